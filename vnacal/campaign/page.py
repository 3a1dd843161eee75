"""A campaign's report: the findings, then how its calibrations agree and drift."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vnacal.bench.connection.analyzer_backup import describe_analyzer
from vnacal.campaign.analysis import COMPARABLE, Analysis, Group, hours_of, label_of
from vnacal.campaign.findings import describe_band, describe_rate, tally
from vnacal.campaign.record import Record, Repeat
from vnacal.campaign.spread_sections import (
    by_repeat,
    condition_name,
    device_sections,
    frequencies,
    kit_section,
)
from vnacal.campaign.summary import status_of
from vnacal.files.sweep import describe_grid
from vnacal.files.yaml_writer import dump_yaml
from vnacal.report.blocks import (
    Axis,
    Block,
    Curve,
    Listing,
    Messages,
    Page,
    Panel,
    Section,
    Sweep,
    Table,
    Verdict,
)
from vnacal.report.vocabulary import BOUND, method_colour, method_curves, moment, number

_HOURS = Axis("Time", "h", 1 / 3600)
_WORST = "the worst of all pairs"
_RATE = Axis("Growth of worst-case |ΔS_{ij}|", "1/h")


def campaign_page(
    record: Record, analysis: Analysis | None, facts: Mapping[str, str], warnings: Sequence[str]
) -> Page:
    failures = [f"Repeat {each.number}: {each.failure}" for each in record.repeats if each.failure]
    findings = (
        Table("", (), list(facts.items())[1:], wide=True),
        Messages("Failed repeats", failures, "failure"),
        Messages("Warnings", warnings),
    )
    sections = [Section("Findings", findings)]
    if analysis is not None:
        sections += [
            _agreement_section(analysis),
            _drift_section(analysis),
            _outlier_section(record, analysis),
            kit_section(record, analysis),
            *device_sections(analysis),
        ]
    sections.append(_provenance_section(record, analysis))
    text, is_whole = tally(record, analysis), len(record.repeats) == record.planned
    if analysis is None:
        verdict = Verdict(text, "failure")
    else:
        is_clean = is_whole and not failures and not analysis.outliers
        verdict = Verdict(text, "passed" if is_clean else "warning")
    return Page(
        f"Campaign: {record.plan.get('name')}",
        sections,
        subtitle=f"{'Started' if record.analyzer else 'Analysed'} {moment(record.started)}",
        verdict=verdict,
        simulated=record.simulated,
    )


def _agreement_section(analysis: Analysis) -> Section:
    sweep, (kind, method) = frequencies(analysis), analysis.key
    own = {key: bounds.rms for key, bounds in analysis.consecutive.items()}
    by_method = {key[1]: rms for key, rms in own.items() if key[0] == kind}
    by_kind = [
        Curve(label_of(key[0]), rms, style="bold" if key[0] == kind else "faint", colour=colour)
        for colour, (key, rms) in enumerate(item for item in own.items() if item[0][1] == method)
    ]
    by_condition = [
        Curve(condition_name(group), group.consecutive.rms)
        for group in analysis.groups
        if group.consecutive.count
    ]
    if analysis.largest_consecutive is not None:
        by_condition.append(Curve(_WORST, analysis.largest_consecutive, style="dashed"))
    mtrl, first = _benchmark_curves(analysis), condition_name(analysis.groups[0])
    plots = (
        ("non_reproducibility", "Repeatability by method (Fig. 7a)",
         method_curves(method, by_method) + mtrl if analysis.benchmark else [],
         f"Each {label_of(kind)} calibration is compared with the one before it, as an "
         "rms over the pairs. It includes the drift of one interval."),
        *_against_benchmark(analysis),
        ("non_reproducibility_by_calibration", "Repeatability by calibration",
         by_kind if len(by_kind) > 1 else [],
         "Every calibration that the same landings give, each against its own previous repeat. "
         "A calibration can repeat well and still be wrong, if its standards are misdeclared."),
        ("non_reproducibility_in_use", "Repeatability of the calibration in use",
         by_condition, "The curves are the rms over all pairs, and the worst pair."),
        ("conditions", "Conditions compared", _shifts(analysis),
         f"The mean calibration of each condition against that of '{first}'. It includes the "
         "drift between them."),
    )  # fmt: skip
    panels = [
        Panel(name, title, sweep, BOUND, curves, note=note) for name, title, curves, note in plots
    ]
    note = "Each curve is the largest |ΔS| that a passive device can show, to first order."
    if analysis.benchmark:
        note += " The figure numbers are those of Liu et al., IEEE T-MTT 64(12), 2016."
    return Section("Repeatability", panels, note)


def _benchmark_curves(analysis: Analysis) -> list[Curve]:
    """The repeatability of the lines' calibration, unless that is the one in use."""
    repeatability = analysis.benchmark_repeatability
    if repeatability is None or analysis.compared != analysis.key[0]:
        return []
    return [Curve("MTRL, repeat to repeat", repeatability, style="dashed", colour=method_colour())]


def _against_benchmark(analysis: Analysis) -> list[tuple[str, str, list[Curve], str]]:
    if analysis.benchmark is None or analysis.compared is None:
        return []
    differences = {name: bounds.rms for name, bounds in analysis.against_mtrl.items()}
    curves, label = method_curves(analysis.key[1], differences), label_of(analysis.compared)
    if curves and (mtrl := _benchmark_curves(analysis)):
        limit = COMPARABLE * mtrl[0].values
        curves += [*mtrl, Curve(f"limit: {COMPARABLE:g} × MTRL", limit, style="dashed", colour=7)]
    note = (
        f"Within each full repeat, against MTRL by the {analysis.benchmark[1]} method, as an rms "
        f"over the repeats. It can replace MTRL where it is within {COMPARABLE:g} times the "
        "repeatability of MTRL. An error in Zc that the two share does not show here."
    )
    name = f"{analysis.compared.replace('-', '_')}_against_mtrl"
    return [(name, f"{label[0].upper()}{label[1:]} against MTRL (Fig. 7c)", curves, note)]


