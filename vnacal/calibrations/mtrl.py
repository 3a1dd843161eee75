"""Multiline TRL as a calibration: the boxes of the line fit, in 50 Ω where Zc is known."""

from vnacal.calibrations.interface import CalibrationMethod
from vnacal.checks import Solved, Survey
from vnacal.checks.extraction import check_extraction
from vnacal.files.kit import Kit
from vnacal.maths.error_model import ErrorBoxes
from vnacal.solution.finding import Finding
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements


class MultilineTrl(CalibrationMethod):
    name, label, title = "mtrl", "MTRL", "multiline TRL"
    measures_lines = True

    def obstacle(self, kit: Kit, *, from_model: bool) -> str | None:
        if from_model:
            return "it was made from three standards and a stored model"
        return None if kit.lines else "its kit has no lines"

    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        assert model.line is not None and model.line.boxes is not None
        return model.to_reference_impedance(model.line.boxes)

    def conditioning(self, measured: Measurements, model: KitModel) -> None:
        return None

    def check(self, solved: Solved, survey: Survey) -> Finding | None:
        return check_extraction(solved)
