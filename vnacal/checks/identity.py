"""Is each sweep of the right type of standard, with both probes down?"""

import numpy as np

from vnacal.checks import wording
from vnacal.checks.reflects import loop_ohm, reflections
from vnacal.checks.survey import (
    TRANSMITTING,
    Survey,
    complex_median,
    median,
    reflection_product,
    round_trip,
    series_ohm,
    transmission,
)
from vnacal.files.kit import Standard
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, angular
from vnacal.maths.error_model import correct
from vnacal.solution.finding import Finding
from vnacal.solution.measurements import dc_resistance, shorts
from vnacal.standards import STANDARD_TYPES, Appearance

_BLOCKED = 0.02  # |S21| in the low band; the crosstalk of measured reflects is under 0.001 there
_WEAK, _REFLECTIVE = 0.35, 0.7  # |S21| and |S11| of a gap, in a sweep that starts high
LEAST_GAP_F, _PLAIN_GAP = 0.2e-15, 0.08  # the latter is |S21|; measured shorts leak 0.02
_RESISTIVE_OHM, _RESISTIVE_TRANSMISSION = 25.0, 0.85
_SMALL_RESISTOR_OHM, _PART_OF_RDC = 20.0, 0.6  # under the former, it transmits like a line
_LOSSLESS_TRANSMISSION = 0.97
_LUMPED_DELAY_S = 1.5e-12  # a filament's parasitics delay by a tenth of this
_NON_RECIPROCAL = 0.35  # Np; wrong switch terms give under 0.1
_REACTIVE, _COHERENT = 0.25, 0.2
_LIFTED_LEAD_S = 0.7e-12


_EXPECTED = {name: each.appearance for name, each in STANDARD_TYPES.items()}


def check_identities(survey: Survey) -> Finding | None:
    if not survey.of_type("thru", "line"):
        return None
    reference = _reference(survey)
    if reference is None:
        conducting = survey.of_type(*TRANSMITTING)
        return _does_not_transmit([each.name for each in conducting])
    looks = {each: _wrong_look(survey, each, reference) for each in survey.of_type(*_EXPECTED)}
    wrong = {standard: look for standard, look in looks.items() if look}
    blocked = [each for each, look in wrong.items() if look in (Appearance.BLOCKED, Appearance.GAP)]
    if not blocked and (device := _check_reciprocal(survey)):
        return device
    for first, look in wrong.items():
        for second in wrong:
            mutual = look is _EXPECTED[second.type] and wrong[second] is _EXPECTED[first.type]
            if mutual and not wording.are_twins(survey, first.name, second.name, reference):
                return wording.swapped(first.name, second.name)
    if not wrong:
        return None
    standard, look = next(iter(wrong.items()))
    sound = [each for each in looks if each not in wrong]
    return _explain(survey, standard, look, reference, sound)


def _reference(survey: Survey) -> str | None:
    """The line that transmits best, or whatever else does if it is plainly better."""

    def level(name: str) -> float:
        return median(np.sqrt(abs(round_trip(survey.raw[name][survey.low]))))

    best = max(survey.raw, key=level)
    s = survey.raw[best][survey.low]
    if not level(best) > _BLOCKED * median(np.sqrt(abs(s[:, 0, 0] * s[:, 1, 1]))):
        return None
    lines = [each.name for each in survey.of_type("thru", "line")]
    good = [name for name in lines if level(name) > _RESISTIVE_TRANSMISSION * level(best)]
    return good[0] if good else best


def _wrong_look(survey: Survey, standard: Standard, reference: str) -> Appearance | None:
    """What it looks like, where that cannot be what the kit says it is."""
    s, line = survey.raw[standard.name], survey.raw[reference]
    through = transmission(s, line)
    if _is_blocked(survey, s, line):
        return _wrong_blocked_look(survey, standard, s, line)
    resistive = _is_resistive(survey, s, line)
    if standard.type == "thru":
        return (
            Appearance.RESISTOR if resistive or _thru_ohm(survey) > _resistive_ohm(survey) else None
        )
    if standard.type == "line":  # a thin line is as resistive, but it also delays
        expected = survey.expected_delay(standard)
        lumped = resistive and survey.delay(through, expected) < 0.3 * expected
        return Appearance.RESISTOR if lumped else None
    if standard.type == "series-resistor":
        return Appearance.LINE if not resistive and _is_line(survey, standard, reference) else None
    if standard.type == "reflect" and _level(survey, through) < _WEAK / 2:
        return None
    if resistive:
        return Appearance.RESISTOR
    # S11·S22/S21² is the square of a reactance for a gap, and small for a line.
    reactive = median((reflection_product(s, line) / through**2).real) < -_REACTIVE
    return None if standard.type == "series-capacitor" and reactive else Appearance.LINE


