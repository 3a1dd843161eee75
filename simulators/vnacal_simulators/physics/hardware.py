"""The analyzer's error boxes, switch terms and drift, all fixed by one seed."""

from __future__ import annotations

import numpy as np

from .twoport import ComplexArray, RealArray, TwoPort, symmetric

BAND_TOP_HZ = 110e9


class Hardware:
    """One analyzer with its cables, on one grid. Port 2 of each box faces the wafer."""

    def __init__(self, seed: int, frequency_hz: RealArray) -> None:
        self._f = frequency_hz
        self._rng = np.random.default_rng([seed, 0xB0C5])
        self.boxes = (self._error_box(loss_db=8.0), self._error_box(loss_db=9.5))
        self.forward_switch = self._mismatch(0.03, 0.16, 2e-9)
        self.reverse_switch = self._mismatch(0.04, 0.13, 2e-9)
        self._drift_phasors = [[self._phasor(20e-12) for _ in range(2)] for _ in self.boxes]

    def drift(self, side: int, amount: float) -> TwoPort:
        """What drift has added at the reference plane of side 0 or 1.

        Directivity, reflection tracking and both matches each change by a quarter of `amount`,
        so the worst-case error of a passive device is `amount` at every frequency.
        """
        directivity, match = (amount / 4 * phasor for phasor in self._drift_phasors[side])
        stretch = np.full_like(match, np.exp(-1j * amount / 8))
        return TwoPort(directivity, stretch, stretch, match)

    def ratios(self, path: TwoPort) -> TwoPort:
        """What the receivers read through `path`, with the idle port reflecting its switch term."""
        forward = path >> symmetric(self.forward_switch, np.ones_like(path.s21))
        reverse = symmetric(self.reverse_switch, np.ones_like(path.s12)) >> path
        return TwoPort(forward.s11, forward.s21, reverse.s12, reverse.s22)

    def twelve_terms(self, first: TwoPort, second: TwoPort) -> dict[str, ComplexArray]:
        """The error terms of two boxes that each run from the receivers to a reference plane."""
        terms = {}
        for direction, source, load, switch in (
            ("forward", first, second, self.forward_switch),
            ("reverse", second, first, self.reverse_switch),
        ):
            idle = load.flipped() >> symmetric(switch, np.ones_like(switch))
            terms[f"{direction} directivity"] = source.s11
            terms[f"{direction} source match"] = source.s22
            terms[f"{direction} reflection tracking"] = source.s21 * source.s12
            terms[f"{direction} load match"] = idle.s11
            terms[f"{direction} transmission tracking"] = source.s21 * idle.s21
            terms[f"{direction} isolation"] = np.zeros_like(switch)
        return terms

    def _error_box(self, loss_db: float) -> TwoPort:
        cable = 10 ** (-loss_db * np.sqrt(self._f / BAND_TOP_HZ) / 20) * self._phasor(3e-9)
        # Source and receiver paths differ, which makes the box non-reciprocal.
        outward = self._rng.uniform(0.9, 1.0) * cable * self._phasor(0.2e-9)
        inward = self._rng.uniform(0.78, 0.88) * cable * self._phasor(0.2e-9)
        directivity = self._mismatch(0.02, 0.06, 0.5e-9)
        return TwoPort(directivity, outward, inward, self._mismatch(0.04, 0.14, 0.3e-9))

    def _mismatch(self, low: float, high: float, delay_s: float) -> ComplexArray:
        """Two reflections that beat, growing from `low` to level off near `high`."""
        size = low + (high - low) * np.tanh(2 * self._f / BAND_TOP_HZ)
        return np.asarray(size * (self._phasor(delay_s) + 0.25 * self._phasor(delay_s / 3)))

    def _phasor(self, delay_s: float) -> ComplexArray:
        phase, delay_s = self._rng.uniform(0, 2 * np.pi), delay_s * self._rng.uniform(0.7, 1.3)
        return np.asarray(np.exp(1j * (phase - 2 * np.pi * delay_s * self._f)))
