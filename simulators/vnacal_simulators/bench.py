"""A whole simulated bench, with each instrument on a loopback socket."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, Self, TypeVar

from .analyzers.analyzer import Build
from .analyzers.leftovers import LEFTOVERS
from .analyzers.models import ANALYZERS
from .meters import Keithley2000, Keithley2400, Keysight34465, Meter
from .physics.recording import Recording
from .physics.setup import Setup, check_mistake
from .protocols import start_server
from .rig import Rig, Site
from .scpi.errors import Code, ScpiError
from .scpi.parameters import Parameter, quoted
from .server import Server
from .stations.positioner import Positioner
from .stations.sentio import Sentio
from .stations.stage import Position, Travel
from .stations.station import Station
from .stations.thermal import ThermalChuck
from .stations.velox import Velox

T = TypeVar("T")

_METERS: dict[str, Callable[[Rig], Meter]] = {
    "keysight": Keysight34465,
    "keithley2000": Keithley2000,
    "keithley2400": Keithley2400,
}
_STATIONS: dict[str, type[Station]] = {"sentio": Sentio, "velox": Velox}
DIALECTS = tuple(ANALYZERS)


class SimulatedBench:
    """Serves a `Setup` or a `Recording` from construction until `close`, or the end of a `with`.

    `port` is the analyzer's TCP port; 0 takes a free one. `link` is "socket", "vxi11" or "hislip".
    `ports` are the analyzer's ports that are wired to probes 1 and 2.
    Sweeps take no time unless `real_time` is set.

    On a station the wafer lies on the chuck `site`. `positioner` names the one that is motorised,
    such as "east" on SENTIO or "2" on Velox; it leaves the other probe in `positioner_direction`.
    A `thermal` chuck that is "compensated" keeps its contact height at every temperature.
    """

    def __init__(
        self,
        source: Setup | Recording,
        *,
        dialect: str = "pna",
        port: int = 0,
        link: str = "socket",
        ports: tuple[int, int] = (1, 2),
        port_count: int | None = None,
        max_frequency_hz: float = 220e9,
        real_time: bool = False,
        meter: bool | str = False,
        station: str | None = None,
        travel_m: Travel = ((-0.1, 0.1), (-0.1, 0.1)),
        site: str = "wafer",
        positioner: str | None = None,
        positioner_direction: str = "+x",
        thermal: bool | Literal["compensated"] = False,
    ) -> None:
        self.source = source
        self._rig = rig = Rig(source)
        build = Build(
            _port_count(ports, port_count), (ports[0], ports[1]), max_frequency_hz, real_time
        )
        self.analyzer = _chosen("dialect", dialect, ANALYZERS)(rig, build)
        model = "keysight" if meter is True else meter
        self.meter = _chosen("meter", model, _METERS)(rig) if model else None
        self.station: Station | None = None
        if station:
            self.station = _chosen("station", station, _STATIONS)(
                rig,
                travel_m,
                site,
                Positioner(rig, positioner, positioner_direction) if positioner else None,
                ThermalChuck(rig, compensated=thermal == "compensated") if thermal else None,
            )
        self._add_control_commands()
        self._servers = [start_server(link, self.analyzer.serve, port)]
        self.analyzer_resource = self._servers[0].resource
        self.meter_resource = self._serve(self.meter)
        self.station_resource = self._serve(self.station)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._rig.close()
        while self._servers:
            self._servers.pop().stop()

    @property
    def crashes(self) -> list[str]:
        """A sentence for each thing that would have damaged a probe or the station."""
        return list(self._rig.crashes)

    def land(
        self,
        name: str,
        mistake: str | None = None,
        *,
        port: int = 2,
        size: float | None = None,
        other: str | None = None,
    ) -> None:
        """Land the probes by hand; see `Setup.land`."""
        with self._rig.lock:
            self._rig.land(name, mistake, port=port, size=size, other=other)

    def lift(self) -> None:
        with self._rig.lock:
            self._rig.lift()

    def plan_mistake(self, name: str, mistake: str) -> None:
        """Make a mistake at the next landing on `name`, whether by hand or by the station."""
        with self._rig.lock:
            self._rig.plan_mistake(name, mistake)

    def advance(self, seconds: float) -> None:
        """Move the clock that drift follows."""
        with self._rig.lock:
            self.source.advance(seconds)

    def place(
        self,
        name: str,
        position_m: Position,
        spacing_m: float | None = None,
        *,
        spares_m: Sequence[Position] = (),
    ) -> None:
        """Say where the station finds a standard or a device. None fits any spacing."""
        self._require_name(name)
        rig, site = self._rig, Site(position_m, spacing_m, tuple(spares_m))
        with rig.lock:
            rig.sites[name] = site
            if rig.start == Site() and name == self.source.landed:  # a recording has no layout
                rig.start, rig.spacing_m = site, spacing_m

    def place_in_air(self, name: str) -> None:
        """Say which open is the probes in the air, and so is measured whenever they are lifted."""
        self._require_name(name)
        with self._rig.lock:
            self._rig.open_in_air = name

    def wear_out(self, position_m: Position, mistake: str = "poor-contact") -> None:
        """Make the mistake at every landing of the station on the site at this position."""
        check_mistake(mistake)
        with self._rig.lock:
            self._rig.worn.append((position_m, mistake))

    def set_spacing(self, spacing_m: float) -> None:
        """Move the probes apart or together, as the operator does. It starts at the thru's."""
        if not 0 <= spacing_m < math.inf:
            raise ValueError(f"the probe spacing cannot be {spacing_m} m")
        with self._rig.lock:
            if self.station and self.station.in_contact and not self._rig.has_spacing(spacing_m):
                self._rig.crashes.append("The probe spacing was changed in contact.")
                self.source.lift()
            self._rig.set_spacing(spacing_m)

    def inject(self, fault: str, value: float | None = None, times: float | None = None) -> None:
        """Inject one of `FAULTS`.

        `value` is the occasion on which it first acts, counted from now; for "slow-sweep" it is
        the seconds of one sweep. `times` is how often it acts, and may be infinite.
        """
        with self._rig.lock:
            if fault == "drop-link":
                for server in self._servers[:1]:
                    server.drop_clients()
            elif fault in LEFTOVERS:
                LEFTOVERS[fault](self.analyzer)
            else:
                self._rig.faults.arm(fault, value, times)

    def clear_faults(self) -> None:
        with self._rig.lock:
            self._rig.faults.clear()

    def _require_name(self, name: str) -> None:
        if name not in self.source.names:
            raise ValueError(f"there is no {name!r} to place")

    def _serve(self, instrument: Meter | Station | None) -> str | None:
        if instrument is None:
            return None
        self._servers.append(Server(instrument.serve))
        return self._servers[-1].resource

    def _add_control_commands(self) -> None:
        def land(name: Parameter, mistake: Parameter | None = None) -> None:
            _obey(self.land, name.text(), mistake.text().lower() if mistake else None)

        def inject(
            fault: Parameter, value: Parameter | None = None, times: Parameter | None = None
        ) -> None:
            numbers = [number.number() for number in (value, times) if number]
            _obey(self.inject, fault.text().lower(), *numbers)

        on = self.analyzer.on
        on("SIMulator:LAND", land)
        on("SIMulator:LAND?", lambda: quoted(self.source.landed or ""))
        on("SIMulator:CATalog?", lambda: ",".join(quoted(name) for name in self.source.names))
        on("SIMulator:LIFT", self.lift)
        on("SIMulator:ADVance", lambda seconds: _obey(self.advance, seconds.number("S")))
        on("SIMulator:SPACing", lambda metres: _obey(self.set_spacing, metres.number("M")))
        on("SIMulator:FAULt", inject)
        on("SIMulator:FAULt:CLEar", self.clear_faults)


def _obey(action: Callable[..., None], *arguments: object) -> None:
    try:
        action(*arguments)
    except ValueError as refusal:
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(refusal)) from None


def _chosen(what: str, name: str, options: Mapping[str, T]) -> T:
    if name not in options:
        raise ValueError(f"unknown {what} {name!r}: choose from {', '.join(options)}")
    return options[name]


def _port_count(ports: tuple[int, int], asked: int | None) -> int:
    count = asked or (2 if max(ports) <= 2 else 4)
    if count not in (2, 4) or len(set(ports)) != 2 or not set(ports) <= set(range(1, count + 1)):
        raise ValueError(f"ports {ports} are not two different ports of a 2- or 4-port analyzer")
    return count
