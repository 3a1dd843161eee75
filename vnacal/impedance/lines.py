"""A kit's standards as the fit of its lines corrects them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vnacal.files.kit import Standard
from vnacal.maths import networks
from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.error_model import ErrorBoxes, correct
from vnacal.maths.extraction.bias import bias_against
from vnacal.maths.extraction.causal import causal
from vnacal.maths.extraction.known_impedance import with_impedance
from vnacal.maths.extraction.series_standards import Bias, Extraction, SeriesStandards
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, MtrlSolution
from vnacal.solution.measurements import Measurements

_TRUSTED_CONDITIONING = 10.0
_FEWEST_TRUSTED = 3
_PLACEMENTS = 3.5  # standard deviations


@dataclass(frozen=True)
class CorrectedKit:
    """What an impedance method is given."""

    measured: Measurements
    mtrl: MtrlSolution
    trusted: Mask  # the points that may enter a fit across frequency
    reference: ErrorBoxes | None = None  # another wafer's 50 Ω calibration, at its probe tips

    @cached_property
    def series(self) -> SeriesStandards:
        """Only for a kit with a series resistor."""
        measured, mtrl, kit = self.measured, self.mtrl, self.measured.kit
        assert kit.resistor is not None and measured.dc_resistance is not None
        band = kit.inductance_band
        return SeriesStandards(
            frequency_hz=measured.frequency_hz,
            gamma=mtrl.gamma,
            resistor=measured_network(measured, kit.resistor, mtrl.boxes, mtrl.gamma),
            capacitor=measured_network(measured, kit.capacitor, mtrl.boxes, mtrl.gamma)
            if kit.capacitor
            else None,
            dc_resistance=measured.dc_resistance,
            trusted=self.trusted,
            conditioning=mtrl.conditioning.reshape(-1, self.trusted.size)[0],
            thru_excess_m=mtrl.excess_lengths_m(self.trusted)[0][..., None],
            known_inductance=kit.series_inductance,
            inductance_band_hz=(band.start, band.stop or np.inf) if band else None,
        )

    @cached_property
    def causal(self) -> Extraction:
        return causal(self.series)

    def bias_against_causal(self, extraction: Extraction) -> Bias:
        """An Ls that the kit gives is an assumption too, so the fit that judges it is free."""
        series = self.series
        is_free = series.known_inductance is None
        judge = self.causal if is_free else causal(replace(series, known_inductance=None))
        return bias_against(series, extraction.impedance, judge)

    def with_impedance(self, impedance: Complex) -> Extraction:
        """This Zc, and the model of the series standards that follows from it."""
        if self.measured.kit.resistor is None:
            return Extraction(impedance, None)
        return with_impedance(self.series, impedance)


def lumped_asymmetry(measured: Measurements, mtrl: MtrlSolution) -> Real:
    """How far resistor and capacitor are from symmetric and reciprocal, beyond their placement."""
    worst = np.zeros(measured.frequency_hz.shape)
    for standard in filter(None, (measured.kit.resistor, measured.kit.capacitor)):
        s = correct(mtrl.boxes, measured.sweeps[standard.name])
        # A shift towards one probe turns S11 one way and S22 the other, and so does the reflect's.
        shift = 2 * abs(mtrl.gamma) * _PLACEMENTS * measured.kit.tolerances.placement
        unlike = abs(s[:, 0, 0] - s[:, 1, 1]) / 2 - shift * abs(s[:, 0, 0])
        worst = np.maximum(worst, np.maximum(unlike, abs(s[:, 1, 0] - s[:, 0, 1]) / 2))
    return worst


def trusted_points(measured: Measurements, mtrl: MtrlSolution) -> Mask:
    """The points that may enter a fit across frequency; all of them, if hardly any would."""
    sound = ~mtrl.inconsistent & (lumped_asymmetry(measured, mtrl) < INCONSISTENT_RESIDUAL)
    for choice in (sound & (mtrl.conditioning < _TRUSTED_CONDITIONING), sound):
        if choice.sum() >= _FEWEST_TRUSTED:
            return choice
    return np.ones_like(sound)


def measured_network(
    measured: Measurements, standard: Standard, line_boxes: ErrorBoxes, gamma: Complex
) -> networks.PiNetwork:
    """The resistor or the capacitor, corrected and at its own planes."""
    s = correct(line_boxes, measured.sweeps[standard.name])
    if standard.offset:
        s = networks.add_lines(s, gamma, -standard.offset, -standard.offset)
    return networks.pi_from_s(s)
