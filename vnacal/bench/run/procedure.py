"""The guided calibration: measure, solve, push, verify."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from vnacal.bench.connection.analyzer_backup import UNDO_FILE
from vnacal.bench.connection.scpi_log import LOG_FILE, now
from vnacal.bench.connection.session import Session
from vnacal.bench.connection.suitability import (
    mismatches,
    require_first_tier,
    require_measured_inputs,
)
from vnacal.bench.operator.dialogue import SKIP, Dialogue, Operator
from vnacal.bench.probes.landing import Target, same_spacing
from vnacal.bench.probes.order import measuring_order
from vnacal.bench.run import resume as resuming
from vnacal.bench.run.arguments import RunArguments
from vnacal.bench.run.dc_resistance import resistance_source
from vnacal.bench.run.folder import RunFolder, claim_folder, own_file
from vnacal.bench.run.guide import Guide
from vnacal.bench.simulation.replay import nominal_axis
from vnacal.bench.tasks.push import Pushed, push_on
from vnacal.errors import InputError, InstrumentFault
from vnacal.events import Progress, Solved
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit, load_kit
from vnacal.files.raw import load_raw
from vnacal.files.sweep import describe_grid
from vnacal.maths.arrays import Real
from vnacal.results.folder import load_result
from vnacal.results.provenance import EARLIER_ROLES
from vnacal.results.result import Result, advice_of
from vnacal.results.summary import headline
from vnacal.solver.options import Options, require_solvable_sweep, standards_needed
from vnacal.solver.solve import solve_raw
from vnacal.standards import transmits


@dataclass(frozen=True)
class Run:
    """The result is saved in `folder / "result"`. `pushed` is None if it was not pushed."""

    folder: Path
    result: Result
    pushed: Pushed | None


def run(
    kit: str | Path | Kit | None,
    bench: str | Path | Bench | None,
    out: str | Path,
    *,
    operator: Operator | None = None,
    yes: bool = False,
    resume: bool = False,
    method: str | None = None,
    model: str | Path | Result | None = None,
    reference: str | Path | Result | None = None,
    plane: str | float | None = None,
    trials: int | None = None,
    seed: int | None = None,
    calibration: str | None = None,
    push: bool | None = None,
    push_failed: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Measure the kit into the new folder `out`, solve it as `solve` does, and push it.

    `yes` confirms that DC bias is off and takes the safe answer to each question; with no
    `operator` it is needed. On `resume`, an argument left at None is as it was at the start, the
    kit and the bench too. A failed check raises nothing, but then there is no push without
    `push_failed`.
    """
    kit = load_kit(own_file(Path(out), "kit", resume=resume) if kit is None else kit)
    bench = own_file(Path(out), "bench", resume=resume) if bench is None else bench
    choices = RunArguments(method, model, reference, plane, trials, seed, calibration, push)
    with Session(
        bench, kit, operator, yes=yes, job=f"the run in {Path(out).absolute()}"
    ) as session:
        return run_on(
            session,
            kit,
            Path(out),
            choices,
            resume=resume,
            push_failed=push_failed,
            progress=progress,
        )


def run_on(
    session: Session,
    kit: Kit,
    out: Path,
    choices: RunArguments,
    *,
    resume: bool = False,
    push_failed: bool = False,
    progress: Callable[[int, int], None] | None = None,
    save: bool = True,
) -> Run:
    """`run` on an open session. Without `save` the folder gets no result, only the sweeps."""
    planned = None if resume else plan_run(session, kit, choices)
    with claim_folder(out, resume=resume) as folder:
        resuming.require_same_kit(folder, kit)
        given, recorded = choices, folder.record.get("choices", {})
        choices, record = given.with_remembered(recorded, out), given.as_record(recorded)
        if finished := _finished(session.dialogue, folder, record):
            return finished
        needed, options = planned or plan_run(session, kit, choices, folder)
        guide = Guide(session, needed, folder, _begin(session, kit, folder, record, options))
        for role in EARLIER_ROLES:
            if save and getattr(given, role) is not None and getattr(options, role) is not None:
                folder.keep_copy(role, getattr(options, role))
        guide.load_earlier_sweeps()
        options = replace(options, progress=partial(_show_trials, session.dialogue, progress))
        try:
            guide.measure_kit()
            result = _solve(session, guide, needed, folder, options)
            if save:
                session.dialogue.persist(lambda: folder.save_result(result))
            guide.show_calibrated(result)
            _show(session.dialogue, result, folder.result if save else None)
            pushed = _push(session, needed, folder, result, choices, push_failed)
            session.dialogue.persist(
                lambda: folder.update(finished=now(), pushed=pushed and asdict(pushed))
            )
        except BaseException as error:
            error.add_note(f"Every finished sweep is kept in {out}.")
            error.add_note("To go on with this run, use `resume=True`.")
            raise
    return Run(out, result, pushed)


