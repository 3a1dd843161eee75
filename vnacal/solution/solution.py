"""All that a solve finds. The whole package reads it; to users it is behind a `Result`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from vnacal.files.kit import Kit
from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.extraction.series_standards import Extraction
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.kit_model import KitModel, LineModel
from vnacal.solution.measurements import dc_resistance
from vnacal.solution.quality import Quality
from vnacal.solution.uncertainty import Uncertainty

ErrorTerms = Mapping[str, Mapping[str, ErrorBoxes]]
"""By calibration, then by impedance method: in the reference impedance, at the thru's centre."""


@dataclass(frozen=True)
class Solution:
    kit: Kit  # the standards that were used, with the Rdc that was used
    frequency_hz: Real
    method: str
    plane_m: float  # of the reference planes from the centre of the thru, away from the probes
    from_model: bool  # `line` is that of an earlier result
    corrections: RawCorrections
    error_terms: ErrorTerms  # the default calibration first
    line: LineModel | None
    quality: Quality
    uncertainty: Uncertainty
    figures: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # by calibration
    leakage: Mapping[str, Complex] = field(default_factory=dict)  # S21 of each pair of one-ports
    # With no lines: the standards as the default calibration has them, at the thru's centre.
    known: Mapping[str, Complex] = field(default_factory=dict)
    # (2, F): S11 and S22 of each standard but the lines, corrected by the default calibration.
    corrected: Mapping[str, Complex] = field(default_factory=dict)

    @property
    def default(self) -> str:
        """The name of the calibration that is used unless another is asked for."""
        return next(iter(self.error_terms))

    @property
    def extractions(self) -> Mapping[str, Extraction]:
        return {} if self.line is None else self.line.extractions

    @cached_property
    def top_octave(self) -> Mask:
        return self.quality.top_octave(self.frequency_hz)

    def model(self, method: str | None = None) -> KitModel:
        method = method or self.method
        kit = self.kit
        return KitModel(kit, self.frequency_hz, self.line, method, dc_resistance(kit), self.known)

    def boxes(
        self, kind: str | None = None, method: str | None = None, plane_m: float | None = None
    ) -> ErrorBoxes:
        """The seven terms of one calibration, by default at the solution's own planes."""
        model = self.model(method)
        boxes = self.error_terms[kind or self.default][model.method]
        with np.errstate(all="ignore"):
            return model.move_planes(boxes, self.plane_m if plane_m is None else plane_m)

    @property
    def line_boxes(self) -> ErrorBoxes:
        return self.model().line_boxes(self.boxes(plane_m=0))

    def standard_model(self, name: str) -> Complex | None:
        """What a standard should read once corrected."""
        return self.model().s_parameters(self.kit.standard(name), self.plane_m)

    @property
    def inductances(self) -> dict[str, float]:
        """Ls by each method that gives one."""
        return {
            method: float(extraction.elements.series_inductance[0])
            for method, extraction in self.extractions.items()
            if extraction.elements is not None
        }
