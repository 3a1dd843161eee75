"""Calibrations as small complex differences from a reference, which can be fitted and averaged.

The worst-case bound is a sum of magnitudes, so scatter only ever adds to it. The terms under it
are linear in drift and in landing errors alike, and in them scatter averages out.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.error_model import ErrorBoxes, residual_boxes

PARTS = 3  # of the usable band

# The columns are e00, e33, e11, e22, and the logarithms of e10e01, e23e32, e10e32 and e23e01.
# Each row marks those whose magnitudes add up to the bound on S11, S22, S21 or S12.
TERMS_OF_BOUNDS = np.array(
    [
        [1, 0, 1, 1, 1, 0, 0, 0],
        [0, 1, 1, 1, 0, 1, 0, 0],
        [0, 0, 1, 1, 0, 0, 1, 0],
        [0, 0, 1, 1, 0, 0, 0, 1],
    ],
    dtype=float,
)


def residual_terms(calibrations: Iterable[ErrorBoxes], points: Mask) -> Iterator[Complex]:
    """The terms (8, points) of each against the first. A tracking's phase may run past 180°."""
    first, phase = None, np.zeros(())
    for whole in calibrations:
        boxes = whole.at(points)
        first = first or boxes
        left = residual_boxes(first, boxes)
        tracking = np.array([left.e10e01, left.e23e32, left.e10e32, left.e23e01])
        phase = phase + np.angle(tracking * np.exp(-1j * phase))
        logarithms = np.log(abs(tracking)) + 1j * phase
        yield np.array([left.e00, left.e33, left.e11, left.e22, *logarithms])


def bound_of(magnitudes: Real) -> Real:
    """The worst-case |ΔSij| of a passive device from the terms' magnitudes (8, ...)."""
    return np.asarray((TERMS_OF_BOUNDS @ magnitudes).max(axis=0))


def band_weights(points: int) -> Real:
    """(points, bands): averages over all points, then over the lower, middle and upper third.

    Placement errors grow with frequency, and would hide what happens at the bottom of the band.
    """
    members = [np.ones(points, dtype=bool)]
    if points >= PARTS:
        members += [np.arange(points) * PARTS // points == part for part in range(PARTS)]
    return np.transpose([member / member.sum() for member in members])
