"""What is known of a kit's standards: from its lines, from a stored result, or as declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import LIGHT_SPEED, SYSTEM_IMPEDANCE, Complex, Real, angular
from vnacal.maths.error_model import ErrorBoxes, change_impedance, move_planes
from vnacal.maths.extraction.series_standards import Extraction
from vnacal.maths.networks import add_lines, renormalise
from vnacal.maths.propagation import USUAL_PERMITTIVITY
from vnacal.standards import STANDARD_TYPES


@dataclass(frozen=True)
class LineModel:
    """What lines give. All is in the line's own impedance, at the centre of the thru."""

    gamma: Complex
    reflects: Mapping[str, Complex]
    extractions: Mapping[str, Extraction]  # by impedance method
    boxes: ErrorBoxes | None = None  # None where the lines were measured on another day


@dataclass(frozen=True)
class KitModel:
    """The standards by one impedance method. Trials add a leading axis.

    The reference impedance is 50 Ω, unless there are lines and no method gives their impedance.
    """

    kit: Kit
    frequency_hz: Real
    line: LineModel | None
    method: str
    dc_resistance: float | Real | None
    known: Mapping[str, Complex] = field(default_factory=dict)  # in place of their models

    @cached_property
    def gamma(self) -> Complex:
        """With no lines, that of a lossless line of the estimated permittivity."""
        if self.line is not None:
            return self.line.gamma
        index = np.sqrt(self.kit.permittivity_estimate or USUAL_PERMITTIVITY)
        return np.asarray(1j * angular(self.frequency_hz) * index / LIGHT_SPEED)

    @property
    def extraction(self) -> Extraction | None:
        return None if self.line is None else self.line.extractions.get(self.method)

    @property
    def impedance(self) -> Complex:
        """Zc, which counts as 50 Ω where it is unknown."""
        if self.extraction is None:
            return np.full_like(self.gamma, SYSTEM_IMPEDANCE)
        return self.extraction.impedance

    def in_line_impedance(self, standard: Standard) -> Complex | None:
        return STANDARD_TYPES[standard.type].model(standard, self)

    def s_parameters(self, standard: Standard, plane_m: float = 0.0) -> Complex | None:
        """What it should read once corrected, with the planes `plane_m` from the thru's centre."""
        if standard.name in self.known:
            return self.known[standard.name]
        if (s := self.in_line_impedance(standard)) is None:
            return None
        s = add_lines(s, self.gamma, -plane_m, -plane_m) if plane_m else s
        return s if self.extraction is None else renormalise(s, self.impedance, SYSTEM_IMPEDANCE)

    def to_line_impedance(self, boxes: ErrorBoxes) -> ErrorBoxes:
        return change_impedance(boxes, SYSTEM_IMPEDANCE, self.impedance)

    def to_reference_impedance(self, boxes: ErrorBoxes) -> ErrorBoxes:
        return change_impedance(boxes, self.impedance, SYSTEM_IMPEDANCE)

    def move_planes(self, boxes: ErrorBoxes, plane_m: float) -> ErrorBoxes:
        """Along the line and away from the probes."""
        if not plane_m:
            return boxes
        moved = move_planes(self.to_line_impedance(boxes), self.gamma, plane_m)
        return self.to_reference_impedance(moved)

    def line_boxes(self, otherwise: ErrorBoxes) -> ErrorBoxes:
        """Boxes in the line's impedance: the lines' own, or else those of a calibration."""
        return (self.line and self.line.boxes) or self.to_line_impedance(otherwise)
