"""The jobs that the page can start. Each is one call of the public API."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

import vnacal
from vnacal.campaign.record import RECORD, read_record
from vnacal.errors import InputError
from vnacal.events import Tone
from vnacal.files.bench import Bench, load_bench
from vnacal.files.plan import Plan
from vnacal.ui.screens import DEVICES
from vnacal.ui.viewer import PageOperator
from vnacal.ui.workspace import Workspace

Outcome = dict[str, Any]


class Order(BaseModel, extra="forbid"):
    """What the page asks for. Files are named as in `Workspace`, and an empty text is no choice."""

    job: str
    path: str = ""  # of an earlier run, result or campaign
    name: str = ""  # of a new run, campaign or device
    kit: str = ""
    bench: str = ""
    plan: str = ""
    model: str = ""
    method: str = ""
    calibration: str = ""
    plane: str = ""
    standard: str = ""
    x: str = ""
    y: str = ""
    push: bool = True
    push_failed: bool = False
    unattended: bool = False


@dataclass(frozen=True)
class Job:
    """`screen` is the one that shows it, and `folder` what it writes to or works with."""

    title: str
    screen: str
    folder: Path | None
    bench: Bench | None
    work: Callable[[PageOperator], Outcome]


def job_for(workspace: Workspace, order: Order) -> Job:
    if order.job not in _JOBS:
        raise InputError(f"There is no job '{order.job}'.")
    return _JOBS[order.job](workspace, order)


def _said(tone: Tone, text: str, **more: Any) -> Outcome:
    return {"tone": tone, "text": text, **more}


def _check(workspace: Workspace, order: Order) -> Job:
    kit = workspace.kit(order.kit)
    bench = workspace.bench(order.bench, kit)

    def work(operator: PageOperator) -> Outcome:
        checkup = vnacal.check(kit, bench)
        for warning in checkup.warnings:
            operator.tell(warning, "warning")
        text = "\n".join(checkup.faults) or "The instruments answer, and can do this sweep."
        return _said("problem" if checkup.faults else "good", text, facts=[*checkup.facts.items()])

    return Job("Checking the instruments", "start", None, bench, work)


def _run(workspace: Workspace, order: Order) -> Job:
    choices: dict[str, Any] = {"resume": True}
    if order.path:
        folder, (kit, bench) = workspace.inside(order.path), workspace.resumable(order.path)
    else:
        kit = workspace.kit(order.kit)
        bench = workspace.bench(order.bench, kit)
        folder = workspace.new_folder("runs", order.name, kit.name)
        choices = {key: getattr(order, key) or None for key in ("method", "calibration", "plane")}
        choices |= {"model": workspace.inside(order.model) if order.model else None}
        choices |= {"push": order.push}

    def work(operator: PageOperator) -> Outcome:
        vnacal.run(kit, bench, folder, operator=operator, **choices)
        return {"then": "result"}

    return Job(f"Calibrating with '{kit.name}'", "run", folder, bench, work)


def _campaign(workspace: Workspace, order: Order) -> Job:
    if order.path:
        folder = workspace.inside(order.path)
        plan = _plan_named(workspace, read_record(folder / RECORD).plan["name"], order.plan)
    else:
        plan = workspace.plan(order.plan)
        folder = workspace.new_folder("runs", order.name, plan.name or "campaign")

    def work(operator: PageOperator) -> Outcome:
        done = vnacal.run_campaign(
            plan, folder, operator=operator, yes=order.unattended, resume=bool(order.path)
        )
        for warning in done.warnings:
            operator.tell(warning, "warning")
        return _said(
            "good" if done.summary["passed"] and not done.summary["failed"] else "warning",
            f"The campaign is finished: {done.summary['passed']} of {done.summary['done']} passed.",
            facts=[*done.facts.items()],
            report=workspace.name_of(folder / "report.html"),
        )

    bench = None if plan.bench is None else load_bench(plan.bench)
    return Job(f"Campaign '{plan.name or folder.name}'", "run", folder, bench, work)


def _plan_named(workspace: Workspace, name: str, chosen: str) -> Plan:
    """A campaign does not record its plan's file. It refuses a plan that is not its own."""
    for each in (chosen, *workspace.configs()["campaigns"]):
        try:
            plan = workspace.plan(each)
        except InputError:
            continue
        if (plan.name or vnacal.load_kit(plan.kit).name) == name:
            return plan
    raise InputError(f"No plan in this folder is named '{name}'. Put this campaign's plan there.")


def _with_result(workspace: Workspace, order: Order) -> tuple[Path, Bench]:
    folder = workspace.inside(order.path)
    kit = workspace.kit(f"{order.path}/kit.yaml")
    return folder, workspace.bench(order.bench or f"{order.path}/bench.yaml", kit)


def _push(workspace: Workspace, order: Order) -> Job:
    folder, bench = _with_result(workspace, order)

    def work(operator: PageOperator) -> Outcome:
        vnacal.push(folder, bench, push_failed=order.push_failed, operator=operator)
        return {}

    return Job("Pushing the calibration", "result", folder, bench, work)


def _undo(workspace: Workspace, order: Order) -> Job:
    folder, bench = _with_result(workspace, order)

    def work(_: PageOperator) -> Outcome:
        return _said("good", f"The push is undone. {vnacal.undo_push(folder, bench)}")

    return Job("Undoing the push", "result", folder, bench, work)


def _verify(workspace: Workspace, order: Order) -> Job:
    folder, bench = _with_result(workspace, order)

    def work(operator: PageOperator) -> Outcome:
        verdict = vnacal.verify(folder, bench, standard=order.standard or None, operator=operator)
        return _said("good" if verdict.passed else "problem", verdict.message)

    return Job("Verifying the calibration", "measure", folder, bench, work)


def _measure(workspace: Workspace, order: Order) -> Job:
    folder, bench = _with_result(workspace, order)
    out = workspace.inside(folder / DEVICES)
    position = (order.x, order.y) if order.x or order.y else None

    def work(operator: PageOperator) -> Outcome:
        done = vnacal.measure(order.name, bench, folder, out, position=position, operator=operator)
        return _said("good", f"'{order.name}' is saved as {done.corrected_file}.")

    return Job(f"Measuring '{order.name}'", "measure", folder, bench, work)


_JOBS = {
    "check": _check,
    "run": _run,
    "campaign": _campaign,
    "push": _push,
    "undo": _undo,
    "verify": _verify,
    "measure": _measure,
}
