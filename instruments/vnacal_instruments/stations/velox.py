"""FormFactor probe stations that run Velox."""

import re
from typing import Any

from vnacal_instruments.errors import RefusedError, ReplyError
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import parse_number
from vnacal_instruments.stations.equipment import ChuckTemperature, TravelLimits
from vnacal_instruments.stations.station import AutomaticStation, Point, parse_position

_REPLY = re.compile(r"(Rsp=(?P<id>\d{1,9}):)?\s*(?P<code>-?\d{1,9}):?(?P<values>.*)")
_SPEED_PERCENT = 100  # of the speeds that the station's owner has set
_LAST_ID = 999
# Where ReadProbeSetup gives each positioner's axes: the sixth was added at the end.
_AXES_FIELD = {"1": 5, "2": 6, "3": 7, "4": 8, "5": 9, "6": 11}
_XY_BIT, _Z_BIT = 1, 2
_THERMAL_STATES = {1: "heating", 2: "cooling", 4: "at temperature", 8: "holding", 64: "soaking"}
_SETTLED = (4, 8)


class Velox(AutomaticStation):
    """Over GPIB a command is bare, and its reply is `code: values`.

    On a socket they are framed as `Cmd=id:name:arguments` and `Rsp=id:code:values`, and a reply
    need not end in a newline.
    """

    def __init__(self, link: Link, limits: TravelLimits, **equipment: Any) -> None:
        super().__init__(link, limits, **equipment)
        self.identity = f"FormFactor Velox at {link.resource}"
        self._id = 0
        self._positioner_axes = 0
        if link.is_socket:
            link.greet = self._register
        self._read_site()  # shows that Velox answers, and moves nothing

    def read_temperature(self) -> ChuckTemperature:
        celsius = self._number("GetHeaterTemp", "C", 0)
        status = int(self._number("ReadTemperatureChuckStatus", "", 0))
        state = _THERMAL_STATES.get(status, f"in state {status}")
        return ChuckTemperature(celsius, state, is_settled=status in _SETTLED)

    def _register(self) -> None:
        # The reply's form is not documented; FormFactor's own client reads and ignores it.
        self._link.ask_unterminated("FCN=1:RegisterProberApp:vnacal vnacal 0")

    def _read_site(self) -> str:
        site = int(self._number("GetAuxSiteCount", "", 1))
        return str(site) if site else "wafer"

    def _require_set_up(self, site: str) -> None:
        """Velox itself refuses to separate or to land on a site that has no contact height."""

    def _separate(self) -> None:
        self._act("MoveChuckSeparation", f"{_SPEED_PERCENT}")

    def _contact(self) -> None:
        self._act("MoveChuckContact", f"{_SPEED_PERCENT}")

    def _move(self, x_um: float, y_um: float) -> None:
        self._act("MoveChuck", _from_home(x_um, y_um))

    def _read_position_um(self, site: str) -> Point:
        return parse_position(self._ask("ReadChuckPosition", "Y H"), "ReadChuckPosition")

    def _is_motorised(self, name: str) -> bool:
        if name not in _AXES_FIELD:
            return False
        self._positioner_axes = int(self._number("ReadProbeSetup", "", _AXES_FIELD[name]))
        return bool(self._positioner_axes & _XY_BIT)

    def _move_positioner(self, name: str, x_um: float, y_um: float) -> None:
        self._act("MoveProbe", f"{name} {_from_home(x_um, y_um)}")

    def _read_positioner_um(self, name: str) -> Point:
        values = self._ask("ReadProbePosition", f"{name} Y H")
        return parse_position(values[1:], "ReadProbePosition")  # its number comes first

    def _lower_positioner(self, name: str) -> None:
        if self._positioner_axes & _Z_BIT:
            self._act("MoveProbeContact", f"{name} {_SPEED_PERCENT}")

    def _set_temperature(self, celsius: float) -> None:
        self._act("SetHeaterTemp", f"{celsius:.2f} C")  # HeatChuck would reply only after the soak

    def _free_screen(self) -> None:
        self._ask("SetExternalMode", "L")

    def _act(self, name: str, arguments: str) -> None:
        self._holds_screen = True
        self._ask(name, arguments, self._motion_timeout_s)

    def _number(self, name: str, arguments: str, index: int) -> float:
        values = self._ask(name, arguments)
        if len(values) <= index:
            raise ReplyError(f"{name!r} was answered with {values}, which is too few values")
        return parse_number(values[index], name)

    def _ask(self, name: str, arguments: str, timeout_s: float | None = None) -> list[str]:
        message, expected_id = f"{name} {arguments}".strip(), None
        if self._link.is_socket:
            self._id = self._id % _LAST_ID + 1
            message, expected_id = f"Cmd={self._id}:{name}:{arguments}", str(self._id)
        line = self._link.ask_unterminated(message, timeout_s=timeout_s).strip(" \0")
        reply = _REPLY.fullmatch(line)
        if not reply or expected_id not in (None, reply["id"]):
            self._link.close()
            raise ReplyError(f"{message!r} was answered with {line[:80]!r}, not as Velox would")
        if code := int(reply["code"]):
            raise RefusedError(f"Velox refused {message!r}: {reply['values']} (error {code})")
        return reply["values"].split()


def _from_home(x_um: float, y_um: float) -> str:
    return f"{x_um:.3f} {y_um:.3f} H Y {_SPEED_PERCENT}"  # H: from home; Y: in µm
