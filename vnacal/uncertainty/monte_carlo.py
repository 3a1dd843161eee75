"""A seeded Monte Carlo through the whole solver, in batches, on all cores, in bounded memory.

Each batch has its own seed and the sums are taken in order, so the figures do not depend on the
number of cores. Only sums are kept. They are moments about the nominal result, not about the mean
of the trials, so a bias that noise gives a method counts as uncertainty. The bias of a method's
assumption, which no trial can show, is added to them as a source of its own.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vnacal.calibrations import line_calibration
from vnacal.impedance import METHODS
from vnacal.maths.arrays import Indices, Real, squared_magnitude
from vnacal.maths.error_model import ErrorBoxes, worst_case_difference
from vnacal.maths.sensitivity import as_real, residual_errors, second_moments
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import ErrorTerms, Solution
from vnacal.solution.uncertainty import (
    BIAS,
    Contribution,
    Uncertainty,
    interpolate_covariance,
    standard_deviations,
)
from vnacal.uncertainty.noise import Noise, estimate_noise
from vnacal.uncertainty.trials import (
    NOISE,
    Experiment,
    Landings,
    MeasuredLines,
    Outcome,
    StoredModel,
)

Progress = Callable[[int, int], None]  # trials done, and trials in all

_RANDOM = "all random sources"
_QUICK_TRIALS, _QUICK_POINTS = 48, 256
_BUDGET_POINTS = 128  # for the sources that act on all frequencies alike
_BAND_POINTS = 16
_POINTS_PER_BATCH = 12288  # trials × frequencies: large enough to free the GIL, small for the cache
_POINTS_AT_ONCE = 250_000  # over all threads
_BUDGET_SHARE, _FEWEST_BUDGET_TRIALS = 10, 32  # each source alone gets a tenth of the trials

_Sums = dict[str, Real]
_Batch = tuple[int, int, int]  # its series, its first trial, and its count of trials


class Sampling(NamedTuple):
    """With no `trials` the estimate is a quick one, on part of the grid."""

    trials: int = 0
    seed: int = 0
    progress: Progress | None = None


class _Series(NamedTuple):
    experiment: Experiment
    source: str | None  # None for all of them together
    trials: int


def estimate_uncertainty(
    measured: Measurements,
    model: KitModel,
    terms: ErrorTerms,
    basis: MeasuredLines | StoredModel | None,
    sampling: Sampling,
    *,
    plane_m: float,
    conditioning: Real,
    reference: Solution | None = None,
    noise: Noise | None = None,
) -> Uncertainty:
    """`terms` has the default calibration first, and the budget is of that one."""
    frequency, trials, noise = (
        measured.frequency_hz,
        sampling.trials,
        noise or estimate_noise(measured),
    )
    uses_reference = model.method in METHODS and METHODS[model.method].needs_reference
    whole = Experiment(
        measured, model.method, plane_m, basis, noise.of_means,
        Landings.of(model, next(iter(terms.values()))[model.method]), tuple(terms),
        bias=model.extraction.bias if model.extraction else None,
        reference_covariance=_at_probe_tips(reference) if reference and uses_reference else None,
    )  # fmt: skip

    def thinned(count: int) -> Experiment:
        return whole.at(_spread_points(measured, conditioning, count))

    main = whole if trials else thinned(_QUICK_POINTS)
    series = [_Series(main, None, trials or _QUICK_TRIALS)]
    if trials:
        alone = max(trials // _BUDGET_SHARE, min(trials, _FEWEST_BUDGET_TRIALS))
        few = thinned(_BUDGET_POINTS)
        series += [_Series(whole if each == NOISE else few, each, alone) for each in whole.sources]
    nominal = main.run((), 1, np.random.default_rng(0))
    total, *by_source = _mean_moments(series, nominal, sampling)

    model_hz = main.measured.frequency_hz
    budget = {
        each.source: _contribution(means, each.experiment.measured.frequency_hz, frequency)
        for each, means in zip(series[1:], by_source, strict=True)
        if each.source
    }
    if (biased := main.biased()) is not None:
        bias = _sums(biased, nominal, covariances=True, budget=True)
        budget = budget or {_RANDOM: _contribution(total, model_hz, frequency)}
        budget[BIAS] = _contribution(bias, model_hz, frequency)
        total = {key: value + bias[key] for key, value in total.items()}

    line_covariance = interpolate_covariance(total["model"][:, :4, :4], model_hz, frequency)
    gamma, *impedance = standard_deviations(line_covariance)
    return Uncertainty(
        trials=trials,
        seed=sampling.seed,
        noise_source=noise.source,
        noise=noise.of_one_sweep,
        inductance_h=_inductance(total),
        gamma=gamma,
        impedance=impedance[0] if impedance else None,
        model_hz=model_hz,
        model_covariance=total["model"] if total["model"].shape[-1] > 4 else None,
        box_covariance={name: total[f"boxes {name}"] for name in terms},
        budget=budget,
    )


def _at_probe_tips(reference: Solution) -> Real | None:
    """The covariance of a reference wafer's residual errors, moved from its planes to the tips."""
    uncertainty, kit = reference.uncertainty, reference.kit
    lines = line_calibration(reference.error_terms)  # as `Options.reference_boxes` chooses
    covariance = uncertainty.box_covariance.get(lines.name if lines else reference.default)
    if covariance is None:
        return None
    covariance = interpolate_covariance(covariance, uncertainty.model_hz, reference.frequency_hz)
    turn = np.exp(-2 * reference.model().gamma * (reference.plane_m + kit.spacing(kit.thru) / 2))
    scales = np.array([turn, 1 / turn, turn**0] * 2 + [turn**0]).T
    slopes = as_real(scales[:, :, None] * np.eye(len(ErrorBoxes._fields)))
    return np.asarray(slopes @ covariance @ slopes.mT)


