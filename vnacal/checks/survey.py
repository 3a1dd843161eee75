"""What the standards measured so far show at a few dozen frequencies, with no calibration.

Against a matched line as reference, raw data gives a standard's S21 and the product S11·S22 to
within the test set's mismatch. That is rough, but no wrong length or file elsewhere can upset it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import (
    LIGHT_SPEED,
    SYSTEM_IMPEDANCE,
    Complex,
    Indices,
    Real,
    angular,
    scattered_points,
)
from vnacal.maths.mtrl import MtrlSolution, MtrlStandards, solve_mtrl
from vnacal.maths.propagation import USUAL_PERMITTIVITY
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.measurements import stack_standards
from vnacal.standards import STANDARD_TYPES, Appearance

REFLECTING = [name for name, each in STANDARD_TYPES.items() if each.appearance != Appearance.LINE]
TRANSMITTING = [name for name, each in STANDARD_TYPES.items() if each.transmits]
FEWEST_POINTS = 3  # for a verdict that rests on small differences

_EVEN_POINTS, _GEOMETRIC_POINTS = 40, 16
_LOW_SHARE = 10  # the low band is the lowest tenth of the surveyed points
_SEARCH_STEP_RAD, _SEARCH_REACH_RAD = 0.5, (150.0, 3000.0)  # at the top of the band
_ALIAS_SCORE = 0.04  # of a best score of 1: nearer than this, the expected delay chooses


@dataclass(frozen=True)
class Survey:
    """`kit` is the whole kit, measured or not; `whole` holds the raw sweeps in the order taken."""

    kit: Kit
    whole_hz: Real
    whole: Mapping[str, Complex]
    whole_corrections: RawCorrections

    def without(self, names: Collection[str]) -> "Survey":
        return replace(self, whole={n: s for n, s in self.whole.items() if n not in names})

    def of_type(self, *types: str) -> list[Standard]:
        """The measured standards of these types, type by type."""
        measured = [each for each in self.kit.standards if each.name in self.whole]
        return [each for wanted in types for each in measured if each.type == wanted]

    @cached_property
    def points(self) -> Indices:
        """Spread over the band, with some more at its low end, where standards are plainest."""
        finite = np.flatnonzero(np.isfinite(sum(self.whole.values())).all(axis=(1, 2)))
        frequency = self.whole_hz[finite]
        if finite.size <= _EVEN_POINTS + _GEOMETRIC_POINTS:
            return finite
        lowest = max(frequency[0], frequency[1] / 2)
        targets = np.geomspace(lowest, frequency[-1], _GEOMETRIC_POINTS, endpoint=False)
        even = scattered_points(frequency, _EVEN_POINTS)
        return finite[np.union1d(even, np.searchsorted(frequency, targets))]

    @cached_property
    def frequency_hz(self) -> Real:
        return self.whole_hz[self.points]

    @property
    def low(self) -> slice:
        return slice(max(min(3, self.points.size), self.points.size // _LOW_SHARE))

    @property
    def upper(self) -> slice:
        return slice(self.points.size // 2, None)

    @cached_property
    def raw(self) -> dict[str, Complex]:
        return {name: s[self.points] for name, s in self.whole.items()}

    @cached_property
    def corrections(self) -> RawCorrections:
        return self.whole_corrections.at(self.points)

    @cached_property
    def sweeps(self) -> dict[str, Complex]:
        """Free of switch terms."""
        return {name: self.corrections.apply(s, name) for name, s in self.raw.items()}

    @cached_property
    def mtrl(self) -> MtrlSolution | None:
        """None until a thru, a line of another length and a reflect have been measured."""
        lengths = {line.length for line in self.of_type("thru", "line")}
        if len(lengths) < 2 or not self.of_type("reflect"):
            return None
        standards, estimate = self.mtrl_standards(self.sweeps), self.kit.permittivity_estimate
        return solve_mtrl(self.frequency_hz, standards, permittivity_estimate=estimate)

    def mtrl_standards(self, sweeps: Mapping[str, Complex]) -> MtrlStandards:
        return stack_standards(self.of_type("thru", "line"), self.of_type("reflect"), sweeps)

    @property
    def delay_per_m(self) -> float:
        """Delay per length in s/m, as the kit estimates it."""
        return float(np.sqrt(self.kit.permittivity_estimate or USUAL_PERMITTIVITY)) / LIGHT_SPEED

    def expected_delay(self, standard: Standard) -> float:
        """Of its transmission, or of one port's echo, beyond the thru's."""
        if standard.length is None:
            return 2 * standard.offset * self.delay_per_m
        return (standard.length - self.kit.spacing(self.kit.thru)) * self.delay_per_m

    def delay(self, values: Complex, expected_s: float = 0.0) -> float:
        """The delay that turns `values` from a phase of zero at DC."""
        omega = angular(self.frequency_hz)
        candidates, kernel = self._delay_search
        phases = np.nan_to_num(np.angle(values))
        score = kernel @ np.concatenate([np.cos(phases), -np.sin(phases)]).astype(np.float32)
        aliases = candidates[score >= score.max() - _ALIAS_SCORE * omega.size]
        coarse = aliases[abs(aliases - expected_s).argmin()]
        left = np.angle(np.exp(1j * (phases + omega * coarse))) / omega
        return float(coarse - median(left[self.upper]))

    @cached_property
    def _delay_search(self) -> tuple[Real, Real]:
        omega = angular(self.frequency_hz)
        longest = max(abs(self.expected_delay(each)) for each in self.kit.standards)
        steps = int(np.clip(2.5 * longest * omega[-1], *_SEARCH_REACH_RAD) / _SEARCH_STEP_RAD)
        candidates = np.arange(-steps, steps + 1) * _SEARCH_STEP_RAD / omega[-1]
        angles = np.multiply.outer(candidates, omega).astype(np.float32)
        return candidates, np.hstack([np.cos(angles), np.sin(angles)])


def median(values: Real) -> float:
    """The median, in which NaN counts as large. np.median takes ten times as long on so few."""
    ordered = np.sort(values)
    return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2


def complex_median(values: Complex) -> complex:
    return complex(median(values.real), median(values.imag))


def round_trip(s: Complex) -> Complex:
    return s[..., 1, 0] * s[..., 0, 1]


def transmission(s: Complex, reference: Complex) -> Complex:
    """About S21 of `s`, where `reference` is a thru."""
    return (s[:, 1, 0] / reference[:, 1, 0] + s[:, 0, 1] / reference[:, 0, 1]) / 2


def raw_reflections(s: Complex, reference: Complex) -> Complex:
    """(2, F): about S11 and S22, each times its port's unknown tracking."""
    return np.array([s[:, 0, 0] - reference[:, 0, 0], s[:, 1, 1] - reference[:, 1, 1]])


def reflection_product(s: Complex, reference: Complex) -> Complex:
    """About S11·S22. It is exactly 1 for ideal shorts or opens, whatever the mismatch."""
    return np.asarray(raw_reflections(s, reference).prod(axis=0) / round_trip(reference))


def series_ohm(s: Complex, reference: Complex) -> float:
    """The resistance in series, from S11·S22/S21², which no length of matched line changes."""
    square = median((raw_reflections(s, reference).prod(axis=0) / round_trip(s)).real)
    return 2 * SYSTEM_IMPEDANCE * float(np.sqrt(max(square, 0)))


def difference(first: Complex, second: Complex, reference: Complex) -> Real:
    """About the largest difference between the S-parameters of two standards."""
    reflected = abs(raw_reflections(first, second)).max(axis=0) / np.sqrt(
        abs(round_trip(reference))
    )
    return np.asarray(np.maximum(reflected, abs(transmission(first - second, reference))))
