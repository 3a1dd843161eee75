"""A campaign's figures for scripts and spreadsheets: summary.json and the tables beside it."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from vnacal.campaign.analysis import Analysis, Group
from vnacal.campaign.record import Record, Repeat
from vnacal.campaign.running_statistics import Moments
from vnacal.files.sweep import SLOTS
from vnacal.files.tables import write_table
from vnacal.maths.arrays import Real, bands
from vnacal.version import __version__

FORMAT_VERSION = 1


def over_band(analysis: Analysis, values: Real) -> dict[str, float]:
    """The median and the largest over the usable points, and where the largest is."""
    usable = np.nan_to_num(values[analysis.usable], nan=np.finfo(float).max)
    return {
        "median": float(np.median(usable)),
        "largest": float(usable.max()),
        "largest_at_hz": float(analysis.frequency_hz[analysis.usable][usable.argmax()]),
    }


def relative_spread(moments: Moments) -> Real:
    return np.asarray(moments.std / abs(moments.mean))


def status_of(repeat: Repeat, analysis: Analysis | None) -> str:
    if repeat.failure or analysis is None:
        return "failed"
    return "outlier" if repeat.number in analysis.outlying_repeats else "passed"


def summarise(record: Record, analysis: Analysis | None, warnings: Sequence[str]) -> dict[str, Any]:
    failed = [repeat for repeat in record.repeats if repeat.failure]
    summary = {
        "format_version": FORMAT_VERSION,
        "vnacal_version": __version__,
        "name": record.plan.get("name"),
        "simulated": bool(record.simulated),
        "calibration": record.calibration or None,
        "planned": record.planned,
        "done": len(record.repeats),
        "passed": len(record.repeats) - len(failed),
        "pushed": record.pushed,
        "failed": [{"repeat": each.number, "cause": each.failure} for each in failed],
        "warnings": list(warnings),
    }
    if analysis is None:
        lists = ("outliers", "usable_bands_hz", "non_reproducibility", "against_mtrl", "conditions")
        return summary | {key: [] for key in lists} | {"replaceable_bands_hz": None}
    frequency, replaceable = analysis.frequency_hz, analysis.replaceable
    return summary | {
        "outliers": [asdict(score) for score in analysis.outliers],
        "usable_bands_hz": bands(frequency, analysis.usable),
        "non_reproducibility": [
            {"calibration": kind, "method": method, "pairs": bounds.count}
            | over_band(analysis, bounds.rms)
            for (kind, method), bounds in analysis.consecutive.items()
        ],
        "against_mtrl": [
            {"calibration": analysis.compared, "method": method, "repeats": bounds.count}
            | over_band(analysis, bounds.rms)
            for method, bounds in analysis.against_mtrl.items()
        ],
        "replaceable_bands_hz": None if replaceable is None else bands(frequency, replaceable),
        "conditions": [_condition(analysis, group) for group in analysis.groups],
    }


def _condition(analysis: Analysis, group: Group) -> dict[str, Any]:
    def scalar(moments: Moments) -> dict[str, Any]:
        std = float(moments.std) if moments.count > 1 else None
        return {"count": moments.count, "mean": float(moments.mean), "std": std}

    impedance = group.impedance
    return {
        "name": group.condition or None,
        "repeats": [repeat.number for repeat in group.repeats],
        "drift": [asdict(rate) for rate in group.drift.rates] if group.drift else [],
        "series_inductance_h": {method: scalar(each) for method, each in group.inductance.items()},
        "dc_resistance_ohm": scalar(group.dc_resistance) if group.dc_resistance.count else None,
        "line_impedance_relative_std": (
            over_band(analysis, relative_spread(impedance)) if impedance.count > 1 else None
        ),
        "device_std": {
            name: {slot: over_band(analysis, s.std[:, i, j]) for slot, (i, j) in SLOTS.items()}
            for name, s in group.devices.items()
            if s.count > 1
        },
    }


def write_tables(record: Record, analysis: Analysis | None, folder: Path) -> None:
    repeats = record.repeats
    methods = dict.fromkeys(method for each in repeats for method in each.series_inductance_h)
    temperatures = [each.temperature_c for each in repeats]
    columns: dict[str, Sequence[Any]] = {
        "repeat": [each.number for each in repeats],
        "condition": [each.condition for each in repeats],
        "time_s": [each.time_s for each in repeats],
        "status": [status_of(each, analysis) for each in repeats],
        "from_model": [each.from_model for each in repeats],
        "dc_resistance_ohm": [each.dc_resistance_ohm for each in repeats],
        **{
            f"series_inductance_h:{name}": [each.series_inductance_h.get(name) for each in repeats]
            for name in methods
        },
        **({"temperature_c": temperatures} if set(temperatures) - {None} else {}),
        "source": [each.source for each in repeats],
        "failure": [each.failure for each in repeats],
    }
    write_table(folder / "repeats.csv", columns, durable=False)
