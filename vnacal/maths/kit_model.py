"""The characterised standards of a kit, and their move to another frequency grid."""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, angular, nonzero
from vnacal.maths.extraction.series_standards import Extraction, LumpedElements
from vnacal.maths.networks import PiNetwork, renormalise_reflection


class ModelCurves(NamedTuple):
    """What the lines, the reflects and one extraction say of a kit."""

    gamma: Complex
    reflects: Complex  # (R, F), at the centre of the thru and in the line's impedance
    extraction: Extraction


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


def interpolate_model(
    model: ModelCurves, offsets_m: Real, old_hz: Real, new_hz: Real
) -> ModelCurves:
    """The model on `new_hz`, inside its band, by way of quantities that hardly vary.

    Those are γ/jω, C*, the complex capacitances of gap and fringe, and each reflect at its own
    plane in 50 Ω. A shape-preserving cubic keeps a bad point from ringing into its neighbours.
    """
    from scipy.interpolate import PchipInterpolator  # slow to import

    def moved(values: Complex) -> Complex:
        parts = PchipInterpolator(np.log(old_hz), [values.real, values.imag], axis=-1)
        real, imaginary = parts(np.log(np.clip(new_hz, old_hz[0], old_hz[-1])))
        return np.asarray(real + 1j * imaginary)

    def per_frequency(values: Complex) -> Complex:
        return moved(values / old_hz) * new_hz

    old_impedance, elements, *_ = model.extraction
    assert elements is not None
    gamma = per_frequency(model.gamma)
    impedance = gamma / per_frequency(model.gamma / old_impedance)
    own = model.reflects * np.exp(2 * model.gamma * offsets_m[:, None])
    own = moved(renormalise_reflection(own, old_impedance, SYSTEM_IMPEDANCE))
    reflects = renormalise_reflection(own, SYSTEM_IMPEDANCE, impedance)
    elements = elements._replace(
        apparent_inductance=np.interp(new_hz, old_hz, elements.apparent_inductance),
        gap_admittance=per_frequency(elements.gap_admittance),
        shunt_admittance=per_frequency(elements.shunt_admittance),
    )
    return ModelCurves(
        gamma, reflects * np.exp(-2 * gamma * offsets_m[:, None]), Extraction(impedance, elements)
    )
