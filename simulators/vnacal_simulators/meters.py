"""Meters that read the DC resistance between the bias tees, and note the current they drive."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, field

from .physics.recording import NotRecorded
from .rig import Rig
from .scpi.errors import Code, ScpiError
from .scpi.instrument import Range, ScpiInstrument
from .scpi.parameters import Parameter, quoted

_OVERLOAD = 9.9e37
_LEADS_OHM = 0.3  # what a four-wire reading leaves out
_OVER_RANGE = 1.2
_OHMS = {"RES": "RESistance", "FRES": "FRESistance"}
_ELEMENTS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")


@dataclass
class MeterState:
    function: str = "VOLT"
    ranges_ohm: dict[str, float] = field(default_factory=dict)  # by function; absent is automatic
    output_on: bool = False
    four_wire: bool = False
    ohms_mode: str = "AUTO"
    source: str = "VOLT"
    current_a: float = 0.0
    voltage_v: float = 0.0
    voltage_limit_v: float = 21.0
    current_limit_a: float = 105e-6
    elements: tuple[str, ...] = ("VOLT", "CURR", "RES", "TIME", "STAT")


class Meter(ScpiInstrument[MeterState]):
    test_currents_a: dict[float, float]  # by range in ohms, lowest first

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        self.largest_current_a = 0.0
        self.on("READ?", self._read)
        self.on("[SENSe#:]FUNCtion[:ON]", self._set_function)
        self.on("[SENSe#:]FUNCtion[:ON]?", lambda: quoted(self.state.function))
        self.on("CONFigure:VOLTage[:DC]", lambda *_: setattr(self.state, "function", "VOLT"))
        self.inert("FORMat[:DATA]", "ASCii")

    @property
    @abstractmethod
    def output_on(self) -> bool:
        """Whether a test current flows, or would with the probes down."""

    @abstractmethod
    def drive_a(self, ohm: float) -> float:
        """The current through a load while the output is on."""

    @abstractmethod
    def reading(self, ohm: float) -> str: ...

    def preset_state(self) -> MeterState:
        return MeterState()

    def after_command(self) -> None:
        if self.output_on:
            try:
                ohm = self._load_ohm()
            except NotRecorded:
                return
            self.largest_current_a = max(self.largest_current_a, abs(self.drive_a(ohm)))

    def range_ohm(self, load_ohm: float) -> float:
        automatic = self._range_for(load_ohm / _OVER_RANGE)
        return self.state.ranges_ohm.get(self.state.function, automatic)

    def add_ohms_commands(self, function: str) -> None:
        def set_range(value: Parameter) -> None:
            if value.is_one_of("AUTO", "DEFault"):
                self.state.ranges_ohm.pop(function, None)
            else:
                ohm = self.read_number(value, Range(0, max(self.test_currents_a) * 1.2, "OHM"))
                self.state.ranges_ohm[function] = self._range_for(ohm)

        def set_automatic(on: Parameter) -> None:
            set_range(Parameter("word", b"AUTO" if on.boolean() else present_range().encode()))

        def present_range() -> str:
            return self.format_real(self.state.ranges_ohm.get(function, self._range_for(1e3)))

        def configure(size: Parameter | None = None, resolution: Parameter | None = None) -> None:
            set_range(size or Parameter("word", b"AUTO"))
            self.state.function, self.state.output_on = function, True

        def measure(
            size: Parameter | None = None, resolution: Parameter | None = None
        ) -> str | None:
            configure(size)
            return self._read()

        node = _OHMS[function]
        self.on(f"CONFigure:{node}", configure)
        self.on(f"MEASure:{node}?", measure)
        self.on(f"[SENSe#:]{node}:RANGe[:UPPer]", set_range)
        self.on(f"[SENSe#:]{node}:RANGe[:UPPer]?", present_range)
        self.on(f"[SENSe#:]{node}:RANGe:AUTO", set_automatic)
        self.on(
            f"[SENSe#:]{node}:RANGe:AUTO?", lambda: str(int(function not in self.state.ranges_ohm))
        )
        self.inert(f"[SENSe#:]{node}:NPLCycles", 1.0)
        self.inert(f"[SENSe#:]{node}:OCOMpensated", False)

    def _range_for(self, ohm: float) -> float:
        return next((r for r in self.test_currents_a if r >= ohm), max(self.test_currents_a))

    def _set_function(self, name: Parameter) -> None:
        word = Parameter("word", name.string().upper().removesuffix(":DC").encode())
        self.state.function = word.choice("VOLTage", *_OHMS.values())

    def _load_ohm(self) -> float:
        four_wire = self.state.four_wire or self.state.function == "FRES"
        return self.rig.source.dc_resistance() + (0.0 if four_wire else _LEADS_OHM)

    def _read(self) -> str | None:
        faults = self.rig.faults
        if faults.fires("meter-silent"):
            return None
        try:
            ohm = self._load_ohm()
        except NotRecorded as refusal:
            self.queue_error(ScpiError(Code.SETTINGS_CONFLICT, str(refusal)))
            ohm = math.inf
        if faults.fires("meter-error"):
            self.queue_error(ScpiError(Code.HARDWARE_ERROR))
            ohm = math.inf
        return self.reading(math.inf if faults.fires("meter-overload") else ohm)


class Multimeter(Meter):
    """It drives the current of its range for as long as an ohms function is selected."""

    def __init__(self, rig: Rig) -> None:
        super().__init__(rig)
        for function in _OHMS:
            self.add_ohms_commands(function)

    @property
    def output_on(self) -> bool:
        return self.state.function in _OHMS

    def drive_a(self, ohm: float) -> float:
        return self.test_currents_a[self.range_ohm(ohm)]

    def reading(self, ohm: float) -> str:
        if not self.output_on:
            return f"{0:+.8E}"
        return f"{ohm if ohm <= _OVER_RANGE * self.range_ohm(ohm) else _OVERLOAD:+.8E}"


class Keysight34465(Multimeter):
    identity = "Keysight Technologies,34465A,SIMULATED,A.03.01"

    def __init__(self, rig: Rig) -> None:
        self.test_currents_a = {1e2: 1e-3, 1e3: 1e-3, 1e4: 1e-4, 1e5: 1e-5, 1e6: 5e-6, 1e7: 5e-7}
        super().__init__(rig)


class Keithley2000(Multimeter):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2000,SIMULATED,A20"

    def __init__(self, rig: Rig) -> None:
        self.test_currents_a = {1e2: 1e-3, 1e3: 1e-3, 1e4: 1e-4, 1e5: 1e-5, 1e6: 1e-5, 1e7: 7e-7}
        super().__init__(rig)
        self.inert("FORMat:ELEMents", "READing")
        self.inert("INITiate:CONTinuous", False)


class Keithley2400(Meter):
    """A source meter. Its automatic ohms mode drives up to 100 mA."""

    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,SIMULATED,C34"

    def __init__(self, rig: Rig) -> None:
        self.test_currents_a = {20.0: 0.1, 200.0: 1e-2, 2e3: 1e-3, 2e4: 1e-4, 2e5: 1e-5, 2e6: 1e-6}
        super().__init__(rig)
        self.add_ohms_commands("RES")
        amperes, volts = Range(-1.05, 1.05, "A"), Range(-210, 210, "V")
        level = "[:LEVel][:IMMediate][:AMPLitude]"
        self.flag("OUTPut#[:STATe]", "output_on")
        self.flag("SYSTem:RSENse", "four_wire")
        self.choice("[SENSe#:]RESistance:MODE", "ohms_mode", "MANual", "AUTO")
        self.choice("SOURce#:FUNCtion[:MODE]", "source", "CURRent", "VOLTage")
        self.number(f"SOURce#:CURRent{level}", "current_a", amperes)
        self.number(f"SOURce#:VOLTage{level}", "voltage_v", volts)
        self.number("[SENSe#:]VOLTage[:DC]:PROTection[:LEVel]", "voltage_limit_v", volts)
        self.number("[SENSe#:]CURRent[:DC]:PROTection[:LEVel]", "current_limit_a", amperes)
        self.on("FORMat:ELEMents[:SENSe#]", self._set_elements)
        self.inert("SOURce#:CURRent:MODE", "FIXed")
        self.inert("SOURce#:CURRent:RANGe", 1e-4)
        self.inert("SOURce#:CURRent:RANGe:AUTO", True)

    @property
    def output_on(self) -> bool:
        return self.state.output_on

    def drive_a(self, ohm: float) -> float:
        state = self.state
        if state.function == "RES" and state.ohms_mode == "AUTO":
            return self.test_currents_a[self.range_ohm(ohm)]
        if state.source == "CURR":
            return min(abs(state.current_a), abs(state.voltage_limit_v / ohm))
        return min(abs(state.current_limit_a), abs(state.voltage_v / ohm))

    def reading(self, ohm: float) -> str:
        state = self.state
        if not state.output_on:
            raise ScpiError(Code.SETTINGS_CONFLICT, "not permitted with the output off")
        amperes = self.drive_a(ohm)
        limited = state.source == "CURR" and amperes < abs(state.current_a)
        measured = amperes > 0 and ohm < math.inf and state.function == "RES"
        values = {
            "VOLT": amperes * ohm if ohm < math.inf else state.voltage_limit_v,
            "CURR": amperes,
            "RES": ohm if measured else _OVERLOAD,
            "TIME": self.rig.source.elapsed_s,
            "STAT": 8.0 * limited,  # bit 3: in compliance
        }
        return ",".join(f"{value:+.6E}" for key, value in values.items() if key in state.elements)

    def _set_elements(self, first: Parameter, *others: Parameter) -> None:
        self.state.elements = tuple(element.choice(*_ELEMENTS) for element in (first, *others))
