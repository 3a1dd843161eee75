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
    conditioning: Real  # the noise gain of the lines, or else of the default; 1 for a line at 90°
    own_conditioning: Mapping[str, Real]  # by calibration, of those that do not measure lines
    inconsistent: Mask  # the standards contradict each other: the calibration is wrong here
    residuals: Mapping[str, Real]  # by standard: rms of corrected minus modelled S
    phase_errors: Mapping[str, Real]  # by line: its phase less that of the fitted γ, in rad
    # By calibration, the default first: where its standards, or the lines behind it, are too alike.
    weak_by: Mapping[str, Mask]

    @property
    def weak(self) -> Mask:
        """Where the default calibration is noisy."""
        return next(iter(self.weak_by.values()))

    def own_weak(self, calibration: str | None) -> Mask:
        """Where that calibration's own standards are too alike."""
        gain = self.own_conditioning.get(calibration or "", 0)
        return np.asarray((gain > WEAK_CONDITIONING) & ~self.inconsistent)

    @property
    def usable(self) -> Mask:
        return self.usable_by(None)

    def usable_by(self, calibration: str | None) -> Mask:
        return ~((self.weak_by[calibration] if calibration else self.weak) | self.inconsistent)

    @property
    def sound(self) -> Mask:
        """Where γ, Zc and the standards' models are well measured."""
        return np.asarray(~((self.conditioning > WEAK_CONDITIONING) | self.inconsistent))

    def top_octave(self, frequency_hz: Real) -> Mask:
        """Of the sound points, or of all points where none is."""
        sound = or_everywhere(self.sound)
        return np.asarray(sound & (frequency_hz >= frequency_hz[sound][-1] / 2))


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
