"""Whether the analyzer corrects as the host does. A read-back cannot see swapped ports."""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Mask
from vnacal.maths.sensitivity import noise_from_repeats

_NOISE_MULTIPLE = 8  # of an rms that is itself estimated from a few points
_ROUNDING = 1e-4  # 32-bit data and terms, divided by a tracking of -60 dB
_STRAY_SHARE = 0.02
_LEAST_TRANSMISSION = 0.1
_TRANSMISSION_OVER_TOLERANCE = 10


class Agreement(NamedTuple):
    agrees: bool
    conclusive: bool  # enough came through, above the noise, for the transmission terms to show
    difference: float  # the largest in any S-parameter
    tolerance: float  # at the same place


def compare_corrections(host: Complex, analyzer: Complex, points: Mask) -> Agreement:
    """`host` (2, F, 2, 2) is two raw sweeps as the host corrects them; they give the noise."""
    mean = host.mean(axis=0)
    # On a sweep of few points the neighbours may be far quieter, so each point's own counts too.
    own = np.sqrt(np.var(host, axis=0, ddof=1).mean(axis=(1, 2), keepdims=True))
    noise = np.maximum(noise_from_repeats(host), own)
    tolerance = _NOISE_MULTIPLE * noise + _ROUNDING * np.maximum(abs(mean), 1)
    mean, tolerance = mean[points], tolerance[points]
    difference = np.nan_to_num(abs(analyzer[points] - mean), nan=np.inf)
    strays = ~(difference <= tolerance).all(axis=(1, 2))
    transmission = np.median(np.minimum(abs(mean[:, 1, 0]), abs(mean[:, 0, 1])))
    needed = max(_LEAST_TRANSMISSION, _TRANSMISSION_OVER_TOLERANCE * float(np.median(tolerance)))
    worst = np.argmax(difference)
    return Agreement(
        agrees=bool(strays.mean() <= _STRAY_SHARE),
        conclusive=bool(transmission > needed),
        difference=float(difference.flat[worst]),
        tolerance=float(tolerance.flat[worst]),
    )
