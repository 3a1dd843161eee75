"""First-order effects of noise, landings and uncertain error terms, and their covariances.

A complex vector of length k has a real covariance of size 2k, ordered re, im, re, im, ...
"""

from collections.abc import Callable

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements, running_mean, squared_magnitude, two_port
from vnacal.maths.error_model import ErrorBoxes, correct, embed

_STEP = 1e-7
_REPEAT_SMOOTHING_POINTS = 9
_RECIPROCITY_SAMPLES = 40  # pooled into each estimate: 8 % on the standard deviation


def contact_changes(device: Complex, gamma: Complex, thru_m: float) -> list[Complex]:
    """For each probe, how `device` changes per 2·Zc of resistance at its tip."""
    s11, s12, s21, s22 = elements(device)
    to_tips = np.exp(-gamma * thru_m)
    near1, near2, loop = 1 - s11 * to_tips, 1 - s22 * to_tips, s12 * s21 * to_tips
    return [
        two_port(near1**2 / to_tips, -near1 * s12, -near1 * s21, loop),
        two_port(loop, -near2 * s12, -near2 * s21, near2**2 / to_tips),
    ]


def landing_slopes(
    boxes: ErrorBoxes, gamma: Complex, impedance: Complex | float, thru_m: float, measured: Complex
) -> tuple[Complex, Complex]:
    """How `measured` moves per metre of placement and per ohm of contact; each (2, F, 2, 2).

    The first axis is the probe. `boxes` is referenced to the line, at the centre of the thru.
    """
    device = correct(boxes, measured)
    s11, s12, s21, s22 = elements(device)
    placement = [two_port(2 * s11, s12, s21, 0), two_port(0, s12, s21, 2 * s22)]
    contact = contact_changes(device, gamma, thru_m)

    def in_raw(changes: list[Complex], scale: Complex) -> Complex:
        slopes = [
            embed(boxes, device + _STEP * change) - embed(boxes, device - _STEP * change)
            for change in changes
        ]
        return np.array(slopes) * (scale / (2 * _STEP))[:, None, None]

    return in_raw(placement, -gamma), in_raw(contact, np.ones_like(gamma) / (2 * impedance))


def noise_from_repeats(sweeps: Complex) -> Real:
    """The rms noise (F, 2, 2) of one of the repeated `sweeps` (R, F, 2, 2)."""
    variance = squared_magnitude(sweeps - sweeps.mean(axis=0)).sum(axis=0) / (len(sweeps) - 1)
    smooth = running_mean(np.moveaxis(variance, 0, -1), _REPEAT_SMOOTHING_POINTS)
    return np.asarray(np.sqrt(np.moveaxis(smooth, -1, 0)))


def noise_from_reciprocity(standards: Complex) -> Real:
    """The rms raw noise (F,), from two or more reciprocal `standards` (N, F, 2, 2).

    They share one S12/S21 however the probes landed, so what departs from it is noise.
    """
    m12, m21 = standards[..., 0, 1], standards[..., 1, 0]
    ratio = (m12 * m21.conj()).sum(axis=0) / np.maximum(squared_magnitude(m21).sum(axis=0), 1e-300)
    freedom = len(standards) - 1
    variance = squared_magnitude(m12 - ratio * m21).sum(axis=0) / (1 + abs(ratio) ** 2) / freedom
    width = max(_RECIPROCITY_SAMPLES // freedom, 5)
    typical = np.exp(running_mean(np.log(variance + 1e-300), 2 * width))
    tamed = np.minimum(variance, 30 * typical)  # a point of garbage is not noise
    return np.asarray(np.sqrt(running_mean(tamed, width)))


def second_moments(deviations: Complex) -> Real:
    """The sum over trials of x·xᵀ, (F, 2k, 2k), for `deviations` (k, T, F)."""
    parts = np.ascontiguousarray(deviations.transpose(2, 1, 0)).view(float)
    return np.asarray(parts.mT @ parts)


def draw_correlated(covariance: Real, trials: int, rng: np.random.Generator) -> Complex:
    """(k, T, F) deviations with the given covariance (F, 2k, 2k) at each frequency."""
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(variances, 0))[:, None, :]
    parts = rng.standard_normal((len(covariance), trials, covariance.shape[-1])) @ root.mT
    return np.asarray(parts.view(complex).transpose(2, 1, 0))


def device_variance(
    boxes: ErrorBoxes, box_covariance: Real, measured: Complex, noise: Real, shifts: Complex
) -> Complex:
    """Variances of the corrected device: that of each real part, plus j that of each imaginary.

    `noise` (F, 2, 2) is the rms noise of `measured`, and `shifts` (N, F, 2, 2) are independent
    changes of it, of one standard deviation each.
    """

    def slope(changed: Callable[[float], Complex]) -> Complex:
        return (changed(_STEP) - changed(-_STEP)) / (2 * _STEP)

    def by_term(name: str, term: Complex) -> Complex:
        return slope(lambda step: correct(boxes._replace(**{name: term + step}), measured))

    def along(direction: Complex | Real) -> Complex:
        return slope(lambda step: correct(boxes, measured + step * direction))

    by_terms = np.stack([by_term(*pair) for pair in boxes._asdict().items()], axis=-1)
    by_parts = np.stack([by_terms, 1j * by_terms], axis=-1).reshape(len(measured), 4, -1)
    real, imaginary = (
        ((part @ box_covariance) * part).sum(axis=-1).reshape(-1, 2, 2)
        for part in (by_parts.real, by_parts.imag)
    )
    variance = real + 1j * imaginary
    for element in np.eye(4).reshape(4, 2, 2):
        variance += (1 + 1j) / 2 * squared_magnitude(along(element * noise))
    for shift in shifts:
        change = along(shift)
        variance += change.real**2 + 1j * change.imag**2
    return np.asarray(variance)
