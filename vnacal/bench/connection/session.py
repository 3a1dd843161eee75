"""One open connection to a bench, which any number of jobs may use in turn."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

from vnacal.bench.connection.analyzer_backup import AnalyzerBackup
from vnacal.bench.connection.faults import faults_of, sentence
from vnacal.bench.connection.instrument_lock import canonical_address, sole_use
from vnacal.bench.connection.scpi_log import TrafficLog, now
from vnacal.bench.operator.contact_aid import ContactAid, quick_settings
from vnacal.bench.operator.dialogue import Dialogue, Operator, Stopped
from vnacal.bench.probes.landing import Probes, Target
from vnacal.bench.probes.limits import station_options
from vnacal.bench.simulation.hand import SimulatedHand
from vnacal.bench.simulation.replay import Replay, load_replay
from vnacal.bench.simulation.simulator import simulated_bench
from vnacal.errors import InputError, InstrumentFault
from vnacal.files.bench import Bench, load_bench
from vnacal.files.kit import Kit, load_kit
from vnacal.files.sweep import describe_grid, same_grid
from vnacal.maths.arrays import Complex, Real
from vnacal.version import __version__
from vnacal_instruments import (
    ActualSweep,
    Analyzer,
    InstrumentError,
    Meter,
    RawSweep,
    RefusedError,
    SignalPath,
    SweepSettings,
    open_analyzer,
    open_meter,
    open_station,
)
from vnacal_instruments.stations.station import AutomaticStation
from vnacal_simulators import Setup, SimulatedBench

Value = TypeVar("Value")

_PAUSES_S = (0.0, 2.0)  # before the second attempt and the third
_POLL_S = 0.2  # how soon a wait notices a cancel
_NOT_HANDED_BACK = "The analyzer could not be handed back: check its sweep and its calibration."


class _Cancelled(BaseException):
    """Carries a stop through the drivers as Ctrl-C goes: they take an Exception for a fault."""


class Session:
    """A context manager. Nothing is contacted until it is needed, so a job can refuse first.

    On leaving, a station is separated and the analyzer is handed back: with the calibration that
    was pushed, or else as it was found. `kit` is the wafer that a simulated bench is given.
    Each instrument is this session's alone, and any other that wants it is told of `job`.
    """

    def __init__(
        self,
        bench: str | Path | Bench,
        kit: str | Path | Kit,
        operator: Operator | None = None,
        *,
        yes: bool = False,
        job: str = "a job of vnacal",
    ) -> None:
        self.bench = load_bench(bench)
        self.replay: Replay | None = None
        simulation = self.bench.simulation
        if simulation is not None and simulation.replay is not None:
            self.replay = load_replay(load_kit(kit), Path(simulation.replay))
            sweep = self.replay.sweep_for(self.bench.sweep)
            self.bench = self.bench.model_copy(update={"sweep": sweep})
            self.replay.require_playable(simulation.mistakes)
        self.dialogue = Dialogue(operator, yes=yes)
        self._kit = load_kit(kit)
        self.probes = Probes(
            self.bench,
            self._kit,
            self.dialogue,
            lambda: self.station,
            lambda: "simulated" in self.describe_analyzer().lower(),
        )
        self.log = TrafficLog()
        self.earlier: AnalyzerBackup | None = None
        self._axis: Real | None = None
        self._is_borrowed = False
        self._open = ExitStack()
        self._job = job
        self.first_signal_path: Mapping[str, str] = {}
        self._warned: set[str] = set()
        self._claimed: set[str] = set()
        self._asked_axis: Real | None = None
        self._is_quick = False  # the analyzer has the contact aid's sweep
        self._contact_aid = ContactAid(self.dialogue, self._quick_sweep)
        if self.replay is None:  # a recording has no other frequencies than its own
            self.dialogue.read_contact = self._read_contact

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, failure: BaseException | None, traceback: object) -> None:
        with closing(self.log), self._open, self.dialogue.uninterrupted():
            try:
                self.probes.leave_safe()
            finally:
                self._hand_back(failure)
        if isinstance(failure, _Cancelled):
            stopped = Stopped(str(failure))
            stopped.__notes__ = getattr(failure, "__notes__", [])
            raise stopped from None

    @cached_property
    def simulator(self) -> SimulatedBench | None:
        """What a bench with a `simulation` section starts for itself."""
        bench, config = self.bench, self.bench.simulation
        if config is None:
            return None
        simulator = simulated_bench(
            self._kit,
            config,
            self.replay,
            ports=bench.analyzer.ports,
            meter=bench.dc_resistance.source == "meter",
            station=bench.station,
        )
        self.probes.hand = SimulatedHand(self._open.enter_context(simulator), bench)
        return simulator

    @cached_property
    def analyzer(self) -> Analyzer:
        config = self.bench.analyzer
        self._claim("Analyzer", config.resource)
        with faults_of("Analyzer"):
            analyzer = open_analyzer(
                str(self.simulator.analyzer_resource if self.simulator else config.resource),
                backend="@py" if self.simulator else config.backend,
                timeout_s=config.timeout,
                ports=config.ports,
                log=self._traffic_of("analyzer"),
            )
        identity = self._open.enter_context(analyzer).identity
        if identity.serial != "SIMULATED":  # one analyzer answers at several addresses
            self._claim("Analyzer", f"{identity.model} {identity.serial}")
        return analyzer

    @cached_property
    def meter(self) -> Meter:
        config = self.bench.dc_resistance
        self._claim("Meter", config.resource)
        with faults_of("Meter"):
            meter = open_meter(
                str(self.simulator.meter_resource if self.simulator else config.resource),
                backend="@py" if self.simulator else config.backend,
                timeout_s=self.bench.analyzer.timeout,
                max_current_a=config.max_current,
                four_wire=config.four_wire,
                log=self._traffic_of("meter"),
            )
        return self._open.enter_context(meter)

    @cached_property
    def station(self) -> AutomaticStation:
        config = self.bench.station
        assert config.type != "manual"
        self._claim("Probe station", config.resource)
        with faults_of("Probe station"):
            station = open_station(
                config.type,
                str(self.simulator.station_resource if self.simulator else config.resource),
                **station_options(config, self._kit),
                backend="@py" if self.simulator else config.backend,
                timeout_s=self.bench.analyzer.timeout,
                log=self._traffic_of("station"),
            )
        return self._open.enter_context(closing(station))

    @property
    def settings(self) -> SweepSettings:
        sweep = self.bench.sweep
        return SweepSettings(
            start_hz=sweep.start,
            stop_hz=sweep.stop,
            points=sweep.points,
            spacing=sweep.spacing,
            if_bandwidth_hz=sweep.if_bandwidth,
            power_dbm=sweep.power,
            averages=sweep.averages,
        )

    def require_reachable(self, targets: list[Target]) -> None:
        """Refuse, with nothing contacted, what could not be landed on."""
        if self.replay is not None:
            for target in targets:
                self.replay.require(target.name)
        self.probes.require_reachable(targets)

    def describe_analyzer(self) -> str:
        replaying = "" if self.replay is None else f", replaying {self.replay.folder}"
        return f"{'SIMULATED ' * (self.simulator is not None)}{self.analyzer.identity}{replaying}"

    def comments_on_raw(self, name: str) -> list[str]:
        """The head of a raw file: what it is, and then where it came from."""
        sweep = self.bench.sweep
        return [
            f"Raw sweep of '{name}': correction off, as the analyzer gave it",
            f"vnacal {__version__}, {now()}",
            self.describe_analyzer(),
            f"IFBW {sweep.if_bandwidth:g} Hz, {sweep.power:g} dBm, averages {sweep.averages}",
        ]

    def advance(self, seconds: float) -> None:
        """Let time pass. A simulated bench moves its clock, and so its drift, at once."""
        if self.simulator is not None:
            self.simulator.advance(seconds)
            return
        while seconds > 0:
            self.dialogue.stop_if_cancelled()
            time.sleep(min(seconds, _POLL_S))
            seconds -= _POLL_S

    def remember_calibration(
        self, undo_file: Path | None = None, *, unfinished: bool = False
    ) -> AnalyzerBackup:
        """Note what to put back, unless that is done. It must come before `configure`."""
        if self.earlier is None:
            with self.dialogue.uninterrupted():  # a snapshot holds the sweep until it is whole
                self.earlier = self.retrying(
                    lambda: AnalyzerBackup(self.analyzer, undo_file, unfinished=unfinished)
                )
        return self.earlier

    def put_back(self) -> str:
        """Bring back the remembered calibration and sweep. Returns a sentence on the outcome."""
        earlier, self.earlier = self.earlier, None
        assert earlier is not None
        with self.dialogue.uninterrupted():
            state = self.restore(earlier.snapshot)
        earlier.withdraw()
        return state

    def restore(self, snapshot: Mapping[str, Any]) -> str:
        analyzer, ceiling = self.analyzer, self.bench.sweep.power_ceiling
        self._is_borrowed = True
        return self.retrying(
            lambda: analyzer.restore_calibration(snapshot, power_ceiling_dbm=ceiling)
        )

    def release(self) -> None:
        """Leave the analyzer sweeping, with its S-parameters on screen."""
        if self._is_borrowed:
            self.retrying(self.analyzer.release)
            self._is_borrowed = False

    def configure(self, frequency_hz: Real | None = None) -> ActualSweep:
        """Set the bench's sweep, or its power, bandwidth and averaging on the axis given."""
        analyzer, settings = self.analyzer, self.settings
        if frequency_hz is not None and self.replay is not None:
            self.replay.require_axis(frequency_hz)
        self._is_borrowed = True
        actual = self.retrying(
            lambda: (
                analyzer.configure(settings)
                if frequency_hz is None
                else analyzer.configure_frequencies(frequency_hz, settings)
            )
        )
        self._axis, self._asked_axis, self._is_quick = actual.frequency_hz, frequency_hz, False
        return actual

    def read_signal_path(self) -> SignalPath:
        """The attenuators, port extensions and the like. Each warning is told once."""
        ceiling = self.bench.sweep.power_ceiling
        path = self.retrying(lambda: self.analyzer.signal_path(power_ceiling_dbm=ceiling))
        self.first_signal_path = self.first_signal_path or path.settings
        self.warn_once(path.warnings)
        return path

    def require_sound_signal_path(self) -> SignalPath:
        if (path := self.read_signal_path()).faults:
            raise InstrumentFault(" ".join(path.faults))
        return path

    def warn_once(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                self.dialogue.tell(warning, "warning")

    def sweep(self, *, switch_terms: bool = False) -> RawSweep:
        if self._is_quick:
            self.configure(self._asked_axis)
        raw = self.retrying(lambda: self.analyzer.measure_raw(switch_terms=switch_terms))
        if self._axis is not None and not same_grid(raw.frequency_hz, self._axis):
            found, expected = describe_grid(raw.frequency_hz), describe_grid(self._axis)
            raise InstrumentFault(f"Analyzer: it swept {found}, but was set to {expected}.")
        return raw

    def sweep_corrected(self) -> Complex:
        return self.retrying(self.analyzer.measure_corrected)

    def retrying(self, action: Callable[[], Value], instrument: str = "Analyzer") -> Value:
        """After a failure a driver opens a new link and sets all again, so trying is enough."""
        with faults_of(instrument):
            for pause_s in _PAUSES_S:
                try:
                    return action()
                except RefusedError:
                    raise
                except InstrumentError as error:
                    message = f"{instrument}: {sentence(error)} Connecting again."
                    self.dialogue.tell(message, "warning")
                    time.sleep(pause_s)
            return action()

    def _claim(self, instrument: str, address: str | None) -> None:
        key = canonical_address(str(address))
        if self.bench.simulation is None and key not in self._claimed:
            self._open.enter_context(sole_use(instrument, key, self._job))
            self._claimed.add(key)

    def _read_contact(self, name: str) -> None:
        standards = [each for each in self._kit.standards if each.name == name]
        is_open = all(each.kind == "open" or each.type == "series-capacitor" for each in standards)
        self._contact_aid.read(name, is_open=is_open)  # a device may be an open, too

    def _quick_sweep(self, over: str | None) -> Complex:
        if not self._is_quick:
            self.remember_calibration()
            self._is_quick = self._is_borrowed = True
            self.retrying(lambda: self.analyzer.configure(quick_settings(self.settings)))
        if self.simulator is not None and isinstance(self.simulator.source, Setup):
            if over is None:
                self.simulator.lift()
            else:
                self.simulator.source.wafer.add_device(over)
                self.simulator.land(over)
        return self.retrying(self.analyzer.measure_raw).s

    def _traffic_of(self, instrument: str) -> Callable[[str], None]:
        """A driver logs each command just before it is sent, which is when a cancel is heeded."""
        note = self.log.of(instrument)

        def note_unless_cancelled(line: str) -> None:
            try:
                if line.startswith(">"):
                    self.dialogue.stop_if_cancelled()
            except Stopped as stopped:
                raise _Cancelled(str(stopped)) from None
            note(line)

        return note_unless_cancelled

    def _hand_back(self, failure: BaseException | None) -> None:
        try:
            if self.earlier is not None and self._is_borrowed:
                try:
                    state = self.put_back()
                except InstrumentFault:
                    with suppress(InstrumentError):
                        self.analyzer.release()
                    raise
                if failure is not None:
                    failure.add_note(f"Analyzer: {state}")
            self.release()
        except (InstrumentFault, InputError) as error:
            if failure is None:
                raise InstrumentFault(f"{error} {_NOT_HANDED_BACK}") from error
            failure.add_note(_NOT_HANDED_BACK)
        except KeyboardInterrupt as impatience:
            impatience.__notes__ = [*getattr(failure, "__notes__", ()), _NOT_HANDED_BACK]
            raise
