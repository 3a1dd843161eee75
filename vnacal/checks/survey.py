"""The sweeps taken so far at two dozen frequencies, with their measured noise."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import (
    Complex,
    Indices,
    Real,
    running_mean,
    scattered_points,
    squared_magnitude,
    two_port,
)
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import least_excess

_EVEN_POINTS, _GEOMETRIC_POINTS = 16, 8
# Low enough that no offset turns a reflect. Further down, lines differ by little but their noise.
_WIDEST_SPAN = 1200.0
_NOISE_POINTS = 9
_LOG_BIAS = np.exp(np.euler_gamma)  # the mean of a noise power over its geometric mean

# The floor: the rms error of an S-parameter that healthy measured kits need, beside their noise.
_FLOOR_AT_DC, _FLOOR_AT_TOP = 0.003, 0.04
_FLOOR_CORNER_HZ, _FLOOR_CORNER_M = 15e9, 0.4e-3


@dataclass(frozen=True)
class Survey:
    """`kit` is the whole kit, measured or not; `whole` holds the raw sweeps in the order taken."""

    kit: Kit
    whole_hz: Real
    whole: Mapping[str, Complex]
    whole_corrections: RawCorrections
    stored: KitModel | None = None  # the standards as an earlier result knows them, on `whole_hz`
    also: tuple[int, ...] = ()  # points that are looked at beside the usual ones

    def without(self, names: Collection[str]) -> "Survey":
        return replace(self, whole={n: s for n, s in self.whole.items() if n not in names})

    @cached_property
    def standards(self) -> list[Standard]:
        return [each for each in self.kit.standards if each.name in self.whole]

    def of_type(self, *types: str) -> list[Standard]:
        """The measured standards of these types, type by type."""
        return [each for wanted in types for each in self.standards if each.type == wanted]

    @cached_property
    def points(self) -> Indices:
        """Spread over the band, with some more at its low end, where standards are plainest."""
        finite = np.flatnonzero(np.isfinite(sum(self.whole.values())).all(axis=(1, 2)))
        in_reach = finite[self.whole_hz[finite] > self.whole_hz[-1] / _WIDEST_SPAN]
        finite = in_reach if in_reach.size >= _GEOMETRIC_POINTS else finite
        frequency = self.whole_hz[finite]
        if finite.size <= _EVEN_POINTS + _GEOMETRIC_POINTS:
            return finite
        targets = np.geomspace(frequency[0], frequency[-1], _GEOMETRIC_POINTS, endpoint=False)
        even = scattered_points(frequency, _EVEN_POINTS)
        usual = finite[np.union1d(even, np.searchsorted(frequency, targets))]
        return np.union1d(usual, np.intersect1d(finite, self.also)).astype(int)

    @cached_property
    def frequency_hz(self) -> Real:
        return self.whole_hz[self.points]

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
    def strongest(self) -> str:
        """The sweep that transmits best, whatever its name says."""
        return max(self.raw, key=lambda name: median(np.abs(round_trip(self.raw[name]))))

    @cached_property
    def noise(self) -> Real:
        """The rms noise of a raw S-parameter: what departs from the S12/S21 that all share."""
        return self._noise_of(0.5)

    @cached_property
    def least_noise(self) -> Real:
        """That of the quietest standard, which wrong switch terms do not raise."""
        return self._noise_of(0.0)

    def _noise_of(self, rank: float) -> Real:
        stack, best = np.array(list(self.sweeps.values())), self.sweeps[self.strongest]
        crossed = stack[..., 0, 1] * best[:, 1, 0] - stack[..., 1, 0] * best[:, 0, 1]
        power = squared_magnitude(crossed) / squared_magnitude(best[:, [0, 1], [1, 0]]).sum(axis=1)
        # The strongest sweep gives zero, as does a reflect that was saved as two one-ports.
        heard = power[[name != self.strongest for name in self.sweeps] & power.any(axis=1)]
        if not heard.size:
            return np.zeros(self.points.size)
        smooth = running_mean(np.log(np.fmax(heard, np.finfo(float).tiny)), _NOISE_POINTS)
        return np.asarray(
            np.sqrt(_LOG_BIAS * np.exp(np.sort(smooth, axis=0)[int(rank * len(heard))]))
        )

    @cached_property
    def tracking(self) -> Real:
        """(F, 2, 2): about the size of each raw S-parameter for a standard's of 1."""
        best, stack = self.sweeps[self.strongest], np.array(list(self.sweeps.values()))
        first, second = (abs(stack - best)[..., port, port].sum(axis=0) for port in (0, 1))
        balance = np.sqrt(median(first / second)) if first.all() and second.all() else 1
        both = np.sqrt(abs(round_trip(best)))
        return np.abs(two_port(both * balance, best[:, 0, 1], best[:, 1, 0], both / balance))

    @cached_property
    def floor(self) -> Real:
        """A kit for a lower band is built larger, and its shortest line tells by how much."""
        size = max(least_excess(self.kit) / _FLOOR_CORNER_M, 1)
        rise = np.tanh(size * self.frequency_hz / _FLOOR_CORNER_HZ)
        return np.asarray(_FLOOR_AT_DC + _FLOOR_AT_TOP * rise)

    def errors(self, floor_share: float) -> Real:
        """(F, 2, 2): the rms error that each raw S-parameter is expected to have."""
        floor = floor_share * self.floor[:, None, None] * self.tracking
        return np.asarray(np.hypot(self.noise[:, None, None], floor))


def median(values: Real) -> float:
    """In which NaN counts as large. np.median takes ten times as long on so few."""
    ordered = np.sort(values)
    return float(ordered[(ordered.size - 1) // 2] + ordered[ordered.size // 2]) / 2


def round_trip(s: Complex) -> Complex:
    return s[..., 1, 0] * s[..., 0, 1]
