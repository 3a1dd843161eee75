"""How the same thing looks on every page: axes, colours of methods, shading, numbers."""

import re
from collections.abc import Mapping
from math import isfinite

import numpy as np

from vnacal.impedance import METHODS
from vnacal.maths.arrays import Complex, Real
from vnacal.report.blocks import Axis, Band, Curve, Sweep
from vnacal.results.result import Result
from vnacal.solution.uncertainty import COVERAGE_95

BOUND = Axis("Bound on |ΔS_{ij}|", log=True, resolution=1e-7)
MAGNITUDE = Axis("Magnitude", "dB", resolution=0.2)
PHASE = Axis("Phase", "°", 180 / np.pi, resolution=1)
LOSS = Axis("Attenuation", "dB/mm", 20 / np.log(10) / 1e3, resolution=1e-3)
PERMITTIVITY = Axis("Re ε_{eff}")

_LINES_COLOUR = 6
_SMALLEST_MAGNITUDE = 1e-6


def method_colour(method: str | None = None) -> int:
    """With no method, that of the lines alone."""
    return METHODS[method].colour if method in METHODS else _LINES_COLOUR


def method_curves(
    chosen: str, by_method: Mapping[str, Real], deviation: Real | None = None
) -> list[Curve]:
    """The chosen method is bold, with the band of its standard uncertainty `deviation`."""
    return [
        Curve(
            method,
            values,
            style="bold" if method == chosen else "faint",
            colour=method_colour(method),
            band=band_95(values, deviation) if method == chosen else None,
        )
        for method, values in by_method.items()
    ]


def band_95(values: Real, deviation: Real | float | None) -> Band | None:
    if deviation is None or not np.any(deviation):
        return None
    return Band(values - COVERAGE_95 * deviation, values + COVERAGE_95 * deviation)


def sweep_of(*results: Result) -> Sweep:
    """The frequencies that the results share, flagged where any of their lines or defaults is."""
    qualities = [result.solution.quality for result in results]
    inconsistent = np.logical_or.reduce([each.inconsistent for each in qualities])
    weak = np.logical_or.reduce([each.weak | ~each.sound for each in qualities]) & ~inconsistent
    return Sweep(results[0].frequency_hz, flags={"weak": weak, "inconsistent": inconsistent})


def decibels(values: Complex | Real) -> Real:
    return np.asarray(20 * np.log10(np.maximum(abs(values), _SMALLEST_MAGNITUDE)))


def number(value: float | None, form: str = ".3g") -> str:
    """For a table: a dash where there is no figure."""
    if value is None or not isfinite(value):
        return "–"
    return format(value, form if abs(value) < 1e6 else ".2g")


def moment(text: object) -> str:
    """An ISO time in UTC as people write it; anything else as it is."""
    return re.sub(r"^([\d-]{10})T([\d:]{8})[.\d]*(\+00:00|Z)$", r"\1 \2 UTC", str(text))
