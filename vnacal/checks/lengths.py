"""The lines' lengths against their phases.

Each line's delay is found from its own phase, free of any declared length. Every pair of lines
then proposes a velocity, and the proposal that most lines agree with names the rest.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from vnacal.checks import wording
from vnacal.checks.survey import Survey, median, reflection_product, transmission
from vnacal.files.kit import Standard
from vnacal.maths.arrays import LIGHT_SPEED, Real, angular
from vnacal.solution.finding import Finding

_PHASE_RAD, _LEAST_PHASE_RAD = 0.4, 0.06  # at the top of the band; measured kits reach 0.27
_LENGTH_M, _SPAN_SHARE = 100e-6, 0.025  # what is allowed where the phases are too small for that
_DEVIATIONS = 8.0
_INDICES = (0.3, 100.0)  # √ε of anything from a waveguide near cut-off to a slow-wave line
_CLEAN_MISFIT_RAD = 0.03
_NEAR_ESTIMATE, _OFF_ESTIMATE, _FAR_OFF_ESTIMATE = 1.15, 1.3, 1.6  # ratios of velocity
_LEAD_S = 1.2e-12


class _Proposal(NamedTuple):
    delay_per_m: float  # s/m
    odd: dict[Standard, float]  # the lines that disagree, each with its measured length
    lookalikes: dict[Standard, Standard]  # those that have the length of another in the kit

    @property
    def support(self) -> tuple[int, int]:
        return -len(self.odd), len(self.lookalikes)


def check_lengths(survey: Survey) -> Finding | None:
    lines = survey.of_type("thru", "line")
    if len({line.length for line in lines}) < 2:
        return _check_thru_length(survey)
    delays = np.array([_delay(survey, line) for line in lines])
    proposals = _best_proposals(survey, lines, delays)
    if proposals and (not proposals[0].odd or _fit_is_clean(survey, proposals[0])):
        return _check_thru_length(survey)
    if len(proposals) == 1:
        return _explain(survey, proposals[0])
    return _check_thru_length(survey) or _explain_doubt(survey, lines, delays, proposals)


def check_first_line(survey: Survey) -> Finding | None:
    """With one line only the permittivity estimate can speak, which is too little to fail on."""
    lines, kit = survey.of_type("line"), survey.kit
    if len(lines) != 1 or kit.permittivity_estimate is None:
        return None
    delay = _delay(survey, lines[0])

    def ratio(line: Standard) -> float:
        return _ratio(delay, survey.expected_delay(line))

    nearest = min(kit.lines, key=ratio)
    if ratio(lines[0]) > _FAR_OFF_ESTIMATE and ratio(nearest) < _NEAR_ESTIMATE:
        message = (
            f"'{lines[0].name}' looks like '{nearest.name}', unless permittivity_estimate is far "
            f"off. Check that the probes are on '{lines[0].name}', and measure it again."
        )
        return Finding("wrong-standard", message, (lines[0].name,))
    return None


def _delay(survey: Survey, standard: Standard) -> float:
    through = transmission(survey.sweeps[standard.name], survey.sweeps[survey.kit.thru.name])
    return survey.delay(through, survey.expected_delay(standard))


def _ratio(first: float, second: float) -> float:
    return max(first / second, second / first) if first * second > 0 else np.inf


def _best_proposals(survey: Survey, lines: list[Standard], delays: Real) -> list[_Proposal]:
    """One for each set of odd lines that the data supports best."""
    lengths = np.array([line.length for line in lines])
    candidates = (survey.kit.thru, *survey.kit.lines)
    known = np.array([line.length for line in candidates])
    proposals: dict[frozenset[Standard], _Proposal] = {}
    pairs = combinations(range(len(lines)), 2)
    for first, second in sorted(pairs, key=lambda pair: -abs(np.subtract(*lengths[list(pair)]))):
        span = lengths[second] - lengths[first]
        delay_per_m = (delays[second] - delays[first]) / span
        if not _INDICES[0] < delay_per_m * LIGHT_SPEED < _INDICES[1]:
            continue
        measured = lengths[first] + (delays - delays[first]) / delay_per_m
        tolerance = _tolerance_m(survey, delay_per_m, abs(span))
        odd = np.flatnonzero(abs(measured - lengths) > tolerance)
        nearest = abs(measured[:, None] - known).argmin(axis=1)
        reach = np.maximum(tolerance, 2 * _SPAN_SHARE * abs(measured - lengths))
        alike = [i for i in odd if abs(measured[i] - known[nearest[i]]) < reach[i]]
        proposal = _Proposal(
            delay_per_m,
            {lines[i]: measured[i] for i in odd},
            {lines[i]: candidates[nearest[i]] for i in alike if candidates[nearest[i]] != lines[i]},
        )
        if not proposal.odd:
            return [proposal]
        proposals.setdefault(frozenset(proposal.odd), proposal)
    if len(lines) == 3 and (exchange := _exchange(survey, lines, delays)):
        return [exchange]
    most = max((each.support for each in proposals.values()), default=None)
    return _by_estimate(survey, [each for each in proposals.values() if each.support == most])


def _exchange(survey: Survey, lines: list[Standard], delays: Real) -> _Proposal | None:
    """Of three lines with two swapped, no pair is right; sorted by delay, all three are."""
    lengths = np.array([line.length for line in lines])
    by_length, by_delay = np.argsort(lengths), np.argsort(delays)
    span = np.ptp(lengths)
    delay_per_m = np.ptp(delays) / span
    errors = (delays[by_delay] - delays.min()) / delay_per_m - (lengths[by_length] - lengths.min())
    alike = {lines[i]: lines[j] for i, j in zip(by_delay, by_length, strict=True) if i != j}
    if len(alike) != 2 or not abs(errors).max() < _tolerance_m(survey, delay_per_m, span):
        return None
    return _Proposal(delay_per_m, {line: other.length or 0 for line, other in alike.items()}, alike)


def _by_estimate(survey: Survey, proposals: list[_Proposal]) -> list[_Proposal]:
    if survey.kit.permittivity_estimate is None:
        return proposals
    ratios = [_ratio(each.delay_per_m, survey.delay_per_m) for each in proposals]
    if min(ratios, default=np.inf) > _NEAR_ESTIMATE:
        return proposals
    return [each for each, ratio in zip(proposals, ratios, strict=True) if ratio < _OFF_ESTIMATE]


def _tolerance_m(survey: Survey, delay_per_m: float, span_m: float) -> float:
    beta = angular(survey.frequency_hz)[-1] * delay_per_m
    stated = survey.kit.tolerances
    deviation = np.sqrt(2 * stated.length**2 + 4 * stated.placement**2)
    usual = min(_PHASE_RAD / beta, max(_LENGTH_M, _SPAN_SHARE * span_m))
    return float(max(usual, _LEAST_PHASE_RAD / beta, _DEVIATIONS * deviation))


def _fit_is_clean(survey: Survey, proposal: _Proposal) -> bool:
    """The delays of a coarse sweep may be aliases, which the solver's own fit would disprove."""
    mtrl = survey.mtrl
    if mtrl is None or (proposal.lookalikes and len(mtrl.misfits) < 4):
        return False
    return all(median(abs(each[survey.upper])) < _CLEAN_MISFIT_RAD for each in mtrl.misfits)


