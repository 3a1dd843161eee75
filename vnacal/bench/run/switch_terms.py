"""Whether an analyzer's raw S-parameters still hold its switch terms. Not every manual says.

Data that is rightly free of them obeys two laws, whatever the error boxes and the standards are:

- Every standard that transmits has the test set's own S12/S21, being reciprocal.
- Carried through the thru, port 2's reading r of a reflect becomes q = T11 − T12·T21/(T22 − r).
  With p its reading at port 1, all reflects that are alike on both ports lie on one curve
  a·p·q + b·(p + q) + c = 0. Two of them fix that curve, and a third tests it.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements
from vnacal.maths.error_model import SwitchTerms, remove_switch_terms

_CLEARLY = 3.0  # times smaller a misfit, for a point to take sides
_LEAST_SHARE = 0.1  # of the points, on the winning side
_MAJORITY = 4  # times as many as on the other


def holds_switch_terms(
    transmitting: Sequence[Complex], reflects: Sequence[Complex], terms: SwitchTerms
) -> bool | None:
    """The thru is the first of `transmitting`. None if these raw sweeps cannot tell."""
    misfit: Callable[[Complex], Real]
    if len(transmitting) > 1:
        misfit = _non_reciprocity
    elif transmitting and len(reflects) > 2:
        misfit = partial(_asymmetry, reflects=np.array(reflects))
    else:
        return None
    raw = np.array(transmitting)
    with np.errstate(all="ignore"):
        ratio = misfit(raw) / misfit(remove_switch_terms(raw, terms))
    held, free = float(np.mean(ratio > _CLEARLY)), float(np.mean(ratio < 1 / _CLEARLY))
    if max(held, free) < max(_LEAST_SHARE, _MAJORITY * min(held, free)):
        return None
    return held > free


def _non_reciprocity(transmitting: Complex) -> Real:
    _, s12, s21, _ = elements(transmitting)
    return np.asarray(np.linalg.norm(s12[1:] * s21[0] - s21[1:] * s12[0], axis=0))


def _asymmetry(transmitting: Complex, reflects: Complex) -> Real:
    t11, t12, t21, t22 = elements(transmitting[0])
    p, q = reflects[..., 0, 0], t11 - t12 * t21 / (t22 - reflects[..., 1, 1])
    product, total = (each[1:] - each[0] for each in (p * q, p + q))
    return np.asarray(np.linalg.norm(product[1:] * total[0] - product[0] * total[1:], axis=0))
