"""The uncertainty of a corrected device."""

import numpy as np

from vnacal.maths.arrays import Complex
from vnacal.maths.error_model import remove_switch_terms
from vnacal.maths.sensitivity import device_variance
from vnacal.results.result import Result, details_of, error_boxes
from vnacal.uncertainty.trials import Landings


def device_uncertainty(result: Result, raw: Complex, kind: str | None = None) -> Complex | None:
    """Standard uncertainties (F, 2, 2): of each real part, plus j that of each imaginary part.

    They hold the calibration's uncertainty, and the noise and the landing of the device's own
    single sweep. None where the result was solved without trials.
    """
    details = details_of(result)
    covariance = details.uncertainty.box_covariance.get(kind or result.calibrations[0])
    if covariance is None:
        return None
    switch, tolerances = details.switch_terms, details.kit.tolerances
    with np.errstate(all="ignore"):
        measured = raw if switch is None else remove_switch_terms(raw, switch)
        slopes = Landings.of(details.kit, details.solution, result.method).slopes(measured)
        deviations = np.repeat([tolerances.placement, tolerances.contact], 2)[:, None, None, None]
        variance = device_variance(
            error_boxes(result, kind),
            covariance,
            measured,
            details.uncertainty.noise,
            slopes * deviations,
        )
        return np.sqrt(abs(variance.real)) + 1j * np.sqrt(abs(variance.imag))
