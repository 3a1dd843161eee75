"""A solved calibration, with the evidence for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vnacal.errors import InputError
from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal.maths import networks
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, bands
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms
from vnacal.results.calibration import Calibration
from vnacal.solution.finding import Finding
from vnacal.solution.measurements import thru_length
from vnacal.solution.quality import Quality
from vnacal.solution.uncertainty import Uncertainty
from vnacal.solver import chain
from vnacal.solver.chain import MTRL, SERIES_RESISTOR, Solution


@dataclass(frozen=True)
class Details:
    """The inside of a result. It is not public, and may change between releases."""

    kit: Kit  # the standards that were used, with the Rdc that was used
    solution: Solution
    quality: Quality
    uncertainty: Uncertainty
    switch_terms: SwitchTerms | None
    plane_m: float  # of the reference planes from the centre of the thru, away from the probes
    from_model: bool  # three standards and a stored model, and so no MTRL


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Get one from `solve` or `load_result`. `warnings` holds the failures' messages too."""

    method: str
    warnings: tuple[str, ...]
    failures: tuple[Finding, ...]
    provenance: Mapping[str, Any]
    _details: Details = field(kw_only=True)

    def __repr__(self) -> str:
        verdict = "passed" if self.passed else "FAILED"
        return f"<Result of kit '{self._details.kit.name}' by {self.method}: checks {verdict}>"

    @property
    def passed(self) -> bool:
        return not self.failures

    @property
    def methods(self) -> tuple[str, ...]:
        """Every extraction that was computed."""
        return tuple(self._details.solution.extractions) or (self.method,)

    @property
    def calibrations(self) -> tuple[str, ...]:
        """The kinds of calibration that it holds, the default first."""
        details = self._details
        if details.from_model:
            return (SERIES_RESISTOR,)
        if not details.solution.series_resistor:
            return (MTRL,)
        worse = (details.quality.resistor_weak & details.quality.usable).any()
        return (MTRL, SERIES_RESISTOR) if worse else (SERIES_RESISTOR, MTRL)

    @property
    def frequency_hz(self) -> Real:
        return self._details.solution.frequency_hz

    @property
    def usable_bands_hz(self) -> list[tuple[float, float]]:
        """Where the lines are well conditioned and the standards agree."""
        return bands(self.frequency_hz, self._details.quality.usable)

    @property
    def gamma(self) -> Complex:
        """The propagation constant in 1/m."""
        return self._details.solution.gamma

    @property
    def line_impedance(self) -> Complex | None:
        extraction = self._details.solution.extractions.get(self.method)
        return None if extraction is None else extraction.impedance

    @property
    def line_impedance_std(self) -> Complex | None:
        """The standard uncertainty of the real part, plus j that of the imaginary part."""
        return self._details.uncertainty.impedance

    @property
    def series_inductance_h(self) -> float | None:
        return inductances(self).get(self.method)

    @property
    def series_inductance_std_h(self) -> float | None:
        return self._details.uncertainty.inductance_h

    def calibration(self, kind: str | None = None, method: str | None = None) -> Calibration:
        """`kind` is "series-resistor" or "mtrl", and `method` any of `methods`."""
        kind, method = kind or self.calibrations[0], method or self.method
        details = self._details
        return Calibration(
            self.frequency_hz,
            error_boxes(self, kind, method),
            details.switch_terms,
            kind=kind,
            method=method,
            reference_plane=describe_plane(details.plane_m, thru_length(details.kit)),
            reference_impedance=(
                "50 ohm" if details.solution.extractions else "the line's own (not measured)"
            ),
        )


def details_of(result: Result) -> Details:
    """For the rest of vnacal, not for its users."""
    return result._details


def error_boxes(
    result: Result, kind: str | None = None, method: str | None = None, plane_m: float | None = None
) -> ErrorBoxes:
    """The seven terms of one of the result's calibrations, by default at its own planes."""
    details = details_of(result)
    kind, method = kind or result.calibrations[0], method or result.method
    if kind not in result.calibrations:
        raise InputError(f"This result has no '{kind}' calibration: {_why_not(result, kind)}.")
    if method not in result.methods:
        raise InputError(f"This result has no method '{method}', only {', '.join(result.methods)}.")
    with np.errstate(all="ignore"):
        return details.solution.boxes(kind, method, details.plane_m if plane_m is None else plane_m)


def inductances(result: Result) -> dict[str, float]:
    """Ls by each method that gives one."""
    return {
        method: float(extraction.elements.series_inductance[0])
        for method, extraction in details_of(result).solution.extractions.items()
        if extraction.elements is not None
    }


def impedance_disagreement(result: Result) -> dict[str, Complex]:
    """Zc by each other method over Zc by the chosen one, less 1: the systematic term.

    `lossless` is left out of it, being expected to differ on a lossy substrate.
    """
    extractions = details_of(result).solution.extractions
    return {
        method: extraction.impedance / extractions[result.method].impedance - 1
        for method, extraction in extractions.items()
        if method not in (result.method, "lossless")
    }


def standard_model(result: Result, name: str) -> Complex | None:
    """What a standard should read once corrected: at the result's planes, in its impedance."""
    details = details_of(result)
    standard, solution = details.kit.standard(name), details.solution
    if not chain.has_model(solution, result.method, standard):
        return None
    s = chain.modelled(details.kit, solution, result.method, standard)
    s = networks.add_lines(s, solution.gamma, -details.plane_m, -details.plane_m)
    impedance = result.line_impedance
    return s if impedance is None else networks.renormalise(s, impedance, SYSTEM_IMPEDANCE)


def describe_plane(plane_m: float, thru_m: float) -> str:
    thru = format_quantity(thru_m, "m")
    if not plane_m:
        return f"centre of the {thru} thru" if thru_m else "the flush thru"
    distance = format_quantity(abs(plane_m), "m")
    if np.isclose(plane_m, -thru_m / 2, rtol=0, atol=1e-12):
        return f"probe tips, {distance} from the centre of the thru"
    direction = "away from" if plane_m > 0 else "towards"
    return f"{distance} from the centre of the {thru} thru, {direction} each probe"


def _why_not(result: Result, kind: str) -> str:
    if kind == MTRL:
        return "it was made from three standards and a stored model"
    if kind != SERIES_RESISTOR:
        return f"the kinds are {SERIES_RESISTOR} and {MTRL}"
    if details_of(result).kit.resistor is None:
        return "its kit has no series resistor"
    return "the series-resistor calibration needs a short, and its kit has none"