def _shifts(analysis: Analysis) -> list[Curve]:
    curves = []
    for colour, group in enumerate(analysis.groups[1:], 1):
        name, (shift, scatter) = condition_name(group), analysis.shift_from_first(group)
        curves.append(Curve(name, shift, colour=colour))
        curves.append(Curve(f"{name}: scatter alone", scatter, style="dashed", colour=colour))
    return curves


def _drift_section(analysis: Analysis) -> Section:
    blocks: list[Block] = []
    rows = []
    for index, group in enumerate(analysis.groups, 1):
        blocks += _drift_panels(analysis, group, f"_{index}" if analysis.groups[1:] else "")
        for rate in group.drift.rates if group.drift else ():
            verdict = "yes" if rate.resolved else "no: scatter could give this"
            rows.append((condition_name(group), describe_band(rate), describe_rate(rate), verdict))
    rates = Table(
        "Drift of the calibration in use",
        ("Condition", "Band", "Worst-case |ΔS| per hour, ± 1 standard error", "Resolved"),
        rows,
        note="The growth of the worst-case difference, as an rms over the band's points. It comes "
        "from straight lines through the complex error terms, so scatter does not add to it.",
        wide=True,
    )
    return Section("Drift", [*blocks, rates])


def _drift_panels(analysis: Analysis, group: Group, suffix: str) -> list[Panel]:
    hours, drift = hours_of(group.repeats), group.drift
    if hours is None or len(set(hours)) < 2:
        return []
    seconds, of = np.array(hours) * 3600, f", {group.condition}" if group.condition else ""
    curves = [Curve("measured", np.array(group.from_first), style="points")]
    if drift is not None and drift.rates[0].resolved:
        growth = drift.rates[0].per_hour * (seconds - seconds[0]) / 3600
        curves.append(Curve("fitted drift alone", growth, style="dashed"))
    panels = [
        Panel(
            f"drift_in_time{suffix}",
            f"Difference from the first repeat{of}",
            Sweep(seconds, _HOURS),
            Axis(BOUND.label),
            curves,
            note="This is the error if the first calibration had been kept, as an rms over the "
            "usable band. The points also hold the scatter of two sets of landings.",
        )
    ]
    if drift is not None:
        rates = [
            Curve("drift", drift.per_hour, style="bold"),
            Curve("scatter of the fit", drift.scatter_per_hour, style="dashed"),
        ]
        sweep = Sweep(analysis.frequency_hz[analysis.usable])
        note = "A drift that is not well above the scatter is not resolved."
        name, title = f"drift_by_frequency{suffix}", f"Drift by frequency{of}"
        panels.append(Panel(name, title, sweep, _RATE, rates, note=note))
    return panels


def _outlier_section(record: Record, analysis: Analysis) -> Section:
    scores: dict[str, dict[int, float]] = {}
    for score in analysis.scores:
        scores.setdefault(score.subject, {})[score.repeat] = score.value / score.limit
    sweep, curves = by_repeat(record, scores)
    panel = Panel(
        "outliers",
        "Distance from the neighbouring repeats",
        sweep,
        Axis("Distance over its limit", log=True, resolution=1e-2),
        curves,
        note="Each repeat is compared with its four nearest, after steady drift is removed.",
        limits={"outlier": 1.0},
    )
    rows = [
        (str(each.repeat), each.subject, number(each.value), number(each.limit))
        for each in analysis.outliers
    ]
    header = ("Repeat", "Of", "Times the typical distance", "Limit")
    return Section("Outliers", (panel, Table("Outlying repeats", header, rows)))


def _provenance_section(record: Record, analysis: Analysis | None) -> Section:
    facts = {
        "Analyzer": record.analyzer and describe_analyzer(record.analyzer),
        "Sweep": analysis and describe_grid(analysis.frequency_hz),
        "Resumed": ", ".join(map(moment, record.resumed)),
        "Version": f"vnacal {record.vnacal_version}",
    }
    rows = [
        (
            str(each.number),
            (each.condition or "–") + _temperature(each),
            number(None if each.time_s is None else each.time_s / 3600, ".3f"),
            "reduced" if each.from_model else "–" if each.failure else "all",
            status_of(each, analysis),
            each.source,
        )
        for each in record.repeats
    ]
    header = ("Repeat", "Condition", "Time, h", "Standards", "Outcome", "Raw files")
    plan = _without_blanks(record.plan | {"sources": None})
    kit = plan.pop("kit", {})
    blocks = (
        Table("Campaign", (), [(key, text) for key, text in facts.items() if text], wide=True),
        Table("Repeats", header, rows, note="Also in repeats.csv.", wide=True),
        Listing("The plan", dump_yaml(plan)),
        Listing("The kit", dump_yaml(kit)),
    )
    return Section("Provenance", blocks)


def _temperature(repeat: Repeat) -> str:
    return "" if repeat.temperature_c is None else f" (read {repeat.temperature_c:.1f} °C)"


def _without_blanks(content: Any) -> Any:
    if isinstance(content, list):
        return [_without_blanks(each) for each in content]
    if not isinstance(content, dict):
        return content
    return {key: _without_blanks(v) for key, v in content.items() if v not in (None, [], {})}
