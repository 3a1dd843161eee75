"""The PNA with firmware from A.07.50 on, as in the E836x of an N5250 system.

The versions are those under which Keysight's history of programming commands lists each command.
"""

import re
from contextlib import suppress
from dataclasses import replace

from vnacal_instruments.analyzers.pna import Pna
from vnacal_instruments.errors import RefusedError
from vnacal_instruments.scpi import Scpi, quote

_OLDEST = (7, 50)
_CHANNEL_CATALOG = (8, 33)
_AVERAGE_MODE = (8, 35)
_CORRECTION_INDICATOR = (9, 22)
_DEACTIVATE = (10, 15)
_PORT_COUNT = (10, 40)

_EMPTY_SET = "vnacal_none"


def pna_for_firmware(scpi: Scpi, ports: tuple[int, int]) -> Pna:
    found = re.match(r"[A-Z]\.(\d+)\.(\d+)", scpi.identity.firmware)
    if found is None or (version := (int(found[1]), int(found[2]))) >= _PORT_COUNT:
        return Pna(scpi, ports)
    if version < _OLDEST:
        raise RefusedError(
            f"the {scpi.identity.model} has firmware {scpi.identity.firmware}, and the driver "
            "needs A.07.50 or later: it is not known whether older firmware has the commands for "
            "switch terms and named cal sets"
        )
    return EarlyPna(scpi, ports, version)


class EarlyPna(Pna):
    def __init__(self, scpi: Scpi, ports: tuple[int, int], version: tuple[int, int]) -> None:
        super().__init__(scpi, ports)
        self._version = version
        fixed = dict(self.commands.fixed)
        if version < _AVERAGE_MODE:  # it then averages by sweep, which is what is wanted
            del fixed["SENS1:AVER:MODE"]
        self.commands = replace(self.commands, axis="SENS1:X", fixed=tuple(fixed.items()))

    def count_ports(self) -> int:
        if self.scpi.identity.model.startswith("E836") and max(self.ports) <= 2:
            return 2
        return 4 if self.scpi.try_query("SOUR1:POW4?") else 2

    def channel_numbers(self) -> list[int]:
        return super().channel_numbers() if self._version >= _CHANNEL_CATALOG else [1]

    def corrects_exactly(self) -> bool:
        if self._version >= _CORRECTION_INDICATOR:
            return super().corrects_exactly()
        # With interpolation forbidden, correction can be switched on only for its own sweep.
        interpolation = self.scpi.query("SENS1:CORR:INT?")
        self.set_correction(False)
        self.scpi.write("SENS1:CORR:INT 0")
        try:
            with suppress(RefusedError):
                self.set_correction(True)
            return self.is_correcting()
        finally:
            self.scpi.write(f"SENS1:CORR:INT {interpolation}")

    def preserve_calibration(self) -> str | None:
        name = super().preserve_calibration()
        return None if name == _EMPTY_SET else name

    def detach_calibration(self) -> None:
        """With no command to detach a set, an empty one, which cannot correct, takes its place."""
        if self._version >= _DEACTIVATE:
            super().detach_calibration()
        elif self.preserve_calibration() is not None:
            if _EMPTY_SET in self._cal_sets():
                self.delete_calibration(_EMPTY_SET)
            self.create_calibration(_EMPTY_SET)

    def delete_calibration(self, name: str) -> None:
        self.scpi.write(f"SENS1:CORR:CSET:DEL {quote(name)}")

    def _cal_sets(self) -> list[str]:
        return self.scpi.query_list("SENS1:CORR:CSET:CAT? NAME")
