"""Anritsu VectorStar, as a broadband system. Its traces are numbered, and named "1" to "16"."""

from __future__ import annotations

import copy
import re
from dataclasses import replace

from ..rig import Rig
from ..scpi.errors import Code, ScpiError
from ..scpi.instrument import Range
from ..scpi.parameters import Parameter
from ..server import Link
from . import common, touchstone, transfer
from .acquisition import Quantity, Wave, WaveRatio
from .analyzer import Analyzer, Build
from .calibration import KINDS, Calibration, Term, terms_of
from .state import State

_GREETING = b"100 Connection accepted "
_BROADBAND_FROM_HZ = 54e9
_SWEEP_COMPLETE = 2
_MAX_POINTS = 25_000
_TRACE_COUNT = Range(1, 16, whole=True)
_PRESET_TRACES = ("S11", "S12", "S21", "S22")
_WAVES = re.compile(r"USR,([AB])([1-9]),(?:([AB])([1-9])|1),PORT([1-9])")
_SPELLINGS = ("ED{r}", "EP{r}S", "ET{r}{s}", "EP{r}L", "ET{r}{s}", "EX{r}{s}")
_FILE_UNITS = {"HZ": 1.0, "KHZ": 1e3, "MHZ": 1e6, "GHZ": 1e9}
_FILE_FORMS = {"REIM": "RI", "LINPH": "MA", "LOGPH": "DB"}


