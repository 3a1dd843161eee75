"""The worst-case difference of two calibrations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vnacal.files.sweep import require_same_grid
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Mask, Real, or_everywhere
from vnacal.maths.error_model import worst_case_difference
from vnacal.results.result import Result

_UNBOUNDED = 1e30  # JSON has no infinity


@dataclass(frozen=True)
class Comparison:
    """`bound` is the largest |ΔSij| that any passive device can show, to first order."""

    frequency_hz: Real
    bound: Real
    usable: Mask  # where both calibrations are
    first: str  # what each calibration is
    second: str
    warnings: tuple[str, ...]
    sources: tuple[str, str] = ("", "")  # the folder of each, where it has one

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return {
            "format_version": 1,
            "first": self.first,
            "second": self.second,
            "sources": list(self.sources),
            "warnings": list(self.warnings),
            "frequency_hz": self.frequency_hz.tolist(),
            "bound": self.bound.tolist(),
            "usable": self.usable.tolist(),
        }

    def headline(self) -> dict[str, str]:
        """A few labelled lines for people, over the usable points where there are any."""
        points = np.flatnonzero(or_everywhere(self.usable))
        worst = points[self.bound[points].argmax()]
        at = format_quantity(self.frequency_hz[worst], "Hz")
        largest, median = float(self.bound[worst]), float(np.median(self.bound[points]))
        first, second = (
            f"{source}: {description}" if source else description
            for source, description in zip(self.sources, (self.first, self.second), strict=True)
        )
        return {
            "First": first,
            "Second": second,
            "Quantity": "|ΔS|, the most that any S-parameter of a passive device can differ",
            "Largest difference": f"{_with_decibels(largest)} at {at}",
            "Median difference": _with_decibels(median),
            "Points counted": f"{points.size} of {self.bound.size}; the rest are flagged"
            if points.size < self.bound.size
            else f"all {points.size}",
        }


def _with_decibels(size: float) -> str:
    if not size:
        return "0"
    on_a_thru = 20 * np.log10(1 + size)
    return f"{size:.2g} ({20 * np.log10(size):.0f} dB; {on_a_thru:.2g} dB on a lossless thru)"


def compare_results(
    first: Result,
    second: Result,
    kinds: tuple[str | None, str | None] = (None, None),
    methods: tuple[str | None, str | None] = (None, None),
) -> Comparison:
    require_same_grid(second.frequency_hz, "The second result", first.frequency_hz, "the first")
    sides = list(zip((first, second), kinds, methods, strict=True))
    one, other = (result.calibration(kind, method) for result, kind, method in sides)
    warnings = [
        f"The {which} result failed its checks. {result.failures[0].message}"
        for which, result in (("first", first), ("second", second))
        if not result.passed
    ]
    if one.reference_plane != other.reference_plane:
        warnings.append(
            f"The reference planes differ ({one.reference_plane}; {other.reference_plane}), "
            "and the bound includes that."
        )
    if one.reference_impedance != other.reference_impedance:
        warnings.append("Only one of the two is referenced to 50 ohm, and the bound includes that.")
    with np.errstate(all="ignore"):
        bound = worst_case_difference(
            *(each.solution.boxes(kind, method) for each, kind, method in sides)
        )
    bound = np.nan_to_num(bound, nan=_UNBOUNDED, posinf=_UNBOUNDED)
    usable = np.all([each.solution.quality.usable_by(kind) for each, kind, _ in sides], axis=0)
    return Comparison(
        first.frequency_hz, bound, usable, one.description, other.description, tuple(warnings)
    )
