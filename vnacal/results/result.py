"""A solved calibration, with the evidence for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS
from vnacal.calibrations.interface import listed
from vnacal.errors import InputError
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Complex, Real, bands
from vnacal.results.calibration import Calibration
from vnacal.solution.finding import Finding
from vnacal.solution.measurements import thru_length
from vnacal.solution.solution import Solution


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Get one from `solve` or `load_result`. `warnings` holds the failures' messages too."""

    method: str
    warnings: tuple[str, ...]
    failures: tuple[Finding, ...]
    provenance: Mapping[str, Any]
    solution: Solution = field(kw_only=True)  # for vnacal itself: what it holds may change

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        return f"<Result of kit '{self.solution.kit.name}' by {self.method}: checks {verdict}>"

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def methods(self) -> tuple[str, ...]:
        """Every extraction that was computed."""
        return tuple(self.solution.extractions) or (self.method,)

    @property
    def calibrations(self) -> tuple[str, ...]:
        """The kinds of calibration that it holds, the default first."""
        return tuple(self.solution.error_terms)

    @property
    def frequency_hz(self) -> Real:
        return self.solution.frequency_hz

    @property
    def usable_bands_hz(self) -> list[tuple[float, float]]:
        """Where the default calibration is well conditioned and the standards agree."""
        return bands(self.frequency_hz, self.solution.quality.usable)

    @property
    def gamma(self) -> Complex | None:
        """The propagation constant in 1/m; None for a kit with no lines."""
        return None if self.solution.line is None else self.solution.line.gamma

    @property
    def line_impedance(self) -> Complex | None:
        extraction = self.solution.extractions.get(self.method)
        return None if extraction is None else extraction.impedance

    @property
    def line_impedance_std(self) -> Complex | None:
        """The standard uncertainty of the real part, plus j that of the imaginary part."""
        return self.solution.uncertainty.impedance

    @property
    def series_inductance_h(self) -> float | None:
        return self.solution.inductances.get(self.method)

    @property
    def series_inductance_std_h(self) -> float | None:
        return self.solution.uncertainty.inductance_h

    def calibration(self, kind: str | None = None, method: str | None = None) -> Calibration:
        """`kind` is any of `calibrations`, and `method` any of `methods`."""
        solution = self.solution
        kind, method = kind or solution.default, method or self.method
        if kind not in self.calibrations:
            reason = f"the kinds are {listed(list(CALIBRATIONS))}"
            if kind in CALIBRATIONS:
                obstacle = CALIBRATIONS[kind].obstacle(solution.kit, from_model=solution.from_model)
                reason = obstacle or "solve its raw files again"
            raise InputError(f"This result has no '{kind}' calibration: {reason}.")
        if solution.line is not None:
            solution.line.require_usable(method)
        if method not in self.methods:
            raise InputError(
                f"This result has no method '{method}', only {', '.join(self.methods)}."
            )
        is_unknown = solution.line is not None and not solution.extractions
        return Calibration(
            self.frequency_hz,
            solution.boxes(kind, method),
            solution.corrections,
            kind=kind,
            method=method if solution.extractions else kind,
            reference_plane=describe_plane(solution.plane_m, thru_length(solution.kit)),
            reference_impedance="the line's own (not measured)" if is_unknown else "50 ohm",
            usable_bands_hz=bands(self.frequency_hz, solution.quality.usable_by(kind)),
        )


def advice_of(result: Result) -> list[str]:
    """Its warnings, less the messages of its failures."""
    failures = [failure.message for failure in result.failures]
    return [warning for warning in result.warnings if warning not in failures]


def notes_on(result: Result, kind: str | None = None) -> list[str]:
    """What a user must know of each device that this calibration corrects, and of its upload."""
    solution = result.solution
    notes = list(CALIBRATIONS[kind or solution.default].doubts(solution))
    if solution.corrections.crosstalk is not None:
        notes.append(
            "The files that vnacal corrects are free of the probes' crosstalk, for devices at the "
            "probe spacing of the open, the short and the load. The analyzer's screen cannot show "
            "this correction, since its twelve error terms cannot carry it."
        )
    return notes


def describe_plane(plane_m: float, thru_m: float) -> str:
    thru = format_quantity(thru_m, "m")
    if not plane_m:
        return f"centre of the {thru} thru" if thru_m else "the flush thru"
    distance = format_quantity(abs(plane_m), "m")
    if np.isclose(plane_m, -thru_m / 2, rtol=0, atol=1e-12):
        return f"probe tips, {distance} from the centre of the thru"
    direction = "away from" if plane_m > 0 else "towards"
    return f"{distance} from the centre of the {thru} thru, {direction} each probe"
