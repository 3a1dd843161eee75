"""What is asked of an analyzer, and what it gives back."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]


@dataclass(frozen=True)
class SweepSettings:
    """The sweep that is asked for."""

    start_hz: float
    stop_hz: float
    points: int
    spacing: Literal["log", "linear"]
    if_bandwidth_hz: float
    power_dbm: float
    averages: int


@dataclass(frozen=True, eq=False)
class ActualSweep:
    """The sweep as read back from the analyzer. `sweep_time_s` is its own estimate for one pass."""

    frequency_hz: Floats
    if_bandwidth_hz: float
    power_dbm: float
    averages: int
    sweep_time_s: float


@dataclass(frozen=True, eq=False)
class RawSweep:
    """Uncorrected ratios. Switch terms are still in them, unless the analyzer removes those itself.

    `s` is (F, 2, 2) with s[:, 1, 0] = S21. The forward switch term is a2/b2 with port 1 driving,
    the reverse one a1/b1 with port 2 driving.
    """

    frequency_hz: Floats
    s: Complexes
    forward_switch: Complexes | None = None
    reverse_switch: Complexes | None = None
