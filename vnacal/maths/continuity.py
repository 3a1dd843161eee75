"""What the sign of a reflect and the turns of γ share: following a phase along a sweep."""

import numpy as np

from vnacal.maths.arrays import Indices, Real

DECISIVE_COST = 3.0  # a negative logarithm of probability: odds of 20 to 1

_GAP_STEPS, _GAP_RATIO = 5.0, 1.15
_USUAL_RIPPLE_RAD, _WORST_RIPPLE_RAD = 0.03, 0.12
_FEWEST_TO_SHOW_NOISE = 5


def wrapped(angle: Real) -> Real:
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def unbroken_bands(frequency_hz: Real, points: Indices) -> list[Indices]:
    """`points`, split where a banded sweep jumps too far for a phase to be followed across."""
    frequency = frequency_hz[points]
    steps = frequency[1:] - frequency[:-1]
    gaps = steps > (_GAP_RATIO - 1) * frequency[:-1]
    if points.size < 3 or not gaps.any():
        return [points]
    padded = np.concatenate(([0], steps, [0]))
    gaps &= steps > _GAP_STEPS * np.maximum(padded[:-2], padded[2:])
    return np.split(points, np.flatnonzero(gaps) + 1)


def phase_ripples(points: int) -> Real:
    """The smooth error of a phase from one end of a band to the other: usual, none and worst.

    Crosstalk and contact leave such a ripple, and inside a narrow band it cannot be told from a
    true slope. A choice is made with the usual ripple, and is settled only if all three agree.
    """
    least = 0.0 if points >= _FEWEST_TO_SHOW_NOISE else _USUAL_RIPPLE_RAD
    return np.array([_USUAL_RIPPLE_RAD, least, _WORST_RIPPLE_RAD])
