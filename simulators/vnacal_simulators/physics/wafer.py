"""A wafer of standards and devices, and the truth about each."""

from __future__ import annotations

import copy
import zlib
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import twoport
from .substrate import Substrate, fringe_admittance, line_constants
from .twoport import ComplexArray, RealArray, TwoPort

StandardType = Literal["thru", "line", "reflect", "load", "series-resistor", "series-capacitor"]

_LIFTED_TIP_F = 1e-15  # what is left of a probe's capacitance in the air


@dataclass(frozen=True)
class Standard:
    """One structure on the wafer.

    `offset_m` is line added on each side of a reflect, load, resistor or capacitor. `position_m`
    is the (x, y) of the chuck, from home, that puts it under the probes. `spacing_m` is the probe
    spacing it needs: by default its length, or the thru's where it has none.

    `capacitance_f` of an open and `inductance_h` of a short or load hold at the standard's own
    plane, and are by default the substrate's. An open that is `in_air` is the lifted probes: it
    lies at their tips, whatever its offset. A load's resistance at port 2 is by default port 1's.

    On a wafer with no lines, a thru with `delay_s` is a 50 Ω line of that delay from tip to tip.
    It loses `loss_db` at `loss_at_hz`, and in proportion to the root of frequency elsewhere.
    """

    name: str
    type: StandardType
    length_m: float | None = None
    kind: Literal["short", "open"] | None = None
    offset_m: float = 0.0
    dc_resistance_ohm: float | None = None
    position_m: tuple[float, float] | None = None
    spacing_m: float | None = None
    _: KW_ONLY
    capacitance_f: float | None = None
    inductance_h: float | None = None
    port2_dc_resistance_ohm: float | None = None
    in_air: bool = False
    delay_s: float | None = None
    loss_db: float = 0.0
    loss_at_hz: float = 1e9

    def __post_init__(self) -> None:
        if self.type not in get_args(StandardType):
            raise ValueError(f"{self.name}: the type must be one of {get_args(StandardType)}")
        if self.type in ("thru", "line") and self.length_m is None:
            raise ValueError(f"{self.name}: a {self.type} needs length_m")
        if self.type == "reflect" and self.kind not in ("short", "open"):
            raise ValueError(f"{self.name}: a reflect needs the kind 'short' or 'open'")
        if self.type in ("series-resistor", "load") and not (self.dc_resistance_ohm or 0) > 0:
            what = self.type.replace("-", " ")
            raise ValueError(f"{self.name}: a {what} needs a positive dc_resistance_ohm")
        if self.in_air and self.kind != "open":
            raise ValueError(f"{self.name}: only an open can be in the air")
        if self.delay_s and not self.length_m:
            raise ValueError(f"{self.name}: a delay needs a length_m above zero")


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
        has_lines = any(standard.type == "line" for standard in self.standards)
        self._declared_thru = thrus[0] if thrus[0].delay_s and not has_lines else None
        self._devices: dict[str, float] = {}
        self.add_device("dut")

    @property
    def names(self) -> tuple[str, ...]:
        """Everything that the probes can land on."""
        return (*(standard.name for standard in self.standards), *self._devices)

    @property
    def series_inductance_h(self) -> float:
        return self.substrate.series_inductance_h

    def add_device(self, name: str, *, attenuation_db: float = 0.0) -> None:
        """Add a passive device whose S-parameters follow from its name, unless the name exists.

        `attenuation_db` weakens its transmission both ways.
        """
        if name not in self.names:
            self._devices[name] = attenuation_db

    def standard(self, name: str) -> Standard | None:
        """The standard of that name, or None for a device."""
        if name not in self.names:
            raise ValueError(f"the wafer holds no {name!r}, only {', '.join(self.names)}")
        return next((standard for standard in self.standards if standard.name == name), None)

    def gamma(self, frequency_hz: ArrayLike) -> ComplexArray:
        """The line's propagation constant in 1/m."""
        return line_of(self, as_grid(frequency_hz))[0]

    def impedance(self, frequency_hz: ArrayLike) -> ComplexArray:
        """The line's characteristic impedance in Ω."""
        return line_of(self, as_grid(frequency_hz))[1]

    def true_s(self, name: str, frequency_hz: ArrayLike) -> ComplexArray:
        """S-parameters, shape (F, 2, 2), in 50 Ω between the reference planes."""
        grid = as_grid(frequency_hz)
        return network_of(self, name, grid, *line_of(self, grid)).matrix()


def line_of(wafer: Wafer, f: RealArray) -> tuple[ComplexArray, ComplexArray]:
    """γ in 1/m and Zc in Ω."""
    thru = wafer._declared_thru
    if thru is None:
        return line_constants(wafer.substrate, f)
    nepers = thru.loss_db * np.log(10) / 20 * np.sqrt(f / thru.loss_at_hz)
    gamma = (nepers + twoport.j_omega(f) * (thru.delay_s or 0.0)) / wafer.nominal_thru_m
    return gamma, np.full_like(gamma, twoport.SYSTEM_OHM)


