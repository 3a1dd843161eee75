"""A panel as the columns of its CSV, and as the data that `assets/report.js` draws."""

from typing import Any

import numpy as np

from vnacal.maths.arrays import Mask, Real
from vnacal.report.blocks import FREQUENCY, Axis, Curve, Panel, Sweep
from vnacal.report.scales import Indices, buckets_of, extremes, linear_range, log_range

# Okabe and Ito's colours, which the colour-blind can tell apart, and four more.
_PALETTE = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9",
    "#222222", "#7b52ab", "#8c6d31", "#808080",
)  # fmt: skip
_LARGEST_DRAWN = 1e30


def columns_of(panel: Panel) -> dict[str, Any]:
    """Every point, in the units of the plot."""
    sweep, axis = panel.sweep, panel.axis
    columns: dict[str, Any] = (
        {"frequency_hz": sweep.values}
        if sweep.axis is FREQUENCY
        else {axis_title(sweep.axis): sweep.values * sweep.axis.per_si}
    )
    for curve in panel.curves:
        parts = {curve.name: curve.values}
        if band := curve.band:
            parts[f"{curve.name}, {band.label} low"] = band.low
            parts[f"{curve.name}, {band.label} high"] = band.high
        for name, values in parts.items():
            columns[f"{name} [{axis.unit or 1}]"] = values * axis.per_si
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

    def add(self, panel: Panel) -> int:
        """Returns the number by which the page asks for this plot."""
        sweep, axis = self._number_of(panel.sweep), panel.axis
        curves = [
            _curve(curve, axis, self._buckets[sweep]) | {"colour": colour_of(panel, place)}
            for place, curve in enumerate(panel.curves)
        ]
        self.data["panels"].append(
            {
                "name": panel.name,
                "sweep": sweep,
                "title": axis_title(axis),
                "log": axis.log,
                "range": _range(panel),
                "limits": {name: float(at * axis.per_si) for name, at in panel.limits.items()},
                "curves": curves,
            }
        )
        return len(self.data["panels"]) - 1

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
                "log": _log_spaced(x) if sweep.axis is FREQUENCY else sweep.axis.log,
                "shades": {name: _spans(x, mask) for name, mask in sweep.flags.items()},
            }
        )
        return len(self._sweeps) - 1


def _curve(curve: Curve, axis: Axis, buckets: Indices | None) -> dict[str, Any]:
    def points(values: Real) -> dict[str, Any]:
        y = np.where(np.isfinite(values), values * axis.per_si, np.nan)
        y = y.clip(axis.resolution if axis.log else -_LARGEST_DRAWN, _LARGEST_DRAWN)
        if buckets is None:
            return {"y": y.astype(np.float32)}
        kept = extremes(y, buckets)
        return {"at": kept, "y": y[kept].astype(np.float32)}

    band = curve.band and [points(curve.band.low), points(curve.band.high)]
    return {"name": curve.name, "style": curve.style, "band": band, **points(curve.values)}


def _range(panel: Panel) -> tuple[float, float]:
    axis, counted = panel.axis, np.ones(panel.sweep.values.size, dtype=bool)
    # A logarithmic axis has room for the flagged points, and shows by how much they fail.
    for wanted in (None if axis.log else ~_flagged(panel.sweep), panel.focus):
        if wanted is not None and (counted & wanted).any():
            counted &= wanted
    samples = [np.array([level * axis.per_si]) for level in panel.limits.values()]
    for curve in [each for each in panel.curves if each.sets_scale] or panel.curves:
        edges = (curve.band.low, curve.band.high) if curve.band else ()
        for values in (curve.values, *edges):
            shown = values[counted] * axis.per_si
            samples.append(shown[np.isfinite(shown)].clip(-_LARGEST_DRAWN, _LARGEST_DRAWN))
    return (log_range if axis.log else linear_range)(samples, axis.resolution)


def _flagged(sweep: Sweep) -> Mask:
    return np.asarray(np.any([np.zeros(sweep.values.size, bool), *sweep.flags.values()], axis=0))


def _log_spaced(x: Real) -> bool:
    return bool(x.size > 2 and x[0] > 0 and x[-1] - x[-2] > 3 * (x[1] - x[0]))


def _spans(x: Real, mask: Mask) -> list[list[float]]:
    """Each run of flagged points, reaching halfway to its neighbours so that one point shows."""
    edges = np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]])
    changes = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(edges[changes].reshape(-1, 2).tolist())
