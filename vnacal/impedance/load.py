"""The method in which a load's DC resistance sets the impedance scale."""

from collections.abc import Iterator

import numpy as np

from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal.impedance.interface import ImpedanceMethod
from vnacal.impedance.lines import CorrectedKit
from vnacal.maths.arrays import Complex, nonzero
from vnacal.maths.error_model import correct
from vnacal.maths.extraction.bias import bias_of
from vnacal.maths.extraction.load import LUMPED_BELOW_HZ, apparent_capacitance, fit_load
from vnacal.maths.extraction.series_standards import Bias, Extraction
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution

_POOR_MISFIT = 0.02  # relative to C; a measured load on a lossless wafer leaves 0.003
_DISPERSION = 0.003  # one deviation of Zc at 110 GHz, from the rise of a coplanar line's C
_LOSS_SHARE = 0.25  # one deviation of the part of the line's loss that is in the dielectric
_NOT_LUMPED = 0.02  # one deviation of Zc, from a load that was first measured at 110 GHz
_TOP_HZ = 110e9


class Load(ImpedanceMethod):
    name, colour = "load", 7

    def lacks(self, kit: Kit) -> str | None:
        return None if kit.load else "a load standard"

    def extract(self, corrected: CorrectedKit) -> Extraction:
        measured, gamma = corrected.measured, corrected.mtrl.gamma
        assert measured.kit.load is not None
        port1, port2 = measured.errors.load_resistances(measured.kit)
        own = load_reflection(corrected) * np.exp(2 * gamma * measured.kit.load.offset)
        frequency, ohm = measured.frequency_hz, (port1 + port2) / 2
        apparent = apparent_capacitance(frequency, gamma, own, ohm)
        finite = np.isfinite(apparent).reshape(-1, frequency.size).all(axis=0)
        fit = fit_load(
            frequency,
            gamma,
            np.where(finite, apparent, 0),
            corrected.trusted & finite if (corrected.trusted & finite).any() else corrected.trusted,
            corrected.mtrl.conditioning.reshape(-1, frequency.size)[0],
        )
        return corrected.with_impedance(fit.impedance)._replace(misfit=float(fit.misfit.max()))

    def bias(self, corrected: CorrectedKit, extraction: Extraction) -> Bias:
        """What the load leaves unexplained, and what C and G may do above the low band."""
        if corrected.measured.kit.resistor:
            return corrected.bias_against_causal(extraction)
        frequency, trusted = corrected.measured.frequency_hz, corrected.trusted
        everywhere, beyond = np.ones_like(frequency), np.maximum(1 - LUMPED_BELOW_HZ / frequency, 0)
        loss_angle = np.median(abs(np.angle(corrected.mtrl.gamma[trusted][-8:] / 1j)))
        start = _NOT_LUMPED * frequency[trusted][0] / _TOP_HZ
        modes = [
            np.hypot((extraction.misfit or 0) / 2, start) * everywhere,
            _DISPERSION * (frequency / _TOP_HZ) ** 2,
            1j * _LOSS_SHARE * loss_angle * beyond,
        ]
        return bias_of(None, list(np.array(modes, dtype=complex)))

    def figures(self, solution: Solution) -> dict[str, float | None]:
        own = solution.extractions.get(self.name)
        return {f"{self.name}_misfit": own.misfit} if own else {}

    def advise(self, solution: Solution, measured: Measurements) -> Iterator[str]:
        lowest_hz = solution.frequency_hz[solution.quality.sound][0]
        if lowest_hz > LUMPED_BELOW_HZ / 2:
            yield (
                f"The usable band starts at {format_quantity(lowest_hz, 'Hz')}, but the load "
                "method needs the low frequencies at which a load is its DC resistance. Zc may be "
                "several percent off. Sweep from below 5 GHz, or give line_capacitance in the kit "
                'and use `method="line-capacitance"`.'
            )
        if (misfit := solution.extractions[self.name].misfit or 0) > _POOR_MISFIT:
            yield (
                f"At low frequency the load misses a resistor and an inductance by {misfit:.0%}, "
                "and Zc is no better than that. Check the load's offset, and land on it again."
            )


def load_reflection(corrected: CorrectedKit) -> Complex:
    """The mean of the two loads' impedances, as Γ in the line's impedance at the thru's centre."""
    load, mtrl = corrected.measured.kit.load, corrected.mtrl
    assert load is not None
    s = correct(mtrl.boxes, corrected.measured.sweeps[load.name])
    round_trip = np.exp(-2 * mtrl.gamma * load.offset)
    mean = sum((round_trip + s[..., n, n]) / nonzero(round_trip - s[..., n, n]) for n in (0, 1)) / 2
    return np.asarray(round_trip * (mean - 1) / (mean + 1))
