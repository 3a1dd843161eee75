"""What the page reads from the folder: the lists of the start screen, a result, its devices."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from vnacal.bench.connection.analyzer_backup import INTERRUPTED_FILE, read_undo, undo_file
from vnacal.bench.run.record import read_record
from vnacal.bench.simulation.replay import RAW_SUFFIX
from vnacal.bench.tasks.check import check_sweep
from vnacal.bench.tasks.verification_log import solved_at, verifications
from vnacal.calibrations import CALIBRATIONS, allowed_calibrations, characterised_standards
from vnacal.campaign import record as campaign_record
from vnacal.campaign.progress import describe_duration
from vnacal.errors import InputError
from vnacal.files.raw import RUN_RECORD
from vnacal.files.storage import read_json
from vnacal.files.sweep import SLOTS, require_same_grid
from vnacal.files.touchstone import read_two_port
from vnacal.impedance import METHODS
from vnacal.maths.arrays import Complex
from vnacal.report.device_page import CorrectedDevice, device_panels, device_sweep
from vnacal.report.provenance import simulated_label
from vnacal.report.result_page import verdict_of
from vnacal.results.device_uncertainty import device_covariance
from vnacal.results.folder import SUMMARY, load_result, result_folder
from vnacal.results.provenance import is_simulated
from vnacal.results.result import advice_of
from vnacal.results.summary import FORMAT_VERSION, headline
from vnacal.solver.options import Options, possible_methods
from vnacal.ui import figures
from vnacal.ui.workspace import Workspace

DEVICES = "devices"  # the folder beside a result

_OVERLAID = 8
_DAY_S = 86_400


def start(workspace: Workspace) -> dict[str, Any]:
    rows = [_row(workspace, path, what) for path, what in workspace.job_folders()]
    rows.sort(key=lambda row: row["time"], reverse=True)
    return {"folder": str(workspace.folder), **workspace.configs(), "earlier": rows}


def choice(workspace: Workspace, kit_name: str, bench_name: str) -> dict[str, Any]:
    """The check of a kit and a bench, as far as it needs no instrument."""
    kit = workspace.kit(kit_name)
    bench = workspace.bench(bench_name, kit)
    checkup = check_sweep(kit, bench.sweep)
    return {
        "kit": kit.name,
        "simulated": bench.simulation is not None,
        "facts": list(checkup.facts.items()),
        "warnings": checkup.warnings,
        "calibrations": [each.name for each in allowed_calibrations(kit)],
        "methods": [each for each in possible_methods(kit, Options()) if each in METHODS],
        "takes_model": bool(characterised_standards(kit)),
    }


def calibration(workspace: Workspace, name: str) -> dict[str, Any]:
    folder = workspace.inside(name)
    result, undo = load_result(folder), undo_file(folder)
    facts, verdict = headline(result), verdict_of(result)
    del facts["Checks"]
    facts["Calibration"] = facts["Calibration"].replace(
        result.calibrations[0], CALIBRATIONS[result.calibrations[0]].title, 1
    )
    is_run = (folder / RUN_RECORD).is_file()
    record, entries = read_record(folder / RUN_RECORD) if is_run else {}, []
    notices = [_notice("problem", each.message) for each in result.failures]
    notices += [_notice("warning", each) for each in advice_of(result)]
    try:
        entries = verifications(folder, result)
    except InputError as error:
        notices.append(_notice("warning", str(error)))
    solved = _time(solved_at(result))
    return {
        "path": name,
        "kit": result.solution.kit.name,
        "age": _age(solved),
        "simulated": bool(simulated_label(result)),
        "passed": result.passed,
        "verdict": {"text": verdict.text, "tone": verdict.tone},
        "facts": list(facts.items()),
        "notices": notices,
        "push": _push_notice(read_undo(undo), record.get("pushed")),
        "can_undo": undo.is_file() or undo.with_name(INTERRUPTED_FILE).is_file(),
        "can_resume": is_run and not (result.passed and record.get("finished")),
        "report": workspace.name_of(result_folder(folder) / "report.html"),
        "benches": [*[f"{name}/bench.yaml"] * is_run, *workspace.configs()["benches"]],
        "standards": [each.name for each in result.solution.kit.standards],
        "thru": result.solution.kit.thru.name,
        "verifications": [each.model_dump(mode="json") for each in entries],
        "drift": figures.of_drift(entries, solved) if entries else None,
    }


def devices(workspace: Workspace, name: str, chosen: str) -> dict[str, Any]:
    """The chosen device with its uncertainty, by default the newest, over some earlier ones."""
    folder = workspace.inside(Path(name, DEVICES))
    raws = sorted(folder.glob(f"*{RAW_SUFFIX}"), key=lambda path: path.stat().st_mtime_ns)
    names = [path.name.removesuffix(RAW_SUFFIX) for path in raws]
    if not names:
        return {"names": [], "notices": []}
    result, chosen = load_result(folder.parent), chosen if chosen in names else names[-1]
    points, shown, notices = np.arange(result.frequency_hz.size), [], []

    def read(file: str) -> Complex:
        sweep = read_two_port(workspace.inside(folder / file))
        require_same_grid(sweep.frequency_hz, file, result.frequency_hz, "the calibration")
        return sweep.s

    for each in [each for each in names if each in (chosen, *names[-_OVERLAID:])]:
        try:
            raw = read(each + RAW_SUFFIX) if each == chosen else None
            covariance = None if raw is None else device_covariance(result, raw)
            shown.append(CorrectedDevice(each, points, read(f"{each}.s2p"), covariance))
        except InputError as error:
            notices.append(_notice("warning", str(error)))
    sweep = device_sweep(result, points)
    plots = {slot: figures.drawn(device_panels(shown, slot, sweep)) for slot in SLOTS}
    return {"names": names, "chosen": chosen, "plots": plots, "notices": notices}


def _row(workspace: Workspace, path: Path, what: str) -> dict[str, Any]:
    row: dict[str, Any] = {"path": workspace.name_of(path), "name": path.name, "what": what}
    try:
        row |= _campaign_row(workspace, path) if what == "campaign" else _run_row(path, what)
    except (InputError, KeyError, TypeError) as error:
        cause = str(error) if isinstance(error, InputError) else f"{SUMMARY} is not a result's."
        row |= {"tone": "problem", "state": f"Damaged. {cause}", "time": _time(None)}
    return row | {"age": _age(row["time"])}


def _run_row(path: Path, what: str) -> dict[str, Any]:
    record = read_record(path / RUN_RECORD) if what == "run" else {}
    row = {
        "kit": record.get("kit"),
        "time": _time(record.get("started")),
        "simulated": bool(record.get("simulated")),
        "can_resume": bool(record) and not record.get("finished"),
        "can_undo": bool((read_undo(undo_file(path)) or {}).get("pushed")),
    }
    if record and not (path / "result" / SUMMARY).is_file():
        done = len({take["standard"] for take in record["takes"]})
        state = f"Unfinished: {done} of {len(record['files'])} standards"
        return row | {"tone": "warning", "state": state, "can_resume": True}
    summary = read_json(result_folder(path) / SUMMARY, version=FORMAT_VERSION)
    passed, warnings = summary["passed"], len(summary["warnings"])
    state = f"Passed, with {warnings} warning{'s' * (warnings > 1)}" if warnings else "Passed"
    return row | {
        "kit": summary["kit"],
        "time": _time(summary["provenance"]["solved"]),
        "simulated": is_simulated(summary["provenance"]),
        "tone": "problem" if not passed else "warning" if warnings else "good",
        "state": state if passed else "Failed",
        "has_result": True,
        "can_resume": row["can_resume"] or (bool(record) and not passed),
        "is_model": passed and bool(summary["methods"]) and not summary["from_model"],
    }


def _campaign_row(workspace: Workspace, path: Path) -> dict[str, Any]:
    record = campaign_record.read_record(path / campaign_record.RECORD)
    done, failed = len(record.repeats), sum(bool(each.failure) for each in record.repeats)
    report = path / "report.html"
    return {
        "kit": record.plan["kit"]["name"],
        "time": _time(record.started),
        "simulated": bool(record.simulated),
        "tone": "warning" if failed or done < record.planned else "good",
        "state": f"{done} of {record.planned} repeats" + f", {failed} failed" * bool(failed),
        "can_resume": done < record.planned,
        "report": workspace.name_of(report) if report.is_file() else None,
    }


def _push_notice(undo: dict[str, Any] | None, in_run: dict[str, Any] | None) -> dict[str, str]:
    """Whether it is still the analyzer's active calibration is not known here."""
    if not (name := undo and undo.get("pushed")):
        return _notice("note", "This calibration is not pushed, or its push was undone.")
    text = f"It was pushed to the analyzer as '{name}'"
    if not in_run or in_run["name"] != name:
        return _notice("note", f"{text}.")
    if not in_run["verified"]:
        return _notice("warning", f"{text}, but NOT verified. Land on the thru, and push again.")
    return _notice("good", f"{text}, and verified: the analyzer corrects as vnacal does.")


def _notice(tone: str, text: str) -> dict[str, str]:
    return {"tone": tone, "text": text}


def _time(text: object) -> datetime:
    with suppress(ValueError):
        return datetime.fromisoformat(str(text)).astimezone(UTC)
    return datetime.fromtimestamp(0, UTC)


def _age(time: datetime) -> str:
    seconds = (datetime.now(UTC) - time).total_seconds()
    if not time.timestamp():
        return ""
    if seconds < 90:
        return "just now"
    is_old = seconds > 2 * _DAY_S
    return f"{f'{seconds / _DAY_S:.0f} days' if is_old else describe_duration(seconds)} ago"
