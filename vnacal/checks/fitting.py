"""The one decision: do these sweeps fit what is supposed to be under the probes?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vnacal.checks import circuits
from vnacal.checks.survey import Survey, round_trip
from vnacal.files.kit import Standard
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex
from vnacal.maths.error_model import ErrorBoxes, change_impedance, correct, move_planes
from vnacal.maths.kit_fit import Circuit, Fit, Problem, Start
from vnacal.maths.mtrl import MtrlStandards, solve_mtrl
from vnacal.maths.networks import add_lines, pi_from_s, renormalise
from vnacal.maths.series_resistor import solve_known_standards
from vnacal.standards import transmits

# A standard has 8 real S-parameters and 4 errors of landing. χ² with 12 degrees of freedom exceeds
# this once in 10 000, and so does a normal error this many standard deviations, or less.
LIMIT, DEVIATIONS = 39.1, 4.0

_CLEAN_BENCH = 0.01  # of the floor: what is left of it where the bench's own scatter is measured
_LONGEST_OFFSET_RAD = 60.0  # of a reflect's phase, at the top of the band
_LOSSIEST_OFFSET_NP = 1.5  # behind more than this, there and back, it would be a load
_DOUBT_COST = 3.0  # grows slowly, since what a kit only estimates is sometimes far off
_USUAL_ESTIMATE = 0.15  # the relative error of the delay that permittivity_estimate gives
_LEFT_OUT_IN_TURN = 2
_NO_REFLECTION = 0.01
_SEARCH_STEP_RAD, _MOST_CANDIDATES = 0.3, 4000
_TURN_PENALTY = 0.002  # for each radian: of two lengths that fit, the smaller is meant


class Landed(NamedTuple):
    """What one sweep is supposed to be of. `circuit` takes the place of the standard's own."""

    standard: Standard
    circuit: Circuit | None = None


