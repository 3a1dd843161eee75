"""The paper's multifrequency fit: the fringing capacitance has no loss, Gg = 0.

Least squares on S11 and S21 of resistor and capacitor, for five real unknowns at each frequency
and one Ls. The even and odd modes, (1 + S11 ± S21)/2, are a rotation of the same residuals:

    even = 1 / (1 + j·b·Z)            odd = 1 / (1 + j·b·Z + 2·Z·(g + 1/z_r))

Z is Zc, g the gap's admittance, b = ωCg and z_r = Rdc + jωLs, all in units of 50 Ω; the capacitor
has no z_r. Fitting Z and g stands for fitting C, G, Cs and Rs, and is better scaled. The Jacobian
is one 8×5 block for each frequency and one column for Ls, so each Gauss-Newton step projects the
blocks out, solves for Ls and substitutes back.

Only the phase of the fringing admittance tells Ls. With next to no fringing capacitance that phase
is lost in the errors, and the result then carries a doubt.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, nonzero
from vnacal.maths.binning import Bins
from vnacal.maths.extraction.closed_form import closed_form
from vnacal.maths.extraction.series_standards import Extraction, LumpedElements, SeriesStandards
from vnacal.maths.networks import PiNetwork

_MOST_STEPS = 30
_SETTLED = 1e-9  # largest step of a trusted point
_LARGEST_STEP = 0.3  # keeps a point of garbage from running away
_RIDGE = 1e-14 * np.eye(5)
_PICOHENRY = 1e-12
_CONVERGED = 1e-5  # the last step of nine points in ten: far below any bench's noise
_UNDETERMINED_TURN = 0.05  # of Zc at the top of the band, by one standard error of Ls
_LEAST_ERROR = 1e-4  # of y·Zc: what 0.01 Ω of contact gives
_INDEPENDENT_POINTS = 256  # more points do not average systematic errors away


class _Unknowns(NamedTuple):
    impedance: Complex
    gap: Complex
    susceptance: Real
    inductance_ph: Real


def multifrequency(standards: SeriesStandards, capacitor: PiNetwork) -> Extraction:
    start_impedance, start, *_ = closed_form(standards, capacitor)
    assert start is not None
    unknowns = _Unknowns(
        start_impedance / SYSTEM_IMPEDANCE,
        start.gap_admittance * SYSTEM_IMPEDANCE,
        start.shunt_admittance.imag * SYSTEM_IMPEDANCE,
        start.series_inductance / _PICOHENRY,
    )
    measured = np.stack([*_modes(standards.resistor), *_modes(capacitor)], axis=-1)
    for _ in range(_MOST_STEPS):
        local, inductance_step = _step(standards, _linearised(standards, unknowns, measured))
        unknowns = _Unknowns(
            unknowns.impedance + local[..., 0] + 1j * local[..., 1],
            unknowns.gap + local[..., 2] + 1j * local[..., 3],
            unknowns.susceptance + local[..., 4],
            unknowns.inductance_ph + inductance_step,
        )
        if abs(local[..., standards.trusted, :]).max() < _SETTLED:
            break
    inductance = unknowns.inductance_ph * _PICOHENRY
    elements = LumpedElements(
        series_inductance=inductance,
        apparent_inductance=inductance + np.zeros_like(unknowns.susceptance),
        gap_admittance=unknowns.gap / SYSTEM_IMPEDANCE,
        shunt_admittance=1j * unknowns.susceptance / SYSTEM_IMPEDANCE,
    )
    doubt = None
    if start_impedance.ndim == 1:  # trials follow a solve that has been judged
        if standards.known_inductance is None:
            doubt = _undetermined(standards, capacitor, start_impedance)
        last_steps = abs(local[standards.trusted]).max(axis=-1)
        if doubt is None and not np.percentile(last_steps, 90) < _CONVERGED:
            doubt = f"its fit has not converged in {_MOST_STEPS} steps"
    return Extraction(unknowns.impedance * SYSTEM_IMPEDANCE, elements, doubt=doubt)


def _undetermined(
    standards: SeriesStandards, capacitor: PiNetwork, impedance: Complex
) -> str | None:
    """Judged by the closed form's Zc, which a fit that has run away cannot spoil."""
    trusted = standards.trusted
    omega = standards.omega[trusted]
    shunt = (standards.resistor.shunt + capacitor.shunt)[trusted] / 2
    # A turn of Zc at the top of the band gives this much fringing conductance, against errors
    # of the size of `conductance`. Noise in `shunt` is averaged out of the first.
    bins = Bins(standards.frequency_hz, trusted)
    lever = abs(bins.pooled(bins.mean(shunt))) * bins.frequency_hz / bins.frequency_hz[-1]
    conductance = (shunt * np.exp(-1j * np.angle(impedance[trusted]))).real
    variances = np.fmax(bins.pooled(bins.mean(conductance**2)), _LEAST_ERROR**2)
    counts = bins.counts * min(_INDEPENDENT_POINTS / omega.size, 1)
    information = counts * lever**2
    turn = np.sqrt(information @ variances) / max(information.sum(), 1e-300)
    if not turn < _UNDETERMINED_TURN:
        farads = abs(bins.mean(shunt / standards.filament[trusted])[-1]) / omega[-1]
        return (
            "the data do not determine Ls. This fit finds it from the fringing capacitance, "
            f"which here is only {1e15 * farads / standards.dc_resistance:.2g} fF"
        )
    return None


