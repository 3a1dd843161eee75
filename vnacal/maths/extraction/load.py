"""Zc from a load to ground, after Williams and Marks (IEEE MGWL 1(9), 1991).

A load that multiline TRL corrects to Γ, in the line's impedance, gives

    γ·(1 + Γ) / (1 − Γ) = Zload·(G + jωC)

and Zload is its DC resistance at low frequency. So the line's capacitance is fitted there, beside
two terms for the load's own reactance, and Zc = γ/(G + jωC) follows over the whole band.

They take C as constant and G as zero. Here, where the low band shows that it is not so, C and G are
fitted by passive terms, which also say how the dispersion dies away above that band.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real, angular, nonzero

LUMPED_BELOW_HZ = 20e9  # a measured load is R + jωL within about 1 % up to here
_FEWEST_POINTS = 8
_NARROW_RATIO = 1.25  # in a narrower band, a term in f² adds more noise than it removes bias
_WIDE_RATIO = 4.0  # in a narrower band, the substrate's dispersion and the load's look alike
_CLEARLY_BETTER = 0.5  # the part of the misfit that passive terms must leave, to be believed
_EXACT = 1e-9
_POWERS = (0.1, 0.3, 0.5, 0.75, 1.0)
_POLES_PER_DECADE = 8
_STEPS = 8


class LoadFit(NamedTuple):
    impedance: Complex  # Zc
    misfit: Real  # (..., 1): rms over the fitted band, relative to C


def apparent_capacitance(
    frequency_hz: Real, gamma: Complex, reflection: Complex, dc_resistance: float | Real
) -> Complex:
    """(G + jωC)/jω, were the load its DC resistance. `reflection` is at the load's own plane."""
    normalised = (1 + reflection) / nonzero(1 - reflection)
    return np.asarray(gamma * normalised / (1j * angular(frequency_hz) * dc_resistance))


def fit_load(
    frequency_hz: Real,
    gamma: Complex,
    apparent: Complex,
    trusted: Mask,
    conditioning: Real,
) -> LoadFit:
    """From the `apparent_capacitance` (..., F). A batch shares one choice of terms."""
    trusted_hz = frequency_hz[trusted]
    top_hz = max(LUMPED_BELOW_HZ, trusted_hz[:_FEWEST_POINTS][-1], 2 * trusted_hz[0])
    band = trusted & (frequency_hz <= top_hz)
    low_hz, weights = frequency_hz[band], 1 / np.maximum(conditioning[band], 1)
    span, jf = low_hz[-1] / low_hz[0], 1j * frequency_hz / low_hz[-1]
    weights = weights / np.linalg.norm(weights)
    own = np.array([jf, jf**2] if span >= _NARROW_RATIO else [jf])[:, band]
    measured = apparent[..., band]
    scale = np.median(abs(measured))

    line = np.ones((1, jf.size), dtype=complex)
    if span >= _WIDE_RATIO and low_hz.size >= _FEWEST_POINTS:
        typical = measured.reshape(-1, low_hz.size).mean(axis=0) / scale
        line = _line_terms(jf, band, own, typical, weights)
    shares, _, misfit = _fit(line[:, band], own, measured / scale, weights)
    capacitance = nonzero(scale * shares @ line)
    return LoadFit(gamma / (1j * angular(frequency_hz) * capacitance), misfit)


def _line_terms(jf: Complex, band: Mask, own: Complex, measured: Complex, weights: Real) -> Complex:
    """A constant, and those passive terms that the measurement clearly needs."""
    constant = np.ones((1, jf.size), dtype=complex)
    lowest = jf[band][0].imag
    poles = np.geomspace(
        lowest, 1 / _WIDE_RATIO, 2 + int(-_POLES_PER_DECADE * np.log10(_WIDE_RATIO * lowest))
    )
    terms = np.concatenate(
        [constant, jf ** -np.array(_POWERS)[:, None], 1 / (1 + jf / poles[:, None])]
    )
    _, load, lossless_misfit = _fit(constant[:, band], own, measured, weights)
    if lossless_misfit.item() < _EXACT:
        return constant

    from scipy.optimize import nnls  # slow to import

    for _ in range(2):
        columns = _stacked(np.concatenate([terms[:, band], own, -own]) * weights)
        target = _stacked(measured / (1 + load @ own) * weights)
        shares = nnls(columns.T / np.linalg.norm(columns, axis=1), target, maxiter=2000)[0]
        chosen = np.concatenate([constant, terms[1:][shares[1 : len(terms)] > 0]])
        _, load, misfit = _fit(chosen[:, band], own, measured, weights)
    return chosen if misfit < _CLEARLY_BETTER * lossless_misfit else constant


def _fit(line: Complex, own: Complex, measured: Complex, weights: Real) -> tuple[Real, Real, Real]:
    """Real a and b with measured = (a·line)·(1 + b·own), and the rms misfit."""
    typical = measured.reshape(-1, measured.shape[-1]).mean(axis=0)
    solver = np.linalg.pinv(_stacked(np.concatenate([line, own * typical]) * weights))
    load = np.zeros((*measured.shape[:-1], len(own)))
    for _ in range(_STEPS):
        without_load = measured / (1 + load @ own)
        solution = _stacked(without_load * weights) @ solver
        shares, load = solution[..., : len(line)], load + solution[..., len(line) :]
    left = (without_load - shares @ line) * weights
    return shares, load, np.linalg.norm(left, axis=-1, keepdims=True)


def _stacked(values: Complex) -> Real:
    return np.concatenate([values.real, values.imag], axis=-1)
