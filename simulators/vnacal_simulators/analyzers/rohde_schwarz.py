"""Rohde & Schwarz ZNA, ZNB, ZNBT and ZVA. A term's ports are given source first, then load."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..physics.twoport import ComplexArray, j_omega
from ..rig import Rig
from ..scpi.errors import Code, ScpiError
from ..scpi.instrument import Range
from ..scpi.parameters import Parameter, quoted
from ..scpi.table import Handler
from . import common, touchstone
from .acquisition import Quantity, SParameter, Wave, WaveRatio
from .analyzer import Analyzer, Build
from .calibration import KINDS, ONE_PORT_KINDS, Calibration, Term
from .state import State

# There is no isolation term.
_TERM_NAMES = ("DIRECTIVITY", "SRCMATCH", "REFLTRACK", "LOADMATCH", "TRANSTRACK")
_BY_NAME = dict(zip(_TERM_NAMES, KINDS, strict=False))
_WAVE = r"([AB])([1-9])D([1-9])"
_WAVES = re.compile(rf"{_WAVE}(?:/{_WAVE})?(?:SAM|AVG)?")


class Zna(Analyzer):
    model = "Rohde-Schwarz,ZNA67"
    max_points = 100_001
    has_port_levels = False
    data_kinds: tuple[str, ...] = ("SDATa", "FDATa", "NCData", "UCData")

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self.identity = f"{self.model}-{build.port_count}Port,{self.serial},2.90"
        self._traces = common.NamedTraces(self, ignore_case=True)
        self._group: list[SParameter] = []
        self._defined: tuple[str, tuple[int, int]] | None = None
        self._add_stimulus_commands()
        self._add_trace_commands()
        self._add_calibration_commands()
        self._add_signal_path_commands()

    def preset_state(self) -> State:
        return State(
            start_hz=self.min_frequency_hz,
            stop_hz=self.frequency_range.high,
            traces={"Trc1": "S21"},
            selected="Trc1",
            windows={1: {1: "Trc1"}},
            power_dbm=dict.fromkeys(self.ports, -10.0),
            trigger_source="IMM",
            if_bandwidth_hz=10e3,
            average_count=10,
            average_arithmetic="AUTO",
            byte_order="SWAP",
        )

    def format_integer(self, value: int) -> str:
        return str(value)

    def format_real(self, value: float) -> str:
        return f"{value:.14G}"

    def parse_quantity(self, parameter: str) -> Quantity | None:
        if found := _WAVES.fullmatch(parameter):
            below = Wave(found[4].lower(), int(found[5]), int(found[6])) if found[4] else None
            return WaveRatio(Wave(found[1].lower(), int(found[2]), int(found[3])), below)
        return common.parse_s_parameter(parameter)

    def attach_user_calibration(self, calibration: Calibration) -> None:
        self._link(f"{calibration.name}.cal", calibration)

    def _add_stimulus_commands(self) -> None:
        band, points = self.frequency_range, Range(1, self.max_points, whole=True)
        common.add_sweep_commands(self, points, averages=Range(1, 1000, whole=True))
        common.add_bandwidth_commands(self, 1e6, (1, 1.5, 2, 3, 5, 7))
        common.add_sweep_time_commands(self, "[SENSe#:]SWEep:TIME")
        level = "SOURce#:POWer<port>[:LEVel][:IMMediate][:AMPLitude]"
        common.add_power_commands(self, level, Range(-80, 20, "DBM"))
        self.choice("[SENSe#:]SWEep:TYPE", "sweep_type", "LINear", "LOGarithmic")
        self.number("[SENSe#:]SWEep:COUNt", "sweeps_per_trigger", Range(1, 100_000, whole=True))
        self.choice("TRIGger#[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal")
        self.on("INITiate#:CONTinuous[:ALL]", lambda on: self.set_continuous(on.boolean()))
        self.on("INITiate#:CONTinuous[:ALL]?", lambda: str(int(self.state.continuous)))
        self.on("INITiate#[:IMMediate][:DUMMy]", self._initiate)
        self.on("SYSTem:PRESet", self.reset)
        self.on("SYSTem:FREQuency?", lambda end: self.number_reply(0, band, end))
        self.on("SYSTem:ERRor:ALL?", self._all_errors)
        self.on("INSTrument:PORT:COUNt?", lambda: str(len(self.ports)))
        self.on("CONFigure:CHANnel#:CATalog?", self._channels)
        self.inert("INSTrument:NSELect", 1)
        self.choice("INITiate#[:IMMediate]:SCOPe", "sweep_scope", "ALL", "SINGle")
        self.choice("[SENSe#:]AVERage:MODE", "average_arithmetic", "AUTO", "FLATten", "REDuce")
        self.on("CALCulate#:DATA:NSWeep:COUNt?", self._sweeps_completed)
        self.inert("[SENSe#:]SWEep:TIME:AUTO", True)
        self.inert("SYSTem:DISPlay:UPDate", "OFF", "ON", "ONCE", "0", "1")
        self.inert("SYSTem:COMMunicate:GPIB[:SELF]:RTERminator", "LFEoi", "EOI")

    def _add_signal_path_commands(self) -> None:
        source, network = "SOURce#:POWer<port>", "CALCulate#:TRANsform:VNETworks:SENDed"
        self.flag("OUTPut#[:STATe]", "source_on")
        common.add_attenuator_query(self, f"{source}:ATTenuation?", "source_attenuation_db")
        by_port: dict[str, Callable[[int], float]] = {
            f"{source}:STATe?": lambda port: 1,
            f"{source}:CORRection:STATe?": lambda port: 0,
            "[SENSe#:]CORRection:OFFSet<port>:STATe?": lambda port: self.state.port_extensions,
            f"{network}:DEEMbedding<port>[:STATe]?": lambda port: self.state.fixturing,
            f"{network}:EMBedding<port>[:STATe]?": lambda port: 0,
        }
        for pattern, value in by_port.items():
            common.add_port_query(self, pattern, value)
        self.on("[SENSe#:]POWer:ATTenuation?", self._receiver_attenuation)
        self.on(
            "[SENSe#:]FREQuency:CONVersion?",
            lambda: "ARB" if self.state.frequency_offset else "FUND",
        )
        self.on(
            "SYSTem:COMMunicate:RDEVice:SMATrix:COUNt?", lambda: str(int(self.has_switch_matrix))
        )
        self.on("INITiate2:CONTinuous?", lambda: str(int(self.channel_2().continuous)))
        self.on("SOURce2:POWer?", lambda: self.format_real(self.channel_2().power_dbm))

    def _add_trace_commands(self) -> None:
        common.add_format_commands(self)
        self.on("CALCulate#:PARameter:SDEFine", self._define)
        self.on("CALCulate#:PARameter:MEASure", self._redefine)
        self.on("CALCulate#:PARameter:SELect", self._traces.select)
        self.on("CALCulate#:PARameter:SELect?", lambda: quoted(self.state.selected or "", "'"))
        self.on("CALCulate#:PARameter:DELete:ALL", self._traces.delete_all)
        self.on("CALCulate#:PARameter:CATalog?", lambda: _pairs(self.state.traces))
        self.on("CALCulate#:PARameter:DEFine:SGRoup", self._define_group)
        self.on("CALCulate#:PARameter:DELete:SGRoup", self._delete_group)
        self.on("CALCulate#:DATA:STIMulus?", lambda: self.real_reply(self.frequency_hz))
        self.on("CALCulate#:DATA?", lambda kind: self._data([self.trace_quantity()], kind))
        self.on("CALCulate#:DATA:TRACe?", self._trace_data)
        self.on("CALCulate#:DATA:SGRoup?", lambda kind: self._data(list(self._group), kind))
        self.on("DISPlay[:WINDow<window>]:TRACe#:EFEed", self._feed_next)
        self.on(
            "DISPlay[:WINDow<window>]:TRACe#:CATalog?",
            lambda *, window: _pairs(self._traces.slots(window)),
        )

    def _add_calibration_commands(self) -> None:
        handlers: dict[str, Handler] = {
            "COLLect:METHod:DEFine": self._define_calibration,
            "COLLect:SAVE:SELected:DEFault": self._create_ideal,
            "COLLect:DELete": lambda name=None: setattr(self, "calibration", None),
            "CDATa": self._write,
            "CDATa?": self._read,
            "SSTate?": self._label,
            "STIMulus?": lambda: self.real_reply(self._user_calibration().frequency_hz),
        }
        for node, handler in handlers.items():
            self.on(f"[SENSe#:]CORRection:{node}", handler)
        self.on("MMEMory:STORe:CORRection", self._store_in_pool)
        self.on("MMEMory:LOAD:CORRection", self._load_from_pool)
        self.on("MMEMory:LOAD:CORRection?", lambda channel: quoted(self._linked_file() or "", "'"))
        self.on("MMEMory:LOAD:CORRection:RESolve", self._unlink)
        self.on("MMEMory:DELete:CORRection", self._delete_from_pool)

    def _channels(self) -> str:
        return "'1,Ch1,2,Ch2'" if self.other_channel else "'1,Ch1'"

    def _sweeps_completed(self) -> str:
        self.is_busy()
        return str(self.sweeper.sweeps_completed)

    def _receiver_attenuation(self, port: Parameter) -> str:
        return f"{self.state.receiver_attenuation_db.get(self.port(port.integer()), 0):g}"

    def _initiate(self) -> None:
        if self.state.continuous:
            raise ScpiError(Code.INIT_IGNORED, "the sweep is continuous")
        self.trigger(self.state.sweeps_per_trigger)

    def _all_errors(self) -> str:
        return ",".join(self.next_error() for _ in range(max(len(self.errors), 1)))

    def _define(self, name: Parameter, parameter: Parameter) -> None:
        self._traces.define(name.string(), parameter.string().upper())
        self.state.selected = name.string()

    def _redefine(self, name: Parameter, parameter: Parameter) -> None:
        self._traces.define(self._traces.existing(name), parameter.string().upper())

    def _feed_next(self, name: Parameter, *, window: int) -> None:
        self._traces.feed(name, window=window, slot=max(self._traces.slots(window), default=0) + 1)

    def _define_group(self, first: Parameter, *others: Parameter) -> None:
        ports = sorted({self.port(port.integer()) for port in (first, *others)})
        self._delete_group()
        self._group = [SParameter(receiver, source) for receiver in ports for source in ports]
        for receiver, source in self._group:
            self._traces.define(f"Ch1_SG_S{receiver}{source}", f"S{receiver}{source}")

    def _delete_group(self) -> None:
        self._group = []
        for name in [name for name in self.state.traces if name.startswith("Ch1_SG_")]:
            self.state.delete_trace(name)

    def _trace_data(self, name: Parameter, kind: Parameter) -> bytes:
        return self._data([self.trace_quantity(self._traces.existing(name))], kind)

    def _data(self, quantities: list[Quantity], kind: Parameter) -> bytes:
        chosen = kind.choice(*self.data_kinds)
        if not quantities:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no group is defined")
        traces = self.read(quantities, correct=chosen in ("SDAT", "FDAT"))
        if chosen == "UCD":
            traces = [_uncalibrated(q, trace) for q, trace in zip(quantities, traces, strict=True)]
        if chosen == "FDAT":
            return self.real_reply(touchstone.decibels(np.concatenate(traces)), is_trace=True)
        return self.complex_reply(np.concatenate(traces), is_trace=True)

    def _user_calibration(self) -> Calibration:
        if self.calibration is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, "the channel has no user calibration")
        return self.calibration

    def _define_calibration(
        self, name: Parameter, method: Parameter, a: Parameter, b: Parameter
    ) -> None:
        method.choice("TOSM", "UOSM")
        self._defined = name.string(), self.port_pair(a.integer(), b.integer())

    def _create_ideal(self) -> None:
        if self._defined is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no calibration is defined")
        name, ports = self._defined
        calibration = self.new_calibration(name)
        calibration.fill_ideal(ports)
        if linked := self._linked_file():  # as on the real one, the linked file is overwritten
            self._link(linked, calibration)
        self.calibration, self.state.correction = calibration, True

    def _term(self, name: Parameter, source: Parameter, load: Parameter) -> Term:
        if (kind := _BY_NAME.get(name.string().upper())) is None:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(name))
        if kind in ONE_PORT_KINDS:
            return Term(kind, self.port(source.integer()), source.integer())
        return Term(kind, *self.port_pair(load.integer(), source.integer()))

    def _write(self, name: Parameter, source: Parameter, load: Parameter, *data: Parameter) -> None:
        calibration, term = self._user_calibration(), self._term(name, source, load)
        if self.state.continuous or self.is_busy():
            raise ScpiError(Code.SETTINGS_CONFLICT, "stop the sweep first")
        if term not in calibration.terms:
            raise ScpiError(Code.SETTINGS_CONFLICT, "the calibration is for other ports")
        self.write_term(calibration, term, data)

    def _read(self, name: Parameter, source: Parameter, load: Parameter) -> bytes:
        term = self._term(name, source, load)
        if self.calibration:
            return self.term_reply(self.calibration, term)
        # With no user calibration, the real one answers with its factory terms.
        size = 0.9 if "tracking" in term.kind else 0.03
        delay = np.exp(-j_omega(self.frequency_hz) * 0.1e-9)
        return self.complex_reply(np.asarray(size * delay))

    def _label(self) -> str:
        if self.calibration is None:
            return "''"
        if not self.state.correction:
            return "'CAL OFF'"
        return "'CAI'" if self.is_interpolating() else "'CAL'"

    def _linked_file(self) -> str | None:
        """The pool file that is the channel's calibration itself, and not a copy of it."""
        return next((file for file, c in self.stored.items() if c is self.calibration), None)

    def _link(self, file: str, calibration: Calibration) -> None:
        self.store(file, calibration)
        calibration.name = file
        self.calibration, self.state.correction = calibration, True

    def _unlink(self, channel: Parameter | None = None, file: Parameter | None = None) -> None:
        self.calibration = self.calibration.copy() if self.calibration else None

    def _pool_file(self, file: Parameter) -> str:
        if file.string() not in self.stored:
            raise ScpiError(Code.FILE_NAME_NOT_FOUND, str(file))
        return file.string()

    def _store_in_pool(self, channel: Parameter, file: Parameter) -> None:
        if not re.fullmatch(r'[^\\/:*?"<>|]+\.cal', file.string()):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"{file} is not a cal group's name")
        if file.string() != self._linked_file():
            self.store(file.string(), self._user_calibration().copy())

    def _load_from_pool(self, channel: Parameter, file: Parameter) -> None:
        if not self.rig.faults.fires("ignore-recall"):
            self._link(self._pool_file(file), self.stored[file.string()])

    def _delete_from_pool(self, file: Parameter) -> None:
        if self._pool_file(file) == self._linked_file():
            raise ScpiError(Code.SETTINGS_CONFLICT, f"{file} is in use")
        self.forget(file.string())


