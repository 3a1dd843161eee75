"""How far apart the calibrations of one result are, and which of them to use."""

import numpy as np

from vnacal.calibrations import CALIBRATIONS
from vnacal.maths.arrays import Real, or_everywhere
from vnacal.maths.error_model import worst_case_difference
from vnacal.report.blocks import Curve, Panel, Section, Sweep, Table
from vnacal.report.vocabulary import BOUND, number
from vnacal.results.result import Result
from vnacal.solution.quality import describe_bands
from vnacal.solution.solution import Solution


def cross_check_section(result: Result, sweep: Sweep) -> Section:
    solution = result.solution
    used, *others = result.calibrations
    if not others:
        return Section("Which calibration to use", ())
    label = CALIBRATIONS[used].label
    apart = {name: worst_case_difference(solution.boxes(), solution.boxes(name)) for name in others}
    rows = [
        (
            CALIBRATIONS[name].label + " (used)" * (name == used),
            CALIBRATIONS[name].rests_on,
            *_distances(solution, name, apart.get(name)),
            _remark(solution, name),
        )
        for name in result.calibrations
    ]
    header = ("Calibration", "Takes as known", "Median, top octave", "Largest", "Remark")
    blocks = (
        Table(f"Distance from {label}", header, rows, wide=True, note=_NOTE),
        Panel(
            "cross_check",
            f"Each calibration against {label}",
            sweep,
            BOUND,
            [Curve(CALIBRATIONS[name].label, bound) for name, bound in apart.items()],
        ),
    )
    return Section("Which calibration to use", blocks, _recommendation(result))


_NOTE = (
    "The distance is the largest difference in any S-parameter that a passive device can show, to "
    "first order. All come from one set of landings, so their agreement tests the kit's values and "
    "not the repeatability."
)


def _distances(solution: Solution, name: str, bound: Real | None) -> tuple[str, str]:
    if bound is None:
        return "", ""
    good = ~solution.quality.own_weak(name)
    top, usable = (or_everywhere(x & good) for x in (solution.top_octave, solution.quality.sound))
    return number(float(np.median(bound[top])), ".2g"), number(float(bound[usable].max()), ".2g")


def _remark(solution: Solution, name: str) -> str:
    remarks = list(CALIBRATIONS[name].doubts(solution))
    if (points := solution.quality.own_weak(name)).any():
        remarks.append(f"It is ill-conditioned at {describe_bands(solution.frequency_hz, points)}.")
    return " ".join(remarks)


def _recommendation(result: Result) -> str:
    if not result.passed:
        return "Use none of them: the measurements failed their checks."
    solution = result.solution
    best = next(
        (x for x in CALIBRATIONS if x in result.calibrations and not _remark(solution, x)), None
    )
    used = CALIBRATIONS[solution.default]
    if best is None:
        return f"Each has a remark below. {used.label} is used unless another is asked for."
    reason = "Of those without a remark, it depends least on values that the kit declares."
    if best == used.name:
        return f"Use the {used.label} calibration. {reason}"
    cause = "the kit names it" if solution.kit.calibration == used.name else "it comes first"
    return (
        f"The {used.label} calibration is used, because {cause}. Prefer "
        f"{CALIBRATIONS[best].label}, with `calibration: {best}` in the kit. {reason}"
    )
