"""The few physical terms that describe a small structure on a line, and their weighted fit.

Each term has the largest size that is plausible on a wafer. The fit takes that as one standard
deviation, which matters only between terms that the data cannot tell apart.
"""

import numpy as np

from vnacal.maths.arrays import Complex, Real, angular

_CAPACITANCE_F, _INDUCTANCE_H, _RESISTANCE_OHM, _LENGTH_M = 1e-12, 1e-9, 1e3, 100e-6


def admittance_terms(frequency_hz: Real, top_hz: float, line_admittance: Complex) -> Complex:
    """(..., F, 5), in S, for a gap or an open. `line_admittance` is G + jωC, per metre.

    Part of the field lies in air, and part in the substrate, where it follows the line's. Then come
    a constant loss tangent, a series resistance and a series inductance.
    """
    x, air = frequency_hz / top_hz, 1j * angular(frequency_hz) * _CAPACITANCE_F
    corrections = [air * shape / 100 for shape in (1j, 1j * x, x**2)]
    return np.stack(np.broadcast_arrays(air, line_admittance * _LENGTH_M, *corrections), axis=-1)


def impedance_terms(frequency_hz: Real, top_hz: float, line_impedance: Complex) -> Complex:
    """(..., F, 5), in Ω, for a short or a load. `line_impedance` is R + jωL, per metre.

    They are a resistance, an inductance, a piece of the line's metal with its skin effect, a loss
    in f², and the rise of inductance that a capacitance across it gives.
    """
    x, coil = frequency_hz / top_hz, 1j * angular(frequency_hz) * _INDUCTANCE_H
    terms = (_RESISTANCE_OHM, coil, line_impedance * _LENGTH_M, coil * 0.01j * x, coil * x**2 / 100)
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def fit_amounts(terms: Complex, values: Complex, deviations: Real) -> Real:
    """The real amounts (..., K) of `terms` (..., F, K) that come closest to `values` (..., F)."""
    weighted = terms / deviations[..., None]
    normal = (weighted.conj().mT @ weighted).real
    right = (weighted.conj().mT @ (values / deviations)[..., None]).real
    normal = normal + np.eye(terms.shape[-1]) * (1 + 1e-14 * normal)
    return np.asarray(np.linalg.solve(normal, right)[..., 0])
