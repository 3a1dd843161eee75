"""Choose what a plot shows: its range, and which points of a long curve."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from vnacal.maths.arrays import Real

Indices = NDArray[np.intp]

_TAIL = 0.02  # the share of a curve's points, at each end, that may be wild
_REACH = 0.75  # how far past the bulk the range follows the data, in spans of the bulk
_MARGIN = 0.07
_SMALLEST_RELATIVE_SPAN = 2e-3
_LARGEST_DECADE = 6  # past any limit by so much that the exact figure says nothing more
_BUCKETS = 400
_SHOWN_WHOLE = 2000


def linear_range(samples: Sequence[Real], resolution: float) -> tuple[float, float]:
    """A range for finite `samples` that ignores wild points and does not magnify a constant."""
    bulks = [_bulk(each) for each in samples if each.size]
    if not bulks:
        return 0.0, 1.0
    low, high = min(each[0] for each in bulks), max(each[1] for each in bulks)
    reach = _REACH * (high - low)
    values = np.concatenate(samples)
    near = values[(values >= low - reach) & (values <= high + reach)]
    low, high = float(near.min()), float(near.max())
    centre = (low + high) / 2
    half = max(high - low, resolution, _SMALLEST_RELATIVE_SPAN * abs(centre)) * (0.5 + _MARGIN)
    return centre - half, centre + half


def log_range(samples: Sequence[Real], floor: float) -> tuple[float, float]:
    """In decades. It holds every peak, which a logarithm tames, but not every null."""
    decades = [np.log10(np.maximum(each, floor)) for each in samples if each.size]
    if not decades:
        return float(np.log10(floor)), 0.0
    high = min(max(float(each.max()) for each in decades), _LARGEST_DECADE)
    low = min(min(_bulk(each)[0] for each in decades), high)
    margin = max(_MARGIN * (high - low), (1.2 - (high - low)) / 2)
    return low - margin, high + margin


def _bulk(values: Real) -> tuple[float, float]:
    skipped = max(int(_TAIL * values.size), 1) if values.size > 4 else 0
    ends = [skipped, values.size - 1 - skipped]
    low, high = np.partition(values, ends)[ends]
    return float(low), float(high)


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
    return np.minimum(starts[:, None] + np.arange((stops - starts).max()), stops[:, None] - 1)


def extremes(values: Real, buckets: Indices) -> Indices:
    """The lowest and the highest point of each bucket, so that no spike is lost, and the ends."""
    grouped, rows = values[buckets], np.arange(len(buckets))
    missing = np.isnan(grouped)
    kept = np.zeros(values.size, dtype=bool)
    kept[[0, -1]] = True
    kept[buckets[rows, np.where(missing, np.inf, grouped).argmin(axis=1)]] = True
    kept[buckets[rows, np.where(missing, -np.inf, grouped).argmax(axis=1)]] = True
    return np.flatnonzero(kept)
