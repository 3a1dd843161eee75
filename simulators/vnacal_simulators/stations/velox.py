"""FormFactor Velox, as FormFactor's Python client and PyMeasure speak to it."""

from __future__ import annotations

import math
import re

from .refusals import Problem, Refused, number
from .station import Station

_THERMAL_STATUS = {"error": 0, "heating": 1, "cooling": 2, "controlling": 4, "soaking": 64}
_XY_AND_Z = 3  # a positioner's axis bits


class Velox(Station):
    """Framed as on its TCP port, or bare as on GPIB. Site 0 is the wafer."""

    SITES = tuple(str(site) for site in range(21))

    def answer(self, line: str, session: set[str]) -> str:
        if line.upper() == "*IDN?":
            return "FormFactor,Velox,SIMULATED,3.4\n"
        if found := re.match(r"FCN=([0-9]+):RegisterProberApp:", line):
            session.add("registered")
            return self._framed(found[1], 0, "")
        if found := re.fullmatch(r"Cmd=([0-9]+):(\w+):?(.*)", line):
            if "registered" not in session:
                return self._framed(found[1], 99, "the application is not registered")
            return self._framed(found[1], *self._outcome(found[2], found[3]))
        name, _, rest = line.partition(" ")
        return "{}: {}\n".format(*self._outcome(name, rest))

    def _framed(self, identifier: str, code: int, values: str) -> str:
        ending = "" if self._rig.faults.fires("station-no-newline") else "\r\n"
        return f"Rsp={identifier}:{code}:{values}{ending}"

    def _outcome(self, name: str, arguments: str) -> tuple[int, str]:
        name = name.lower()
        run = self._run_chuck
        if "probe" in name:
            run = self._run_positioner
        elif "temp" in name:
            run = self._run_thermal
        try:
            return 0, run(name, arguments.split())
        except Refused as refusal:
            return refusal.code, str(refusal)

    def _run_chuck(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "reportsoftwareversion", _:
                return "3.4 (simulated)"
            case "setexternalmode", [] | [_]:
                self.screen_is_locked = arguments == ["R"]
            case "movechuckseparation" | "movechuckalign", [] | [_]:
                if not self.has_contact_height:
                    raise Refused(Problem.NO_CONTACT_HEIGHT)
                self.separate()
            case "movechuckcontact", [] | [_]:
                self.contact()
            case "movechuck", [x, y, reference, "Y", *_]:
                self.move(reference, x, y)
            case "readchuckposition", ["Y", reference, *_]:
                return "{:.3f} {:.3f} {:.3f}".format(*self.position_um(reference), self.height_um)
            case "getauxsitecount", []:
                return f"{len(self.SITES) - 1} {self.site}"
            case "moveauxsite", [site]:
                self.change_site(self.site_named(site))
                return site
            case _:
                raise Refused(Problem.UNKNOWN_COMMAND)
        return ""

    def _run_positioner(self, name: str, arguments: list[str]) -> str:
        match name, arguments:
            case "readprobesetup", []:
                motorised = self.positioner and self.positioner.name
                types = [int(str(each) == motorised) for each in range(1, 7)]
                axes = [_XY_AND_Z * each for each in types]
                return " ".join(map(str, [*types[:5], *axes[:5], types[5], axes[5]]))
            case "moveprobeseparation" | "moveprobecontact", [which, *_]:
                self.set_positioner_height(which, lifted=name.endswith("separation"))
            case "moveprobe", [which, x, y, reference, "Y", *_]:
                self.motorised(which).move(reference, x, y, chuck_is_up=self.in_contact)
            case "readprobeposition", [which, "Y", reference, *_]:
                positioner = self.motorised(which)
                x_um, y_um = positioner.position_um(reference)
                return f"{which} {x_um:.3f} {y_um:.3f} {positioner.height_um:.3f}"
            case _:
                raise Refused(Problem.UNKNOWN_COMMAND)
        return which

    def _run_thermal(self, name: str, arguments: list[str]) -> str:
        chuck = self.thermal_chuck()
        match name, arguments:
            case "setheatertemp", [celsius, "C", *_]:
                chuck.set_target(number(celsius), in_contact=self.in_contact)
                return f"{number(celsius):.2f} C"
            case "gettargettemp", ["C"]:
                return f"{chuck.target_c:.2f} C"
            case "getheatertemp", ["C", *_]:
                return f"{chuck.temperature_c:.2f} C {_THERMAL_STATUS[chuck.state]}"
            case "readtemperaturechuckstatus", []:
                soak_s = math.ceil(chuck.soak_left_s) if chuck.state == "soaking" else 0
                return f"{_THERMAL_STATUS[chuck.state]} 0 {soak_s} 0"
        raise Refused(Problem.UNKNOWN_COMMAND)
