"""Use an earlier result as the model of a kit: on another day, analyzer or grid."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vnacal.errors import InputError
from vnacal.files.kit import Kit, Standard
from vnacal.files.sweep import describe_grid
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Real
from vnacal.maths.error_model import change_impedance
from vnacal.maths.kit_model import LineModel, interpolate_model
from vnacal.results.result import Result, details_of
from vnacal.solution.measurements import Measurements, shorts, thru_length
from vnacal.solution.uncertainty import interpolate_covariance
from vnacal.solver import chain
from vnacal.solver.chain import Solution
from vnacal.uncertainty.trials import StoredModel, model_values

_SAME_LENGTH_M = 1e-9
_BAND_ROUNDING = 1e-6
_SAME_RESISTOR = 0.02  # relative change of Rdc that ageing and temperature explain


class ModelSolution(NamedTuple):
    solution: Solution
    basis: StoredModel


def require_matching_model(kit: Kit, model: Result) -> None:
    """Refuse a model that cannot calibrate with this kit's thru, resistor and short."""
    stored = details_of(model).kit
    if not model.passed:
        raise InputError(
            f"The model failed its checks, so it is not used. {model.failures[0].message}"
        )
    for owner, each in (("The model's kit", stored), ("The kit", kit)):
        if each.resistor is None or not shorts(each):
            missing = "series resistor" if each.resistor is None else "short"
            raise InputError(
                f"{owner} '{each.name}' has no {missing}. A calibration from three standards "
                "needs a thru, a series resistor and a short."
            )
    if differences := _differences(kit, stored):
        raise InputError(
            f"The kit '{kit.name}' does not match the model, which is of kit '{stored.name}': "
            f"{'; '.join(differences)}. Characterise this kit with all of its standards first."
        )


def require_inside_band(frequency_hz: Real, model: Result) -> None:
    lowest, highest = model.frequency_hz[[0, -1]] * (1 + _BAND_ROUNDING * np.array([-1, 1]))
    if frequency_hz[0] < lowest or frequency_hz[-1] > highest or model.frequency_hz.size < 2:
        raise InputError(
            f"The sweep ({describe_grid(frequency_hz)}) goes outside the band of the model "
            f"({describe_grid(model.frequency_hz)}). A model is never extrapolated: narrow the "
            "sweep, or characterise the kit over the wider band."
        )


def solve_from_model(measured: Measurements, model: Result, method: str) -> ModelSolution:
    """`measured` is of three standards, and its kit's Rdc replaces the model's."""
    details, kit, frequency = details_of(model), measured.kit, measured.frequency_hz
    short = _stored_short(kit.reflects[0], details.kit)
    assert short is not None
    assert details.uncertainty.model_covariance is not None
    old = details.solution
    gamma, reflects, extraction = interpolate_model(
        LineModel(old.gamma, old.reflects[short.name][None], old.extractions[method]),
        np.array([short.offset]),
        old.frequency_hz,
        frequency,
    )

    # The boxes are a stand-in until the standards, which need the rest, have given the real ones.
    solution = Solution(
        frequency, gamma, old.line_boxes, {kit.reflects[0].name: reflects[0]}, {method: extraction}
    )
    known = chain.known_standards(kit, solution, method, measured.dc_resistance)
    boxes = chain.calibrate_series_resistor(measured, known)
    solution = replace(
        solution,
        line_boxes=change_impedance(boxes, SYSTEM_IMPEDANCE, extraction.impedance),
        series_resistor={method: boxes},
    )

    first = 8 + 2 * shorts(details.kit).index(short)  # after γ, Zc and the resistor
    rows = np.r_[:8, first, first + 1]
    covariance = interpolate_covariance(
        details.uncertainty.model_covariance[:, rows][:, :, rows],
        details.uncertainty.model_hz,
        frequency,
    )
    return ModelSolution(
        solution, StoredModel(model_values(measured, solution, method), covariance)
    )


def _stored_short(short: Standard, stored: Kit) -> Standard | None:
    """The model's short of that name, or its only one."""
    candidates = shorts(stored)
    named = [each for each in candidates if each.name == short.name]
    return next(iter(named or (candidates if len(candidates) == 1 else ())), None)


def _differences(kit: Kit, stored: Kit) -> list[str]:
    assert kit.resistor is not None and stored.resistor is not None
    short = shorts(kit)[0]
    stored_short = _stored_short(short, stored)
    if stored_short is None:
        return [f"the model has no short named '{short.name}'"]
    stored_lines = {line.name: stored.spacing(line) for line in stored.lines}
    lengths = [
        ("the thru's length", thru_length(kit), thru_length(stored)),
        ("the resistor's offset", kit.resistor.offset, stored.resistor.offset),
        ("the short's offset", short.offset, stored_short.offset),
        *(
            (f"the length of '{line.name}'", kit.spacing(line), stored_lines[line.name])
            for line in kit.lines
            if line.name in stored_lines
        ),
    ]
    differences = [
        f"{what} is {format_quantity(here, 'm', 7)} against {format_quantity(there, 'm', 7)}"
        for what, here, there in lengths
        if abs(here - there) > _SAME_LENGTH_M
    ]
    here, there = (each.dc_resistance or 0.0 for each in (kit.resistor, stored.resistor))
    if kit.name != stored.name and abs(here - there) > _SAME_RESISTOR * there:
        differences.append(f"the names differ, and Rdc is {here:g} ohm against {there:g} ohm")
    return differences
