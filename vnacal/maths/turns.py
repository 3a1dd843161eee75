"""The whole turns of the lines' phases: a β that is right to within a fraction of a turn.

In each unbroken band the turns are first counted at one frequency, as low as the lines show a
phase. Every count is weighed by three things: whether all lines then have one β, whether the slope
of their phases is that of a TEM line or a waveguide of this β, and the kit's estimate. Costs are
negative logarithms of probability, with long tails, so that one wrong length or a wrong estimate
is outvoted. A Kalman filter on β and its slope then follows any dispersion across the band.
"""

import math
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import LIGHT_SPEED, Indices, Mask, Real, angular, scattered_points
from vnacal.maths.continuity import DECISIVE_COST, phase_ripples, unbroken_bands, wrapped
from vnacal.maths.propagation import USUAL_PERMITTIVITY

_HIGHEST_INDEX = 110.0  # √ε; a kit's estimate may reach 100
_MOST_TURNS, _MOST_CANDIDATES = 2000, 100
_HOPELESS_COST = 20.0
_CLEAR_PHASE_RAD = 0.5
_WINDOW_POINTS, _FEWEST_WINDOW_POINTS = 10, 6

_PHASE_SPREAD_RAD = 0.07  # of a real line, beyond noise and the tolerance of its length
_ESTIMATE_SPREAD, _UNKNOWN_SPREAD = 0.06, 0.8  # of ln √ε, with an estimate and without
_DISPERSION_SPREAD = 0.05  # of the group index against the phase index
_UNDECLARED_WAVEGUIDE_COST, _WRONG_CUTOFF_COST = 0.5, 4.0

_KNOT_STEP_RAD, _KNOT_RATIO, _MOST_KNOTS = 6.0, 1.5, 64
_SLOPE_WANDER = 0.08  # of the group index, over one e-fold of frequency
_WIDEST_PREDICTION_RAD = 1.5  # beyond it the nearest turn may be the wrong one


class LineHints(NamedTuple):
    """What the kit says of its lines. With a cutoff, the permittivity is the filling's."""

    permittivity: float | None = None
    cutoff_hz: float | None = None
    length_tolerance_m: float = 0.0


class LinePhases(NamedTuple):
    """The lines that differ from the thru, shortest first, relative to it."""

    frequency_hz: Real
    lengths_m: Real  # (L,)
    phases: Real  # (L, F)
    variances: Real  # (L, F): of each phase, from noise; infinite where the line is lost in it
    losses: Real  # (L, F), Np


class _Start(NamedTuple):
    point: int
    beta: float
    cutoff_hz: float
    settled: bool


def count_turns(lines: LinePhases, trusted: Mask, hints: LineHints) -> tuple[Real, bool]:
    """β (F,), and whether the data or the hints leave no doubt of its turns."""
    frequency = lines.frequency_hz
    usable = np.isfinite(lines.variances).any(axis=0) & (frequency > (hints.cutoff_hz or 0))
    points = np.flatnonzero(trusted & usable)
    if points.size < min(3, frequency.size):
        points = np.flatnonzero(usable)
    if not points.size:
        index = math.sqrt(hints.permittivity or USUAL_PERMITTIVITY)
        return index * _wavenumber(frequency, 0.0), False
    beta, settled, first = np.empty(frequency.shape), True, 0
    for band in unbroken_bands(frequency, points):
        start = _count_at_one_point(lines, band, hints)
        wavenumber = _wavenumber(frequency, start.cutoff_hz)
        knots, betas, followed = _follow(lines, band, wavenumber, start, hints)
        indices = betas / wavenumber[knots]
        beta[first:] = (np.interp(frequency, frequency[knots], indices) * wavenumber)[first:]
        first = band[-1] + 1
        settled &= start.settled and followed
        if settled and abs(betas[-1] * lines.lengths_m[-1]) > _CLEAR_PHASE_RAD:
            # One band is the best estimate for the next.
            hints = hints._replace(permittivity=indices[-1] ** 2, cutoff_hz=start.cutoff_hz or None)
    return beta, settled


def _wavenumber(frequency_hz: Real, cutoff_hz: Real | float) -> Real:
    """β of an air line, or of an air-filled waveguide; next to nothing below its cutoff."""
    squared = np.maximum(frequency_hz**2 - cutoff_hz**2, 1e-6 * frequency_hz**2)
    return angular(np.sqrt(squared)) / LIGHT_SPEED


def _window(lines: LinePhases, band: Indices) -> Indices:
    """A few points of the lowest part of the band in which the lines show a phase."""
    frequency = lines.frequency_hz[band]
    clear = (abs(lines.phases) > _CLEAR_PHASE_RAD) & (lines.variances < _CLEAR_PHASE_RAD**2 / 2)
    shown = np.flatnonzero(clear[:, band].any(axis=0))
    top = 2 * frequency[shown[min(2, shown.size - 1)]] if shown.size else frequency[-1]
    stop = min(max(int(np.searchsorted(frequency, top, "right")), _FEWEST_WINDOW_POINTS), band.size)
    start = int(np.searchsorted(frequency, frequency[stop - 1] / 3))
    start = max(0, min(start, stop - _FEWEST_WINDOW_POINTS))
    return band[start:stop][scattered_points(frequency[start:stop], _WINDOW_POINTS)]


