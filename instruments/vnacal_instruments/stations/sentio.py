"""MPI probe stations that run SENTIO.

The commands are those that every version takes. From 25.2 MPI prefers others for the same moves.
"""

import re
from typing import Any

from vnacal_instruments.errors import RefusedError, ReplyError
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import parse_number
from vnacal_instruments.stations.equipment import ChuckTemperature, TravelLimits
from vnacal_instruments.stations.station import AutomaticStation, Point, parse_position

_REPLY = re.compile(r"\s*(?P<code>\d{1,10})\s*,\s*-?\d+\s*,(?P<message>.*)")
_ERROR_BITS = 0x3FF  # the higher bits of the code are status
_POSITIONERS = ("east", "west", "north", "south")  # in the order of the status digits
_NOT_PROBING = ("frontload", "sideload", "offaxiscamera")


class Sentio(AutomaticStation):
    """Each command is answered with `code,command id,message`, and locks the station's screen."""

    def __init__(self, link: Link, limits: TravelLimits, **equipment: Any) -> None:
        super().__init__(link, limits, **equipment)
        link.greet = lambda: link.send("*RCS 1")  # selects the native commands; has no reply
        self.identity = f"MPI SENTIO ({self._ask('status:get_version')})"
        self.free_screen()

    def read_temperature(self) -> ChuckTemperature:
        query = "status:get_chuck_temp"
        celsius = parse_number(self._fields(query, 1)[0], query)
        state = self._ask("status:get_chuck_thermo_state").lower()
        if state == "error":
            raise RefusedError(f"the thermal chuck reports an error, at {celsius:g} °C")
        return ChuckTemperature(celsius, state, is_settled=state == "controlling")

    def _read_site(self) -> str:
        hint, site, *_ = self._fields("get_chuck_position_hint", 2)
        if hint.lower() in _NOT_PROBING:
            raise RefusedError(f"the chuck is at the position '{hint}'. Bring it under the probes")
        return site

    def _require_set_up(self, site: str) -> None:
        flags = self._fields(f"get_chuck_site_status {site}", 2)
        for flag, setting in zip(flags, ("home", "contact height"), strict=False):
            if flag != "1":
                raise RefusedError(f"the chuck site '{site}' has no {setting}. Set it on the thru")

    def _separate(self) -> None:
        self._act("move_chuck_separation")

    def _contact(self) -> None:
        self._act("move_chuck_contact")

    def _move(self, x_um: float, y_um: float) -> None:
        self._act(f"move_chuck_xy H,{x_um:.3f},{y_um:.3f}")

    def _read_position_um(self, site: str) -> Point:
        query = f"get_chuck_xy {site},H"  # the reply to a move counts from zero, not from home
        return parse_position(self._fields(query, 2), query)

    def _is_motorised(self, name: str) -> bool:
        if name.lower() not in _POSITIONERS:
            return False
        digits = self._ask(f"get_positioner_status {name.capitalize()}").replace(",", "")
        return dict(zip(_POSITIONERS, digits, strict=False)).get(name.lower()) == "1"

    def _move_positioner(self, name: str, x_um: float, y_um: float) -> None:
        self._act(f"move_positioner_xy {name.capitalize()},H,{x_um:.3f},{y_um:.3f}")

    def _read_positioner_um(self, name: str) -> Point:
        query = f"get_positioner_xy {name.capitalize()},H"
        return parse_position(self._fields(query, 2), query)

    def _lower_positioner(self, name: str) -> None:
        self._act(f"move_positioner_contact {name.capitalize()}")

    def _set_temperature(self, celsius: float) -> None:
        self._act(f"status:set_chuck_temp {celsius:.2f},False")  # False: the chuck keeps its height

    def _free_screen(self) -> None:
        self._link.send("*LOCAL")  # has no reply

    def _act(self, command: str) -> None:
        self._ask(command, self._motion_timeout_s)

    def _fields(self, query: str, least: int) -> list[str]:
        fields = [field.strip() for field in self._ask(query).split(",")]
        if len(fields) < least:
            raise ReplyError(f"{query!r} was answered with {fields}, where {least} values belong")
        return fields

    def _ask(self, command: str, timeout_s: float | None = None) -> str:
        self._holds_screen = True
        line = self._link.ask(command, timeout_s=timeout_s)
        if not (reply := _REPLY.fullmatch(line)):
            self._link.close()
            raise ReplyError(f"{command!r} was answered with {line[:80]!r}, not as SENTIO would")
        if code := int(reply["code"]) & _ERROR_BITS:
            raise RefusedError(f"SENTIO refused {command!r}: {reply['message']} (error {code})")
        return reply["message"].strip()
