"""The line lengths that condition a multiline TRL best over a band.

Its error grows as 1/λ, with λ = Σ over pairs of lines |2·sinh(γ·Δl)|² (Hatab et al., arXiv
2512.18641). Loss only raises λ, so the lines are taken as lossless. For N of them

    λ = N² − |Σ exp(2jβl)|²,

which costs N terms in place of N². The search maximises the least λ over the band, less the most
that an error in every length could take from it, to first order.

Where even the longest line allowed is under a quarter wave, no choice reaches more than
N²·sin²(β·longest). There λ counts as its share of that. Otherwise the bottom of a wide band would
set the level, and the search would accept dips as deep as that all the way up.
"""

import numpy as np
from scipy.optimize import differential_evolution

from vnacal.maths.arrays import LIGHT_SPEED, Real, angular

_PHASE_STEP = 0.15  # rad of the longest line between frequencies; λ turns twice as fast
_SEARCHES = 8  # from different starts, as there are many local optima
_POPULATION = 100
_GENERATIONS = 120


def phase_constant(frequency_hz: Real, effective_permittivity: float) -> Real:
    """β in rad/m."""
    return np.asarray(angular(frequency_hz) * np.sqrt(effective_permittivity) / LIGHT_SPEED)


def conditioning(lengths_m: Real, beta: Real, length_error_m: float = 0.0) -> Real:
    """λ (..., F) of lengths (..., N), with each wrong by `length_error_m` the worst way."""
    phases = 2 * lengths_m[..., None] * beta
    cosines, sines = np.cos(phases), np.sin(phases)
    real, imaginary = cosines.sum(axis=-2, keepdims=True), sines.sum(axis=-2, keepdims=True)
    nominal = lengths_m.shape[-1] ** 2 - (real**2 + imaginary**2)[..., 0, :]
    slopes = 4 * beta * abs(sines * real - cosines * imaginary).sum(axis=-2)
    return np.asarray(nominal - slopes * length_error_m)


def band_points(lowest: float, highest: float, longest_m: float, refinement: int = 1) -> Real:
    """Values of β between these two, close enough that no dip of λ falls between them."""
    count = int((highest - lowest) * longest_m / _PHASE_STEP) + 16
    return np.linspace(lowest, highest, refinement * count)


def best_lengths(
    count: int,
    beta: Real,
    *,
    longest_m: float,
    least_step_m: float,
    grid_m: float,
    length_error_m: float,
) -> Real:
    """`count` rising lengths from 0, on the grid and at least `least_step_m` apart.

    `longest_m` and `least_step_m` must be on the grid. The same arguments give the same lengths.
    """
    steps = least_step_m * np.arange(count)
    attainable = np.sin(np.minimum(beta * longest_m, np.pi / 2)) ** 2
    single: Real = beta.astype(np.float32)  # its sines are several times as fast

    def lengths_of(slack: Real) -> Real:
        """From (count − 1, S) shares of the length that the least steps leave free."""
        free = np.sort(slack.T, axis=-1) * (longest_m - steps[-1])
        return np.asarray(np.round((np.pad(free, ((0, 0), (1, 0))) + steps) / grid_m) * grid_m)

    def cost(slack: Real) -> Real:
        values = conditioning(lengths_of(slack).astype(single.dtype), single, length_error_m)
        return np.asarray(-(values / attainable).min(axis=-1))

    searches = [
        differential_evolution(
            cost,
            [(0, 1)] * (count - 1),
            init=_first_guesses(rng, count - 1),
            recombination=0.9,
            maxiter=_GENERATIONS,
            tol=1e-4,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=rng,
        )
        for rng in np.random.default_rng(0).spawn(_SEARCHES)
    ]
    return np.asarray(lengths_of(min(searches, key=lambda search: search.fun).x[:, None])[0])


def _first_guesses(rng: np.random.Generator, size: int) -> Real:
    """Sorted, so that the same line meets its like in a crossover, and of every overall length."""
    return np.sort(rng.random((_POPULATION, size)) * np.sqrt(rng.random((_POPULATION, 1))))
