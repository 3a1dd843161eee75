"""Rdc sets the impedance scale and leaves no residual, so it is held against all else known."""

from typing import NamedTuple

import numpy as np

from vnacal.checks.solved import Solved
from vnacal.checks.survey import Survey, median, round_trip
from vnacal.checks.wording import ohms
from vnacal.maths.arrays import SYSTEM_IMPEDANCE
from vnacal.solution.finding import Finding

_POSSIBLE_OHM, _PLAUSIBLE_OHM, _USUAL_OHM = (14.0, 165.0), (28.0, 90.0), (40.0, 62.5)
_RAW_LOSS_BELOW_HZ = 10e9  # above this, pads and mismatch hide the resistor's loss
_ROUGH_AGREEMENT, _CONTRADICTION = 1.25, 1.7  # of Rdc and the resistor's raw loss
_SAME_RESISTOR, _OTHER_RESISTOR = 1.03, 1.10
_SAME_LINE, _OTHER_LINE = 1.05, 1.20


class Doubt(NamedTuple):
    message: str
    fails: bool
    standards: tuple[str, ...] = ()


def check_impedance(solved: Solved, survey: Survey) -> tuple[list[Finding], list[str]]:
    """The worst doubt, as a failure or as a warning."""
    if solved.measured.kit.resistor is None or not solved.solution.extractions:
        doubts = [_stated_alone(solved)]
    else:
        is_declared = any(name in solved.solution.extractions for name in solved.kit_keys)
        doubts = [_second_opinion(solved), *_stated_line(solved)]
        doubts.insert(0, None if is_declared and not any(doubts) else _plausible(solved, survey))
    found = sorted(filter(None, doubts), key=lambda doubt: not doubt.fails)[:1]
    return (
        [Finding("impedance", doubt.message, doubt.standards) for doubt in found if doubt.fails],
        [doubt.message for doubt in found if not doubt.fails],
    )


