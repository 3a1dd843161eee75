"""What the repeats show together. Digests are read one at a time, so memory stays flat."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS, line_calibration
from vnacal.campaign.digest import Digest, Key
from vnacal.campaign.drift import Drift, can_fit, fit_drift
from vnacal.campaign.outliers import FEWEST_FOR_OUTLIERS, outlier_limit, outlier_scores
from vnacal.campaign.record import Repeat
from vnacal.campaign.residuals import residual_terms
from vnacal.campaign.running_statistics import Moments
from vnacal.impedance import benchmark_method
from vnacal.maths.arrays import Complex, Mask, Real, running_mean
from vnacal.maths.error_model import ErrorBoxes, worst_case_difference

COMPARABLE = 2.0  # times the repeatability of MTRL
_SMOOTHING = 9  # points

Load = Callable[[Repeat], Digest]


@dataclass(frozen=True)
class Score:
    """How far a repeat's calibration, or one of its devices, stands from its neighbours'."""

    repeat: int
    device: str | None
    value: float
    limit: float

    @property
    def subject(self) -> str:
        return "calibration" if self.device is None else f"device '{self.device}'"

    @property
    def outlying(self) -> bool:
        return self.value > self.limit


def _moments() -> dict[Any, Moments]:
    return defaultdict(Moments)


@dataclass
class Group:
    """The repeats of one condition that passed and are no outliers."""

    condition: str
    repeats: Sequence[Repeat]
    drift: Drift | None = None
    from_first: list[float] = field(default_factory=list)  # rms over the usable band
    boxes: Moments = field(default_factory=Moments)
    consecutive: Moments = field(default_factory=Moments)  # of the calibration in use
    impedance: Moments = field(default_factory=Moments)
    dc_resistance: Moments = field(default_factory=Moments)
    inductance: dict[str, Moments] = field(default_factory=_moments)
    devices: dict[str, Moments] = field(default_factory=_moments)


@dataclass
class Analysis:
    frequency_hz: Real
    usable: Mask
    key: Key  # of the calibration in use
    benchmark: Key | None  # the lines' calibration; None for a kit with no lines
    compared: str | None  # what is set against it: the one in use, or else the kit's next best
    scores: list[Score] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    consecutive: dict[Key, Moments] = field(default_factory=_moments)
    largest_consecutive: Real | None = None
    against_mtrl: dict[str, Moments] = field(default_factory=_moments)

    @property
    def outliers(self) -> list[Score]:
        return [score for score in self.scores if score.outlying]

    @cached_property
    def outlying_repeats(self) -> set[int]:
        """Those whose calibration is an outlier."""
        return {score.repeat for score in self.outliers if score.device is None}

    @property
    def benchmark_repeatability(self) -> Real | None:
        bounds = self.consecutive.get(self.benchmark) if self.benchmark else None
        return None if bounds is None else bounds.rms

    @property
    def replaceable(self) -> Mask | None:
        """Where the compared calibration is about as close to MTRL as MTRL is to itself.

        None unless two full calibrations in one condition gave both.
        """
        between, own = self.against_mtrl.get(self.key[1]), self.benchmark_repeatability
        if between is None or own is None:
            return None
        close = (between.rms <= COMPARABLE * own) & self.usable
        return np.asarray(running_mean(close.astype(float), _SMOOTHING) > 0.5) & self.usable

    @property
    def drift_loosens_replaceable(self) -> bool:
        """Whether the drift of one interval is over half the repeatability of MTRL."""
        if self.replaceable is None or self.benchmark_repeatability is None:
            return False
        own = np.median(self.benchmark_repeatability[self.usable])
        return any(
            group.drift.rates[0].per_hour * np.diff(hours).mean() > own / 2
            for group in self.groups
            if group.drift and group.drift.rates[0].resolved and (hours := hours_of(group.repeats))
        )

    def shift_from_first(self, group: Group) -> tuple[Real, Real]:
        """A condition's mean calibration against the first one's, and what scatter alone gives."""
        pair = (self.groups[0], group)
        with np.errstate(all="ignore"):
            shift = worst_case_difference(*(ErrorBoxes(*each.boxes.mean) for each in pair))
            # A difference of two repeats has twice the variance of one.
            variance = sum(each.consecutive.rms**2 / 2 / each.boxes.count for each in pair)
        return shift, np.broadcast_to(np.sqrt(variance), shift.shape)


def analyse(repeats: Sequence[Repeat], load: Load) -> Analysis | None:
    """None if no repeat passed. Repeats are only ever compared within their condition."""
    passed = [repeat for repeat in repeats if not repeat.failure]
    if not passed:
        return None
    if load(passed[0]).key != load(passed[-1]).key:
        passed = passed[1:]  # it characterised the kit, by another calibration than the rest use
    first = load(passed[0])
    analysis = Analysis(first.frequency_hz, _usable(passed, load), first.key, *_comparison(first))
    with np.errstate(all="ignore"):  # where the calibration is unusable it holds anything
        for condition in dict.fromkeys(repeat.condition for repeat in passed):
            members = [repeat for repeat in passed if repeat.condition == condition]
            analysis.groups.append(_analyse_condition(analysis, members, load))
    return analysis


def label_of(kind: str) -> str:
    """A calibration's name in a sentence."""
    return CALIBRATIONS[kind].label if kind in CALIBRATIONS else kind


