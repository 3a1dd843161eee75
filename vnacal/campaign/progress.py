"""Telling the operator how far a campaign is, and how long it will still take."""

import time
from dataclasses import replace

from vnacal import events
from vnacal.bench.operator.dialogue import Dialogue, Operator, Question, Viewer
from vnacal.campaign.record import Repeat


def describe_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


class Progress:
    def __init__(self, operator: Operator | None, planned: int) -> None:
        self._dialogue = Dialogue(operator, yes=False)
        self._planned = planned
        self._began = self._worked_s = 0.0
        self._done = 0

    def tell(self, message: str, tone: events.Tone = "note") -> None:
        self._dialogue.tell(message, tone)

    def stop_if_cancelled(self) -> None:
        """For a campaign that has no session to do so."""
        self._dialogue.stop_if_cancelled()

    def name(self, repeat: Repeat) -> str:
        condition = f" ({repeat.condition})" if repeat.condition else ""
        return f"Repeat {repeat.number} of {self._planned}{condition}"

    def begin(self) -> None:
        self._began = time.monotonic()

    def finish(self, repeat: Repeat, interval_s: float = 0.0, settling_s: float = 0.0) -> None:
        """`interval_s` and `settling_s` are the waits ahead that take real time."""
        self._worked_s += time.monotonic() - self._began
        self._done += 1
        each_s = max(self._worked_s / self._done, interval_s)
        left_s = (self._planned - repeat.number) * each_s + settling_s
        left = f" About {describe_duration(left_s)} left." if repeat.number < self._planned else ""
        outcome = f"FAILED. {repeat.failure}" if repeat.failure else "passed."
        text = f"{self.name(repeat)} {outcome}{left}"
        tone: events.Tone = "problem" if repeat.failure else "good"
        self._dialogue.show(
            events.Progress("Repeats", repeat.number, self._planned, text=text, tone=tone)
        )


class Unwatched(Viewer):
    """An operator who is spared the running commentary, and hears each warning once.

    A viewer still gets every event, without its words.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._dialogue = Dialogue(operator, yes=True)
        self._warned: set[str] = set()

    @property
    def cancelled(self) -> bool:  # type: ignore[override]
        return isinstance(self._operator, Viewer) and self._operator.cancelled

    @property
    def present(self) -> bool:
        return self._operator.present

    def show(self, event: events.Event) -> None:
        if event.tone == "problem" or (event.tone == "warning" and event.text not in self._warned):
            self._warned.add(event.text)
            self._dialogue.show(event)
        elif not isinstance(event, events.Message):
            self._dialogue.show(replace(event, text=""))

    def ask(self, question: Question) -> str:
        return self._operator.ask(question)
