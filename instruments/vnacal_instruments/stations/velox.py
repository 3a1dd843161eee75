"""FormFactor probe stations that run Velox."""

import re

from vnacal_instruments.errors import RefusedError, ReplyError
from vnacal_instruments.link import Link
from vnacal_instruments.stations.station import AutomaticStation, TravelLimits, parse_position

_REPLY = re.compile(r"(Rsp=(?P<id>\d{1,9}):)?\s*(?P<code>-?\d{1,9}):?(?P<values>.*)")
_SPEED_PERCENT = 100  # of the speeds that the station's owner has set
_LAST_ID = 999


class Velox(AutomaticStation):
    """Over GPIB a command is bare, and its reply is `code: values`.

    On a socket they are framed as `Cmd=id:name:arguments` and `Rsp=id:code:values`.
    """

    def __init__(self, link: Link, limits: TravelLimits) -> None:
        super().__init__(link, limits)
        self.identity = f"FormFactor Velox at {link.resource}"
        self._id = 0
        if link.is_socket:
            link.greet = self._register
        self._read_position_um()  # shows that Velox answers, and moves nothing

    def _register(self) -> None:
        # The reply's form is not documented; FormFactor's own client reads and ignores it.
        self._link.ask("FCN=1:RegisterProberApp:vnacal vnacal 0")

    def _separate(self) -> None:
        self._command("MoveChuckSeparation", f"{_SPEED_PERCENT}", self._motion_timeout_s)

    def _contact(self) -> None:
        self._command("MoveChuckContact", f"{_SPEED_PERCENT}", self._motion_timeout_s)

    def _move(self, x_um: float, y_um: float) -> None:
        arguments = f"{x_um:.3f} {y_um:.3f} H Y {_SPEED_PERCENT}"  # H: from home; Y: in µm
        self._command("MoveChuck", arguments, self._motion_timeout_s)

    def _read_position_um(self) -> tuple[float, float]:
        values = self._command("ReadChuckPosition", "Y H", self._link.timeout_s)
        return parse_position(values.split(), "ReadChuckPosition")

    def _command(self, name: str, arguments: str, timeout_s: float) -> str:
        if not self._link.is_socket:
            return self._exchange(f"{name} {arguments}", None, timeout_s)
        self._id = self._id % _LAST_ID + 1
        return self._exchange(f"Cmd={self._id}:{name}:{arguments}", str(self._id), timeout_s)

    def _exchange(self, message: str, expected_id: str | None, timeout_s: float) -> str:
        line = self._link.ask(message, timeout_s=timeout_s).strip(" \0")
        reply = _REPLY.fullmatch(line)
        if not reply or expected_id not in (None, reply["id"]):
            self._link.close()
            raise ReplyError(f"{message!r} was answered with {line[:80]!r}, not as Velox would")
        if code := int(reply["code"]):
            raise RefusedError(f"Velox refused {message!r}: {reply['values']} (error {code})")
        return reply["values"]