class VectorStar(Analyzer):
    min_frequency_hz = 70e3
    internal_triggers = ("AUTO", "REM")
    clips = True
    event_after_each_pass = True

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self.identity = f"ANRITSU,MS4647B,{self.serial},V2023.9.1"
        self._add_stimulus_commands()
        self._add_trace_commands()
        self._add_calibration_commands()
        self._add_signal_path_commands()

    def preset_state(self) -> State:
        return State(
            start_hz=self.min_frequency_hz,
            stop_hz=self.frequency_range.high,
            traces={str(n): parameter for n, parameter in enumerate(_PRESET_TRACES, 1)},
            selected="1",
            windows={1: {n: str(n) for n in range(1, 5)}},
            power_dbm=dict.fromkeys(self.ports, -3.0),
            broadband_power_dbm=dict.fromkeys(self.ports, -3.0),
            power_coupled=False,
            trigger_source="AUTO",
            average_mode="POIN",
            interpolation=False,
            byte_order="SWAP",
            block_header=1,
            file_format="REIM",
        )

    def send(self, link: Link, reply: bytes) -> None:
        # One real unit has been seen to put this before a socket's first reply, to *IDN?.
        greets = not link.has_sent and reply.startswith(b"ANRITSU")
        super().send(link, _GREETING + reply if greets else reply)

    def next_error(self) -> str:
        """Text alone, with no number."""
        return " ".join(self.errors.popleft().text.split()) if self.errors else "No Error"

    def format_integer(self, value: int) -> str:
        return str(value)

    def format_real(self, value: float) -> str:
        return super().format_real(value).removeprefix("+")

    def parse_quantity(self, parameter: str) -> Quantity | None:
        if found := _WAVES.fullmatch(parameter):
            source = int(found[5])
            below = Wave(found[3].lower(), int(found[4]), source) if found[3] else None
            return WaveRatio(Wave(found[1].lower(), int(found[2]), source), below)
        return common.parse_s_parameter(parameter)

    def attach_user_calibration(self, calibration: Calibration) -> None:
        self.calibration, self.state.correction = calibration, True

    def levels_at_probes(self) -> list[float]:
        state, wired = self.state, self.build.wired_ports
        below = super().levels_at_probes() if state.start_hz <= _BROADBAND_FROM_HZ else []
        above = [state.broadband_power_dbm[port] for port in wired]
        return below + (above if state.stop_hz > _BROADBAND_FROM_HZ else [])

    def _add_stimulus_commands(self) -> None:
        points, power = Range(2, _MAX_POINTS, whole=True), Range(-55, 10, "DBM")
        common.add_sweep_commands(self, points, averages=Range(1, 1024, whole=True))
        common.add_bandwidth_commands(self, 1e6, (1, 2, 3, 5, 7))
        common.add_sweep_time_commands(self, "SENSe#:SWEep:TIMe")
        common.add_power_commands(self, "SOURce#:POWer:PORT<port>", power)
        common.add_power_commands(
            self, "SOURce#:MODBB:POWer:PORT<port>", power, "broadband_power_dbm"
        )
        self.number("[SENSe#:]SWEep:POINt", "points", points)  # Anritsu's long form has no s
        self.choice("SENSe#:SWEep:TYPe", "sweep_type", "LINear", "LOGarithmic")
        self.choice("SENSe#:AVERage:TYPe", "average_mode", "POINtbypoint", "SWEepbysweep")
        sources = ("AUTO", "MANual", "EXTernal", "REMote")
        self.choice("TRIGger[:SEQuence]:SOURce", "trigger_source", *sources)
        self.on("SENSe#:HOLD:FUNCtion", self._hold)
        self.on("SENSe#:HOLD:FUNCtion?", lambda: "CONT" if self.state.continuous else "HOLD")
        self.on("TRIGger[:SEQuence][:REMote]:SINGle", self._sweep_and_wait)
        for pattern in ("TRIGger[:SEQuence][:IMMediate][:REMote]", "*TRG", "TRS"):
            self.on(pattern, lambda: self.trigger())
        self.on("WFS", self.wait_until_idle)
        self.on("RTL", lambda: None)
        self.on("SYSTem:PRESet", self.reset)
        self.on("SYSTem:ERRor:CLEar", lambda: self.errors.clear())
        self.on("SYSTem:PORT:COUNt?", lambda: str(len(self.ports)))
        self.on("SYSTem:POINt:MAXimum?", lambda: str(_MAX_POINTS))
        self.inert("LANG", "NATIVE")
        self.inert("FRCVCALON", True)
        self.inert("FRFCALON", True)
        self.inert("SENSe#:SWEep:CW[:STATe]", False)
        self.inert("STATus:OPERation:PTRansition", 0)
        self.on(
            "STATus:OPERation[:EVENt]?",
            lambda: str(_SWEEP_COMPLETE * self.sweeper.take_completion_event()),
        )

    def _add_signal_path_commands(self) -> None:
        port = "SOURce#:POWer:PORT<port>"
        common.add_attenuator_query(self, f"{port}:ATTenuation?", "source_attenuation_db")
        common.add_attenuator_query(self, f"{port}:TEST:ATTenuation?", "receiver_attenuation_db")
        common.add_port_query(
            self,
            "CALCulate#:REFerence:EXTension:PORT<port>:TIMe?",
            lambda port: 1e-12 * self.state.port_extensions,
        )
        self.flag("CALCulate#:FSIMulator:NETWork[:STATe]", "fixturing")
        self.flag("SENSe#:OFFSet[:STATe]", "frequency_offset")
        self.on("SENSe2:HOLD:FUNCtion?", lambda: "CONT" if self.channel_2().continuous else "HOLD")
        for level in ("SOURce2:POWer:PORT<port>?", "SOURce2:MODBB:POWer:PORT<port>?"):
            self.on(level, lambda *, port: self.format_real(self.channel_2().power_dbm))

    def _add_trace_commands(self) -> None:
        self.on("CALCulate#:PARameter:COUNt", self._set_trace_count)
        self.on("CALCulate#:PARameter:COUNt?", lambda: str(len(self.state.traces)))
        self.on("CALCulate#:PARameter<n>:DEFine", self._define)
        self.on("CALCulate#:PARameter<n>:DEFine?", lambda *, n: self.state.traces[self._trace(n)])
        self.on("CALCulate#:PARameter<n>:SELect", self._select)
        self.on("CALCulate#:PARameter:SELect?", self.selected_trace)
        self.on("CALCulate#:PARameter<n>:FORMat", self._set_trace_format)
        self.on("CALCulate#:PARameter<n>:FORMat?", lambda *, n: self._format_of(self._trace(n)))
        self.on("CALCulate#[:SELected]:DATA:SDATa?", lambda: self._data("REIM"))
        self.on(
            "CALCulate#[:SELected]:DATA:FDATa?",
            lambda: self._data(self._format_of(self.selected_trace())),
        )
        self.on("SENSe#:FREQuency:DATA?", lambda: self.real_reply(self.frequency_hz))
        self.on("OS2P", self._touchstone_file)
        self.choice("FORMat:SNP:FREQuency", "file_unit", *_FILE_UNITS)
        self.choice("FORMat:SNP:PARameter", "file_format", *_FILE_FORMS)
        self.on("FORMat:DATA", self._set_number_format)
        self.on("FORMat:DATA?", lambda: self.state.number_format.replace("REAL64", "REAL"))
        for mnemonic, field, value in (
            ("FDH0", "block_header", 0),
            ("FDH1", "block_header", 1),
            ("FDH2", "block_header", 2),
            ("FMA", "number_format", "ASC"),
            ("FMB", "number_format", "REAL64"),
            ("FMC", "number_format", "REAL32"),
            ("LSB", "byte_order", "SWAP"),
            ("MSB", "byte_order", "NORM"),
        ):
            self.on(mnemonic, lambda *, f=field, v=value: setattr(self.state, f, v))
        self.on("FDHX?", lambda: str(self.state.block_header))
        self.on("DISPlay:WINDow#:ACTivate", lambda: None)
        self.on("DISPlay:WINDow:ACTivate?", lambda: "1")
        self.on("DISPlay:COUNt?", lambda: "2" if self.other_channel else "1")

    def _add_calibration_commands(self) -> None:
        self.on("SENSe#:CORRection:COEFficient:PORT<pair>:FULL2", self._create_ideal)
        self.on("SENSe#:CORRection:COEFficient", self._write)
        self.on("SENSe#:CORRection:COEFficient?", lambda name: self.term_reply(*self._term(name)))
        self.on("SENSe#:CORRection:COLLect:TYPe?", lambda: "FULL2" if self.calibration else "NONE")
        self.flag("SENSe#:CORRection:INTerpolation[:STATe]", "interpolation")
        self.on("MMEMory:STORe", self._store_channel)
        self.on("MMEMory:LOAD", self._load_channel)
        self.on("MMEMory:DELete", self._delete_file)

    def _hold(self, function: Parameter) -> None:
        chosen = function.choice("CONTinuous", "HOLD", "SINGle")
        self.set_continuous(chosen == "CONT")
        if chosen == "SING":
            self.trigger()

    def _sweep_and_wait(self) -> None:
        self.trigger()
        self.wait_until_idle()

    def _trace(self, number: int) -> str:
        if str(number) not in self.state.traces:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"trace {number} is not on")
        return str(number)

    def _set_trace_count(self, value: Parameter) -> None:
        state, count = self.state, int(self.read_number(value, _TRACE_COUNT))
        for name in list(state.traces)[count:]:
            state.delete_trace(name)
        for index in range(len(state.traces), count):
            state.traces[str(index + 1)] = _PRESET_TRACES[index % 4]
        state.windows = {1: dict(enumerate(state.traces, 1))}
        state.selected = state.selected or "1"

    def _define(self, first: Parameter, *others: Parameter, n: int) -> None:
        parameter = ",".join(word.word() for word in (first, *others))
        self.quantity(parameter)
        self.state.traces[self._trace(n)] = parameter

    def _select(self, *, n: int) -> None:
        self.state.selected = self._trace(n)

    def _format_of(self, trace: str) -> str:
        return self.state.trace_formats.get(trace, "MLOG")

    def _set_trace_format(self, value: Parameter, *, n: int) -> None:
        self.state.trace_formats[self._trace(n)] = value.choice("MLOGarithmic", "REIMaginary")

    def _set_number_format(self, value: Parameter) -> None:
        chosen = value.choice("ASCii", "REAL", "REAL32")
        self.state.number_format = "REAL64" if chosen == "REAL" else chosen

    def _data(self, trace_format: str) -> bytes:
        [values] = self.read([self.trace_quantity()])
        if trace_format == "MLOG":
            return self.real_reply(touchstone.decibels(values), is_trace=True)
        return self.complex_reply(values, is_trace=True)

    def _touchstone_file(self) -> bytes:
        unit, form = self.state.file_unit, _FILE_FORMS[self.state.file_format]
        traces = self.read(touchstone.file_order((1, 2)))
        table = touchstone.columns(self.frequency_hz / _FILE_UNITS[unit], traces, form)
        rows = [" ".join(f"{value:.11E}" for value in row) for row in table.T]
        text = "\r\n".join([f"# {unit} S {form} R 50.0", *rows, ""]).encode("ascii")
        return transfer.header(len(text), self.state.block_header) + text

    def _create_ideal(self, *, pair: int) -> None:
        first, second = self.port_pair(*divmod(pair, 10))
        if first > second:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"PORT{pair}")
        calibration = self.new_calibration("FULL2")
        calibration.fill_ideal((first, second))
        self.attach_user_calibration(calibration)

    def _term(self, name: Parameter) -> tuple[Calibration, Term]:
        if self.calibration is None or self.calibration.ports is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no calibration")
        by_name = {
            _SPELLINGS[KINDS.index(term.kind)].format(r=term.receiver, s=term.source): term
            for term in terms_of(self.calibration.ports).values()
        }
        return self.calibration, by_name[name.choice(*by_name)]

    def _write(self, name: Parameter, *data: Parameter) -> None:
        self.write_term(*self._term(name), data)

    def _store_channel(self, file: Parameter) -> None:
        """A .chx file is kept as a calibration, perhaps empty, whose stimulus is the channel."""
        if not file.string().lower().endswith(".chx"):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"{file} is not a .chx file")
        calibration = self.calibration or self.new_calibration("")
        self.store(file.string(), replace(calibration.copy(), stimulus=copy.deepcopy(self.state)))

    def _existing_file(self, file: Parameter) -> str:
        if file.string() not in self.stored:
            raise ScpiError(Code.FILE_NAME_NOT_FOUND, str(file))
        return file.string()

    def _load_channel(self, file: Parameter) -> None:
        saved = self.stored[self._existing_file(file)].copy()
        if self.rig.faults.fires("ignore-recall"):
            return
        self.sweeper.abort()
        of_the_instrument = ("number_format", "byte_order", "block_header", "trigger_source")
        kept = {field: getattr(self.state, field) for field in of_the_instrument}
        self.state = replace(copy.deepcopy(saved.stimulus), **kept)
        self.calibration = saved if saved.terms else None

    def _delete_file(self, file: Parameter) -> None:
        self.forget(self._existing_file(file))
