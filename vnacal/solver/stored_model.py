"""Use an earlier result as the model of a kit: on another day, analyzer or grid."""

import numpy as np

from vnacal.calibrations import characterised_standards, reduced_kit, shortfall
from vnacal.errors import InputError
from vnacal.files.kit import Kit, Standard
from vnacal.files.sweep import describe_grid
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Real
from vnacal.results.result import Result, advice_of
from vnacal.solution.kit_model import KitModel, LineModel
from vnacal.solution.measurements import Measurements, thru_length
from vnacal.solution.solution import Solution
from vnacal.solver.model_curves import line_model, model_covariance
from vnacal.standards import STANDARD_TYPES, transmits
from vnacal.uncertainty.trials import StoredModel, model_values

_SAME_LENGTH_M = 1e-9
_LOWEST_HZ = 1e6
_BAND_ROUNDING = 1e-6
_SAME_RESISTOR = 0.02  # relative change of Rdc that ageing and temperature explain
_CARRIED = "From the kit model: "
# Warnings on bands of the model's own sweep, or on its origin. The new solve makes its own.
_SAID_AFRESH = ("conditioned at", "unusable at", "came from the simulator")


def require_matching_model(kit: Kit, model: Result) -> None:
    """Refuse a model that cannot calibrate with this kit's standards."""
    stored = model.solution.kit
    if not model.passed:
        raise InputError(
            f"The model failed its checks, so it is not used. {model.failures[0].message}"
        )
    if not model.solution.extractions or not characterised_standards(stored):
        missing = "short" if stored.resistor else "series resistor or load"
        missing = "lines" if model.gamma is None else missing
        raise InputError(
            f"The model's kit '{stored.name}' has no {missing}, so it cannot serve as a model. A "
            "model is the result of a kit whose lines have characterised a series resistor and a "
            "short, or an open, a short and a load."
        )
    if shortfall(kit, from_model=True):
        return  # the caller says what the kit itself lacks
    if differences := _differences(kit, stored):
        raise InputError(
            f"The kit '{kit.name}' does not match the model, which is of kit '{stored.name}': "
            f"{'; '.join(differences)}. Characterise this kit with all of its standards first."
        )


def require_inside_band(frequency_hz: Real, model: Result) -> None:
    old_hz = model.frequency_hz
    # A waveguide does not get simpler below its band: it is cut off.
    lowest = old_hz[0] if model.solution.kit.cutoff else min(_LOWEST_HZ, old_hz[0])
    inside = frequency_hz[0] >= lowest * (1 - _BAND_ROUNDING)
    if not inside or frequency_hz[-1] > old_hz[-1] * (1 + _BAND_ROUNDING) or old_hz.size < 2:
        raise InputError(
            f"The sweep ({describe_grid(frequency_hz)}) goes outside the band of the model "
            f"({describe_grid(old_hz)}). This model reaches down to "
            f"{format_quantity(lowest, 'Hz')}, and no model is used above its band. Narrow the "
            "sweep, or characterise the kit over the wider band."
        )


def model_warnings(model: Result, line: LineModel | None) -> list[str]:
    """What the model warned of holds for every calibration from it, whose `line` it has given."""
    carried = [
        warning if warning.startswith(_CARRIED) else _CARRIED + warning
        for warning in advice_of(model)
        if not any(words in warning for words in _SAID_AFRESH)
    ]
    return [*carried, *(line.inherited.warnings if line and line.inherited else ())]


def model_on_grid(measured: Measurements, stored: Solution) -> tuple[LineModel, StoredModel]:
    """`measured` is of the reduced kit, whose Rdc replaces the model's."""
    kit, frequency = measured.kit, measured.frequency_hz
    wanted = dict.fromkeys((*characterised_standards(kit), *kit.one_ports))
    pairs = {each.name: twin for each in wanted if (twin := _twin(each, stored.kit))}
    line = line_model(stored, pairs, frequency)
    twins = [pairs[each.name] for each in characterised_standards(kit)]
    values = model_values(KitModel(kit, frequency, line, stored.method, measured.dc_resistance))
    return line, StoredModel(values, model_covariance(stored, twins, line, frequency))


def _twin(standard: Standard, stored: Kit) -> Standard | None:
    """The model's standard of that type and name, or its only one of that type."""
    alike = [
        each
        for each in stored.standards
        if (each.type, each.kind) == (standard.type, standard.kind)
    ]
    named = [each for each in alike if each.name == standard.name]
    return next(iter(named or (alike if len(alike) == 1 else ())), None)


def _differences(kit: Kit, stored: Kit) -> list[str]:
    stored_lines = {line.name: stored.spacing(line) for line in stored.lines}
    lengths = [("the thru's length", thru_length(kit), thru_length(stored))]
    differences, used = [], reduced_kit(kit)
    needed = characterised_standards(used)
    for standard in dict.fromkeys((*needed, *used.one_ports)):
        what, twin = standard.kind or STANDARD_TYPES[standard.type].label, _twin(standard, stored)
        if twin is None or (standard in needed and twin not in characterised_standards(stored)):
            return [f"the model has not characterised any {what} named '{standard.name}'"]
        lengths.append((f"the {what}'s offset", standard.offset, twin.offset))
        if standard.dc_resistance is None:
            continue
        here, there = (np.mean(each.dc_resistances) for each in (standard, twin))
        if abs(here - there) <= _SAME_RESISTOR * there:
            continue
        if not transmits(standard):  # a load's model is its measured curve, Rdc and all
            differences.append(f"the {what}'s Rdc is {here:g} ohm against {there:g} ohm")
        elif kit.name != stored.name:
            differences.append(f"the names differ, and Rdc is {here:g} ohm against {there:g} ohm")
    lengths += [
        (f"the length of '{line.name}'", kit.spacing(line), stored_lines[line.name])
        for line in kit.lines
        if line.name in stored_lines
    ]
    return [
        f"{what} is {format_quantity(here, 'm', 7)} against {format_quantity(there, 'm', 7)}"
        for what, here, there in lengths
        if abs(here - there) > _SAME_LENGTH_M
    ] + differences
