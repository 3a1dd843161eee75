"""The materials of a wafer: its coplanar line, its lumped standards and the probes' parasitics."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from .twoport import SYSTEM_OHM, ComplexArray, RealArray, j_omega

LIGHT_M_PER_S = 299_792_458.0


@dataclass(frozen=True)
class Substrate:
    """Start from `silicon()` or `quartz()` and change fields with `dataclasses.replace`.

    The line's series impedance per metre is R·sqrt(1 + jf/f_skin) + jωL and its shunt
    admittance is jω·C*(f) = G + jωC. Resistor and capacitor are Pi networks: Cg with its loss
    on each side, and between them Cs in series with Rs, bridged in the resistor by Rdc + jωLs.
    """

    name: str
    line_capacitance: Callable[[RealArray], ComplexArray]  # C*(f) in F/m, of f in Hz
    line_resistance_ohm_per_m: float  # R, at DC
    line_inductance_h_per_m: float  # L, outside the conductors
    series_inductance_h: float  # Ls
    series_capacitance_f: float  # Cs
    series_resistance_ohm: float  # Rs
    shunt_capacitance_f: float  # Cg
    shunt_loss_tangent: float  # Gg / ωCg
    probe_resistance_ohm: float
    probe_inductance_h: float
    probe_capacitance_f: float
    skin_corner_hz: float = 3e9
    short_inductance_h: float = 3e-12
    open_capacitance_f: float = 4e-15


def line_constants(
    substrate: Substrate, frequency_hz: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """γ in 1/m and Zc in Ω."""
    jw = j_omega(frequency_hz)
    skin = np.sqrt(1 + 1j * frequency_hz / substrate.skin_corner_hz)
    z = substrate.line_resistance_ohm_per_m * skin + jw * substrate.line_inductance_h_per_m
    root_z, root_y = np.sqrt(z), np.sqrt(jw * substrate.line_capacitance(frequency_hz))
    # Rooted apart, because their product lies on the branch cut for a lossless line.
    return root_z * root_y, root_z / root_y


def silicon(permittivity: float = 6.0) -> Substrate:
    """High-resistivity silicon: C* = C∞·(1 + 0.113·(jf/1 GHz)^−0.5), and lossy Cs and Cg.

    `permittivity` is the line's effective one at high frequency, where Zc tends to 50 Ω.
    """
    inductance, capacitance = _matched_line(permittivity)
    return Substrate(
        name="silicon",
        line_capacitance=partial(_power_law_capacitance, capacitance, 0.113),
        line_resistance_ohm_per_m=1100.0,
        line_inductance_h_per_m=inductance,
        series_inductance_h=10.5e-12,
        series_capacitance_f=4e-15,
        series_resistance_ohm=4.0,
        shunt_capacitance_f=2e-15,
        shunt_loss_tangent=0.008,
        probe_resistance_ohm=0.06,
        probe_inductance_h=3e-12,
        probe_capacitance_f=10e-15,
    )


def quartz(permittivity: float = 2.4) -> Substrate:
    """A lossless dielectric: constant C, and G = Gg = Rs = 0. The conductors still have loss."""
    inductance, capacitance = _matched_line(permittivity)
    return Substrate(
        name="quartz",
        line_capacitance=partial(_power_law_capacitance, capacitance, 0.0),
        line_resistance_ohm_per_m=620.0,
        line_inductance_h_per_m=inductance,
        series_inductance_h=12e-12,
        series_capacitance_f=2e-15,
        series_resistance_ohm=0.0,
        shunt_capacitance_f=1e-15,
        shunt_loss_tangent=0.0,
        probe_resistance_ohm=0.1,
        probe_inductance_h=2e-12,
        probe_capacitance_f=3e-15,
    )


def _matched_line(permittivity: float) -> tuple[float, float]:
    """L and C per metre of a 50 Ω line."""
    if not 0 < permittivity < math.inf:
        raise ValueError(f"the effective permittivity must be positive, not {permittivity}")
    delay_s_per_m = math.sqrt(permittivity) / LIGHT_M_PER_S
    return delay_s_per_m * SYSTEM_OHM, delay_s_per_m / SYSTEM_OHM


def _power_law_capacitance(limit: float, strength: float, frequency_hz: RealArray) -> ComplexArray:
    return np.asarray(limit * (1 + strength / np.sqrt(1j * frequency_hz / 1e9)))
