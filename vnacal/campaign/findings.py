"""What a campaign found, in words."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import floor, log10

from vnacal.campaign.analysis import Analysis, Group, hours_of, label_of
from vnacal.campaign.drift import FEWEST_FOR_DRIFT, Rate
from vnacal.campaign.outliers import FEWEST_FOR_OUTLIERS
from vnacal.campaign.record import Record
from vnacal.campaign.summary import over_band, relative_spread
from vnacal.files.units import format_quantity
from vnacal.solution.quality import describe_bands

_NUMBERS_NAMED = 8
_FINEST_RATE = 1e-7  # per hour


def headline(record: Record, analysis: Analysis | None) -> dict[str, str]:
    """A few labelled lines. What the repeats cannot show is said, not left out."""
    facts = {"Repeats": tally(record, analysis)}
    if analysis is None:
        return facts
    facts["Calibration"] = record.calibration
    facts["Usable band"] = describe_bands(analysis.frequency_hz, analysis.usable)
    bounds = analysis.consecutive.get(analysis.key)
    facts["Repeat to repeat"] = (
        "unknown: it takes two repeats in one condition"
        if bounds is None
        else f"worst-case |ΔS|: {describe_spread(over_band(analysis, bounds.rms))}"
    )
    if (replaceable := analysis.replaceable) is not None:
        where = describe_bands(analysis.frequency_hz, replaceable) or "nowhere"
        is_in_use = analysis.compared == analysis.key[0]
        facts["Can replace MTRL"] = where if is_in_use else f"{analysis.compared}: {where}"
    elif analysis.against_mtrl:
        facts["Can replace MTRL"] = "unknown: it takes two full repeats in one condition"
    for group in analysis.groups:
        suffix = f", {group.condition}" if group.condition else ""
        facts |= {label + suffix: text for label, text in _of_group(analysis, group).items()}
    if record.pushed:
        facts["Pushed as"] = record.pushed
    return facts


def tally(record: Record, analysis: Analysis | None) -> str:
    failed = sum(bool(repeat.failure) for repeat in record.repeats)
    outlying = len({score.repeat for score in analysis.outliers}) if analysis else 0
    counts = {"failed": failed, "not made yet": record.planned - len(record.repeats)}
    among = f" ({outlying} outlying)" if outlying else ""
    others = "".join(f", {count} {word}" for word, count in counts.items() if count)
    return f"{len(record.repeats) - failed} of {record.planned} passed{among}{others}"


def describe_band(rate: Rate) -> str:
    return " to ".join(format_quantity(edge, "Hz", 3) for edge in (rate.start_hz, rate.stop_hz))


def describe_spread(figures: Mapping[str, float], scale: float = 1, unit: str = "") -> str:
    median, largest = (f"{figures[key] * scale:.2g}{unit}" for key in ("median", "largest"))
    at = format_quantity(figures["largest_at_hz"], "Hz", 3)
    return f"median {median}, at most {largest} ({at})"


def describe_rate(rate: Rate) -> str:
    """To the second digit of its standard error."""
    places = max(0, 1 - floor(log10(max(rate.standard_error, _FINEST_RATE))))
    return f"{rate.per_hour:.{places}f} ± {rate.standard_error:.{places}f}"


def warnings_of(record: Record, analysis: Analysis | None) -> list[str]:
    found = []
    if failed := [repeat.number for repeat in record.repeats if repeat.failure]:
        found.append(f"Failed, and left out of every figure: {_repeats(failed)}.")
    if analysis is not None:
        found += _outlier_warnings(record, analysis)
        if analysis.drift_loosens_replaceable:
            found.append(
                "Much of the difference between repeats of MTRL is drift, so the band "
                f"in which the {label_of(str(analysis.compared))} calibration can replace it may "
                "be too wide. Use a shorter interval."
            )
    return found + _warnings_of_repeats(record)


def _outlier_warnings(record: Record, analysis: Analysis) -> list[str]:
    outliers = defaultdict(list)
    for score in analysis.outliers:
        outliers[score.subject].append(score.repeat)
    found = [
        f"The {subject} is an outlier in {_repeats(numbers)}, though no check failed. It is left "
        "out of the figures, so they do not cover such an error."
        for subject, numbers in outliers.items()
    ]
    first, *later = (repeat for repeat in record.repeats if not repeat.failure)
    gave_model = not first.from_model and any(repeat.from_model for repeat in later)
    if gave_model and first.number in analysis.outlying_repeats:
        found.append(
            f"Repeat {first.number} gave the model for all the others, so its error may be in "
            "every one of them."
        )
    return found


def _warnings_of_repeats(record: Record) -> list[str]:
    """One of each wording, whatever its numbers and bands."""
    alike: dict[str, tuple[str, list[int]]] = {}
    for repeat in record.repeats:
        for warning in repeat.warnings:
            wording = re.sub(r" \d[^:']*Hz|(?<= )[-\d.e]+(?= )", "", warning)
            alike.setdefault(wording, (warning, []))[1].append(repeat.number)
    return [
        f"Repeat {first}{f', and the like in {len(others)} more' if others else ''}: {warning}"
        for warning, (first, *others) in alike.values()
    ]


def _of_group(analysis: Analysis, group: Group) -> dict[str, str]:
    facts = {"Drift": _drift(group)}
    inductance = group.inductance.get(analysis.key[1])
    if inductance is not None and inductance.count > 1:
        mean, std = (float(each) * 1e12 for each in (inductance.mean, inductance.std))
        facts["Ls"] = f"{mean:.2f} pH, standard deviation {std:.2g} pH"
    if group.impedance.count > 1:
        spread = over_band(analysis, relative_spread(group.impedance))
        facts["Spread of Zc"] = describe_spread(spread, 100, " %")
    for name, s in group.devices.items():
        if s.count > 1:
            spread = over_band(analysis, s.std.max((1, 2)))
            facts[f"Spread of '{name}'"] = f"rms |ΔS|: {describe_spread(spread)}"
    if not any(score.repeat == group.repeats[0].number for score in analysis.scores):
        facts["Outliers"] = f"not looked for: it takes {FEWEST_FOR_OUTLIERS} repeats"
    return facts


def _drift(group: Group) -> str:
    if hours_of(group.repeats) is None:
        return "unknown: the repeats have no times"
    if group.drift is None:
        return f"unknown: it takes {FEWEST_FOR_DRIFT} repeats, spread over time"
    whole, top = group.drift.rates[0], group.drift.rates[-1]
    # Most points of a log sweep are low, and a real bench drifts most at the top.
    return (
        f"a device's worst-case error |ΔS| grows by {_growth(whole)} over the usable band, and by "
        f"{_growth(top)} from {describe_band(top)}"
    )


def _growth(rate: Rate) -> str:
    """In dB too: as the level of the error after an hour, as a residual directivity is given."""
    if not rate.resolved or rate.per_hour <= 0:
        return f"{describe_rate(rate)} per hour (not resolved)"
    return f"{describe_rate(rate)} per hour (to {20 * log10(rate.per_hour):.0f} dB after an hour)"


def _repeats(numbers: Iterable[int]) -> str:
    listed = [str(number) for number in numbers]
    more = f" and {len(listed) - _NUMBERS_NAMED} more" if len(listed) > _NUMBERS_NAMED else ""
    return f"repeat{'s' if listed[1:] else ''} {', '.join(listed[:_NUMBERS_NAMED])}{more}"