def _comparison(first: Digest) -> tuple[Key | None, str | None]:
    """The benchmark, and the calibration that is set against it."""
    lines = line_calibration(kind for kind, _ in first.boxes if kind in CALIBRATIONS)
    if lines is None:
        return None, None
    method = benchmark_method((key[1] for key in first.boxes if key[0] == lines.name), first.key[1])
    return (lines.name, method), next((kind for kind, _ in first.boxes if kind != lines.name), None)


def hours_of(repeats: Sequence[Repeat]) -> list[float] | None:
    hours = [repeat.time_s / 3600 for repeat in repeats if repeat.time_s is not None]
    return hours if len(hours) == len(repeats) else None


def _usable(repeats: Sequence[Repeat], load: Load) -> Mask:
    """The points that most repeats can use, so that a single bad one does not narrow the band."""
    share, finite = Moments(), np.ones((), dtype=bool)
    for digest in map(load, repeats):
        share.add(digest.usable.astype(float))
        finite = finite & np.isfinite(digest.used).all(axis=0)
    usable = (share.mean > 0.5) & finite
    return np.asarray(usable if usable.any() else finite)


def _analyse_condition(analysis: Analysis, members: Sequence[Repeat], load: Load) -> Group:
    def terms(repeats: Sequence[Repeat]) -> Iterator[Complex]:
        return residual_terms((load(repeat).used for repeat in repeats), analysis.usable)

    def device(name: str, repeats: Sequence[Repeat]) -> Iterator[Complex]:
        return (load(repeat).devices[name][analysis.usable].reshape(-1, 4).T for repeat in repeats)

    kept = _without_outliers(analysis, members, None, terms)
    having: dict[str, list[Repeat]] = defaultdict(list)
    for repeat in kept:
        for name in load(repeat).devices:
            having[name].append(repeat)
    counted = {
        name: {
            each.number for each in _without_outliers(analysis, its, name, partial(device, name))
        }
        for name, its in having.items()
    }
    group = Group(members[0].condition, kept)
    _accumulate(analysis, group, counted, load)
    if (hours := hours_of(kept)) is not None and can_fit(hours):
        group.drift = fit_drift(hours, lambda: terms(kept), analysis.frequency_hz[analysis.usable])
    return group


def _without_outliers(
    analysis: Analysis,
    repeats: Sequence[Repeat],
    device: str | None,
    values: Callable[[Sequence[Repeat]], Iterator[Complex]],
) -> Sequence[Repeat]:
    if len(repeats) < FEWEST_FOR_OUTLIERS:
        return repeats
    found = outlier_scores(len(repeats), lambda: values(repeats), hours_of(repeats))
    scores = [
        Score(repeat.number, device, float(value), outlier_limit(len(repeats)))
        for repeat, value in zip(repeats, found, strict=True)
    ]
    analysis.scores += scores
    return [repeat for repeat, score in zip(repeats, scores, strict=True) if not score.outlying]


def _accumulate(
    analysis: Analysis, group: Group, devices: Mapping[str, set[int]], load: Load
) -> None:
    first, previous = load(group.repeats[0]).used, None
    for repeat in group.repeats:
        digest = load(repeat)
        _add_comparisons(analysis, group, digest, previous)
        previous = digest
        from_first = worst_case_difference(first, digest.used)[analysis.usable]
        group.from_first.append(float(np.sqrt(np.mean(from_first**2))))
        group.boxes.add(np.array(digest.used))
        if digest.impedance is not None:
            group.impedance.add(digest.impedance)
        if repeat.dc_resistance_ohm is not None:
            group.dc_resistance.add(repeat.dc_resistance_ohm)
        for method, inductance in repeat.series_inductance_h.items():
            if inductance is not None:
                group.inductance[method].add(inductance)
        for name, s in digest.devices.items():
            if repeat.number in devices[name]:
                group.devices[name].add(s)


def _add_comparisons(
    analysis: Analysis, group: Group, digest: Digest, previous: Digest | None
) -> None:
    mtrl = digest.boxes.get(analysis.benchmark) if analysis.benchmark else None
    for key, boxes in digest.boxes.items():
        if key[0] == analysis.compared and mtrl is not None:
            analysis.against_mtrl[key[1]].add(worst_case_difference(boxes, mtrl))
        if previous is None or key not in previous.boxes:
            continue
        bound = worst_case_difference(previous.boxes[key], boxes)
        analysis.consecutive[key].add(bound)
        if key == analysis.key:
            group.consecutive.add(bound)
            largest = analysis.largest_consecutive
            analysis.largest_consecutive = bound if largest is None else np.fmax(largest, bound)
