"""The chuck and its sites, behind one make's command set."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import deque

from ..rig import Rig
from ..scpi.instrument import HISTORY_LENGTH
from ..server import Link
from .positioner import Positioner
from .refusals import Problem, Refused
from .stage import STILL_M, Position, Travel, describe, in_um, is_within, origin, reached, target_of
from .thermal import ThermalChuck

_MAX_LINE_BYTES = 10_000
_ZERO_M = (-0.15, -0.12)  # from home; not 0, so that a mix-up of the two references shows
_SITE_PITCH_M = 0.04  # between the homes of two chuck sites
_CONTACT_UM = 10_000.0
_SEPARATION_UM = 9_500.0


class Station(ABC):
    """It starts in contact, on the thru.

    Positions are in metres from the home of the chuck site on which the wafer lies. `site` is the
    active one, as an index into `SITES`.
    """

    SITES: tuple[str, ...]

    def __init__(
        self,
        rig: Rig,
        travel_m: Travel,
        site: str = "wafer",
        positioner: Positioner | None = None,
        thermal: ThermalChuck | None = None,
    ) -> None:
        self._rig = rig
        self._travel_m = travel_m
        try:
            self.site = self._wafer_site = 0 if site.lower() == "wafer" else self.site_named(site)
        except Refused:
            raise ValueError(
                f"unknown site {site!r}: choose from {', '.join(self.SITES)}"
            ) from None
        self.positioner = positioner
        self.thermal = thermal
        self.position_m: Position = rig.start.position_m or (0.0, 0.0)
        self.in_contact = True
        self.has_contact_height = True
        self.screen_is_locked = False
        self.touchdowns = 0
        self.commands: deque[str] = deque(maxlen=HISTORY_LENGTH)

    @abstractmethod
    def answer(self, line: str, session: set[str]) -> str:
        """The reply with its terminator. `session` holds what this connection has set up."""

    def serve(self, link: Link) -> None:
        session: set[str] = set()
        pending = b""
        while len(pending) <= _MAX_LINE_BYTES:
            *lines, pending = (pending + link.receive()).split(b"\n")
            for line in filter(None, (line.decode("latin-1").strip() for line in lines)):
                with self._rig.lock:
                    self.commands.append(line[:200])
                    reply = self.answer(line, session)
                    if reply and self._rig.faults.fires("station-silent"):
                        continue
                link.send(reply.encode("latin-1"))

    @property
    def height_um(self) -> float:
        return _CONTACT_UM if self.in_contact else _SEPARATION_UM

    def site_named(self, name: str) -> int:
        names = [each.lower() for each in self.SITES]
        if name.lower() not in names:
            raise Refused(Problem.BAD_ARGUMENT)
        return names.index(name.lower())

    def change_site(self, site: int) -> None:
        """Travel at a safe height to the home of another site."""
        self.separate()
        self.site, self.position_m = site, self._home_m(site)

    def separate(self) -> None:
        self.in_contact = False
        self._rig.lift()

    def contact(self) -> None:
        if not self.has_contact_height or self._rig.faults.fires("contact-error"):
            raise Refused(Problem.NO_CONTACT_HEIGHT)
        if not self.in_contact:
            self.in_contact = True
            self.touchdowns += 1
            if self.thermal is not None:
                self.thermal.note_contact()
            lifted = self.positioner is not None and self.positioner.is_lifted
            self._rig.touch_down_at(self.position_m, one_probe_is_lifted=lifted)

    def position_um(self, reference: str, site: int | None = None) -> Position:
        return in_um(self.position_m, self._origin(reference, self.site if site is None else site))

    def move(self, reference: str, x_um: str, y_um: str) -> None:
        rig, home = self._rig, self._home_m(self.site)
        target = target_of(self._origin(reference, self.site), x_um, y_um)
        if not is_within((target[0] - home[0], target[1] - home[1]), self._travel_m):
            rig.crashes.append(f"The chuck was sent beyond its travel, to {describe(target)}.")
            raise Refused(Problem.BEYOND_TRAVEL)
        end = reached(rig.faults, "station", self.position_m, target)
        if self.in_contact and math.dist(end, self.position_m) > STILL_M:
            rig.crashes.append(f"The chuck moved sideways in contact, to {describe(end)}.")
            rig.lift()
        self.position_m = end
        if rig.faults.fires("site-change"):  # as if someone had, at the station's screen
            self.change_site((self.site + 1) % len(self.SITES))

    def motorised(self, name: str) -> Positioner:
        if self.positioner is None or self.positioner.name != name.lower():
            raise Refused(Problem.NO_POSITIONER)
        return self.positioner

    def set_positioner_height(self, name: str, *, lifted: bool) -> Positioner:
        positioner = self.motorised(name)
        if self.in_contact and lifted != positioner.is_lifted:
            self._rig.touch_down_at(self.position_m, one_probe_is_lifted=lifted)
        positioner.is_lifted = lifted
        return positioner

    def thermal_chuck(self) -> ThermalChuck:
        if self.thermal is None:
            raise Refused(Problem.NO_THERMAL_CHUCK)
        return self.thermal

    def _home_m(self, site: int) -> Position:
        return (site - self._wafer_site) * _SITE_PITCH_M, 0.0

    def _origin(self, reference: str, site: int) -> Position:
        return origin(reference, self._home_m(site), _ZERO_M, self.position_m)
