"""Rohde & Schwarz ZNA, ZNB, ZNBT and ZVA."""

from dataclasses import replace

from vnacal_instruments.analyzers.dialect import Commands, Ratio
from vnacal_instruments.analyzers.named_traces import NamedTraceDialect
from vnacal_instruments.analyzers.path_settings import MOVES_PLANES, Setting
from vnacal_instruments.analyzers.terms import Term
from vnacal_instruments.errors import RefusedError
from vnacal_instruments.scpi import parse_number, quote, unquote

_TERMS = {
    "directivity": "DIRECTIVITY",
    "source match": "SRCMATCH",
    "reflection tracking": "REFLTRACK",
    "load match": "LOADMATCH",
    "transmission tracking": "TRANSTRACK",
}


class Zna(NamedTraceDialect):
    """A channel holds one calibration, so the user's is first copied to the calibration pool.

    The ZNB and ZNBT take the same commands.
    """

    commands = Commands(
        port_count="INST:PORT:COUN",
        sweep_mode="INIT1:CONT",
        hold="0",
        continuous="1",
        sweep_type="SENS1:SWE:TYPE",
        if_bandwidth="SENS1:BAND",
        averaging="SENS1:AVER",
        powers=("SOUR1:POW",),
        internal_trigger=("TRIG1:SOUR", "IMM"),
        fixed=(("SENS1:AVER:MODE", "RED"),),  # of complex numbers, not of magnitude and phase
        sweep_time="SENS1:SWE:TIME",
        axis="CALC1:DATA:STIM",
        binary_format=("FORM:DATA REAL,64", "FORM:BORD SWAP"),
        transient=("FORM:DATA", "FORM:BORD", "SENS1:SWE:COUN"),
        signal_path=(
            (Setting.SOURCE, "OUTP1?"),
            (Setting.SOURCE, "SOUR1:POW{port}:STAT?"),
            (Setting.SOURCE_ATTENUATOR, "SOUR1:POW{port}:ATT?"),
            (Setting.RECEIVER_ATTENUATOR, "SENS1:POW:ATT? {port}"),
            (Setting.POWER_CALIBRATION, "SOUR1:POW{port}:CORR:STAT?"),
            (Setting.FREQUENCY_OFFSET, "SENS1:FREQ:CONV?"),
            (Setting.PORT_EXTENSION, "SENS1:CORR:OFFS{port}:STAT?"),
            (Setting.DE_EMBEDDING, "CALC1:TRAN:VNET:SEND:DEEM{port}:STAT?"),
            (Setting.EMBEDDING, "CALC1:TRAN:VNET:SEND:EMB{port}:STAT?"),
        ),
    )
    has_isolation = False
    define_header = "CALC1:PAR:SDEF"
    raw_data_query = "CALC1:DATA? NCD"  # ahead of the user's calibration, offsets and embedding
    corrected_data_query = "CALC1:DATA? SDAT"

    def check_ports(self) -> None:
        if self._has_switch_matrix():
            raise RefusedError(
                f"the {self.scpi.identity.model} is set up with a switch matrix, whose error terms "
                "depend on the route: the driver works on the analyzer's own ports only"
            )
        super().check_ports()

    def channel_numbers(self) -> list[int]:
        items = self.scpi.query_list("CONF:CHAN:CAT?")
        return [int(item) for item in items[::2] if item.isdecimal()]

    def sweep_commands(self, averages: int) -> tuple[str, ...]:
        return f"SENS1:SWE:COUN {averages}", "SENS1:AVER:CLE", "INIT1:IMM"

    def reports_complete_sweep(self, averages: int) -> bool:
        count = self.scpi.try_query(query := "CALC1:DATA:NSW:COUN?") or "0"
        return parse_number(count, query) >= averages

    def free_front_panel(self) -> None:
        self.scpi.write("SYST:DISP:UPD ON")  # under remote control the screen is otherwise blank

    def corrects_exactly(self) -> bool:
        return self._correction_label() == "CAL"

    def preserve_calibration(self) -> str | None:
        if not self._correction_label():
            return None
        name = self._linked_pool_file()
        if not name:
            name = self.backup_name()
            self.store_calibration(name)
            self.stored.append(name)
        return name

    def activate_calibration(self, name: str) -> None:
        self.scpi.write(f"MMEM:LOAD:CORR 1,{_pool_file(name)}")

    def detach_calibration(self) -> None:
        self._unlink_from_pool()
        if self._correction_label():
            self.scpi.write("SENS1:CORR:COLL:DEL")
            if self._correction_label():
                raise RefusedError("the analyzer keeps the calibration on channel 1")

    def create_calibration(self, name: str) -> None:
        self._unlink_from_pool()
        if self.scpi.link.resource.upper().startswith("GPIB"):
            self.scpi.write("SYST:COMM:GPIB:RTER EOI")  # or a 0x0A in a block ends the message
        first, second = sorted(self.ports)
        self.scpi.write(f"SENS1:CORR:COLL:METH:DEF {quote(name)},TOSM,{first},{second}")
        # Correction stays on: terms can be written only to an active calibration.
        self.scpi.write("SENS1:CORR:COLL:SAVE:SEL:DEF")

    def term_command(self, term: Term) -> tuple[str, str]:
        load = 0 if term.receiver == term.source else term.receiver
        return "SENS1:CORR:CDAT", f"'{_TERMS[term.kind]}',{term.source},{load}"

    def store_calibration(self, name: str) -> None:
        self.scpi.write(f"MMEM:STOR:CORR 1,{_pool_file(name)}")

    def delete_calibration(self, name: str) -> None:
        if self._linked_pool_file().lower() == name.lower():
            self._unlink_from_pool()  # the channel keeps a copy
        self.scpi.write(f"MMEM:DEL:CORR {_pool_file(name)}")

    def _has_switch_matrix(self) -> bool:
        count = self.scpi.try_query(query := "SYST:COMM:RDEV:SMAT:COUN?") or "0"
        return parse_number(count, query) > 0

    def _spell(self, ratio: Ratio) -> str:
        return f"{ratio.numerator}D{ratio.source}/{ratio.denominator}D{ratio.source}".upper()

    def _catalog(self) -> list[str]:
        return self.scpi.query_list("CALC1:PAR:CAT?")

    def _correction_label(self) -> str:
        return unquote(self.scpi.query("SENS1:CORR:SST?")).upper()

    def _linked_pool_file(self) -> str:
        name = unquote(self.scpi.query("MMEM:LOAD:CORR? 1"))
        return name[:-4] if name.lower().endswith(".cal") else name

    def _unlink_from_pool(self) -> None:
        """A change to a linked channel's calibration could reach the user's file in the pool."""
        if self._linked_pool_file():
            self.scpi.write("MMEM:LOAD:CORR:RES 1")

    def _window_trace_numbers(self) -> list[int]:
        items = self.scpi.query_list("DISP:WIND1:TRAC:CAT?")
        return [int(item) for item in items[::2] if item.isdecimal()]


class Zva(Zna):
    """The ZVA has no NCD data, but unlike the ZNA it can switch its factory calibration off."""

    commands = replace(
        Zna.commands,
        fixed=(
            ("SENS1:CORR:FACT", "0"),
            ("INIT1:SCOP", "SING"),  # or a trigger sweeps every channel, each at its own power
        ),
    )
    channels_run_together = True
    alters_raw_data = MOVES_PLANES
    raw_data_query = Zna.corrected_data_query

    def _has_switch_matrix(self) -> bool:
        return False


def _pool_file(name: str) -> str:
    return quote(f"{name}.cal")
