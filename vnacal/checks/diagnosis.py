"""Decide whether the standards fit, and if they do not, find the culprit and what befell it."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vnacal.checks import explanations, wording
from vnacal.checks.circuits import CONTACT_FLOOR_OHM
from vnacal.checks.explanations import CONTACTS, FREE_LANDING, Explanation
from vnacal.checks.fitting import DEVIATIONS, LIMIT, Hypothesis
from vnacal.checks.notch import check_notches
from vnacal.checks.survey import Survey
from vnacal.checks.switch_terms import check_switch_terms
from vnacal.checks.transmission import check_transmission
from vnacal.files.kit import Standard
from vnacal.maths.kit_fit import LONGER, SHIFTED
from vnacal.solution.finding import Finding
from vnacal.standards import transmits

_MOST_SET_ASIDE, _MOST_SUSPECTS = 3, 5
_TRIED = 3  # of many hypotheses, only those that begin best are fitted
_SAVED = 11.0  # in χ²: a normal error exceeds this once in 1000
_DOUBTED = 3.0  # enough for a warning, since only errors alike at all frequencies could mimic it
_STRAINED = 1.5  # a rough χ², below which a landing is not worth a fit of its own
# Once a cause leaves no more than this scatter, one that begins so many times worse is not fitted.
_EXPLAINED, _HEAD_START = 2.0, 30.0
_MISTAKEN = ("wrong-standard", "same-again")
_RIVAL = 4.0  # in χ²: an explanation that is no worse than this cannot be ruled out


class Diagnosis(NamedTuple):
    failures: list[Finding]
    doubts: list[Finding]  # beyond the kit's tolerances, but not beyond what real wafers show
    healthy: Hypothesis | None  # the kit as declared, where nothing fails


def diagnose(survey: Survey) -> Diagnosis:
    """One finding for each cause: its standards are set aside, and the rest is looked at anew."""
    failures: list[Finding] = []
    with np.errstate(all="ignore"):  # NaN passes no threshold
        while survey.whole and survey.points.size:
            plain = (check_transmission, check_notches, check_switch_terms)
            finding = next(filter(None, (check(survey) for check in plain)), None)
            if finding is None and not (declared := Hypothesis.as_declared(survey)).fits:
                finding = _explain(declared, _sound_remainders(declared))
            if finding is None:
                suspects, doubts = _poor_landings(declared)
                if suspects:
                    suspects, doubts = _poor_landings(declared.settled)
                if not suspects and not failures:
                    return Diagnosis([], doubts, declared)
                if not suspects:
                    break
                finding = _explain(declared, [declared.without(name) for name in suspects])
            failures.append(finding)
            # Every offset is counted from the centre of the thru.
            if finding.kind == "length" and survey.kit.thru.name in finding.standards:
                failures = [each for each in failures if each.kind != "impedance"]
                break
            if not finding.standards:
                break
            survey = survey.without(finding.standards)
            if not any(map(transmits, survey.standards)):
                break
    order = [each.name for each in survey.kit.standards]
    failures.sort(key=lambda each: min(map(order.index, each.standards), default=len(order)))
    return Diagnosis(failures, [], None)


def likeliest_cause(declared: Hypothesis) -> Finding | None:
    """For standards within the limit that still give no calibration: one that spoils the rest."""
    with np.errstate(all="ignore"):
        if len(declared.landed) < 2 or declared.close_fit.scatter < _EXPLAINED:
            return None
        worst = [list(declared.landed)[i] for i in np.argsort(-declared.fit.scores[:-1])[:_TRIED]]
        rests = [e for e in map(declared.without, worst) if e.close_fit.scatter < _EXPLAINED]
        return _explain(declared, rests) if rests else None


def _sound_remainders(whole: Hypothesis, set_aside: int = 1) -> list[Hypothesis]:
    """The ways to leave out as few standards as will make the rest fit."""
    if set_aside > _MOST_SET_ASIDE or len(whole.landed) < 2:
        return []
    rests = [whole.without(name) for name in whole.landed]
    rests = sorted(rests, key=lambda rest: rest.first_fit.total)[:_MOST_SUSPECTS]
    if sound := [rest for rest in rests if rest.fits]:
        return sound
    rests.sort(key=lambda rest: rest.fit.total)
    deeper = (_sound_remainders(rest, set_aside + 1) for rest in rests[: _TRIED - set_aside])
    return next(filter(None, deeper), [])


def _poor_landings(declared: Hypothesis) -> tuple[list[str], list[Finding]]:
    """The standards whose landing fails, and findings for those that only exceed the tolerances.

    A landing has one value for all frequencies, so it shows far below the floor. It is judged by
    the χ² that it saves when it is free, over the scatter that is then left on this bench.
    """
    survey, problem = declared.survey, declared.close_problem
    strains = np.nan_to_num(problem.strains(declared.close_fit)[:, : CONTACTS[-1] + 1])
    has_load = np.array([[each.type == "load"] for each in survey.standards])
    strains[:, CONTACTS] *= (strains[:, CONTACTS] > 0) | has_load  # no contact is negative
    worst = abs(strains).max(axis=1)
    suspects, doubts = [], []
    for index in np.argsort(-worst)[:_TRIED]:
        if not worst[index] > _STRAINED:
            break
        name, is_contact = survey.standards[index].name, abs(strains[index]).argmax() in CONTACTS
        columns = CONTACTS if is_contact else [LONGER, SHIFTED]
        deviations = problem.landing_deviations.copy()
        usual, deviations[index, columns] = deviations[index, columns], FREE_LANDING[columns]
        landings, saved = problem.freed(declared.close_fit, deviations)
        found = abs(landings[index, columns])
        allowed = DEVIATIONS * np.hypot(usual, CONTACT_FLOOR_OHM * is_contact)
        if saved > _SAVED and (found > allowed).any():
            suspects.append(name)
        elif saved > _DOUBTED and is_contact:
            # What both ports of a reflect share is its own resistance, which the lines measure.
            ohm = np.ptp(found) if survey.standards[index].kind else found.max()
            doubts += [(-saved, name, ohm)] if ohm > DEVIATIONS * np.hypot(*usual) else []
    if not doubts:
        return suspects, []
    least = min(doubts)[0]
    likely = [each for each in sorted(doubts) if each[0] < least + _RIVAL]
    return suspects, [wording.slight_contact([each[1] for each in likely], likely[0][2])]


def _explain(declared: Hypothesis, rests: list[Hypothesis]) -> Finding:
    """The explanation that fits best, and any other culprit that would fit about as well."""
    missing = [[e for e in declared.survey.standards if e.name not in r.landed] for r in rests]
    # Two lumped standards in each other's place turn every reflection over, and so hide in a third.
    lumped = [each for each in declared.survey.standards if each.length is None]
    pairs = _most_promising(
        explanations.swapped(declared, *pair) for pair in combinations(lumped, 2)
    )[:1]
    # So does a wrong Rdc, which scales every impedance.
    pairs += _most_promising(explanations.retyped_resistances(declared))[:1]
    if not rests or len(missing[0]) > 1:
        pairs += _likeliest_swap_of_lines(declared)
        pairs += [
            each
            for rest, standards in zip(rests, missing, strict=True)
            for pair in combinations(standards, 2)
            for each in explanations.pair_faults(rest, *pair)
        ]
        if (ranked := _ranked(pairs)) or not rests:
            return wording.with_rivals(declared.survey, ranked)
        pairs = []
    # With several faults, the last one to be set aside is the first to be named.
    left_out = set.intersection(*map(set, missing)) if len(rests) > 1 else set(missing[0][1:])
    candidates = [
        each
        for rest, standards in zip(rests, missing, strict=True)
        for standard in standards
        if standard not in left_out
        for each in _candidates(rest, standard)
    ]
    ranked = _ranked([*candidates, *pairs])
    if ranked and ranked[0].kind == "length":  # which is half of a swap
        ranked = _ranked([*candidates, *pairs, *_likeliest_swap_of_lines(declared)])
    return wording.with_rivals(declared.survey, ranked)


def _likeliest_swap_of_lines(declared: Hypothesis) -> list[Explanation]:
    """Two lines in each other's place spoil γ, so no fit made so far is a good start."""
    pairs = combinations(declared.survey.of_type("thru", "line"), 2)
    return _most_promising(explanations.swapped(declared, *e, afresh=True) for e in pairs)[:1]


