"""Two-ports that standards are made of: Pi networks, lengths of line and impedance steps."""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements, nonzero, two_port


class PiNetwork(NamedTuple):
    """A symmetric Pi network, shunt y, series z, shunt y, normalised to its reference impedance.

    The series arm is kept as an admittance, which stays finite for a capacitor and as y vanishes.
    """

    shunt: Complex  # y·Zc
    series: Complex  # Zc/z


def pi_from_s(s: Complex) -> PiNetwork:
    s11, s12, s21, s22 = elements(s)
    reflection, transmission = (s11 + s22) / 2, (s21 + s12) / 2
    return PiNetwork(
        shunt=(1 - reflection - transmission) / nonzero(1 + reflection + transmission),
        series=2 * transmission / nonzero((1 + reflection) ** 2 - transmission**2),
    )


def pi_to_s(network: PiNetwork) -> Complex:
    even, odd = 1 / (1 + network.shunt), 1 / (1 + network.shunt + 2 * network.series)
    reflection, transmission = even + odd - 1, even - odd
    return two_port(reflection, transmission, transmission, reflection)


def reflection_of(impedance: Complex | float, reference: Complex | float) -> Complex:
    return np.asarray((impedance - reference) / (impedance + reference))


def renormalise_reflection(
    reflection: Complex, old: Complex | float, new: Complex | float
) -> Complex:
    step = reflection_of(new, old)
    return (reflection - step) / (1 - step * reflection)


def renormalise(s: Complex, old: Complex | float, new: Complex | float) -> Complex:
    """The same two-port with both ports referenced to `new`, as pseudo-waves."""
    step = reflection_of(new, old)
    s11, s12, s21, s22 = elements(s)
    port1, port2, loop = 1 - step * s11, 1 - step * s22, s12 * s21
    scale = 1 / nonzero(port1 * port2 - step**2 * loop)
    through = (1 - step**2) * scale
    return two_port(
        ((s11 - step) * port2 + step * loop) * scale,
        s12 * through,
        s21 * through,
        ((s22 - step) * port1 + step * loop) * scale,
    )


def add_lines(s: Complex, gamma: Complex, port1_m: float | Real, port2_m: float | Real) -> Complex:
    """`s` behind matched lines; a negative length removes line."""
    first, second = np.exp(-gamma * port1_m), np.exp(-gamma * port2_m)
    return s * two_port(first**2, first * second, first * second, second**2)


def matched_line(gamma: Complex, length_m: float | Real) -> Complex:
    transmission = np.exp(-gamma * length_m)
    return two_port(0, transmission, transmission, 0)
