"""The propagation constant, from the transmission of each line relative to the thru.

The phases fix β only up to whole turns, which `turns` settles. Each frequency is then fitted on
its own, so a bad point spoils only itself.
"""

import math

import numpy as np

from vnacal.maths.arrays import (
    LIGHT_SPEED,
    Complex,
    Mask,
    Real,
    angular,
    nonzero,
    squared_magnitude,
)
from vnacal.maths.continuity import wrapped

USUAL_PERMITTIVITY = 4.0

_NOISE_POINTS = 9
_LEAST_SIGNAL_TO_NOISE = 10.0  # in power; noise alone exceeds it at one point in 20 000


def effective_permittivity(frequency_hz: Real, gamma: Complex) -> Complex:
    return -((gamma * LIGHT_SPEED / angular(frequency_hz)) ** 2)


def transmission_noise(forward: Complex, reverse: Complex) -> Real:
    """(F,): the variance of a line's mean transmission, from how its two directions differ.

    Both are (L, F) and relative to the thru, which comes first. The median over neighbouring
    points keeps one bad point out.
    """
    thru_share = squared_magnitude(forward[1:] + reverse[1:]) / 4
    variance = (squared_magnitude(forward[1:] - reverse[1:]) / (4 + 4 * thru_share)).mean(axis=0)
    size = variance.size
    width = min(_NOISE_POINTS, size)
    starts = np.minimum(np.arange(0, size, width), size - width)
    blocks = np.sort(variance[starts[:, None] + np.arange(width)], axis=1)
    # The median of an exponential distribution is ln 2 of its mean.
    return np.repeat(blocks[:, width // 2] / math.log(2), width)[:size]


def below_noise(power: Real, noise: Real) -> Mask:
    """Where a transmission of this squared magnitude has no phase to speak of."""
    return power < _LEAST_SIGNAL_TO_NOISE * noise


def fit_gamma(
    transmissions: Complex, phases: Real, lengths_m: Real, beta: Real, left_out: Mask | None = None
) -> tuple[Complex, Complex]:
    """γ by weighted least squares on log t = c − γ·l, and each line's misfit in Np + j·rad.

    `transmissions` is (L, ..., F), and `beta` settles the whole turns of their `phases`. The free
    constant c keeps an error in the thru from counting once for every other line.
    """
    lengths_m = lengths_m.reshape((-1,) + (1,) * (transmissions.ndim - 1))
    power = np.maximum(squared_magnitude(transmissions), 1e-30)
    expected = -beta * lengths_m
    logarithm = 0.5 * np.log(power) + 1j * (expected + wrapped(phases - expected))
    if left_out is not None:  # not quite zero, so that γ is finite where no line is left
        power = np.where(left_out, 1e-9 * power, power)
    weights = power / power.sum(axis=0)  # the noise of log t grows as 1/|t|
    centred = lengths_m - (weights * lengths_m).sum(axis=0)
    logarithm -= (weights * logarithm).sum(axis=0)
    lever = weights * centred
    gamma = -(lever * logarithm).sum(axis=0) / nonzero((lever * centred).sum(axis=0))
    return gamma, logarithm + gamma * centred
