"""What a station is fitted with, and the limits within which the driver may use it."""

import math
from dataclasses import dataclass
from typing import Literal

from vnacal_instruments.errors import RefusedError

Direction = Literal["+x", "-x", "+y", "-y"]

_ROUNDING_M = 1e-9


@dataclass(frozen=True)
class TravelLimits:
    """How far the chuck may go from home, as (least, greatest) on each axis."""

    x_m: tuple[float, float]
    y_m: tuple[float, float]


@dataclass(frozen=True)
class Positioner:
    """The motorised positioner that sets the probe spacing. The other probe never moves.

    `name` is the station's: "East" or "West" on SENTIO, a number from 1 on Velox. At its home the
    spacing is `home_spacing_m`, and it grows as the positioner goes in `direction`, by at most
    `travel_m`. The least spacing is that at home, unless `least_spacing_m` gives another.
    """

    name: str
    direction: Direction
    home_spacing_m: float
    travel_m: float
    least_spacing_m: float | None = None

    def position_um(self, spacing_m: float) -> tuple[float, float]:
        """Its x and y from home at this spacing. Raises RefusedError beyond its limits."""
        least_m = self.home_spacing_m if self.least_spacing_m is None else self.least_spacing_m
        distance_m = spacing_m - self.home_spacing_m
        if not (math.isfinite(spacing_m) and spacing_m >= least_m - _ROUNDING_M):
            raise RefusedError(
                f"a probe spacing of {1e6 * spacing_m:g} µm is below the least spacing of "
                f"{1e6 * least_m:g} µm, so the probes could meet"
            )
        if abs(distance_m) > self.travel_m + _ROUNDING_M:
            raise RefusedError(
                f"a probe spacing of {1e3 * spacing_m:g} mm is {1e3 * abs(distance_m):g} mm from "
                f"the positioner's home, beyond its travel limit of {1e3 * self.travel_m:g} mm"
            )
        along_um = 1e6 * distance_m * self._sign + 0.0  # adding 0 turns -0 into 0
        return (along_um, 0.0) if "x" in self.direction else (0.0, along_um)

    def spacing_m(self, position_um: tuple[float, float]) -> float:
        return self.home_spacing_m + self._sign * position_um["y" in self.direction] / 1e6

    @property
    def _sign(self) -> int:
        return -1 if self.direction.startswith("-") else 1


@dataclass(frozen=True)
class ChuckTemperature:
    """`state` is in the station's words. `is_settled` once its own ramp and soak are over."""

    celsius: float
    state: str
    is_settled: bool
