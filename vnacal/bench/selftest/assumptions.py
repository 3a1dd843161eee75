"""The outcome of each trial, and the order in which one trial depends on another."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vnacal.bench.operator.dialogue import Dialogue
from vnacal.errors import InstrumentFault
from vnacal.events import Tone
from vnacal_instruments import InstrumentError

Outcome = Literal["ok", "warning", "failed", "skipped"]


@dataclass(frozen=True)
class Assumption:
    """One thing that a driver takes for granted. `finding` says what was seen, in sentences."""

    name: str
    outcome: Outcome
    finding: str

    def __str__(self) -> str:
        outcome = self.outcome.upper() if self.outcome in ("failed", "warning") else self.outcome
        return f"{f'{self.name}: {outcome}':<27}  {self.finding}"


@dataclass(frozen=True)
class SelfTest:
    """`transcript` is a file to send with a bug report. It has no address or serial number."""

    assumptions: tuple[Assumption, ...]
    transcript: Path

    @property
    def failures(self) -> tuple[Assumption, ...]:
        return tuple(each for each in self.assumptions if each.outcome == "failed")

    @property
    def passed(self) -> bool:
        return not self.failures


class Untrue(Exception):
    """Raised by a trial whose assumption does not hold."""


class Doubtful(Exception):
    """Raised by a trial that found something to know of, with which a calibration can go on."""


class Trials:
    """Runs trials, and shows a line for each as it ends."""

    def __init__(self, dialogue: Dialogue) -> None:
        self.assumptions: dict[str, Assumption] = {}
        self._dialogue = dialogue

    def holds(self, name: str) -> bool:
        return name in self.assumptions and self.assumptions[name].outcome in ("ok", "warning")

    def run(self, name: str, trial: Callable[[], str], *, needs: str | None = None) -> None:
        """`trial` returns what it found. It is skipped unless the assumption `needs` holds."""
        if needs is not None and not self.holds(needs):
            self._record(name, "skipped", f"it needs '{needs}'")
            return
        try:
            self._record(name, "ok", trial())
        except Doubtful as doubt:
            self._record(name, "warning", str(doubt))
        except (Untrue, InstrumentError) as error:
            self._record(name, "failed", str(error))
        except InstrumentFault as fault:
            if not isinstance(fault.__cause__, InstrumentError):  # another job has the instrument
                raise
            self._record(name, "failed", str(fault.__cause__))

    def _record(self, name: str, outcome: Outcome, finding: str) -> None:
        finding = re.sub(r"^[a-z](?= ?[a-z])", lambda first: first[0].upper(), finding)
        self.assumptions[name] = Assumption(name, outcome, f"{finding.rstrip('.')}.")
        tones: dict[Outcome, Tone] = {"ok": "good", "failed": "problem"}
        self._dialogue.tell(str(self.assumptions[name]), tones.get(outcome, "note"))
