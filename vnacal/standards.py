"""What each type of standard is: its keys in a kit, whether it transmits, and its model.

A model is a two-port in the line's impedance, with its planes at the centre of the thru. How far
a healthy standard may be from its model is in `checks.circuits`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vnacal.maths import networks
from vnacal.maths.arrays import Complex, nonzero, two_port
from vnacal.maths.kit_model import lumped_network

if TYPE_CHECKING:
    from vnacal.files.standard import Standard
    from vnacal.solution.kit_model import KitModel


class StandardType(NamedTuple):
    label: str
    transmits: bool  # at DC
    model: Callable[[Standard, KitModel], Complex | None]  # None where nothing gives one
    needs: tuple[str, ...]  # its keys, beside name, type, file, position and spares
    may_have: tuple[str, ...]
    rank: int  # among standards at one probe spacing, the lowest is measured first
    several: bool = False  # whether a kit may have more than one


def nominal_reflection(reflect: Standard) -> float:
    return -1.0 if reflect.kind == "short" else 1.0


def expected_reflection(reflect: Standard, model: KitModel) -> Complex:
    """In 50 Ω at the thru's centre: as a stored model or the kit has it, and else ideal."""
    s = model.s_parameters(reflect) if model.is_stored else model.declared(reflect)
    if s is not None:
        return s[..., 0, 0]
    return model.offset(reflect).to_reference_plane(np.asarray(nominal_reflection(reflect) + 0j))


def _line(line: Standard, model: KitModel) -> Complex:
    kit = model.kit
    return networks.matched_line(model.gamma, kit.spacing(line) - kit.spacing(kit.thru))


def _reflect(reflect: Standard, model: KitModel) -> Complex:
    line = model.line
    reflection = line.reflects[reflect.name] if line else expected_reflection(reflect, model)
    return two_port(reflection, 0, 0, reflection)


def _load(load: Standard, model: KitModel) -> Complex:
    """The lines measure the mean of the two loads, which then differ by their DC resistances."""
    if model.line is None:
        return model.load_with(load.inductance or 0.0)
    round_trip, mean = model.offset(load).round_trip, model.line.reflects[load.name]
    impedance = (round_trip + mean) / nonzero(round_trip - mean)
    port1_ohm, port2_ohm = load.dc_resistances
    half_gap = (port1_ohm - port2_ohm) / (2 * model.impedance)
    port1, port2 = (networks.reflection_of(impedance + x, 1.0) for x in (half_gap, -half_gap))
    return two_port(port1 * round_trip, 0, 0, port2 * round_trip)


def _series(standard: Standard, model: KitModel) -> Complex | None:
    if model.extraction is None or (elements := model.extraction.elements) is None:
        return None
    resistance = None if standard.dc_resistance is None else model.dc_resistance
    s = networks.pi_to_s(lumped_network(model.frequency_hz, model.impedance, elements, resistance))
    offset = standard.offset
    return networks.add_lines(s, model.gamma, offset, offset) if offset else s


_PLACE = ("offset", "spacing")
STANDARD_TYPES = {
    "thru": StandardType("thru", True, _line, ("length",), ("delay", "loss", "loss_at"), 0),
    "line": StandardType("line", True, _line, ("length",), ("optional",), 9, True),
    "reflect": StandardType(
        "reflect",
        False,
        _reflect,
        ("kind",),
        (*_PLACE, "capacitance", "inductance", "in_air"),
        1,
        True,
    ),
    "load": StandardType(
        "load",
        False,
        _load,
        ("dc_resistance",),
        (*_PLACE, "inductance", "nominal"),
        2,
    ),
    "series-resistor": StandardType(
        "series resistor", True, _series, ("dc_resistance",), (*_PLACE, "nominal"), 5
    ),
    "series-capacitor": StandardType("series capacitor", False, _series, (), _PLACE, 4),
}


def transmits(standard: Standard) -> bool:
    return STANDARD_TYPES[standard.type].transmits