def _resistive_ohm(survey: Survey) -> float:
    """The resistance from which a standard looks like the kit's resistor, and not like a line."""
    resistance = dc_resistance(survey.kit) or 0
    if resistance < _SMALL_RESISTOR_OHM:
        return _RESISTIVE_OHM
    return min(_RESISTIVE_OHM, _PART_OF_RDC * resistance)


def _level(survey: Survey, values: Complex) -> float:
    return median(np.abs(values[survey.low]))


def _is_blocked(survey: Survey, s: Complex, line: Complex) -> bool:
    level = _level(survey, transmission(s, line))
    return level < _BLOCKED or (
        level < _WEAK and _level(survey, reflection_product(s, line)) > _REFLECTIVE**2
    )


def _is_resistive(survey: Survey, s: Complex, line: Complex) -> bool:
    level = _level(survey, transmission(s, line))
    return _BLOCKED < level < _RESISTIVE_TRANSMISSION and series_ohm(s, line) > _resistive_ohm(
        survey
    )


def _wrong_blocked_look(
    survey: Survey, standard: Standard, s: Complex, line: Complex
) -> Appearance | None:
    through = transmission(s, line)
    per_farad = 2 * SYSTEM_IMPEDANCE * angular(survey.frequency_hz)
    gap_f = median((np.abs(through) / per_farad)[survey.upper])
    if standard.type == "series-capacitor":
        return (
            Appearance.BLOCKED if gap_f < LEAST_GAP_F and not _is_open(survey, standard) else None
        )
    if standard.type == "line" and _is_that_lossy(survey, standard):
        return None
    # Noise differs between the two directions, and what a gap transmits does not.
    noise = median(np.abs(s[:, 1, 0] / line[:, 1, 0] / through - 1)[survey.upper])
    gap = survey.kit.capacitor is not None and gap_f > 3 * LEAST_GAP_F and noise < _COHERENT
    if standard.type == "reflect":
        return Appearance.GAP if gap and gap_f * per_farad[-1] > _PLAIN_GAP else None
    if standard.dc_resistance:
        expected = 1 / (1 + standard.dc_resistance / (2 * SYSTEM_IMPEDANCE))
        if expected < 2 * _BLOCKED or _level(survey, through) > 0.7 * expected:
            return None
        if _is_resistive(survey, s, line):
            return None  # its Rdc is wrong, which is for another check to say
    return Appearance.GAP if gap else Appearance.BLOCKED


def _is_open(survey: Survey, capacitor: Standard) -> bool:
    """Whether it is an open at its own plane on both ports, and not one of the kit's reflects."""
    mtrl, thru = survey.mtrl, survey.kit.thru.name
    if mtrl is None or thru not in survey.raw:
        return False
    for reflect in survey.of_type("reflect"):  # a wrong one also spoils the calibration
        twins = wording.are_twins(survey, capacitor.name, reflect.name, thru)
        if twins or _wrong_look(survey, reflect, thru):
            return False
    s = correct(mtrl.boxes, survey.sweeps[capacitor.name])
    own = np.array([s[:, 0, 0], s[:, 1, 1]]) * np.exp(2 * mtrl.gamma * capacitor.offset)
    delays_s = abs(own - 1) / angular(survey.frequency_hz)
    return all(median(port[survey.upper]) < _LIFTED_LEAD_S for port in delays_s)


def _is_that_lossy(survey: Survey, line: Standard) -> bool:
    """Whether the loss of the next shorter line leaves this one no more than it transmits."""
    thru = survey.kit.thru

    def excess_m(each: Standard) -> float:
        return survey.kit.spacing(each) - survey.kit.spacing(thru)

    shorter = [each for each in survey.of_type("line") if 0 < excess_m(each) < excess_m(line)]
    if not shorter or thru.name not in survey.raw:
        return False
    witness = max(shorter, key=excess_m)
    own, other = (transmission(survey.raw[e.name], survey.raw[thru.name]) for e in (line, witness))
    expected = _level(survey, other) ** (excess_m(line) / excess_m(witness))
    return bool(_level(survey, other) > _BLOCKED and 0.3 < _level(survey, own) / expected < 3)


def _thru_ohm(survey: Survey) -> float:
    """The resistance in the thru, as a short shows it."""
    measured = [each for each in shorts(survey.kit) if each.name in survey.raw]
    thru = survey.raw[survey.kit.thru.name]
    if not measured or not _is_blocked(survey, survey.raw[measured[0].name], thru):
        return 0.0
    product = complex_median(reflection_product(survey.raw[measured[0].name], thru)[survey.low])
    return -loop_ohm(survey, measured[0]) if product.real > 2 else 0.0


