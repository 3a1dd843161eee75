"""Perturbed copies of a measurement, and what the chain makes of them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vnacal.files.kit import Kit
from vnacal.maths import sensitivity
from vnacal.maths.arrays import (
    SYSTEM_IMPEDANCE,
    Complex,
    Indices,
    Mask,
    Real,
    or_everywhere,
    two_port,
)
from vnacal.maths.error_model import ErrorBoxes, change_impedance
from vnacal.maths.extraction.series_standards import Extraction
from vnacal.maths.mtrl import RootChoices, solve_mtrl
from vnacal.solution.measurements import Measurements, thru_length
from vnacal.solver import chain
from vnacal.solver.chain import KnownStandards, Solution
from vnacal.solver.methods import LINES_ONLY

NOISE, PLACEMENT, CONTACT, LENGTHS = (
    "noise",
    "probe placement",
    "contact resistance",
    "line lengths",
)
RDC, KIT_MODEL = "Rdc", "kit model"


class Outcome(NamedTuple):
    """Arrays with a trial axis before the frequency axis."""

    inductance: Real | None  # (T, 1)
    model: Complex  # (k, T, F): γ, then as far as known Zc, the resistor's S11 and S21, each short
    boxes: Mapping[str, ErrorBoxes]  # by kind of calibration


@dataclass(frozen=True)
class FullKit:
    """What repeats the characterisation of a kit."""

    roots: RootChoices
    trusted: Mask
    reference: ErrorBoxes | None

    def at(self, points: Indices) -> "FullKit":
        reference = self.reference and self.reference.at(points)
        return FullKit(self.roots.at(points), or_everywhere(self.trusted[points]), reference)


@dataclass(frozen=True)
class StoredModel:
    """What repeats a calibration from three standards."""

    values: Complex  # (k, F), as in `Outcome.model`
    covariance: Real

    def at(self, points: Indices) -> "StoredModel":
        return StoredModel(self.values[:, points], self.covariance[points])


class Landings(NamedTuple):
    """What decides how a sweep moves with its landing."""

    line_boxes: ErrorBoxes
    gamma: Complex
    impedance: Complex  # 50 Ω where Zc is unknown
    thru_m: float

    @classmethod
    def of(cls, kit: Kit, solution: Solution, method: str) -> "Landings":
        extraction = solution.extractions.get(method)
        nominal = np.full_like(solution.gamma, SYSTEM_IMPEDANCE)
        impedance = nominal if extraction is None else extraction.impedance
        return cls(solution.line_boxes, solution.gamma, impedance, thru_length(kit))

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
    basis: FullKit | StoredModel
    noise: Mapping[str, Real]  # by standard: rms (F, 2, 2) of its mean sweep
    landings: Landings

    @cached_property
    def _slopes(self) -> dict[str, Complex]:
        """By standard. Found at first use, so only for the points that `at` has left."""
        return {name: self.landings.slopes(s) for name, s in self.measured.sweeps.items()}

    @property
    def sources(self) -> list[str]:
        if isinstance(self.basis, StoredModel):
            return [NOISE, PLACEMENT, CONTACT, KIT_MODEL]
        return [NOISE, PLACEMENT, CONTACT, LENGTHS, *([RDC] if self.measured.kit.resistor else [])]

    def at(self, points: Indices) -> "Experiment":
        measured = replace(
            self.measured,
            frequency_hz=self.measured.frequency_hz[points],
            sweeps={name: s[points] for name, s in self.measured.sweeps.items()},
        )
        return replace(
            self,
            measured=measured,
            basis=self.basis.at(points),
            noise={name: noise[points] for name, noise in self.noise.items()},
            landings=self.landings.at(points),
        )

    def run(self, sources: Collection[str], trials: int, rng: np.random.Generator) -> Outcome:
        measured = self._perturbed(sources, trials, rng)
        with np.errstate(all="ignore"):  # a flagged point may give anything
            if isinstance(self.basis, FullKit):
                solution = self._characterised(measured, self.basis)
                model = model_values(measured, solution, self.method)
            else:
                model = np.repeat(self.basis.values[:, None], trials, axis=1)
                if KIT_MODEL in sources:
                    model += sensitivity.draw_correlated(self.basis.covariance, trials, rng)
                solution = self._calibrated(measured, model)
            kinds = [chain.SERIES_RESISTOR] if solution.series_resistor else []
            kinds += [chain.MTRL] if isinstance(self.basis, FullKit) else []
            boxes = {kind: solution.boxes(kind, self.method, self.plane_m) for kind in kinds}
        extraction = solution.extractions.get(self.method)
        elements = extraction and extraction.elements
        return Outcome(elements.series_inductance if elements else None, model, boxes)

    def _characterised(self, measured: Measurements, basis: FullKit) -> Solution:
        mtrl = solve_mtrl(measured.frequency_hz, measured.mtrl_standards, roots=basis.roots)
        methods = [] if self.method == LINES_ONLY else [self.method]
        return chain.characterise(measured, mtrl, basis.trusted, methods, basis.reference)

    def _calibrated(self, measured: Measurements, model: Complex) -> Solution:
        gamma, impedance, reflection, transmission, *shorts = model
        known = KnownStandards(
            two_port(reflection, transmission, transmission, reflection),
            {each.name: short for each, short in zip(measured.kit.reflects, shorts, strict=True)},
        )
        boxes = chain.calibrate_series_resistor(measured, known)
        return Solution(
            measured.frequency_hz,
            gamma,
            line_boxes=change_impedance(boxes, SYSTEM_IMPEDANCE, impedance),
            reflects={},
            extractions={self.method: Extraction(impedance, None)},
            series_resistor={self.method: boxes},
        )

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
            slopes = np.ascontiguousarray(self._slopes[standard.name]).reshape(4, -1)
            s = (landing @ slopes.view(float)).view(complex).reshape(trials, -1, 2, 2)
            s += self.measured.sweeps[standard.name]
            if NOISE in sources:
                noise = rng.standard_normal((*s.shape[:-1], 4)).view(complex)
                s += noise * (self.noise[standard.name] / np.sqrt(2))
            sweeps[standard.name] = s
        resistance = self.measured.dc_resistance
        if resistance is not None:
            resistance = resistance + draw(RDC, tolerances.dc_resistance, 1)
        return replace(self.measured, sweeps=sweeps, dc_resistance=resistance)


def model_values(measured: Measurements, solution: Solution, method: str) -> Complex:
    """The quantities whose covariance a kit model carries, stacked on a first axis."""
    values = [solution.gamma]
    if method in solution.extractions:
        values.append(solution.extractions[method].impedance)
    if method in solution.series_resistor:
        known = chain.known_standards(measured.kit, solution, method, measured.dc_resistance)
        values += [known.resistor[..., 0, 0], known.resistor[..., 1, 0], *known.shorts.values()]
    return np.array(values)
