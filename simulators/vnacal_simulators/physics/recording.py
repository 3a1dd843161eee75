"""Recorded sweeps, served in place of the physics. Nothing is interpolated or invented."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .setup import check_mistake, checked_interval, next_name
from .twoport import ComplexArray, RealArray
from .wafer import as_grid


class NotRecorded(ValueError):
    """The recording does not hold what was asked for."""


class Recording:
    """Stands in for a `Setup`. The probes start on `first`, by default the first name.

    `sweeps` maps each name to raw data of shape (R, F, 2, 2); its R repeats are served in turn.
    Switch terms that are not given are served as zeros.
    """

    def __init__(
        self,
        frequency_hz: ArrayLike,
        sweeps: Mapping[str, ArrayLike],
        forward: ArrayLike | None = None,
        reverse: ArrayLike | None = None,
        first: str | None = None,
    ) -> None:
        self.frequency_hz = as_grid(frequency_hz)
        points = self.frequency_hz.size
        self._sweeps = {name: _repeats(name, s, points) for name, s in sweeps.items()}
        if not self._sweeps:
            raise ValueError("a recording needs at least one sweep")
        self._switch_terms = (_switch_term(forward, points), _switch_term(reverse, points))
        self._served: Counter[str] = Counter()
        self.names = tuple(self._sweeps)
        self.elapsed_s = 0.0
        self.landed: str | None = None
        self.land(self.names[0] if first is None else first)

    def land(
        self,
        name: str,
        mistake: str | None = None,
        *,
        port: int = 2,
        size: float | None = None,
        other: str | None = None,
    ) -> None:
        """As `Setup.land`, but the only mistakes are "wrong-standard" and "same-again".

        After a refused landing the probes are in the air, so that the next sweep is refused too.
        """
        check_mistake(mistake, port, size)
        if mistake == "same-again":
            return
        self.lift()
        if mistake == "wrong-standard" and name in self.names:
            name = next_name(self.names, name) if other is None else other
        elif mistake not in (None, "wrong-standard"):
            raise NotRecorded(f"the recording holds no sweep with the mistake {mistake!r}")
        if name not in self.names:
            raise NotRecorded(f"the recording holds no {name!r}, only {', '.join(self.names)}")
        self.landed = name

    def lift(self) -> None:
        self.landed = None

    def advance(self, seconds: float) -> None:
        self.elapsed_s += checked_interval(seconds)

    def dc_resistance(self) -> float:
        raise NotRecorded("the recording holds no DC resistance")

    def holds(self, frequency_hz: RealArray) -> bool:
        """Whether this is the recorded axis, as far as a file or an analyzer rounds it."""
        recorded = self.frequency_hz
        if frequency_hz.shape != recorded.shape:
            return False
        step = np.abs(np.gradient(recorded)) if recorded.size > 1 else math.inf
        rounding = np.minimum(1e3 + 1e-5 * recorded, 0.01 * step)
        return bool(np.all(np.abs(frequency_hz - recorded) <= rounding))

    def sweep(
        self, frequency_hz: ArrayLike, averages: int = 1
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """The next repeat as it was recorded, whatever `averages` is; then a2/b2 and a1/b1."""
        grid = as_grid(frequency_hz)
        if not self.holds(grid):
            raise NotRecorded(
                f"the recording holds {_described(self.frequency_hz)}, not {_described(grid)}"
            )
        if self.landed is None:
            raise NotRecorded("the probes are on nothing that the recording holds")
        repeats = self._sweeps[self.landed]
        s = repeats[self._served[self.landed] % len(repeats)]
        self._served[self.landed] += 1
        forward, reverse = self._switch_terms
        return s.copy(), forward.copy(), reverse.copy()


def _described(f: RealArray) -> str:
    spacing = "unevenly spaced"
    for name, grid in (("log", np.geomspace), ("linear", np.linspace)):
        if np.allclose(f, grid(f[0], f[-1], f.size), rtol=1e-5):
            spacing = name
    return f"{f.size} {spacing} points from {f[0] / 1e9:.9g} to {f[-1] / 1e9:.9g} GHz"


def _repeats(name: str, s: ArrayLike, points: int) -> ComplexArray:
    repeats = np.array(s, dtype=np.complex128, ndmin=4)
    if repeats.shape[1:] != (points, 2, 2) or not len(repeats):
        raise ValueError(f"{name}: expected shape (R, {points}, 2, 2), not {repeats.shape}")
    return repeats


def _switch_term(values: ArrayLike | None, points: int) -> ComplexArray:
    term = np.array(np.zeros(points) if values is None else values, dtype=np.complex128)
    if term.shape != (points,):
        raise ValueError(f"a switch term must have shape ({points},), not {term.shape}")
    return term