def plan_run(
    session: Session, kit: Kit, choices: RunArguments, folder: RunFolder | None = None
) -> tuple[Kit, Options]:
    """The standards to measure and how to solve them. Refuses all it can with nothing contacted."""
    require_first_tier(session, kit)
    options = choices.options()
    needed = standards_needed(choices.with_calibration(kit), options)
    require_solvable_sweep(needed, options, nominal_axis(session.bench.sweep))
    resistance_source(session, needed)
    needed, done = needed.without(*_not_recorded(session, needed)), []
    if folder is not None and folder.record:
        done += [each.name for each in needed.standards if folder.has(each.name)]
        done += folder.record["skipped"]
        if folder.has(needed.thru.name):
            session.probes.doubt_spacing_after([Target.of(kit, each) for each in needed.standards])
    remaining = [each for each in measuring_order(needed) if each.name not in done]
    session.require_reachable([Target.of(needed, each) for each in remaining])
    return needed, options


def _not_recorded(session: Session, kit: Kit) -> list[str]:
    """The optional lines that a replay cannot serve, as long as it can serve one."""
    if session.replay is None:
        return []
    held = session.replay.recording.names
    missing = [line.name for line in kit.lines if line.optional and line.name not in held]
    return missing if len(missing) < len(kit.lines) else []


def _finished(dialogue: Dialogue, folder: RunFolder, choices: dict[str, Any]) -> Run | None:
    """The outcome of a run that has nothing left to do."""
    record = folder.record
    if not record.get("finished") or not folder.result.is_dir():
        return None
    result = load_result(folder.result)
    if not result.passed or (choices["push"] is not False and not record.get("pushed")):
        return None
    if choices | {"push": None} != record["choices"] | {"push": None}:
        raise InputError(
            f"{folder.path}: this run is finished. To use its sweeps in another way, give the "
            "folder to `vnacal solve`, and that result to `vnacal push`."
        )
    dialogue.tell(f"This run was finished at {record['finished']}: there is nothing to resume.")
    return Run(folder.path, result, Pushed(**record["pushed"]) if record.get("pushed") else None)


