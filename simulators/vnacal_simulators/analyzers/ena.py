"""Keysight E5080B, P50xx and M980xA: the PNA's firmware, with a factory correction.

They lack the commands that Keysight's help gives for the PNA alone, and address a measurement by
its number instead.
"""

from __future__ import annotations

from dataclasses import replace

from ..rig import Rig
from ..scpi.errors import Code, ScpiError
from ..scpi.parameters import Parameter, quoted
from .analyzer import Build
from .pna import Pna
from .state import State


class E5080b(Pna):
    model = "Keysight Technologies,E5080B"
    firmware = "A.15.20.06"

    def __init__(self, rig: Rig, build: Build) -> None:
        super().__init__(rig, build)
        self._numbers: dict[str, int] = {}
        self.lacks(
            "CALCulate#:DATA?",
            "CALCulate#:DATA:SNP:PORTs?",
            "CALCulate#:X[:VALues]?",
            "SENSe#:X[:VALues]?",
            "CALCulate#:PARameter:SELect",
            "CALCulate#:PARameter:MODify[:EXTended]",
            "[SENSe#:]CORRection:CSET:CATalog?",
            "[SENSe#:]CORRection:CSET:DELete",
            "SENSe#:POWer:ATTenuator?",
            "SYSTem:CONFigure:MWAVe:CONF:ACTive?",
        )
        factory = "SYSTem:FCORrection:CHANnel#"
        self.choice(f"{factory}:COUPler[:STATe]", "factory_correction", "OFF", "AUTO")
        self.flag(f"{factory}:RFRange[:STATe]", "gain_ranging")
        self.on("SYSTem:MEASurement:CATalog?", self._number_catalog)
        self.on("SYSTem:MEASure<n>:NAME?", lambda *, n: quoted(self._numbered(n)))
        self.on("CALCulate#:PARameter:MNUMber[:SELect]", self._select)
        self.on("CALCulate#:PARameter:MNUMber[:SELect]?", self._selected_number)
        self.on("CALCulate#:MEASure<n>:DATA:SDATA?", self._measurement)
        self.on("CALCulate#:MEASure<n>:X[:VALues]?", self._stimulus)
        self.after_command()

    def preset_state(self) -> State:
        return replace(super().preset_state(), factory_correction="AUTO", gain_ranging=True)

    def after_command(self) -> None:
        """A measurement keeps its number for life, and a new one takes the lowest that is free."""
        super().after_command()
        self._numbers = {name: n for name, n in self._numbers.items() if name in self.state.traces}
        for name in self.state.traces:
            if name not in self._numbers:
                taken = set(self._numbers.values())
                self._numbers[name] = min(set(range(1, len(taken) + 2)) - taken)

    def _numbered(self, number: int) -> str:
        for name, its_number in self._numbers.items():
            if its_number == number:
                return name
        raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, f"there is no measurement {number}")

    def _number_catalog(self, channel: Parameter | None = None) -> str:
        return quoted(",".join(str(number) for number in sorted(self._numbers.values())))

    def _select(self, number: Parameter, fast: Parameter | None = None) -> None:
        self.state.selected = self._numbered(number.integer())

    def _selected_number(self) -> str:
        return self.format_integer(self._numbers[self.selected_trace()])

    def _measurement(self, *, n: int) -> bytes:
        [values] = self.read([self.trace_quantity(self._numbered(n))])
        return self.complex_reply(values, is_trace=True)

    def _stimulus(self, *, n: int) -> bytes:
        self._numbered(n)
        return self.real_reply(self.frequency_hz)


class P50xx(E5080b):
    model = "Keysight Technologies,P5008B"


class M980xa(E5080b):
    model = "Keysight Technologies,M9808A"
