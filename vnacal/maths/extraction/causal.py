"""Our own extraction: the line is passive and causal, and its loss continues beyond the band.

`passive_line` has the fit. Here the data are made ready for it, and what it leaves is judged.

A probe that lands off its mark adds line, and with the gap's capacitance that mimics a rise of C.
What the lines tell of the thru's landing, and the capacitor of the resistor's, is taken off first.
The rest is an unknown of the fit, which γ tells from a real rise of C.

Subtracting the capacitor removes the gap only as far as the gap is lumped. Where the capacitor
departs from a lumped model, as when the probes couple to each other, the resistor counts for less.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Real, angular, squared_magnitude
from vnacal.maths.binning import Bins
from vnacal.maths.extraction.bias import bias_of, inductance_mode
from vnacal.maths.extraction.known_impedance import with_impedance
from vnacal.maths.extraction.passive_line import BinnedLine, PassiveFit, PassiveTerms
from vnacal.maths.extraction.series_standards import (
    Bias,
    Extraction,
    SeriesStandards,
    band_inductance,
    elements_for,
)
from vnacal.maths.networks import PiNetwork, add_lines, pi_from_s, pi_to_s
from vnacal.maths.parasitics import admittance_terms, fit_amounts

POOR_MISFIT = 5.0  # standard errors, in the worst stretch of the band
_HARMLESS = 5e-4  # a relative misfit that counts as one standard error, even on the cleanest data

# What 0.01 Ω of contact leaves, which no averaging removes.
_FILAMENT_FLOOR = 2e-4  # for each unit of conditioning
_GAMMA_FLOOR, _GAMMA_FLOOR_CORNER_HZ = 2e-5, 9e9  # below the corner it grows as 1/f

_EXPECTED_SCORE = 2.0  # a stretch that misses the model by more is trusted less
_UNLUMPED_SHARE = 1 / 3  # of what is not lumped in the capacitor, the resistor differs by this
# How far Zc may be turned, as parts of three losses at the top of the band.
_TAIL_SHARE = 0.08  # of the dielectric's, which the fit must continue beyond the band
_RADIATION_SHARE = 0.4  # of the radiation found: its price makes the fit find too little
_METAL_SHARE = 0.1  # of the metal's, whose terms can hide some radiation


class _Binned(NamedTuple):
    bins: Bins
    rows: list[BinnedLine]  # one for each trial
    inductances: Real  # to start from
    unlumped: Real  # (rows, bins): the relative error of the filament that the capacitor suggests


def causal(standards: SeriesStandards) -> Extraction:
    """With no capacitor Zc is less certain, and serves only to judge other methods."""
    centred, extra_length = _centred(standards)
    binned, frequency = _binned(centred), standards.frequency_hz
    terms, known = PassiveTerms(binned.bins.frequency_hz), standards.known_inductance is not None
    fits: list[PassiveFit] = []
    misfits = []
    for data, start in zip(binned.rows, binned.inductances, strict=True):
        first = PassiveFit(data, terms, start, known=known, near=fits[-1] if fits else None)
        scores = _scores(binned.bins, first, data.deviations)
        widened = data._replace(deviations=data.deviations * np.fmax(scores / _EXPECTED_SCORE, 1))
        fits.append(PassiveFit(widened, terms, first.inductance, known=known, near=first))
        misfits.append(_scores(binned.bins, first, np.hypot(data.deviations, _HARMLESS)).max())

    def stacked(values: list[Complex] | list[float]) -> np.ndarray:
        return np.reshape(values, (*standards.gamma.shape[:-1], -1))

    inductance = stacked([fit.inductance for fit in fits])
    impedance = standards.gamma / stacked([np.divide(*fit.line(frequency)) for fit in fits])  # (6)
    # Beyond the trusted points the fit says nothing, and the resistor alone is noisy but true.
    lowest, top = np.flatnonzero(standards.trusted)[[0, -1]]
    inside = (frequency >= frequency[lowest]) & (frequency <= frequency[top])
    film = standards.dc_resistance + 1j * standards.omega * inductance
    impedance = np.where(inside & np.isfinite(impedance), impedance, centred.filament * film)

    if standards.capacitor is None:
        extraction = with_impedance(standards, impedance)
    else:
        if not known:  # the extra line is really there in this measurement: the model keeps it
            extra_length = extra_length + stacked([fit.extra_length_m for fit in fits])
            per_metre = (standards.gamma * impedance).imag / standards.omega
            inductance = inductance + extra_length * per_metre[..., top : top + 1]
        elements = elements_for(standards, standards.capacitor, impedance, inductance)
        extraction = Extraction(impedance, elements)
    bias = _bias(standards, binned, fits[0]) if impedance.ndim == 1 else None
    return extraction._replace(misfit=float(np.nan_to_num(np.max(misfits))), bias=bias)


def _scores(bins: Bins, fit: PassiveFit, deviations: Real) -> Real:
    return np.sqrt(bins.pooled(squared_magnitude(fit.residuals / deviations) / 2))


def _centred(standards: SeriesStandards) -> tuple[SeriesStandards, Real]:
    """The standards with the landings' extra line removed, and that length on the resistor."""
    if (capacitor := standards.capacitor) is None:
        return standards, np.zeros(1)
    gamma = np.where(standards.trusted, standards.gamma, 0)
    # Both standards have the same y, so only a length δ parts them, by γ·δ/2.
    difference = np.where(standards.trusted, standards.resistor.shunt - capacitor.shunt, 0)
    along = (difference * gamma.conj()).real.sum(axis=-1, keepdims=True)
    share = along / squared_magnitude(gamma).sum(axis=-1, keepdims=True)
    on_resistor, on_capacitor = share - standards.thru_excess_m, -share - standards.thru_excess_m

    def without(network: PiNetwork, length: Real) -> PiNetwork:
        return pi_from_s(add_lines(pi_to_s(network), gamma, -length / 2, -length / 2))

    resistor, capacitor = without(standards.resistor, on_resistor), without(capacitor, on_capacitor)
    return replace(standards, resistor=resistor, capacitor=capacitor), on_resistor


