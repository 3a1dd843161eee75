"""The methods that take Zc from outside the wafer: from the kit, or from a second wafer."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vnacal.files.kit import Kit
from vnacal.impedance.interface import ImpedanceMethod
from vnacal.impedance.lines import CorrectedKit
from vnacal.maths.arrays import angular
from vnacal.maths.error_model import move_planes
from vnacal.maths.extraction.bias import bias_of, comparison_modes, declared_modes
from vnacal.maths.extraction.comparison import trans_wafer
from vnacal.maths.extraction.series_standards import Bias, Extraction
from vnacal.solution.measurements import thru_length
from vnacal.solution.solution import Solution

_LARGE_YZ = 0.01  # Zc by comparison is wrong by about y·z


class _Declared(ImpedanceMethod):
    kit_key: str

    def lacks(self, kit: Kit) -> str | None:
        return f"a {self.kit_key}" if getattr(kit, self.kit_key) is None else None

    def bias(self, corrected: CorrectedKit, extraction: Extraction) -> Bias:
        if corrected.measured.kit.resistor:
            return corrected.bias_against_causal(extraction)
        sweep = corrected.measured.frequency_hz, corrected.trusted
        return bias_of(None, declared_modes(*sweep, corrected.mtrl.gamma, extraction.impedance))


class LineCapacitance(_Declared):
    name, colour, kit_key = "line-capacitance", 4, "line_capacitance"

    def extract(self, corrected: CorrectedKit) -> Extraction:
        measured = corrected.measured
        susceptance = angular(measured.frequency_hz) * getattr(measured.kit, self.kit_key)
        return corrected.with_impedance(corrected.mtrl.gamma / (1j * susceptance))


class LineImpedance(_Declared):
    name, colour, kit_key = "line-impedance", 5, "line_impedance"

    def extract(self, corrected: CorrectedKit) -> Extraction:
        impedance = corrected.measured.kit.line_impedance
        return corrected.with_impedance(np.full_like(corrected.mtrl.gamma, impedance))


class WaferComparison(ImpedanceMethod):
    name, colour = "comparison", 3
    needs_reference = True

    def lacks(self, kit: Kit) -> None:
        return None

    def extract(self, corrected: CorrectedKit) -> Extraction:
        mtrl, tips_m = corrected.mtrl, -thru_length(corrected.measured.kit) / 2
        assert corrected.reference is not None
        between = trans_wafer(corrected.reference, move_planes(mtrl.boxes, mtrl.gamma, tips_m))
        extraction = corrected.with_impedance(between.impedance.mean(axis=0))
        return extraction._replace(trans_wafer=between)

    def bias(self, corrected: CorrectedKit, extraction: Extraction) -> Bias:
        measured, between = corrected.measured, extraction.trans_wafer
        assert between is not None
        tolerances = measured.kit.tolerances
        off_m = np.hypot(tolerances.placement, tolerances.length / np.sqrt(2))  # for both wafers
        landed = corrected.mtrl.gamma * extraction.impedance * off_m
        modes = comparison_modes(measured.frequency_hz, corrected.trusted, between, landed)
        return bias_of(corrected.series if measured.kit.resistor else None, modes)

    def figures(self, solution: Solution) -> dict[str, Any]:
        own = solution.extractions.get(self.name)
        return {"largest_yz": own and own.trans_wafer and float(own.trans_wafer.yz.max())}


def reference_doubts(solution: Solution) -> Iterator[str]:
    """Whichever method is in use, since the others are set against this one."""
    for extraction in solution.extractions.values():
        between = extraction.trans_wafer
        if between and (product := between.yz[solution.quality.sound].max()) > _LARGE_YZ:
            yield (
                "The comparison method assumes small probe parasitics, but |y·z| reaches "
                f"{product:.2g}, and its Zc is wrong by about that part. Both wafers must be "
                "measured on one bench, with nothing changed in between."
            )