@dataclass(frozen=True)
class Hypothesis:
    """The sweeps that `landed` does not name are left out. `parent` is one that differs little."""

    survey: Survey
    landed: Mapping[str, Landed]
    parent: "Hypothesis | None" = None
    line_fits: dict[tuple[tuple[str, float], ...], Start] = field(default_factory=dict)
    earlier_fit: Fit | None = None  # of these same standards, to go on from
    seeks_offsets: bool = True

    @classmethod
    def as_declared(cls, survey: Survey) -> "Hypothesis":
        first = cls(survey, {each.name: Landed(each) for each in survey.standards})
        # Fitted far enough, a thru and one lumped standard fit nearly anything.
        if first.fits or (len(first.landed) < 3 and not first.measures_gamma):
            return first
        # With no lines, pads and mismatch can mislead the search for the reflects' offsets.
        tries = [first] if first.measures_gamma else [first, replace(first, seeks_offsets=False)]
        return next((each.settled for each in tries if each.settled.fits), first)

    @cached_property
    def settled(self) -> "Hypothesis":
        """Fitted further. Where the standards tell little, a fit may stop short of its minimum."""
        further = self.problem.refine(self.problem.evaluate(self.close_fit))
        return replace(self, earlier_fit=further)

    def without(self, name: str) -> "Hypothesis":
        rest = {n: e for n, e in self.landed.items() if n != name}
        return Hypothesis(self.survey, rest, None, self.line_fits)

    def with_(self, changes: Mapping[str, Landed]) -> "Hypothesis":
        return Hypothesis(self.survey, {**self.landed, **changes}, self, self.line_fits)

    @cached_property
    def fits(self) -> bool:
        """No standard exceeds the limit, by its own misfit or by what it adds to the others'."""
        if self.fit.total <= LIMIT or not self.fit.scores.max() <= LIMIT:
            return self.fit.total <= LIMIT
        if len(self.landed) < 2:
            return True
        worst = np.argsort(-self.fit.scores[:-1])[:_LEFT_OUT_IN_TURN]
        rests = (self.without(list(self.landed)[index]) for index in worst)
        return all(self.fit.total - e.problem.refine(e.fit).total <= LIMIT for e in rests)

    @property
    def offset_cost(self) -> float:
        """In χ²: how unlikely it is that the reflects lie so far from where the kit has them."""
        turns = 2 * self.line_gamma[-1].imag * np.array([*self._offsets_m.values()])
        return float(_DOUBT_COST * np.log1p(np.nan_to_num(turns) ** 2).sum())

    @property
    def estimate_cost(self) -> float:
        """In χ²: how unlikely it is that the kit's estimate is so far from the lines' delay."""
        if not (self.measures_gamma and self.survey.kit.permittivity_estimate):
            return 0.0
        found, estimate = self.line_gamma[-1], circuits.estimated_gamma(self.survey)[-1]
        usual = np.hypot(_USUAL_ESTIMATE, found.real / found.imag)  # loss slows a line too
        off = np.nan_to_num(np.log(abs(found.imag / estimate.imag)) / usual)
        return float(_DOUBT_COST * np.log1p(off**2))

    @cached_property
    def first_fit(self) -> Fit:
        if self.earlier_fit is not None:
            return self.problem.evaluate(self.earlier_fit)
        return self.problem.begin(self._starts())

    @cached_property
    def fit(self) -> Fit:
        """Against the noise, the tolerances and the floor. It stops as soon as it is good."""
        return self.problem.refine(self.first_fit, enough=LIMIT)

    @cached_property
    def close_fit(self) -> Fit:
        """Against little more than the noise and the tolerances."""
        return self.close_problem.refine(self.close_problem.evaluate(self.fit))

    @cached_property
    def problem(self) -> Problem:
        return self._problem(1.0)

    @cached_property
    def close_problem(self) -> Problem:
        return self._problem(_CLEAN_BENCH)

    @cached_property
    def lines(self) -> list[str]:
        """The sweeps of sound lines, shortest first."""
        found = [
            n for n, e in self.landed.items() if e.standard.length is not None and self._sound(n)
        ]
        return sorted(found, key=self._excess_m)

    @property
    def measures_gamma(self) -> bool:
        return len({self._excess_m(name) for name in self.lines}) > 1

    @property
    def line_gamma(self) -> Complex:
        """By the lines alone, and so with the whole turns that join all frequencies."""
        return self._partial_starts[0].gamma

    def _sound(self, name: str) -> bool:
        """Whether it is its standard, however it was landed on."""
        standard, circuit = self.landed[name]
        return circuit is None or np.array_equal(
            circuit.core, circuits.circuit_of(self.survey, standard).core
        )

    def _excess_m(self, name: str) -> float:
        kit = self.survey.kit
        return kit.spacing(self.landed[name].standard) - kit.spacing(kit.thru)

    def _problem(self, floor_share: float) -> Problem:
        survey = self.survey
        sweeps = np.array([survey.sweeps[name] for name in self.landed])
        errors, shared = survey.errors(floor_share), circuits.surroundings(survey)
        if self.measures_gamma:
            shared = circuits.with_measured_loss(shared, self.line_gamma)
        return Problem(sweeps, errors, list(self.circuits.values()), shared)

    @cached_property
    def circuits(self) -> dict[str, Circuit]:
        lumped = sum(each.standard.length is None for each in self.landed.values())
        found, gamma = {}, self.line_gamma
        for name, (standard, changed) in self.landed.items():
            circuit = changed or circuits.circuit_of(self.survey, standard)
            if name in self._offsets_m:
                circuit = circuits.with_undeclared_offset(
                    circuit, gamma, self._offsets_m[name], measured=self.measures_gamma
                )
                if self.measures_gamma and lumped > 1:
                    circuit = circuits.with_thin_metal(circuit)
            found[name] = circuit
        return found

    @cached_property
    def _offsets_m(self) -> dict[str, float]:
        """A reflect may lie anywhere: its phase must only start from its kind's at DC."""
        return {
            name: self._apparent_offset_m(name) if self.seeks_offsets else 0.0
            for name, (standard, _) in self.landed.items()
            if standard.kind and self._sound(name) and not circuits.is_known(self.survey, standard)
        }

    def _apparent_offset_m(self, name: str) -> float:
        boxes, gamma, _ = self._partial_starts[0]
        s = correct(boxes, self.survey.sweeps[name])
        circuit = circuits.circuit_of(self.survey, self.landed[name].standard)
        turned = s[:, 0, 0] * s[:, 1, 1] / _at_centre(circuit, gamma)[:, 0, 0] ** 2
        top = gamma[-1]
        reach_m = 0.5 / max(abs(top.imag) / _LONGEST_OFFSET_RAD, top.real / _LOSSIEST_OFFSET_NP)
        return added_length(turned, 4 * gamma, reach_m)

    @cached_property
    def _partial_starts(self) -> list[Start]:
        """In the line's impedance. They leave open how the two ports share their tracking."""
        survey, gamma = self.survey, circuits.estimated_gamma(self.survey)
        if self.parent and self.parent.measures_gamma and len(self.parent.lines) > 2:
            boxes, gamma, impedance = self.parent.fit.start
            return [Start(change_impedance(boxes, SYSTEM_IMPEDANCE, impedance), gamma, impedance)]
        impedance = circuits.surroundings(survey).line[1]
        conducting = [n for n, e in self.landed.items() if transmits(e.standard) and self._sound(n)]
        name = next(iter(self.lines or conducting), None)
        s = survey.sweeps[name or survey.strongest]
        passes = np.ones_like(gamma)
        if name is not None:
            circuit = circuits.circuit_of(survey, self.landed[name].standard)
            passes = _at_centre(circuit, gamma)[:, 1, 0]
        both, zero = round_trip(s) / passes**2, np.zeros_like(gamma)
        port1 = survey.tracking[:, 0, 0] + zero
        matched = ErrorBoxes(
            s[:, 0, 0], zero, port1, s[:, 1, 1], zero, both / port1, s[:, 1, 0] / passes
        )
        starts = [Start(matched, gamma, impedance)]
        key = tuple((name, self._excess_m(name)) for name in self.lines)
        if self.measures_gamma and key not in self.line_fits:
            lengths = np.array([self._excess_m(name) for name in self.lines])
            lines = np.array([survey.sweeps[name] for name in self.lines])
            stand_in = s + survey.tracking * np.eye(2)
            mtrl = solve_mtrl(
                survey.frequency_hz,
                MtrlStandards(lines, lengths, stand_in[None], np.ones(1), np.zeros(1)),
                permittivity_estimate=survey.kit.permittivity_estimate,
                cutoff_hz=survey.kit.cutoff,
            )
            boxes = move_planes(mtrl.boxes, mtrl.gamma, -lengths[0] / 2)
            # G is nearly zero, so Zc has the phase of γ/j.
            self.line_fits[key] = Start(
                boxes, mtrl.gamma, impedance * mtrl.gamma / (1j * mtrl.gamma.imag)
            )
        return [self.line_fits[key], *starts] if self.measures_gamma else starts

    def _starts(self) -> Sequence[Start]:
        sweeps, starts = self.survey.sweeps, [self.parent.fit.start] if self.parent else []
        for boxes, gamma, impedance in self._partial_starts:
            expected = {name: _at_centre(each, gamma) for name, each in self.circuits.items()}
            stack = np.array([sweeps[name] for name in expected])
            balance = _balance(boxes, stack, np.array(list(expected.values())))
            for signed in (_balanced(boxes, balance), _balanced(boxes, -balance)):
                for zc in (impedance, *self._impedances(signed, gamma)):
                    starts.append(Start(change_impedance(signed, zc, SYSTEM_IMPEDANCE), gamma, zc))
        if len(expected) > 2:  # as if every standard were just what is expected of it
            pairs = [
                (renormalise(s, impedance, SYSTEM_IMPEDANCE), sweeps[name])
                for name, each in self.circuits.items()
                for s in [_at_centre(each, gamma, impedance)]
            ]
            known = solve_known_standards(pairs, [])
            starts += [Start(each, gamma, impedance) for each in (known, _best_matched(known))]
        elif len(expected) == 2:
            measured = [sweeps[name] for name in expected]
            starts.append(Start(_matched_ports(*expected.values(), *measured), gamma, impedance))
        return starts

    def _impedances(self, boxes: ErrorBoxes, gamma: Complex) -> list[Complex]:
        """Zc by the first resistor or load, were it free of parasitics, or else by a constant C."""
        for name, (standard, _) in self.landed.items():
            if standard.dc_resistance is not None and self._sound(name):
                s = correct(boxes, self.survey.sweeps[name])
                network = pi_from_s(add_lines(s, gamma, -standard.offset, -standard.offset))
                arm = network.series if transmits(standard) else network.shunt
                return [arm * standard.dc_resistances[0]]
        per_hz = gamma / (1j * self.survey.frequency_hz)
        return [SYSTEM_IMPEDANCE * per_hz / abs(per_hz[-1])] if self.measures_gamma else []


