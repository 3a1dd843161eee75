"""The uncertainty of a corrected device."""

from functools import lru_cache

import numpy as np

from vnacal.calibrations.mtrl import solve_lines
from vnacal.impedance import METHODS
from vnacal.impedance.lines import trusted_points
from vnacal.maths import sensitivity
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import embed
from vnacal.results.result import Result
from vnacal.solution.measurements import Measurements
from vnacal.solution.uncertainty import Uncertainty, interpolate_covariance, standard_deviations
from vnacal.uncertainty.monte_carlo import Sampling, estimate_uncertainty
from vnacal.uncertainty.noise import Noise
from vnacal.uncertainty.trials import Landings, MeasuredLines, StoredModel, model_values


def device_covariance(result: Result, raw: Complex, kind: str | None = None) -> Real:
    """(F, 8, 8): of the real and imaginary parts of S11, S12, S21 and S22, in that order.

    It holds the calibration's uncertainty, and the noise and the landing of the device's own sweep.
    """
    solution, tolerances = result.solution, result.solution.kit.tolerances
    with np.errstate(all="ignore"):
        measured = solution.corrections.apply(raw)
        slopes = Landings.of(solution.model(), solution.boxes(plane_m=0)).slopes(measured)
        deviations = np.repeat([tolerances.placement, tolerances.contact], 2)[:, None, None, None]
        return sensitivity.device_covariance(
            solution.boxes(kind),
            _box_covariance(result, kind or solution.default),
            measured,
            solution.uncertainty.noise,
            slopes * deviations,
        )


def device_uncertainty(result: Result, raw: Complex, kind: str | None = None) -> Complex:
    """Standard uncertainties (F, 2, 2): of each real part, plus j that of each imaginary part."""
    return standard_deviations(abs(device_covariance(result, raw, kind))).T.reshape(-1, 2, 2)


def _box_covariance(result: Result, kind: str) -> Real:
    uncertainty = result.solution.uncertainty
    if kind in uncertainty.term_covariance:
        boxes = result.solution.boxes(kind)
        return sensitivity.residual_covariance(boxes, uncertainty.term_covariance[kind])
    if kind not in uncertainty.box_covariance:
        uncertainty = _estimated_again(result)
    covariance = uncertainty.box_covariance[kind]
    return interpolate_covariance(covariance, uncertainty.model_hz, result.frequency_hz)


@lru_cache(maxsize=1)
def _estimated_again(result: Result) -> Uncertainty:
    """Format 1 kept no covariance of the error terms without trials, so the standards are remade.

    They are the models seen through the error boxes, with the noise that was stored.
    """
    solution, stored = result.solution, result.solution.uncertainty
    kit, frequency, model = solution.kit, solution.frequency_hz, solution.model()
    if (
        model.method in METHODS
        and METHODS[model.method].needs_reference
        and not solution.from_model
    ):
        model = solution.model(next(iter(solution.extractions)))  # the other wafer is not kept
    models = {each.name: model.in_line_impedance(each) for each in kit.standards}
    sweeps = {name: embed(solution.line_boxes, s) for name, s in models.items() if s is not None}
    kit = kit.without(*(name for name in models if name not in sweeps))
    measured = Measurements(kit, frequency, sweeps, model.dc_resistance)
    basis: MeasuredLines | StoredModel
    if solution.from_model:
        assert stored.model_covariance is not None
        covariance = interpolate_covariance(stored.model_covariance, stored.model_hz, frequency)
        basis = StoredModel(model_values(model), covariance)
    else:
        mtrl = solve_lines(measured)
        tips = solution.boxes(plane_m=-kit.spacing(kit.thru) / 2)
        basis = MeasuredLines(mtrl.roots, trusted_points(measured, mtrl), tips)
    return estimate_uncertainty(
        measured, model, solution.error_terms, basis, Sampling(),
        plane_m=solution.plane_m,
        conditioning=solution.quality.conditioning,
        noise=Noise(stored.noise_source, dict.fromkeys(sweeps, stored.noise), stored.noise),
    )  # fmt: skip
