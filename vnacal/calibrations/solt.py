"""SOLT and SOLR: a short, an open and a load that the kit declares or a stored model holds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from vnacal.calibrations.lumped import (
    LumpedCalibration,
    is_thru_known,
    missing_coefficients,
    open_short_load,
)
from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal.maths import solt
from vnacal.maths.arrays import Complex, Real, angular
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms, correct
from vnacal.maths.one_port import port_conditioning
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements, plane_shift_m, thru_length
from vnacal.solution.solution import Solution

_SAME_PLANE_M = 1e-9


class _KnownOnePorts(LumpedCalibration):
    ill_conditioned_when = "the offsets make its open and its short look alike there"
    differs_when = (
        "the open, the short or the load is not as the kit declares. Check their capacitance, "
        "inductance and offset"
    )

    def conditioning(self, measured: Measurements, model: KitModel) -> Real:
        return port_conditioning([s[..., 0, 0] for s in self._standards(measured, model).known])

    def standard_models(self, measured: Measurements, model: KitModel) -> dict[str, Complex]:
        names = (each.name for each in open_short_load(measured.kit))
        known = dict(zip(names, self._standards(measured, model).known, strict=True))
        return known | {measured.kit.thru.name: model.direct_connection}

    def _standards(self, measured: Measurements, model: KitModel) -> solt.SolStandards:
        standards, known = open_short_load(measured.kit), []
        for standard in standards:
            s = model.s_parameters(standard) if model.is_stored else model.declared(standard)
            assert s is not None
            known.append(s)
        pairs = tuple(measured.sweeps[each.name] for each in standards)
        return solt.SolStandards(tuple(known), pairs, measured.sweeps[measured.kit.thru.name])


class Solt(_KnownOnePorts):
    name, label, title = "solt", "SOLT", "SOLT (short, open, load, thru)"
    rests_on = "the definitions of all four standards"
    finds_switch_terms = True

    def lacks_values(self, kit: Kit) -> list[str]:
        return [*super().lacks_values(kit), *missing_coefficients(kit)]

    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        return solt.solve_solt(self._standards(measured, model))

    def find_switch_terms(self, measured: Measurements, model: KitModel) -> SwitchTerms:
        return solt.switch_terms_from_thru(self._standards(measured, model))


class Solr(_KnownOnePorts):
    name, label, title = "solr", "SOLR", "SOLR (short, open, load, reciprocal thru)"
    rests_on = "the definitions of the open, the short and the load"

    def lacks_values(self, kit: Kit) -> list[str]:
        """It needs the delay only to move from the standards' planes to the reference plane."""
        unmoved = _lies_at(kit, plane_shift_m(kit))
        return [*([] if unmoved else super().lacks_values(kit)), *missing_coefficients(kit)]

    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        return solt.solve_solr(measured.frequency_hz, self._standards(measured, model)).boxes

    def standard_models(self, measured: Measurements, model: KitModel) -> dict[str, Complex]:
        """The thru is what it is found to be, but no more than passive between the standards."""
        name = measured.kit.thru.name
        thru = correct(self.solve(measured, model), measured.sweeps[name])
        power = np.sum(abs(thru) ** 2, axis=-2).max(axis=-1)
        power = power * abs(model.offset(open_short_load(measured.kit)[2]).round_trip) ** -2
        passive = thru / np.sqrt(np.maximum(power, 1))[..., None, None]
        return super().standard_models(measured, model) | {name: passive}

    def figures(self, measured: Measurements, model: KitModel) -> dict[str, Any]:
        found = solt.solve_solr(measured.frequency_hz, self._standards(measured, model))
        thru = correct(found.boxes, measured.sweeps[measured.kit.thru.name])
        at_tips = np.nan_to_num(thru[:, 1, 0] * np.exp(-model.gamma * thru_length(model.kit)))
        omega, phase = angular(measured.frequency_hz), np.unwrap(np.angle(at_tips))
        reaches_dc = omega[0] < omega[-1] / 4  # else the whole turns below the band are unknown
        return {
            "sign_settled": found.sign_settled,
            "thru_delay_s": -float(phase @ omega / (omega @ omega)) if reaches_dc else None,
        }

    def facts(self, solution: Solution) -> dict[str, str]:
        delay_s = solution.figures[self.name]["thru_delay_s"]
        return {} if delay_s is None else {"Thru's delay": f"{delay_s * 1e12:.2f} ps (by SOLR)"}

    def doubts(self, solution: Solution) -> Iterator[str]:
        kit = solution.kit
        if not solution.figures[self.name]["sign_settled"]:
            yield (
                "SOLR cannot be sure of the sign of S21 from this sweep, so every transmission may "
                "be 180° off. Sweep from a lower frequency, or give the thru's delay more exactly."
            )
        if not (solution.from_model or is_thru_known(kit) or _lies_at(kit, solution.plane_m)):
            distance = format_quantity(abs(solution.plane_m - kit.one_ports[0].offset), "m")
            yield (
                f"The reference plane was moved {distance} from the standards along a line of "
                "unknown velocity, so every phase is a guess. Give the thru's delay in the kit."
            )


def _lies_at(kit: Kit, plane_m: float) -> bool:
    return all(abs(each.offset - plane_m) < _SAME_PLANE_M for each in kit.one_ports)
