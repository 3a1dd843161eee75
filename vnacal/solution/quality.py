"""How well the standards agree with the solution, and where the calibration can be used."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Mask, Real, bands, or_everywhere
from vnacal.maths.mtrl import WEAK_CONDITIONING

_BANDS_NAMED = 4


@dataclass(frozen=True)
class Quality:
    conditioning: Real  # the noise gain that limits the usable band; 1 for a line at 90°
    own_conditioning: Mapping[str, Real]  # by calibration, of those that do not measure lines
    inconsistent: Mask  # the standards contradict each other: the calibration is wrong here
    residuals: Mapping[str, Real]  # by standard: rms of corrected minus modelled S
    phase_errors: Mapping[str, Real]  # by line: its phase less that of the fitted γ, in rad

    @property
    def weak(self) -> Mask:
        """The standards differ too little from each other: the calibration is noisy here."""
        return np.asarray(self.conditioning > WEAK_CONDITIONING)

    def own_weak(self, calibration: str | None) -> Mask:
        """Where that calibration's own standards are too alike."""
        gain = self.own_conditioning.get(calibration or "", 0)
        return np.asarray((gain > WEAK_CONDITIONING) & ~self.inconsistent)

    @property
    def usable(self) -> Mask:
        return ~(self.weak | self.inconsistent)

    def top_octave(self, frequency_hz: Real) -> Mask:
        """Of the usable points, or of all points where none is usable."""
        usable = or_everywhere(self.usable)
        return np.asarray(usable & (frequency_hz >= frequency_hz[usable][-1] / 2))


def describe_bands(frequency_hz: Real, mask: Mask) -> str:
    found = bands(frequency_hz, mask)
    texts = [
        " to ".join(dict.fromkeys(format_quantity(edge, "Hz") for edge in band))
        for band in found[:_BANDS_NAMED]
    ]
    if len(found) > _BANDS_NAMED:
        top = format_quantity(found[-1][1], "Hz")
        texts.append(f"and {len(found) - _BANDS_NAMED} more up to {top}")
    return ", ".join(texts)
