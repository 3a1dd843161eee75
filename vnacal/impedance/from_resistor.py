"""The methods in which the series resistor's Rdc sets the impedance scale."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal.impedance.interface import ImpedanceMethod
from vnacal.impedance.lines import CorrectedKit, measured_network
from vnacal.maths.arrays import angular
from vnacal.maths.extraction.causal import POOR_MISFIT
from vnacal.maths.extraction.closed_form import closed_form, error_estimates
from vnacal.maths.extraction.known_impedance import lossless
from vnacal.maths.extraction.multifrequency import multifrequency
from vnacal.maths.extraction.series_standards import Bias, Extraction, inductive_frequency
from vnacal.solution.measurements import Measurements, dc_resistance
from vnacal.solution.solution import Solution

_LEAST_GAP_F = 0.2e-15
_USUAL_INDUCTANCE_H = 10e-12  # a sweep that would show this much has shown a smaller Ls to be so
_LOSSY = 0.02  # change of the apparent Rdc over the band
_TABLE_FREQUENCIES_HZ = (1e9, 20e9, 50e9, 100e9)
_BEST_FOR_LOSS = ("comparison", "causal", "closed-form")  # the paper takes tan δ from the first


class _FromResistor(ImpedanceMethod):
    def bias(self, corrected: CorrectedKit, extraction: Extraction) -> Bias | None:
        return corrected.bias_against_causal(extraction)


class _FindsInductance(_FromResistor):
    def lacks(self, kit: Kit) -> str | None:
        if kit.resistor is None:
            return "a series-resistor standard"
        return None if kit.capacitor else "a series-capacitor standard"

    def advise(self, solution: Solution, measured: Measurements) -> Iterator[str]:
        kit, extraction = solution.kit, solution.extractions[self.name]
        assert extraction.elements is not None
        top = solution.frequency_hz[solution.quality.sound][-1]
        inductance = max(solution.inductances[self.name], _USUAL_INDUCTANCE_H)
        measurable = inductive_frequency(dc_resistance(kit) or 0, inductance)
        if kit.series_inductance is None and top < measurable:
            yield (
                f"The sweep stops too low to give Ls: at {format_quantity(top, 'Hz')} the "
                "resistor's reactance is still under 5 % of Rdc, so Ls and the phase of Zc are "
                "poorly known. Sweep higher, or give series_inductance in the kit."
            )
        if (extraction.misfit or 0) > POOR_MISFIT:
            yield (
                f"The {self.name} method's assumption does not fit the data: a passive line with a "
                f"lumped resistor misses them by {extraction.misfit:.0f} standard errors. The "
                "uncertainty of Zc has been widened to match. Compare the other methods in the "
                "report."
            )
        farads = abs(extraction.elements.gap_admittance) / angular(solution.frequency_hz)
        if np.median(farads[solution.top_octave]) < _LEAST_GAP_F:
            yield (
                "Nothing passes through the capacitor, so the resistor is taken to have no "
                "capacitance across it. That suits ideal data; on a wafer, check that this was the "
                "right standard."
            )


class ClosedForm(_FindsInductance):
    name, colour = "closed-form", 0

    def extract(self, corrected: CorrectedKit) -> Extraction:
        assert corrected.series.capacitor is not None
        return closed_form(corrected.series, corrected.series.capacitor)

    def figures(self, solution: Solution) -> dict[str, Any]:
        return {"closed_form_errors": closed_form_errors(solution)}


class Multifrequency(_FindsInductance):
    name, colour = "multifrequency", 1

    def extract(self, corrected: CorrectedKit) -> Extraction:
        assert corrected.series.capacitor is not None
        return multifrequency(corrected.series, corrected.series.capacitor)


class Causal(_FindsInductance):
    name, colour = "causal", 2

    def extract(self, corrected: CorrectedKit) -> Extraction:
        return corrected.causal

    def bias(self, corrected: CorrectedKit, extraction: Extraction) -> Bias | None:
        if corrected.series.known_inductance is None:
            return extraction.bias
        return corrected.bias_against_causal(extraction)

    def figures(self, solution: Solution) -> dict[str, Any]:
        own = solution.extractions.get(self.name)
        return {f"{self.name}_misfit": own and own.misfit}


class Lossless(_FromResistor):
    name, colour = "lossless", 9
    assumes_no_loss = True

    def lacks(self, kit: Kit) -> str | None:
        return None if kit.resistor else "a series-resistor standard"

    def extract(self, corrected: CorrectedKit) -> Extraction:
        return lossless(corrected.series)

    def advise(self, solution: Solution, measured: Measurements) -> Iterator[str]:
        resistor, model = solution.kit.resistor, solution.model()
        elements = solution.extractions[self.name].elements
        assert resistor is not None and resistor.dc_resistance and elements is not None
        network = measured_network(measured, resistor, solution.line_boxes, model.gamma)
        filament = 1 / (network.series / model.impedance - elements.gap_admittance)
        changes = abs(filament.real / resistor.dc_resistance - 1)[solution.quality.sound]
        if (change := np.percentile(changes, 75)) > _LOSSY:  # typical of the worse half of the band
            yield (
                "The lossless method does not fit the data: with a constant, lossless C the "
                f"resistor appears to change by {change:.0%} over the band. On a lossy substrate, "
                "add a series capacitor to the kit and use another method; else check the "
                "resistor's offset."
            )


def closed_form_errors(solution: Solution) -> list[dict[str, Any]]:
    """The relative errors (13) and (17), at those of the paper's frequencies that were swept."""
    inductance, resistance = solution.inductances.get(ClosedForm.name), dc_resistance(solution.kit)
    if not inductance or resistance is None:
        return []
    source = next(method for method in _BEST_FOR_LOSS if method in solution.extractions)
    model, frequency = solution.model(source), solution.frequency_hz
    with np.errstate(all="ignore"):
        errors = error_estimates(frequency, model.gamma / model.impedance, resistance, inductance)
    return [
        {
            "frequency_hz": at,
            "capacitance": float(np.interp(at, frequency, errors[0])),
            "inductance": float(np.interp(at, frequency, errors[1])),
            "loss_tangent_by": source,
        }
        for at in _TABLE_FREQUENCIES_HZ
        if frequency[0] <= at <= frequency[-1]
    ]
