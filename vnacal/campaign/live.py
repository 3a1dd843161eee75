"""Measure a plan's repeats on a bench."""

import time
from dataclasses import asdict, replace
from itertools import count, pairwise
from pathlib import Path

import numpy as np

from vnacal.bench.connection.analyzer_backup import UNDO_FILE, describe_analyzer, is_same_analyzer
from vnacal.bench.connection.session import Session
from vnacal.bench.probes.landing import Target
from vnacal.bench.run.arguments import RunArguments
from vnacal.bench.run.procedure import plan_run, run_on
from vnacal.bench.tasks.measure import device_files, measure_on
from vnacal.campaign.conditions import Conditions, SetCondition
from vnacal.campaign.progress import Progress, describe_duration
from vnacal.campaign.record import CampaignFolder, Repeat, seconds_of, time_of_run
from vnacal.errors import ChecksFailed, InputError, InstrumentFault
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit
from vnacal.files.plan import Device, Plan
from vnacal.files.touchstone import read_two_port
from vnacal.jobs.apply import write_corrected
from vnacal.maths.arrays import Complex
from vnacal.results.result import Result
from vnacal.solver.options import Options

DEVICES = "devices"  # the folder in each repeat's

_STALE_S = 15 * 60  # after such a gap, a half-measured calibration would hold the drift in itself


def bench_for_resume(bench: Bench, resumes: int) -> Bench:
    """A simulator that starts again must draw new landings, and not make its mistakes again."""
    if bench.simulation is None:
        return bench
    seed = int(np.random.SeedSequence([bench.simulation.seed, resumes]).generate_state(1)[0])
    simulation = bench.simulation.model_copy(update={"seed": seed, "mistakes": {}, "faults": ()})
    return bench.model_copy(update={"simulation": simulation})


