"""The whole calculation on arrays: MTRL, the extractions and the series-resistor calibration.

It takes one measurement or a batch of trials alike, so the uncertainty is that of this very code.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vnacal.files.kit import Kit, Standard
from vnacal.maths import networks
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Mask, Real, angular, two_port
from vnacal.maths.error_model import ErrorBoxes, change_impedance, correct, move_planes
from vnacal.maths.extraction.causal import causal
from vnacal.maths.extraction.closed_form import closed_form
from vnacal.maths.extraction.comparison import TransWafer, trans_wafer
from vnacal.maths.extraction.known_impedance import lossless, with_impedance
from vnacal.maths.extraction.multifrequency import multifrequency
from vnacal.maths.extraction.series_standards import Extraction, SeriesStandards
from vnacal.maths.kit_model import lumped_network
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, MtrlSolution
from vnacal.maths.series_resistor import solve_known_standards
from vnacal.solution.measurements import Measurements, shorts, thru_length

SERIES_RESISTOR, MTRL = "series-resistor", "mtrl"

_TRUSTED_CONDITIONING = 10.0
_FEWEST_TRUSTED = 3


@dataclass(frozen=True)
class Solution:
    """The arrays of a result. Planes lie at the centre of the thru."""

    frequency_hz: Real
    gamma: Complex
    line_boxes: ErrorBoxes  # referenced to the line's own impedance
    reflects: Mapping[str, Complex]  # likewise
    extractions: Mapping[str, Extraction]  # by method
    series_resistor: Mapping[str, ErrorBoxes] = field(default_factory=dict)  # by method; 50 Ω
    trans_wafer: TransWafer | None = None
    causal_misfit: float | None = None

    def boxes(self, kind: str, method: str, plane_m: float = 0.0) -> ErrorBoxes:
        """In 50 Ω where `method` gave Zc, with the planes moved `plane_m` along the line."""
        if method not in self.extractions:
            return move_planes(self.line_boxes, self.gamma, plane_m)
        impedance = self.extractions[method].impedance
        boxes = self.line_boxes
        if kind == SERIES_RESISTOR:
            if not plane_m:
                return self.series_resistor[method]
            boxes = change_impedance(self.series_resistor[method], SYSTEM_IMPEDANCE, impedance)
        return change_impedance(
            move_planes(boxes, self.gamma, plane_m), impedance, SYSTEM_IMPEDANCE
        )


class KnownStandards(NamedTuple):
    """What the series-resistor calibration takes as true, in 50 Ω at the centre of the thru."""

    resistor: Complex  # (..., F, 2, 2)
    shorts: Mapping[str, Complex]  # (..., F)


def lumped_asymmetry(measured: Measurements, boxes: ErrorBoxes) -> Real:
    """How far resistor and capacitor are from symmetric and reciprocal: the worse of the two."""
    worst = np.zeros(measured.frequency_hz.shape)
    for standard in filter(None, (measured.kit.resistor, measured.kit.capacitor)):
        s = correct(boxes, measured.sweeps[standard.name])
        worst = np.maximum(worst, abs(s - s[:, ::-1, ::-1]).max(axis=(1, 2)) / 2)
    return worst


def trusted_points(measured: Measurements, mtrl: MtrlSolution) -> Mask:
    """The points that may enter a fit across frequency; all of them, if hardly any would."""
    sound = ~mtrl.inconsistent & (lumped_asymmetry(measured, mtrl.boxes) < INCONSISTENT_RESIDUAL)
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


def gather_evidence(
    measured: Measurements, mtrl: MtrlSolution, trusted: Mask
) -> SeriesStandards | None:
    kit = measured.kit
    if kit.resistor is None or measured.dc_resistance is None:
        return None

    def network(standard: Standard) -> networks.PiNetwork:
        return measured_network(measured, standard, mtrl.boxes, mtrl.gamma)

    band = kit.inductance_band
    return SeriesStandards(
        frequency_hz=measured.frequency_hz,
        gamma=mtrl.gamma,
        resistor=network(kit.resistor),
        capacitor=network(kit.capacitor) if kit.capacitor else None,
        dc_resistance=measured.dc_resistance,
        trusted=trusted,
        conditioning=mtrl.conditioning.reshape(-1, trusted.size)[0],
        thru_excess_m=mtrl.excess_lengths_m(trusted)[0][..., None],
        known_inductance=kit.series_inductance,
        inductance_band_hz=(band.start, band.stop or np.inf) if band else None,
    )


def characterise(
    measured: Measurements,
    mtrl: MtrlSolution,
    trusted: Mask,
    methods: Sequence[str],
    reference: ErrorBoxes | None = None,
) -> Solution:
    """`reference` is another wafer's 50 Ω calibration at its probe tips, for `comparison`."""
    kit, frequency = measured.kit, measured.frequency_hz
    evidence = gather_evidence(measured, mtrl, trusted)
    between, misfit = None, None
    known_impedances: dict[str, Complex] = {}
    if kit.line_capacitance is not None:
        susceptance = angular(frequency) * kit.line_capacitance
        known_impedances["line-capacitance"] = mtrl.gamma / (1j * susceptance)
    if kit.line_impedance is not None:
        known_impedances["line-impedance"] = np.full_like(mtrl.gamma, kit.line_impedance)
    if reference is not None:
        between = trans_wafer(reference, move_planes(mtrl.boxes, mtrl.gamma, -thru_length(kit) / 2))
        known_impedances["comparison"] = between.impedance.mean(axis=0)

    extractions = {}
    for method in methods:
        if evidence is None:
            extractions[method] = Extraction(known_impedances[method], None)
        elif method in known_impedances:
            extractions[method] = with_impedance(evidence, known_impedances[method])
        elif method == "lossless" or evidence.capacitor is None:
            extractions[method] = lossless(evidence)
        elif method == "causal":
            extractions[method], misfits = causal(evidence, evidence.capacitor)
            misfit = float(misfits.max())
        else:
            extract = closed_form if method == "closed-form" else multifrequency
            extractions[method] = extract(evidence, evidence.capacitor)

    reflects = dict(zip((each.name for each in kit.reflects), mtrl.reflects, strict=True))
    calibrations: dict[str, ErrorBoxes] = {}
    solution = Solution(
        frequency, mtrl.gamma, mtrl.boxes, reflects, extractions, calibrations, between, misfit
    )
    if evidence is not None and shorts(kit):
        for method in methods:
            known = known_standards(kit, solution, method, measured.dc_resistance)
            calibrations[method] = calibrate_series_resistor(measured, known)
    return solution


