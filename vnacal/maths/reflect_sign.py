"""The sign of a quantity of which only the square is measured: a reflect, or SOLR's thru.

Divided by the kit's estimate, the quantity is 1 at DC, and its phase φ then comes from a length
of line θ and a lumped reactance ψ that the kit has not declared:

    φ = θ + ψ            β·dφ/dβ = θ + sin ψ

Continuity gives φ over a band up to a multiple of π. Each multiple is weighed, at the low end of
the band, by the least likely θ and ψ that it needs to explain both φ and its slope. A wide band
measures the slope well and decides alone. A narrow one does not, and the smallest φ wins, which
is the kit's estimate. Costs are negative logarithms of probability.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Indices, Mask, Real, scattered_points
from vnacal.maths.continuity import DECISIVE_COST, phase_ripples, unbroken_bands, wrapped

_SEARCH_POINTS = 24
# Of the square, at the top of the band. 120 rad is 5 mm on silicon at 110 GHz.
_SEARCHED_PHASES_RAD = np.arange(-120, 120, 0.5, dtype=np.float32)
_SEARCH_PENALTY = 0.004  # for each radian: of two delays that fit, the smaller is meant
_SMOOTHING_POINTS = 5
_SMALL_STEP_RAD = 0.5  # from point to point: such a phase unwraps as it is
_LOW_END_RATIO, _LOW_END_POINTS = 2.5, 8

_REACTANCE_PHASES_RAD = np.linspace(-3, 3, 41)
_REACTANCE_COSTS = 3 * np.log1p((2 * np.tan(_REACTANCE_PHASES_RAD / 2)) ** 2)
_OFFSET_SPREAD_RAD = 0.3  # what is left of an offset that the kit declares
_UNDECLARED_COST, _UNDECLARED_COST_PER_RAD = 5.0, 0.05
_SLOPE_SPREAD_RAD = 0.4  # by which a real standard departs from the model above


class TrackedRoot(NamedTuple):
    root: Complex
    settled: bool  # whether the band or the estimate leaves no doubt of the sign
    excess_delay: float  # root ≈ estimate·e^(−jβ·excess_delay): metres, or seconds if β is ω


def track_root(
    frequency_hz: Real, square: Complex, estimate: Complex, beta: Real, trusted: Mask
) -> TrackedRoot:
    """The root of `square` (F,) that is continuous, and tends to `estimate` at DC.

    `beta` is proportional to the phase of a line: its phase constant, or just ω. Only `trusted`
    points decide, and one that is wrong all the same spoils only itself.
    """
    points = np.flatnonzero(trusted) if trusted.sum() >= 3 else np.arange(trusted.size)
    phase = np.angle(square * estimate.conj() ** 2)
    curve, settled = np.empty(phase.shape), True
    for band in unbroken_bands(frequency_hz, points):
        smooth = _continuous_phase(frequency_hz[band], phase[band], beta[band])
        measured = smooth + wrapped(phase[band] - smooth)
        half_turns, certain = _half_turns(frequency_hz[band], measured / 2, beta[band])
        curve[band] = smooth / 2 + np.pi * half_turns
        settled &= certain
    curve, known_beta = curve[points], beta[points]
    delay = -float(curve @ known_beta) / max(float(known_beta @ known_beta), 1e-300)
    remainder = np.interp(frequency_hz, frequency_hz[points], curve + delay * known_beta)
    guide = estimate * np.exp(1j * (remainder - delay * beta))
    return TrackedRoot(nearest_root(square, guide), settled, delay)


def nearest_root(square: Complex, guide: Complex) -> Complex:
    root = np.sqrt(square)
    return np.where((root * guide.conj()).real < 0, -root, root)


def _continuous_phase(frequency_hz: Real, phase: Real, beta: Real) -> Real:
    """Smoothed and unwrapped. The best delay is taken out first, as the steps may be large."""
    steps = wrapped(phase[1:] - phase[:-1])
    if abs(steps).max(initial=0) < _SMALL_STEP_RAD:
        return _unwrapped(phase[0], steps)
    reach = beta / max(float(abs(beta).max()), 1e-300)
    few = scattered_points(frequency_hz, _SEARCH_POINTS)
    angles = np.multiply.outer(reach[few].astype(np.float32), _SEARCHED_PHASES_RAD)
    angles += phase[few, None].astype(np.float32)
    score = np.hypot(np.cos(angles).sum(axis=0), np.sin(angles).sum(axis=0)) / few.size
    best = np.argmax(score - _SEARCH_PENALTY * abs(_SEARCHED_PHASES_RAD))
    delay_phase = -float(_SEARCHED_PHASES_RAD[best]) * reach
    remainder = np.exp(1j * (phase - delay_phase))
    if phase.size > 2 * _SMOOTHING_POINTS:
        remainder = np.convolve(remainder, np.ones(_SMOOTHING_POINTS), "same")
    slow = np.angle(remainder)
    return delay_phase + _unwrapped(slow[0], wrapped(slow[1:] - slow[:-1]))


def _unwrapped(first: float, steps: Real) -> Real:
    return np.concatenate(([first], steps)).cumsum()


def _half_turns(frequency_hz: Real, phase: Real, beta: Real) -> tuple[int, bool]:
    """The multiple of π to add to `phase`, and whether the other sign is ruled out."""
    count = max(_LOW_END_POINTS, np.searchsorted(frequency_hz, _LOW_END_RATIO * frequency_hz[0]))
    level, slope, slope_errors = _level_and_slope(phase[:count], beta[:count])
    nearest = np.rint(np.array([-level, slope - level]) / np.pi).astype(int)
    candidates: Indices = np.add.outer(nearest, np.arange(-2, 3)).ravel()
    offsets = (level + np.pi * candidates)[:, None] - _REACTANCE_PHASES_RAD
    priors = _REACTANCE_COSTS + np.minimum(
        (offsets / _OFFSET_SPREAD_RAD) ** 2 / 2,
        _UNDECLARED_COST + _UNDECLARED_COST_PER_RAD * abs(offsets),
    )
    misfits = (offsets + np.sin(_REACTANCE_PHASES_RAD) - slope) ** 2 / 2
    variances = _SLOPE_SPREAD_RAD**2 + slope_errors[:, None, None] ** 2
    costs = (priors + misfits / variances).min(axis=-1)
    winners = candidates[costs.argmin(axis=1)]
    best = int(winners[0])
    margin = costs[0, (candidates - best) % 2 == 1].min() - costs[0].min()
    return best, bool(margin > DECISIVE_COST and not ((winners - best) % 2).any())


def _level_and_slope(phase: Real, beta: Real) -> tuple[float, float, Real]:
    """φ and β·dφ/dβ at the centre of these points, and the slope's error for each ripple."""
    weights = np.ones(phase.size)
    for _ in range(2):  # the second pass leaves out the points that are far from the first line
        total = weights.sum()
        centre, level = weights @ beta / total, weights @ phase / total
        relative = beta / max(abs(centre), 1e-300) - 1
        spread = max(weights @ relative**2, 1e-18)
        slope = (weights * relative) @ phase / spread
        squares = (phase - level - slope * relative) ** 2
        scatter = weights @ squares / max(total - 2, 1)
        weights = (squares <= 5 * scatter + 1e-20).astype(float)
    relative_span = np.sqrt(12 * spread / total)
    errors = np.hypot(np.sqrt(scatter / spread), phase_ripples(phase.size) / relative_span)
    return float(level), float(slope), errors
