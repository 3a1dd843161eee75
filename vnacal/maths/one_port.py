"""One-port standards, and the three error terms of a port that three of them fix (SOL)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, elements, nonzero
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.networks import renormalise_reflection


class PortTerms(NamedTuple):
    directivity: Complex
    match: Complex
    tracking: Complex

    def correct(self, reading: Complex) -> Complex:
        excess = reading - self.directivity
        return np.asarray(excess / nonzero(self.tracking + self.match * excess))


class Offset(NamedTuple):
    """The line from the reference plane to a standard's own plane. It may have negative length."""

    round_trip: Complex  # exp(−2γ·offset)
    impedance: Complex | float = SYSTEM_IMPEDANCE

    def to_reference_plane(self, reflection: Complex) -> Complex:
        """A reflection at the standard's own plane, seen through the line. Both are in 50 Ω."""
        if np.ndim(self.impedance) == 0 and self.impedance == SYSTEM_IMPEDANCE:
            return reflection * self.round_trip
        own = renormalise_reflection(reflection, SYSTEM_IMPEDANCE, self.impedance)
        return renormalise_reflection(own * self.round_trip, self.impedance, SYSTEM_IMPEDANCE)

    def to_own_plane(self, reflection: Complex) -> Complex:
        return Offset(1 / self.round_trip, self.impedance).to_reference_plane(reflection)


def capacitor_reflection(omega: Real, capacitance: float | Real) -> Complex:
    susceptance = omega * (capacitance * SYSTEM_IMPEDANCE)
    return np.asarray((1 - 1j * susceptance) / (1 + 1j * susceptance))


def resistor_reflection(omega: Real, resistance: float | Real, inductance: float | Real) -> Complex:
    """R + jωL to ground: a load or, with no resistance, a short."""
    impedance = resistance + 1j * omega * inductance
    return np.asarray((impedance - SYSTEM_IMPEDANCE) / (impedance + SYSTEM_IMPEDANCE))


def solve_port(known: Sequence[Complex | float], readings: Sequence[Complex]) -> PortTerms:
    """Solve m = e00 + Γ·m·e11 − Γ·Δ for three reflections Γ, with Δ = e00·e11 − e10e01."""
    (g1, g2, g3), (m1, m2, m3) = known, readings
    last = g3 * m3
    a1, a2, b1, b2 = g1 * m1 - last, g2 * m2 - last, g3 - g1, g3 - g2
    c1, c2 = m1 - m3, m2 - m3
    scale = 1 / nonzero(a1 * b2 - a2 * b1)
    match, delta = (c1 * b2 - c2 * b1) * scale, (a1 * c2 - a2 * c1) * scale
    directivity = m3 - last * match + g3 * delta
    return PortTerms(directivity, match, nonzero(directivity * match - delta))


def boxes_through_thru(port1: PortTerms, thru: Complex) -> ErrorBoxes:
    """Port 2 is whatever makes the measured `thru` a direct connection."""
    t11, t12, t21, t22 = elements(thru)
    e22 = port1.correct(t11)
    loop = 1 - port1.match * e22
    e10e32 = t21 * loop
    share = e10e32 * t12 / port1.tracking
    e33 = t22 - share * port1.match
    return ErrorBoxes(*port1, e33, e22, nonzero(share * loop), nonzero(e10e32))


def port_conditioning(known: Sequence[Complex]) -> Real:
    """The noise gain of three standards, over that of an ideal open, short and load."""
    first, second, third = known
    spread = abs((first - second) * (second - third) * (third - first))
    return np.asarray(2 / np.maximum(spread, 1e-12))
