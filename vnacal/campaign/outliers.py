"""The repeats that stand apart from their neighbours in time.

Each is set against its four nearest, with any steady drift taken out, so that slow changes make
no outliers. The second smallest of the four distances counts, so that the neighbours of
an outlier stay innocent and two alike cannot vouch for each other. The yardstick is the median of
that distance over the repeats.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from vnacal.campaign.drift import can_fit, fit_lines
from vnacal.campaign.residuals import band_weights
from vnacal.maths.arrays import Complex, Real, squared_magnitude

NEIGHBOURS = 4
FEWEST_FOR_OUTLIERS = NEIGHBOURS + 1

_NEGLIGIBLE = 1e-5  # the least that the typical distance is taken to be


def outlier_limit(count: int) -> float:
    """In typical distances. It is wider for few repeats, whose median is itself uncertain."""
    return 3.5 + 10 / count


def outlier_scores(
    count: int, values: Callable[[], Iterable[Complex]], hours: Sequence[float] | None
) -> Real:
    """Each repeat's distance over the typical one, in the part of the band where that is largest.

    `values` gives an array (terms, F) for each repeat, and is gone through up to twice.
    """
    steady = values()
    if hours is not None and can_fit(hours):
        slope = fit_lines(hours, values()).slope
        steady = (each - slope * hour for hour, each in zip(hours, steady, strict=True))
    distances = _distances(count, steady)
    typical = np.maximum(np.median(distances, axis=0), _NEGLIGIBLE)
    return np.asarray((distances / typical).max(axis=1))


def _distances(count: int, values: Iterable[Complex]) -> Real:
    """(repeats, bands). Only a window of five repeats is held at a time."""
    window: deque[Complex] = deque(maxlen=FEWEST_FOR_OUTLIERS)
    found, middle = [], NEIGHBOURS // 2
    for index, each in enumerate(values):
        window.append(each)
        if index < NEIGHBOURS:
            continue
        weights, held = band_weights(each.shape[-1]), np.array(window)
        first = 0 if index == NEIGHBOURS else middle
        last = NEIGHBOURS if index == count - 1 else middle
        for own in held[first : last + 1]:
            squares = squared_magnitude(held - own).sum(axis=1) @ weights
            found.append(np.sqrt(np.sort(squares, axis=0)[2]))  # the smallest is to itself
    return np.array(found)
