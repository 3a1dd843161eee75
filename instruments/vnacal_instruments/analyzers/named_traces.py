"""Trace handling for the families whose traces have names: Keysight and Rohde & Schwarz."""

from abc import abstractmethod
from typing import ClassVar

from vnacal_instruments.analyzers.dialect import Dialect
from vnacal_instruments.analyzers.sweep import Complexes
from vnacal_instruments.scpi import quote

_HELPER = "vnacal_read_"


class NamedTraceDialect(Dialect):
    """Measures through traces of its own that are not displayed, so the user's stay as they are."""

    catalog_query: ClassVar[str]
    define_header: ClassVar[str]
    raw_data_query: ClassVar[str]
    corrected_data_query: ClassVar[str]
    switch_ratio: ClassVar[str]  # with "{source}" and "{load}" for the ports

    def define_traces(self, *, switch_terms: bool) -> None:
        wanted = {_HELPER + parameter: parameter for parameter in self.s_parameters}
        if switch_terms:
            for source, load in (self.ports, self.ports[::-1]):
                ratio = self.switch_ratio.format(source=source, load=load)
                wanted[_switch_trace(source, load)] = ratio
        present = self._traces()
        for name, parameter in wanted.items():
            if present.get(name) != parameter:
                if name in present:
                    self._delete(name)
                self._define(name, parameter)
        self._delete_helpers([name for name in present if name not in wanted])
        self._select(next(iter(wanted)))

    def show_s_parameters(self) -> None:
        present = self._traces()
        shown = {value for name, value in present.items() if not name.startswith(_HELPER)}
        for parameter in self.s_parameters:
            if parameter not in shown:
                name = f"vnacal_{parameter}"
                while name in present:  # ours once, but the user has given it another parameter
                    name += "_"
                self._define(name, parameter)
                self.scpi.write("DISP:WIND1:STAT ON")
                number = 1 + max(self._window_trace_numbers(), default=0)
                self.scpi.write(f"DISP:WIND1:TRAC{number}:FEED '{name}'")
        self._delete_helpers(list(present))
        self.address_channel()

    def address_channel(self) -> None:
        """Select a trace if none is: the correction commands act through it."""
        if not self.scpi.query_list("CALC1:PAR:SEL?")[0] and (traces := self._traces()):
            self._select(next(iter(traces)))

    def read_s_parameter(self, parameter: str, points: int, *, corrected: bool) -> Complexes:
        self._select(_HELPER + parameter)
        query = self.corrected_data_query if corrected else self.raw_data_query
        return self.scpi.query_complex(query, points)

    def read_switch_term(self, source: int, load: int, points: int) -> Complexes:
        self._select(_switch_trace(source, load))
        return self.scpi.query_complex(self.raw_data_query, points)

    @abstractmethod
    def _window_trace_numbers(self) -> list[int]:
        """The trace numbers in use in window 1."""

    def _traces(self) -> dict[str, str]:
        """The parameter of each trace of the channel, by its name."""
        items = self.scpi.query_list(self.catalog_query)
        return dict(zip(items[::2], items[1::2], strict=False))

    def _define(self, name: str, parameter: str) -> None:
        self.scpi.write(f"{self.define_header} '{name}','{parameter}'")

    def _select(self, name: str) -> None:
        self.scpi.write(f"CALC1:PAR:SEL {quote(name)}")

    def _delete(self, name: str) -> None:
        self.scpi.write(f"CALC1:PAR:DEL {quote(name)}")

    def _delete_helpers(self, names: list[str]) -> None:
        for name in names:
            if name.startswith(_HELPER):
                self._delete(name)


def _switch_trace(source: int, load: int) -> str:
    return f"{_HELPER}switch{load}{source}"
