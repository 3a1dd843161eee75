"""What may have gone wrong with one or two standards, each as a hypothesis and its message."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vnacal.checks import circuits, wording
from vnacal.checks.fitting import DEVIATIONS, Hypothesis, Landed, added_length
from vnacal.checks.survey import median, round_trip
from vnacal.files.kit import Standard
from vnacal.maths.arrays import SYSTEM_IMPEDANCE
from vnacal.maths.error_model import change_impedance, correct
from vnacal.maths.kit_fit import CONTACT_1, CONTACT_2, LONGER, SHIFTED
from vnacal.solution.finding import Finding

CONTACTS = [CONTACT_1, CONTACT_2]
FREE_LANDING = np.array([200e-6, 200e-6, 15, 15, 0])  # deviations of one that has gone wrong
_TOO_SLIGHT = 2 * circuits.CONTACT_FLOOR_OHM  # to be what is wrong
_UNLIKE = 3.0  # times the transmission
_ONE_PORT = 0.75  # of a contact resistance, for the port to be named
# What an explanation costs in χ², for the freedom that it has.
_ONE_CHOICE, _ONE_VALUE, _MANY_VALUES = 3.0, 6.0, 12.0
_SLIPS = (0.001, 0.01, 0.1, 10, 100, 1000)  # of a decimal point or a unit
_RESISTOR_OHM = (5, 2000)  # beyond these it is a thru or a gap

_STRANGERS = {
    "an open": Standard(name="open", type="reflect", kind="open"),
    "a short": Standard(name="short", type="reflect", kind="short"),
    "a load to ground on each port": Standard(
        name="load", type="load", dc_resistance=50.0, nominal=True
    ),
}


class Explanation(NamedTuple):
    hypothesis: Hypothesis
    penalty: float
    finding: Callable[[], Finding | None]  # None where the fitted values make no sense


def other_standards(rest: Hypothesis, standard: Standard) -> Iterator[Explanation]:
    """Something else is under the probes. `rest` is the sound remainder of the kit."""
    survey, name = rest.survey, standard.name
    for other in survey.kit.standards:
        if other is not standard:
            said = partial(wording.mistaken_for, survey, standard, other)
            is_unlike = _transmit_unlike(rest, name, other.name)
            penalty = 2 * _MANY_VALUES if is_unlike else _ONE_CHOICE
            yield Explanation(rest.with_({name: Landed(other)}), penalty, said)
    strangers = {label: Landed(each) for label, each in _STRANGERS.items()}
    strangers["an attenuator"] = Landed(standard, circuits.attenuator(survey))
    for label, landed in strangers.items():
        is_its_kind = (
            landed.standard.type == standard.type and landed.standard.kind == standard.kind
        )
        if landed.circuit or not is_its_kind:
            said = partial(wording.stranger, standard, label)
            yield Explanation(rest.with_({name: landed}), _MANY_VALUES, said)
    for port in () if standard.in_air else (0, 1):
        lifted = rest.with_({name: Landed(standard, circuits.lifted(survey, port))})
        yield Explanation(lifted, _ONE_VALUE, partial(wording.lifted, name, port + 1))
        if standard.type == "load":
            damaged = rest.with_({name: Landed(standard, circuits.damaged(survey, standard, port))})
            yield Explanation(damaged, _MANY_VALUES, partial(wording.damaged_load, name))


def poor_landings(rest: Hypothesis, standard: Standard) -> Iterator[Explanation]:
    """It is the right standard, but not as the kit describes it."""
    survey, name = rest.survey, standard.name
    contact = rest.with_({name: loosened(rest, standard, CONTACTS)})
    yield Explanation(contact, _ONE_VALUE, partial(contact_finding, contact, standard))
    if standard.type == "series-resistor":
        yield from retyped_resistances(rest)
    if standard.length is None:
        shifted = rest.with_({name: loosened(rest, standard, [SHIFTED])})
        yield Explanation(shifted, _MANY_VALUES, partial(wording.off_centre, survey, name))
    elif survey.stored is None:
        longest = max(survey.kit.spacing(each) for each in survey.kit.standards)
        excess_m = _excess_length(rest, standard, longest)
        length_m = standard.length
        resized = standard.model_copy(update={"length": length_m + excess_m})
        hypothesis = rest.with_({name: loosened(rest, resized, [LONGER])})

        def said() -> Finding | None:
            measured_m = length_m + excess_m + 2 * _landing(hypothesis, name)[LONGER]
            usual_m = 2 * circuits.circuit_of(survey, standard).landing_deviation[LONGER]
            is_wrong = abs(measured_m - length_m) > DEVIATIONS / 2 * usual_m
            return wording.wrong_length(standard, measured_m) if is_wrong else None

        yield Explanation(hypothesis, _MANY_VALUES, said)  # one for each whole turn


def retyped_resistances(rest: Hypothesis) -> Iterator[Explanation]:
    for resistor in () if rest.survey.stored else rest.survey.of_type("series-resistor"):
        said = partial(wording.mistyped_resistance, resistor)
        for ohm in (resistor.dc_resistances[0] * factor for factor in _SLIPS):
            if _RESISTOR_OHM[0] < ohm < _RESISTOR_OHM[1]:
                retyped = Landed(resistor.model_copy(update={"dc_resistance": ohm}))
                yield Explanation(rest.with_({resistor.name: retyped}), _ONE_CHOICE, said)


def swapped(
    rest: Hypothesis, first: Standard, second: Standard, *, afresh: bool = False
) -> Explanation:
    exchanged = rest.with_({first.name: Landed(second), second.name: Landed(first)})
    exchanged = replace(exchanged, parent=None) if afresh else exchanged
    return Explanation(exchanged, _ONE_CHOICE, partial(wording.swapped, first.name, second.name))


def pair_faults(rest: Hypothesis, first: Standard, second: Standard) -> Iterator[Explanation]:
    yield swapped(rest, first, second)
    kit = rest.survey.kit
    if kit.resistor and kit.capacitor and {first, second} == {kit.resistor, kit.capacitor}:
        offset_m = _excess_length(rest, kit.resistor, max(map(kit.spacing, kit.standards))) / 2
        moved = {
            each.name: loosened(rest, each.model_copy(update={"offset": offset_m}), [LONGER])
            for each in (first, second)
        }
        said = partial(wording.undeclared_offset, kit.resistor.name, kit.capacitor.name, offset_m)
        if abs(offset_m - kit.resistor.offset) > DEVIATIONS * kit.tolerances.placement:
            yield Explanation(rest.with_(moved), _MANY_VALUES, said)


def loosened(hypothesis: Hypothesis, standard: Standard, columns: list[int]) -> Landed:
    circuit = circuits.circuit_of(hypothesis.survey, standard)
    deviation = circuit.landing_deviation.copy()
    deviation[columns] = FREE_LANDING[columns]
    return Landed(standard, circuit._replace(landing_deviation=deviation))


def contact_finding(hypothesis: Hypothesis, standard: Standard) -> Finding | None:
    ohms = _landing(hypothesis, standard.name)[CONTACTS]
    if standard.type == "load":
        excess = ohms[0] - ohms[1]
        return wording.damaged_load(standard.name, excess) if abs(excess) > _TOO_SLIGHT else None
    if not ohms.sum() > max(abs(ohms).max() / 2, _TOO_SLIGHT):
        return None
    port = int(ohms.argmax()) + 1 if ohms.max() > _ONE_PORT * ohms.sum() else None
    return wording.poor_contact(standard.name, ohms.sum(), port)


def _transmit_unlike(rest: Hypothesis, name: str, other: str) -> bool:
    """Whether a sound sweep of `other` shows that `name` is not the same structure."""
    if other not in rest.landed:
        return False
    survey = rest.survey
    first, second = (
        abs(round_trip(survey.sweeps[e])) + (2 * survey.noise) ** 2 for e in (name, other)
    )
    return bool(median(abs(np.log(first / second))) > 2 * np.log(_UNLIKE))


def _landing(hypothesis: Hypothesis, name: str) -> np.ndarray:
    return np.asarray(hypothesis.close_fit.landings[list(hypothesis.landed).index(name)])


def _excess_length(rest: Hypothesis, standard: Standard, longest_m: float) -> float:
    """By how much it is longer than the kit says, or than the thru if it is lumped."""
    kit = rest.survey.kit
    boxes, gamma, impedance = rest.fit.start
    boxes = change_impedance(boxes, SYSTEM_IMPEDANCE, impedance)
    s = correct(boxes, rest.survey.sweeps[standard.name])
    declared = (standard.length or 0) - (
        kit.spacing(kit.thru) if standard.length is not None else 0
    )
    turned = np.sqrt(abs(round_trip(s))) * np.sign(s[:, 1, 0]) * np.exp(1j * gamma.imag * declared)
    return added_length(turned, gamma, 1.5 * longest_m)
