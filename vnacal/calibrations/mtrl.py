"""Multiline TRL as a calibration: the boxes of the line fit, in 50 Ω where Zc is known."""

import math

import numpy as np

from vnacal.calibrations.interface import CalibrationMethod
from vnacal.checks import Solved
from vnacal.checks.extraction import check_extraction, check_velocity
from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.mtrl import MtrlSolution, solve_mtrl
from vnacal.maths.propagation import effective_permittivity
from vnacal.solution.finding import Finding
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements


class MultilineTrl(CalibrationMethod):
    name, label, title = "mtrl", "MTRL", "multiline TRL"
    measures_lines = True
    rests_on = "that the lines are alike, and that a reflect is the same on both ports"

    def obstacle(self, kit: Kit, *, from_model: bool) -> str | None:
        if from_model:
            return "it was made from three standards and a stored model"
        return None if kit.lines else "its kit has no lines"

    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        assert model.line is not None and model.line.boxes is not None
        return model.to_reference_impedance(model.line.boxes)

    def conditioning(self, measured: Measurements, model: KitModel) -> None:
        return None

    def check(self, solved: Solved) -> Finding | None:
        return check_velocity(solved) or check_extraction(solved)


def solve_lines(measured: Measurements) -> MtrlSolution:
    """MTRL on one set of sweeps, with all that the kit says of its lines."""
    kit = measured.kit
    return solve_mtrl(
        measured.frequency_hz,
        measured.mtrl_standards,
        permittivity_estimate=kit.permittivity_estimate,
        cutoff_hz=kit.cutoff,
        length_tolerance_m=math.hypot(kit.tolerances.length, *[kit.tolerances.placement] * 2),
    )


def doubts_on_lines(measured: Measurements, mtrl: MtrlSolution) -> list[str]:
    """What the solve could not settle, and what to declare. They may explain a failure too."""
    return [
        *_lost_lines(measured, mtrl),
        *(() if mtrl.turns_settled else [_unsettled_turns(measured, mtrl)]),
        *(() if mtrl.sign_settled else [_unsettled_sign(measured.kit, mtrl)]),
    ]


def _lost_lines(measured: Measurements, mtrl: MtrlSolution) -> list[str]:
    frequency, lost = measured.frequency_hz, mtrl.lost[1:]
    if not lost.any():
        return []
    places = [
        f"'{line.name}' from {format_quantity(frequency[points][0], 'Hz', 3)}"
        for line, points in zip(measured.kit.lines, lost, strict=True)
        if points.any()
    ]
    db_per_mm = np.median(mtrl.gamma.real[lost.any(axis=0)]) * 20 / np.log(10) / 1000
    return [
        f"The lines' loss of about {db_per_mm:.2g} dB/mm puts their transmission below the noise: "
        f"{', '.join(places)}. At those points they are left out of the fit of γ."
    ]


def _unsettled_turns(measured: Measurements, mtrl: MtrlSolution) -> str:
    found = np.median(effective_permittivity(measured.frequency_hz, mtrl.gamma).real)
    remedy = "Give the kit a `permittivity_estimate`"
    if measured.kit.permittivity_estimate:
        remedy = "Check that the kit's `permittivity_estimate` is within 10 %"
    return (
        "This sweep and these lines do not settle how many whole turns the lines' phases make. "
        f"An effective permittivity of {found:.3g} was taken; if that is wrong, so are γ, Zc and "
        f"any moved plane. {remedy}, or its `cutoff` if the lines are waveguide. A shorter line, "
        "or a sweep with more points or a wider band, also settles it."
    )


def _unsettled_sign(kit: Kit, mtrl: MtrlSolution) -> str:
    taken = [
        f"the {reflect.kind} '{reflect.name}' at an offset of about "
        f"{format_quantity(reflect.offset + excess, 'm', 2)}, where the kit has "
        f"{format_quantity(reflect.offset, 'm', 3)}"
        for reflect, excess in zip(kit.reflects, mtrl.excess_offsets_m, strict=True)
    ]
    return (
        "This band does not settle the sign of the reflect, and the kit's estimate is too far "
        "from the data to do so. If the sign is wrong, every corrected S11 and S22 is negated. "
        f"The data puts {', and '.join(taken)}. Declare the true `offset` of each reflect in the "
        "kit and check its `kind`, or sweep a wider band."
    )
