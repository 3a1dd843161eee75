"""The one interface to every analyzer: the procedure, with the commands left to a dialect."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from vnacal_instruments.analyzers.calibrations import Calibrations
from vnacal_instruments.analyzers.dialect import Dialect, Ratio
from vnacal_instruments.analyzers.freshness import is_fresh
from vnacal_instruments.analyzers.signal_path import SignalPath, SignalPathReader
from vnacal_instruments.analyzers.snapshot import Snapshot
from vnacal_instruments.analyzers.stimulus import (
    Stimulus,
    Values,
    is_above,
    nonsense_in,
    on_axis,
    same_axis,
    shortfalls,
)
from vnacal_instruments.analyzers.sweep import (
    ActualSweep,
    Complexes,
    Floats,
    RawSweep,
    SweepSettings,
)
from vnacal_instruments.analyzers.terms import locate_terms
from vnacal_instruments.errors import (
    InstrumentError,
    InstrumentTimeoutError,
    RefusedError,
    ReplyError,
)

_PASSES_ALLOWED = 4  # one pass from each port, and as much again for band switching and retrace
_SWEEP_ATTEMPTS = 3
_LONGEST_WAIT_S = 2 * 3600.0


class Analyzer:
    """Two ports of channel 1 of a vector network analyzer; `open_analyzer` makes one.

    Every method first sets the states that it relies on, so the front panel may be used between
    calls, and after a failure the next call opens a new connection.
    """

    def __init__(self, dialect: Dialect) -> None:
        self.identity = dialect.scpi.identity
        self._dialect = dialect
        self._scpi = dialect.scpi
        self._commands = dialect.commands
        self._stimulus = Stimulus(dialect)
        self._calibrations = Calibrations(dialect, self._stimulus)
        self._asked: SweepSettings | None = None
        self._accepted: Values | None = None
        self._power_limit_dbm: float | None = None  # for what `release` lets sweep
        self._last_read: Complexes | None = None
        self._signal_path = SignalPathReader(dialect)

    @property
    def switch_term_problem(self) -> str | None:
        """Why this model cannot measure switch terms, or None if it can."""
        return self._dialect.switch_term_problem

    def signal_path(self, *, power_ceiling_dbm: float | None = None) -> SignalPath:
        """Read the settings that spoil a calibration if they are wrong or change after it.

        Call it after `configure`, since an automatic attenuator follows the power. Other channels
        are held against `power_ceiling_dbm`.
        """
        self._address()
        if self._dialect.channels_run_together:  # `release` then decides whether they sweep
            return self._signal_path.read(self._power_limit_dbm)
        return self._signal_path.read(power_ceiling_dbm)

    def is_correcting_at(self, frequency_hz: ArrayLike, settings: SweepSettings) -> bool:
        """Whether correction is on and `configure_frequencies` would change nothing."""
        wanted = on_axis(settings, np.asarray(frequency_hz, dtype=np.float64))
        self._address()
        return self._dialect.is_correcting() and self._stimulus.is_at(wanted)

    def problems(self, settings: SweepSettings) -> list[str]:
        """Say why the analyzer cannot do this sweep, and leave it as it was.

        The settings are tried with the sweep held, because neither the model's name nor its limit
        queries need know of the frequency extenders.
        """
        if nonsense := nonsense_in(settings):
            return nonsense
        with self._paused():
            before, correcting = self._stimulus.read(), self._dialect.is_correcting()
            try:
                found = self._try(settings)
            finally:
                self._stimulus.write(before)
                self._dialect.set_correction(correcting)
        self._dialect.free_front_panel()
        return found

    def configure(self, settings: SweepSettings) -> ActualSweep:
        """Hold the sweep, set it, and read it back. Nothing sweeps above the power asked for."""
        if nonsense := nonsense_in(settings):
            raise RefusedError("; ".join(nonsense))
        self._asked, self._accepted = settings, None
        self._power_limit_dbm = settings.power_dbm
        got = self._prepare()
        return ActualSweep(
            frequency_hz=self._read_axis(got.points),
            if_bandwidth_hz=got.if_bandwidth_hz,
            power_dbm=got.power_dbm,
            averages=got.averages,
            sweep_time_s=self._dialect.estimate_sweep_time_s(got),
        )

    def configure_frequencies(
        self, frequency_hz: ArrayLike, settings: SweepSettings
    ) -> ActualSweep:
        """Set the linear or log sweep that has this axis, and the rest of `settings`."""
        axis = np.asarray(frequency_hz, dtype=np.float64)
        settings = on_axis(settings, axis)
        actual = self.configure(settings)
        if not same_axis(actual.frequency_hz, axis):
            raise RefusedError(
                f"the {settings.spacing} sweep of the {self.identity.model} misses the frequencies "
                f"asked for by up to {np.abs(actual.frequency_hz - axis).max():.3g} Hz"
            )
        return actual

    def measure_raw(self, *, switch_terms: bool = False) -> RawSweep:
        """Take one fresh sweep with correction off."""
        if switch_terms and self.switch_term_problem:
            raise RefusedError(self.switch_term_problem)
        axis, s, ratios = self._measure(self._dialect.switch_ratios if switch_terms else ())
        return RawSweep(axis, s, *ratios)

    def measure_corrected(self) -> Complexes:
        """Take one fresh sweep, (F, 2, 2), with a calibration that was made for this sweep."""
        return self._measure(corrected=True)[1]

    def snapshot_calibration(self) -> dict[str, Any]:
        """Note the active calibration and stimulus, as JSON data. Call it before `configure`.

        Where a channel holds only one calibration, this stores a copy on the analyzer's disk.
        """
        with self._paused():
            return self._calibrations.snapshot().to_json()

    def upload_calibration(self, terms: Mapping[str, ArrayLike], name: str) -> str:
        """Write twelve terms for the present sweep, activate them, and read them back.

        They become a new calibration, whose name is made from `name` and returned. If that fails,
        the half-written one is removed, and the error says what state the analyzer is in.
        """
        sweep = self._prepare()
        located = locate_terms(terms, self._dialect.ports, sweep.points)
        return self._calibrations.upload(located, name)

    def restore_calibration(
        self, snapshot: Mapping[str, Any], *, power_ceiling_dbm: float | None = None
    ) -> str:
        """Bring back a snapshot's calibration and stimulus, and say what state that leaves.

        The sweep stays held until `release`.
        """
        earlier = Snapshot.from_json(snapshot, self.identity, self._stimulus)
        self._address()
        self._dialect.hold()
        state = self._calibrations.restore(earlier, power_ceiling_dbm)
        self._asked = self._accepted = None
        self._power_limit_dbm = power_ceiling_dbm
        return state

    def release(self) -> None:
        """Hand the analyzer back: S-parameters on screen, corrected where it can, and sweeping.

        It stays held only if it would sweep above the power that `configure` asked for, or above
        the ceiling of `restore_calibration`.
        """
        self._address()
        self._dialect.show_s_parameters()
        if not self._resume_correction():
            self._dialect.set_correction(False)
        if self._may_run():
            self._dialect.hand_back()
        else:
            self._dialect.hold()
            self._dialect.free_front_panel()

    def close(self) -> None:
        """Close the link, and leave the analyzer as it is."""
        self._scpi.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _address(self) -> None:
        self._scpi.take_errors()  # those already queued are not ours
        self._dialect.address_channel()

    def _may_run(self) -> bool:
        powers = [self._stimulus.settings_of(self._stimulus.read()).power_dbm]
        if self._dialect.channels_run_together:
            powers += [channel.power_dbm for channel in self._dialect.other_channels()]
        return self._power_limit_dbm is None or not is_above(max(powers), self._power_limit_dbm)

    @contextmanager
    def _paused(self) -> Iterator[None]:
        """Hold the sweep for a while; after a failure it stays held, its power being unknown."""
        self._address()
        mode = self._scpi.query(f"{self._commands.sweep_mode}?")
        self._dialect.hold()
        yield
        self._scpi.write(f"{self._commands.sweep_mode} {mode}")

    def _prepare(self, ratios: Sequence[Ratio] = ()) -> SweepSettings:
        """Hold the sweep, set it again if anyone has changed it, and return it as it now is."""
        self._address()
        self._dialect.hold()
        values = self._stimulus.read()
        if self._asked is not None and values != self._accepted:
            if problems := self._try(self._asked):
                raise RefusedError(
                    f"the {self.identity.model} cannot do this sweep: {'; '.join(problems)}"
                )
            values = self._accepted = self._stimulus.read()
        self._scpi.write(*self._commands.binary_format, " ".join(self._commands.internal_trigger))
        self._dialect.define_traces(ratios)
        return self._stimulus.settings_of(values)

    def _try(self, settings: SweepSettings) -> list[str]:
        refusals = self._stimulus.write(self._stimulus.values_for(settings))
        got = self._stimulus.settings_of(self._stimulus.read())
        advice = self._dialect.log_sweep_advice if settings.spacing != got.spacing else ()
        return [*shortfalls(settings, got), *refusals, *advice]

    def _measure(
        self, ratios: Sequence[Ratio] = (), *, corrected: bool = False
    ) -> tuple[Floats, Complexes, list[Complexes]]:
        """The axis, S and ratios of one sweep that nothing else has aborted or altered."""
        for attempt in range(_SWEEP_ATTEMPTS):
            sweep = self._prepare(ratios)
            if corrected:
                self._require_exact_correction()
            else:  # after the traces: a new one can switch it back on
                self._dialect.set_correction(False)
            previous = self._held_data(sweep.points, corrected=corrected)
            self._sweep(sweep)
            complete = self._dialect.reports_complete_sweep(sweep.averages)
            axis, s = self._read_axis(sweep.points), self._read_s(sweep.points, corrected=corrected)
            measured = [self._dialect.read_ratio(ratio, sweep.points) for ratio in ratios]
            self._last_read = s.copy()
            if (
                is_fresh(s, previous, reported_complete=complete, is_retake=attempt > 0)
                and self._stimulus.settings_of(self._stimulus.read()) == sweep
                and self._dialect.is_correcting() == corrected
                and not self._dialect.is_running()
            ):
                return axis, s, measured
        raise InstrumentError(
            f"the sweep of the {self.identity.model} was aborted or changed {_SWEEP_ATTEMPTS} "
            "times in a row, so its data was not used: see that no other program, and nobody at "
            "the front panel, is using the analyzer"
        )

    def _held_data(self, points: int, *, corrected: bool) -> Complexes | None:
        """What an aborted sweep would leave in place, as far as it is known or has to be."""
        if self._last_read is not None and len(self._last_read) == points:
            return self._last_read
        if self._dialect.reports_each_pass:
            with suppress(RefusedError, ReplyError):  # it need not hold data for this sweep yet
                return self._read_s(points, corrected=corrected)
            self._scpi.take_errors()
        return None

    def _require_exact_correction(self) -> None:
        if not self._resume_correction():
            raise RefusedError(
                f"the {self.identity.model} has no active calibration for this sweep"
            )
        if not self._dialect.corrects_exactly():
            raise RefusedError(
                f"the calibration on the {self.identity.model} was made for another sweep or other "
                "ports, and would have to be interpolated"
            )

    def _resume_correction(self) -> bool:
        if self._calibrations.wanted_off:
            return False
        try:
            self._dialect.set_correction(True)
        except RefusedError:
            return False
        return True

    def _sweep(self, sweep: SweepSettings) -> None:
        pass_s = max(self._dialect.estimate_sweep_time_s(sweep), 0.0)
        allowed_s = min(_PASSES_ALLOWED * pass_s * sweep.averages, _LONGEST_WAIT_S)
        timeout_s = self._scpi.link.timeout_s + allowed_s
        try:
            self._scpi.complete(*self._dialect.sweep_commands(sweep.averages), timeout_s=timeout_s)
        except InstrumentTimeoutError as error:
            with suppress(InstrumentError):
                self._dialect.hold()
            raise InstrumentTimeoutError(
                f"the sweep did not end within {timeout_s:.3g} s, although the "
                f"{self.identity.model} gives {pass_s:.3g} s for each of {sweep.averages} "
                "average(s): it may be waiting for a trigger, for another channel, or on a dialog"
            ) from error

    def _read_axis(self, points: int) -> Floats:
        axis = self._scpi.query_floats(self._dialect.axis_query(), points)
        if not (np.all(axis > 0) and np.all(np.diff(axis) > 0)):
            raise ReplyError(f"the frequencies of the {self.identity.model}'s sweep do not rise")
        return axis

    def _read_s(self, points: int, *, corrected: bool) -> Complexes:
        traces = [
            self._dialect.read_s_parameter(parameter, points, corrected=corrected)
            for parameter in self._dialect.s_parameters
        ]
        return np.stack(traces, axis=-1).reshape(points, 2, 2)
