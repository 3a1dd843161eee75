"""What the operator is asked, or told, before a landing: a topic, a text, and what "go" does."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from vnacal.files.bench import PositionerConfig, StationConfig
from vnacal.files.units import format_quantity

if TYPE_CHECKING:
    from vnacal.bench.probes.landing import Target


class Prompt(NamedTuple):
    topic: str
    text: str
    go: str


def before_first_landing(station: StationConfig) -> Prompt:
    text = "Is DC bias off at both probes? Landing under bias can burn the resistor."
    if station.positioner.type == "motorised":
        text += (
            " The homes and contact heights of the chuck and of the positioner must have been set "
            "with both probes on this kit's thru."
        )
    return Prompt("bias", text, "bias is off")


def by_hand(target: Target, *, again: bool, changes_spacing: bool) -> Prompt:
    text, go = f"Land{' again' * again} on {target}.", "sweep (the probes are down)"
    if target.in_air:
        text = f"Lift both probes at least 250 µm into the air: they are {target}."
        go = "sweep (the probes are lifted)"
    elif target.is_device:
        text = f"With DC bias off, land on {target}. Then bias it as it needs."
    if target.spacing_m is not None:
        verb = "Set the probe spacing to" if changes_spacing else "The probe spacing stays at"
        text += f" {verb} {format_quantity(target.spacing_m, 'm')}."
    return Prompt("land", text, go)


def by_station(target: Target, *, again: bool) -> Prompt:
    if target.in_air:
        text = f"The station separates: the probes in the air are {target}."
        return Prompt("station", text, "separate and sweep")
    return Prompt("station", f"The station lands{' again' * again} on {target}.", "land and sweep")


def to_set_spacing(target: Target, positioner: PositionerConfig) -> Prompt:
    assert target.spacing_m is not None
    spacing = format_quantity(target.spacing_m, "m")
    probe = f"probe {positioner.probe}" + (f" ({positioner.name})" if positioner.name else "")
    move = f"Move only {probe}, to a probe spacing of {spacing}"
    if target.in_air:
        text = f"The probes are separated, and stay so for {target}. {move}."
        return Prompt("spacing", text, "sweep (the spacing is set)")
    text = (
        f"The probes are separated, over {target}. {move}, so that it is over its pads. Leave the "
        "chuck and the other probe where they are."
    )
    return Prompt("spacing", text, "land and sweep (the spacing is set)")
