"""What every extraction is given, and what it gives."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real, angular, nonzero
from vnacal.maths.extraction.comparison import TransWafer
from vnacal.maths.networks import PiNetwork

INDUCTIVE_FRACTION = 0.05  # Ls is measurable where ωLs has reached this part of Rdc
_FALLBACK_START = 0.75  # of the top frequency, for a sweep that stops below that


@dataclass(frozen=True)
class SeriesStandards:
    """Resistor and capacitor at their own planes. A scalar of a batch has shape (..., 1)."""

    frequency_hz: Real
    gamma: Complex
    resistor: PiNetwork
    capacitor: PiNetwork | None
    dc_resistance: float | Real
    trusted: Mask  # (F,): points that may enter averages and fits
    conditioning: Real  # (F,), of the MTRL
    thru_excess_m: float | Real = 0.0  # by how much the other lines find the thru too long
    known_inductance: float | None = None
    inductance_band_hz: tuple[float, float] | None = None

    @property
    def omega(self) -> Real:
        return angular(self.frequency_hz)

    @property
    def filament(self) -> Complex:
        """Zc / (Rdc + jωLs). Without a capacitor, the gap's admittance is still in it."""
        gap = 0 if self.capacitor is None else self.capacitor.series
        return nonzero(self.resistor.series - gap)

    @property
    def p5(self) -> Complex:
        return self.gamma / self.filament


class LumpedElements(NamedTuple):
    """The lumped model that resistor and capacitor share (Fig. 4 of the paper)."""

    series_inductance: Real  # Ls, (..., 1)
    apparent_inductance: Real  # Ls as each frequency alone has it
    gap_admittance: Complex  # 1 / (Rs + 1/jωCs)
    shunt_admittance: Complex  # Gg + jωCg


class Bias(NamedTuple):
    """A method's own error, which trials cannot show: independent modes of one deviation each."""

    impedance: Complex  # (modes, F): the relative error of Zc
    inductance: Real  # (modes,): the change of Ls that goes with each, in H


class Extraction(NamedTuple):
    impedance: Complex  # Zc
    elements: LumpedElements | None  # None for a kit with no resistor
    misfit: float | None = None  # of the method's assumption, in standard errors
    trans_wafer: TransWafer | None = None  # where a second wafer gave Zc
    bias: Bias | None = None  # sure to be there only for the method in use, in a new solve
    doubt: str | None = None  # why the fit is not to be used, as a clause


def elements_for(
    standards: SeriesStandards, capacitor: PiNetwork, impedance: Complex, inductance: Real
) -> LumpedElements:
    """The parasitics by (3), once Zc and Ls are known."""
    return LumpedElements(
        series_inductance=inductance,
        apparent_inductance=(impedance / standards.filament).imag / standards.omega,
        gap_admittance=capacitor.series / impedance,
        shunt_admittance=(standards.resistor.shunt + capacitor.shunt) / (2 * impedance),
    )


def inductive_frequency(dc_resistance: float | Real, inductance: float | Real) -> Real:
    """The frequency above which Ls can be measured."""
    return np.asarray(
        INDUCTIVE_FRACTION * dc_resistance / (2 * np.pi * np.maximum(inductance, 1e-18))
    )


def band_inductance(standards: SeriesStandards, apparent: Real) -> Real:
    """Ls: the kit's, or else the mean of `apparent` over the band in which it can be measured."""
    frequency = standards.frequency_hz
    if standards.known_inductance is not None:
        return np.full((*apparent.shape[:-1], 1), standards.known_inductance)

    def mean_over(band: Mask) -> Real:
        weights = band & standards.trusted
        total = np.where(weights, apparent, 0).sum(axis=-1, keepdims=True)
        return np.asarray(total / np.maximum(weights.sum(axis=-1, keepdims=True), 1))

    if standards.inductance_band_hz is not None:
        start, stop = standards.inductance_band_hz
        # Trials on part of the grid may have no point in a narrow band: the nearest stands in.
        outside = np.maximum(np.maximum(start - frequency, frequency - stop), 0)
        return mean_over(outside <= outside[standards.trusted].min())
    highest_start = _FALLBACK_START * frequency[standards.trusted][-1]
    inductance = mean_over(frequency >= highest_start)
    for _ in range(2):  # the band depends on Ls, though weakly
        start_hz = inductive_frequency(standards.dc_resistance, inductance)
        inductance = mean_over(frequency >= np.minimum(start_hz, highest_start))
    return np.maximum(inductance, 0)
