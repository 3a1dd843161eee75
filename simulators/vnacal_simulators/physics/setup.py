"""An analyzer whose probes land on a wafer.

Each side is: error box, contact resistance, probe parasitics, half a thru of line (plus that
probe's placement error), drift, reference plane. Crosstalk joins the two sides at the tips.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from . import twoport
from .crosstalk import coupled
from .hardware import BAND_TOP_HZ, Hardware
from .twoport import ComplexArray, RealArray, TwoPort
from .wafer import Wafer, as_grid, as_made, dc_resistance_of, lifted_probes, line_of, network_of

MISTAKES = ("lifted", "poor-contact", "notch", "wrong-standard", "same-again", "damaged-load")

_BIAS_PATH_OHM = 2.4  # both bias tees and cables
_POOR_CONTACT_OHM = 3.0
_NOTCH_DB = 30.0
_NOTCH_Q = 1000.0
_DAMAGE_OHM = 10.0
_LONGEST_INTERVAL_S = 1e9  # 30 years
_GRIDS_KEPT = 4


@dataclass(frozen=True)
class Imperfections:
    """How far a bench is from ideal: one standard deviation each, except for the last two."""

    noise: float = 0.0  # complex rms on each raw ratio at low frequency; 4 times that at 110 GHz
    placement_m: float = 0.0  # each probe, each landing
    contact_ohm: float = 0.0  # each probe, each landing
    length_m: float = 0.0  # each thru and line, once
    dc_resistance_ohm: float = 0.0  # each resistor, once
    drift_per_hour: float = 0.0  # growth of the worst-case error of a passive device
    crosstalk: float = 0.0  # |S21| of a pair of opens at 110 GHz; 0.1 is usual, and none in the air

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            if not 0 <= value < math.inf:
                raise ValueError(f"{name} must be zero or positive, not {value}")


@dataclass(frozen=True)
class _Probe:
    lifted: bool = False
    placement_m: float = 0.0
    contact_ohm: float = 0.0
    notch_db: float = 0.0
    damage_ohm: float = 0.0  # of the load under it


class _Grid:
    """Everything that is fixed for one list of frequencies."""

    def __init__(self, wafer: Wafer, analyzer_seed: int, f: RealArray) -> None:
        self.f = f
        self.hardware = Hardware(analyzer_seed, f)
        self.noise_shape = (1 + 3 * (f / BAND_TOP_HZ) ** 2) / math.sqrt(2)
        self._wafer = wafer
        self._gamma, self._zc = line_of(wafer, f)
        self._jw = twoport.j_omega(f)
        self._pad = twoport.shunt(self._jw * wafer.substrate.probe_capacitance_f)
        self._networks: dict[tuple[str, tuple[float, float], float], TwoPort] = {}
        self._ideal_sides = [self._landed_side(side, _Probe()) for side in (0, 1)]

    def network(self, name: str, damage_ohm: tuple[float, float], crosstalk: float) -> TwoPort:
        """What lies between the reference planes, with the probes' crosstalk around it."""
        key = (name, damage_ohm, crosstalk)
        if key not in self._networks:
            network = network_of(self._wafer, name, self.f, self._gamma, self._zc, damage_ohm)
            self._networks[key] = self._coupled(name, network, crosstalk) if crosstalk else network
        return self._networks[key]

    def _coupled(self, name: str, network: TwoPort, crosstalk: float) -> TwoPort:
        thru_m, standard = self._wafer.nominal_thru_m, self._wafer.standard(name)
        spacing_m = (standard and (standard.spacing_m or standard.length_m)) or thru_m
        feed, back = (twoport.line(self._gamma, self._zc, sign * thru_m / 2) for sign in (1, -1))
        at_tips = coupled(feed >> network >> feed, self.f, crosstalk, spacing_m - thru_m)
        return back >> at_tips >> back

    def side(self, side: int, probe: _Probe, drift: float) -> TwoPort:
        """From the receivers of side 0 or 1 to its reference plane."""
        ideal = probe.lifted or probe == _Probe()
        box = self._ideal_sides[side] if ideal else self._landed_side(side, probe)
        box = box >> self.hardware.drift(side, drift) if drift else box
        if probe.lifted:
            # The other probe sees this side's half of the structure, open at its pad.
            pad_to_centre = twoport.line(self._gamma, self._zc, self._wafer.nominal_thru_m)
            return box >> lifted_probes(self._wafer, self.f, self._gamma, self._zc) >> pad_to_centre
        return box

    def _landed_side(self, side: int, probe: _Probe) -> TwoPort:
        substrate = self._wafer.substrate
        resistance = substrate.probe_resistance_ohm + probe.contact_ohm
        tip = twoport.series_impedance(resistance + self._jw * substrate.probe_inductance_h)
        length_m = self._wafer.nominal_thru_m / 2 + probe.placement_m
        feed = twoport.line(self._gamma, self._zc, length_m)
        box = self.hardware.boxes[side] >> tip >> self._pad >> feed
        return box >> self._notch(probe.notch_db) if probe.notch_db else box

    def _notch(self, depth_db: float) -> TwoPort:
        """A series resonator to ground, tuned to the point 60 % of the way up the sweep."""
        centre = self.f[np.argmin(abs(self.f - 0.4 * self.f.min() - 0.6 * self.f.max()))]
        peak_s = 2 * (10 ** (depth_db / 20) - 1) / twoport.SYSTEM_OHM
        return twoport.shunt(peak_s / (1 + 1j * _NOTCH_Q * (self.f / centre - centre / self.f)))


