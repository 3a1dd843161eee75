"""A thermal chuck: it ramps, soaks and holds, and it grows as it warms."""

from __future__ import annotations

import math
import time
from typing import Literal

from ..rig import Rig

State = Literal["heating", "cooling", "soaking", "controlling", "error"]

_ROOM_C = 25.0
_RAMP_C_PER_S = 5 / 60
_SOAK_S = 120.0
_HEIGHT_HOLDS_WITHIN_C = 5.0


class ThermalChuck:
    """Its clock is the bench's, which `advance` moves, plus the time that really passes."""

    def __init__(self, rig: Rig, *, compensated: bool) -> None:
        self.target_c = _ROOM_C
        self._rig = rig
        self._compensated = compensated
        self._start_c = self._height_set_at_c = _ROOM_C
        self._start_s = -math.inf
        self._has_failed = False

    @property
    def temperature_c(self) -> float:
        change = self.target_c - self._start_c
        ramped = _RAMP_C_PER_S * (self._now_s() - self._start_s)
        return self._start_c + math.copysign(min(ramped, abs(change)), change)

    @property
    def soak_left_s(self) -> float:
        ramp_s = abs(self.target_c - self._start_c) / _RAMP_C_PER_S
        return max(self._start_s + ramp_s + _SOAK_S - self._now_s(), 0.0)

    @property
    def state(self) -> State:
        if self._has_failed:
            return "error"
        if self.soak_left_s > _SOAK_S:
            return "heating" if self.target_c > self._start_c else "cooling"
        return "soaking" if self.soak_left_s else "controlling"

    def set_target(self, celsius: float, *, in_contact: bool) -> None:
        if celsius == self.target_c and not self._has_failed:
            return
        if in_contact:
            self._rig.crashes.append("The chuck's temperature was changed in contact.")
        self._start_c, self._start_s = self.temperature_c, self._now_s()
        self._has_failed = self._rig.faults.fires("thermal-error")
        self.target_c = self._start_c if self._has_failed else celsius

    def set_contact_height(self) -> None:
        """A person finds the contact height again, at the present temperature."""
        self._height_set_at_c = self.temperature_c

    def note_contact(self) -> None:
        drift_c = 0.0 if self._compensated else abs(self.temperature_c - self._height_set_at_c)
        if self.state in ("heating", "cooling"):
            self._rig.crashes.append(f"The probes landed while the chuck was {self.state}.")
        elif drift_c > _HEIGHT_HOLDS_WITHIN_C:
            self._rig.crashes.append(
                f"The probes landed at {self.temperature_c:.0f} °C, with the contact height that "
                f"was set at {self._height_set_at_c:.0f} °C."
            )

    def _now_s(self) -> float:
        return self._rig.source.elapsed_s + time.monotonic()
