"""The paper's multifrequency fit: the fringing capacitance has no loss, Gg = 0.

Least squares on S11 and S21 of resistor and capacitor, for five real unknowns at each frequency
and one Ls. The even and odd modes, (1 + S11 ± S21)/2, are a rotation of the same residuals:

    even = 1 / (1 + j·b·Z)            odd = 1 / (1 + j·b·Z + 2·Z·(g + 1/z_r))

Z is Zc, g the gap's admittance, b = ωCg and z_r = Rdc + jωLs, all in units of 50 Ω; the capacitor
has no z_r. Fitting Z and g stands for fitting C, G, Cs and Rs, and is better scaled. The Jacobian
is one 8×5 block for each frequency and one column for Ls, so each Gauss-Newton step projects the
blocks out, solves for Ls and substitutes back.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, nonzero
from vnacal.maths.extraction.closed_form import closed_form
from vnacal.maths.extraction.series_standards import Extraction, LumpedElements, SeriesStandards
from vnacal.maths.networks import PiNetwork

_MOST_STEPS = 30
_SETTLED = 1e-9  # largest step of a trusted point
_LARGEST_STEP = 0.3  # keeps a point of garbage from running away
_RIDGE = 1e-14 * np.eye(5)
_PICOHENRY = 1e-12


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
    return Extraction(unknowns.impedance * SYSTEM_IMPEDANCE, elements)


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
