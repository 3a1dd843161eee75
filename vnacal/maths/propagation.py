"""The propagation constant, from the transmission of each line relative to the thru.

The phases fix β only up to whole turns. One phase velocity is first searched for that explains
them across the whole sweep. Each frequency then climbs from that guess, shortest line first, so
no point depends on its neighbours and a bad one spoils only itself.
"""

import numpy as np

from vnacal.maths.arrays import (
    LIGHT_SPEED,
    Complex,
    Real,
    angular,
    nonzero,
    scattered_points,
    squared_magnitude,
)

_SEARCH_POINTS = 24
_SEARCH_STEP_RAD = 0.6  # on the longest line, at the top of the band
_MOST_CANDIDATES = 20_000
_LOWEST_INDEX, _HIGHEST_INDEX = 0.4, 12.0  # √ε of the candidates
USUAL_PERMITTIVITY = 4.0
_HINT_WEIGHT = 0.03  # small against a score of 1: the hint only breaks ties
_GUESS_SPREAD, _PHASE_SPREAD_RAD = 0.2, 0.1  # expected dispersion, and error of one phase


def effective_permittivity(frequency_hz: Real, gamma: Complex) -> Complex:
    return -((gamma * LIGHT_SPEED / angular(frequency_hz)) ** 2)


def agreement(phases: Real, slopes: Real, candidates: Real) -> Real:
    """Mean of cos(phase + candidate·slope) for each candidate: 1 where it explains every phase."""
    angles = np.multiply.outer(candidates.astype(np.float32), slopes.ravel().astype(np.float32))
    angles += phases.ravel().astype(np.float32)
    return np.asarray(np.cos(angles).mean(axis=1), dtype=float)


def search_phase_constant(
    frequency_hz: Real, phases: Real, lengths_m: Real, permittivity_estimate: float | None
) -> Real:
    """β of the dispersionless line that best explains `phases` (L, F) of lines `lengths_m` (L,)."""
    wavenumber = angular(frequency_hz) / LIGHT_SPEED
    hint = np.sqrt(permittivity_estimate or USUAL_PERMITTIVITY)
    highest = max(_HIGHEST_INDEX, 2 * hint)
    count = highest * wavenumber[-1] * abs(lengths_m).max() / _SEARCH_STEP_RAD
    indices = np.linspace(_LOWEST_INDEX, highest, int(np.clip(count, 60, _MOST_CANDIDATES)))
    points = scattered_points(frequency_hz, _SEARCH_POINTS)
    differs = lengths_m != 0
    slopes = np.multiply.outer(lengths_m[differs], wavenumber[points])
    score = agreement(phases[differs][:, points], slopes, indices)
    score -= _HINT_WEIGHT * abs(np.log(indices / hint))
    return np.asarray(indices[np.argmax(score)] * wavenumber)


def climb_phase_constant(phases: Real, lengths_m: Real, guess: Real) -> Real:
    """Refine `guess` line by line, so that each longer line is unwrapped by the shorter ones."""
    beta = guess
    precision = (_PHASE_SPREAD_RAD / (_GUESS_SPREAD * guess)) ** 2
    for line in np.argsort(abs(lengths_m)):
        length = lengths_m[line]
        precision = precision + length**2
        beta = beta - _wrapped(phases[line] + beta * length) * length / precision
    return beta


def fit_gamma(
    transmissions: Complex, phases: Real, lengths_m: Real, beta: Real
) -> tuple[Complex, Complex]:
    """γ by weighted least squares on log t = c − γ·l, and each line's misfit in Np + j·rad.

    `transmissions` is (L, ..., F), and `beta` settles the whole turns of their `phases`. The free
    constant c keeps an error in the thru from counting once for every other line.
    """
    lengths_m = lengths_m.reshape((-1,) + (1,) * (transmissions.ndim - 1))
    power = np.maximum(squared_magnitude(transmissions), 1e-30)
    expected = -beta * lengths_m
    logarithm = 0.5 * np.log(power) + 1j * (expected + _wrapped(phases - expected))
    weights = power / power.sum(axis=0)  # the noise of log t grows as 1/|t|
    centred = lengths_m - (weights * lengths_m).sum(axis=0)
    logarithm -= (weights * logarithm).sum(axis=0)
    lever = weights * centred
    gamma = -(lever * logarithm).sum(axis=0) / nonzero((lever * centred).sum(axis=0))
    return gamma, logarithm + gamma * centred


def _wrapped(angle: Real) -> Real:
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))