class Setup:
    """The physics of a bench, with no socket. The probes start on the thru.

    `analyzer_seed` alone fixes the error boxes and switch terms, and `seed` all the rest.
    `self.wafer` is the truth: the given wafer with its lengths and Rdc as they were drawn.
    """

    def __init__(
        self,
        wafer: Wafer,
        imperfections: Imperfections | None = None,
        *,
        seed: int = 0,
        analyzer_seed: int = 0,
    ) -> None:
        self.imperfections = spread = imperfections or Imperfections()
        # A stream each, so that an extra sweep does not move later landings.
        making, self._landing_rng, self._noise_rng = np.random.default_rng(seed).spawn(3)
        self.wafer = as_made(wafer, making, spread.length_m, spread.dc_resistance_ohm)
        self.elapsed_s = 0.0
        self.analyzer_seed = analyzer_seed
        self._grids: dict[bytes, _Grid] = {}
        self.land(wafer.thru_name)

    @property
    def names(self) -> tuple[str, ...]:
        return self.wafer.names

    @property
    def landed(self) -> str | None:
        """What the probes are really on; None when both are in the air."""
        return None if all(probe.lifted for probe in self._probes) else self._under_probes

    def land(
        self,
        name: str,
        mistake: str | None = None,
        *,
        port: int = 2,
        size: float | None = None,
        other: str | None = None,
    ) -> None:
        """Touch down on a standard or device, perhaps with one of `MISTAKES`.

        `port` (1 or 2) is the probe that is lifted, or has the poor contact, the notch or the
        damaged load. `size` is in dB for a notch, and otherwise in ohms; damage to anything but a
        load is a poor contact. `other` is the wrong standard, by default the next one on the
        wafer. To land on an open that is in the air is to lift both probes.
        """
        self.wafer.standard(name)
        check_mistake(mistake, port, size)
        if mistake == "same-again":
            return
        if mistake == "wrong-standard":
            name = next_name(self.names, name) if other is None else other
        standard = self.wafer.standard(name)
        if mistake == "damaged-load" and (standard is None or standard.type != "load"):
            mistake = "poor-contact"
        probes = [self._drawn_probe(), self._drawn_probe()]
        probes[port - 1] = _spoiled(probes[port - 1], mistake, size)
        if standard and standard.in_air:
            probes = [_Probe(lifted=True)] * 2
        self._under_probes: str = name
        self._probes: list[_Probe] = probes

    def lift(self) -> None:
        self._probes = [_Probe(lifted=True)] * 2

    def advance(self, seconds: float) -> None:
        """Move the clock that drift follows. Nothing else moves it."""
        self.elapsed_s += checked_interval(seconds)

    def sweep(
        self, frequency_hz: ArrayLike, averages: int = 1
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """Raw S (F, 2, 2) with the switch terms still in it, then a2/b2 and a1/b1."""
        if averages < 1:
            raise ValueError(f"averages must be at least 1, not {averages}")
        grid = self._grid(frequency_hz)
        hardware = grid.hardware
        first, second = (grid.side(i, probe, self._drift) for i, probe in enumerate(self._probes))
        in_contact = not any(probe.lifted for probe in self._probes)
        network = grid.network(
            self._under_probes,
            (self._probes[0].damage_ohm, self._probes[1].damage_ohm),
            self.imperfections.crosstalk if in_contact else 0.0,
        )
        raw = hardware.ratios(first >> network >> second.flipped())
        ratios = np.stack(
            [raw.s11, raw.s12, raw.s21, raw.s22, hardware.forward_switch, hardware.reverse_switch]
        )
        if self.imperfections.noise:
            draws = self._noise_rng.standard_normal((6, 2 * grid.f.size)).view(np.complex128)
            ratios += draws * (grid.noise_shape * (self.imperfections.noise / math.sqrt(averages)))
        return ratios[:4].T.reshape(-1, 2, 2).copy(), ratios[4], ratios[5]

    def dc_resistance(self) -> float:
        """Ohms between the two bias tees; infinite with no DC path."""
        if any(probe.lifted for probe in self._probes):
            return math.inf
        tips = sum(self.wafer.substrate.probe_resistance_ohm + p.contact_ohm for p in self._probes)
        damage = sum(probe.damage_ohm for probe in self._probes)
        return _BIAS_PATH_OHM + tips + damage + dc_resistance_of(self.wafer, self._under_probes)

    def true_error_terms(self, frequency_hz: ArrayLike) -> dict[str, ComplexArray]:
        """The twelve terms of a perfect landing now: 50 Ω, at the centre of the nominal thru."""
        grid = self._grid(frequency_hz)
        first, second = (grid.side(side, _Probe(), self._drift) for side in (0, 1))
        terms = grid.hardware.twelve_terms(first, second)
        return {name: term.copy() for name, term in terms.items()}

    @property
    def _drift(self) -> float:
        return self.imperfections.drift_per_hour * self.elapsed_s / 3600

    def _drawn_probe(self) -> _Probe:
        placement, contact = self._landing_rng.standard_normal(2)
        return _Probe(
            placement_m=float(placement) * self.imperfections.placement_m,
            contact_ohm=float(contact) * self.imperfections.contact_ohm,
        )

    def _grid(self, frequency_hz: ArrayLike) -> _Grid:
        f = as_grid(frequency_hz)
        key = f.tobytes()
        if key not in self._grids:
            if len(self._grids) == _GRIDS_KEPT:
                del self._grids[next(iter(self._grids))]
            self._grids[key] = _Grid(self.wafer, self.analyzer_seed, f)
        return self._grids[key]


def check_mistake(mistake: str | None, port: int = 2, size: float | None = None) -> None:
    if mistake is not None and mistake not in MISTAKES:
        raise ValueError(f"unknown mistake {mistake!r}: choose from {', '.join(MISTAKES)}")
    if port not in (1, 2):
        raise ValueError(f"a mistake is at port 1 or 2, not {port}")
    if size is not None and not 0 < size <= (200 if mistake == "notch" else 1e12):
        raise ValueError(f"{size} is out of range for the size of a mistake")


def checked_interval(seconds: float) -> float:
    if not 0 <= seconds <= _LONGEST_INTERVAL_S:
        raise ValueError(f"the clock cannot advance by {seconds} s")
    return seconds


def next_name(names: tuple[str, ...], name: str) -> str:
    return names[(names.index(name) + 1) % len(names)]


def _spoiled(probe: _Probe, mistake: str | None, size: float | None) -> _Probe:
    if mistake == "lifted":
        return replace(probe, lifted=True)
    if mistake == "poor-contact":
        return replace(probe, contact_ohm=probe.contact_ohm + (size or _POOR_CONTACT_OHM))
    if mistake == "damaged-load":
        return replace(probe, damage_ohm=size or _DAMAGE_OHM)
    if mistake == "notch":
        return replace(probe, notch_db=size or _NOTCH_DB)
    return probe