def known_standards(
    kit: Kit, solution: Solution, method: str, dc_resistance: float | Real | None
) -> KnownStandards:
    assert kit.resistor is not None
    impedance = solution.extractions[method].impedance
    resistor = modelled(kit, solution, method, kit.resistor, dc_resistance)
    return KnownStandards(
        networks.renormalise(resistor, impedance, SYSTEM_IMPEDANCE),
        {
            short.name: networks.renormalise_reflection(
                solution.reflects[short.name], impedance, SYSTEM_IMPEDANCE
            )
            for short in shorts(kit)
        },
    )


def calibrate_series_resistor(measured: Measurements, known: KnownStandards) -> ErrorBoxes:
    kit, sweeps = measured.kit, measured.sweeps
    assert kit.resistor is not None
    return solve_known_standards(
        [
            (two_port(0, 1, 1, 0), sweeps[kit.thru.name]),
            (known.resistor, sweeps[kit.resistor.name]),
        ],
        [(two_port(short, 0, 0, short), sweeps[name]) for name, short in known.shorts.items()],
    )


def modelled(
    kit: Kit,
    solution: Solution,
    method: str,
    standard: Standard,
    dc_resistance: float | Real | None = None,
) -> Complex:
    """A standard as the solution models it, in the line's impedance at the centre of the thru."""
    if standard.length is not None:
        return networks.matched_line(solution.gamma, standard.length - thru_length(kit))
    if standard.type == "reflect":
        reflection = solution.reflects[standard.name]
        return two_port(reflection, 0, 0, reflection)
    impedance, elements = solution.extractions[method]
    assert elements is not None
    resistance = standard.dc_resistance if dc_resistance is None else dc_resistance
    s = networks.pi_to_s(lumped_network(solution.frequency_hz, impedance, elements, resistance))
    offset = standard.offset
    return networks.add_lines(s, solution.gamma, offset, offset) if offset else s


def has_model(solution: Solution, method: str, standard: Standard) -> bool:
    """A capacitor has none in a kit with no resistor."""
    if standard.type != "series-capacitor":
        return True
    return method in solution.extractions and solution.extractions[method].elements is not None
