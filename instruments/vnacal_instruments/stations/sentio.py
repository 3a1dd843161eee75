"""MPI probe stations that run SENTIO."""

import re

from vnacal_instruments.errors import RefusedError, ReplyError
from vnacal_instruments.link import Link
from vnacal_instruments.stations.station import AutomaticStation, TravelLimits, parse_position

_REPLY = re.compile(r"\s*(?P<code>\d{1,10})\s*,\s*-?\d+\s*,(?P<message>.*)")
_ERROR_BITS = 0x3FF  # the higher bits of the code are status


class Sentio(AutomaticStation):
    """Each command is answered with `code,command id,message`."""

    def __init__(self, link: Link, limits: TravelLimits) -> None:
        super().__init__(link, limits)
        link.greet = lambda: link.send("*RCS 1")  # selects the native commands; has no reply
        self.identity = f"MPI SENTIO ({self._command('status:get_version', link.timeout_s)})"

    def _separate(self) -> None:
        self._command("move_chuck_separation", self._motion_timeout_s)

    def _contact(self) -> None:
        self._command("move_chuck_contact", self._motion_timeout_s)

    def _move(self, x_um: float, y_um: float) -> None:
        self._command(f"move_chuck_xy H,{x_um:.3f},{y_um:.3f}", self._motion_timeout_s)

    def _read_position_um(self) -> tuple[float, float]:
        query = "get_chuck_xy Wafer,H"  # the reply to a move counts from zero, not from home
        return parse_position(self._command(query, self._link.timeout_s).split(","), query)

    def _command(self, command: str, timeout_s: float) -> str:
        line = self._link.ask(command, timeout_s=timeout_s)
        if not (reply := _REPLY.fullmatch(line)):
            self._link.close()
            raise ReplyError(f"{command!r} was answered with {line[:80]!r}, not as SENTIO would")
        if code := int(reply["code"]) & _ERROR_BITS:
            raise RefusedError(f"SENTIO refused {command!r}: {reply['message']} (error {code})")
        return reply["message"].strip()