def _count_at_one_point(lines: LinePhases, band: Indices, hints: LineHints) -> _Start:
    window = _window(lines, band)
    point = int(window[window.size // 2])
    heard = np.isfinite(lines.variances[:, point])
    lengths, phases = lines.lengths_m[heard], lines.phases[heard, point]
    betas, cutoffs, costs = _candidates(
        lines.frequency_hz[point], lines.frequency_hz[band[0]], lengths, phases, hints
    )
    variances = _phase_variance(lines.variances[heard, point], betas[:, None], hints)
    variances = np.minimum(variances, np.pi**2 / 3)
    misfits = wrapped(phases + betas[:, None] * lengths) ** 2 / variances
    costs += 2 * np.log1p(misfits / 4).sum(axis=1) + np.log(variances[:, :-1]).sum(axis=1) / 2
    kept = costs.argsort()[:_MOST_CANDIDATES]
    kept = kept[costs[kept] < costs[kept[0]] + _HOPELESS_COST]
    betas, cutoffs = betas[kept], cutoffs[kept]
    costs = costs[kept] + _slope_costs(lines, window, point, betas, cutoffs)
    winners = costs.argmin(axis=1)
    best = winners[0]
    rivals = abs((betas - betas[best]) * lengths[-1]) > np.pi
    margin = costs[0, rivals].min(initial=np.inf) - costs[0, best]
    settled = bool(margin > DECISIVE_COST and not rivals[winners].any())
    return _Start(point, float(betas[best]), float(cutoffs[best]), settled)


def _candidates(
    frequency_hz: float, lowest_hz: float, lengths_m: Real, phases: Real, hints: LineHints
) -> tuple[Real, Real, Real]:
    """Each β that one of the two longest lines allows, a cutoff for it, and the hints' cost."""
    free = 2 * np.pi * frequency_hz / LIGHT_SPEED
    found = []
    for length, phase in zip(abs(lengths_m[-2:]), (phases * np.sign(lengths_m))[-2:], strict=True):
        turns = min(_HIGHEST_INDEX * free * length / (2 * np.pi), _MOST_TURNS)
        found.append((2 * np.pi * np.arange(int(turns) + 1) - phase) / length)
    betas = np.concatenate(found)
    # A phase that noise has made negative stands for one that is next to nothing.
    betas = np.maximum(betas, 1e-3 * free)
    resolution = _PHASE_SPREAD_RAD / abs(lengths_m[-1])

    def cost(beta: Real, expected: float, spread: float) -> Real:
        departure = np.log((beta + resolution) / (expected + resolution))
        return np.asarray(1.5 * np.log1p((departure / spread) ** 2))

    spread = _ESTIMATE_SPREAD if hints.permittivity else _UNKNOWN_SPREAD
    costs = cost(betas, free * math.sqrt(hints.permittivity or USUAL_PERMITTIVITY), spread)
    if hints.cutoff_hz:
        costs += _WRONG_CUTOFF_COST
    # A wave that is faster than light is no TEM wave. It may be that of an air-filled waveguide.
    too_fast = cost(np.minimum(betas, free), free, _ESTIMATE_SPREAD)
    air_cutoffs = frequency_hz * np.sqrt(np.maximum(1 - (betas / free) ** 2, 0))
    guided = (air_cutoffs > 0) & (air_cutoffs < lowest_hz)
    families = [
        (betas, np.zeros(betas.size), costs + too_fast),
        (betas[guided], air_cutoffs[guided], costs[guided] + _UNDECLARED_WAVEGUIDE_COST),
    ]
    if hints.cutoff_hz:
        filling = math.sqrt(max(hints.permittivity or 1, 1))
        expected = filling * free * math.sqrt(1 - (hints.cutoff_hz / frequency_hz) ** 2)
        declared = np.full(betas.size, hints.cutoff_hz)
        families.append((betas, declared, cost(betas, expected, _ESTIMATE_SPREAD)))
    betas, cutoffs, costs = (np.concatenate(each) for each in zip(*families, strict=True))
    return betas, cutoffs, costs


def _slope_costs(
    lines: LinePhases, window: Indices, point: int, betas: Real, cutoffs: Real
) -> Real:
    """(ripples, candidates): how badly each explains the change of phase across the window."""
    ripples = phase_ripples(window.size)[:, None]
    variances = lines.variances[:, window]
    heard = np.isfinite(variances).all(axis=1)
    if window.size < 2 or not heard.any():
        return np.zeros((ripples.size, 1))
    lengths, noise = lines.lengths_m[heard], variances[heard].sum(axis=1) / window.size
    wavenumbers = _wavenumber(lines.frequency_hz[window], cutoffs[:, None])
    indices = betas / wavenumbers[:, window.size // 2]
    beta_steps = indices[:, None] * np.diff(wavenumbers)  # (C, P)
    errors = wrapped(
        np.diff(lines.phases[:, window][heard]) + beta_steps[:, None] * lengths[:, None]
    )
    rise = beta_steps.sum(axis=1)
    # Each line gives the relative error of the slope; the median passes over a wrong length.
    relative = -errors.sum(axis=2) / (rise[:, None] * lengths)
    weights = lengths**2 / (noise + _PHASE_SPREAD_RAD**2)
    excess = _weighted_median(relative, weights)
    left = errors + excess[:, None, None] * beta_steps[:, None] * lengths[:, None]
    scatter = (left**2).mean(axis=2) / (2 * (noise + _PHASE_SPREAD_RAD**2))

    # Loss brings dispersion: a causal γ ∝ (jf)^p has the angle p·π/2.
    loss = max(float(lines.losses[heard, point] @ lengths / (lengths @ lengths)), 0)
    fall = 2 / np.pi * np.arctan2(loss, betas)
    longest = int(weights.argmax())
    variances = (_DISPERSION_SPREAD + 0.7 * fall) ** 2 + (
        6 * (ripples**2 + 2 * noise[longest]) / (rise * lengths[longest]) ** 2
    )
    misfits = 3 * np.log1p((excess + fall) ** 2 / variances)
    # The last term is the width of the distribution: a steep candidate would allow any slope.
    widths = np.log(np.minimum(variances * (rise * lengths[longest]) ** 2, 6 * np.pi**2)) / 2
    return np.asarray(misfits + np.log1p(scatter).sum(axis=1) + widths)


def _weighted_median(values: Real, weights: Real) -> Real:
    order = np.argsort(values, axis=1)
    middle = (np.cumsum(weights[order], axis=1) < weights.sum() / 2).sum(axis=1)
    rows = np.arange(len(values))
    return np.asarray(values[rows, order[rows, middle]])


def _phase_variance(noise: Real, beta: Real, hints: LineHints) -> Real:
    return noise + _PHASE_SPREAD_RAD**2 + 2 * (beta * hints.length_tolerance_m) ** 2


def _follow(
    lines: LinePhases, band: Indices, wavenumber: Real, start: _Start, hints: LineHints
) -> tuple[Indices, Real, bool]:
    """Some points of the band, β at them, and whether each step was small enough to be sure of."""
    index = start.beta / wavenumber[start.point]
    phase = index * abs(lines.lengths_m[-1]) * wavenumber[band]
    progress = phase / _KNOT_STEP_RAD + np.log(np.maximum(phase, 0.1)) / math.log(_KNOT_RATIO)
    span = float(progress[-1] - progress[0])
    count = min(max(int(span) + 2, 4), _MOST_KNOTS)
    chosen = progress[:-1].searchsorted(progress[0] + np.arange(count) * (span / (count - 1)))
    knots = np.array(sorted({*band[chosen].tolist(), start.point}))
    variances = _phase_variance(lines.variances[:, knots], index * wavenumber[knots], hints)
    steps = list(
        zip(
            wavenumber[knots].tolist(),
            lines.phases[:, knots].T.tolist(),
            variances.T.tolist(),
            strict=True,
        )
    )
    middle, lengths = int(np.searchsorted(knots, start.point)), lines.lengths_m.tolist()
    upward, sure_upward = _filter(steps[middle:], lengths, start.beta)
    downward, sure_downward = _filter(steps[middle::-1], lengths, start.beta)
    return knots, np.array(downward[:0:-1] + upward), sure_upward and sure_downward


def _filter(
    steps: list[tuple[float, list[float], list[float]]], lengths_m: list[float], beta: float
) -> tuple[list[float], bool]:
    """β at each step of (wavenumber, phases, variances). Plain floats, which are quicker here.

    The state is β and its slope against the wavenumber, with the covariance [[bb, bs], [bs, ss]].
    """
    previous = steps[0][0]
    slope = beta / previous
    bb, bs = (_CLEAR_PHASE_RAD / lengths_m[-1]) ** 2, 0.0
    ss = (2 * _DISPERSION_SPREAD * slope) ** 2 + bb / previous**2
    betas, sure = [], True
    for wavenumber, phases, variances in steps:
        step = wavenumber - previous
        ss += (_SLOPE_WANDER * slope) ** 2 * abs(math.log(wavenumber / previous))
        beta += slope * step
        bb += step * (2 * bs + step * ss)
        bs += step * ss
        for length, phase, variance in zip(lengths_m, phases, variances, strict=True):
            if variance == math.inf:
                continue
            error = -math.remainder(phase + beta * length, math.tau)
            predicted = bb * length * length
            sure = sure and predicted < _WIDEST_PREDICTION_RAD**2
            # A phase that is far from its prediction is given the variance that would explain it.
            scale = length / max(predicted + variance, error * error / 4)
            beta_gain, slope_gain = bb * scale, bs * scale
            beta += beta_gain * error
            slope += slope_gain * error
            ss -= slope_gain * length * bs
            bs -= beta_gain * length * bs
            bb -= beta_gain * length * bb
        betas.append(beta)
        previous = wavenumber
    return betas, sure
