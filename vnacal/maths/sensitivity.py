"""First-order effects of noise, landings and uncertain error terms, and their covariances.

A complex vector of length k has a real covariance of size 2k, ordered re, im, re, im, ...
"""

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements, running_mean, squared_magnitude, two_port
from vnacal.maths.error_model import ErrorBoxes, correct, embed, residual_boxes

_STEP = 1e-7
_IDEAL = (0, 0, 1, 0, 0, 1, 1)  # the seven terms of an analyzer with no errors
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


def noise_from_roughness(thru: Complex) -> Real:
    """The rms raw noise (F,) from one thru, whose |S12/S21| is smooth if it has no noise."""
    forward, reverse = abs(thru[:, 1, 0]) + 1e-300, abs(thru[:, 0, 1]) + 1e-300
    if len(thru) < 3:
        return np.zeros(len(thru))
    # A second difference has 6 times the variance, of which a magnitude shows a half.
    variance = np.pad(np.diff(np.log(reverse / forward), 2) ** 2 / 3, 1, mode="edge")
    level = running_mean(variance, _RECIPROCITY_SAMPLES) / (forward**-2.0 + reverse**-2.0)
    return np.asarray(np.sqrt(level))


def second_moments(deviations: Complex) -> Real:
    """The sum over trials of x·xᵀ, (F, 2k, 2k), for `deviations` (k, T, F)."""
    parts = np.ascontiguousarray(deviations.transpose(2, 1, 0)).view(float)
    return np.asarray(parts.mT @ parts)


def covariance_root(covariance: Real) -> Real:
    """The symmetric square root, which changes smoothly wherever the covariance does."""
    variances, axes = np.linalg.eigh(np.nan_to_num(covariance))
    return np.asarray((axes * np.sqrt(np.maximum(variances, 0))[..., None, :]) @ axes.mT)


def draw_correlated(root: Real, trials: int, rng: np.random.Generator) -> Complex:
    """(k, T, F) deviations of covariance `root`² (F, 2k, 2k), alike at neighbouring frequencies."""
    parts = rng.standard_normal((trials, root.shape[-1])) @ root
    return np.asarray(parts.view(complex).transpose(2, 1, 0))


def residual_errors(nominal: ErrorBoxes, other: ErrorBoxes) -> Complex:
    """(7, ...): the residual error terms of `other`, less their ideal values.

    Unlike the terms themselves they do not turn with the cables' phase, so their covariance can
    be interpolated over frequency.
    """
    left = residual_boxes(nominal, other)
    return np.array([term - ideal for term, ideal in zip(left, _IDEAL, strict=True)])


def with_residual_errors(boxes: ErrorBoxes, errors: Complex) -> ErrorBoxes:
    """The inverse of `residual_errors`, to first order."""
    e00, e11, e10e01, e33, e22, e23e32, e10e32 = errors
    return ErrorBoxes(
        boxes.e00 + boxes.e10e01 * e00,
        boxes.e11 * (1 + e10e01 + boxes.e11 * e00) + e11,
        boxes.e10e01 * (1 + e10e01 + 2 * boxes.e11 * e00),
        boxes.e33 + boxes.e23e32 * e33,
        boxes.e22 * (1 + e23e32 + boxes.e22 * e33) + e22,
        boxes.e23e32 * (1 + e23e32 + 2 * boxes.e22 * e33),
        boxes.e10e32 * (1 + e10e32 + boxes.e11 * e00 + boxes.e22 * e33),
    )


def residual_covariance(boxes: ErrorBoxes, term_covariance: Real) -> Real:
    """The covariance (F, 14, 14) of the residual errors, from that of the terms themselves."""
    terms = np.array(boxes)
    slopes = (
        np.array(with_residual_errors(boxes, np.eye(7, dtype=complex)[..., None])) - terms[:, None]
    ).T.mT
    inverse = as_real(np.asarray(np.linalg.pinv(np.nan_to_num(slopes), rtol=0), dtype=complex))
    return np.asarray(inverse @ term_covariance @ inverse.mT)


def device_covariance(
    boxes: ErrorBoxes, box_covariance: Real, measured: Complex, noise: Real, shifts: Complex
) -> Real:
    """(F, 8, 8): of the corrected device's S11, S12, S21 and S22.

    `box_covariance` is that of the residual errors, `noise` (F, 2, 2) the rms noise of `measured`,
    and `shifts` (N, F, 2, 2) are independent changes of it, of one standard deviation each.
    """
    s11, s12, s21, s22 = elements(correct(boxes, measured))
    loop, zero, one = s12 * s21, np.zeros_like(s11), np.ones_like(s11)
    by_errors = np.array(
        [
            [one, s11**2, s11, zero, loop, zero, zero],
            [zero, s12 * s11, s12, zero, s12 * s22, s12, -s12],
            [zero, s21 * s11, zero, zero, s21 * s22, zero, s21],
            [zero, loop, zero, one, s22**2, s22, zero],
        ]
    )
    slopes = as_real(np.moveaxis(by_errors, -1, 0))

    def along(directions: Complex | Real) -> Complex:
        ahead, behind = (correct(boxes, measured + step * directions) for step in (_STEP, -_STEP))
        return (ahead - behind).reshape(len(directions), -1, 4) / (2 * _STEP)

    by_noise = along(np.eye(4).reshape(4, 1, 2, 2)) * noise.reshape(-1, 4).T[..., None] / np.sqrt(2)
    changes = np.concatenate([by_noise, 1j * by_noise, along(shifts)])
    own = second_moments(changes.transpose(2, 0, 1))
    return np.asarray(slopes @ box_covariance @ slopes.mT + own)


def device_variance(
    boxes: ErrorBoxes, box_covariance: Real, measured: Complex, noise: Real, shifts: Complex
) -> Complex:
    """(F, 2, 2) of `device_covariance`: that of each real part, plus j that of each imaginary."""
    covariance = device_covariance(boxes, box_covariance, measured, noise, shifts)
    return np.asarray(np.diagonal(covariance, 0, 1, 2).copy().view(complex).reshape(-1, 2, 2))


def as_real(matrix: Complex) -> Real:
    """(F, 2m, 2n): the same linear map, on real and imaginary parts."""
    points, rows, columns = matrix.shape
    real = np.empty((points, 2 * rows, 2 * columns))
    real[:, ::2, ::2] = real[:, 1::2, 1::2] = matrix.real
    real[:, 1::2, ::2], real[:, ::2, 1::2] = matrix.imag, -matrix.imag
    return real
