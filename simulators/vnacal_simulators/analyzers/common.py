"""Commands that more than one vendor spells alike."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..scpi.errors import Code, ScpiError
from ..scpi.instrument import Range
from ..scpi.parameters import Parameter
from .acquisition import SParameter
from .analyzer import MAX_STORED, Analyzer


def parse_s_parameter(parameter: str) -> SParameter | None:
    found = re.fullmatch(r"S([1-9])_?([1-9])", parameter)
    return SParameter(int(found[1]), int(found[2])) if found else None


def add_sweep_commands(analyzer: Analyzer, points: Range, averages: Range) -> None:
    band = analyzer.frequency_range
    width = Range(0, band.high - band.low, "HZ")

    def edges() -> tuple[float, float]:
        return analyzer.state.start_hz, analyzer.state.stop_hz

    def span() -> float:
        return edges()[1] - edges()[0]

    def centre() -> float:
        return sum(edges()) / 2

    def frequency(
        node: str,
        limits: Range,
        present: Callable[[], float],
        new_edges: Callable[[float], tuple[float, float]],
    ) -> None:
        def change(value: Parameter) -> None:
            start, stop = new_edges(analyzer.read_number(value, limits))
            analyzer.state.start_hz = max(start, band.low)
            analyzer.state.stop_hz = min(stop, band.high)

        pattern = f"[SENSe#:]FREQuency:{node}"
        analyzer.on(pattern, change)
        analyzer.on(f"{pattern}?", lambda end=None: analyzer.number_reply(present(), limits, end))

    # One edge pushes the other ahead of it.
    frequency("STARt", band, lambda: edges()[0], lambda f: (f, max(f, edges()[1])))
    frequency("STOP", band, lambda: edges()[1], lambda f: (min(f, edges()[0]), f))
    frequency("CENTer", band, centre, lambda f: (f - span() / 2, f + span() / 2))
    frequency("SPAN", width, span, lambda f: (centre() - f / 2, centre() + f / 2))
    analyzer.number("[SENSe#:]SWEep:POINts", "points", points)
    analyzer.flag("[SENSe#:]AVERage[:STATe]", "averaging")
    analyzer.number("[SENSe#:]AVERage:COUNt", "average_count", averages)
    analyzer.on("[SENSe#:]AVERage:CLEar", analyzer.sweeper.clear_average)
    analyzer.choice("FORMat:BORDer", "byte_order", "NORMal", "SWAPped")
    analyzer.on("ABORt", analyzer.sweeper.abort)
    analyzer.on("[SENSe#:]CORRection[:STATe]", lambda on: analyzer.set_correction(on.boolean()))
    analyzer.on("[SENSe#:]CORRection[:STATe]?", lambda: str(int(analyzer.state.correction)))


def add_bandwidth_commands(analyzer: Analyzer, top_hz: float, steps: tuple[float, ...]) -> None:
    """`steps` are the legal values of one decade. Others are rounded up."""
    limits = Range(1, top_hz, "HZ")
    legal = [step * 10.0**decade for decade in range(8) for step in steps]

    def change(value: Parameter) -> None:
        asked = analyzer.read_number(value, limits)
        analyzer.state.if_bandwidth_hz = next(hz for hz in legal if hz >= asked)

    def reply(end: Parameter | None = None) -> str:
        return analyzer.number_reply(analyzer.state.if_bandwidth_hz, limits, end)

    for node in ("BANDwidth", "BWIDth"):
        analyzer.on(f"[SENSe#:]{node}[:RESolution]", change)
        analyzer.on(f"[SENSe#:]{node}[:RESolution]?", reply)


def add_power_commands(
    analyzer: Analyzer, pattern: str, limits: Range, field: str = "power_dbm"
) -> None:
    """`pattern` has a `<port>` suffix."""

    def change(value: Parameter, *, port: int) -> None:
        analyzer.port(port)
        ports = analyzer.ports if analyzer.state.power_coupled else [port]
        level = analyzer.read_number(value, limits)
        getattr(analyzer.state, field).update(dict.fromkeys(ports, level))

    def reply(end: Parameter | None = None, *, port: int) -> str:
        level = getattr(analyzer.state, field)[analyzer.port(port)]
        return analyzer.number_reply(level, limits, end)

    analyzer.on(pattern, change)
    analyzer.on(f"{pattern}?", reply)


def add_port_query(analyzer: Analyzer, pattern: str, value: Callable[[int], float]) -> None:
    """A query with a `<port>` suffix, of a setting that only the front panel changes here."""
    analyzer.on(pattern, lambda *, port: f"{value(analyzer.port(port)):g}")


def add_attenuator_query(analyzer: Analyzer, pattern: str, field: str) -> None:
    add_port_query(analyzer, pattern, lambda port: getattr(analyzer.state, field).get(port, 0))


def add_sweep_time_commands(analyzer: Analyzer, pattern: str) -> None:
    """A time that is set is accepted, but the sweep stays as fast as it can be."""
    analyzer.inert(pattern, 0.0)
    analyzer.on(
        f"{pattern}?", lambda: analyzer.format_real(analyzer.sweeper.sweep_time_s(analyzer.state))
    )


def add_format_commands(analyzer: Analyzer) -> None:
    """`FORM:DATA REAL,64`, where a plain REAL is 32 bits."""

    def change(kind: Parameter, bits: Parameter | None = None) -> None:
        if kind.choice("ASCii", "REAL") == "ASC":
            analyzer.state.number_format = "ASC"
        elif (width := bits.integer() if bits else 32) in (32, 64):
            analyzer.state.number_format = f"REAL{width}"
        else:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(bits))

    def reply() -> str:
        kind = analyzer.state.number_format.rstrip("3264")
        bits = analyzer.state.number_format.removeprefix(kind)
        return f"{kind},{analyzer.format_integer(int(bits or 0))}"

    analyzer.on("FORMat[:DATA]", change)
    analyzer.on("FORMat[:DATA]?", reply)


class NamedTraces:
    """Traces that have names and are fed to windows, as Keysight and Rohde & Schwarz have them."""

    def __init__(self, analyzer: Analyzer, *, ignore_case: bool = False) -> None:
        self._analyzer = analyzer
        self._fold: Callable[[str], str] = str.upper if ignore_case else str
        analyzer.on("CALCulate#:PARameter:DELete[:NAME]", self._delete)
        analyzer.on("DISPlay[:WINDow<window>]:STATe", self._switch_window)
        analyzer.on("DISPlay:WINDow<window>", self._switch_window)
        analyzer.on(
            "DISPlay[:WINDow<window>]:STATe?",
            lambda *, window: str(int(window in analyzer.state.windows)),
        )
        analyzer.on("DISPlay[:WINDow<window>]:TRACe<slot>:FEED", self.feed)
        analyzer.on("DISPlay[:WINDow<window>]:TRACe<slot>:DELete", self._hide)

    def existing(self, name: Parameter) -> str:
        for known in self._analyzer.state.traces:
            if self._fold(known) == self._fold(name.text()):
                return known
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"there is no trace {name}")

    def define(self, name: str, parameter: str) -> None:
        traces = self._analyzer.state.traces
        self._analyzer.quantity(parameter)
        if not name:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "a trace needs a name")
        if len(traces) >= MAX_STORED:
            raise ScpiError(Code.OUT_OF_MEMORY)
        traces[name] = parameter

    def select(self, name: Parameter) -> None:
        self._analyzer.state.selected = self.existing(name)

    def delete_all(self) -> None:
        for name in list(self._analyzer.state.traces):
            self._analyzer.state.delete_trace(name)

    def slots(self, window: int) -> dict[int, str]:
        if window not in self._analyzer.state.windows:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"window {window} is not on")
        return self._analyzer.state.windows[window]

    def feed(self, name: Parameter, *, window: int, slot: int) -> None:
        if slot in self.slots(window) or self.existing(name) in self._analyzer.state.displayed:
            raise ScpiError(Code.SETTINGS_CONFLICT, "the trace or its number is on screen already")
        self.slots(window)[slot] = self.existing(name)

    def _delete(self, name: Parameter) -> None:
        self._analyzer.state.delete_trace(self.existing(name))

    def _hide(self, *, window: int, slot: int) -> None:
        self.slots(window).pop(slot, None)

    def _switch_window(self, on: Parameter, *, window: int) -> None:
        if on.boolean():
            self._analyzer.state.windows.setdefault(window, {})
        else:
            self._analyzer.state.windows.pop(window, None)
