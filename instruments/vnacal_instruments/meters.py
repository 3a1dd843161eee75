"""DC resistance from a SCPI meter, at a test current that is safe for a thin film."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Self

from vnacal_instruments.errors import InstrumentError, OverloadError, RefusedError, ReplyError
from vnacal_instruments.identity import Family, choose_driver
from vnacal_instruments.link import Link, Log, closed_on_failure
from vnacal_instruments.scpi import OVERLOAD, Scpi, parse_number

# A multimeter's range decides its test current, so autoranging is never used. The 100 Ω range
# drives the same 1 mA as the 1 kΩ one, and would overload on a larger resistor.
_TEST_CURRENT_A = {1e3: 1e-3, 1e4: 1e-4, 1e5: 1e-5}

_SOURCE_CURRENT_A = 1e-3
_COMPLIANCE_V = 2
_IN_COMPLIANCE = 1 << 3  # in the 2400's status word


class Meter(ABC):
    """An ohmmeter that drives current only while it reads; `open_meter` makes one."""

    def __init__(self, scpi: Scpi, *, max_current_a: float, four_wire: bool) -> None:
        self.identity = scpi.identity
        self._scpi = scpi
        self._four_wire = four_wire
        self._current_a = self._choose_current_a(max_current_a)
        scpi.take_errors()
        self._stop_current()

    def read_resistance(self) -> float:
        """Take one reading, in ohms. An overload is an error."""
        try:
            self._scpi.take_errors()
            resistance_ohm = self._read()
            self._scpi.raise_errors("READ?")
        except BaseException:
            with suppress(InstrumentError):
                self._stop_current()
            raise
        self._stop_current()
        if abs(resistance_ohm) >= OVERLOAD:
            raise OverloadError(
                f"the {self.identity.model} reads an overload, so the circuit is open: check that "
                "both probes are in contact, and the leads to the bias tees"
            )
        return resistance_ohm

    def close(self) -> None:
        self._scpi.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @abstractmethod
    def _choose_current_a(self, max_current_a: float) -> float:
        """The test current to use, at or under the limit."""

    @abstractmethod
    def _read(self) -> float:
        """Switch the test current on, and read ohms."""

    @abstractmethod
    def _stop_current(self) -> None:
        """Switch the test current off, so that no probe lands or sweeps with it flowing."""

    def _current_too_low(self, max_current_a: float) -> RefusedError:
        return RefusedError(
            f"the {self.identity.model} cannot measure a resistor with {max_current_a:g} A or less"
        )


class _Multimeter(Meter):
    def _choose_current_a(self, max_current_a: float) -> float:
        safe = [current for current in _TEST_CURRENT_A.values() if current <= max_current_a]
        if not safe:
            raise self._current_too_low(max_current_a)
        return max(safe)

    def _read(self) -> float:
        function = "FRES" if self._four_wire else "RES"
        range_ohm = next(r for r, current in _TEST_CURRENT_A.items() if current == self._current_a)
        self._select(function, range_ohm)
        if (got_ohm := self._scpi.query_number(f"SENS:{function}:RANG?")) < range_ohm:
            raise RefusedError(
                f"the {self.identity.model} took the {got_ohm:g} Ω range, not {range_ohm:g} Ω, and "
                "would drive too much current"
            )
        return self._scpi.query_number("READ?")

    def _stop_current(self) -> None:
        self._scpi.write("CONF:VOLT:DC")

    @abstractmethod
    def _select(self, function: str, range_ohm: float) -> None:
        """Set one immediate reading on a fixed range, never passing through autorange."""


class _Keysight344xx(_Multimeter):
    def _select(self, function: str, range_ohm: float) -> None:
        self._scpi.write(f"CONF:{function} {range_ohm:.0f}")


class _Keithley2000(_Multimeter):
    def _select(self, function: str, range_ohm: float) -> None:
        # :CONF would autorange; the one for volts is sent for its trigger settings.
        self._stop_current()
        self._scpi.write(":FORM:DATA ASC", ":FORM:ELEM READ")
        sense = f":SENS:{function}"
        self._scpi.write(f"{sense}:RANG:AUTO 0", f"{sense}:RANG {range_ohm:.0f}")
        self._scpi.write(f"{sense}:NPLC 10", f":SENS:FUNC '{function}'")


class _Keithley2400(Meter):
    def _choose_current_a(self, max_current_a: float) -> float:
        if not max_current_a >= 1e-6:
            raise self._current_too_low(max_current_a)
        return min(max_current_a, _SOURCE_CURRENT_A)

    def _read(self) -> float:
        self._stop_current()
        # Manual ohms: on its own the 2400 drives up to 100 mA into a small resistance.
        self._scpi.write(":SENS:FUNC 'RES'", ":SENS:RES:MODE MAN")
        self._scpi.write(":SOUR:FUNC CURR", ":SOUR:CURR:MODE FIX")
        self._scpi.write(f":SOUR:CURR:RANG {self._current_a:G}", f":SOUR:CURR {self._current_a:G}")
        self._scpi.write(f":SENS:VOLT:PROT {_COMPLIANCE_V}", f":SYST:RSEN {self._four_wire:d}")
        self._scpi.write(":FORM:DATA ASC", ":FORM:ELEM VOLT,CURR,RES,TIME,STAT")
        if abs(set_a := self._scpi.query_number(":SOUR:CURR?")) > 1.001 * self._current_a:
            raise RefusedError(f"the 2400 would drive {set_a:g} A, not {self._current_a:g} A")
        self._scpi.write(":OUTP 1")
        fields = self._scpi.query_list(":READ?")
        if len(fields) < 5:
            raise ReplyError(f"the 2400 sent {len(fields)} of the five fields of a reading")
        if int(parse_number(fields[4], ":READ?")) & _IN_COMPLIANCE:
            return OVERLOAD
        return parse_number(fields[2], ":READ?")

    def _stop_current(self) -> None:
        self._scpi.write(":OUTP 0")


_FAMILIES: list[Family[type[Meter]]] = [
    Family("Keysight 344xx", "keysight|agilent|hewlett", r"344\d\d", _Keysight344xx),
    Family("Keithley 2000", "keithley", r"(MODEL )?2000\b", _Keithley2000),
    Family("Keithley 2400", "keithley", r"(MODEL )?2400\b", _Keithley2400),
]


def open_meter(
    resource: str,
    *,
    backend: str = "@py",
    timeout_s: float = 10.0,
    max_current_a: float = 1e-3,
    four_wire: bool = True,
    log: Log | None = None,
) -> Meter:
    """Connect to the meter at a VISA resource, and switch its test current off."""
    link = Link(resource, backend=backend, timeout_s=timeout_s, log=log)
    with closed_on_failure(link):
        scpi = Scpi(link)
        driver = choose_driver(_FAMILIES, scpi.identity, resource)
        return driver(scpi, max_current_a=max_current_a, four_wire=four_wire)
