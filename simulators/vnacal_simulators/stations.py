"""Probe stations. They do as they are told, and record the crash that a real wafer would suffer."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from collections import deque
from enum import Enum

from .rig import Rig
from .scpi.instrument import HISTORY_LENGTH
from .server import HangUp, Link

Position = tuple[float, float]
Travel = tuple[tuple[float, float], tuple[float, float]]

_MAX_LINE_BYTES = 10_000
_HOME_FROM_ZERO_M = (0.15, 0.12)  # not 0, so that a mix-up of the two references shows
_CONTACT_UM = 10_000.0
_SEPARATION_UM = 9_500.0


class Problem(Enum):
    UNKNOWN_COMMAND = "unknown command"
    BAD_ARGUMENT = "invalid argument"
    BEYOND_TRAVEL = "the position is beyond the end of travel"
    MOTOR = "the motor did not respond"
    NO_CONTACT_HEIGHT = "no contact height is set"


class Refused(Exception):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.value)
        self.code = 1 + list(Problem).index(problem)


class Station(ABC):
    """The chuck. It starts in contact, on the thru; positions are in metres from home."""

    def __init__(self, rig: Rig, travel_m: Travel) -> None:
        self._rig = rig
        self._travel_m = travel_m
        self.position_m: Position = rig.start.position_m or (0.0, 0.0)
        self.in_contact = True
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
                link.send(reply.encode("latin-1"))

    @property
    def height_um(self) -> float:
        return _CONTACT_UM if self.in_contact else _SEPARATION_UM

    def separate(self) -> None:
        self.in_contact = False
        self._rig.source.lift()

    def contact(self) -> None:
        if self._rig.faults.fires("contact-error"):
            raise Refused(Problem.NO_CONTACT_HEIGHT)
        if not self.in_contact:
            self.in_contact = True
            self.touchdowns += 1
            self._rig.touch_down_at(self.position_m)

    def position_um(self, reference: str) -> Position:
        (x, y), (x0, y0) = self.position_m, self._origin(reference)
        return (x - x0) * 1e6, (y - y0) * 1e6

    def move(self, reference: str, x_um: str, y_um: str) -> None:
        rig, (x0, y0) = self._rig, self._origin(reference)
        target = (x0 + _number(x_um) / 1e6, y0 + _number(y_um) / 1e6)
        where = f"({target[0] * 1e6:g}, {target[1] * 1e6:g}) µm"
        if rig.faults.fires("station-drop"):
            raise HangUp
        if rig.faults.fires("station-error"):
            raise Refused(Problem.MOTOR)
        if not all(low <= v <= high for v, (low, high) in zip(target, self._travel_m, strict=True)):
            rig.crashes.append(f"The chuck was sent beyond its travel, to {where}.")
            raise Refused(Problem.BEYOND_TRAVEL)
        if self.in_contact and math.dist(target, self.position_m) > 1e-8:
            rig.crashes.append(f"The chuck moved sideways in contact, to {where}.")
            rig.source.lift()
        if rig.faults.fires("station-stall"):
            target = ((target[0] + self.position_m[0]) / 2, (target[1] + self.position_m[1]) / 2)
        self.position_m = target

    def _origin(self, reference: str) -> Position:
        zero = (-_HOME_FROM_ZERO_M[0], -_HOME_FROM_ZERO_M[1])
        origins = {"HOME": (0.0, 0.0), "CENTER": (0.0, 0.0), "ZERO": zero}
        for name, origin in (origins | {"RELATIVE": self.position_m}).items():
            if reference.upper() in (name, name[0]):
                return origin
        raise Refused(Problem.BAD_ARGUMENT)


class Sentio(Station):
    """MPI SENTIO. A reply is `<code>,<command id>,<message>`."""

    def answer(self, line: str, session: set[str]) -> str:
        name, _, rest = line.partition(" ")
        if name.upper() == "*RCS":
            session.add("native")
            return ""
        if name.upper() == "*IDN?":
            return "MPI,SENTIO,SIMULATED,25.2\n"
        try:
            if "native" not in session:
                raise Refused(Problem.UNKNOWN_COMMAND)
            arguments = [argument.strip() for argument in rest.split(",") if argument.strip()]
            return f"0,0,{self._run(name.lower(), arguments)}\n"
        except Refused as refusal:
            return f"{refusal.code},0,{refusal}\n"

    def _run(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "status:get_version", []:
                return "SENTIO Version: 25.2.0 (simulated)"
            case "move_chuck_separation", []:
                self.separate()
            case "move_chuck_contact", []:
                self.contact()
            case "move_chuck_xy" | "chuck:move_xy", [reference, x, y]:
                self.move(reference, x, y)
                return "{:.3f},{:.3f}".format(*self.position_um("Z"))
            case "get_chuck_xy", [] | [_] | [_, _]:
                reference = arguments[1] if len(arguments) == 2 else "Z"
                return "{:.3f},{:.3f}".format(*self.position_um(reference))
            case _:
                raise Refused(Problem.UNKNOWN_COMMAND)
        return f"{self.height_um:.1f}"


class Velox(Station):
    """FormFactor Velox: framed as on its TCP port, or bare as on GPIB."""

    def answer(self, line: str, session: set[str]) -> str:
        if line.upper() == "*IDN?":
            return "FormFactor,Velox,SIMULATED,3.4\n"
        if found := re.match(r"FCN=([0-9]+):RegisterProberApp:", line):
            session.add("registered")
            return f"Rsp={found[1]}:0:\r\n"
        if found := re.fullmatch(r"Cmd=([0-9]+):(\w+):?(.*)", line):
            if "registered" not in session:
                return f"Rsp={found[1]}:99:the application is not registered\r\n"
            return "Rsp={}:{}:{}\r\n".format(found[1], *self._outcome(found[2], found[3]))
        name, _, rest = line.partition(" ")
        return "{}: {}\n".format(*self._outcome(name, rest))

    def _outcome(self, name: str, arguments: str) -> tuple[int, str]:
        try:
            return 0, self._run(name.lower(), arguments.split())
        except Refused as refusal:
            return refusal.code, str(refusal)

    def _run(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "reportsoftwareversion", _:
                return "3.4 (simulated)"
            case "movechuckseparation" | "movechuckalign", [] | [_]:
                self.separate()
            case "movechuckcontact", [] | [_]:
                self.contact()
            case "movechuck", [x, y, reference, "Y", *_]:
                self.move(reference, x, y)
            case "readchuckposition", ["Y", reference, *_]:
                return "{:.3f} {:.3f} {:.3f}".format(*self.position_um(reference), self.height_um)
            case _:
                raise Refused(Problem.UNKNOWN_COMMAND)
        return ""


def _number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise Refused(Problem.BAD_ARGUMENT)
