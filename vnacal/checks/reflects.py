"""The reflects, before any calibration: both probes down, the right kind, and a good contact."""

from itertools import combinations

import numpy as np

from vnacal.checks import wording
from vnacal.checks.survey import (
    FEWEST_POINTS,
    Survey,
    complex_median,
    median,
    raw_reflections,
    reflection_product,
)
from vnacal.files.kit import Standard
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, angular
from vnacal.solution.finding import Finding
from vnacal.standards import nominal_reflection

POOR_LOOP_OHM = 1.5  # through both probes and the short; measured shorts have under 0.1
_OFFSET_OHM_PER_S = 2e11  # the metal of an offset: 1.6 Ω/mm on silicon
_SMALL_TURN_RAD = 1.0
_OPPOSITE = -0.5  # cosine of the angle from what is expected


def reflections(survey: Survey, standard: Standard, witness: Standard, reference: str) -> Complex:
    """(2, F): about the phases of S11 and S22, from a witness whose reflection is known."""
    line = survey.sweeps[reference]
    ratio = raw_reflections(survey.sweeps[standard.name], line) / raw_reflections(
        survey.sweeps[witness.name], line
    )
    known = np.exp(-1j * angular(survey.frequency_hz) * survey.expected_delay(witness))
    sign = nominal_reflection(witness) if witness.type == "reflect" else 1
    return np.asarray(sign * known * ratio / abs(ratio))


def check_reflects(survey: Survey) -> Finding | None:
    reflects = survey.of_type("reflect")
    witnesses = survey.of_type("series-resistor", "series-capacitor")
    for reflect in reflects:
        if _is_reversed(survey, _product(survey, reflect), 2 * survey.expected_delay(reflect)):
            return _explain_unlike_ports(survey, reflect, witnesses)
        if witnesses and _is_other_kind(survey, reflect, witnesses[0]):
            return _explain_other_kind(survey, reflect)
    for first, second in combinations(reflects, 2):
        if _is_other_kind(survey, second, first) or _are_one(survey, first, second):
            message = (
                f"'{first.name}' and '{second.name}' do not differ as the kit says, and the data "
                "cannot tell which is wrong. Check their kind and offset, or measure both again."
            )
            return Finding("wrong-standard", message, (first.name, second.name))
    return None


def check_short_loops(survey: Survey) -> Finding | None:
    """For want of a better witness: a lossy short is sound, if it is so at both ports alike."""
    if survey.mtrl is not None and survey.of_type("series-resistor", "series-capacitor"):
        return None
    for short in survey.of_type("reflect"):
        if short.kind == "short" and (resistance := loop_ohm(survey, short)) > 0:
            return wording.poor_contact([short.name], resistance)
    return None


def check_thru_contact(survey: Survey) -> Finding | None:
    """Against a thru with resistance in it, a short seems to have gain."""
    for short in survey.of_type("reflect"):
        if short.kind == "short" and (resistance := loop_ohm(survey, short)) < 0:
            return wording.poor_contact([survey.kit.thru.name], -resistance)
    return None


def loop_impedance(survey: Survey, short: Standard) -> complex:
    """The impedance in both halves of the short, less that in the thru, in the low band."""
    product = np.complex128(complex_median(_product(survey, short)[survey.low]))
    in_thru = abs(product) > 1
    normalised = 1 - np.sqrt(product) if in_thru else (1 - product) / (1 + product)
    return complex(SYSTEM_IMPEDANCE * normalised)


def loop_ohm(survey: Survey, short: Standard) -> float:
    """The resistance of that loop where it is more than a healthy one can show, else 0."""
    loop = loop_impedance(survey, short)
    # Mismatch turns some of the reactance into resistance.
    allowed = POOR_LOOP_OHM + abs(loop.imag)
    if survey.points.size < FEWEST_POINTS or not abs(loop.real) > allowed:
        return 0.0
    delay = abs(survey.delay(_product(survey, short)))
    plain = _low_turn(survey, delay) < _SMALL_TURN_RAD
    return loop.real if plain and abs(loop.real) > allowed + _OFFSET_OHM_PER_S * delay / 2 else 0.0


def _low_turn(survey: Survey, delay_s: float) -> float:
    return abs(delay_s) * median(angular(survey.frequency_hz[survey.low]))


def _product(survey: Survey, reflect: Standard) -> Complex:
    return reflection_product(survey.sweeps[reflect.name], survey.sweeps[survey.kit.thru.name])


def _is_reversed(survey: Survey, values: Complex, expected_s: float) -> bool:
    """Whether `values` starts from −1 at DC, in a sweep that starts low enough to show it."""
    lowest = complex_median(values[survey.low])
    if not lowest.real < _OPPOSITE * abs(lowest):
        return False
    omega = angular(survey.frequency_hz)

    def fit(signed: Complex) -> tuple[float, float]:
        delay = survey.delay(signed, expected_s)
        return median(abs(np.angle(signed * np.exp(1j * omega * delay)))), delay

    (misfit, _), (reversed_misfit, delay) = fit(values), fit(-values)
    return _low_turn(survey, delay) < _SMALL_TURN_RAD and reversed_misfit < misfit - 0.05


def _is_other_kind(survey: Survey, reflect: Standard, witness: Standard) -> bool:
    ports = reflections(survey, reflect, witness, survey.kit.thru.name)
    expected = survey.expected_delay(reflect)
    return all(_is_reversed(survey, nominal_reflection(reflect) * p, expected) for p in ports)


def _are_one(survey: Survey, first: Standard, second: Standard) -> bool:
    apart_s = abs(survey.expected_delay(first) - survey.expected_delay(second))
    return apart_s * angular(survey.frequency_hz)[-1] > _SMALL_TURN_RAD and wording.are_twins(
        survey, first.name, second.name, survey.kit.thru.name
    )


def _explain_unlike_ports(survey: Survey, reflect: Standard, witnesses: list[Standard]) -> Finding:
    if reflect.kind == "open":
        message = (
            f"'{reflect.name}' is an open at one port and a short at the other. "
            "Check where the probes are, and measure it again."
        )
        return Finding("wrong-standard", message, (reflect.name,))
    if not witnesses:
        return wording.lifted(reflect.name, None)
    first, second = reflections(survey, reflect, witnesses[0], survey.kit.thru.name)
    return wording.lifted(reflect.name, 1 if median((first - second)[survey.low].real) > 0 else 2)


def _explain_other_kind(survey: Survey, reflect: Standard) -> Finding:
    for other in survey.of_type("reflect"):
        witness = survey.of_type("series-resistor", "series-capacitor")[0]
        if other.kind != reflect.kind and _is_other_kind(survey, other, witness):
            return wording.swapped(reflect.name, other.name)
    seen = "an open" if reflect.kind == "short" else "a short"
    message = (
        f"'{reflect.name}' reflects like {seen}, but the kit says `kind: {reflect.kind}`. "
        "Correct the kit, or land both probes on the right standard and measure it again."
    )
    return Finding("wrong-standard", message, (reflect.name,))
