"""Perturbed copies of a measurement, and what the solver makes of them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vnacal.calibrations import CALIBRATIONS, characterised_standards
from vnacal.impedance import characterise
from vnacal.impedance.lines import CorrectedKit
from vnacal.maths import sensitivity
from vnacal.maths.arrays import (
    Complex,
    Indices,
    Mask,
    Real,
    or_everywhere,
    two_port,
)
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.extraction.series_standards import Bias, Extraction
from vnacal.maths.mtrl import RootChoices, solve_mtrl
from vnacal.solution.declared_errors import DeclaredErrors
from vnacal.solution.kit_model import KitModel, LineModel
from vnacal.solution.measurements import Measurements, thru_length
from vnacal.standards import transmits

NOISE, PLACEMENT, CONTACT, LENGTHS = (
    "noise",
    "probe placement",
    "contact resistance",
    "line lengths",
)
RDC, KIT_MODEL, REFERENCE = "Rdc", "kit model", "reference wafer"
DECLARED = "declared values"  # of the load, the reflects and the thru

_NOISE_RECORD = 2**17


class Outcome(NamedTuple):
    """Arrays with a trial axis before the frequency axis."""

    inductance: Real | None  # (T, 1)
    model: Complex  # (k, T, F): γ, then as far as known Zc, and the standards of `model_values`
    boxes: Mapping[str, ErrorBoxes]  # by kind of calibration


@dataclass(frozen=True)
class MeasuredLines:
    """What repeats the characterisation of a kit."""

    roots: RootChoices
    trusted: Mask
    reference: ErrorBoxes | None

    def at(self, points: Indices) -> "MeasuredLines":
        reference = self.reference and self.reference.at(points)
        return MeasuredLines(self.roots.at(points), or_everywhere(self.trusted[points]), reference)


@dataclass(frozen=True)
class StoredModel:
    """What repeats a calibration from a stored model."""

    values: Complex  # (k, F), as in `Outcome.model`
    covariance: Real

    def at(self, points: Indices) -> "StoredModel":
        return StoredModel(self.values[:, points], self.covariance[points])

    @cached_property
    def root(self) -> Real:
        return sensitivity.covariance_root(self.covariance)


class Landings(NamedTuple):
    """What decides how a sweep moves with its landing."""

    line_boxes: ErrorBoxes
    gamma: Complex
    impedance: Complex  # 50 Ω where Zc is unknown
    thru_m: float

    @classmethod
    def of(cls, model: KitModel, boxes: ErrorBoxes) -> "Landings":
        """`boxes` is any calibration at the thru's centre."""
        return cls(model.line_boxes(boxes), model.gamma, model.impedance, thru_length(model.kit))

    def at(self, points: Indices) -> "Landings":
        boxes = self.line_boxes.at(points)
        return Landings(boxes, self.gamma[points], self.impedance[points], self.thru_m)

    def slopes(self, sweep: Complex) -> Complex:
        """(4, F, 2, 2): the change of `sweep` per metre, then per ohm, at each probe."""
        slopes = sensitivity.landing_slopes(*self, sweep)
        return np.nan_to_num(np.concatenate(slopes), posinf=0, neginf=0)


