"""The settings of channel 1."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field

import numpy as np

from ..physics.twoport import RealArray

_STIMULUS = ("start_hz", "stop_hz", "points", "sweep_type", "if_bandwidth_hz", "power_dbm")


@dataclass
class State:
    start_hz: float
    stop_hz: float
    traces: dict[str, str]  # name: parameter, in the vendor's spelling
    selected: str | None
    power_dbm: dict[int, float]  # by port
    trigger_source: str
    broadband_power_dbm: dict[int, float] = field(default_factory=dict)
    power_coupled: bool = True
    points: int = 201
    sweep_type: str = "LIN"
    if_bandwidth_hz: float = 1e3
    averaging: bool = False
    average_count: int = 1
    average_mode: str = "SWE"
    average_arithmetic: str = "RED"  # of complex numbers; any other is of magnitude and phase
    sweeps_per_trigger: int = 1
    sweep_scope: str = "SING"  # or ALL: a trigger sweeps every channel
    continuous: bool = True
    correction: bool = False
    interpolation: bool = True
    source_on: bool = True
    frequency_offset: bool = False
    port_extensions: bool = False
    fixturing: bool = False
    source_attenuation_db: dict[int, float] = field(default_factory=dict)  # by port
    receiver_attenuation_db: dict[int, float] = field(default_factory=dict)
    factory_correction: str = "OFF"  # or AUTO
    gain_ranging: bool = False
    number_format: str = "ASC"  # or REAL32, REAL64
    byte_order: str = "NORM"
    block_header: int = 0  # 0: the shortest, 1: nine digits, 2: none
    file_format: str = "RI"
    file_unit: str = "GHZ"
    trace_formats: dict[str, str] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # by trace name
    windows: dict[int, dict[int, str]] = field(default_factory=dict)  # window: slot: trace name

    @property
    def displayed(self) -> set[str]:
        """The names of the traces on screen."""
        return {name for window in self.windows.values() for name in window.values()}

    def grid(self) -> RealArray:
        spaced = np.geomspace if self.sweep_type == "LOG" else np.linspace
        return np.asarray(spaced(self.start_hz, self.stop_hz, int(self.points)), dtype=np.float64)

    def adopt_stimulus(self, other: State) -> None:
        for name in _STIMULUS:
            setattr(self, name, copy.copy(getattr(other, name)))

    def delete_trace(self, name: str) -> None:
        del self.traces[name]
        self.trace_formats.pop(name, None)
        self.titles.pop(name, None)
        for number, window in self.windows.items():
            self.windows[number] = {slot: shown for slot, shown in window.items() if shown != name}
        if self.selected == name:
            self.selected = None
