"""Telling the operator how far a campaign is, and how long it will still take."""

import time

from vnacal.bench.operator.dialogue import Operator, Question, Tone
from vnacal.campaign.record import Repeat


def describe_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


class Progress:
    def __init__(self, operator: Operator | None, planned: int) -> None:
        self._operator = operator
        self._planned = planned
        self._began = self._worked_s = 0.0
        self._done = 0

    def tell(self, message: str, tone: Tone = "note") -> None:
        if self._operator is not None:
            self._operator.tell(message, tone)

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
        if repeat.failure:
            self.tell(f"{self.name(repeat)} FAILED. {repeat.failure}{left}", "problem")
        else:
            self.tell(f"{self.name(repeat)} passed.{left}", "good")


class Unwatched:
    """An operator who is spared the running commentary, and hears each warning once."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._warned: set[str] = set()

    @property
    def present(self) -> bool:
        return self._operator.present

    def tell(self, message: str, tone: Tone) -> None:
        if tone == "problem" or (tone == "warning" and message not in self._warned):
            self._warned.add(message)
            self._operator.tell(message, tone)

    def ask(self, question: Question) -> str:
        return self._operator.ask(question)
