"""MPI SENTIO, as MPI's `sentio-prober-control` speaks to it."""

from __future__ import annotations

import re

from .refusals import Problem, Refused, number
from .stage import Position
from .station import Station

_POSITIONERS = ("east", "west", "north", "south")
# From SENTIO 25.2 each stage has the same few commands, behind its own prefix.
_STAGE_COMMAND = re.compile(r"(?:chuck|probe:top:(\w+)):(move_xy|get_xy|move_z)")


class Sentio(Station):
    """A reply is `<code>,<command id>,<message>`. Any command locks the screen until `*LOCAL`."""

    SITES = ("Wafer", "AuxRight", "AuxLeft", "AuxRight2", "AuxLeft2")

    def answer(self, line: str, session: set[str]) -> str:
        name, _, rest = line.lower().partition(" ")
        self.screen_is_locked = name != "*local"
        if name == "*rcs":
            session.add("native")
        if name == "*idn?":
            return "MPI,SENTIO,SIMULATED,25.2\n"
        if name.startswith("*"):
            return ""
        try:
            if "native" not in session:
                raise Refused(Problem.UNKNOWN_COMMAND)
            arguments = [argument.strip() for argument in rest.split(",") if argument.strip()]
            return f"0,0,{self._run(name, arguments)}\n"
        except Refused as refusal:
            return f"{refusal.code},0,{refusal}\n"

    def _run(self, name: str, arguments: list[str]) -> str:
        if found := _STAGE_COMMAND.fullmatch(name):
            return self._run_stage(found[1], found[2], arguments)
        if name.startswith("status:"):
            return self._run_status(name.removeprefix("status:"), arguments)
        if "positioner" in name:
            return self._run_positioner(name, arguments)
        return self._run_chuck(name, arguments)

    def _run_chuck(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "move_chuck_separation", []:
                self.separate()
            case "move_chuck_contact", []:
                self.contact()
            case "move_chuck_xy", [reference, x, y]:
                self.move(reference, x, y)
                return _pair(self.position_um("Z"))
            case "get_chuck_xy", [] | [_]:
                return _pair(self.position_um("Z"))
            case "get_chuck_xy", [site, reference]:
                return _pair(self.position_um(reference, self.site_named(site)))
            case "get_chuck_position_hint", []:
                return f"Probing,{self.SITES[self.site]}"
            case "get_chuck_site_status", [site]:
                self.site_named(site)
                return f"1,{self.has_contact_height:d},0,1"  # home, contact, overtravel, vacuum
            case "move_chuck_site", [site]:
                self.change_site(self.site_named(site))
                return f"{_pair(self.position_um('Z'))},{self.height_um:.1f},0.0"
            case _:
                raise Refused(Problem.UNKNOWN_COMMAND)
        return f"{self.height_um:.1f}"

    def _run_positioner(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "get_positioner_status", [_]:
                motorised = self.positioner and self.positioner.name
                return "".join(f"{each == motorised:d}" for each in _POSITIONERS)
            case "move_positioner_separation" | "move_positioner_contact", [which]:
                lifted = name.endswith("separation")
                return f"{self.set_positioner_height(which, lifted=lifted).height_um:.1f}"
            case "move_positioner_home", [which]:
                return self._run_positioner("move_positioner_xy", [which, "H", "0", "0"])
            case "move_positioner_xy", [which, reference, x, y]:
                self.motorised(which).move(reference, x, y, chuck_is_up=self.in_contact)
                return _pair(self.motorised(which).position_um("Z"))
            case "get_positioner_xy", [which, reference]:
                return _pair(self.motorised(which).position_um(reference))
        raise Refused(Problem.UNKNOWN_COMMAND)

    def _run_stage(self, positioner: str | None, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "move_xy", [reference, x, y]:
                if positioner is None:
                    self.move(reference, x, y)
                else:
                    self.motorised(positioner).move(reference, x, y, chuck_is_up=self.in_contact)
                return self._run_stage(positioner, "get_xy", ["Z"])
            case "get_xy", [reference]:
                stage = self if positioner is None else self.motorised(positioner)
                return f"{_pair(stage.position_um(reference))},{reference.upper()}"
            case "move_z", ["contact" | "separation" as height, z] if number(z) == 0:
                if positioner is None:
                    return f"{self._run_chuck(f'move_chuck_{height}', [])},Zero"
                return f"{self._run_positioner(f'move_positioner_{height}', [positioner])},Zero"
        raise Refused(Problem.UNKNOWN_COMMAND)

    def _run_status(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "get_version", []:
                return "SENTIO Version: 25.2.0 (simulated)"
            case "set_chuck_temp", [celsius, "true" | "false"]:
                self.thermal_chuck().set_target(number(celsius), in_contact=self.in_contact)
                return "ok"
            case "get_chuck_temp", []:
                return f"{self.thermal_chuck().temperature_c:.2f}"
            case "get_chuck_temp_setpoint", []:
                return f"{self.thermal_chuck().target_c:.2f}"
            case "get_chuck_thermo_state", []:
                return self.thermal_chuck().state.capitalize()
        raise Refused(Problem.UNKNOWN_COMMAND)


def _pair(position_um: Position) -> str:
    return "{:.3f},{:.3f}".format(*position_um)
