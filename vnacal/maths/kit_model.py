"""The characterised standards of a kit, as networks and as impedances."""

import numpy as np

from vnacal.maths.arrays import Complex, Real, angular, nonzero
from vnacal.maths.extraction.series_standards import LumpedElements
from vnacal.maths.networks import PiNetwork


def lumped_network(
    frequency_hz: Real,
    impedance: Complex,
    elements: LumpedElements,
    dc_resistance: float | Real | None,
) -> PiNetwork:
    """The resistor or, with no `dc_resistance`, the capacitor."""
    series = elements.gap_admittance
    if dc_resistance is not None:
        reactance = angular(frequency_hz) * elements.series_inductance
        series = series + 1 / (dc_resistance + 1j * reactance)
    return PiNetwork(elements.shunt_admittance * impedance, series * impedance)


def reflect_impedance(
    reflection: Complex, gamma: Complex, impedance: Complex, offset_m: float
) -> Complex:
    """The termination at its own plane, from its reflection at the centre of the thru."""
    own = reflection * np.exp(2 * gamma * offset_m)
    return np.asarray(impedance * (1 + own) / nonzero(1 - own))
