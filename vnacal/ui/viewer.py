"""The operator at the page. Events go to the board, and a question waits there for one answer."""

import threading
from collections.abc import Callable
from dataclasses import asdict
from functools import cache, partial
from itertools import count
from typing import Any

from vnacal import events
from vnacal.bench.operator.dialogue import CONTACT, GO, QUIT, Question, Viewer
from vnacal.files.units import format_quantity
from vnacal.ui import figures
from vnacal.ui.board import Board

_LOG_LINES = 300
_NOTICES = 6
_BETWEEN_READINGS_S = 0.15

_question_numbers = count(1)


class PageOperator(Viewer):
    """One for each job. `worded` puts a message in the page's words."""

    graphical = True

    def __init__(self, board: Board, worded: Callable[[str], str]) -> None:
        self.sweeps: dict[str, Callable[[], dict[str, Any]]] = {}  # the newest of each standard
        self._board = board
        self._worded = worded
        self._answered = threading.Condition()
        self._question: Question | None = None
        self._number = 0
        self._answer: str | None = None
        self._aids_contact = False

    @property
    def present(self) -> bool:
        return True

    def show(self, event: events.Event) -> None:
        board, notices = self._board, self._board["notices"] or []
        parts: dict[str, Any] = {}
        match event:
            case events.Planned():
                parts["plan"] = {"steps": [*map(_step, event.steps)], "next": event.next}
            case events.Swept():
                parts["sweep"] = self.sweeps[event.name] = cache(partial(figures.of_sweep, event))
                parts["notices"] = [each for each in notices if each["lasts"]]
            case events.LineEstimate():
                parts["lines"] = cache(partial(figures.of_lines, event))
            case events.Contact():
                board.post(contact={"down": event.down, "levels": event.levels, "text": event.text})
                return
            case events.Progress():
                parts["progress"] = {"task": event.task, "done": event.done, "total": event.total}
            case events.Solved():
                board.post(notices=[])  # its facts have a screen of their own
                return
        if text := self._worded(event.text.strip()):
            line = {"tone": event.tone, "text": text, "lasts": event.tone in ("warning", "problem")}
            if isinstance(event, events.Verdict):
                line |= {"tone": "good" if event.passed else "problem", "lasts": False}
            parts["notices"] = [*notices, line][-_NOTICES:]
            parts["log"] = [*(board["log"] or []), line][-_LOG_LINES:]
        board.post(**parts)

    def ask(self, question: Question) -> str:
        """While the contact aid is on, one question stays on the page through all its readings."""
        with self._answered:
            if question != self._question:
                self._question, self._number, self._answer = question, next(_question_numbers), None
                self._post_question()

            def is_decided() -> bool:
                return self._answer is not None or self.cancelled

            self._answered.wait_for(lambda: is_decided() or self._wants_reading())
            if not self._answered.wait_for(is_decided, _BETWEEN_READINGS_S):
                return CONTACT
            answer = QUIT if self.cancelled or self._answer is None else self._answer
            self._aids_contact &= question.topic == "lift" and answer == GO
            self._question = None
            self._board.post(question=None, contact=None, notices=[])
            return answer

    def answer(self, number: int, answer: str) -> bool:
        """False if that question is answered already, or does not offer this answer."""
        with self._answered:
            question = self._question
            if question is None or number != self._number or self._answer is not None:
                return False
            if answer == CONTACT and CONTACT in question.choices:
                self._aids_contact = not self._aids_contact
                self._post_question()
            elif answer in question.choices or question.takes_value:
                self._answer = answer
            else:
                return False
            self._answered.notify_all()
            return True

    def cancel(self) -> None:
        with self._answered:
            super().cancel()
            self._answered.notify_all()

    def _wants_reading(self) -> bool:
        return self._aids_contact and self._question is not None and self._question.topic == "land"

    def _post_question(self) -> None:
        question = self._question
        assert question is not None
        shown = {
            "number": self._number,
            "topic": question.topic,
            "text": self._worded(question.text),
            "choices": list(question.choices.items()),
            "subject": question.subject,
            "kind": question.kind,
            "spacing": _length(question.spacing_m),
            "takes_value": question.takes_value,
            "aid": self._wants_reading(),
        }
        self._board.post(question=shown, contact=None)


def _step(step: events.Step) -> dict[str, Any]:
    return asdict(step) | {"spacing": _length(step.spacing_m)}


def _length(length_m: float | None) -> str | None:
    return None if length_m is None else format_quantity(length_m, "m")
