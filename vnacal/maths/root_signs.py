"""The choice between two roots that differ in sign, for a whole batch of problems."""

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.reflect_sign import track_root

_WIDE_RATIO = 4.0


def root_signs(frequency_hz: Real, values: Complex, trusted: Mask) -> tuple[Real, bool]:
    """The signs that make `values` (..., F) continuous and positive at DC, and if they are sure.

    Only their phase counts. A batch follows the `trusted` points of its first problem.
    """
    first, trusted = (each.reshape(-1, frequency_hz.size)[0] for each in (values, trusted))
    # Half a turn at the low end would be two turns over such a band, so there has been none.
    is_wide = frequency_hz[-1] >= _WIDE_RATIO * frequency_hz[0]
    if is_wide and (abs(first.imag) < abs(first.real)).all():
        return np.copysign(1.0, values.real), True
    finite = np.isfinite(first)
    square = np.where(finite, first, 1) ** 2
    tracked = track_root(frequency_hz, square, np.ones_like(square), frequency_hz, trusted & finite)
    return np.copysign(1.0, (values * tracked.root.conj()).real), tracked.settled
