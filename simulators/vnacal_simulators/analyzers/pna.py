"""Keysight PNA, with its present firmware and with that of the E836x."""

from __future__ import annotations

import re

from ..rig import Rig
from ..scpi.errors import Code, ScpiError
from ..scpi.instrument import Range
from ..scpi.parameters import Parameter, quoted
from . import common, touchstone
from .acquisition import Quantity, SParameter, Wave, WaveRatio
from .analyzer import Analyzer, Build
from .calibration import Calibration
from .pna_cal_sets import CalSets
from .state import State

_POINTS = Range(1, 100_001, whole=True)
_SWEEP_COMPLETED = 16
_WAVES = re.compile(r"([AB])([1-9])(?:/?([AB])([1-9]))?[,_]([1-9])")


class Pna(Analyzer):
    clips = True
    single_precision = True
    extensions_act_on_data = False
    model = "Keysight Technologies,N5227B"
    firmware = "A.13.95.09"

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self.identity = f"{self.model},{self.serial},{self.firmware}"
        self._traces = common.NamedTraces(self)
        self._cal_sets = CalSets(self)
        self._sweep_mode = "HOLD"
        self._add_stimulus_commands()
        self._add_trace_commands()
        self._add_system_commands()
        self._add_signal_path_commands()

    def preset_state(self) -> State:
        return State(
            start_hz=self.min_frequency_hz,
            stop_hz=self.frequency_range.high,
            traces={"CH1_S11_1": "S11"},
            selected="CH1_S11_1",
            windows={1: {1: "CH1_S11_1"}},
            power_dbm=dict.fromkeys(self.ports, -5.0),
            trigger_source="IMM",
            if_bandwidth_hz=100e3,
        )

    def parse_quantity(self, parameter: str) -> Quantity | None:
        if found := _WAVES.fullmatch(parameter):
            source = int(found[5])
            below = Wave(found[3].lower(), int(found[4]), source) if found[3] else None
            return WaveRatio(Wave(found[1].lower(), int(found[2]), source), below)
        return common.parse_s_parameter(parameter)

    def attach_user_calibration(self, calibration: Calibration) -> None:
        self._cal_sets.attach(calibration)
        self._cal_sets.save()
        self.set_correction(True)

    def set_correction(self, on: bool) -> None:
        if on and not self.state.correction:
            self._cal_sets.refresh()
        super().set_correction(on)

    def _add_stimulus_commands(self) -> None:
        common.add_sweep_commands(self, _POINTS, averages=Range(1, 65_536, whole=True))
        common.add_bandwidth_commands(self, 15e6, (1, 1.5, 2, 3, 5, 7))
        common.add_sweep_time_commands(self, "[SENSe#:]SWEep:TIME")
        level = "SOURce#:POWer<port>[:LEVel][:IMMediate][:AMPLitude]"
        common.add_power_commands(self, level, Range(-90, 13, "DBM"))
        self.flag("SOURce#:POWer:COUPle", "power_coupled")
        self.on("[SENSe#:]SWEep:TYPE", self._set_sweep_type)
        self.on("[SENSe#:]SWEep:TYPE?", lambda: self.state.sweep_type)
        self.choice("[SENSe#:]AVERage:MODE", "average_mode", "POINt", "SWEep")
        self.choice(
            "TRIGger[:SEQuence]:SOURce", "trigger_source", "IMMediate", "EXTernal", "MANual"
        )
        self.number("[SENSe#:]SWEep:GROups:COUNt", "sweeps_per_trigger", Range(1, 2e6, whole=True))
        self.on("[SENSe#:]SWEep:MODE", self._set_sweep_mode)
        self.on("[SENSe#:]SWEep:MODE?", self._sweep_mode_reply)
        self.on("INITiate#:CONTinuous", self._set_initiation)
        self.on("INITiate#:CONTinuous?", lambda: str(int(self.state.trigger_source != "MAN")))
        self.on("INITiate#[:IMMediate]", self._initiate)
        self.inert("SOURce#:POWer[:LEVel]:SLOPe:STATe", False)
        self.inert("SOURce#:POWer[:LEVel]:SLOPe", 0.0)
        self.inert("[SENSe#:]SWEep:TIME:AUTO", True)
        self.inert("[SENSe#:]BWIDth:TRACk", True)
        self.inert("TRIGger[:SEQuence]:SCOPe", "ALL", "CURRent")
        self.on("STATus:OPERation:DEVice[:EVENt]?", self._device_events)

    def _add_signal_path_commands(self) -> None:
        self.flag("OUTPut[:STATe]", "source_on")
        self.flag("SENSe#:FOM[:STATe]", "frequency_offset")
        self.flag("[SENSe#:]CORRection:EXTension[:STATe]", "port_extensions")
        self.flag("CALCulate#:FSIMulator:STATe", "fixturing")
        source = "SOURce#:POWer<port>"
        common.add_attenuator_query(self, f"{source}:ATTenuation?", "source_attenuation_db")
        common.add_port_query(self, f"{source}:CORRection[:STATe]?", lambda port: 0)
        self.on(f"{source}:MODE?", lambda *, port: "AUTO")
        self.on("SENSe#:POWer:ATTenuator?", self._receiver_attenuation)
        self.on(
            "SYSTem:CONFigure:MWAVe:CONF:ACTive?", lambda: quoted(self.extenders or "Standard PNA")
        )
        self.on("SENSe2:SWEep:MODE?", lambda: "CONT" if self.channel_2().continuous else "HOLD")
        self.on(
            "SOURce2:POWer<port>?", lambda *, port: self.format_real(self.channel_2().power_dbm)
        )

    def _add_trace_commands(self) -> None:
        common.add_format_commands(self)
        self.on("CALCulate#:PARameter[:DEFine]:EXTended", self._define)
        self.on("CALCulate#:PARameter:MODify[:EXTended]", self._modify)
        self.on("CALCulate#:PARameter:SELect", lambda name, fast=None: self._traces.select(name))
        self.on("CALCulate#:PARameter:SELect?", lambda: quoted(self.state.selected or ""))
        self.on("CALCulate#:PARameter:DELete:ALL", self._traces.delete_all)
        self.on("CALCulate#:PARameter:CATalog[:EXTended]?", self._catalog)
        self.on("CALCulate#:X[:VALues]?", lambda: self.real_reply(self.frequency_hz))
        self.on("SENSe#:X[:VALues]?", lambda: self.real_reply(self.frequency_hz))
        self.on("CALCulate#:DATA?", self._data)
        self.on("CALCulate#:DATA:SNP:PORTs?", self._snp)
        self.choice("MMEMory:STORe:TRACe:FORMat:SNP", "file_format", "RI", "MA", "DB", "AUTO")
        self.on("DISPlay:CATalog?", lambda: _numbers(list(self.state.windows)))
        self.on(
            "DISPlay:WINDow<window>:CATalog?",
            lambda *, window: _numbers(list(self._traces.slots(window))),
        )
        self.inert("DISPlay:ENABle", True)

    def _add_system_commands(self) -> None:
        band = self.frequency_range
        self.on("SYSTem:PRESet", self._preset)
        self.on("SYSTem:ACTive:CHANnel?", lambda: "+1")
        self.on("SYSTem:ACTive:MEASurement?", lambda: quoted(self.state.selected or ""))
        self.on("SYSTem:CHANnels:CATalog?", lambda: '"1,2"' if self.other_channel else '"1"')
        self.on(
            "SYSTem:MEASurement:CATalog?",
            lambda channel=None: _numbers(list(range(1, len(self.state.traces) + 1))),
        )
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda: f"+{len(self.ports)}")
        self.on("SYSTem:CAPability:FREQuency:MINimum?", lambda: self.format_real(band.low))
        self.on("SYSTem:CAPability:FREQuency:MAXimum?", lambda: self.format_real(band.high))
        self.on("SYSTem:CAPability:POINts:MINimum?", lambda: f"+{_POINTS.low}")
        self.on("SYSTem:CAPability:POINts:MAXimum?", lambda: f"+{_POINTS.high}")

    def _preset(self) -> None:
        """Unlike *RST, this keeps the number format."""
        before = self.state
        self.reset()
        self.state.number_format, self.state.byte_order = before.number_format, before.byte_order

    def _set_sweep_type(self, value: Parameter) -> None:
        chosen = value.choice("LINear", "LOGarithmic")
        if chosen == "LOG" and not self.has_test_set:
            raise ScpiError(Code.SETTINGS_CONFLICT)
        self.state.sweep_type = chosen

    def _device_events(self) -> str:
        return self.format_integer(_SWEEP_COMPLETED * self.sweeper.take_completion_event())

    def _receiver_attenuation(self, receiver: Parameter) -> str:
        letter = receiver.choice("ARECeiver", "BRECeiver", "CRECeiver", "DRECeiver")[0]
        port = self.port(1 + "ABCD".index(letter))
        return self.format_real(self.state.receiver_attenuation_db.get(port, 0))

    def _set_sweep_mode(self, value: Parameter) -> None:
        self._sweep_mode = value.choice("HOLD", "CONTinuous", "GROups", "SINGle")
        self.set_continuous(self._sweep_mode == "CONT")
        if self._sweep_mode in ("GRO", "SING"):
            self.trigger(self.state.sweeps_per_trigger if self._sweep_mode == "GRO" else 1)

    def _sweep_mode_reply(self) -> str:
        return "CONT" if self.state.continuous else self._sweep_mode if self.is_busy() else "HOLD"

    def _set_initiation(self, on: Parameter) -> None:
        self.state.trigger_source = "IMM" if on.boolean() else "MAN"

    def _initiate(self) -> None:
        if self.state.trigger_source != "MAN":
            raise ScpiError(Code.INIT_IGNORED)
        self.trigger(by_command=True)

    def _define(self, name: Parameter, parameter: Parameter) -> None:
        if name.text() in self.state.traces:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"the trace {name} exists already")
        self._set_parameter(name.text(), parameter)

    def _modify(self, parameter: Parameter) -> None:
        self._set_parameter(self.selected_trace(), parameter)

    def _set_parameter(self, name: str, parameter: Parameter) -> None:
        self._traces.define(name, parameter.text())
        # As on the real one, a new S-parameter turns correction back on while a set is attached.
        if isinstance(self.trace_quantity(name), SParameter) and self.can_correct(self.calibration):
            self.state.correction = True

    def _catalog(self, kind: Parameter | None = None) -> str:
        by_name = kind and kind.choice("NORMal", "DISPlay", "DEFine") == "DEF"
        titles = {} if by_name else self.state.titles
        entries = [
            f"{titles.get(name, name)},{parameter.replace(',', '_')}"
            for name, parameter in self.state.traces.items()
        ]
        return quoted(",".join(entries) or "NO CATALOG")

    def _data(self, kind: Parameter) -> bytes:
        chosen = kind.choice("SDATA", "RDATA", "FDATA")
        [values] = self.read([self.trace_quantity()], correct=chosen != "RDATA")
        if chosen == "FDATA":
            return self.real_reply(touchstone.decibels(values), is_trace=True)
        return self.complex_reply(values, is_trace=True)

    def _snp(self, port_list: Parameter, fast: Parameter | None = None) -> bytes:
        ports = [self.port(int(port)) for port in re.findall(r"[0-9]+", port_list.string())]
        if not ports or len(set(ports)) != len(ports):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(port_list))
        traces = self.read(touchstone.file_order(ports))
        table = touchstone.columns(self.frequency_hz, traces, self.state.file_format)
        return self.real_reply(table.ravel(), is_trace=True)


