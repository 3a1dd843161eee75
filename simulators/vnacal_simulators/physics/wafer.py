"""A wafer of standards and devices, and the truth about each."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import twoport
from .substrate import Substrate, line_constants
from .twoport import ComplexArray, RealArray, TwoPort

StandardType = Literal["thru", "line", "reflect", "series-resistor", "series-capacitor"]


@dataclass(frozen=True)
class Standard:
    """One structure on the wafer.

    `offset_m` is line added on each side of a reflect, resistor or capacitor. `position_m` is
    the (x, y) of the chuck, from home, that puts it under the probes. `spacing_m` is the probe
    spacing it needs: by default its length, or the thru's where it has none.
    """

    name: str
    type: StandardType
    length_m: float | None = None
    kind: Literal["short", "open"] | None = None
    offset_m: float = 0.0
    dc_resistance_ohm: float | None = None
    position_m: tuple[float, float] | None = None
    spacing_m: float | None = None

    def __post_init__(self) -> None:
        if self.type not in get_args(StandardType):
            raise ValueError(f"{self.name}: the type must be one of {get_args(StandardType)}")
        if self.type in ("thru", "line") and self.length_m is None:
            raise ValueError(f"{self.name}: a {self.type} needs length_m")
        if self.type == "reflect" and self.kind not in ("short", "open"):
            raise ValueError(f"{self.name}: a reflect needs the kind 'short' or 'open'")
        if self.type == "series-resistor" and not (self.dc_resistance_ohm or 0) > 0:
            raise ValueError(f"{self.name}: a series resistor needs a positive dc_resistance_ohm")


class Wafer:
    """Standards on a substrate, with the reference planes at the centre of the nominal thru.

    It also holds an asymmetric, non-reciprocal device named "dut".
    """

    def __init__(self, standards: Iterable[Standard], substrate: Substrate) -> None:
        self.standards = tuple(standards)
        self.substrate = substrate
        thrus = [standard for standard in self.standards if standard.type == "thru"]
        if len(thrus) != 1:
            raise ValueError(f"a wafer needs exactly one thru, not {len(thrus)}")
        if len({standard.name for standard in self.standards}) != len(self.standards):
            raise ValueError("two standards have the same name")
        self.thru_name = thrus[0].name
        self.nominal_thru_m = thrus[0].length_m or 0.0
        self._devices: list[str] = []
        self.add_device("dut")

    @property
    def names(self) -> tuple[str, ...]:
        """Everything that the probes can land on."""
        return (*(standard.name for standard in self.standards), *self._devices)

    @property
    def series_inductance_h(self) -> float:
        return self.substrate.series_inductance_h

    def add_device(self, name: str) -> None:
        """Add a passive device whose S-parameters follow from its name, unless the name exists."""
        if name not in self.names:
            self._devices.append(name)

    def standard(self, name: str) -> Standard | None:
        """The standard of that name, or None for a device."""
        if name not in self.names:
            raise ValueError(f"the wafer holds no {name!r}, only {', '.join(self.names)}")
        return next((standard for standard in self.standards if standard.name == name), None)

    def gamma(self, frequency_hz: ArrayLike) -> ComplexArray:
        """The line's propagation constant in 1/m."""
        return line_constants(self.substrate, as_grid(frequency_hz))[0]

    def impedance(self, frequency_hz: ArrayLike) -> ComplexArray:
        """The line's characteristic impedance in Ω."""
        return line_constants(self.substrate, as_grid(frequency_hz))[1]

    def true_s(self, name: str, frequency_hz: ArrayLike) -> ComplexArray:
        """S-parameters, shape (F, 2, 2), in 50 Ω between the reference planes."""
        grid = as_grid(frequency_hz)
        return network_of(self, name, grid, *line_constants(self.substrate, grid)).matrix()


def network_of(
    wafer: Wafer, name: str, f: RealArray, gamma: ComplexArray, zc: ComplexArray
) -> TwoPort:
    """As `Wafer.true_s`, for a caller that already has the line's constants on this grid."""
    standard = wafer.standard(name)
    if standard is None:
        return _device(name, f)
    if standard.type in ("thru", "line"):
        return twoport.line(gamma, zc, (standard.length_m or 0.0) - wafer.nominal_thru_m)
    lumped = _lumped(standard, wafer.substrate, twoport.j_omega(f))
    if not standard.offset_m:
        return lumped
    offset = twoport.line(gamma, zc, standard.offset_m)
    return offset >> lumped >> offset


def dc_resistance_of(wafer: Wafer, name: str) -> float:
    """Ohms from one pad's centre conductor to the other's; infinite with no DC path."""
    standard = wafer.standard(name)
    if standard is None or standard.type == "series-capacitor" or standard.kind == "open":
        return np.inf
    metal_m = wafer.nominal_thru_m + 2 * standard.offset_m
    if standard.type in ("thru", "line"):
        metal_m = standard.length_m or 0.0
    filament_ohm = standard.dc_resistance_ohm or 0.0
    return wafer.substrate.line_resistance_ohm_per_m * metal_m + filament_ohm


def as_made(
    wafer: Wafer, rng: np.random.Generator, length_m: float, resistance_ohm: float
) -> Wafer:
    """The wafer with lengths and Rdc drawn about their values. The two share their devices."""

    def drawn(nominal: float | None, deviation: float) -> float | None:
        error = deviation * rng.standard_normal()
        return None if nominal is None else nominal + error

    made = copy.copy(wafer)
    made.standards = tuple(
        replace(
            standard,
            length_m=drawn(standard.length_m, length_m),
            dc_resistance_ohm=drawn(standard.dc_resistance_ohm, resistance_ohm),
        )
        for standard in wafer.standards
    )
    return made


def as_grid(frequency_hz: ArrayLike) -> RealArray:
    grid = np.array(frequency_hz, dtype=np.float64, ndmin=1)
    if grid.ndim != 1 or not grid.size or not np.all(np.isfinite(grid) & (grid > 0)):
        raise ValueError("frequencies must be a list of positive, finite numbers")
    return grid


def _lumped(standard: Standard, substrate: Substrate, jw: ComplexArray) -> TwoPort:
    if standard.type == "reflect":
        short = standard.kind == "short"
        z = jw * substrate.short_inductance_h if short else 1 / (jw * substrate.open_capacitance_f)
        return twoport.terminations(twoport.reflection_of(z))
    across = 1 / (substrate.series_resistance_ohm + 1 / (jw * substrate.series_capacitance_f))
    if standard.type == "series-resistor":
        rdc = standard.dc_resistance_ohm or 0.0
        across = across + 1 / (rdc + jw * substrate.series_inductance_h)
    fringe = jw * substrate.shunt_capacitance_f * (1 - 1j * substrate.shunt_loss_tangent)
    return twoport.shunt(fringe) >> twoport.series(across) >> twoport.shunt(fringe)


def _device(name: str, f: RealArray) -> TwoPort:
    rng = np.random.default_rng(zlib.crc32(name.encode("utf-8", "replace")))
    # No row or column sums to 1, so the device is passive whatever the phases.
    sizes = np.array([0.3, 0.6, 0.25, 0.18]) * rng.uniform(0.9, 1.1, 4)
    delays_s = rng.uniform(2e-12, 12e-12, 4)
    phases = rng.uniform(0, 2 * np.pi, 4)
    s = sizes[:, None] * np.exp(1j * (phases[:, None] - 2 * np.pi * delays_s[:, None] * f))
    return TwoPort(*s)