def _modes(network: PiNetwork) -> tuple[Complex, Complex]:
    return 1 / nonzero(1 + network.shunt), 1 / nonzero(1 + network.shunt + 2 * network.series)


def _linearised(standards: SeriesStandards, unknowns: _Unknowns, measured: Complex) -> Real:
    """(..., F, 7, 8): derivatives by the five local unknowns and by Ls, then the residuals."""
    z, gap, susceptance, inductance_ph = unknowns
    reactance_per_ph = 1j * standards.omega * _PICOHENRY / SYSTEM_IMPEDANCE
    filament = 1 / (standards.dc_resistance / SYSTEM_IMPEDANCE + reactance_per_ph * inductance_ph)
    shunt = 1j * susceptance
    admittance = np.stack([shunt, shunt + 2 * (gap + filament), shunt, shunt + 2 * gap], axis=-1)
    modes = 1 / (1 + z[..., None] * admittance)
    by_admittance = -(modes**2) * z[..., None]

    rows = np.zeros((*z.shape, 7, 4), dtype=complex)
    rows[..., 0, :] = -(modes**2) * admittance
    rows[..., 1, :] = 1j * rows[..., 0, :]
    rows[..., 2, 1::2] = 2 * by_admittance[..., 1::2]
    rows[..., 3, :] = 1j * rows[..., 2, :]
    rows[..., 4, :] = 1j * by_admittance
    rows[..., 5, 1] = -2 * by_admittance[..., 1] * filament**2 * reactance_per_ph
    rows[..., 6, :] = measured - modes
    return np.asarray(np.nan_to_num(rows.view(float), copy=False, posinf=0, neginf=0))


def _step(standards: SeriesStandards, rows: Real) -> tuple[Real, Real]:
    """The Gauss-Newton step of the local unknowns (..., F, 5) and of Ls (..., 1)."""
    products = rows @ rows.swapaxes(-1, -2)
    block = products[..., :5, :5]
    scale = 1 + np.trace(block, axis1=-2, axis2=-1)[..., None, None]
    explained = np.linalg.solve(block + _RIDGE * scale, products[..., :5, 5:])
    # Ls's row of the normal equations, with each block projected out
    left = products[..., 5, 5:] - (products[..., 5:6, :5] @ explained)[..., 0, :]
    curvature, gradient = np.moveaxis(left[..., standards.trusted, :].sum(axis=-2), -1, 0)
    inductance_step = (gradient / nonzero(curvature))[..., None]
    if standards.known_inductance is not None:
        inductance_step = np.zeros_like(inductance_step)
    local = explained[..., 1] - explained[..., 0] * inductance_step[..., None]
    return np.clip(local, -_LARGEST_STEP, _LARGEST_STEP), inductance_step