class PnaA09(Pna):
    """Without the commands that Keysight's history of them dates later than this firmware."""

    model = "Agilent Technologies,E8361C"
    firmware = "A.09.42.18"

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self.lacks(
            "SYSTem:CAPability:HARDware:PORTs:COUNt?",
            "SYSTem:CONFigure:MWAVe:CONF:ACTive?",
            "[SENSe#:]CORRection:CSET:DEACtivate",
            "[SENSe#:]CORRection:CSET:CREate:DEFault",
            # The history does not date these two, so they are taken as missing.
            "CSET:CATalog?",
            "CSET:DELete",
        )


class PnaA07(PnaA09):
    model = "Agilent Technologies,E8361A"
    firmware = "A.07.50.67"

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self.lacks(
            "CSET:EXISts?",
            "CALCulate#:CORRection:INDicator?",
            "CALCulate#:X[:VALues]?",
            "[SENSe#:]AVERage:MODE",
            "SYSTem:CHANnels:CATalog?",
        )
        # With no choice of titles or names, it is taken to give the names.
        by_name = Parameter("word", b"DEF")
        self.on("CALCulate#:PARameter:CATalog[:EXTended]?", lambda: self._catalog(by_name))


def _numbers(numbers: list[int]) -> str:
    return quoted(",".join(str(number) for number in sorted(numbers)) or "EMPTY")
