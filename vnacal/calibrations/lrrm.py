"""LRRM: a known thru, an open and a short that need not be known, and the load at port 1."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vnacal.calibrations.lumped import LumpedCalibration, open_short_load
from vnacal.files.units import format_quantity
from vnacal.maths import lrrm
from vnacal.maths.arrays import Complex, Real, angular, nonzero, two_port
from vnacal.maths.error_model import ErrorBoxes, correct
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution
from vnacal.solution.uncertainty import plus_minus
from vnacal.standards import expected_reflection

# One standard deviation of the magnitude that an open loses unseen at 110 GHz.
_LOSS_IN_AIR, _LOSS_ON_WAFER = 0.003, 0.01
_UNKNOWN_INDUCTANCE_H = 20e-12  # one standard deviation: loads range from −10 to 30 pH
_LARGEST_EFFECT = 0.02  # on a matched device's reflection, of an inductance that counts as known
_SURPRISING = 4.0  # standard deviations


class _Inductance(NamedTuple):
    """The load's, as the open gives it."""

    fit: lrrm.InductanceFit
    deviation: float
    determined: bool


class Lrrm(LumpedCalibration):
    name, label, title = "lrrm", "LRRM", "LRRM (line, reflect, reflect, match)"
    rests_on = "the thru and the load at port 1"
    ill_conditioned_when = (
        "seen through the thru, the open looks like the short there, as it does where the thru is "
        "a quarter of a wavelength long"
    )
    differs_when = (
        "the load or the thru is not as the kit declares. Check the load's resistance and "
        "inductance, and the thru's delay"
    )

    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        standards, ratios = _ratios(measured, model)
        return lrrm.error_boxes(standards, ratios, _load(ratios, model)[..., 0, 0])

    def conditioning(self, measured: Measurements, model: KitModel) -> Real:
        return _ratios(measured, model)[1].conditioning

    def standard_models(self, measured: Measurements, model: KitModel) -> dict[str, Complex]:
        """The reflects are what they are found to be, but no more than passive."""
        kit, (standards, ratios) = measured.kit, _ratios(measured, model)
        *reflects, load = open_short_load(kit)
        models = {kit.thru.name: model.direct_connection, load.name: _load(ratios, model)}
        boxes = lrrm.error_boxes(standards, ratios, _load(ratios, model)[..., 0, 0])
        for reflect in reflects:
            offset = model.offset(reflect)
            own = offset.to_own_plane(correct(boxes, measured.sweeps[reflect.name])[..., 0, 0])
            passive = offset.to_reference_plane(own / np.maximum(nonzero(abs(own)), 1))
            models[reflect.name] = two_port(passive, 0, 0, passive)
        return models

    def figures(self, measured: Measurements, model: KitModel) -> dict[str, Any]:
        ratios = _ratios(measured, model)[1]
        figures: dict[str, Any] = {"sign_settled": ratios.sign_settled}
        if not model.is_stored:
            fit, deviation, determined = _inductance(ratios, model)
            figures |= {
                "load_inductance_determined": determined,
                "load_inductance_h": fit.inductance.item() if determined else None,
                "load_inductance_std_h": _whole_deviation(ratios, model, deviation)
                if determined
                else None,
            }
        return figures

    def facts(self, solution: Solution) -> dict[str, str]:
        if solution.from_model:
            return {}
        figures, declared = solution.figures[self.name], open_short_load(solution.kit)[2].inductance
        text = "not determined by LRRM"
        if figures["load_inductance_determined"]:
            found, deviation = figures["load_inductance_h"], figures["load_inductance_std_h"]
            text = f"{plus_minus(found * 1e12, deviation * 1e12)} pH by LRRM"
        if declared is not None:
            text += f"; the kit's {format_quantity(declared, 'H')} is used"
        return {"Load's inductance": text}

    def doubts(self, solution: Solution) -> Iterator[str]:
        figures, load = solution.figures[self.name], open_short_load(solution.kit)[2]
        if not figures["sign_settled"]:
            yield (
                "LRRM cannot be sure from this sweep which reflect is the open, so every "
                "reflection may be 180° off. Sweep from a lower frequency, or give the offsets and "
                "coefficients of the open and the short."
            )
        if solution.from_model:
            return
        top_hz, found = solution.frequency_hz[-1], figures["load_inductance_h"]

        def effect(henry: float) -> float:
            return _effect(henry, top_hz, load.dc_resistances[0])

        at = f"at {format_quantity(top_hz, 'Hz')}"
        if load.inductance is None and found is None:
            yield (
                "In LRRM the load's inductance is not determined: the open is too nearly ideal at "
                "the centre of the thru, or too lossy, to show it. It was taken as zero, and each "
                f"10 pH that the load really has puts a reflection {effect(10e-12):.2f} off {at}. "
                "Give the load's inductance in the kit."
            )
        elif load.inductance is not None and found is not None:
            allowed = np.hypot(figures["load_inductance_std_h"], solution.kit.tolerances.inductance)
            gap = abs(found - load.inductance)
            if gap > _SURPRISING * allowed and effect(gap) > _LARGEST_EFFECT:
                yield (
                    f"LRRM finds {found * 1e12:.1f} pH in the load, but uses the kit's "
                    f"{format_quantity(load.inductance, 'H')}. If the kit is wrong, a reflection "
                    f"is {effect(gap):.2f} off {at}. Check the value and the probes' placement on "
                    "the load, or take the inductance out of the kit."
                )


