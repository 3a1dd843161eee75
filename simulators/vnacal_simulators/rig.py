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


@dataclass(frozen=True)
class Site:
    """Where a standard or device is, and the probe spacing it needs. None is "not known"."""

    position_m: tuple[float, float] | None = None
    spacing_m: float | None = None


class Rig:
    def __init__(self, source: Setup | Recording) -> None:
        self.source = source
        self.faults = Faults()
        self.lock = threading.Condition()
        self.crashes: list[str] = []
        self.sites = _sites(source)
        self.start = self.sites.get(source.landed or "", Site())
        self.spacing_m = self.start.spacing_m
        self._planned: dict[str, str] = {}
        self._closed = False

    def plan_mistake(self, name: str, mistake: str) -> None:
        check_mistake(mistake)
        if name not in self.source.names:
            raise ValueError(f"there is no {name!r} to land on")
        self._planned[name] = mistake

    def land(self, name: str, mistake: str | None = None, **details: Any) -> None:
        self.source.land(name, mistake or self._planned.pop(name, None), **details)

    def touch_down_at(self, position_m: tuple[float, float]) -> None:
        """Land on whatever is under the probes at this position of the chuck."""
        here = [
            (not self.has_spacing(site.spacing_m), name)
            for name, site in self.sites.items()
            if site.position_m and math.dist(site.position_m, position_m) <= _PAD_TOLERANCE_M
        ]
        self.source.lift()
        if here:
            one_probe_misses, name = min(here)
            if not one_probe_misses:
                self.land(name)
            elif isinstance(self.source, Setup):
                self.source.land(name, "lifted")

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


def _sites(source: Setup | Recording) -> dict[str, Site]:
    if isinstance(source, Recording):
        return {}
    sites = {}
    for standard in source.wafer.standards:
        spacings = (standard.spacing_m, standard.length_m, source.wafer.nominal_thru_m)
        spacing_m = next(spacing for spacing in spacings if spacing is not None)
        sites[standard.name] = Site(standard.position_m, spacing_m)
    return sites
