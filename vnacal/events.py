"""What a job reports as it works. A `Viewer` is shown each event, and needs to work nothing out.

S-parameters are (F, 2, 2). A viewer must pass over a type of event that it does not know.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from vnacal.maths.arrays import Complex, Mask, Real
    from vnacal.results.result import Result

Tone = Literal["note", "good", "warning", "problem"]
State = Literal["waiting", "done", "doubted", "skipped"]

# Users' names are quoted, and their paths join other characters to the backticks.
_QUOTED_OR_ARGUMENT = re.compile(
    r"(?<!\w)'[^'\n]*'(?!\w)"
    r"|(?<![^\s(])`(?P<name>[a-z_]+)(?:=(?P<value>[^`\n]*))?`(?=[.,:;)]*(?:\s|$))"
)


def respell_arguments(text: str, spell: Callable[[str, str | None], str | None]) -> str:
    """Messages name Python's arguments, as `force=True`. `spell(name, value)` may say otherwise."""
    return _QUOTED_OR_ARGUMENT.sub(
        lambda found: (found["name"] and spell(found["name"], found["value"])) or found[0], text
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Event:
    """`text` says it in words for a log or a terminal, and is empty if it needs no line there."""

    text: str = ""
    tone: Tone = "note"


class Message(Event):
    """Words alone."""


@dataclass(frozen=True)
class Step:
    """One standard of a run. `kind` is what a person calls it, such as "series resistor"."""

    name: str
    kind: str
    spacing_m: float | None
    position_m: tuple[float, float] | None
    state: State
    in_air: bool = False


@dataclass(frozen=True, eq=False)
class Planned(Event):
    """The standards in the order of measurement, before each landing and once after the last."""

    steps: tuple[Step, ...]
    next: str | None


@dataclass(frozen=True, eq=False)
class Swept(Event):
    """A sweep of a standard or a device. A standard's is shown again once it is calibrated.

    `basis` says what `corrected` is. With "raw" it is None. "normalised" is divided by the thru,
    so it has the ripple of the port match, and its reflections have no meaningful phase.
    "provisional" is by the lines so far, in their own impedance. `expected` is None if unknown.
    """

    name: str
    frequency_hz: Real
    raw: Complex
    corrected: Complex | None = None
    expected: Complex | None = None
    basis: Literal["raw", "normalised", "provisional", "calibrated"] = "raw"


@dataclass(frozen=True, eq=False)
class LineEstimate(Event):
    """What the `lines` so far give. It is noisy where they are not `usable`."""

    lines: tuple[str, ...]
    frequency_hz: Real
    permittivity: Real  # effective
    loss_db_per_mm: Real
    usable: Mask


@dataclass(frozen=True, eq=False)
class Verdict(Event):
    """On the newest sweep of `name`. `suspects` are the standards that may be at fault."""

    name: str
    passed: bool
    suspects: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Contact(Event):
    """One reading of the contact aid over `name`, for probes 1 and 2.

    `down` is None where an open cannot be told from the air. A level above 1 means down.
    """

    name: str
    down: tuple[bool | None, bool | None]
    levels: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Progress(Event):
    """How far a long task is, such as "Monte Carlo" or a campaign's "Repeats"."""

    task: str
    done: int
    total: int


@dataclass(frozen=True, eq=False)
class Solved(Event):
    """A run's result, with labelled lines for people. `folder` is None if it is not saved."""

    result: Result
    facts: Mapping[str, str]
    folder: Path | None


@dataclass(frozen=True, eq=False)
class Uploaded(Event):
    """The calibration `name` is active on the analyzer. See `Pushed` for the fields."""

    name: str
    verified: bool
    difference: float
