"""Use an earlier result as the model of a kit: on another day, analyzer or grid."""

import numpy as np

from vnacal.errors import InputError
from vnacal.files.kit import Kit, Standard
from vnacal.files.sweep import describe_grid
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Real
from vnacal.maths.kit_model import ModelCurves, interpolate_model
from vnacal.results.result import Result, advice_of
from vnacal.solution.kit_model import KitModel, LineModel
from vnacal.solution.measurements import Measurements, shorts, thru_length
from vnacal.solution.solution import Solution
from vnacal.solution.uncertainty import interpolate_covariance
from vnacal.uncertainty.trials import StoredModel, model_values

_SAME_LENGTH_M = 1e-9
_BAND_ROUNDING = 1e-6
_SAME_RESISTOR = 0.02  # relative change of Rdc that ageing and temperature explain
_CARRIED = "From the kit model: "
# Warnings on bands of the model's own sweep, or on its origin. The new solve makes its own.
_SAID_AFRESH = ("conditioned at", "unusable at", "came from the simulator")


def require_matching_model(kit: Kit, model: Result) -> None:
    """Refuse a model that cannot calibrate with this kit's thru, resistor and short."""
    stored = model.solution.kit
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


def model_warnings(model: Result, line: LineModel | None) -> list[str]:
    """What the model warned of holds for every calibration from it, whose `line` it has given."""
    carried = [
        warning if warning.startswith(_CARRIED) else _CARRIED + warning
        for warning in advice_of(model)
        if not any(words in warning for words in _SAID_AFRESH)
    ]
    return [*carried, *(line.inherited.warnings if line and line.inherited else ())]


def model_on_grid(measured: Measurements, stored: Solution) -> tuple[LineModel, StoredModel]:
    """`measured` is of three standards, and its kit's Rdc replaces the model's."""
    kit, frequency, method = measured.kit, measured.frequency_hz, stored.method
    short, old, uncertainty = (
        _stored_short(kit.reflects[0], stored.kit),
        stored.line,
        stored.uncertainty,
    )
    assert short is not None and old is not None and uncertainty.model_covariance is not None
    gamma, reflects, extraction = interpolate_model(
        ModelCurves(old.gamma, old.reflects[short.name][None], old.extractions[method]),
        np.array([short.offset]),
        stored.frequency_hz,
        frequency,
    )
    line = LineModel(gamma, {kit.reflects[0].name: reflects[0]}, {method: extraction})
    first = 8 + 2 * shorts(stored.kit).index(short)  # after γ, Zc and the resistor
    rows = np.r_[:8, first, first + 1]
    covariance = interpolate_covariance(
        uncertainty.model_covariance[:, rows][:, :, rows], uncertainty.model_hz, frequency
    )
    values = model_values(KitModel(kit, frequency, line, method, measured.dc_resistance))
    return line, StoredModel(values, covariance)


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
