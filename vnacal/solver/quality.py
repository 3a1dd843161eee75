"""Find the residual of each standard, and the points at which a solution is noisy or wrong."""

import numpy as np

from vnacal.calibrations import CALIBRATIONS, weak_points
from vnacal.impedance.lines import lumped_asymmetry
from vnacal.maths.arrays import Mask, Real, running_mean, running_median, squared_magnitude
from vnacal.maths.error_model import correct
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, MtrlSolution
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements, least_excess
from vnacal.solution.quality import Quality
from vnacal.solution.solution import ErrorTerms

_NEIGHBOURS = 9
_SPIKE_RATIO, _SMALLEST_SPIKE = 15.0, 0.01  # over the residual of its neighbours
_REFLECT_JUMP = 0.2  # of its magnitude


def assess(
    measured: Measurements,
    model: KitModel,
    terms: ErrorTerms,
    mtrl: MtrlSolution | None,
) -> Quality:
    """`mtrl` is the fit of today's lines, if there are any."""
    gains = {name: CALIBRATIONS[name].conditioning(measured, model) for name in terms}
    own = {name: gain for name, gain in gains.items() if gain is not None}
    if mtrl is None:
        name, boxes = next(iter(terms.items()))
        residuals = (
            CALIBRATIONS[name].residuals(measured, model, boxes[model.method])
            if model.line is None
            else _residuals(measured, model, terms, skip=[])
        )
        conditioning, inherited = next(iter(own.values())), np.zeros_like(model.gamma, bool)
        if then := model.line and model.line.inherited:  # what was noisy or wrong stays so
            conditioning, inherited = np.maximum(then.conditioning, conditioning), then.inconsistent
        worst = np.max(list(residuals.values()), axis=0)
        weak = weak_points(terms, own, then.conditioning if then else 0)
        return Quality(conditioning, own, _inconsistent(worst, inherited), residuals, {}, weak)

    # A line's residual leaves its transmission out, which its phase error shows.
    kit = measured.kit
    names = [line.name for line in (kit.thru, *kit.lines)]
    residuals = _residuals(measured, model, terms, skip=names)
    residuals |= zip(names, mtrl.residuals, strict=True)
    worst = np.maximum(mtrl.residuals.max(axis=0), lumped_asymmetry(measured, mtrl))
    jumps = _reflect_jumps(mtrl) | _turn_jumps(measured, mtrl)
    return Quality(
        conditioning=mtrl.conditioning,
        own_conditioning=own,
        inconsistent=_inconsistent(worst, mtrl.inconsistent | jumps),
        residuals={
            each.name: residuals[each.name] for each in kit.standards if each.name in residuals
        },
        phase_errors=dict(zip(names, mtrl.misfits.imag, strict=True)),
        weak_by=weak_points(terms, own, mtrl.conditioning),
    )


def _residuals(
    measured: Measurements, model: KitModel, terms: ErrorTerms, skip: list[str]
) -> dict[str, Real]:
    """Under the table's first calibration: that of the lines fits one reflect exactly."""
    boxes = model.to_line_impedance(next(iter(terms.values()))[model.method])
    residuals = {}
    for standard in measured.kit.standards:
        if standard.name not in skip and (s := model.in_line_impedance(standard)) is not None:
            error = correct(boxes, measured.sweeps[standard.name]) - s
            residuals[standard.name] = np.sqrt(squared_magnitude(error).mean(axis=(1, 2)))
    return residuals


def _reflect_jumps(mtrl: MtrlSolution) -> Mask:
    """MTRL fits any reflect, so in a kit of lines alone only its neighbours show a bad point."""
    size = np.abs(mtrl.reflects)
    jumps = abs(size - running_median(size, _NEIGHBOURS)) > _REFLECT_JUMP
    return np.asarray(jumps.any(axis=0) & ~mtrl.weak)


def _turn_jumps(measured: Measurements, mtrl: MtrlSolution) -> Mask:
    """Noise may give a weak point the other root, whose γ is a turn off and hides the weakness."""
    frequency, kept, shortest_m = measured.frequency_hz, ~mtrl.weak, least_excess(measured.kit)
    jumps = np.zeros_like(kept)
    if kept.sum() >= _NEIGHBOURS:
        delay = (mtrl.gamma.imag / frequency)[kept]
        usual = running_median(delay, _NEIGHBOURS)
        jumps[kept] = abs(delay - usual) * frequency[kept] * shortest_m > np.pi
    return jumps


def _inconsistent(residual: Real, already: Mask) -> Mask:
    residual = np.nan_to_num(residual, nan=1, posinf=1)
    spike = np.maximum(_SPIKE_RATIO * running_median(residual, _NEIGHBOURS), _SMALLEST_SPIKE)
    flagged = already | (residual > np.minimum(spike, INCONSISTENT_RESIDUAL))
    # A point that passes among neighbours that mostly fail has passed by chance.
    return flagged | (running_mean(flagged.astype(float), _NEIGHBOURS) > 0.5)
