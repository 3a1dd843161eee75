"""What the chuck and a positioner share: coordinates, and the ways in which a move fails."""

from __future__ import annotations

from ..faults import Faults
from ..server import HangUp
from .refusals import Problem, Refused, number

Position = tuple[float, float]
Travel = tuple[tuple[float, float], tuple[float, float]]

STILL_M = 1e-8  # a shorter move is none


def origin(reference: str, home_m: Position, zero_m: Position, here_m: Position) -> Position:
    """The point that a reference such as `H` or `Home` counts from."""
    origins = {"HOME": home_m, "CENTER": home_m, "ZERO": zero_m, "RELATIVE": here_m}
    for name, point in origins.items():
        if reference.upper() in (name, name[0]):
            return point
    raise Refused(Problem.BAD_ARGUMENT)


def target_of(origin_m: Position, x_um: str, y_um: str) -> Position:
    return origin_m[0] + number(x_um) / 1e6, origin_m[1] + number(y_um) / 1e6


def in_um(position_m: Position, origin_m: Position = (0.0, 0.0)) -> Position:
    return (position_m[0] - origin_m[0]) * 1e6, (position_m[1] - origin_m[1]) * 1e6


def describe(position_m: Position) -> str:
    return "({:g}, {:g}) µm".format(*in_um(position_m))


def is_within(position_m: Position, travel_m: Travel) -> bool:
    return all(low <= v <= high for v, (low, high) in zip(position_m, travel_m, strict=True))


def reached(faults: Faults, stage: str, start_m: Position, target_m: Position) -> Position:
    """Where a move ends, given the faults that are armed for "station" or "positioner"."""
    if faults.fires(f"{stage}-drop"):
        raise HangUp
    if faults.fires(f"{stage}-error"):
        raise Refused(Problem.MOTOR)
    if faults.fires(f"{stage}-stall"):
        return (start_m[0] + target_m[0]) / 2, (start_m[1] + target_m[1]) / 2
    return target_m
