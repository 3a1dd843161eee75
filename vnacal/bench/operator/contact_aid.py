"""Whether each probe is down, from fast sweeps of a few points and with no calibration.

A probe that touches metal reflects otherwise than it does in the air. The points are in the
lowest tenth of the band, where moving a cable changes the phase least.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vnacal.bench.operator.dialogue import GO, QUIT, SKIP, Dialogue, Question
from vnacal.events import Contact
from vnacal.maths.arrays import Complex
from vnacal_instruments import SweepSettings

_POINTS = 11
_LEAST_IF_BANDWIDTH_HZ = 1e3
_TOUCHING = 0.1  # change of the raw reflection, over its size in the air: 6° of phase
_OVER_NOISE = 5

_WORDS = {True: "is down", False: "reads as in the air", None: "cannot be told from the air"}


def quick_settings(settings: SweepSettings) -> SweepSettings:
    """The power stays, so that the aid is no harder on a thin film than the real sweep."""
    return replace(
        settings,
        stop_hz=settings.start_hz + (settings.stop_hz - settings.start_hz) / 10,
        points=_POINTS,
        spacing="linear",
        if_bandwidth_hz=max(settings.if_bandwidth_hz, _LEAST_IF_BANDWIDTH_HZ),
        averages=1,
    )


class ContactAid:
    """`sweep` takes a quick raw sweep, with the probes over what it is given or else lifted."""

    def __init__(self, dialogue: Dialogue, sweep: Callable[[str | None], Complex]) -> None:
        self._dialogue = dialogue
        self._sweep = sweep
        self._in_air: Complex | None = None
        self._threshold = _TOUCHING

    def read(self, name: str, *, is_open: bool) -> None:
        """Show one reading. A standard that `is_open` may look like the air with a probe on it."""
        if self._in_air is None and not self._learn_the_air():
            return
        first, second = self._change(self._reflections(name))
        down = [
            True if each > self._threshold else None if is_open else False
            for each in (first, second)
        ]
        text = f"Probe 1 {_WORDS[down[0]]}. Probe 2 {_WORDS[down[1]]}."
        levels = first / self._threshold, second / self._threshold
        self._dialogue.show(Contact(name, (down[0], down[1]), levels, text=text))

    def _learn_the_air(self) -> bool:
        text = "Lift both probes. The contact aid needs to see them in the air, once."
        choices = {GO: "they are lifted", SKIP: "go on without the aid", QUIT: "quit"}
        if self._dialogue.ask(Question("lift", text, choices)) != GO:
            return False
        self._in_air = self._reflections(None)
        self._threshold = max(_TOUCHING, _OVER_NOISE * max(self._change(self._reflections(None))))
        return True

    def _reflections(self, name: str | None) -> Complex:
        return np.diagonal(self._sweep(name), axis1=1, axis2=2)

    def _change(self, reflections: Complex) -> list[float]:
        assert self._in_air is not None
        change = np.linalg.norm(reflections - self._in_air, axis=0)
        return [float(each) for each in change / np.linalg.norm(self._in_air, axis=0)]
