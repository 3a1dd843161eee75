"""The part of the error boxes that lines alone determine, whatever their lengths.

Free of switch terms, a matched line of transmission t has the cascade matrix

    [[−det M, M11], [−M22, 1]]  ∝  A · diag(w, 1) · B,      w = a·b·t²
    A = [[1, e00], [p, 1]]      B = [[1, q], [r, 1]]

with a = e10e01 − e00·e11, b = e23e32 − e22·e33, p = −e11/a, q = e22/b and r = −e33. The thru and
the line that differs most from it give A and B exactly, by a 2×2 eigenproblem. Each Gauss-Newton
pass then corrects every line and regresses what is left of its reflections on w. That is least
squares on the measured S-parameters, it never divides by M21, and it forms no Gram matrix whose
condition number would be squared.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real, elements, nonzero, squared_magnitude

_PASSES = 2


class PartialBoxes(NamedTuple):
    e00: Complex
    p: Complex
    q: Complex
    r: Complex


class LineFit(NamedTuple):
    """Partial boxes and, on a first axis, each line as they correct it."""

    boxes: PartialBoxes
    forward: Complex  # e10e32·t
    reverse: Complex  # a·b·t / e10e32
    port1_reflection: Complex  # a·S11
    port2_reflection: Complex  # b·S22


class Lines(NamedTuple):
    """Measured lines (L, ..., F), thru first, as contiguous elements."""

    m11: Complex
    m12: Complex
    m21: Complex
    m22: Complex
    determinant: Complex

    @classmethod
    def of(cls, measured: Complex) -> "Lines":
        m11, m12, m21, m22 = (np.ascontiguousarray(element) for element in elements(measured))
        return cls(m11, m12, m21, m22, m11 * m22 - m12 * m21)


def start_boxes(lines: Lines, reversed_points: Mask | None = None) -> tuple[PartialBoxes, Real]:
    """Boxes from the best pair of lines, and the round-trip gain |e11·e22| that they imply.

    The lines are one problem's, (L, F). Taking the backward wave for the forward one turns that
    gain into its inverse. A test set is passive, so the solution with a gain under 1 is taken,
    except at `reversed_points`.
    """
    m11, _, _, m22, determinant = lines
    # K = T_line · adj(T_thru), whose eigenvectors are the columns of A
    k12 = determinant[1:] * m11[0] - m11[1:] * determinant[0]
    k21 = m22[0] - m22[1:]
    half = (m11[1:] * m22[0] - m22[1:] * m11[0] + (determinant[0] - determinant[1:])) / 2
    discriminant = half**2 + k12 * k21
    best = squared_magnitude(discriminant).argmax(axis=0), np.arange(discriminant.shape[1])
    k12, k21, half, discriminant = k12[best], k21[best], half[best], discriminant[best]

    def boxes_for(root: Complex) -> tuple[PartialBoxes, Real]:
        scale = 1 / nonzero(half + root)
        e00, p = -k12 * scale, k21 * scale
        n11, n12 = e00 * m22[0] - determinant[0], m11[0] - e00
        n21, n22 = p * determinant[0] - m22[0], nonzero(1 - p * m11[0])
        return PartialBoxes(e00, p, n12 / nonzero(n11), n21 / n22), abs(p * n12 / n22)

    root = np.sqrt(discriminant)
    root = np.where((root * half.conj()).real < 0, -root, root)  # avoids cancellation
    boxes, gain = boxes_for(root)
    flip = gain > 1 if reversed_points is None else (gain > 1) ^ reversed_points
    return boxes_for(np.where(flip, -root, root)) if flip.any() else (boxes, gain)


def fit_lines(lines: Lines, start: PartialBoxes, passes: int = _PASSES) -> LineFit:
    fit = _corrected(lines, start)
    for _ in range(passes if len(lines.m11) > 2 else 1):
        fit = _corrected(lines, _improved(fit))
    return fit


def conditioning(transmissions: Complex) -> Real:
    """Noise gain of the directivity: 1/|sin θ| for a thru and one lossless line, θ apart."""
    w = transmissions**2
    mean = w.mean(axis=0)
    spread = np.maximum(squared_magnitude(w - mean).sum(axis=0), 1e-24)
    return np.asarray(np.sqrt(2 / len(w) + 2 * squared_magnitude(mean) / spread))


def _corrected(lines: Lines, boxes: PartialBoxes) -> LineFit:
    """adj(A) · T · adj(B), scaled so that its last element is 1."""
    m11, m12, m21, m22, determinant = lines
    e00, p, q, r = boxes
    lower_left, lower_right = p * determinant - m22, 1 - p * m11
    scale = 1 / nonzero(lower_right - q * lower_left)
    return LineFit(
        boxes,
        forward=m21 * scale * ((1 - e00 * p) * (1 - q * r)),
        reverse=m12 * scale,
        port1_reflection=(m11 - e00 + q * (determinant - e00 * m22)) * scale,
        port2_reflection=(r * lower_right - lower_left) * scale,
    )


def _improved(fit: LineFit) -> PartialBoxes:
    w = fit.forward * fit.reverse
    share = 1 / len(w)
    mean = w.sum(axis=0) * share
    centred = (w - mean).conj()
    spread = squared_magnitude(centred).sum(axis=0)
    # Where all lines are one to rounding, the slope is unknown and is left as it was.
    scale = 1 / nonzero(spread + 1e-24 * squared_magnitude(mean))

    def regress(values: Complex) -> tuple[Complex, Complex]:
        slope = (centred * values).sum(axis=0) * scale
        return values.sum(axis=0) * share - slope * mean, slope

    e00_step, q_step = regress(fit.port1_reflection)
    r_step, p_step = (-step for step in regress(fit.port2_reflection))
    e00, p, q, r = fit.boxes
    return PartialBoxes(
        e00=(e00 + e00_step) / nonzero(1 + p * e00_step),
        p=(p + p_step) / nonzero(1 + e00 * p_step),
        q=(q + q_step) / nonzero(1 + r * q_step),
        r=(r + r_step) / nonzero(1 + q * r_step),
    )
