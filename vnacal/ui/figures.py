"""The page's plots, as the panels that the reports are made of."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from vnacal.bench.tasks.verification_log import Entry
from vnacal.events import LineEstimate, Swept
from vnacal.files.sweep import SLOTS
from vnacal.maths.arrays import Complex, Real
from vnacal.report.blocks import SMITH, Axis, Curve, Panel, Sweep
from vnacal.report.plots import Plots
from vnacal.report.vocabulary import PERMITTIVITY, decibels

_DECIBELS = Axis("Magnitude", "dB", resolution=1)
_REFLECTED = Axis("Magnitude", "dB", resolution=10)
_NOTHING = 1e-5  # what is expected to be zero has no place on a scale of dB
_BASES = {
    "raw": "It is raw, as the analyzer gave it.",
    "normalised": "It is only normalised to the thru, so some ripple is normal.",
    "provisional": "It is corrected by the lines measured so far.",
    "calibrated": "It is corrected by the calibration.",
}


def drawn(panels: Sequence[Panel]) -> dict[str, Any]:
    plots = Plots()
    with np.errstate(all="ignore"):  # a bad landing holds anything
        for panel in panels:
            plots.data["panels"][plots.add(panel)]["heading"] = panel.title
    return dict(plots.data)


def of_sweep(swept: Swept) -> dict[str, Any]:
    sweep, s = Sweep(swept.frequency_hz), swept.raw if swept.corrected is None else swept.corrected

    def curves(slots: Sequence[str], shown: Callable[[Complex], Real | Complex]) -> list[Curve]:
        found = [Curve(slot, shown(s[:, *SLOTS[slot]])) for slot in slots]
        if swept.expected is not None:
            expected = swept.expected[:, *SLOTS[slots[0]]]
            if (abs(expected) > _NOTHING).any():
                found.append(Curve("expected", shown(expected), style="dashed", colour=6))
        return found

    panels = [
        Panel("transmission", "Transmission", sweep, _DECIBELS, curves(["S21", "S12"], decibels)),
        Panel("reflection", "Reflection", sweep, _REFLECTED, curves(["S11", "S22"], decibels)),
    ]
    if swept.basis in ("provisional", "calibrated"):
        panels.append(Panel("smith", "Smith chart", sweep, SMITH, curves(["S11", "S22"], np.array)))
    return drawn(panels) | {"name": swept.name, "basis": _BASES[swept.basis]}


def of_lines(lines: LineEstimate) -> dict[str, Any]:
    sweep = Sweep(lines.frequency_hz, flags={"weak": ~lines.usable})
    quantities = (
        ("permittivity", "Effective permittivity", PERMITTIVITY, lines.permittivity),
        ("loss", "Loss", Axis("dB/mm", resolution=1e-3), lines.loss_db_per_mm),
    )
    return drawn(
        [
            Panel(name, title, sweep, axis, [Curve(name, values, style="bold")])
            for name, title, axis, values in quantities
        ]
    )


def of_drift(entries: Sequence[Entry], solved: datetime) -> dict[str, Any]:
    minutes = np.array([(each.time - solved).total_seconds() / 60 for each in entries])
    curves = [
        Curve("largest", np.array([each.largest for each in entries]), style="points"),
        Curve("median", np.array([each.median for each in entries]), style="bold"),
        Curve("median limit", np.array([each.median_limit for each in entries]), style="dashed"),
    ]
    sweep = Sweep(minutes, Axis("Time since the calibration", "min"))
    return drawn([Panel("drift", "Drift", sweep, Axis("|ΔS|", log=True, resolution=1e-5), curves)])
