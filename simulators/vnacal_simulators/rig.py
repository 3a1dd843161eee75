"""What the instruments of one bench share: the probes, the armed faults and one lock."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import Any

from .faults import Faults
from .physics.recording import Recording
from .physics.setup import Setup, check_mistake
from .server import HangUp

_PAD_TOLERANCE_M = 20e-6  # how far off a probe can be and still meet its pad
_PROBES_MEET_M = 50e-6


@dataclass(frozen=True)
class Site:
    """Where a standard or device is, and the probe spacing it needs. None is "not known"."""

    position_m: tuple[float, float] | None = None
    spacing_m: float | None = None
    spares_m: tuple[tuple[float, float], ...] = ()

    def lies_at(self, position_m: tuple[float, float]) -> bool:
        return any(
            each and _is_near(each, position_m) for each in (self.position_m, *self.spares_m)
        )


class Rig:
    def __init__(self, source: Setup | Recording) -> None:
        self.source = source
        self.faults = Faults()
        self.lock = threading.Condition()
        self.crashes: list[str] = []
        self.sites = _sites(source)
        self.start = self.sites.get(source.landed or "", Site())
        self.spacing_m = self.start.spacing_m
        self.sideways_m = 0.0  # of the moving probe, from the line through both pads
        self.open_in_air: str | None = None  # what lifted probes measure, if it has a name
        self.worn: list[tuple[tuple[float, float], str]] = []  # sites, each with its mistake
        self._planned: dict[str, str] = {}
        self._closed = False

    def plan_mistake(self, name: str, mistake: str) -> None:
        check_mistake(mistake)
        if name not in self.source.names:
            raise ValueError(f"there is no {name!r} to land on")
        self._planned[name] = mistake

    def land(self, name: str, mistake: str | None = None, **details: Any) -> None:
        self.source.land(name, mistake or self._planned.pop(name, None), **details)

    def lift(self) -> None:
        self.source.lift()
        if self.open_in_air is not None:
            self.source.land(self.open_in_air)

    def touch_down_at(
        self, position_m: tuple[float, float], *, one_probe_is_lifted: bool = False
    ) -> None:
        """Land on whatever is under the probes at this position of the chuck."""
        here = [
            (not self.has_spacing(site.spacing_m) or abs(self.sideways_m) > _PAD_TOLERANCE_M, name)
            for name, site in self.sites.items()
            if site.lies_at(position_m)
        ]
        where = f"({position_m[0] * 1e6:g}, {position_m[1] * 1e6:g}) µm"
        self.source.lift()
        if not here:
            self.crashes.append(f"The probes landed off the pads, at {where}.")
            return
        one_probe_misses, name = min(here)
        if one_probe_misses and not one_probe_is_lifted:
            self.crashes.append(f"One probe landed off the pads of '{name}', at {where}.")
        if not (one_probe_misses or one_probe_is_lifted):
            self.land(name, next((how for at, how in self.worn if _is_near(at, position_m)), None))
        elif isinstance(self.source, Setup):
            self.source.land(name, "lifted")

    def set_spacing(self, spacing_m: float) -> None:
        # A kit may count its lengths from a thru of 0, and the probes do not meet on that.
        if spacing_m < min(_PROBES_MEET_M, self.start.spacing_m or 0.0):
            self.crashes.append(f"The probes met, at a spacing of {spacing_m * 1e6:g} µm.")
        self.spacing_m = spacing_m

    def has_spacing(self, spacing_m: float | None) -> bool:
        if spacing_m is None or self.spacing_m is None:
            return True
        return abs(spacing_m - self.spacing_m) <= _PAD_TOLERANCE_M

    def wait(self, seconds: float) -> None:
        """Release the lock until that time has passed or something has changed."""
        if not self._closed:
            self.lock.wait(min(max(seconds, 0.0), 3600.0))
        if self._closed:
            raise HangUp

    def close(self) -> None:
        with self.lock:
            self._closed = True
            self.lock.notify_all()


def _is_near(first_m: tuple[float, float], second_m: tuple[float, float]) -> bool:
    return math.dist(first_m, second_m) <= _PAD_TOLERANCE_M


def _sites(source: Setup | Recording) -> dict[str, Site]:
    if isinstance(source, Recording):
        return {}
    sites = {}
    for standard in source.wafer.standards:
        spacings = (standard.spacing_m, standard.length_m, source.wafer.nominal_thru_m)
        spacing_m = next(spacing for spacing in spacings if spacing is not None)
        sites[standard.name] = Site(standard.position_m, spacing_m)
    return sites
