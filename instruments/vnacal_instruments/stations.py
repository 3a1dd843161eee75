"""Probe stations."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class TravelLimits:
    """How far the chuck may go from home, as (least, greatest) on each axis."""

    x_m: tuple[float, float]
    y_m: tuple[float, float]


class Station(Protocol):
    """A probe station. Positions are chuck coordinates from home."""

    @property
    def identity(self) -> str:
        """What the station says it is."""

    def move_to(self, x_m: float, y_m: float) -> None:
        """Separate, move and check the arrival. The probes stay separated."""

    def contact(self) -> None:
        """Raise the chuck to its contact height."""

    def separate(self) -> None:
        """Lower the chuck to its separation height."""

    def close(self) -> None:
        """Close the link."""