def _impedance(solved: Solved, method: str) -> float:
    """|Zc| in the upper half of the usable points."""
    impedance, usable = (
        solved.solution.extractions[method].impedance,
        solved.solution.quality.sound,
    )
    chosen = impedance[usable] if usable.any() else impedance
    return median(np.abs(chosen[chosen.size // 2 :]))


def _by_resistor(solved: Solved) -> float:
    """The Zc that the Rdc in use gives. A stored model's own Zc belongs to the model's Rdc."""
    if solved.model_dc_resistance is not None:
        return (
            _impedance(solved, solved.solution.method) * _used(solved) / solved.model_dc_resistance
        )
    return _impedance(solved, next(iter(solved.solution.extractions)))  # those by Rdc come first


def _used(solved: Solved) -> float:
    return solved.read_dc_resistance or solved.kit_dc_resistance or np.nan


def _subject(solved: Solved) -> str:
    resistor = solved.measured.kit.resistor
    assert resistor is not None
    source = "in the kit" if solved.read_dc_resistance is None else "as read"
    return f"Rdc of '{resistor.name}', {ohms(_used(solved), 5)} {source},"


def _ratio(first: float, second: float) -> float:
    return max(first / second, second / first) if first > 0 and second > 0 else np.inf


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] < value < limits[1]


def _is_possible(solved: Solved, impedance: float) -> bool:
    """Whether any planar line has this |Zc|, once its uncertainty and its loss are allowed for."""
    gamma = solved.solution.model().gamma
    margin = np.exp(solved.impedance_scatter)
    # The metal's resistance raises |Zc|, and so does as much internal inductance.
    external = solved.typical(np.sqrt(np.fmax(-(gamma**2).real - (gamma**2).imag, 0)) / abs(gamma))
    return bool(
        _POSSIBLE_OHM[0] / margin < impedance and impedance * external < _POSSIBLE_OHM[1] * margin
    )


def _by_raw_loss(solved: Solved, survey: Survey) -> float | None:
    """Rdc from the resistor's loss between the analyzer's 50 Ω, where the sweep shows that."""
    low = survey.frequency_hz < _RAW_LOSS_BELOW_HZ
    if not low.any():
        return None
    thru, resistor = survey.of_type("thru", "series-resistor")
    passed = round_trip(survey.sweeps[resistor.name]) / round_trip(survey.sweeps[thru.name])
    model = solved.solution.model()
    metal = (model.gamma * model.impedance).real[survey.points] * survey.kit.spacing(thru)
    loop = 2 * SYSTEM_IMPEDANCE + np.fmin(abs(metal), SYSTEM_IMPEDANCE)
    return max(median((loop * (abs(passed) ** -0.5 - 1))[low]), 0)


def _plausible(solved: Solved, survey: Survey) -> Doubt | None:
    """An unusual Zc stands unless no line has it, or the resistor's raw loss speaks against it."""
    impedance, rough = _by_resistor(solved), _by_raw_loss(solved, survey)
    disagreement = 1.0 if rough is None else _ratio(rough, _used(solved))
    if rough is not None and disagreement < _ROUGH_AGREEMENT:
        return None
    fails = not _is_possible(solved, impedance) or (
        disagreement > _CONTRADICTION and not _within(impedance, _PLAUSIBLE_OHM)
    )
    if not fails and (_within(impedance, _USUAL_OHM) or rough is None):
        return None
    start = (
        f"{_subject(solved)} gives a Zc of {ohms(impedance, 3)}, which is "
        f"{'implausible' if fails else 'unusual'}"
    )
    if rough is None:  # nothing shows that the probes were on the resistor
        name = survey.of_type("series-resistor")[0].name
        return Doubt(
            f"{start}. Check Rdc with a meter, and correct it. If it is right, check that the "
            f"probes were on '{name}'. If so, give the kit its `line_impedance`.",
            fails,
            (name,),
        )
    return Doubt(
        f"{start}; the resistor's loss suggests about {ohms(rough)}. Check Rdc with a meter, and "
        "correct it. If it is right, give the kit its `line_impedance`.",
        fails,
    )


def _second_opinion(solved: Solved) -> Doubt | None:
    """The model's Rdc or, against a reading, the kit's."""
    used, other, owner = _used(solved), solved.model_dc_resistance, "model"
    if other is None:
        other, owner = solved.kit_dc_resistance or used, "kit"
    ratio = _ratio(used, other)
    if ratio < _SAME_RESISTOR:
        return None
    start = f"{_subject(solved)} differs from the {owner}'s {ohms(other, 5)}"
    if ratio < _OTHER_RESISTOR:
        return Doubt(f"{start} by {abs(used / other - 1):.1%}, and Zc follows it.", False)
    impedance = _by_resistor(solved)
    if owner == "kit" and not _within(impedance * other / used, _PLAUSIBLE_OHM):
        advice = "with which Zc is implausible. The reading was used; correct the kit."
        return Doubt(f"{start}, {advice}", False)
    return Doubt(
        f"{start}, so a Zc of {ohms(impedance, 3)} is implausible. The data cannot tell which "
        "value is right: check Rdc with a meter, and correct the wrong one.",
        True,
    )


def _stated_line(solved: Solved) -> list[Doubt]:
    if solved.mtrl is None:
        return []
    impedance = _by_resistor(solved)
    stated = {
        k: _impedance(solved, m)
        for m, k in solved.kit_keys.items()
        if m in solved.solution.extractions
    }
    return [
        Doubt(
            f"{_subject(solved)} gives a Zc of {ohms(impedance, 3)}, which is implausible beside "
            f"the {ohms(other, 3)} from the kit's {key}. The data cannot tell which is wrong: "
            "check both.",
            _ratio(impedance, other) > _OTHER_LINE,
        )
        for key, other in stated.items()
        if _ratio(impedance, other) > _SAME_LINE
    ]


def _stated_alone(solved: Solved) -> Doubt | None:
    if solved.kit_keys.get(solved.solution.method) != "line_capacitance":
        return None
    impedance = _impedance(solved, solved.solution.method)
    if _is_possible(solved, impedance):
        return None
    return Doubt(
        f"The kit's line_capacitance gives a Zc of {ohms(impedance, 3)}, which is implausible. "
        "Check its value and its unit.",
        True,
    )
