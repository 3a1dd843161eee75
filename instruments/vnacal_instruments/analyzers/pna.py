"""Keysight PNA and PNA-X."""

import re
from functools import cached_property
from typing import ClassVar

from vnacal_instruments.analyzers.dialect import Commands, Ratio
from vnacal_instruments.analyzers.named_traces import NamedTraceDialect
from vnacal_instruments.analyzers.path_settings import Setting
from vnacal_instruments.analyzers.terms import Term
from vnacal_instruments.scpi import parse_number, quote, unquote

_TERMS = {
    "directivity": "EDIR",
    "source match": "ESRM",
    "reflection tracking": "ERFT",
    "load match": "ELDM",
    "transmission tracking": "ETRT",
    "isolation": "EXTLK",
}
_SWEEP_COMPLETED = 1 << 4  # in the device event register


class Pna(NamedTraceDialect):
    """Calibrations are named cal sets, so a new one leaves the user's where it is."""

    commands = Commands(
        port_count="SYST:CAP:HARD:PORT:COUN",
        sweep_mode="SENS1:SWE:MODE",
        hold="HOLD",
        continuous="CONT",
        sweep_type="SENS1:SWE:TYPE",
        if_bandwidth="SENS1:BWID",
        averaging="SENS1:AVER:STAT",
        powers=("SOUR1:POW{port}",),  # both, since the user may have uncoupled them
        internal_trigger=("TRIG:SOUR", "IMM"),
        fixed=(
            ("SOUR1:POW:SLOP:STAT", "0"),  # a slope raises the power with frequency
            ("SENS1:AVER:MODE", "SWE"),
        ),
        sweep_time="SENS1:SWE:TIME",
        axis="CALC1:X",
        binary_format=("FORM:DATA REAL,64", "FORM:BORD SWAP"),
        transient=("FORM:DATA", "FORM:BORD", "SENS1:SWE:GRO:COUN"),
        signal_path=(
            (Setting.SOURCE, "OUTP?"),
            (Setting.SOURCE, "SOUR1:POW{port}:MODE?"),
            (Setting.SOURCE_ATTENUATOR, "SOUR1:POW{port}:ATT?"),
            (Setting.RECEIVER_ATTENUATOR, "SENS1:POW:ATT? {receiver}REC"),
            (Setting.POWER_CALIBRATION, "SOUR1:POW{port}:CORR?"),
            (Setting.FREQUENCY_OFFSET, "SENS1:FOM?"),
            (Setting.PORT_EXTENSION, "SENS1:CORR:EXT?"),
            (Setting.FIXTURING, "CALC1:FSIM:STAT?"),
            (Setting.EXTENDERS, "SYST:CONF:MWAV:CONF:ACT?"),
        ),
    )
    log_sweep_advice: ClassVar[tuple[str, ...]] = (
        "frequency extenders that have no test set allow no log sweep, so use linear spacing",
    )
    define_header = "CALC1:PAR:DEF:EXT"
    raw_data_query = "CALC1:DATA? RDATA"
    corrected_data_query = "CALC1:DATA? SDATA"

    def check_ports(self) -> None:
        super().check_ports()
        model = self.scpi.identity.model
        if re.match("N523[129]", model) or (model.startswith("N5230") and self.count_ports() > 2):
            self.switch_term_problem = (
                f"This {model} cannot read both reference receivers at once, so it cannot measure "
                "the switch terms that the calibration needs."
            )

    def channel_numbers(self) -> list[int]:
        return [int(item) for item in self.scpi.query_list("SYST:CHAN:CAT?") if item.isdecimal()]

    def sweep_commands(self, averages: int) -> tuple[str, ...]:
        return "*CLS", "SENS1:AVER:CLE", f"SENS1:SWE:GRO:COUN {averages}", "SENS1:SWE:MODE GRO"

    def reports_complete_sweep(self, averages: int) -> bool:
        events = self.scpi.try_query(query := "STAT:OPER:DEV?") or "0"
        return bool(round(parse_number(events, query)) & _SWEEP_COMPLETED)

    def corrects_exactly(self) -> bool:
        return self.scpi.query("CALC1:CORR:IND?").upper().startswith("MAST")

    def unique_name(self, stem: str) -> str:
        taken = {name.lower() for name in self._cal_sets()}
        names = [stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 2))]
        return next(name for name in names if name.lower() not in taken)

    def preserve_calibration(self) -> str | None:
        name = unquote(self.scpi.query("SENS1:CORR:CSET:ACT? NAME"))
        return None if name.lower() in ("", "no calset selected") else name

    def activate_calibration(self, name: str) -> None:
        # With its own stimulus: on any other the PNA may refuse it.
        self.scpi.write(f"SENS1:CORR:CSET:ACT {quote(name)},1")

    def detach_calibration(self) -> None:
        if self.preserve_calibration() is not None:
            self.scpi.write("SENS1:CORR:CSET:DEAC")

    def create_calibration(self, name: str) -> None:
        self.scpi.write(f"SENS1:CORR:CSET:CRE {quote(name)}")
        self.set_correction(False)

    def term_command(self, term: Term) -> tuple[str, str]:
        return "SENS1:CORR:CSET:DATA", f"{_TERMS[term.kind]},{term.receiver},{term.source}"

    def apply_calibration(self, name: str) -> None:
        self.scpi.write("SENS1:CORR:CSET:SAVE", f"SENS1:CORR:CSET:ACT {quote(name)},0")
        # Terms written to an attached set take effect only after correction has been cycled.
        self.set_correction(False)
        self.set_correction(True)

    def store_calibration(self, name: str) -> None:
        """Nothing is left to do: a cal set has to be saved before it applies."""

    def discard_calibration(self, name: str) -> None:
        self.detach_calibration()
        self.delete_calibration(name)

    def delete_calibration(self, name: str) -> None:
        self.scpi.write(f"CSET:DEL {quote(name)}")

    def _cal_sets(self) -> list[str]:
        return self.scpi.query_list("CSET:CAT?")

    def _spell(self, ratio: Ratio) -> str:
        return f"{ratio.numerator}/{ratio.denominator},{ratio.source}"

    def _catalog(self) -> list[str]:
        return self.scpi.query_list(self._catalog_query)

    @cached_property
    def _catalog_query(self) -> str:
        """DEF asks for names where traces have titles. No source says which firmware brought it."""
        by_name = "CALC1:PAR:CAT:EXT? DEF"
        return by_name if self.scpi.try_query(by_name) else "CALC1:PAR:CAT:EXT?"

    def _window_trace_numbers(self) -> list[int]:
        return [int(item) for item in self.scpi.query_list("DISP:WIND1:CAT?") if item.isdecimal()]
