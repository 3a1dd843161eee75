"""When an analyzer sweeps, how long it takes, and which data it then holds."""

from __future__ import annotations

import math
import time

import numpy as np

from ..physics.recording import NotRecorded, Recording
from ..physics.twoport import RealArray
from ..rig import Rig
from ..scpi.errors import Code, ScpiError
from .acquisition import Acquisition, Quantity
from .signal_path import as_received
from .state import State

_SETTLING_S = 20e-6  # at each point


class Sweeper:
    def __init__(
        self, rig: Rig, wired_ports: tuple[int, int], real_time: bool, event_after_each_pass: bool
    ) -> None:
        self._event_after_each_pass = event_after_each_pass
        self._rig = rig
        self._wired_ports = wired_ports
        self._real_time = real_time
        self._finished: Acquisition | None = None
        self._running: Acquisition | None = None
        self._ends_at: float | None = None
        self._sweeps_averaged = 0
        self._sweeps_running = 0
        self._rng = np.random.default_rng(0)
        self.sweeps_completed = 0  # since the last trigger
        self.completion_event = False  # latched until the status register is read or cleared

    def axis(self, state: State) -> RealArray:
        grid, source = state.grid(), self._rig.source
        if self._rig.faults.fires("wrong-axis"):
            return grid * 1.001
        return source.frequency_hz if isinstance(source, Recording) and source.holds(grid) else grid

    def sweep_time_s(self, state: State) -> float:
        """One sweep in both directions, with no averaging."""
        usual = 2 * state.points * (1.2 / state.if_bandwidth_hz + _SETTLING_S)
        return self._rig.faults.slow_sweep_s or usual

    def start(self, state: State, quantities: frozenset[Quantity], sweeps: int) -> None:
        """Begin a group of sweeps. Their data replaces the old when they end."""
        self.abort()
        self.sweeps_completed, self._sweeps_running = 0, sweeps
        if self._rig.faults.fires("abort-sweep"):
            return
        by_point = state.average_count if state.averaging and state.average_mode == "POIN" else 1
        by_sweep = state.average_count if state.averaging and state.average_mode != "POIN" else 1
        waited = self._real_time or self._rig.faults.slow_sweep_s
        duration_s = self.sweep_time_s(state) * by_point * sweeps if waited else 0.0
        fresh = self._acquire(state, quantities, by_point * min(sweeps, by_sweep))
        older = self.latest(state)
        if older and self._rig.faults.fires("abort-reverse-sweep"):
            self._finished = fresh.aborted_before_reverse(older)
            self.completion_event |= self._event_after_each_pass
            return
        if older and by_sweep > 1:
            fresh = fresh.blended(older, _kept(self._sweeps_averaged, sweeps, by_sweep))
        self._sweeps_averaged = (self._sweeps_averaged if older else 0) + sweeps
        self._running, self._ends_at = fresh, time.monotonic() + duration_s

    def free_run(self, state: State, quantities: frozenset[Quantity]) -> None:
        """Catch up with an analyzer that has been sweeping by itself."""
        averages = state.average_count if state.averaging else 1
        self._finished = self._acquire(state, quantities, averages)
        self._sweeps_averaged = averages

    def stall(self) -> None:
        """Begin a sweep that does not end."""
        self.abort()
        self.sweeps_completed, self._ends_at = 0, math.inf

    def abort(self) -> None:
        self.is_busy()
        self._running = self._ends_at = None
        self._rig.lock.notify_all()

    def clear_average(self) -> None:
        self._sweeps_averaged = 0

    def is_busy(self) -> bool:
        if self._ends_at is not None and time.monotonic() >= self._ends_at:
            self._finished, self._running, self._ends_at = self._running, None, None
            if not self._rig.faults.fires("no-sweep-status"):
                self.sweeps_completed, self.completion_event = self._sweeps_running, True
        return self._ends_at is not None

    def take_completion_event(self) -> bool:
        self.is_busy()
        happened, self.completion_event = self.completion_event, False
        return happened

    def wait(self) -> None:
        while self.is_busy():
            self._rig.wait((self._ends_at or 0.0) - time.monotonic())

    def latest(self, state: State) -> Acquisition | None:
        """The last finished sweep, unless the frequencies have changed since."""
        self.is_busy()
        if self._finished and np.array_equal(self._finished.frequency_hz, self.axis(state)):
            return self._finished
        return None

    def _acquire(self, state: State, quantities: frozenset[Quantity], averages: int) -> Acquisition:
        axis = self.axis(state)
        averages = 1 if self._rig.faults.fires("no-averaging") else int(averages)
        try:
            s, forward, reverse = self._rig.source.sweep(axis, averages)
            if state.average_arithmetic != "RED" and averages > 1:
                # Noise then adds to a small signal, and does not average out of it.
                sizes = [abs(self._rig.source.sweep(axis)[0]) for _ in range(min(averages, 16))]
                s = np.mean(sizes, axis=0) * np.exp(1j * np.angle(s))
        except NotRecorded as refusal:
            self._finished = None
            raise ScpiError(Code.SETTINGS_CONFLICT, str(refusal)) from None
        switch_terms = np.stack([forward, reverse])
        power_dbm = dict(state.power_dbm)
        sweep = Acquisition(axis, self._wired_ports, s, switch_terms, power_dbm, quantities)
        return as_received(sweep, state, self._rig.faults, self._rng)


def _kept(earlier: int, added: int, count: int) -> float:
    """The weight left to earlier sweeps: a plain mean up to `count`, then an exponential one."""
    plain = min(added, max(count - earlier, 0))
    return (earlier / (earlier + plain) if plain else 1.0) * (1 - 1 / count) ** (added - plain)
