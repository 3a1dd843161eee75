"""Each method's own error, as modes of one standard deviation of the relative error of Zc.

Trials about the measured data show what noise and landings do, but not that an assumption is
wrong. The causal fit assumes least, so a method's distance from it is taken as one deviation of
that method's bias, beside the causal fit's own.
"""

from collections.abc import Sequence

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.binning import Bins
from vnacal.maths.extraction.comparison import TransWafer
from vnacal.maths.extraction.series_standards import Bias, Extraction, SeriesStandards

_DECLARED = 0.005  # how well a kit is taken to know its line_capacitance or line_impedance
_WHOLE_PARASITICS = 1.5  # Zc is wrong by dz·(y1 + y2), where only dz·(y1 − y2) is measured
_HIDDEN_BY_LANDING = 2.0  # the same, since the landing that hides dz also moves Zc that way


def bias_of(standards: SeriesStandards | None, modes: Sequence[Complex]) -> Bias:
    """With each mode, the change of Ls that keeps the resistor's reactance as it was measured."""
    impedance = np.nan_to_num(np.array(modes, dtype=complex), posinf=0, neginf=0)
    if standards is None:
        return Bias(impedance, np.zeros(len(modes)))
    omega = standards.omega * standards.trusted
    weights = omega * (omega >= omega.max() / 2)
    return Bias(impedance, standards.dc_resistance * impedance.imag @ weights / (weights @ weights))


def inductance_mode(standards: SeriesStandards, turn: float) -> Complex:
    """The error of Zc from a wrong Ls that turns it by `turn` radians at the top of the band."""
    frequency = standards.frequency_hz
    return np.asarray(1j * turn * frequency / frequency[standards.trusted][-1])


def bias_against(standards: SeriesStandards, impedance: Complex, causal: Extraction) -> Bias:
    assert causal.bias is not None
    apart = _smoothed(standards.frequency_hz, standards.trusted, impedance / causal.impedance - 1)
    return bias_of(standards, [apart, *causal.bias.impedance])


def comparison_modes(
    frequency_hz: Real, trusted: Mask, between: TransWafer, landed: Complex
) -> list[Complex]:
    """The method takes the product of the probes' series and shunt parasitics to be zero.

    `landed` is the series impedance that the landings on the two thrus may add to dz, or hide.
    """
    series = _WHOLE_PARASITICS * between.series.mean(axis=0), _HIDDEN_BY_LANDING * landed
    return [_smoothed(frequency_hz, trusted, between.shunt.mean(axis=0) * each) for each in series]


def declared_modes(
    frequency_hz: Real, trusted: Mask, gamma: Complex, impedance: Complex
) -> list[Complex]:
    """For a Zc that a kit declares, where no resistor can judge it.

    A line with G = 0 and constant C has Zc in proportion to γ/jω. The dielectric may also have
    some of the loss that γ shows at the top of the band: a quarter is taken as one deviation.
    """
    delay = _smoothed(frequency_hz, trusted, gamma / (1j * frequency_hz))
    shape = _smoothed(frequency_hz, trusted, impedance * 1j * frequency_hz / gamma)
    top, everywhere = np.flatnonzero(trusted)[-1], np.ones_like(gamma)
    return [
        _DECLARED * everywhere,
        abs(shape[top]) / shape - 1,
        abs(np.angle(shape[top])) * everywhere,  # internal inductance, as large as the resistance
        0.5j * abs(np.angle(delay[top])) * everywhere,
    ]


def _smoothed(frequency_hz: Real, trusted: Mask, values: Complex) -> Complex:
    """Without the noise, which the trials count."""
    bins = Bins(frequency_hz, trusted)
    return bins.spread(bins.pooled(bins.mean(values[trusted])), frequency_hz)
