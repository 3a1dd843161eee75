"""The uncertainty of a corrected device."""

import numpy as np

from vnacal.maths.arrays import Complex
from vnacal.maths.sensitivity import device_variance
from vnacal.results.result import Result
from vnacal.uncertainty.trials import Landings


def device_uncertainty(result: Result, raw: Complex, kind: str | None = None) -> Complex | None:
    """Standard uncertainties (F, 2, 2): of each real part, plus j that of each imaginary part.

    They hold the calibration's uncertainty, and the noise and the landing of the device's own
    single sweep. None where the result was solved without trials.
    """
    solution = result.solution
    covariance = solution.uncertainty.box_covariance.get(kind or result.calibrations[0])
    if covariance is None:
        return None
    tolerances = solution.kit.tolerances
    with np.errstate(all="ignore"):
        measured = solution.corrections.apply(raw)
        slopes = Landings.of(solution.model(), solution.boxes(plane_m=0)).slopes(measured)
        deviations = np.repeat([tolerances.placement, tolerances.contact], 2)[:, None, None, None]
        variance = device_variance(
            result.solution.boxes(kind),
            covariance,
            measured,
            solution.uncertainty.noise,
            slopes * deviations,
        )
        return np.sqrt(abs(variance.real)) + 1j * np.sqrt(abs(variance.imag))
