"""Two-ports as 50 Ω S-parameters over frequency, in the time convention exp(+jωt)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

RealArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]

SYSTEM_OHM = 50.0


@dataclass(frozen=True, slots=True)
class TwoPort:
    """Four arrays of shape (F,). `a >> b` joins port 2 of `a` to port 1 of `b`."""

    s11: ComplexArray
    s21: ComplexArray
    s12: ComplexArray
    s22: ComplexArray

    def __rshift__(self, other: TwoPort) -> TwoPort:
        # Unlike a product of cascade matrices, this form holds where nothing is transmitted.
        bounces = 1 / (1 - self.s22 * other.s11)
        onward, back = self.s21 * bounces, other.s12 * bounces
        return TwoPort(
            s11=self.s11 + self.s12 * other.s11 * onward,
            s21=other.s21 * onward,
            s12=self.s12 * back,
            s22=other.s22 + other.s21 * self.s22 * back,
        )

    def flipped(self) -> TwoPort:
        return TwoPort(self.s22, self.s12, self.s21, self.s11)

    def matrix(self) -> ComplexArray:
        """Shape (F, 2, 2), with S21 at [:, 1, 0]."""
        return np.stack([self.s11, self.s12, self.s21, self.s22], axis=-1).reshape(-1, 2, 2)


def j_omega(frequency_hz: RealArray) -> ComplexArray:
    return np.asarray(2j * np.pi * frequency_hz, dtype=np.complex128)


def symmetric(reflection: ComplexArray, transmission: ComplexArray) -> TwoPort:
    return TwoPort(reflection, transmission, transmission, reflection)


def series(admittance_s: ComplexArray) -> TwoPort:
    """A series element, given by its admittance so that an open circuit is finite."""
    y = 2 * SYSTEM_OHM * admittance_s
    return symmetric(1 / (1 + y), y / (1 + y))


def series_impedance(impedance_ohm: ComplexArray) -> TwoPort:
    z = impedance_ohm / (2 * SYSTEM_OHM)
    return symmetric(z / (1 + z), 1 / (1 + z))


def shunt(admittance_s: ComplexArray) -> TwoPort:
    y = admittance_s * SYSTEM_OHM / 2
    return symmetric(-y / (1 + y), 1 / (1 + y))


def terminations(reflection: ComplexArray) -> TwoPort:
    """The same one-port on both sides, with nothing between them."""
    return symmetric(reflection, np.zeros_like(reflection))


def reflection_of(impedance_ohm: ComplexArray) -> ComplexArray:
    return (impedance_ohm - SYSTEM_OHM) / (impedance_ohm + SYSTEM_OHM)


def line(gamma: ComplexArray, impedance_ohm: ComplexArray, length_m: float) -> TwoPort:
    """A uniform line. A negative length takes line away."""
    step = reflection_of(impedance_ohm)
    delay = np.exp(-gamma * length_m)
    bounces = 1 / (1 - (step * delay) ** 2)
    return symmetric(step * (1 - delay**2) * bounces, delay * (1 - step**2) * bounces)
