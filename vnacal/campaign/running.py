"""Run a campaign, from its plan to its report."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import Operator
from vnacal.bench.probes.landing import same_spacing
from vnacal.bench.run.arguments import RunArguments
from vnacal.bench.run.resume import asked_settings
from vnacal.calibrations import CALIBRATIONS, shortfall
from vnacal.campaign.analysis import analyse
from vnacal.campaign.conditions import SetCondition
from vnacal.campaign.findings import headline, warnings_of
from vnacal.campaign.live import LiveCampaign, bench_for_resume
from vnacal.campaign.page import campaign_page
from vnacal.campaign.progress import Progress, Unwatched
from vnacal.campaign.record import CampaignFolder, claim_campaign
from vnacal.campaign.recorded import find_recorded, solve_recorded
from vnacal.campaign.summary import summarise, write_tables
from vnacal.errors import InputError
from vnacal.files.bench import load_bench
from vnacal.files.kit import Kit, load_kit
from vnacal.files.plan import Plan, load_plan
from vnacal.files.storage import write_json
from vnacal.report.writing import write_page
from vnacal.results.result import Result
from vnacal.solution.corrections import crosstalk_pairs
from vnacal.solver.options import Options, standards_needed

REPORT = "report.html"

_MAY_CHANGE = {"bench", "folders", "sweeps_in", "stop_after_failures", "push"}


@dataclass(frozen=True)
class Campaign:
    """`summary` is the folder's summary.json, and `facts` are labelled lines for people."""

    folder: Path
    summary: Mapping[str, Any]
    facts: Mapping[str, str]
    warnings: tuple[str, ...]


def run_campaign(
    plan: str | Path | Plan,
    out: str | Path,
    *,
    operator: Operator | None = None,
    yes: bool = False,
    resume: bool = False,
    set_condition: SetCondition | None = None,
) -> Campaign:
    """Measure or read the plan's repeats into the folder `out`, and write the report there.

    `set_condition` takes the place of the prompt for each condition. It is called with the probes
    off the wafer, and again after a resume. A failed repeat raises nothing, unless the plan's
    `stop_after_failures` fail in a row. Whatever ends a campaign, its report is written.
    """
    plan = load_plan(plan)
    kit = load_kit(plan.kit)
    if plan.calibration in CALIBRATIONS:
        kit = kit.model_copy(update={"calibration": plan.calibration})
    options = RunArguments(plan.method, plan.model, plan.reference).options()
    _require_solvable(plan, kit, options)
    identity = _identity(plan, kit, options)
    if plan.bench is None:
        recorded = find_recorded(plan, kit, options)
        identity["sources"] = [[each.repeat.source, each.repeat.condition] for each in recorded]
        with claim_campaign(Path(out), identity, len(recorded), resume=resume) as folder:
            with _report_if_cut_short(folder):
                progress = Progress(operator, len(recorded))
                solve_recorded(recorded, plan, kit, options, folder, progress)
            return _report(folder)

    bench = load_bench(plan.bench)
    simulation = bench.simulation and bench.simulation.model_dump(mode="json")
    identity["bench"] = asked_settings(bench) | {"simulation": simulation}
    with claim_campaign(Path(out), identity, len(plan.schedule), resume=resume) as folder:
        record, progress = folder.record, Progress(operator, len(plan.schedule))
        if len(record.repeats) < record.planned:
            bench = bench if folder.is_new else bench_for_resume(bench, len(record.resumed))
            listener = Unwatched(operator) if yes and operator is not None else operator
            session = Session(bench, kit, listener, yes=yes, job=f"the campaign in {out}")
            with _report_if_cut_short(folder), session:
                LiveCampaign(session, plan, kit, options, folder, progress, set_condition).measure()
        return _report(folder, push_is_planned=plan.push)


def _require_solvable(plan: Plan, kit: Kit, options: Options) -> None:
    standards_needed(kit, options)
    for device in plan.devices if kit.crosstalk else ():
        spacing_m = kit.spacing(crosstalk_pairs(kit)[0])
        if device.spacing is not None and not same_spacing(device.spacing, spacing_m):
            raise InputError(
                f"The kit's crosstalk holds only at the probe spacing of its open, short and load, "
                f"and the device '{device.name}' has another. Take `crosstalk: true` out of the "
                "kit, or this device out of the plan."
            )
    if plan.calibration != "three-standard":
        return
    if options.model is None and not kit.lines:
        raise InputError(
            f"With `calibration: three-standard` the first repeat characterises the standards "
            f"with lines, and the kit '{kit.name}' has none. Use `calibration: full`, or name an "
            "earlier result as the plan's `model`."
        )
    if cause := shortfall(kit, from_model=True):
        raise InputError(f"A three-standard campaign is not possible with '{kit.name}': {cause}.")


def _identity(plan: Plan, kit: Kit, options: Options) -> dict[str, Any]:
    """The plan by content and not by path, so that its files may move but not change."""

    def fingerprint(result: Result | None) -> str | None:
        if result is None:
            return None
        return hashlib.sha256(
            result.solution.model().gamma.tobytes() + result.method.encode()
        ).hexdigest()[:16]

    return plan.model_dump(mode="json", exclude=_MAY_CHANGE) | {
        "name": plan.name or kit.name,
        "kit": kit.model_dump(mode="json"),
        "model": fingerprint(options.model),
        "reference": fingerprint(options.reference),
    }


@contextmanager
def _report_if_cut_short(folder: CampaignFolder) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        if folder.record.repeats:
            with suppress(InputError):
                _report(folder)
                done = f"{len(folder.record.repeats)} of {folder.record.planned}"
                error.add_note(f"{done} repeats are done, and reported in {folder.path / REPORT}.")
        if folder.record.begun and not any(
            "`resume=True`" in n for n in getattr(error, "__notes__", ())
        ):
            error.add_note("To go on with this campaign, use `resume=True`.")
        raise


def _report(folder: CampaignFolder, *, push_is_planned: bool = False) -> Campaign:
    record, path = folder.record, folder.path
    analysis = analyse(record.repeats, folder.digest)
    warnings = warnings_of(record, analysis)
    if push_is_planned and record.pushed is None:
        warnings.append("Nothing was pushed, since the last repeat failed.")
    facts, summary = headline(record, analysis), summarise(record, analysis, warnings)
    write_page(campaign_page(record, analysis, facts, warnings), path / REPORT, path / "curves")
    write_tables(record, analysis, path)
    write_json(path / "summary.json", summary)
    return Campaign(path, summary, facts, tuple(warnings))
