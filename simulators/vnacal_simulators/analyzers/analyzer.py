"""What the dialects share: triggering, traces, and holding and applying a calibration."""

from __future__ import annotations

import copy
import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..physics.recording import Recording
from ..physics.twoport import ComplexArray, RealArray
from ..rig import Rig
from ..scpi.errors import Code, ScpiError
from ..scpi.instrument import Range, ScpiInstrument
from ..scpi.parameters import Parameter
from ..server import HangUp, Link
from . import transfer
from .acquisition import Quantity, SParameter, ports_of
from .calibration import LOAD_MATCH, TRANSMISSION_TRACKING, Calibration, Term, corrected
from .signal_path import moved_planes
from .state import State
from .sweeper import Sweeper

MAX_STORED = 1000  # traces, and calibrations


@dataclass(frozen=True)
class Build:
    """How an analyzer is equipped and wired."""

    port_count: int
    wired_ports: tuple[int, int]
    max_frequency_hz: float
    real_time: bool


@dataclass
class OtherChannel:
    """Channel 2, on the same ports. Only its power and whether it sweeps are simulated."""

    power_dbm: float
    continuous: bool = True


class Analyzer(ScpiInstrument[State]):
    min_frequency_hz = 10e6
    internal_triggers: tuple[str, ...] = ("IMM",)
    single_precision = False
    extensions_act_on_data = True  # on complex data, and not only on what is displayed
    event_after_each_pass = False  # "sweep complete" is signalled once for each driving port
    has_port_levels = True  # whether each port can have a power of its own

    def __init__(self, rig: Rig, build: Build) -> None:
        self.build = build
        seed = 0 if isinstance(rig.source, Recording) else rig.source.analyzer_seed
        self.serial = f"SIMULATED-{seed}" if seed else "SIMULATED"
        self.ports = range(1, build.port_count + 1)
        low, high = self.min_frequency_hz, build.max_frequency_hz
        if isinstance(rig.source, Recording):
            recorded = rig.source.frequency_hz
            low, high = min(low, math.floor(recorded[0])), max(high, math.ceil(recorded[-1]))
        self.frequency_range = Range(low, high, "HZ")
        self.sweeper = Sweeper(rig, build.wired_ports, build.real_time, self.event_after_each_pass)
        self.calibration: Calibration | None = None  # the one that the channel applies
        self.stored: dict[str, Calibration] = {}
        self.other_channel: OtherChannel | None = None
        self.extenders: str | None = None  # the name of a millimetre-wave configuration
        self.has_test_set = True  # to drive the extenders
        self.has_switch_matrix = False
        self.sweep_count = 0
        self.peak_power_dbm = -math.inf  # of any triggered sweep, at either probe
        super().__init__(rig)

    @abstractmethod
    def parse_quantity(self, parameter: str) -> Quantity | None:
        """What a trace's parameter means, or None if it is not this vendor's spelling."""

    @abstractmethod
    def attach_user_calibration(self, calibration: Calibration) -> None:
        """Store and activate a calibration as someone at the front panel would."""

    @property
    def frequency_hz(self) -> RealArray:
        return self.sweeper.axis(self.state)

    @property
    def calibration_name(self) -> str | None:
        return self.calibration.name if self.calibration else None

    @property
    def calibration_names(self) -> list[str]:
        return list(self.stored)

    @property
    def active_terms(self) -> dict[str, ComplexArray] | None:
        """The twelve terms now applied, with forward from probe 1; None with correction off."""
        ports = self._corrected_ports()
        if ports is None or self.calibration is None:
            return None
        return self.calibration.applied_terms(ports, self.frequency_hz)

    def reset(self) -> None:
        super().reset()
        self.sweeper.abort()
        self.calibration = None

    def is_busy(self) -> bool:
        return self.sweeper.is_busy()

    def wait_until_idle(self) -> None:
        self.sweeper.wait()

    def clear_status(self) -> None:
        super().clear_status()
        self.sweeper.take_completion_event()

    def after_command(self) -> None:
        if self.rig.faults.fires("stuck-bandwidth"):
            self.state.if_bandwidth_hz = 1e6
        if self.state.correction and not self.can_correct(self.calibration):
            self.state.correction = False

    def send(self, link: Link, reply: bytes) -> None:
        with self.rig.lock:
            uneven = self.rig.faults.fires("uneven-chunks")
        chunks = list(transfer.uneven_chunks(reply)) if uneven else [reply]
        for number, chunk in enumerate(chunks, 1):
            link.send(chunk, end=number == len(chunks))
            if uneven:
                time.sleep(0.0005)  # or the client's kernel joins them again

    def trigger(self, sweeps: int = 1, *, by_command: bool = False) -> None:
        """Start sweeping. `by_command` is a trigger that a manual source accepts too."""
        self.sweep_count += 1
        self.peak_power_dbm = max(self.peak_power_dbm, *self.levels_at_probes())
        if self.other_channel and self.state.sweep_scope == "ALL":
            self.peak_power_dbm = max(self.peak_power_dbm, self.other_channel.power_dbm)
        source = self.state.trigger_source
        arrives = source in self.internal_triggers or (by_command and source == "MAN")
        if self.rig.faults.fires("endless-sweep") or not arrives:
            self.sweeper.stall()
        else:
            self.sweeper.start(self.state, self._quantities(), int(sweeps))
        if self.rig.faults.fires("drop-during-sweep"):
            raise HangUp

    def levels_at_probes(self) -> list[float]:
        return [self.state.power_dbm[port] for port in self.build.wired_ports]

    def set_continuous(self, continuous: bool) -> None:
        self.sweeper.abort()
        # A recording's repeats are kept for the sweeps that are read.
        if self._is_free_running() and not isinstance(self.rig.source, Recording):
            self.sweeper.free_run(self.state, self._quantities())
        self.state.continuous = continuous and not self.rig.faults.fires("stuck-in-hold")

    def channel_2(self) -> OtherChannel:
        if self.other_channel is None:
            raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, "there is no channel 2")
        return self.other_channel

    def port(self, number: int) -> int:
        if number not in self.ports:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, f"there is no port {number}")
        return number

    def port_pair(self, first: int, second: int) -> tuple[int, int]:
        if first == second:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"port {first} is named twice")
        return self.port(first), self.port(second)

    def quantity(self, parameter: str) -> Quantity:
        quantity = self.parse_quantity(parameter.upper().replace(" ", ""))
        if quantity is None or not ports_of(quantity) <= set(self.ports):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, parameter)
        return quantity

    def selected_trace(self) -> str:
        if self.state.selected is None:
            raise ScpiError(Code.EXECUTION_ERROR, "no trace is selected")
        return self.state.selected

    def trace_quantity(self, name: str | None = None) -> Quantity:
        return self.quantity(self.state.traces[name or self.selected_trace()])

    def read(self, quantities: Sequence[Quantity], *, correct: bool = True) -> list[ComplexArray]:
        """Each quantity from one sweep. What was never swept is zeros, or in a replay empty."""
        if self._is_free_running():
            try:
                self.sweeper.free_run(self.state, self._quantities() | set(quantities))
            except ScpiError as refusal:
                self.queue_error(refusal)
        sweep = self.sweeper.latest(self.state)
        measured = {q: sweep.raw(q) for q in quantities if q in sweep.quantities} if sweep else {}
        ports, terms = self._corrected_ports(), self.active_terms
        stays_on = self.rig.faults.fires("correction-stays-on")
        if stays_on and self.calibration and (ports := self.calibration.ports):
            terms = self.calibration.applied_terms(ports, self.frequency_hz)
        if sweep and (correct or stays_on) and ports and terms:
            s = corrected(self._as_stored(sweep.matrix(ports)), terms)
            for row, column in np.ndindex(2, 2):
                if (parameter := SParameter(ports[row], ports[column])) in measured:
                    measured[parameter] = s[:, row, column]
        extended = self.state.port_extensions and self.extensions_act_on_data
        for _ in range(correct * (self.state.fixturing + extended)):
            for quantity, values in measured.items():
                if isinstance(quantity, SParameter):
                    measured[quantity] = moved_planes(values, self.frequency_hz)
        if isinstance(self.rig.source, Recording) and not set(quantities) <= set(measured):
            self.queue_error(ScpiError(Code.DATA_CORRUPT_OR_STALE, "no recorded sweep was taken"))
            return [np.zeros(0, dtype=np.complex128) for _ in quantities]
        blank = np.zeros(int(self.state.points), dtype=np.complex128)
        return [self._as_stored(measured.get(quantity, blank)) for quantity in quantities]

    def real_reply(self, values: RealArray, *, is_trace: bool = False) -> bytes:
        return transfer.encode(values, self.state, self.rig.faults, is_trace=is_trace)

    def complex_reply(self, values: ComplexArray, *, is_trace: bool = False) -> bytes:
        return self.real_reply(transfer.interleaved(values), is_trace=is_trace)

    def new_calibration(self, name: str) -> Calibration:
        """One with no terms, on the present sweep."""
        return Calibration(name, copy.deepcopy(self.state), self.frequency_hz)

    def store(self, name: str, calibration: Calibration) -> None:
        if name not in self.stored and len(self.stored) >= MAX_STORED:
            raise ScpiError(Code.OUT_OF_MEMORY)
        self.stored[name] = calibration

    def forget(self, name: str) -> None:
        if self.rig.faults.fires("refuse-delete"):
            raise ScpiError(Code.EXECUTION_ERROR, f"{name} is protected")
        del self.stored[name]

    def can_correct(self, calibration: Calibration | None) -> bool:
        if calibration is None or calibration.ports is None:
            return False
        f = self.frequency_hz
        interpolates = self.state.interpolation or self.rig.faults.fires("hidden-interpolation")
        return calibration.is_on(f) or (interpolates and calibration.spans(f))

    def is_interpolating(self) -> bool:
        if self.rig.faults.fires("hidden-interpolation"):
            return False
        return self.calibration is not None and not self.calibration.is_on(self.frequency_hz)

    def set_correction(self, on: bool) -> None:
        if on and not self.can_correct(self.calibration):
            raise ScpiError(Code.SETTINGS_CONFLICT, "no calibration is valid for this sweep")
        self.state.correction = on

    def write_term(self, calibration: Calibration, term: Term, data: Sequence[Parameter]) -> None:
        faults = self.rig.faults
        values = transfer.decode(data, self.state, calibration.frequency_hz.size)
        if faults.fires("refuse-term"):
            raise ScpiError(Code.EXECUTION_ERROR, f"the {term.kind} could not be stored")
        if faults.fires("corrupt-term"):
            values = values * 1.01 + 0.01 * (values == 0)
        for fault, kind in (("swap-ports", TRANSMISSION_TRACKING), ("swap-load-match", LOAD_MATCH)):
            if term.kind == kind and faults.fires(fault):
                calibration.swapped_kinds.add(kind)
        calibration.terms[term] = self._as_stored(values)
        if faults.fires("drop-after-term"):
            raise HangUp

    def term_reply(self, calibration: Calibration, term: Term) -> bytes:
        if term not in calibration.terms:
            raise ScpiError(Code.EXECUTION_ERROR, f"the calibration has no such {term.kind}")
        return self.complex_reply(calibration.terms[term])

    def _as_stored(self, values: ComplexArray) -> ComplexArray:
        if not self.single_precision:
            return values
        with np.errstate(over="ignore"):
            return values.astype(np.complex64).astype(np.complex128)

    def _corrected_ports(self) -> tuple[int, int] | None:
        ports = self.calibration.ports if self.calibration and self.state.correction else None
        wired = self.build.wired_ports
        return wired if ports and set(ports) == set(wired) else ports

    def _is_free_running(self) -> bool:
        internal = self.state.trigger_source in self.internal_triggers
        return self.state.continuous and internal and not self.is_busy()

    def _quantities(self) -> frozenset[Quantity]:
        """The traces' quantities; a correction needs all four S-parameters whatever is shown."""
        ports = self._corrected_ports() or ()
        needed = {SParameter(receiver, source) for receiver in ports for source in ports}
        return frozenset(needed | {self.trace_quantity(name) for name in self.state.traces})
