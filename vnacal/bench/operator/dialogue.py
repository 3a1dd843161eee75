"""The person at the bench, and who answers when there is none."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, Protocol, TypeVar

from vnacal.errors import InputError, VnacalError

Tone = Literal["note", "good", "warning", "problem"]
Value = TypeVar("Value")

GO, REPEAT, BACK, SKIP, KEEP, QUIT = "go", "repeat", "back", "skip", "keep", "quit"


class Stopped(VnacalError):
    """The operator chose to quit."""


@dataclass(frozen=True)
class Question:
    """`choices` maps each answer to what it does. "go" and "quit" are always among them.

    With the topic "land", put the probes on `subject` before you answer "go". With "spacing", set
    their spacing to `spacing_m`, and the station lands them. "resistance" also takes a value.
    """

    topic: str
    text: str
    choices: Mapping[str, str]
    subject: str | None = None
    spacing_m: float | None = None

    @property
    def takes_value(self) -> bool:
        return self.topic == "resistance"


class Operator(Protocol):
    """Whoever works the bench: a person at a terminal, or a script in their place."""

    @property
    def present(self) -> bool:
        """Whether `ask` will be answered. If not, a job that needs a person is refused."""

    def tell(self, message: str, tone: Tone) -> None:
        """Show a line of progress, a verdict or a warning."""

    def ask(self, question: Question) -> str:
        """Return one of `question.choices`."""


class Dialogue:
    """All talk with an operator. With `yes`, a question that has a safe answer is not put."""

    def __init__(self, operator: Operator | None, *, yes: bool) -> None:
        self.yes = yes
        self.present = operator is not None and operator.present
        self._operator = operator

    def tell(self, message: str, tone: Tone = "note") -> None:
        if self._operator is not None:
            self._operator.tell(message, tone)

    def ask(self, question: Question, safe: str | None = None) -> str:
        """Raises Stopped for "quit"."""
        if safe is not None and (self.yes or not self.present):
            self.tell(f"{question.text}\n  --yes: {question.choices[safe]}")
            return safe
        if self._operator is None or not self.present:
            raise InputError(f"Nobody is at the bench to do this: {question.text}")
        answer = self._operator.ask(question)
        if answer == QUIT:
            raise Stopped("Stopped by the operator.")
        if answer not in question.choices and not question.takes_value:
            raise InputError(f"The answer {answer!r} is none of: {', '.join(question.choices)}.")
        return answer

    def persist(self, write: Callable[[], Value]) -> Value:
        """Write something that is held only in memory, for as long as a person keeps trying."""
        while True:
            try:
                return write()
            except InputError as error:
                if not self.present:
                    raise
                self.tell(str(error), "problem")
            text = "It is still in memory. Free some disk space, or close what holds the file."
            self.ask(Question("save", text, {GO: "try again", QUIT: "quit, and lose it"}))
