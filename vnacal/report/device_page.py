"""Corrected devices in dB, in phase and on a Smith chart."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vnacal.files.sweep import SLOTS
from vnacal.maths.arrays import Complex, Indices, Real
from vnacal.report.blocks import SMITH, Band, Curve, Messages, Page, Panel, Section, Sweep
from vnacal.report.vocabulary import MAGNITUDE, PHASE, decibels
from vnacal.report.writing import write_page
from vnacal.results.result import Result
from vnacal.solution.uncertainty import COVERAGE_95


class CorrectedDevice(NamedTuple):
    """A one-port has its reflection in the place of its port, and is not drawn elsewhere."""

    name: str
    points: Indices  # of the calibration's frequencies
    s: Complex  # (F, 2, 2)
    covariance: Real | None = None  # (F, 8, 8), as `device_covariance` gives it
    port: int | None = None


def curves_folder(page: Path) -> Path:
    return page.with_name(f"{page.stem}-curves")


def write_device_page(
    result: Result,
    kind: str | None,
    devices: Sequence[CorrectedDevice],
    path: Path,
    warnings: Sequence[str],
    simulated: str,
) -> None:
    """Devices that share their frequencies share their plots."""

    def frequencies(device: CorrectedDevice) -> bytes:
        return device.points.tobytes()

    sections = [Section("Before you rely on this", [Messages("Warnings", warnings)])]
    groups = [[*group] for _, group in groupby(sorted(devices, key=frequencies), frequencies)]
    for number, group in enumerate(groups, 1):
        sweep, port = device_sweep(result, group[0].points, kind), group[0].port
        for slot in [f"S{port}{port}"] if port else sorted(SLOTS, key=lambda slot: slot[::-1]):
            panels = device_panels(group, slot, sweep, f"_{number}" * (len(groups) > 1))
            sections.append(Section(slot, panels))
    title = devices[0].name if len(devices) == 1 else f"{len(devices)} devices"
    description = f"Corrected by the {result.calibration(kind).description}."
    page = Page(title, sections, subtitle=description, simulated=simulated)
    write_page(page, path, curves_folder(path))


def device_sweep(result: Result, points: Indices, kind: str | None = None) -> Sweep:
    quality = result.solution.quality
    wrong = quality.inconsistent[points]
    weak = ~quality.usable_by(kind)[points] & ~wrong
    return Sweep(result.frequency_hz[points], flags={"weak": weak, "inconsistent": wrong})


def device_panels(
    devices: Sequence[CorrectedDevice], slot: str, sweep: Sweep, suffix: str = ""
) -> list[Panel]:
    """Those with a covariance are bold, and have their 95 % interval."""
    row, column = SLOTS[slot]
    parts = slice(4 * row + 2 * column, 4 * row + 2 * column + 2)
    magnitudes, phases, charts = [], [], []
    with np.errstate(all="ignore"):
        for device in devices:
            name, s = device.name, device.s[:, row, column]
            if device.covariance is None:
                magnitudes.append(Curve(name, decibels(s), style="faint"))
                phases.append(Curve(name, np.angle(s), style="faint"))
                charts.append(Curve(name, s, style="faint"))
                continue
            covariance = device.covariance[:, parts, parts]
            magnitude, phase = polar_intervals(s, covariance)
            magnitudes.append(Curve(name, decibels(s), style="bold", band=magnitude))
            phases.append(Curve(name, np.angle(s), style="bold", band=phase))
            charts.append(Curve(name, s, style="bold", covariance=covariance))
    stem, ellipses = f"{slot.lower()}{suffix}", "Zoom in to see the 95 % ellipses."
    return [
        Panel(f"{stem}_db", f"{slot}: magnitude", sweep, MAGNITUDE, magnitudes),
        Panel(f"{stem}_phase", f"{slot}: phase", sweep, PHASE, phases),
        Panel(f"{stem}_smith", f"{slot}: Smith chart", sweep, SMITH, charts, note=ellipses),
    ]


def polar_intervals(s: Complex, covariance: Real) -> tuple[Band, Band]:
    """Of the magnitude in dB, and of the phase, which is anything where zero is within reach."""
    size, phase = abs(s), np.angle(s)
    along, across = (
        COVERAGE_95 * np.sqrt(abs(np.einsum("if,fij,jf->f", way, covariance, way)))
        for way in np.array([[np.cos(phase), np.sin(phase)], [-np.sin(phase), np.cos(phase)]])
    )
    turn = np.where(np.maximum(along, across) < size, np.arcsin(np.fmin(across / size, 1)), np.pi)
    low, high = decibels(np.maximum(size - along, 0)), decibels(size + along)
    return Band(low, high), Band(phase - turn, phase + turn)
