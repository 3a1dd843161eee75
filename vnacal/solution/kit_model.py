"""What is known of a kit's standards: from its lines, from a stored result, or as declared."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vnacal.errors import InputError
from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import (
    LIGHT_SPEED,
    SYSTEM_IMPEDANCE,
    Complex,
    Mask,
    Real,
    angular,
    two_port,
)
from vnacal.maths.error_model import ErrorBoxes, change_impedance, move_planes
from vnacal.maths.extraction.series_standards import Extraction
from vnacal.maths.networks import add_lines, renormalise
from vnacal.maths.one_port import Offset, capacitor_reflection, resistor_reflection
from vnacal.maths.propagation import USUAL_PERMITTIVITY
from vnacal.solution.declared_errors import DeclaredErrors
from vnacal.solution.measurements import thru_length
from vnacal.standards import STANDARD_TYPES


@dataclass(frozen=True)
class Inherited:
    """What a stored model passes on to a calibration, on that calibration's grid."""

    conditioning: Real  # that of its lines where measured curves are used, and otherwise 1
    inconsistent: Mask
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class LineModel:
    """What lines give. All is in the line's own impedance, at the centre of the thru."""

    gamma: Complex
    reflects: Mapping[
        str, Complex
    ]  # of each of the kit's one-ports; a load's is the mean of its two
    extractions: Mapping[str, Extraction]  # by impedance method
    boxes: ErrorBoxes | None = None  # None where the lines were measured on another day
    left_out: Mapping[str, str] = field(default_factory=dict)  # why, by impedance method
    inherited: Inherited | None = None  # only where a stored result gave it

    def require_usable(self, method: str) -> None:
        if method in self.left_out:
            raise InputError(
                f"The method '{method}' cannot be used on these measurements: "
                f"{self.left_out[method]}. Choose another method, or give series_inductance in "
                "the kit."
            )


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
    errors: DeclaredErrors = field(default_factory=DeclaredErrors)

    @cached_property
    def gamma(self) -> Complex:
        """With no lines, that of the thru as declared, or else of the estimated permittivity."""
        if self.line is not None:
            return self.line.gamma
        if (thru := self.kit.thru).delay:
            loss_db = thru.loss * np.sqrt(self.frequency_hz / thru.loss_at) if thru.loss_at else 0
            phase = angular(self.frequency_hz) * (thru.delay + self.errors.delay_s)
            return np.asarray((loss_db * np.log(10) / 20 + 1j * phase) / thru_length(self.kit))
        index = np.sqrt(self.kit.permittivity_estimate or USUAL_PERMITTIVITY)
        return np.asarray(1j * angular(self.frequency_hz) * index / LIGHT_SPEED)

    @property
    def is_stored(self) -> bool:
        """Whether lines measured the standards on another day."""
        return self.line is not None and self.line.boxes is None

    @property
    def direct_connection(self) -> Complex:
        """The thru, between planes at its centre."""
        return two_port(np.zeros_like(self.frequency_hz), 1, 1, 0)

    def with_errors(self, errors: DeclaredErrors) -> "KitModel":
        return replace(self, errors=errors)

    def offset(self, standard: Standard) -> Offset:
        impedance = SYSTEM_IMPEDANCE if self.extraction is None else self.extraction.impedance
        return Offset(np.exp(-2 * standard.offset * self.gamma), impedance)

    def declared(self, standard: Standard) -> Complex | None:
        """A one-port by the kit's coefficient, if it gives one: in 50 Ω, at the thru's centre."""
        omega, errors = angular(self.frequency_hz), self.errors
        if standard.capacitance is not None:
            own = capacitor_reflection(omega, standard.capacitance + errors.open_f)
        elif standard.inductance is None:
            return None
        elif standard.kind == "short":
            own = resistor_reflection(omega, 0.0, standard.inductance + errors.short_h)
        else:
            return self.load_with(standard.inductance + errors.load_h)
        reflection = self.offset(standard).to_reference_plane(own)
        return two_port(reflection, 0, 0, reflection)

    def load_with(self, inductance: float | Real) -> Complex:
        """The kit's load, were this its inductance: in 50 Ω, at the thru's centre."""
        assert self.kit.load is not None
        omega, offset = angular(self.frequency_hz), self.offset(self.kit.load)
        port1, port2 = (
            offset.to_reference_plane(resistor_reflection(omega, ohm, inductance))
            for ohm in self.errors.load_resistances(self.kit)
        )
        return two_port(port1, 0, 0, port2)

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
        if standard.name in self.known:
            return renormalise(self.known[standard.name], SYSTEM_IMPEDANCE, self.impedance)
        return STANDARD_TYPES[standard.type].model(standard, self)

    def s_parameters(self, standard: Standard, plane_m: float = 0.0) -> Complex | None:
        """What it should read once corrected, with the planes `plane_m` from the thru's centre."""
        if standard.name in self.known and not plane_m:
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
