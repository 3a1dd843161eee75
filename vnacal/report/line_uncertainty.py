"""Standard uncertainties of what follows from γ and Zc, to first order."""

import numpy as np

from vnacal.maths.arrays import Complex, Real, angular
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.result import Result
from vnacal.solution.uncertainty import interpolate_covariance


def permittivity_deviation(result: Result) -> Real:
    """Of its real part. Without a kit model, α and β are taken as uncorrelated."""
    gamma = result.solution.model().gamma
    slope = 2 * effective_permittivity(result.frequency_hz, gamma) / gamma
    if (covariance := _covariance(result)) is not None:
        return _of_real_part(covariance, slope, np.zeros_like(slope))
    deviation = result.solution.uncertainty.gamma
    return np.hypot(slope.real * deviation.real, slope.imag * deviation.imag)


def admittance_deviations(result: Result) -> dict[str, Real]:
    """Of C, G and their loss tangent, by their column names; none without a kit model."""
    covariance, impedance = _covariance(result), result.line_impedance
    if covariance is None or impedance is None:
        return {}
    line = result.solution.model().gamma / impedance
    weights = {  # each quantity changes by Re(weight · Δ(G + jωC))
        "c_f_per_m": -1j / angular(result.frequency_hz),
        "g_s_per_m": 1,
        "tan_delta_c": (1 + 1j * line.real / line.imag) / line.imag,
    }
    return {
        name: _of_real_part(covariance, weight / impedance, -weight * line / impedance)
        for name, weight in weights.items()
    }


def _covariance(result: Result) -> Real | None:
    """(F, 4, 4): of the real and imaginary parts of γ, then of Zc."""
    uncertainty = result.solution.uncertainty
    if uncertainty.model_covariance is None:
        return None
    line = uncertainty.model_covariance[:, :4, :4]
    return interpolate_covariance(line, uncertainty.model_hz, result.frequency_hz)


def _of_real_part(covariance: Real, by_gamma: Complex, by_impedance: Complex) -> Real:
    slopes = np.stack([by_gamma, by_impedance], axis=-1).conj().view(float)
    return np.asarray(np.sqrt(np.einsum("fi,fij,fj->f", slopes, covariance, slopes).clip(0)))