def added_length(values: Complex, gamma: Complex, reach_m: float) -> float:
    """The length within ±`reach_m` for which `values` have the phase of e^(−γ·length)."""
    beta = np.nan_to_num(gamma.imag)
    top = np.sort(beta)[-2:][0]  # not that of one bad point
    count = np.clip(np.nan_to_num(abs(reach_m) * top / _SEARCH_STEP_RAD), 1, _MOST_CANDIDATES)
    lengths = np.linspace(-reach_m, reach_m, 2 * int(count) + 1)
    phases = np.nan_to_num(np.angle(values))
    angles = (np.outer(lengths, beta) + phases).astype(np.float32)
    score = np.cos(angles).mean(axis=1) - _TURN_PENALTY * np.log1p(abs(lengths * top)) * 10
    coarse = lengths[np.argmax(score)]
    left = np.sin(coarse * beta + phases)
    return float(np.nan_to_num(coarse - left @ beta / (beta @ beta)))


def _at_centre(
    circuit: Circuit, gamma: Complex, impedance: Complex | float = SYSTEM_IMPEDANCE
) -> Complex:
    """Free of parasitics, and in the line's impedance."""
    return add_lines(
        renormalise(circuit.core, SYSTEM_IMPEDANCE, impedance), gamma, *circuit.offsets_m
    )


