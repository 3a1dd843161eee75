"""Leakage between the probes, as a second tier behind a two-port calibration.

The tier is a four-port with no terms of its own on the diagonals, which the calibration holds:

    M = T00 + T01·S·(1 − T11·S)⁻¹·T10

Off the diagonals, T00 holds the direct leakage x0, T01 and T10 the leakage x1 from one probe's
wave to the other's device port, and T11 the leakage x3 between the device's ports. The probes are
alike and reciprocal. To first order a pair of one-ports then transmits
x0 + x1·(S11 + S22) + x3·S11·S22, so three pairs that differ fix the terms. The model is that of
Williams et al., IEEE T-MTT 62(8), 2014. It holds at the probe spacing of those pairs only.

In even and odd modes, such a tier and the error boxes together are one error box for each mode, and
removing the leakage makes the two equal. Any calibration that treats the ports alike therefore
serves to find it, however wrong its standards' definitions: raw data can be freed of crosstalk
before the real calibration is solved.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Indices, elements, nonzero, two_port
from vnacal.maths.error_model import ErrorBoxes, correct, embed

_REFINEMENTS = 3  # each gains a factor of the leakage squared


class Leakage(NamedTuple):
    direct: Complex  # x0
    across: Complex  # x1
    between: Complex  # x3


class Crosstalk(NamedTuple):
    """The leakage, and the calibration behind which it was fitted."""

    boxes: ErrorBoxes
    leakage: Leakage

    def at(self, points: Indices) -> "Crosstalk":
        return Crosstalk(self.boxes.at(points), Leakage(*(term[points] for term in self.leakage)))

    def remove(self, measured: Complex) -> Complex:
        """What the analyzer would have read without it. Both are free of switch terms."""
        return embed(self.boxes, remove_leakage(self.leakage, correct(self.boxes, measured)))


def fit_leakage(pairs: Complex) -> Leakage:
    """From the corrected pairs (3, ..., F, 2, 2) of opens, shorts and loads, in any order."""
    leakage = _first_order(pairs)
    for _ in range(_REFINEMENTS):
        left = _first_order(remove_leakage(leakage, pairs))
        leakage = Leakage(*(term + more for term, more in zip(leakage, left, strict=True)))
    return leakage


def remove_leakage(leakage: Leakage, measured: Complex) -> Complex:
    """The device behind `measured`, which the two-port calibration has corrected."""
    direct, across, between = leakage
    m11, m12, m21, m22 = elements(measured)
    m12, m21 = m12 - direct, m21 - direct
    # N = T01⁻¹·(M − T00)·T10⁻¹
    scale, square = 1 / (1 - across**2) ** 2, across**2
    reflections, transmissions = across * (m11 + m22), across * (m12 + m21)
    n11 = (m11 - transmissions + square * m22) * scale
    n22 = (m22 - transmissions + square * m11) * scale
    n12 = (m12 - reflections + square * m21) * scale
    n21 = (m21 - reflections + square * m12) * scale
    # S = (1 + N·T11)⁻¹·N
    cross = between * (n11 * n22 - n12 * n21)
    scale = 1 / nonzero(1 + between * (n12 + n21 - cross))
    return two_port(n11 * scale, (n12 - cross) * scale, (n21 - cross) * scale, n22 * scale)


def _first_order(pairs: Complex) -> Leakage:
    s11, s12, s21, s22 = elements(pairs)
    passed, total, product = (s12 + s21) / 2, s11 + s22, s11 * s22
    (t1, t2), (a1, a2), (b1, b2) = (x[:2] - x[2] for x in (passed, total, product))
    scale = 1 / nonzero(a1 * b2 - a2 * b1)
    across, between = (t1 * b2 - t2 * b1) * scale, (a1 * t2 - a2 * t1) * scale
    return Leakage(
        np.asarray(passed[2] - across * total[2] - between * product[2]), across, between
    )
