"""Anritsu VectorStar MS464xB, alone or in an ME7838 broadband system."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from vnacal_instruments.analyzers.dialect import Commands, Dialect, Ratio
from vnacal_instruments.analyzers.path_settings import MOVES_PLANES, Setting
from vnacal_instruments.analyzers.sweep import Complexes, SweepSettings
from vnacal_instruments.analyzers.terms import Term
from vnacal_instruments.errors import RefusedError
from vnacal_instruments.scpi import Scpi, parse_number, quote

_TERMS = {
    "directivity": "ED{source}",
    "source match": "EP{source}S",
    "reflection tracking": "ET{source}{source}",
    "load match": "EP{receiver}L",
    "transmission tracking": "ET{receiver}{source}",
    "isolation": "EX{receiver}{source}",
}
_DATA_FOLDER = "C:\\AnritsuVNA\\Data"
_SWEEP_COMPLETE = 1 << 1  # in the operation status register
_FILE_TIMEOUTS = 6  # storing or loading a whole channel takes longer than a command


class VectorStar(Dialect):
    """A channel holds one calibration, so the user's channel is first stored as a .chx file.

    Traces have numbers only: 1 to 4 become the S-parameters, and the next ones the waves whose
    ratios are wanted.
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
        signal_path=(
            (Setting.SOURCE_ATTENUATOR, ":SOUR1:POW:PORT{port}:ATT?"),
            (Setting.RECEIVER_ATTENUATOR, ":SOUR1:POW:PORT{port}:TEST:ATT?"),
            (Setting.FREQUENCY_OFFSET, ":SENS1:OFFS?"),
            (Setting.PORT_EXTENSION, ":CALC1:REF:EXT:PORT{port}:TIM?"),
            (Setting.FIXTURING, ":CALC1:FSIM:NETW?"),
        ),
    )
    alters_raw_data = MOVES_PLANES
    reports_each_pass = True

    def __init__(self, scpi: Scpi, ports: tuple[int, int]) -> None:
        super().__init__(scpi, ports)
        self._parameters: list[str] = []  # of the traces, as last defined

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

    def channel_numbers(self) -> list[int]:
        return list(range(1, 1 + round(self.scpi.query_number(":DISP:COUN?"))))

    def define_traces(self, ratios: Sequence[Ratio]) -> None:
        waves = dict.fromkeys(wave for ratio in ratios for wave in _waves(ratio))
        self._parameters = parameters = [*self.s_parameters, *waves]
        commands = [f":CALC1:PAR:COUN {len(parameters)}"]
        for number, parameter in enumerate(parameters, start=1):
            commands.append(f":CALC1:PAR{number}:DEF {parameter}")
            if parameter.startswith("USR"):
                commands.append(f":CALC1:PAR{number}:FORM REIM")
        self.scpi.write(*commands)

    def show_s_parameters(self) -> None:
        self.define_traces(())

    def note_display(self) -> list[str]:
        """The commands that set the traces, and the header of a block, as they are now."""
        count = round(self.scpi.query_number(":CALC1:PAR:COUN?"))
        headers = [f":CALC1:PAR{n}:{what}" for n in range(1, count + 1) for what in ("DEF", "FORM")]
        return [
            f":CALC1:PAR:COUN {count}",
            *(f"{header} {self.scpi.query(f'{header}?')}" for header in headers),
            f"FDH{self.scpi.query_number('FDHX?'):.0f}",
        ]

    def restore_display(self, noted: list[str]) -> None:
        self.scpi.write(*noted)

    def sweep_commands(self, averages: int) -> tuple[str, ...]:
        return f":STAT:OPER:PTR {_SWEEP_COMPLETE}", "*CLS", ":SENS1:AVER:CLE", ":TRIG:SING"

    def reports_complete_sweep(self, averages: int) -> bool:
        events = self.scpi.try_query(query := ":STAT:OPER?") or "0"
        return bool(round(parse_number(events, query)) & _SWEEP_COMPLETE)

    def read_s_parameter(self, parameter: str, points: int, *, corrected: bool) -> Complexes:
        return self._read_trace(parameter, "SDAT", points)

    def read_ratio(self, ratio: Ratio, points: int) -> Complexes:
        top, bottom = (self._read_trace(wave, "FDAT", points) for wave in _waves(ratio))
        # With a probe lifted nothing arrives, which is for the landing checks to report.
        return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0))

    def corrects_exactly(self) -> bool:
        # No query tells. But with interpolation forbidden, correction holds only on its own sweep.
        with suppress(RefusedError):  # no source confirms this command
            self.scpi.write(":SENS1:CORR:INT 0")
        return self.is_correcting()

    def preserve_calibration(self) -> str:
        """Store the channel even with no calibration: loading it is the only way back to none."""
        name = self.backup_name()
        self.store_calibration(name)
        self.stored.append(name)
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

    def delete_calibration(self, name: str) -> None:
        self._file_command("DEL", name)

    def _read_trace(self, parameter: str, data: str, points: int) -> Complexes:
        number = 1 + self._parameters.index(parameter)
        self.scpi.write(f":CALC1:PAR{number}:SEL")
        return self.scpi.query_complex(f":CALC1:DATA:{data}?", points)

    def _file_command(self, verb: str, name: str) -> None:
        path = quote(f"{_DATA_FOLDER}\\{name}.chx")
        self.scpi.complete(
            f":MMEM:{verb} {path}", timeout_s=_FILE_TIMEOUTS * self.scpi.link.timeout_s
        )


def _waves(ratio: Ratio) -> list[str]:
    waves = (ratio.numerator, ratio.denominator)
    return [f"USR,{wave.upper()},1,PORT{ratio.source}" for wave in waves]
