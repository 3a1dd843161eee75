"""Thru, short and resistor against a stored model.

Three standards leave two numbers over at each frequency, which no error box can change: the
short's S11·S22 and the trace of the resistor's cascade matrix, each against the thru. Resistance at
a probe moves their real parts, and placement their imaginary parts.
"""

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real
from vnacal.maths.error_model import embed
from vnacal.solving.chain import modelled
from vnacal.solving.checks import wording
from vnacal.solving.checks.reflects import POOR_LOOP_OHM
from vnacal.solving.checks.solved import Solved
from vnacal.solving.checks.survey import Survey, echo_product, middle, round_trip
from vnacal.solving.findings import Finding
from vnacal.solving.measured import thru_length

_LEAST_CHANGE = 0.012  # of either number; less is within a healthy bench's scatter
_DEVIATIONS = 4.5
_LEAST_PLACEMENT_M = 1e-6
_REFLECT_DEVIATIONS = 10.0


def check_model_fit(solved: Solved, survey: Survey) -> Finding | None:
    kit, solution = solved.measured.kit, solved.solution
    if len(survey.whole) < len(kit.standards):
        return None
    thru, short, resistor = survey.of_type("thru", "reflect", "series-resistor")
    boxes = solution.line_boxes._make(term[survey.points] for term in solution.line_boxes)
    expected = {
        each.name: embed(boxes, modelled(kit, solution, solved.method, each)[survey.points])
        for each in kit.standards
    }
    sets = (survey.sweeps, expected)
    echo = np.log(np.divide(*(echo_product(s[short.name], s[thru.name]) for s in sets)))
    trace = np.subtract(*(_trace(s[resistor.name], s[thru.name]) for s in sets))

    beta = solution.gamma.imag[survey.points]
    to_tip = beta * thru_length(kit) / 2
    series = (resistor.dc_resistance or 0) / SYSTEM_IMPEDANCE
    in_short = _fit(echo.real, -2 * np.cos(to_tip + beta * short.offset) ** 2 / SYSTEM_IMPEDANCE)
    if abs(in_short) > POOR_LOOP_OHM:
        return wording.poor_contact([(short if in_short > 0 else thru).name], abs(in_short))
    per_ohm = series * np.sin(to_tip + beta * resistor.offset) ** 2 / SYSTEM_IMPEDANCE
    in_resistor = _fit(trace.real, per_ohm)
    # Four landings now, and four when the model was made.
    deviation_m = np.sqrt(8) * max(kit.tolerances.placement, _LEAST_PLACEMENT_M)
    if abs(_fit(trace.imag, series * beta)) > _DEVIATIONS * deviation_m:
        return _misfit(resistor.name, thru.name)
    if in_resistor > POOR_LOOP_OHM:
        return wording.poor_contact([resistor.name], in_resistor)
    if (
        abs(_fit(echo.imag, 2 * beta)) > _REFLECT_DEVIATIONS * deviation_m
        or middle(abs(echo)) > 0.5
    ):
        return _misfit(short.name, thru.name)
    return None


def _trace(s: Complex, thru: Complex) -> Complex:
    crossed = round_trip(s) / round_trip(thru) + 1 - echo_product(s, thru)
    return np.asarray(crossed * thru[:, 1, 0] / s[:, 1, 0])


def _fit(values: Real, pattern: Real) -> float:
    """The multiple of `pattern` in `values`, where it is strongest; 0 if that is too faint."""
    strong = abs(pattern) >= abs(pattern).max() / 2
    if not strong.any():
        return 0.0
    size = middle(values[strong] / pattern[strong])
    return size if abs(size) * abs(pattern).max() > _LEAST_CHANGE else 0.0


def _misfit(name: str, thru: str) -> Finding:
    message = (
        f"'{name}' and '{thru}' do not fit the stored model: either it is of another wafer, or a "
        "probe is badly placed on one of them. Check the model, or measure both again."
    )
    return Finding("model", message, (name, thru))