class Znb(Zna):
    model = "Rohde-Schwarz,ZNB40"


class Znbt(Zna):
    model = "Rohde-Schwarz,ZNBT40"


class Zva(Zna):
    model = "Rohde&Schwarz,ZVA110"
    max_points = 60_001
    data_kinds = ("SDATa", "FDATa")

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self.inert("[SENSe#:]CORRection:FACTory[:STATe]", True)
        self.lacks("[SENSe#:]AVERage:MODE", "SYSTem:COMMunicate:RDEVice:SMATrix:COUNt?")
        self.on("CALCulate#:PARameter:CATalog?", lambda: _pairs(self.state.traces).upper())

    def preset_state(self) -> State:
        return replace(super().preset_state(), average_arithmetic="RED", sweep_scope="ALL")

    def set_continuous(self, continuous: bool) -> None:
        """Its channels are held, and let run, all together."""
        super().set_continuous(continuous)
        if self.other_channel:
            self.other_channel.continuous = continuous


def _pairs(mapping: dict[str, str] | dict[int, str]) -> str:
    return quoted(",".join(f"{key},{value}" for key, value in mapping.items()), "'")


def _uncalibrated(quantity: Quantity, values: ComplexArray) -> ComplexArray:
    """Before the factory calibration, each receiver has a gain of its own."""

    def gain(wave: Wave | None) -> complex:
        return 1 if wave is None else (0.8 if wave.letter == "a" else 1.1 + 0.2j) ** wave.port

    if isinstance(quantity, SParameter):
        raise ScpiError(Code.SETTINGS_CONFLICT, "UCData is for waves and ratios only")
    return values * (gain(quantity.numerator) / gain(quantity.denominator))
