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

# The factor by which one misfit must be the smaller, as a geometric mean over the sweep. Real
# reflects are only roughly alike on both ports, so the second law must speak more clearly.
_BY_RECIPROCITY, _BY_SYMMETRY = 1.15, 1.5
_BY_CHANCE = 4.0  # the log of a ratio of two noises scatters by 0.9; this is over four times that


def holds_switch_terms(
    transmitting: Sequence[Complex], reflects: Sequence[Complex], terms: SwitchTerms
) -> bool | None:
    """The thru is the first of `transmitting`. None if these raw sweeps cannot tell."""
    misfit: Callable[[Complex], Real]
    if len(transmitting) > 1:
        misfit, factor = _non_reciprocity, _BY_RECIPROCITY
    elif transmitting and len(reflects) > 2:
        misfit, factor = partial(_asymmetry, reflects=np.array(reflects)), _BY_SYMMETRY
    else:
        return None
    raw = np.array(transmitting)
    with np.errstate(all="ignore"):
        gains = np.log(misfit(raw) / misfit(remove_switch_terms(raw, terms)))
    if not (gains := gains[np.isfinite(gains)]).size:
        return None
    is_clear = abs(gains.mean()) > max(np.log(factor), _BY_CHANCE / np.sqrt(gains.size))
    return bool(gains.mean() > 0) if is_clear else None


def _non_reciprocity(transmitting: Complex) -> Real:
    _, s12, s21, _ = elements(transmitting)
    return np.asarray(np.linalg.norm(s12[1:] * s21[0] - s21[1:] * s12[0], axis=0))


def _asymmetry(transmitting: Complex, reflects: Complex) -> Real:
    t11, t12, t21, t22 = elements(transmitting[0])
    p, q = reflects[..., 0, 0], t11 - t12 * t21 / (t22 - reflects[..., 1, 1])
    product, total = (each[1:] - each[0] for each in (p * q, p + q))
    return np.asarray(np.linalg.norm(product[1:] * total[0] - product[0] * total[1:], axis=0))
