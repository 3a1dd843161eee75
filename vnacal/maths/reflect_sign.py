"""The sign of a reflect, of which TRL measures only the square.

The estimate (−1 for a short, +1 for an open) is safest at zero frequency, where no offset can
turn it. So the square is first explained by a length of line that starts from the estimate at DC,
which also serves a sweep that starts high. What is left turns slowly. It is smoothed and unwrapped
over the trusted points, and each point takes the root nearer to that curve.
"""

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real, nonzero, running_mean, scattered_points
from vnacal.maths.propagation import agreement

_SEARCH_POINTS = 24
_SEARCH_STEP_RAD = 0.5
_LARGEST_TURN_RAD = 120.0  # of the square, at the top of the band: 5 mm on silicon at 110 GHz
_TURN_PENALTY = 0.004  # for each radian: of two offsets that fit, the smaller is meant
_SMOOTHING_POINTS = 5


def track_reflect(frequency_hz: Real, square: Complex, beta: Real, trusted: Mask) -> Complex:
    """The root of `square` (F,) that is +1 at DC. `square` is already divided by its estimate's."""
    points = np.flatnonzero(trusted) if trusted.sum() >= 3 else np.arange(trusted.size)
    phase = np.angle(square[points])
    reach = beta / nonzero(np.asarray(abs(beta[points]).max()))
    turns = np.arange(-_LARGEST_TURN_RAD, _LARGEST_TURN_RAD, _SEARCH_STEP_RAD)
    few = scattered_points(frequency_hz[points], _SEARCH_POINTS)
    score = agreement(phase[few], reach[points][few], turns) - _TURN_PENALTY * abs(turns)
    delay_phase = -turns[np.argmax(score)] * reach

    remainder = running_mean(np.exp(1j * (phase - delay_phase[points])), _SMOOTHING_POINTS)
    slow_phase = np.interp(frequency_hz, frequency_hz[points], np.unwrap(np.angle(remainder)))
    return nearest_root(square, np.exp(0.5j * (delay_phase + slow_phase)))


def nearest_root(square: Complex, guide: Complex) -> Complex:
    root = np.sqrt(square)
    return np.where((root * guide.conj()).real < 0, -root, root)
