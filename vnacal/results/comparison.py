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

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return {
            "format_version": 1,
            "first": self.first,
            "second": self.second,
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
        return {
            "First": self.first,
            "Second": self.second,
            "Largest difference": f"{self.bound[worst]:.2g} at {at}",
            "Median difference": f"{np.median(self.bound[points]):.2g}",
            "Points counted": f"{points.size} of {self.bound.size}; the rest are flagged"
            if points.size < self.bound.size
            else f"all {points.size}",
        }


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
    usable = first.solution.quality.usable & second.solution.quality.usable
    return Comparison(
        first.frequency_hz, bound, usable, one.description, other.description, tuple(warnings)
    )