def _begin(
    session: Session, kit: Kit, folder: RunFolder, choices: dict[str, Any], options: Options
) -> Real:
    """Reach every instrument, set the sweep and start the record. Returns the frequency axis."""
    bench, tell, undo = session.bench, session.dialogue.tell, folder.path / UNDO_FILE
    settings = resuming.asked_settings(bench)
    resuming.require_same_settings(folder, "settings", settings)
    identity = session.analyzer.identity
    resuming.require_same_analyzer(folder, identity)
    require_measured_inputs(session, options)
    if problem := session.analyzer.switch_term_problem:
        raise InstrumentFault(f"Analyzer: {problem}")
    meter = str(session.meter.identity) if resistance_source(session, kit) == "meter" else None
    station = session.station.identity if session.probes.automatic else None
    earlier = session.remember_calibration(undo, unfinished=not folder.record.get("finished"))
    earlier.store(undo)
    actual = session.configure()
    resuming.require_same_settings(folder, "actual_settings", resuming.actual_settings(actual))
    require_solvable_sweep(kit, options, actual.frequency_hz)
    path = session.require_sound_signal_path()
    has_sweeps = bool(folder.record) and any(folder.has(each.name) for each in kit.standards)
    recorded = folder.record.get("signal_path") if has_sweeps else None
    resuming.require_same_signal_path(folder, path.changes_since(recorded or {}))
    session.warn_once(path.changes_since(session.first_signal_path))  # between two of its runs
    facts = {
        "signal_path": recorded or dict(path.settings),
        "simulated": bench.simulation is not None,
        "replay": session.replay and str(session.replay.folder),
        "analyzer": asdict(identity),
        "meter": meter,
        "station": station,
        "settings": settings,
        "actual_settings": resuming.actual_settings(actual),
        "choices": choices,
        "skipped": sorted({*folder.record.get("skipped", ()), *_not_recorded(session, kit)}),
    }
    folder.begin(kit, bench, facts)
    session.log.write_to(folder.path / LOG_FILE)
    tell(f"Kit '{kit.name}' on {session.describe_analyzer()}")
    tell(f"Sweep: {describe_grid(actual.frequency_hz)}, at {actual.power_dbm:g} dBm")
    for note in path.notes if bench.simulation is None else ():
        tell(note)
    if options.model is None and (missing := _not_recorded(session, kit)):
        tell(f"The recording lacks {', '.join(missing)}, so the run goes without.", "warning")
    if kit.switch_terms is None:
        tell("The kit says `switch_terms: none`, so they are saved but not applied.", "warning")
    for doubt in mismatches(session, options.reference) if options.reference else ():
        tell(f"The reference must be from this bench. {doubt}", "warning")
    return actual.frequency_hz


def _solve(session: Session, guide: Guide, kit: Kit, folder: RunFolder, options: Options) -> Result:
    """Solve, first offering each culprit of a failed check to be measured again."""
    tell = session.dialogue.tell
    while True:
        raw = load_raw(kit, folder.path)
        result = solve_raw(kit, raw, replace(options, trials=0))
        for failure in result.failures:
            tell(f"Check failed: {failure.message}", "problem")
            session.probes.sites.record_failure(failure)
        culprits = [name for failure in result.failures for name in failure.standards]
        if not guide.measure_again(culprits):
            break
    return solve_raw(kit, raw, options) if options.trials else result


def _show_trials(
    dialogue: Dialogue, progress: Callable[[int, int], None] | None, done: int, total: int
) -> None:
    dialogue.stop_if_cancelled()
    dialogue.show(Progress("Monte Carlo", done, total))
    if progress is not None:
        progress(done, total)


def _show(dialogue: Dialogue, result: Result, saved: Path | None) -> None:
    lines = headline(result) | ({"Report": str(saved / "report.html")} if saved else {})
    text = "\n".join(["", *(f"{label:<20} {text}" for label, text in lines.items())])
    dialogue.show(Solved(result, lines, saved, text=text))
    for warning in advice_of(result):
        dialogue.tell(warning, "warning")


def _push(
    session: Session,
    kit: Kit,
    folder: RunFolder,
    result: Result,
    choices: RunArguments,
    push_failed: bool,
) -> Pushed | None:
    if choices.push is False:
        return None
    if not result.passed and not push_failed:
        session.dialogue.tell(
            "Not pushed, because a check failed. Use `resume=True` to measure again, or "
            "`push_failed=True` to push it as it is.",
            "problem",
        )
        return None
    _land_to_verify(session, result.solution.kit)
    return push_on(session, result, None, folder.path / UNDO_FILE)


def _land_to_verify(session: Session, kit: Kit) -> None:
    """After a step back or a resume, the probes may not be on anything that transmits."""
    probes = session.probes
    candidates = [Target.of(kit, each) for each in measuring_order(kit) if transmits(each)]
    if probes.on in [each.name for each in candidates]:
        return
    nearby = [each for each in candidates if same_spacing(each.spacing_m, probes.spacing_m)]
    target = nearby[0] if nearby else candidates[-1]
    if session.dialogue.present or (session.dialogue.yes and not probes.needs_person(target)):
        heading = "To verify the push, the probes must be on a standard that transmits. "
        probes.land(target, heading, {SKIP: "push with the probes as they are"})
