"""Choose what a plot shows: its range, and which points of a long curve."""

from collections.abc import Sequence

import numpy as np

from vnacal.maths.arrays import Indices, Mask, Real

Range = tuple[float, float]

_TAIL = 0.03  # the share of a curve's width, at each end, that may be wild
_REACH = 0.5  # how far past the bulk the range follows the data, in spans of the bulk
_MARGIN = 0.07
_SMALLEST_RELATIVE_SPAN = 2e-3
_PEAK_DECADES = 4
_DECADES_OVER_FLOOR = 2
_FEWEST_DECADES = 1.3
_SAMPLES = 256
_FEWEST_TO_JUDGE = 6
_BUCKETS = 320
_SHOWN_WHOLE = 2000


def spread_evenly(position: Real, counted: Mask) -> Indices:
    """Counted points, repeated or skipped so that each has the weight of its width on the axis."""
    points = np.flatnonzero(counted)
    if points.size < 2:
        return points
    width = np.cumsum(abs(np.gradient(position))[points])
    chosen: Indices = np.searchsorted(width, width[-1] * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    return points[chosen]


def bulk(values: Real, counted: Mask, spread: Indices) -> Range | None:
    """Where a curve lies for nearly all of its width, whatever any one point does."""
    every, sample = (each[np.isfinite(each)] for each in (values[counted], values[spread]))
    if every.size < _FEWEST_TO_JUDGE or not sample.size:
        return (float(every.min()), float(every.max())) if every.size else None
    skipped = int(_TAIL * sample.size)
    second_lowest, second_highest = np.partition(every, [1, -2])[[1, -2]]
    low, high = np.sort(sample)[[skipped, -1 - skipped]].clip(second_lowest, second_highest)
    return float(low), float(high)


def linear_range(bulks: Sequence[Range], values: Real, resolution: float) -> Range:
    """It holds the bulks and the `values` near them, and does not magnify a constant."""
    if not bulks:
        return 0.0, 1.0
    low, high = min(each[0] for each in bulks), max(each[1] for each in bulks)
    reach = _REACH * (high - low)
    near = values[(values >= low - reach) & (values <= high + reach)]
    low, high = float(near.min(initial=low)), float(near.max(initial=high))
    centre = (low + high) / 2
    half = max(high - low, resolution, _SMALLEST_RELATIVE_SPAN * abs(centre)) * (0.5 + _MARGIN)
    return centre - half, centre + half


def log_range(bulks: Sequence[Range], values: Real, floor: float) -> Range:
    """In decades. It holds the peaks, which a logarithm tames, but not every null."""
    if not bulks:
        return -1.0, 0.0
    low, high = np.log10([min(each[0] for each in bulks), max(each[1] for each in bulks)])
    peak = np.log10(np.nanmax(values, initial=10**high))
    high = max(min(peak, high + _PEAK_DECADES), np.log10(floor) + _DECADES_OVER_FLOOR)
    margin = max(_MARGIN * (high - low), (_FEWEST_DECADES - (high - low)) / 2)
    return float(low - margin), float(high + margin)


def buckets_of(x: Real) -> Indices | None:
    """Rows of neighbouring points, each narrow on a linear and on a logarithmic axis.

    None where there are few enough points to show them all.
    """
    if x.size <= _SHOWN_WHOLE:
        return None
    edges = [np.linspace(0, x.size - 1, _BUCKETS).astype(np.intp)]
    if x[0] > 0 and (np.diff(x) > 0).all():
        for spaced in (np.linspace, np.geomspace):
            edges.append(np.searchsorted(x, spaced(x[0], x[-1], _BUCKETS, endpoint=False)))
    starts = np.unique(np.concatenate(edges))
    stops = np.append(starts[1:], x.size)
    rows: Indices = starts[:, None] + np.arange((stops - starts).max())
    return rows.clip(max=stops[:, None] - 1)


def extremes(values: Real, buckets: Indices) -> Indices:
    """The lowest and the highest point of each bucket, so that no spike is lost, and the ends."""
    grouped, rows = values[buckets], np.arange(len(buckets))
    missing = np.isnan(grouped)
    kept = np.zeros(values.size, dtype=bool)
    kept[[0, -1]] = True
    kept[buckets[rows, np.where(missing, np.inf, grouped).argmin(axis=1)]] = True
    kept[buckets[rows, np.where(missing, -np.inf, grouped).argmax(axis=1)]] = True
    return np.flatnonzero(kept)