def _explain(survey: Survey, proposal: _Proposal) -> Finding:
    line, measured_m = next(iter(proposal.odd.items()))
    other = proposal.lookalikes.get(line)
    if other and proposal.lookalikes.get(other) == line:
        return wording.swapped(line.name, other.name)
    if other and (
        other.name not in survey.whole
        or wording.are_twins(survey, line.name, other.name, survey.kit.thru.name)
    ):
        return wording.mistaken_for(survey, line.name, other.name)
    message = (
        f"'{line.name}' measures {wording.metres(measured_m)} long, but the kit says "
        f"{wording.metres(line.length or 0, 5)}. Correct its length in the kit, or measure the "
        "right line."
    )
    return Finding("length", message, (line.name,))


def _explain_doubt(
    survey: Survey, lines: list[Standard], delays: Real, proposals: list[_Proposal]
) -> Finding:
    suspects = [line for line in lines if any(line in each.odd for each in proposals)] or lines
    names = [line.name for line in suspects]
    if len(names) == 2 and wording.are_twins(survey, names[0], names[1], lines[0].name):
        if not proposals and _thru_lead(survey) is not None:  # the resistor vouches for the thru
            return wording.mistaken_for(survey, names[1], names[0])
        message = (
            f"{wording.listed(names)} are one standard measured twice, and the data cannot tell "
            "which it is. Measure both again."
        )
        return Finding("same-again", message, tuple(names))
    if len(lines) == 2 and delays[1] * survey.expected_delay(lines[1]) < 0:
        return wording.swapped(*names)
    message = (
        f"The lengths of {wording.listed(names)} do not fit their phases, and the data cannot tell "
        "which is wrong. Check the lengths and their units in the kit, or measure them again."
    )
    return Finding("length", message, tuple(names))


def _thru_lead(survey: Survey) -> float | None:
    """By how much the resistor is ahead of the thru, if it has been measured."""
    for resistor in survey.of_type("series-resistor"):
        return survey.expected_delay(resistor) - _delay(survey, resistor)
    return None


def _check_thru_length(survey: Survey) -> Finding | None:
    """A line in the thru's place puts both the resistor and the reflect ahead by its excess."""
    kit, lead = survey.kit, _thru_lead(survey)
    if lead is None or kit.resistor is None or not survey.of_type("reflect"):
        return None
    if not lead > _LEAD_S + abs(survey.expected_delay(kit.resistor)):
        return None
    reflect, thru = survey.of_type("reflect")[0], kit.thru.name
    expected = survey.expected_delay(reflect)
    product = reflection_product(survey.sweeps[reflect.name], survey.sweeps[thru])
    if (
        _ratio(expected - survey.delay(product, 2 * (expected - lead)) / 2, lead)
        > _FAR_OFF_ESTIMATE
    ):
        return None
    for line in sorted(kit.lines, key=lambda each: _ratio(survey.expected_delay(each), lead))[:1]:
        if _ratio(survey.expected_delay(line), lead) < _FAR_OFF_ESTIMATE:
            if line.name in survey.whole and _delay(survey, line) < -lead / 2:
                return wording.swapped(thru, line.name)
            return wording.mistaken_for(survey, thru, line.name)
    excess = wording.metres(lead / survey.delay_per_m, 2)
    message = (
        f"'{thru}' is about {excess} longer than the resistor "
        "and the reflect allow. Measure it again if that was a line; else correct their offsets."
    )
    return Finding("wrong-standard", message, (thru,))
