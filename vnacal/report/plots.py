"""A panel as the columns of its CSV, and as the data that `assets/plots.js` draws."""

from typing import Any

import numpy as np

from vnacal.maths.arrays import Indices, Mask, Real
from vnacal.report.blocks import FREQUENCY, SMITH, Axis, Curve, Panel, Sweep
from vnacal.report.scales import (
    Range,
    buckets_of,
    bulk,
    extremes,
    linear_range,
    log_range,
    spread_evenly,
)

# Okabe and Ito's colours, which the colour-blind can tell apart, and four more.
_PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#222222", "#7b52ab", "#8c6d31", "#808080",
)  # fmt: skip
_LARGEST_DRAWN = 1e30
_ELLIPSES, _ELLIPSE_POINTS, _ELLIPSE_95 = 12, 25, 2.448  # its radius, in standard deviations
_ASCII_UNITS = str.maketrans({"Ω": "ohm", "µ": "u", "°": "deg"})  # Excel does not expect UTF-8


def columns_of(panel: Panel) -> dict[str, Any]:
    """Every point, in the units of the plot."""
    sweep, axis = panel.sweep, panel.axis
    columns: dict[str, Any] = (
        {"frequency_hz": sweep.values}
        if sweep.axis is FREQUENCY
        else {axis_title(sweep.axis): sweep.values * sweep.axis.per_si}
    )
    for curve in panel.curves:
        parts = {curve.name: curve.values.real}
        if panel.is_smith:
            parts = {f"Re {curve.name}": curve.values.real, f"Im {curve.name}": curve.values.imag}
        if band := curve.band:
            parts[f"{curve.name}, {band.label} low"] = band.low
            parts[f"{curve.name}, {band.label} high"] = band.high
        for name, values in parts.items():
            columns[f"{name} [{axis.unit.translate(_ASCII_UNITS) or 1}]"] = values * axis.per_si
    if sweep.flags:
        columns["flagged"] = _flagged(sweep)
    return columns


def axis_title(axis: Axis) -> str:
    return f"{axis.label} ({axis.unit})" if axis.unit else axis.label


def colour_of(panel: Panel, place: int) -> str:
    chosen = panel.curves[place].colour
    return _PALETTE[(place if chosen is None else chosen) % len(_PALETTE)]


class Plots:
    """Collects the panels of one page, which share their sweeps."""

    def __init__(self) -> None:
        self._sweeps: list[Sweep] = []
        self._buckets: list[Indices | None] = []
        self.data: dict[str, list[dict[str, Any]]] = {"sweeps": [], "panels": []}

    @property
    def thinned(self) -> bool:
        return any(each is not None for each in self._buckets)

    def add(self, panel: Panel) -> int:
        """Returns the number by which the page asks for this plot."""
        sweep = self._number_of(panel.sweep)
        buckets = self._buckets[sweep]
        if panel.is_smith:
            drawn = [_smith_lines(curve, panel.sweep, buckets) for curve in panel.curves]
            frame: dict[str, Any] = {"smith": True}
        else:
            lines = [_lines(curve, panel.axis) for curve in panel.curves]
            drawn = [[_points(y, buckets) for y in own] for own in lines]
            frame = self._frame(panel, sweep, lines)
        curves = [
            {
                "name": curve.name,
                "style": curve.style,
                "colour": colour_of(panel, place),
                "lines": drawn[place],
            }
            for place, curve in enumerate(panel.curves)
        ]
        self.data["panels"].append({"name": panel.name, "sweep": sweep, "curves": curves} | frame)
        return len(self.data["panels"]) - 1

    def _frame(self, panel: Panel, sweep: int, lines: list[list[Real]]) -> dict[str, Any]:
        axis, x = panel.axis, self.data["sweeps"][sweep]["x"]
        limits = {name: float(at * axis.per_si) for name, at in panel.limits.items()}
        if axis.log and any((own[0] == axis.resolution).any() for own in lines):
            limits["at or below"] = axis.resolution
        return {
            "title": axis_title(axis),
            "log": axis.log,
            "ranges": {scale: _range(panel, lines, scale == "log") for scale in ("linear", "log")},
            "limits": limits,
            "faded": [] if panel.focus is None else _spans(x, ~panel.focus),
        }

    def _number_of(self, sweep: Sweep) -> int:
        for number, known in enumerate(self._sweeps):
            if known is sweep:
                return number
        x = np.asarray(sweep.values * sweep.axis.per_si, dtype=float)
        self._sweeps.append(sweep)
        self._buckets.append(buckets_of(x))
        self.data["sweeps"].append(
            {
                "x": x,
                "title": axis_title(sweep.axis),
                "frequency": sweep.axis is FREQUENCY,
                "log": sweep.axis.log,
                "shades": {name: _spans(x, mask) for name, mask in sweep.flags.items()},
            }
        )
        return len(self._sweeps) - 1


