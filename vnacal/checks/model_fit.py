"""Thru, short and resistor against a stored model.

Three standards leave two numbers over at each frequency, which no error box can change: the
short's S11·S22 and the trace of the resistor's cascade matrix, each against the thru. Resistance at
a probe moves their real parts, and placement their imaginary parts.
"""

import numpy as np

from vnacal.checks import wording
from vnacal.checks.reflects import POOR_LOOP_OHM
from vnacal.checks.solved import Solved
from vnacal.checks.survey import Survey, median, reflection_product, round_trip
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import embed
from vnacal.solution.finding import Finding
from vnacal.solution.measurements import thru_length

_LEAST_CHANGE = 0.012  # of either number; less is within a healthy bench's scatter
_POOR_OHM = 2.0  # as the trace shows it, which placement moves by 0.6 Ω on quartz
_LEAST_PLACEMENT_M = 1e-6
# In placement tolerances. Each number rests on four landings, so it scatters by 2 or a little more.
_RESISTOR_PLACEMENTS, _SHORT_PLACEMENTS = 8.5, 30.0


def check_model_fit(solved: Solved, survey: Survey) -> Finding | None:
    kit = solved.measured.kit
    thru, short, resistor = survey.of_type("thru", "reflect", "series-resistor")
    sets = (survey.sweeps, _expected(solved, survey))
    echo = np.log(np.divide(*(reflection_product(s[short.name], s[thru.name]) for s in sets)))
    trace = np.subtract(*(_trace(s[resistor.name], s[thru.name]) for s in sets))

    beta = solved.solution.model().gamma.imag[survey.points]
    short_turn, resistor_turn = (
        beta * (thru_length(kit) / 2 + e.offset) for e in (short, resistor)
    )
    line_ohm = solved.typical(np.abs(solved.solution.extractions[solved.solution.method].impedance))
    series = (resistor.dc_resistance or 0) / line_ohm
    in_short = _fit(echo.real, -2 * np.cos(short_turn) ** 2 / line_ohm)
    in_resistor = _fit(trace.real, series * np.sin(resistor_turn) ** 2 / line_ohm)
    placement_m = max(kit.tolerances.placement, _LEAST_PLACEMENT_M)
    resistor_fits = abs(_fit(trace.imag, series * beta)) < _RESISTOR_PLACEMENTS * placement_m
    short_fits = abs(_fit(abs(echo.imag), 2 * beta)) < _SHORT_PLACEMENTS * placement_m

    if resistor_fits and not short_fits and max(abs(in_short), abs(in_resistor)) < _POOR_OHM:
        return _short_misfit(short.name)
    if median(abs(echo.imag)) > np.pi / 4 and resistor_fits:  # too far off to read a resistance
        return _short_misfit(short.name)
    if abs(in_short) > POOR_LOOP_OHM:
        return wording.poor_contact([(short if in_short > 0 else thru).name], abs(in_short))
    if abs(in_resistor) > _POOR_OHM and (resistor_fits or abs(in_resistor) > 2 * _POOR_OHM):
        return wording.poor_contact(
            [(resistor if in_resistor > 0 else thru).name], abs(in_resistor)
        )
    return None if resistor_fits else _resistor_misfit(resistor.name, thru.name)


def _expected(solved: Solved, survey: Survey) -> dict[str, Complex]:
    """The sweeps that the model's standards would give on this analyzer."""
    model, boxes = solved.solution.model(), solved.solution.line_boxes.at(survey.points)
    models = {each.name: model.in_line_impedance(each) for each in model.kit.standards}
    return {name: embed(boxes, s[survey.points]) for name, s in models.items() if s is not None}


def _trace(s: Complex, thru: Complex) -> Complex:
    crossed = round_trip(s) / round_trip(thru) + 1 - reflection_product(s, thru)
    return np.asarray(crossed * thru[:, 1, 0] / s[:, 1, 0])


def _fit(values: Real, pattern: Real) -> float:
    """The multiple of `pattern` in `values`, where it is strongest; 0 if that is too faint."""
    strong = abs(pattern) >= abs(pattern).max() / 2
    if not strong.any():
        return 0.0
    size = median(values[strong] / pattern[strong])
    return size if abs(size) * abs(pattern).max() > _LEAST_CHANGE else 0.0


def _short_misfit(name: str) -> Finding:
    message = (
        f"'{name}' does not reflect as it does in the stored model: a probe is lifted or badly "
        "placed, or this is another standard. Land both probes and measure it again."
    )
    return Finding("model", message, (name,))


def _resistor_misfit(name: str, thru: str) -> Finding:
    message = (
        f"'{name}' and '{thru}' do not fit the stored model: it is of another wafer, or a probe "
        "landed further off than the kit's placement tolerance. Check the model, or measure both "
        "again."
    )
    return Finding("model", message, (name, thru))
