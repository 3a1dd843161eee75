"""The lumped model where Zc comes from elsewhere: a lossless line, the kit, or another wafer."""

import numpy as np

from vnacal.maths.arrays import Complex, Real, nonzero
from vnacal.maths.extraction.evidence import (
    Elements,
    Evidence,
    Extraction,
    band_inductance,
    elements_for,
)

_LOW_BAND_HZ = 10e9  # the resistor's reactance is near 1 % of Rdc here
_FEWEST_POINTS = 8
_NARROW_RATIO = 1.25  # in a narrower sweep, taking C to DC adds more noise than it removes bias


def lossless(evidence: Evidence) -> Extraction:
    """The classic method: G = 0 and C is constant, so the resistor gives C at low frequency."""
    frequency, omega = evidence.frequency_hz, evidence.omega
    apparent = evidence.p5.imag / (omega * evidence.dc_resistance)  # (9)
    trusted_hz = frequency[evidence.trusted]
    low_top = max(_LOW_BAND_HZ, trusted_hz[:_FEWEST_POINTS][-1], 2 * trusted_hz[0])
    weights = (evidence.trusted & (frequency <= low_top)) / evidence.conditioning**2
    # Parasitics add a term in f², which the intercept of a straight line in f² leaves out.
    weights, square = weights / weights.sum(), (frequency / low_top) ** 2
    centred = square - weights @ square
    intercept = weights * (1 - (weights @ square) * centred / nonzero(weights @ centred**2))
    narrow = trusted_hz[-1] < _NARROW_RATIO * trusted_hz[0]
    capacitance = (apparent @ (weights if narrow else intercept))[..., None]
    return with_impedance(evidence, evidence.gamma / (1j * omega * nonzero(capacitance)))


def with_impedance(evidence: Evidence, impedance: Complex) -> Extraction:
    if evidence.capacitor is None:
        return Extraction(impedance, _fit_resistor_alone(evidence, impedance))
    apparent = (impedance / evidence.filament).imag / evidence.omega
    inductance = band_inductance(evidence, apparent)
    return Extraction(impedance, elements_for(evidence, evidence.capacitor, impedance, inductance))


def _fit_resistor_alone(evidence: Evidence, impedance: Complex) -> Elements:
    """Constant Ls and Cs from 1/z = 1/(Rdc + jωLs) + jωCs, whose real part holds Ls alone."""
    omega, resistance = evidence.omega, evidence.dc_resistance
    admittance = evidence.resistor.series / impedance

    def slope(values: Real, regressor: Real) -> Real:
        regressor = regressor * evidence.trusted
        return np.asarray(values @ regressor / (regressor @ regressor))[..., None]

    reactance_squared = resistance / nonzero(admittance.real) - resistance**2
    inductance = np.sqrt(np.maximum(slope(reactance_squared, omega**2), 0))
    if evidence.known_inductance is not None:
        inductance = np.full_like(inductance, evidence.known_inductance)
    filament = 1 / (resistance + 1j * omega * inductance)
    gap = 1j * omega * slope((admittance - filament).imag, omega)
    return Elements(
        series_inductance=inductance,
        apparent_inductance=(1 / nonzero(admittance - gap)).imag / omega,
        gap_admittance=gap,
        shunt_admittance=evidence.resistor.shunt / impedance,
    )