def _shown(values: Real, axis: Axis) -> Real:
    y = np.where(np.isfinite(values), values * axis.per_si, np.nan)
    return y.clip(axis.resolution if axis.log else -_LARGEST_DRAWN, _LARGEST_DRAWN)


def _lines(curve: Curve, axis: Axis) -> list[Real]:
    """The curve, then the edges of its band."""
    edges = (curve.band.low, curve.band.high) if curve.band else ()
    return [_shown(values, axis) for values in (curve.values.real, *edges)]


def _points(y: Real, buckets: Indices | None) -> dict[str, Any]:
    if buckets is None:
        return {"y": y.astype(np.float32)}
    kept = extremes(y, buckets)
    return {"at": kept, "y": y[kept].astype(np.float32)}


def _smith_lines(curve: Curve, sweep: Sweep, buckets: Indices | None) -> list[dict[str, Any]]:
    """The curve, then its ellipses with a gap after each."""
    x, y = (_shown(part, SMITH) for part in (curve.values.real, curve.values.imag))
    line: dict[str, Any] = {}
    if buckets is not None:
        line["at"] = np.union1d(extremes(x, buckets), extremes(y, buckets))
        x, y = x[line["at"]], y[line["at"]]
    lines = [line | {"x": x.astype(np.float32), "y": y.astype(np.float32)}]
    if curve.covariance is not None:
        wanted = np.linspace(sweep.values[0], sweep.values[-1], _ELLIPSES)
        at = np.unique(np.searchsorted(sweep.values, wanted).clip(max=sweep.values.size - 1))
        variances, axes = np.linalg.eigh(np.nan_to_num(curve.covariance[at], posinf=0, neginf=0))
        angle = np.append(np.linspace(0, 2 * np.pi, _ELLIPSE_POINTS), np.nan)
        circle = _ELLIPSE_95 * np.array([np.cos(angle), np.sin(angle)])
        real, imaginary = (axes @ (np.sqrt(abs(variances))[..., None] * circle)).swapaxes(0, 1)
        points = (curve.values[at, None] + real + 1j * imaginary).ravel()
        lines.append({"x": _shown(points.real, SMITH), "y": _shown(points.imag, SMITH)})
    return lines


def _range(panel: Panel, lines: list[list[Real]], log_x: bool) -> Range:
    axis, x = panel.axis, panel.sweep.values
    counted = np.ones(x.size, dtype=bool)
    for wanted in (~_flagged(panel.sweep), panel.focus):
        if wanted is not None and (counted & wanted).any():
            counted &= wanted
    spread = spread_evenly(np.log(x) if log_x and x.min() > 0 else x.astype(float), counted)
    bulks = [(level * axis.per_si,) * 2 for level in panel.limits.values()]
    for curve, own in zip(panel.curves, lines, strict=True):
        bulks += filter(None, (bulk(y, counted, spread) for y in own))
        if curve.style == "points" and np.isfinite(own[0]).any():
            bulks.append((float(np.nanmin(own[0])), float(np.nanmax(own[0]))))
    values = np.array([y for own in lines for y in own])
    if axis.log:  # it has room for the flagged points, and shows by how much they fail
        return log_range(bulks, values, axis.resolution)
    return linear_range(bulks, values[:, counted], axis.resolution)


def _flagged(sweep: Sweep) -> Mask:
    return np.asarray(np.any([np.zeros(sweep.values.size, bool), *sweep.flags.values()], axis=0))


def _spans(x: Real, mask: Mask) -> list[list[float]]:
    """Each run of flagged points, reaching halfway to its neighbours so that one point shows."""
    edges = np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(edges[changes].reshape(-1, 2).tolist())