def _candidates(rest: Hypothesis, standard: Standard) -> Iterator[Explanation]:
    yield Explanation(rest, LIMIT, lambda: wording.odd_standard(rest.survey, standard.name))
    yield from explanations.poor_landings(rest, standard)
    others = [*explanations.other_standards(rest, standard)]
    for other, _ in rest.landed.values():  # the rest may fit although one more is wrong
        if len(rest.lines) <= _MOST_SET_ASIDE or other.length is None:
            others += explanations.pair_faults(rest, standard, other)
    yield from _most_promising(others)[: _TRIED if rest.measures_gamma else 2 * _TRIED]


def _most_promising(candidates: Iterable[Explanation]) -> list[Explanation]:
    return sorted(candidates, key=_first_cost)


def _first_cost(each: Explanation) -> float:
    return each.hypothesis.first_fit.total + each.penalty + each.hypothesis.offset_cost


def _ranked(candidates: Iterable[Explanation]) -> list[Finding]:
    """The best finding and its rivals. χ² is scaled to the scatter that the best fit leaves."""
    found, hopeless = [], np.inf
    for each in _most_promising(candidates):
        if _first_cost(each) < hopeless and each.hypothesis.fits and (finding := each.finding()):
            found.append((each.hypothesis, each.penalty + each.hypothesis.offset_cost, finding))
            # Until lines fix the error terms, how a fit begins says little of how it ends.
            is_cause = finding.kind not in wording.ODD and each.hypothesis.measures_gamma
            if is_cause and each.hypothesis.close_fit.scatter < _EXPLAINED:
                hopeless = min(hopeless, _HEAD_START * (_first_cost(each) + LIMIT))
    if not found:
        return []
    least = min(each.estimate_cost for each, _, _ in found)
    found = [(each, cost + each.estimate_cost - least, said) for each, cost, said in found]
    scale = max(1, min(each.close_fit.scatter for each, _, _ in found))
    costs = np.array([each.close_fit.total / scale + penalty for each, penalty, _ in found])
    # Two sweeps of one structure: if either name fits, only the fits' own noise would part them.
    twins = np.array([each.kind in _MISTAKEN and cost < 2 * _RIVAL for _, cost, each in found])
    again = np.array([each.kind == "same-again" for _, _, each in found])
    if twins[np.where([each.kind in wording.ODD for _, _, each in found], np.inf, costs).argmin()]:
        costs[twins] = np.minimum(costs[twins], costs.min() + _RIVAL)
        costs[twins & again] = costs.min()  # not to have moved on is the likelier slip
    findings = [found[index][2] for index in np.lexsort((~again, costs))]

    def with_cause(finding: Finding) -> Finding:
        """That a standard is odd says which it is. The best cause that fits it says more."""
        causes = (each for each in findings if each.kind not in wording.ODD)
        own = (each for each in causes if set(finding.standards) <= set(each.standards))
        return next(own, finding) if finding.kind in wording.ODD else finding

    return [with_cause(each) for each in findings[: max(1, (costs <= costs.min() + _RIVAL).sum())]]
