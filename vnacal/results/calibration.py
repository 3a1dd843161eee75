"""One set of error terms, ready to correct raw data or to go to an analyzer."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vnacal.errors import InputError
from vnacal.files.sweep import require_same_grid
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real
from vnacal.maths.error_model import (
    ErrorBoxes,
    correct,
    twelve_terms,
)
from vnacal.solution.corrections import RawCorrections

if TYPE_CHECKING:
    import skrf


class Calibration:
    """Get one from `Result.calibration`. Raw data goes in with its switch terms still in it."""

    def __init__(
        self,
        frequency_hz: Real,
        boxes: ErrorBoxes,
        corrections: RawCorrections,
        *,
        kind: str,
        method: str,
        reference_plane: str,
        reference_impedance: str,
        usable_bands_hz: Sequence[tuple[float, float]] = (),
    ) -> None:
        self.frequency_hz = frequency_hz
        self.kind = kind
        self.method = method
        self.reference_plane = reference_plane
        self.reference_impedance = reference_impedance
        self.usable_bands_hz = list(usable_bands_hz)
        self._boxes = boxes
        self._corrections = corrections

    def __repr__(self) -> str:
        return f"<Calibration: {self.description}>"

    @property
    def description(self) -> str:
        """The kind, the method, the reference plane and the reference impedance, in one line."""
        method = "" if self.method == self.kind else f", method {self.method}"
        return (
            f"{self.kind} calibration{method}; reference plane: "
            f"{self.reference_plane}; reference impedance: {self.reference_impedance}"
        )

    def correct(self, raw: Complex, *, crosstalk: bool = True) -> Complex:
        """Correct an array (F, 2, 2) that is on `frequency_hz`.

        Where the kit has `crosstalk: true` that is corrected too, which the twelve terms cannot do.
        `crosstalk=False` leaves it in: for a long device, or to see what the analyzer shows.
        """
        if np.shape(raw)[-3:] != (self.frequency_hz.size, 2, 2):
            expected = f"({self.frequency_hz.size}, 2, 2)"
            raise InputError(f"The raw data has shape {np.shape(raw)}, where {expected} is needed.")
        corrections = self._corrections if crosstalk else self._corrections.without_crosstalk
        return correct(self._boxes, corrections.apply(raw))

    def apply(self, raw: skrf.Network) -> skrf.Network:
        """Correct a two-port. Where Zc is unknown, the 50 Ω of the result is only a label."""
        label = f"The network '{raw.name}'" if raw.name else "The network"
        require_same_grid(raw.f, label, self.frequency_hz, "the calibration")
        return as_network(self.frequency_hz, self.correct(raw.s), raw.name, self.description)

    def twelve_terms(self) -> dict[str, Complex]:
        """By scikit-rf's names, such as "forward directivity". They hold no crosstalk."""
        return twelve_terms(self._boxes, self._corrections.switch_terms)

    def to_skrf(self) -> skrf.calibration.TwelveTerm:
        import skrf

        frequency = skrf.Frequency.from_f(self.frequency_hz, unit="Hz")
        with warnings.catch_warnings():  # it guesses a count of thrus, which it will never use
            warnings.filterwarnings("ignore", "n_thrus is None")
            return skrf.calibration.TwelveTerm.from_coefs(frequency, self.twelve_terms(), n_thrus=1)


def as_network(frequency_hz: Real, s: Complex, name: str | None, comment: str) -> skrf.Network:
    import skrf  # slow to import, and the command line does without it

    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    return skrf.Network(
        frequency=frequency, s=s, z0=SYSTEM_IMPEDANCE, s_def="pseudo", name=name, comments=comment
    )
