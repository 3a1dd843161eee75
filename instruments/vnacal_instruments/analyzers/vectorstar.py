"""Anritsu VectorStar MS464xB, alone or in an ME7838 broadband system."""

from contextlib import suppress

import numpy as np

from vnacal_instruments.analyzers.dialect import Commands, Dialect
from vnacal_instruments.analyzers.sweep import Complexes, SweepSettings
from vnacal_instruments.analyzers.terms import Term
from vnacal_instruments.errors import RefusedError
from vnacal_instruments.scpi import quote

_TERMS = {
    "directivity": "ED{source}",
    "source match": "EP{source}S",
    "reflection tracking": "ET{source}{source}",
    "load match": "EP{receiver}L",
    "transmission tracking": "ET{receiver}{source}",
    "isolation": "EX{receiver}{source}",
}
_DATA_FOLDER = "C:\\AnritsuVNA\\Data"
_FILE_TIMEOUTS = 6  # storing or loading a whole channel takes longer than a command


class VectorStar(Dialect):
    """A channel holds one calibration, so the user's channel is first stored as a .chx file.

    Traces have numbers only: 1 to 4 become the S-parameters, and 5 to 8 the waves that give the
    switch terms.
    """

    commands = Commands(
        port_count=":SYST:PORT:COUN",
        sweep_mode=":SENS1:HOLD:FUNC",
        hold="HOLD",
        continuous="CONT",
        sweep_type=":SENS1:SWE:TYP",
        if_bandwidth=":SENS1:BWID",
        averaging=":SENS1:AVER",
        # Above 54 GHz a broadband system uses the second level.
        powers=(":SOUR1:POW:PORT{port}", ":SOUR1:MODBB:POW:PORT{port}"),
        internal_trigger=(":TRIG:SOUR", "AUTO"),
        fixed=(
            (":SENS1:AVER:TYP", "POIN"),  # so that one sweep holds the whole average
            # The factory calibrations alter the raw data. They stay off with our terms.
            ("FRCVCALON", "0"),
            ("FRFCALON", "0"),
        ),
        sweep_time=":SENS1:SWE:TIM",
        axis=":SENS1:FREQ:DATA",
        binary_format=(":FORM:DATA REAL", ":FORM:BORD SWAP", "FDH1"),
    )

    def check_ports(self) -> None:
        self.scpi.link.send("LANG NATIVE")
        super().check_ports()
        if sorted(self.ports) != [1, 2]:
            raise RefusedError(
                f"ports {self.ports} cannot be used: on a VectorStar the names of a two-port "
                "calibration's error terms are known for ports 1 and 2 only"
            )

    def estimate_sweep_time_s(self, settings: SweepSettings) -> float:
        # What it reports may be a time that the user once typed, not the present sweep's.
        measuring_s = settings.points / settings.if_bandwidth_hz
        return max(super().estimate_sweep_time_s(settings), measuring_s)

    def free_front_panel(self) -> None:
        self.scpi.link.send("RTL")  # unchecked: a query would lock the front panel again

    def address_channel(self) -> None:
        self.scpi.write("LANG NATIVE", ":DISP:WIND1:ACT")

    def define_traces(self, *, switch_terms: bool) -> None:
        parameters = self.s_parameters + (self._waves() if switch_terms else [])
        commands = [f":CALC1:PAR:COUN {len(parameters)}"]
        for number, parameter in enumerate(parameters, start=1):
            commands.append(f":CALC1:PAR{number}:DEF {parameter}")
            if parameter.startswith("USR"):
                commands.append(f":CALC1:PAR{number}:FORM REIM")
        self.scpi.write(*commands)

    def show_s_parameters(self) -> None:
        self.define_traces(switch_terms=False)

    def sweep_commands(self, averages: int) -> tuple[str, ...]:
        return ":SENS1:AVER:CLE", ":TRIG:SING"

    def read_s_parameter(self, parameter: str, points: int, *, corrected: bool) -> Complexes:
        return self._read_trace(parameter, "SDAT", points)

    def read_switch_term(self, source: int, load: int, points: int) -> Complexes:
        a, b = (self._read_trace(_wave(kind, load, source), "FDAT", points) for kind in "AB")
        # With a probe lifted nothing arrives, which is for the landing checks to report.
        ratio: Complexes = np.divide(a, b, out=np.zeros_like(a), where=b != 0)
        return ratio

    def corrects_exactly(self) -> bool:
        # No query tells. But with interpolation forbidden, correction holds only on its own sweep.
        with suppress(RefusedError):  # no source confirms this command
            self.scpi.write(":SENS1:CORR:INT 0")
        return self.is_correcting()

    def preserve_calibration(self) -> str:
        """Store the channel even with no calibration: loading it is the only way back to none."""
        name = self.backup_name()
        self._file_command("STOR", name)
        return name

    def activate_calibration(self, name: str) -> None:
        self._file_command("LOAD", name)

    def detach_calibration(self) -> None:
        self.set_correction(False)

    def create_calibration(self, name: str) -> None:
        self.scpi.write(":SENS1:CORR:COEF:PORT12:FULL2")
        self.set_correction(False)

    def term_command(self, term: Term) -> tuple[str, str]:
        name = _TERMS[term.kind].format(source=term.source, receiver=term.receiver)
        return ":SENS1:CORR:COEF", name

    def store_calibration(self, name: str) -> None:
        self._file_command("STOR", name)

    def _waves(self) -> list[str]:
        directions = (self.ports, self.ports[::-1])
        return [_wave(kind, load, source) for source, load in directions for kind in "AB"]

    def _read_trace(self, parameter: str, data: str, points: int) -> Complexes:
        number = 1 + (self.s_parameters + self._waves()).index(parameter)
        self.scpi.write(f":CALC1:PAR{number}:SEL")
        return self.scpi.query_complex(f":CALC1:DATA:{data}?", points)

    def _file_command(self, verb: str, name: str) -> None:
        path = quote(f"{_DATA_FOLDER}\\{name}.chx")
        self.scpi.complete(
            f":MMEM:{verb} {path}", timeout_s=_FILE_TIMEOUTS * self.scpi.link.timeout_s
        )


def _wave(kind: str, port: int, source: int) -> str:
    return f"USR,{kind}{port},1,PORT{source}"
