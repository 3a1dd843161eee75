"""The paper's closed-form method: substrate loss is negligible at the top of the band."""

from vnacal.maths.arrays import Complex, Real, angular, nonzero
from vnacal.maths.extraction.series_standards import (
    Extraction,
    SeriesStandards,
    band_inductance,
    elements_for,
)
from vnacal.maths.networks import PiNetwork


def closed_form(standards: SeriesStandards, capacitor: PiNetwork) -> Extraction:
    omega, p5, resistance = standards.omega, standards.p5, standards.dc_resistance
    capacitance = nonzero(p5.imag / (omega * resistance))  # (9)
    apparent = -p5.real / (omega**2 * capacitance)  # (15)
    inductance = band_inductance(standards, apparent)
    conductance = (p5.real + omega**2 * inductance * capacitance) / resistance  # (18)
    impedance = standards.gamma / (conductance + 1j * omega * capacitance)  # (6)
    elements = elements_for(standards, capacitor, impedance, inductance)
    return Extraction(impedance, elements._replace(apparent_inductance=apparent))


def error_estimates(
    frequency_hz: Real, line_admittance: Complex, dc_resistance: float, inductance: float
) -> tuple[Real, Real]:
    """The relative errors of the closed form's C (13) and of its Ls (17), at each frequency."""
    line_tangent = line_admittance.real / line_admittance.imag
    resistor_tangent = dc_resistance / (angular(frequency_hz) * inductance)
    return line_tangent / resistor_tangent, line_tangent * resistor_tangent