def _binned(standards: SeriesStandards) -> _Binned:
    trusted, omega, p5 = standards.trusted, standards.omega, standards.p5
    bins = Bins(standards.frequency_hz, trusted)
    frequency, jw = bins.frequency_hz, 1j * angular(bins.frequency_hz)
    start = band_inductance(standards, -p5.real * standards.dc_resistance / (omega * p5.imag))

    def rows(values: Complex) -> Complex:
        return values.reshape(-1, omega.size)[:, trusted]

    # These two hardly vary within a bin.
    impedance = standards.filament * (standards.dc_resistance + 1j * omega * start)
    logarithms = np.log([rows(impedance), rows(standards.gamma / (1j * omega))])
    impedance, delay = np.exp(bins.at_centres(logarithms))
    resistances = np.broadcast_to(standards.dc_resistance, start.shape).ravel()
    filament = impedance / (resistances[:, None] + jw * start.reshape(-1, 1))
    floors = [
        _FILAMENT_FLOOR * bins.mean(standards.conditioning[trusted]),
        _GAMMA_FLOOR * np.hypot(1, _GAMMA_FLOOR_CORNER_HZ / frequency),
    ]
    deviations = np.hypot(bins.standard_error(logarithms), np.array(floors)[:, None])

    gaps: Complex | list[None] = [None] * start.size
    unlumped = np.zeros_like(deviations[0])
    if standards.capacitor is not None:
        gaps = bins.mean(rows(standards.capacitor.series / omega)) * jw.imag
        terms = admittance_terms(frequency, frequency[-1], jw * delay / impedance)
        terms = terms * (impedance / filament)[..., None]
        amounts = fit_amounts(terms, gaps / filament, deviations[0])
        left = gaps / filament - (terms @ amounts[..., None])[..., 0]
        unlumped = _UNLUMPED_SHARE * bins.beyond_noise(left, deviations[0])
        deviations[0] = np.hypot(deviations[0], unlumped)
    data = [
        BinnedLine(frequency, jw * delay[row], filament[row], gap, deviations[:, row], resistance)
        for row, (gap, resistance) in enumerate(zip(gaps, resistances, strict=True))
    ]
    return _Binned(bins, data, start.ravel(), unlumped)


def _bias(standards: SeriesStandards, binned: _Binned, fit: PassiveFit) -> Bias:
    """The continuation of the loss, which turns Zc as Ls does, and what the model misses."""
    bins, data = binned.bins, binned.rows[0]
    missed = bins.beyond_noise(fit.residuals, data.deviations)
    size = np.sqrt(np.square(missed).sum(axis=0) + binned.unlumped[0] ** 2)
    modes = [part * bins.spread(size, standards.frequency_hz) for part in (1, 1j)]
    if standards.known_inductance is None:
        lowest, top = bins.frequency_hz[[0, -1]]
        (gamma,), (impedance,) = fit.line(np.array([top]))
        dielectric = abs(np.angle(gamma / (1j * impedance)))
        # A narrow band shows no dispersion, and then only passivity divides the line's loss.
        undivided = lowest / top * abs(np.angle(gamma / 1j))
        metal = abs(np.angle(gamma * impedance / 1j))
        shares = _TAIL_SHARE * dielectric, _RADIATION_SHARE * fit.radiation, _METAL_SHARE * metal
        turn = float(np.linalg.norm([*shares, undivided]))
        modes.append(inductance_mode(standards, turn))
    return bias_of(standards, modes)
