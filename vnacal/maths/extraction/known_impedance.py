"""The lumped model where Zc comes from elsewhere: a lossless line, the kit, or another wafer."""

import numpy as np

from vnacal.maths.arrays import Complex, Real, nonzero
from vnacal.maths.extraction.series_standards import (
    Extraction,
    LumpedElements,
    SeriesStandards,
    band_inductance,
    elements_for,
)

_LOW_BAND_HZ = 10e9  # the resistor's reactance is near 1 % of Rdc here
_FEWEST_POINTS = 8
_NARROW_RATIO = 1.25  # in a narrower sweep, taking C to DC adds more noise than it removes bias


def lossless(standards: SeriesStandards) -> Extraction:
    """The classic method: G = 0 and C is constant, so the resistor gives C at low frequency."""
    frequency, omega = standards.frequency_hz, standards.omega
    apparent = standards.p5.imag / (omega * standards.dc_resistance)  # (9)
    trusted_hz = frequency[standards.trusted]
    low_top = max(_LOW_BAND_HZ, trusted_hz[:_FEWEST_POINTS][-1], 2 * trusted_hz[0])
    weights = (standards.trusted & (frequency <= low_top)) / standards.conditioning**2
    # Parasitics add a term in f², which the intercept of a straight line in f² leaves out.
    weights, square = weights / weights.sum(), (frequency / low_top) ** 2
    centred = square - weights @ square
    intercept = weights * (1 - (weights @ square) * centred / nonzero(weights @ centred**2))
    narrow = trusted_hz[-1] < _NARROW_RATIO * trusted_hz[0]
    capacitance = (apparent @ (weights if narrow else intercept))[..., None]
    return with_impedance(standards, standards.gamma / (1j * omega * nonzero(capacitance)))


def with_impedance(standards: SeriesStandards, impedance: Complex) -> Extraction:
    if standards.capacitor is None:
        return Extraction(impedance, _fit_resistor_alone(standards, impedance))
    apparent = (impedance / standards.filament).imag / standards.omega
    inductance = band_inductance(standards, apparent)
    return Extraction(
        impedance, elements_for(standards, standards.capacitor, impedance, inductance)
    )


def _fit_resistor_alone(standards: SeriesStandards, impedance: Complex) -> LumpedElements:
    """Constant Ls and Cs from 1/z = 1/(Rdc + jωLs) + jωCs, whose real part holds Ls alone."""
    omega, resistance = standards.omega, standards.dc_resistance
    admittance = standards.resistor.series / impedance

    def slope(values: Real, regressor: Real) -> Real:
        regressor = regressor * standards.trusted
        return np.asarray(values @ regressor / (regressor @ regressor))[..., None]

    reactance_squared = resistance / nonzero(admittance.real) - resistance**2
    inductance = np.sqrt(np.maximum(slope(reactance_squared, omega**2), 0))
    if standards.known_inductance is not None:
        inductance = np.full_like(inductance, standards.known_inductance)
    filament = 1 / (resistance + 1j * omega * inductance)
    gap = 1j * omega * slope((admittance - filament).imag, omega)
    return LumpedElements(
        series_inductance=inductance,
        apparent_inductance=(1 / nonzero(admittance - gap)).imag / omega,
        gap_admittance=gap,
        shunt_admittance=standards.resistor.shunt / impedance,
    )