def _is_line(survey: Survey, resistor: Standard, reference: str) -> bool:
    """Whether a resistor that does not look resistive against `reference` is a line."""
    thru = survey.raw.get(survey.kit.thru.name)
    s, line = survey.raw[resistor.name], survey.raw[reference]
    if reference == resistor.name:  # it transmits better than any line
        return thru is not None and _is_resistive(survey, thru, s)
    if reference == survey.kit.thru.name and _thru_ohm(survey) > _resistive_ohm(survey):
        return False
    resistance, through = resistor.dc_resistance or 0, transmission(s, line)
    if resistance < _SMALL_RESISTOR_OHM:
        lines = survey.of_type("thru", "line")
        twin = any(wording.are_twins(survey, resistor.name, each.name, reference) for each in lines)
        return twin and resistance > 0.4 * _RESISTIVE_OHM
    # Against a mismatched line in the thru's place, a small resistor delays as a line does.
    if resistance < 1.5 * _RESISTIVE_OHM and _level(survey, through) < _RESISTIVE_TRANSMISSION:
        return False
    return series_ohm(s, line) < _resistive_ohm(survey) and (
        _level(survey, through) > _LOSSLESS_TRANSMISSION
        or (reference == survey.kit.thru.name and abs(survey.delay(through)) > _LUMPED_DELAY_S)
    )


def _explain(
    survey: Survey, standard: Standard, look: Appearance, reference: str, sound: list[Standard]
) -> Finding:
    name, kit = standard.name, survey.kit
    s, line = survey.raw[name], survey.raw[reference]
    for other in sound:
        if _EXPECTED[other.type] is look and wording.are_twins(survey, name, other.name, reference):
            return wording.mistaken_for(survey, name, other.name)
    if look is Appearance.BLOCKED:
        return _explain_blocked(survey, standard, reference, sound)
    if look is Appearance.LINE:
        delay = survey.delay(transmission(s, line)) + survey.expected_delay(kit.standard(reference))
        nearest = min((kit.thru, *kit.lines), key=lambda e: abs(survey.expected_delay(e) - delay))
        return wording.mistaken_for(survey, name, nearest.name)
    if look is Appearance.GAP and kit.capacitor:
        return wording.mistaken_for(survey, name, kit.capacitor.name)
    resistance = series_ohm(s, line) or _thru_ohm(survey)
    if kit.resistor and 0.6 < resistance / (kit.resistor.dc_resistance or 1) < 1.6:
        return wording.mistaken_for(survey, name, kit.resistor.name)
    if standard.length is not None:
        return wording.poor_contact([name], resistance)
    message = f"'{name}' conducts, and it should not. Land on the right standard and measure again."
    return Finding("wrong-standard", message, (name,))


def _explain_blocked(
    survey: Survey, standard: Standard, reference: str, sound: list[Standard]
) -> Finding:
    """A lifted tip reflects like an open, and sooner than anything on the wafer."""
    witnesses = [each for each in sound if each.length is None and each.name != reference]
    if witnesses:
        first, second = reflections(survey, standard, witnesses[-1], reference)
        lead_s = survey.delay(first / second)
        if abs(lead_s) > _LIFTED_LEAD_S:
            return wording.lifted(standard.name, 2 if lead_s > 0 else 1)
        if median((first + second)[survey.low].real) < 0 and shorts(survey.kit):
            return wording.mistaken_for(survey, standard.name, shorts(survey.kit)[0].name)
    return _does_not_transmit([standard.name])


def _does_not_transmit(names: list[str]) -> Finding:
    message = (
        f"Nothing passes through {wording.listed(names)}: a probe is lifted, or the probes are on "
        "the wrong standard. Land both probes and measure again."
    )
    return Finding("lifted", message, tuple(names))


def _check_reciprocal(survey: Survey) -> Finding | None:
    """All standards share the test set's |S21/S12|, which an active device does not."""
    names = [each.name for each in survey.of_type(*TRANSMITTING)]
    s = np.array([survey.raw[name] for name in names])
    balance = np.log(abs(s[..., 1, 0] / s[..., 0, 1]))
    offsets = np.array([median(each - balance[0]) for each in balance])
    typical = median(offsets) if len(names) > 2 else 0.0
    odd = [n for n, o in zip(names, offsets, strict=True) if abs(o - typical) > _NON_RECIPROCAL]
    if not odd:
        return None
    odd = odd[:1] if len(names) > 2 else names
    message = (
        f"{wording.listed(odd, 'or')} transmits differently in its two directions, as no standard "
        "does. Check that the probes are not on a device, and measure again."
    )
    return Finding("wrong-standard", message, tuple(odd))