def _ratios(measured: Measurements, model: KitModel) -> tuple[lrrm.LrrmStandards, lrrm.LrrmRatios]:
    opened, shorted, load = open_short_load(measured.kit)
    names = (each.name for each in (measured.kit.thru, opened, shorted, load))
    standards = lrrm.LrrmStandards(*(measured.sweeps[name] for name in names))
    estimates = expected_reflection(opened, model), expected_reflection(shorted, model)
    return standards, lrrm.solve_ratios(measured.frequency_hz, standards, estimates)


def _load(ratios: lrrm.LrrmRatios, model: KitModel) -> Complex:
    """As a stored model has it, else as the kit declares it, else with the open's inductance."""
    load = open_short_load(model.kit)[2]
    if (known := model.s_parameters(load) if model.is_stored else model.declared(load)) is not None:
        return known
    fit, _, determined = _inductance(ratios, model)
    if not determined:
        return model.load_with(model.errors.open_loss * _UNKNOWN_INDUCTANCE_H)
    return model.load_with(fit.inductance + model.errors.open_loss * fit.from_open)


def _inductance(ratios: lrrm.LrrmRatios, model: KitModel) -> _Inductance:
    opened, _, load = open_short_load(model.kit)
    fit = lrrm.fit_inductance(
        model.frequency_hz,
        ratios,
        model.errors.load_resistances(model.kit)[0],
        model.offset(load),
        model.offset(opened),
        _LOSS_IN_AIR if opened.in_air else _LOSS_ON_WAFER,
    )
    deviation = float(np.hypot(fit.from_noise, fit.from_open).mean())
    effect = _effect(deviation, model.frequency_hz[-1], load.dc_resistances[0])
    return _Inductance(fit, deviation, effect < _LARGEST_EFFECT)


def _whole_deviation(ratios: lrrm.LrrmRatios, model: KitModel, of_fit: float) -> float:
    """With what the kit's tolerances on the load's resistance and the thru's delay add to it."""
    tolerances, nominal = model.kit.tolerances, _inductance(ratios, model).fit.inductance.item()
    errors = model.errors
    changes = (
        errors._replace(port1_load_ohm=np.hypot(tolerances.dc_resistance, tolerances.contact)),
        errors._replace(delay_s=tolerances.delay),
    )
    moved = (_inductance(ratios, model.with_errors(each)).fit.inductance.item() for each in changes)
    return float(np.linalg.norm([of_fit, *(each - nominal for each in moved)]))


def _effect(inductance_h: float, frequency_hz: float, resistance_ohm: float) -> float:
    """The reflection that this much inductance adds to the load."""
    return float(angular(np.asarray(frequency_hz)) * inductance_h / (2 * resistance_ohm))
