"""How well the standards agree with the solution, and where the calibration can be used."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vnacal.files.units import format_quantity
from vnacal.maths import series_resistor
from vnacal.maths.arrays import (
    SYSTEM_IMPEDANCE,
    Mask,
    Real,
    bands,
    or_everywhere,
    running_mean,
    running_median,
    squared_magnitude,
)
from vnacal.maths.error_model import change_impedance, correct
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, WEAK_CONDITIONING, MtrlSolution
from vnacal.solution.measurements import Measurements
from vnacal.solver.chain import Solution, has_model, known_standards, lumped_asymmetry, modelled

_BANDS_NAMED = 4
_NEIGHBOURS = 9
_SPIKE_RATIO, _SMALLEST_SPIKE = 15.0, 0.01  # over the residual of its neighbours
_REFLECT_JUMP = 0.2  # of its magnitude


@dataclass(frozen=True)
class Quality:
    conditioning: Real  # noise gain of the MTRL; 1 for a single line at 90°
    resistor_conditioning: Real  # that of the series-resistor calibration; 0 where there is none
    inconsistent: Mask  # the standards contradict each other: the calibration is wrong here
    residuals: Mapping[str, Real]  # by standard: rms of corrected minus modelled S
    phase_errors: Mapping[str, Real]  # by line: its phase less that of the fitted γ, in rad

    @property
    def weak(self) -> Mask:
        """The standards differ too little from each other: the calibration is noisy here."""
        return np.asarray(self.conditioning > WEAK_CONDITIONING)

    @property
    def resistor_weak(self) -> Mask:
        return np.asarray((self.resistor_conditioning > WEAK_CONDITIONING) & ~self.inconsistent)

    @property
    def usable(self) -> Mask:
        return ~(self.weak | self.inconsistent)

    def top_octave(self, frequency_hz: Real) -> Mask:
        """Of the usable points, or of all points where none is usable."""
        usable = or_everywhere(self.usable)
        return np.asarray(usable & (frequency_hz >= frequency_hz[usable][-1] / 2))


def describe_bands(frequency_hz: Real, mask: Mask) -> str:
    found = bands(frequency_hz, mask)
    texts = [
        " to ".join(dict.fromkeys(format_quantity(edge, "Hz") for edge in band))
        for band in found[:_BANDS_NAMED]
    ]
    if len(found) > _BANDS_NAMED:
        top = format_quantity(found[-1][1], "Hz")
        texts.append(f"and {len(found) - _BANDS_NAMED} more up to {top}")
    return ", ".join(texts)


def quality_of_mtrl(
    measured: Measurements, mtrl: MtrlSolution, solution: Solution, method: str
) -> Quality:
    """A line's residual leaves its transmission out, which its phase error shows."""
    kit = measured.kit
    names = [line.name for line in (kit.thru, *kit.lines)]
    residuals = _residuals(measured, solution, method, skip=names)
    residuals |= zip(names, mtrl.residuals, strict=True)
    evidence = np.maximum(mtrl.residuals.max(axis=0), lumped_asymmetry(measured, mtrl.boxes))
    return Quality(
        conditioning=mtrl.conditioning,
        resistor_conditioning=_resistor_conditioning(measured, solution, method),
        inconsistent=_inconsistent(evidence, mtrl.inconsistent | _reflect_jumps(mtrl)),
        residuals={
            each.name: residuals[each.name] for each in kit.standards if each.name in residuals
        },
        phase_errors=dict(zip(names, mtrl.misfits.imag, strict=True)),
    )


def quality_from_model(
    measured: Measurements, solution: Solution, method: str, model: Quality, model_hz: Real
) -> Quality:
    """What was weak or wrong in the model stays so in every calibration made from it."""
    frequency = measured.frequency_hz
    residuals = _residuals(measured, solution, method, skip=[])
    own = _resistor_conditioning(measured, solution, method)
    inherited = np.interp(frequency, model_hz, model.inconsistent.astype(float)) > 1e-6
    return Quality(
        conditioning=np.maximum(np.interp(frequency, model_hz, model.conditioning), own),
        resistor_conditioning=own,
        inconsistent=_inconsistent(np.max(list(residuals.values()), axis=0), inherited),
        residuals=residuals,
        phase_errors={},
    )


def _resistor_conditioning(measured: Measurements, solution: Solution, method: str) -> Real:
    if method not in solution.series_resistor:
        return np.zeros_like(measured.frequency_hz)
    known = known_standards(measured.kit, solution, method, measured.dc_resistance)
    return series_resistor.conditioning(known.resistor, list(known.shorts.values()))


def _residuals(
    measured: Measurements, solution: Solution, method: str, skip: list[str]
) -> dict[str, Real]:
    """Under the series-resistor calibration where there is one: MTRL fits one reflect exactly."""
    boxes = solution.line_boxes
    if method in solution.series_resistor:
        impedance = solution.extractions[method].impedance
        boxes = change_impedance(solution.series_resistor[method], SYSTEM_IMPEDANCE, impedance)
    residuals = {}
    for standard in measured.kit.standards:
        if standard.name not in skip and has_model(solution, method, standard):
            error = correct(boxes, measured.sweeps[standard.name]) - modelled(
                measured.kit, solution, method, standard
            )
            residuals[standard.name] = np.sqrt(squared_magnitude(error).mean(axis=(1, 2)))
    return residuals


def _reflect_jumps(mtrl: MtrlSolution) -> Mask:
    """MTRL fits any reflect, so in a kit of lines alone only its neighbours show a bad point."""
    size = np.abs(mtrl.reflects)
    jumps = abs(size - running_median(size, _NEIGHBOURS)) > _REFLECT_JUMP
    return np.asarray(jumps.any(axis=0) & ~mtrl.weak)


def _inconsistent(residual: Real, already: Mask) -> Mask:
    residual = np.nan_to_num(residual, nan=1, posinf=1)
    spike = np.maximum(_SPIKE_RATIO * running_median(residual, _NEIGHBOURS), _SMALLEST_SPIKE)
    flagged = already | (residual > np.minimum(spike, INCONSISTENT_RESIDUAL))
    # A point that passes among neighbours that mostly fail has passed by chance.
    return flagged | (running_mean(flagged.astype(float), _NEIGHBOURS) > 0.5)
