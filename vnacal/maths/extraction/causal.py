"""Our own extraction: the substrate is passive and causal, with no relaxation above the band.

The loss of a causal dielectric follows from the dispersion of its capacitance, which p5 measures
well. So Ls is the value for which C* = p5 / (jω·(Rdc + jωLs)) is best fitted by a non-negative sum
of passive terms. Ls enters almost linearly, so it is one more, unconstrained, column of the fit,
renewed at each Gauss-Newton step. Zc comes from the fitted C*, which averages the noise away.

A probe that lands off its mark adds line, and with the gap's capacitance that mimics a rise of C.
What the lines tell of the thru's landing, and the capacitor of the resistor's, is taken off first.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Real, running_mean, running_median, squared_magnitude
from vnacal.maths.extraction.series_standards import Extraction, SeriesStandards, elements_for
from vnacal.maths.networks import PiNetwork, add_lines, pi_from_s, pi_to_s

POOR_MISFIT = 4.0

_POWER_LAWS = (0.01, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)  # near 0: a constant loss tangent
_RISES = (1.5, 2.0)  # lossless: a coplanar line's capacitance rises at the top of the band
_HIGHEST_POLE = 0.3  # of the top frequency; a faster relaxation looks like a change of Ls
_POLES_PER_DECADE = 10
_STEPS = 3
_NOISE_POINTS = 21
_CONTACT_FLOOR = 2e-4  # relative error of p5 from 0.01 Ω of contact, for each unit of conditioning
_LOW_FREQUENCY_FLOOR_HZ = 5e5  # and this over f: the lowest decades say little about Ls
_MISFIT_BLOCKS = 16


class CausalFit(NamedTuple):
    extraction: Extraction
    misfit: Real  # (...,): the worst stretch of the band, in its own standard errors


def causal(standards: SeriesStandards, capacitor: PiNetwork) -> CausalFit:
    omega, resistance = standards.omega, standards.dc_resistance
    centred, extra_length = _centred(standards, capacitor)
    apparent = np.nan_to_num(centred.p5 / (1j * omega * resistance), posinf=0, neginf=0)
    rows = apparent.reshape(-1, omega.size)
    level = np.maximum(running_median(abs(rows[0]), _NOISE_POINTS), 1e-30)
    noise, floor = _local_noise(rows / level), _systematic_floor(standards)
    fitter = _Fitter(standards.frequency_hz, standards.trusted / (np.hypot(noise, floor) * level))

    known = standards.known_inductance
    resistances = np.broadcast_to(resistance, (*apparent.shape[:-1], 1)).ravel()
    fits = [
        fitter.fit(row, level, None if known is None else known / ohms)
        for row, ohms in zip(rows, resistances, strict=True)
    ]
    capacitance = np.array([fit[0] for fit in fits]).reshape(apparent.shape)
    delay = np.array([fit[1] for fit in fits]).reshape((*apparent.shape[:-1], 1))

    impedance = standards.gamma / (1j * omega * capacitance)
    # The extra line is really there in this measurement, so the resistor's model keeps it.
    line_inductance = (standards.gamma * impedance).imag / omega
    top = np.flatnonzero(standards.trusted)[-1:]
    inductance = delay * resistance + extra_length * line_inductance[..., top]
    residual = (apparent / (1 + 1j * omega * delay) - capacitance) / level
    return CausalFit(
        Extraction(impedance, elements_for(standards, capacitor, impedance, inductance)),
        _misfit(residual, standards, noise, floor),
    )


def _centred(standards: SeriesStandards, capacitor: PiNetwork) -> tuple[SeriesStandards, Real]:
    """The standards with the landings' extra line removed, and that length on the resistor."""
    gamma = np.where(standards.trusted, standards.gamma, 0)
    # Both standards have the same y, so only a length δ parts them, by γ·δ/2.
    difference = np.where(standards.trusted, standards.resistor.shunt - capacitor.shunt, 0)
    apart = (
        2 * (difference * gamma.conj()).real.sum(axis=-1) / squared_magnitude(gamma).sum(axis=-1)
    )
    share = np.asarray(apart)[..., None] / 2
    on_resistor, on_capacitor = share - standards.thru_excess_m, -share - standards.thru_excess_m

    def without(network: PiNetwork, length: Real) -> PiNetwork:
        return pi_from_s(add_lines(pi_to_s(network), gamma, -length / 2, -length / 2))

    resistor, capacitor = without(standards.resistor, on_resistor), without(capacitor, on_capacitor)
    return replace(standards, resistor=resistor, capacitor=capacitor), on_resistor


