"""Keysight E5080B, P50xx and M980xA, which run the PNA's firmware on other hardware."""

from dataclasses import replace

from vnacal_instruments.analyzers.path_settings import Setting
from vnacal_instruments.analyzers.pna import Pna
from vnacal_instruments.analyzers.sweep import Complexes
from vnacal_instruments.errors import ReplyError
from vnacal_instruments.scpi import Scpi, parse_number, unquote


class Ena(Pna):
    """Measurements are selected and read by number, and raw data is SDATA with correction off."""

    commands = replace(
        Pna.commands,
        fixed=(
            *Pna.commands.fixed,
            # The factory correction and the receivers' gain ranging are not part of an eight-term
            # model. They stay off with our terms.
            ("SYST:FCOR:CHAN1:COUP:STAT", "OFF"),
            ("SYST:FCOR:CHAN1:RFR:STAT", "0"),
        ),
        signal_path=tuple(
            (setting, query)
            for setting, query in Pna.commands.signal_path
            if setting not in (Setting.RECEIVER_ATTENUATOR, Setting.EXTENDERS)
        ),
    )
    alters_raw_data = (Setting.FIXTURING,)
    log_sweep_advice = ()

    def __init__(self, scpi: Scpi, ports: tuple[int, int]) -> None:
        super().__init__(scpi, ports)
        self._numbers: dict[str, int] = {}  # by name, as last read

    def axis_query(self) -> str:
        return f"CALC1:MEAS{self._number(self._selected())}:X?"

    def _read(self, name: str, points: int, *, corrected: bool) -> Complexes:
        return self.scpi.query_complex(f"CALC1:MEAS{self._number(name)}:DATA:SDATA?", points)

    def _selected(self) -> str:
        reply = self.scpi.try_query(query := "CALC1:PAR:MNUM?")
        number = round(parse_number(reply or "0", query))
        return self._name(number) if number > 0 else ""

    def _select(self, name: str) -> None:
        self.scpi.write(f"CALC1:PAR:MNUM {self._number(name)}")

    def _name(self, number: int) -> str:
        return unquote(self.scpi.query(f"SYST:MEAS{number}:NAME?"))

    def _number(self, name: str) -> int:
        """Numbers are reused, so one that was read earlier is checked before it is trusted."""
        in_use = [int(n) for n in self.scpi.query_list("SYST:MEAS:CAT? 1") if n.isdecimal()]
        for number in sorted(in_use, key=lambda number: number != self._numbers.get(name)):
            if self._name(number) == name:
                self._numbers[name] = number
                return number
        raise ReplyError(f"channel 1 of the {self.scpi.identity.model} has no trace {name!r}")