def lifted_probes(wafer: Wafer, f: RealArray, gamma: ComplexArray, zc: ComplexArray) -> TwoPort:
    """Probes in the air, as the reference planes see them: the tips have lost the substrate."""
    declared = (standard.capacitance_f for standard in wafer.standards if standard.in_air)
    capacitance_f = next(declared, None)
    if capacitance_f is None:
        capacitance_f = _LIFTED_TIP_F - wafer.substrate.probe_capacitance_f
    back = twoport.line(gamma, zc, -wafer.nominal_thru_m / 2)
    return back >> _opens(twoport.j_omega(f) * capacitance_f) >> back


def network_of(
    wafer: Wafer,
    name: str,
    f: RealArray,
    gamma: ComplexArray,
    zc: ComplexArray,
    damage_ohm: tuple[float, float] = (0.0, 0.0),
) -> TwoPort:
    """As `Wafer.true_s`, for a caller that already has the line's constants on this grid.

    `damage_ohm` is added to a load's resistance at each port.
    """
    standard = wafer.standard(name)
    if standard is None:
        return _device(name, f, wafer._devices[name])
    if standard.in_air:
        return lifted_probes(wafer, f, gamma, zc)
    if standard.type in ("thru", "line"):
        return twoport.line(gamma, zc, (standard.length_m or 0.0) - wafer.nominal_thru_m)
    lumped = _lumped(standard, wafer.substrate, f, damage_ohm)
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
    if standard.type == "load":  # through both loads, by way of the ground
        filament_ohm = sum(_load_resistances(standard))
    return wafer.substrate.line_resistance_ohm_per_m * metal_m + filament_ohm


def as_made(
    wafer: Wafer, rng: np.random.Generator, length_m: float, resistance_ohm: float
) -> Wafer:
    """The wafer with lengths and Rdc drawn about their values. The two share their devices."""

    def drawn(nominal: float | None, deviation: float) -> float | None:
        error = deviation * rng.standard_normal()
        return None if nominal is None else nominal + error

    def one(standard: Standard) -> Standard:
        made = replace(
            standard,
            length_m=drawn(standard.length_m, length_m),
            dc_resistance_ohm=drawn(standard.dc_resistance_ohm, resistance_ohm),
        )
        if standard.type != "load":
            return made
        port2_ohm = drawn(_load_resistances(standard)[1], resistance_ohm)
        return replace(made, port2_dc_resistance_ohm=port2_ohm)

    made = copy.copy(wafer)
    made.standards = tuple(one(standard) for standard in wafer.standards)
    return made


def as_grid(frequency_hz: ArrayLike) -> RealArray:
    grid = np.array(frequency_hz, dtype=np.float64, ndmin=1)
    if grid.ndim != 1 or not grid.size or not np.all(np.isfinite(grid) & (grid > 0)):
        raise ValueError("frequencies must be a list of positive, finite numbers")
    return grid


def _own(value: float | None, usual: float) -> float:
    return usual if value is None else value


def _load_resistances(load: Standard) -> tuple[float, float]:
    port1_ohm = load.dc_resistance_ohm or 0.0
    return port1_ohm, _own(load.port2_dc_resistance_ohm, port1_ohm)


def _opens(admittance_s: ComplexArray) -> TwoPort:
    y = admittance_s * twoport.SYSTEM_OHM
    return twoport.terminations((1 - y) / (1 + y))


def _lumped(
    standard: Standard, substrate: Substrate, f: RealArray, damage_ohm: tuple[float, float]
) -> TwoPort:
    jw = twoport.j_omega(f)
    if standard.kind == "open":
        return _opens(jw * _own(standard.capacitance_f, substrate.open_capacitance_f))
    if standard.kind == "short":
        z = jw * _own(standard.inductance_h, substrate.short_inductance_h)
        return twoport.terminations(twoport.reflection_of(z))
    if standard.type == "load":
        reactance = jw * _own(standard.inductance_h, substrate.load_inductance_h)
        port1, port2 = (
            _opens(1 / (ohm + damage + reactance) + jw * substrate.load_capacitance_f)
            for ohm, damage in zip(_load_resistances(standard), damage_ohm, strict=True)
        )
        return replace(port1, s22=port2.s22)
    across = 1 / (substrate.series_resistance_ohm + 1 / (jw * substrate.series_capacitance_f))
    if standard.type == "series-resistor":
        rdc = standard.dc_resistance_ohm or 0.0
        across = across + 1 / (rdc + jw * substrate.series_inductance_h)
    fringe = fringe_admittance(substrate, f)
    return twoport.shunt(fringe) >> twoport.series(across) >> twoport.shunt(fringe)


def _device(name: str, f: RealArray, attenuation_db: float) -> TwoPort:
    rng = np.random.default_rng(zlib.crc32(name.encode("utf-8", "replace")))
    # No row or column sums to 1, so the device is passive whatever the phases.
    sizes = np.array([0.3, 0.6, 0.25, 0.18]) * rng.uniform(0.9, 1.1, 4)
    sizes[1:3] *= 10 ** (-attenuation_db / 20)
    delays_s = rng.uniform(2e-12, 12e-12, 4)
    phases = rng.uniform(0, 2 * np.pi, 4)
    s = sizes[:, None] * np.exp(1j * (phases[:, None] - 2 * np.pi * delays_s[:, None] * f))
    return TwoPort(*s)
