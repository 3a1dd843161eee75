"""A seeded Monte Carlo through the whole chain, in batches, on all cores, in bounded memory.

Each batch has its own seed and the sums are taken in order, so the figures do not depend on the
number of cores. Only sums are kept. They are moments about the nominal result, not about the mean
of the trials, so a bias that noise gives a method counts as uncertainty.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Real, squared_magnitude
from vnacal.maths.error_model import worst_case_difference
from vnacal.maths.sensitivity import second_moments
from vnacal.solution.uncertainty import (
    Contribution,
    Uncertainty,
    interpolate_covariance,
    standard_deviations,
)
from vnacal.uncertainty.noise import Noise
from vnacal.uncertainty.trials import Experiment, MeasuredLines, Outcome

Progress = Callable[[int, int], None]  # trials done, and trials in all

_QUICK_TRIALS, _QUICK_POINTS = 48, 256
_POINTS_PER_BATCH = 6144  # trials × frequencies: large enough to free the GIL, small for the cache
_POINTS_AT_ONCE = 250_000  # over all threads
_BUDGET_SHARE, _FEWEST_BUDGET_TRIALS = 10, 32  # each source alone gets a tenth of the trials

# In a non-negative fit noise can add loss that is not there, but never less than none. Trials about
# the noisy data do not see that bias, so the worst case is allowed for: a normal variable cut off
# at its mean has a mean square of π/(π − 1) times its variance.
_ONE_SIDED_VARIANCE = np.pi / (np.pi - 1)
_IM_ZC = 3  # its row in the model's covariance

_Sums = dict[str, Real]


class _Batch(NamedTuple):
    source: str | None  # None for all of them together
    trials: int
    seed: np.random.SeedSequence


def estimate_uncertainty(
    experiment: Experiment, noise: Noise, *, trials: int, seed: int, progress: Progress | None
) -> Uncertainty:
    """With no `trials`, a quick estimate for γ, Zc, Ls and the kit model, on part of the grid."""
    frequency = experiment.measured.frequency_hz
    counts: dict[str | None, int] = {None: trials or _QUICK_TRIALS}
    if trials:
        alone = max(trials // _BUDGET_SHARE, min(trials, _FEWEST_BUDGET_TRIALS))
        counts |= dict.fromkeys(experiment.sources, alone)
    elif frequency.size > _QUICK_POINTS:
        experiment = experiment.at(
            np.linspace(0, frequency.size - 1, _QUICK_POINTS).astype(np.intp)
        )
    means = _mean_moments(experiment, counts, seed, progress if trials else None, bool(trials))

    total, model_hz = means[None], experiment.measured.frequency_hz
    if experiment.method == "causal" and isinstance(experiment.basis, MeasuredLines):
        total["model"][:, _IM_ZC, _IM_ZC] *= _ONE_SIDED_VARIANCE
    line_covariance = interpolate_covariance(total["model"][:, :4, :4], model_hz, frequency)
    gamma, *impedance = standard_deviations(line_covariance)
    return Uncertainty(
        trials=trials,
        seed=seed,
        noise_source=noise.source,
        noise=noise.of_one_sweep,
        inductance_h=_inductance(total),
        gamma=gamma,
        impedance=impedance[0] if impedance else None,
        model_hz=model_hz,
        model_covariance=total["model"] if total["model"].shape[-1] > 4 else None,
        box_covariance={
            key.removeprefix("boxes "): value for key, value in total.items() if "boxes " in key
        },
        budget={
            source: Contribution(
                _inductance(mean), np.sqrt(mean["impedance"]), np.sqrt(mean["calibration"])
            )
            for source, mean in means.items()
            if source is not None
        },
    )


def _inductance(means: _Sums) -> float | None:
    return float(np.sqrt(means["inductance"])) if "inductance" in means else None


def _mean_moments(
    experiment: Experiment,
    counts: dict[str | None, int],
    seed: int,
    progress: Progress | None,
    with_boxes: bool,
) -> dict[str | None, _Sums]:
    points = experiment.measured.frequency_hz.size
    size = max(_POINTS_PER_BATCH // points, 1)
    batches = [
        _Batch(source, min(size, count - first), np.random.SeedSequence([seed, index, first]))
        for index, (source, count) in enumerate(counts.items())
        for first in range(0, count, size)
    ]
    nominal = experiment.run((), 1, np.random.default_rng(seed))

    def work(batch: _Batch) -> _Sums:
        sources = experiment.sources if batch.source is None else [batch.source]
        outcome = experiment.run(sources, batch.trials, np.random.default_rng(batch.seed))
        with np.errstate(all="ignore"):
            return _sums(outcome, nominal, batch.source is None, with_boxes)

    workers = max(min(os.cpu_count() or 1, _POINTS_AT_ONCE // (size * points)), 1)
    means: dict[str | None, _Sums] = {source: {} for source in counts}
    done = 0
    for batch, sums in zip(batches, _in_order(work, batches, workers), strict=True):
        for key, value in sums.items():
            share = np.nan_to_num(value, nan=1e30, posinf=1e30) / counts[batch.source]
            means[batch.source][key] = means[batch.source].get(key, 0) + share
        done += batch.trials
        if progress:
            progress(done, sum(counts.values()))
    return means


def _sums(outcome: Outcome, nominal: Outcome, together: bool, with_boxes: bool) -> _Sums:
    sums: _Sums = {}
    if outcome.inductance is not None and nominal.inductance is not None:
        sums["inductance"] = np.square(outcome.inductance - nominal.inductance).sum(axis=(0, 1))
    model = outcome.model - nominal.model
    if together:
        sums["model"] = second_moments(model)
        for kind, boxes in outcome.boxes.items() if with_boxes else ():
            sums[f"boxes {kind}"] = second_moments(np.array(boxes) - np.array(nominal.boxes[kind]))
        return sums
    relative = model[1] / nominal.model[1] if len(model) > 1 else np.zeros_like(model[0])
    sums["impedance"] = squared_magnitude(relative).sum(axis=0)
    kind = next(iter(outcome.boxes))
    bound = worst_case_difference(nominal.boxes[kind], outcome.boxes[kind])
    sums["calibration"] = np.square(bound).sum(axis=0)
    return sums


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