def _matched_ports(first: Complex, second: Complex, seen: Complex, then: Complex) -> ErrorBoxes:
    """Boxes with no source match, through which two standards reflect as they were seen to."""
    tracking = (seen - then) / (first - second)
    (e00, e33), (port1, port2) = (
        np.diagonal(each, 0, -2, -1).T for each in (seen - tracking * first, tracking)
    )
    return ErrorBoxes(e00, 0 * e00, port1, e33, 0 * e00, port2, tracking[:, 1, 0])


def _best_matched(boxes: ErrorBoxes) -> ErrorBoxes:
    """A thru, shorts and opens fit any impedance scale. On this one the ports are best matched."""
    first, second = ((1 + match) / (1 - match) for match in (boxes.e11, boxes.e22))
    return change_impedance(boxes, 1.0, first * np.sqrt(second / first))


def _balance(boxes: ErrorBoxes, sweeps: Complex, expected: Complex) -> Complex:
    """The ratio for `_balanced`, but for its sign, by the best reflector among (N, F, 2, 2)."""
    seen = correct(boxes, sweeps)
    ratios, sizes = (np.diagonal(each, 0, -2, -1) for each in (seen / expected, abs(expected)))
    pairs, singles = sizes.prod(axis=-1).sum(axis=-1), sizes.sum(axis=1)
    if not sizes.max() > _NO_REFLECTION:  # lines fit any ratio: this one keeps both ports passive
        return np.asarray(np.nan_to_num(np.sqrt(abs(boxes.e22 / boxes.e11)), nan=1, posinf=1) + 0j)
    if pairs.max() > _NO_REFLECTION * singles.max():
        first, second = ratios[pairs.argmax()].T
        return np.asarray(np.nan_to_num(np.sqrt(first / second), nan=1))
    index, port = np.unravel_index(singles.argmax(), singles.shape)
    return np.asarray(np.nan_to_num(ratios[index, :, port] ** (-1 if port else 1), nan=1))


def _balanced(boxes: ErrorBoxes, ratio: Complex) -> ErrorBoxes:
    """Boxes by which S11 is smaller and S22 larger by `ratio`, and the thru is still a thru."""
    return boxes._replace(
        e11=boxes.e11 * ratio,
        e10e01=boxes.e10e01 * ratio,
        e22=boxes.e22 / ratio,
        e23e32=boxes.e23e32 / ratio,
    )
