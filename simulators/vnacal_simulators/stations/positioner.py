"""A motorised positioner. Nothing in a station keeps it from driving into the other probe."""

from __future__ import annotations

import math

from ..rig import Rig
from .refusals import Problem, Refused
from .stage import STILL_M, Position, describe, in_um, is_within, origin, reached, target_of

DIRECTIONS = {"+x": (1, 0), "-x": (-1, 0), "+y": (0, 1), "-y": (0, -1)}

_TRAVEL_M = ((-0.025, 0.025), (-0.025, 0.025))
_ZERO_M = (-0.012, -0.009)  # from home; not 0, so that a mix-up of the two references shows
_CONTACT_UM = 4_000.0
_SEPARATION_UM = 4_300.0


class Positioner:
    """Its home is on the thru, and `direction` leads away from the other probe."""

    def __init__(self, rig: Rig, name: str, direction: str) -> None:
        if direction not in DIRECTIONS:
            raise ValueError(
                f"unknown direction {direction!r}: choose from {', '.join(DIRECTIONS)}"
            )
        self.name = name.lower()
        self.position_m: Position = (0.0, 0.0)
        self.is_lifted = False
        self._rig = rig
        self._direction = DIRECTIONS[direction]

    @property
    def height_um(self) -> float:
        return _SEPARATION_UM if self.is_lifted else _CONTACT_UM

    def position_um(self, reference: str) -> Position:
        return in_um(self.position_m, self._origin(reference))

    def move(self, reference: str, x_um: str, y_um: str, *, chuck_is_up: bool) -> None:
        rig, target = self._rig, target_of(self._origin(reference), x_um, y_um)
        if not is_within(target, _TRAVEL_M):
            rig.crashes.append(f"The positioner was sent beyond its travel, to {describe(target)}.")
            raise Refused(Problem.BEYOND_TRAVEL)
        end = reached(rig.faults, "positioner", self.position_m, target)
        if chuck_is_up and not self.is_lifted and math.dist(end, self.position_m) > STILL_M:
            rig.crashes.append(f"The positioner moved in contact, to {describe(end)}.")
            rig.lift()
        (x, y), (along_x, along_y) = end, self._direction
        self.position_m = end
        rig.sideways_m = x * along_y - y * along_x
        rig.set_spacing((rig.start.spacing_m or 0.0) + x * along_x + y * along_y)

    def _origin(self, reference: str) -> Position:
        return origin(reference, (0.0, 0.0), _ZERO_M, self.position_m)
