"""Why a station refuses a command. The error numbers are the simulator's own."""

from __future__ import annotations

import math
from enum import Enum


class Problem(Enum):
    UNKNOWN_COMMAND = "unknown command"
    BAD_ARGUMENT = "invalid argument"
    BEYOND_TRAVEL = "the position is beyond the end of travel"
    MOTOR = "the motor did not respond"
    NO_CONTACT_HEIGHT = "no contact height is set"
    NO_POSITIONER = "this positioner is not motorised"
    NO_THERMAL_CHUCK = "there is no thermal chuck"


class Refused(Exception):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.value)
        self.code = 1 + list(Problem).index(problem)


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise Refused(Problem.BAD_ARGUMENT)