def _local_noise(rows: Complex) -> Real:
    """The rms scatter of (T, F) values about a smooth curve, from their second differences."""
    if rows.shape[-1] < 3:
        return np.zeros(rows.shape[-1])
    variance = squared_magnitude(np.diff(rows, 2)).mean(axis=0) / 6
    # A wild point is untrusted already, and should not cost its neighbours their weight.
    variance = np.minimum(variance, 10 * running_median(variance, _NOISE_POINTS))
    return np.asarray(np.sqrt(running_mean(np.pad(variance, 1, mode="edge"), _NOISE_POINTS)))


def _systematic_floor(standards: SeriesStandards) -> Real:
    return np.hypot(
        _CONTACT_FLOOR * standards.conditioning, _LOW_FREQUENCY_FLOOR_HZ / standards.frequency_hz
    )


def _misfit(residual: Complex, standards: SeriesStandards, noise: Real, floor: Real) -> Real:
    points = np.flatnonzero(standards.trusted)
    scores = [
        abs(residual[..., block].mean(axis=-1))
        / np.sqrt(np.mean(noise[block] ** 2) / block.size + np.mean(floor[block] ** 2))
        for block in np.array_split(points, min(_MISFIT_BLOCKS, points.size))
    ]
    return np.asarray(np.max(scores, axis=0))


def _passive_terms(frequency_hz: Real) -> Complex:
    x = 1j * frequency_hz / frequency_hz[-1]
    lowest = min(frequency_hz[0] / frequency_hz[-1] / 3, _HIGHEST_POLE)
    count = int(np.log10(_HIGHEST_POLE / lowest) * _POLES_PER_DECADE) + 2
    relaxations = [1 / (1 + x / pole) for pole in np.geomspace(lowest, _HIGHEST_POLE, count)]
    rises = [abs(x) ** power for power in _RISES]
    return np.stack([np.ones_like(x), *(x**-n for n in _POWER_LAWS), *relaxations, *rises], axis=-1)


class _Fitter:
    """The weighted basis, factorised once, so that each fit is only as large as the basis."""

    def __init__(self, frequency_hz: Real, weights: Real) -> None:
        self._omega, self._weights = 2 * np.pi * frequency_hz, weights
        terms = _passive_terms(frequency_hz)
        self._terms = terms / np.linalg.norm(terms * weights[:, None], axis=0)
        weighted = self._terms * weights[:, None]
        self._q, self._r = np.linalg.qr(np.concatenate([weighted.real, weighted.imag]))

    def fit(self, apparent: Complex, level: Real, known: float | None) -> tuple[Complex, float]:
        """C* and the delay Ls/Rdc for which `apparent` = C*·(1 + jω·delay)."""
        from scipy.optimize import nnls  # slow to import, and only this method needs it

        delay, capacitance = known or 0.0, level.astype(complex)
        for _ in range(_STEPS if known is None else 1):
            turn = 1 + 1j * self._omega * delay
            data = self._stacked(apparent / turn)
            slope = self._stacked(1j * self._omega * capacitance / turn)
            inside, target = slope @ self._q, data @ self._q
            outside = slope - self._q @ inside
            reach = max(float(np.linalg.norm(outside)), 1e-300)
            column, target = np.append(inside, reach), np.append(target, outside @ data / reach)
            basis = np.vstack([self._r, np.zeros(self._r.shape[1])])
            free = column / (column @ column) if known is None else np.zeros_like(column)
            amounts, _ = nnls(
                basis - np.outer(column, free @ basis),
                target - column * (free @ target),
                maxiter=100 * basis.shape[1],
            )
            delay += float(free @ (target - basis @ amounts))
            if amounts.any():  # none is used where the data is not of a resistor at all
                capacitance = self._terms @ amounts
        return capacitance, delay

    def _stacked(self, values: Complex) -> Real:
        weighted = values * self._weights
        return np.concatenate([weighted.real, weighted.imag])
