"""The materials of a wafer: its coplanar line, its lumped standards and the probes' parasitics."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .hardware import BAND_TOP_HZ
from .twoport import SYSTEM_OHM, ComplexArray, RealArray, j_omega

LIGHT_M_PER_S = 299_792_458.0

_CROWDING_CORNER_HZ = 0.6e9  # above it, the current of a thin film crowds to the strip's edges
_SURFACE_WAVE_HZ = 400e9  # where the line's wave has half sunk into the substrate


@dataclass(frozen=True)
class Substrate:
    """Start from `silicon()`, `quartz()` or `alumina()`, and use `dataclasses.replace`.

    The line's series impedance per metre is R·sqrt(1 + jf/f_skin) + jωL and its shunt
    admittance is jω·C*(f) = G + jωC. Resistor and capacitor are Pi networks: Cg with its loss
    on each side, and between them Cs in series with Rs, bridged in the resistor by Rdc + jωLs.

    With `film_corner_hz` the metal is a thin film: its current crowds to the edges long before the
    skin effect sets in, at that frequency. `radiation` is both the loss tangent and the relative
    rise of C that leakage into the substrate adds at 110 GHz.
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
    load_inductance_h: float = 5e-12
    load_capacitance_f: float = 0.0  # across the load
    film_corner_hz: float | None = None
    radiation: float = 0.0
    shunt_capacitance_rise_f: float = 0.0  # what Cg has gained at 110 GHz; may be negative


def line_constants(
    substrate: Substrate, frequency_hz: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """γ in 1/m and Zc in Ω."""
    jw = j_omega(frequency_hz)
    metal = substrate.line_resistance_ohm_per_m * _metal_shape(substrate, frequency_hz)
    capacitance = substrate.line_capacitance(frequency_hz)
    capacitance = capacitance * (1 + substrate.radiation * _radiation_shape(frequency_hz))
    root_z = np.sqrt(metal + jw * substrate.line_inductance_h_per_m)
    root_y = np.sqrt(jw * capacitance)
    # Rooted apart, because their product lies on the branch cut for a lossless line.
    return np.asarray(root_z * root_y, complex), np.asarray(root_z / root_y, complex)


def fringe_admittance(substrate: Substrate, frequency_hz: RealArray) -> ComplexArray:
    """Gg + jωCg in S, on each side of a series resistor or capacitor."""
    rise = substrate.shunt_capacitance_rise_f * (frequency_hz / BAND_TOP_HZ) ** 1.5
    lossy = substrate.shunt_capacitance_f * (1 - 1j * substrate.shunt_loss_tangent)
    return j_omega(frequency_hz) * (lossy + rise)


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


def alumina(permittivity: float = 5.2) -> Substrate:
    """A commercial impedance standard substrate: thick gold on a lossless dielectric.

    Its open, short and load have coefficients like those on the lid of a 100 µm probe's box.
    """
    return replace(
        quartz(permittivity),
        name="alumina",
        line_resistance_ohm_per_m=300.0,
        probe_capacitance_f=10.3e-15,
        short_inductance_h=2.4e-12,
        open_capacitance_f=3.5e-15,
        load_inductance_h=-3.5e-12,
    )


def _metal_shape(substrate: Substrate, frequency_hz: RealArray) -> ComplexArray:
    """The conductors' impedance over their DC resistance."""
    jf = 1j * frequency_hz
    if substrate.film_corner_hz is None:
        return np.asarray(np.sqrt(1 + jf / substrate.skin_corner_hz))
    depths = np.sqrt(jf / substrate.film_corner_hz)
    return np.asarray((1 + jf / _CROWDING_CORNER_HZ) ** 0.22 * depths / np.tanh(depths))


def _radiation_shape(frequency_hz: RealArray) -> ComplexArray:
    """1 − j at 110 GHz, and no single power of f (after Frankel et al., IEEE T-MTT 39(6), 1991).

    The wave slows as it sinks into the substrate, and the slower it is the less it radiates.
    """
    f = np.append(frequency_hz, BAND_TOP_HZ)
    sunk = 1 / (1 + (f / _SURFACE_WAVE_HZ) ** -1.8)
    loss = (f * (1 - sunk)) ** 2
    return np.asarray(sunk[:-1] / sunk[-1] - 1j * loss[:-1] / loss[-1])


def _matched_line(permittivity: float) -> tuple[float, float]:
    """L and C per metre of a 50 Ω line."""
    if not 0 < permittivity < math.inf:
        raise ValueError(f"the effective permittivity must be positive, not {permittivity}")
    delay_s_per_m = math.sqrt(permittivity) / LIGHT_M_PER_S
    return delay_s_per_m * SYSTEM_OHM, delay_s_per_m / SYSTEM_OHM


def _power_law_capacitance(limit: float, strength: float, frequency_hz: RealArray) -> ComplexArray:
    return np.asarray(limit * (1 + strength / np.sqrt(1j * frequency_hz / 1e9)))