def _spread_points(measured: Measurements, conditioning: Real, count: int) -> Indices:
    """About `count` points: even over the sweep, and more where the conditioning changes."""
    frequency, band = measured.frequency_hz, measured.kit.inductance_band
    if frequency.size <= count:
        return np.arange(frequency.size)
    gain = np.log(np.nan_to_num(conditioning, nan=1).clip(1, 1e4))
    change = np.cumsum(abs(np.diff(gain, prepend=gain[0])))
    along = np.linspace(0, 1, frequency.size) + change / (3 * change[-1] + 1)
    points = np.searchsorted(along, np.linspace(0, along[-1], count)).clip(max=frequency.size - 1)
    if band:  # Ls comes from these points alone
        inside = np.flatnonzero((frequency >= band.start) & (frequency <= (band.stop or np.inf)))
        points = np.append(points, inside[:: max(inside.size // _BAND_POINTS, 1)])
    return np.unique(points)


def _contribution(means: _Sums, on_hz: Real, frequency_hz: Real) -> Contribution:
    curves = (np.interp(frequency_hz, on_hz, means[key]) for key in ("impedance", "calibration"))
    return Contribution(_inductance(means), *map(np.sqrt, curves))


def _inductance(means: _Sums) -> float | None:
    return float(np.sqrt(means["inductance"])) if "inductance" in means else None


def _mean_moments(series: Sequence[_Series], nominal: Outcome, sampling: Sampling) -> list[_Sums]:
    """`nominal` is the outcome of the first series with nothing perturbed."""
    nominals = {id(series[0].experiment): nominal}
    batches = []
    for index, (experiment, _, count) in enumerate(series):
        if id(experiment) not in nominals:
            nominals[id(experiment)] = experiment.run((), 1, np.random.default_rng(0))
        size = max(_POINTS_PER_BATCH // experiment.measured.frequency_hz.size, 1)
        batches += [(index, first, min(size, count - first)) for first in range(0, count, size)]

    def work(batch: _Batch) -> _Sums:
        (experiment, source, _), (index, first, trials) = series[batch[0]], batch
        rng, together = np.random.default_rng([sampling.seed, index, first]), source is None
        outcome = experiment.run(
            [source] if source else experiment.sources, trials, rng, every=together
        )
        is_quick = not sampling.trials
        return _sums(
            outcome, nominals[id(experiment)], covariances=together, budget=is_quick or not together
        )

    points = max(series[0].experiment.measured.frequency_hz.size, _POINTS_PER_BATCH)
    workers = max(min(os.cpu_count() or 1, _POINTS_AT_ONCE // points), 1)
    means: list[_Sums] = [{} for _ in series]
    done = 0
    for (index, _, trials), sums in zip(batches, _in_order(work, batches, workers), strict=True):
        for key, value in sums.items():
            means[index][key] = means[index].get(key, 0) + value / series[index].trials
        done += trials
        if sampling.progress and sampling.trials:
            sampling.progress(done, sum(each.trials for each in series))
    return means


def _sums(outcome: Outcome, nominal: Outcome, *, covariances: bool, budget: bool) -> _Sums:
    sums: _Sums = {}
    with np.errstate(all="ignore"):
        if outcome.inductance is not None and nominal.inductance is not None:
            sums["inductance"] = np.square(outcome.inductance - nominal.inductance).sum(axis=(0, 1))
        model = outcome.model - nominal.model
        if covariances:
            sums["model"] = second_moments(model)
            for name, boxes in outcome.boxes.items():
                sums[f"boxes {name}"] = second_moments(residual_errors(nominal.boxes[name], boxes))
        if budget:
            relative = model[1] / nominal.model[1] if len(model) > 1 else np.zeros_like(model[0])
            sums["impedance"] = squared_magnitude(relative).sum(axis=0)
            name, boxes = next(iter(outcome.boxes.items()))
            sums["calibration"] = np.square(worst_case_difference(nominal.boxes[name], boxes)).sum(
                0
            )
    return {
        key: value
        if np.isfinite(value.sum())
        else np.nan_to_num(value, nan=1e30, posinf=1e30, neginf=-1e30)
        for key, value in sums.items()
    }


def _in_order(
    work: Callable[[_Batch], _Sums], batches: Sequence[_Batch], workers: int
) -> Iterator[_Sums]:
    """Like `Executor.map`, but never more than one round ahead of its reader."""
    with ThreadPoolExecutor(workers) as pool:
        running: deque[Future[_Sums]] = deque()
        for batch in batches:
            running.append(pool.submit(work, batch))
            if len(running) > workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
