"""Trace handling for the families whose traces have names: Keysight and Rohde & Schwarz."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from vnacal_instruments.analyzers.dialect import Dialect, Ratio
from vnacal_instruments.analyzers.sweep import Complexes
from vnacal_instruments.scpi import quote, unquote

_OURS = "vnacal_"
_HELPER = f"{_OURS}read_"


class NamedTraceDialect(Dialect):
    """Measures through traces of its own that are not displayed, so the user's stay as they are.

    A catalog need not keep the case of a name, so ours are looked for in any case.
    """

    define_header: ClassVar[str]
    raw_data_query: ClassVar[str]
    corrected_data_query: ClassVar[str]

    def define_traces(self, ratios: Sequence[Ratio]) -> None:
        wanted = {_HELPER + parameter: parameter for parameter in self.s_parameters}
        wanted |= {_ratio_trace(ratio): self._spell(ratio) for ratio in ratios}
        present = self._traces()
        right = {(name.lower(), _plain(parameter)): name for name, parameter in present.items()}
        kept = {name: right.get((name.lower(), _plain(wanted[name]))) for name in wanted}
        self._delete_helpers([name for name in present if name not in kept.values()])
        for name, parameter in wanted.items():
            if kept[name] is None:
                self._define(name, parameter)
        self._select(next(iter(wanted)))

    def show_s_parameters(self) -> None:
        present = self._traces()
        shown = {_plain(value) for name, value in present.items() if not _is_helper(name)}
        for parameter in self.s_parameters:
            if parameter not in shown:
                name = _OURS + parameter
                while name.lower() in map(str.lower, present):  # the user has redefined ours
                    name += "_"
                self._define(name, parameter)
                self.scpi.write("DISP:WIND1:STAT ON")
                number = 1 + max(self._window_trace_numbers(), default=0)
                self.scpi.write(f"DISP:WIND1:TRAC{number}:FEED '{name}'")
        self._delete_helpers(list(present))
        self.address_channel()

    def note_display(self) -> list[str]:
        """The name of the selected trace, and then those of all."""
        return [self._selected(), *self._traces()]

    def restore_display(self, noted: list[str]) -> None:
        selected, *names = noted
        for name in self._traces():
            if name.lower().startswith(_OURS) and name not in names:
                self._delete(name)
        if selected and not _is_helper(selected):
            self._select(selected)

    def address_channel(self) -> None:
        """Select a trace if none is: the correction commands act through it."""
        if not self._selected() and (traces := self._traces()):
            self._select(next(iter(traces)))

    def read_s_parameter(self, parameter: str, points: int, *, corrected: bool) -> Complexes:
        return self._read(_HELPER + parameter, points, corrected=corrected)

    def read_ratio(self, ratio: Ratio, points: int) -> Complexes:
        return self._read(_ratio_trace(ratio), points, corrected=False)

    @abstractmethod
    def _spell(self, ratio: Ratio) -> str:
        """The parameter of a trace that measures this ratio."""

    @abstractmethod
    def _catalog(self) -> list[str]:
        """The name and the parameter of each trace of the channel, in turn."""

    @abstractmethod
    def _window_trace_numbers(self) -> list[int]:
        """The trace numbers in use in window 1."""

    def _traces(self) -> dict[str, str]:
        items = self._catalog()
        return dict(zip(items[::2], items[1::2], strict=False))

    def _read(self, name: str, points: int, *, corrected: bool) -> Complexes:
        self._select(name)
        query = self.corrected_data_query if corrected else self.raw_data_query
        return self.scpi.query_complex(query, points)

    def _define(self, name: str, parameter: str) -> None:
        self.scpi.write(f"{self.define_header} '{name}','{parameter}'")

    def _selected(self) -> str:
        return unquote(self.scpi.query("CALC1:PAR:SEL?"))

    def _select(self, name: str) -> None:
        self.scpi.write(f"CALC1:PAR:SEL {quote(name)}")

    def _delete(self, name: str) -> None:
        self.scpi.write(f"CALC1:PAR:DEL {quote(name)}")

    def _delete_helpers(self, names: list[str]) -> None:
        for name in filter(_is_helper, names):
            self._delete(name)


def _is_helper(name: str) -> bool:
    return name.lower().startswith(_HELPER)


def _ratio_trace(ratio: Ratio) -> str:
    return f"{_HELPER}{ratio.numerator}{ratio.denominator}_{ratio.source}"


def _plain(parameter: str) -> str:
    """Keysight's catalog writes a comma as "_", and Rohde & Schwarz's may add the detector."""
    return parameter.upper().replace(",", "_").removesuffix("SAM")