@dataclass(frozen=True)
class Experiment:
    measured: Measurements
    method: str
    plane_m: float
    basis: MeasuredLines | StoredModel | None
    noise: Mapping[str, Real]  # by standard: rms (F, 2, 2) of its mean sweep
    landings: Landings
    calibrations: tuple[str, ...]  # the default first
    bias: Bias | None
    reference_covariance: Real | None  # of the residual errors of `basis.reference`

    @cached_property
    def _slopes(self) -> dict[str, Real]:
        """By standard, as (4, 8F). Found at first use, so only for the points that `at` leaves."""
        return {
            name: np.ascontiguousarray(self.landings.slopes(s)).reshape(4, -1).view(float)
            for name, s in self.measured.sweeps.items()
        }

    @cached_property
    def _reference_root(self) -> Real:
        assert self.reference_covariance is not None
        return sensitivity.covariance_root(self.reference_covariance)

    @property
    def sources(self) -> list[str]:
        own = {
            LENGTHS: isinstance(self.basis, MeasuredLines),
            RDC: isinstance(self.basis, MeasuredLines) and self.measured.kit.resistor is not None,
            DECLARED: self.measured.kit.load is not None
            and not isinstance(self.basis, StoredModel),
            KIT_MODEL: isinstance(self.basis, StoredModel),
            REFERENCE: self.reference_covariance is not None,
        }
        return [NOISE, PLACEMENT, CONTACT, *(name for name, applies in own.items() if applies)]

    def at(self, points: Indices) -> "Experiment":
        measured = replace(
            self.measured,
            frequency_hz=self.measured.frequency_hz[points],
            sweeps={name: s[points] for name, s in self.measured.sweeps.items()},
        )
        reference = self.reference_covariance
        return replace(
            self,
            measured=measured,
            basis=self.basis and self.basis.at(points),
            noise={name: noise[points] for name, noise in self.noise.items()},
            landings=self.landings.at(points),
            bias=self.bias and self.bias._replace(impedance=self.bias.impedance[:, points]),
            reference_covariance=None if reference is None else reference[points],
        )

    def run(
        self, sources: Collection[str], trials: int, rng: np.random.Generator, *, every: bool = True
    ) -> Outcome:
        """Without `every`, only the default calibration is solved."""
        measured, basis = self._perturbed(sources, trials, rng), self.basis
        with np.errstate(all="ignore"):  # a flagged point may give anything
            if isinstance(basis, StoredModel):
                values = np.repeat(basis.values[:, None], trials, axis=1)
                if KIT_MODEL in sources:
                    values += sensitivity.draw_correlated(basis.root, trials, rng)
                return self._outcome(
                    measured, _model_of(measured, self.method, values), values, every
                )
            if basis and basis.reference and REFERENCE in sources:
                errors = sensitivity.draw_correlated(self._reference_root, trials, rng)
                basis = replace(
                    basis, reference=sensitivity.with_residual_errors(basis.reference, errors)
                )
            model = self._characterised(measured, basis)
            return self._outcome(measured, model, model_values(model), every)

    def biased(self) -> Outcome | None:
        """One trial for each mode of the method's bias, with nothing else changed."""
        if self.bias is None or not isinstance(self.basis, MeasuredLines):
            return None
        measured = self._perturbed((), len(self.bias.impedance), np.random.default_rng(0))
        with np.errstate(all="ignore"):
            model = self._characterised(measured, self.basis)
            assert model.line is not None and model.extraction is not None
            scale, elements = 1 + self.bias.impedance, model.extraction.elements
            elements = elements and elements._replace(
                series_inductance=elements.series_inductance + self.bias.inductance[:, None],
                gap_admittance=elements.gap_admittance / scale,
                shunt_admittance=elements.shunt_admittance / scale,
            )
            shifted = {self.method: Extraction(model.impedance * scale, elements)}
            model = replace(model, line=replace(model.line, extractions=shifted))
            return self._outcome(measured, model, model_values(model), every=True)

    def _outcome(
        self, measured: Measurements, model: KitModel, values: Complex, every: bool
    ) -> Outcome:
        boxes = {
            name: model.move_planes(CALIBRATIONS[name].solve(measured, model), self.plane_m)
            for name in self.calibrations[: None if every else 1]
        }
        elements = model.extraction and model.extraction.elements
        shape = measured.sweeps[measured.kit.thru.name].shape[:2]
        values = np.array([np.broadcast_to(each, shape) for each in values])
        return Outcome(elements.series_inductance if elements else None, values, boxes)

    def _characterised(self, measured: Measurements, basis: MeasuredLines | None) -> KitModel:
        line, frequency = None, measured.frequency_hz
        if basis is not None:
            mtrl = solve_mtrl(frequency, measured.mtrl_standards, roots=basis.roots)
            corrected = CorrectedKit(measured, mtrl, basis.trusted, basis.reference)
            line = characterise(corrected, [self.method])
        resistance, errors = measured.dc_resistance, measured.errors
        return KitModel(measured.kit, frequency, line, self.method, resistance, errors=errors)

    def _perturbed(
        self, sources: Collection[str], trials: int, rng: np.random.Generator
    ) -> Measurements:
        kit, tolerances = self.measured.kit, self.measured.kit.tolerances

        def draw(source: str, deviation: float, count: int) -> Real:
            return rng.standard_normal((trials, count)) * (deviation if source in sources else 0)

        sweeps = {}
        for standard in kit.standards:
            placement = draw(PLACEMENT, tolerances.placement, 2)
            if standard.length is not None:  # a line that is too long is so under both probes
                placement += draw(LENGTHS, tolerances.length, 1) / 2
            landing = np.hstack([placement, draw(CONTACT, tolerances.contact, 2)])
            landing *= not standard.in_air
            s = (landing @ self._slopes[standard.name]).view(complex).reshape(trials, -1, 2, 2)
            s += self.measured.sweeps[standard.name]
            if NOISE in sources:
                windows = _noise_windows(s[0].size)
                noise = windows[rng.integers(len(windows), size=trials)].reshape(s.shape)
                noise *= self.noise[standard.name]
                s += noise
            sweeps[standard.name] = s
        resistance = self.measured.dc_resistance
        if resistance is not None:
            resistance = resistance + draw(RDC, tolerances.dc_resistance, 1)
        errors = DeclaredErrors.drawn(kit, trials, rng) if DECLARED in sources else DeclaredErrors()
        return replace(self.measured, sweeps=sweeps, dc_resistance=resistance, errors=errors)


@lru_cache(maxsize=2)
def _noise_windows(size: int) -> Complex:
    """Every run of `size` values in one long record of unit noise.

    A trial takes a run at random, which is as good as new noise and five times as quick.
    """
    record = np.random.default_rng(0).standard_normal(2 * (size + _NOISE_RECORD)).view(complex)
    return sliding_window_view(record / np.sqrt(2), size)


def model_values(model: KitModel) -> Complex:
    """The quantities whose covariance a kit model carries, stacked on a first axis.

    They are γ, Zc, and of each characterised standard S11 and, if it transmits, S21.
    """
    if model.extraction is None:
        return model.gamma[None]
    values = [model.gamma, model.impedance]
    for standard in characterised_standards(model.kit):
        s = model.s_parameters(standard)
        assert s is not None
        values += [s[..., 0, 0], s[..., 1, 0]][: 1 + transmits(standard)]
    return np.array(values)


def _model_of(measured: Measurements, method: str, values: Complex) -> KitModel:
    """The inverse of `model_values`."""
    line = LineModel(values[0], {}, {method: Extraction(values[1], None)})
    rows, known = iter(values[2:]), {}
    for standard in characterised_standards(measured.kit):
        reflection, transmission = next(rows), next(rows) if transmits(standard) else 0
        known[standard.name] = two_port(reflection, transmission, transmission, reflection)
    return KitModel(measured.kit, measured.frequency_hz, line, method, None, known)