class LiveCampaign:
    """Refuses, as it is made and with nothing contacted, all that it can foresee."""

    def __init__(
        self,
        session: Session,
        plan: Plan,
        kit: Kit,
        options: Options,
        folder: CampaignFolder,
        progress: Progress,
        set_condition: SetCondition | None,
    ) -> None:
        self._session, self._plan, self._kit, self._folder = session, plan, kit, folder
        self._progress = progress
        self._conditions = Conditions(session, progress, set_condition, self._advance)
        self._record, self._schedule = folder.record, plan.schedule
        self._simulated = session.bench.simulation is not None
        self._simulated_s = 0.0
        self._device_files = {each.name: device_files(each.name) for each in plan.devices}
        self._choices = RunArguments(options.method, options.model, options.reference, push=False)
        if self._needs_model:
            self._choices = replace(self._choices, model=folder.first_model())
        self._use_model(self._choices.model)
        self._require_possible()

    def measure(self) -> None:
        """Raises InstrumentFault or ChecksFailed if too many repeats fail in a row."""
        self._connect()
        condition, in_a_row = None, 0
        for number in range(len(self._record.repeats) + 1, len(self._schedule) + 1):
            if self._schedule[number - 1] is not condition:
                condition = self._schedule[number - 1]
                assert condition is not None
                self._conditions.enter(condition)
            if 0 < self._record.begun < number:
                self._conditions.wait(self._record.begun_s + self._plan.interval - self._now_s())
            fault = self._attempt(number, "" if condition is None else condition.name)
            self._session.probes.separate()
            in_a_row = in_a_row + 1 if self._record.repeats[-1].failure else 0
            if in_a_row >= self._plan.stop_after_failures and number < len(self._schedule):
                raise (InstrumentFault if fault else ChecksFailed)(
                    f"The campaign stops to spare the probes, with {in_a_row} failed in a row. "
                    f"The last: {self._record.repeats[-1].failure}"
                )

    @property
    def _needs_model(self) -> bool:
        return self._plan.calibration == "three-standard" and self._choices.model is None

    def _use_model(self, model: str | Path | Result | None) -> None:
        if model is not None:
            self._choices = replace(self._choices, model=model, reference=None)

    def _require_possible(self) -> None:
        session, kit = self._session, self._kit
        needed, _ = plan_run(session, kit, self._choices)
        devices = [self._target(device) for device in self._plan.devices]
        if self._record.begun:  # it may have stopped at any spacing of its last repeat
            past_model = self._plan.model or any(each.from_model for each in self._record.repeats)
            landed = [Target.of(kit, each) for each in (needed if past_model else kit).standards]
            session.probes.doubt_spacing_after([*landed, *devices])
        session.require_reachable([Target.of(kit, kit.thru), *devices])
        self._conditions.require_possible(self._plan.conditions)

    def _target(self, device: Device) -> Target:
        if device.position is None:
            return Target(device.name, spacing_m=device.spacing)
        spacing = self._kit.spacing(self._kit.thru) if device.spacing is None else device.spacing
        return Target(device.name, "device", spacing, (device.position.x, device.position.y))

    def _connect(self) -> None:
        session, record = self._session, self._record
        identity = session.analyzer.identity
        if record.analyzer is not None and not is_same_analyzer(record.analyzer, identity):
            raise InputError(
                f"{self._folder.path}: the campaign began on the "
                f"{describe_analyzer(record.analyzer)}, but this is the {identity}."
            )
        earlier = session.remember_calibration(self._folder.path / UNDO_FILE)
        record.analyzer = asdict(identity)
        self._folder.begin()
        earlier.store(self._folder.path / UNDO_FILE)
        if self._simulated:
            self._advance(record.begun_s)
        done = f", {len(record.repeats)} of them done" if record.repeats else ""
        self._progress.tell(f"{record.planned} repeats{done}, on {session.describe_analyzer()}")

    def _now_s(self) -> float:
        if self._simulated:
            return self._simulated_s
        return time.time() - seconds_of(self._record.started)

    def _advance(self, seconds: float) -> None:
        self._session.advance(seconds)
        self._simulated_s += seconds

    def _attempt(self, number: int, condition: str) -> bool:
        """Measure and record one repeat. Returns whether an instrument failed in it."""
        folder, persist = self._folder, self._session.dialogue.persist
        path = folder.repeat_folder(number)
        temperature_c = self._conditions.temperature_for_repeat()
        self._set_aside_if_stale(path)
        if not path.exists():
            self._record.begun, self._record.begun_s = number, self._now_s()
            persist(folder.save)
        source = path.relative_to(folder.path).as_posix()
        repeat, fault = Repeat(number, condition, self._record.begun_s, source), False
        repeat = replace(repeat, temperature_c=temperature_c)
        self._session.dialogue.tell(f"\n{self._progress.name(repeat)}")
        self._progress.begin()
        try:
            result, devices = self._calibrate(number, path)
        except InstrumentFault as error:
            repeat, fault = replace(repeat, failure=str(error)), True
        else:
            if not self._simulated and (swept := time_of_run(result.provenance["run"])):
                repeat = replace(repeat, time_s=swept - seconds_of(self._record.started))
            repeat = persist(lambda: folder.keep(repeat, result, devices))
            if self._needs_model and result.passed:
                self._use_model(result)
        self._record.repeats.append(repeat)
        persist(folder.save)
        waits = () if self._simulated else (self._plan.interval, self._settling_after(number))
        self._progress.finish(repeat, *waits)
        return fault

    def _calibrate(self, number: int, path: Path) -> tuple[Result, dict[str, Complex]]:
        push = self._plan.push and number == len(self._schedule)
        run = run_on(
            self._session,
            self._kit,
            path,
            replace(self._choices, push=push),
            resume=path.exists(),
            save=push or self._needs_model,
        )
        if run.pushed is not None:
            self._record.pushed = run.pushed.name
        devices = self._plan.devices if run.result.passed else ()
        return run.result, {
            device.name: self._measure(device, run.result, path / DEVICES) for device in devices
        }

    def _measure(self, device: Device, result: Result, out: Path) -> Complex:
        raw, corrected = (out / name for name in self._device_files[device.name])
        if raw.is_file():  # from before an interruption
            return write_corrected(result, read_two_port(raw).s, corrected).s
        return measure_on(self._session, self._target(device), result, out).s

    def _settling_after(self, number: int) -> float:
        changes = pairwise(self._schedule[number - 1 :])
        return sum(new.settle for old, new in changes if new is not None and new is not old)

    def _set_aside_if_stale(self, path: Path) -> None:
        if not path.exists():
            return
        if self._simulated:
            gap_s = self._now_s() - self._record.begun_s
        else:
            ages_s = (time.time() - each.stat().st_mtime for each in path.rglob("*.s2p"))
            gap_s = min(ages_s, default=0.0)
        if gap_s > _STALE_S:
            places = (self._folder.path / "interrupted" / f"{path.name}.{n}" for n in count(1))
            place = next(each for each in places if not each.exists())
            place.parent.mkdir(exist_ok=True)
            path.rename(place)
            self._progress.tell(
                f"The unfinished repeat is {describe_duration(gap_s)} old, so it begins again. "
                f"Its sweeps are kept in {place}.",
                "warning",
            )
