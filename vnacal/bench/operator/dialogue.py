"""The person at the bench, and who answers when there is none."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

from vnacal.errors import InputError, VnacalError
from vnacal.events import Event, Message
from vnacal.events import Tone as Tone

Value = TypeVar("Value")

GO, REPEAT, BACK, SKIP, KEEP, QUIT = "go", "repeat", "back", "skip", "keep", "quit"
CONTACT = "contact"

_STOPPED = "Stopped by the operator."


class Stopped(VnacalError):
    """The operator chose to quit, or the job was cancelled."""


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
    kind: str | None = None  # of the subject, as in `events.Step`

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


class Viewer:
    """An operator that is shown typed events, and can cancel its job. Override what you need.

    One that is `graphical` is also shown traces beside what was expected of them, and each "land"
    question offers it "contact": that gives one `Contact` event and the same question again.
    """

    cancelled = False
    graphical = False

    @property
    def present(self) -> bool:
        return False

    def show(self, event: Event) -> None:
        """Called on the job's thread, which waits for it. See `vnacal.events`."""

    def tell(self, message: str, tone: Tone) -> None:
        self.show(Message(text=message, tone=tone))

    def ask(self, question: Question) -> str:
        """One that waits for an answer must return "quit" once it is `cancelled`."""
        return QUIT

    def cancel(self) -> None:
        """From any thread. The job raises Stopped before its next command to an instrument.

        As after Ctrl-C, a station is separated, the analyzer is handed back and a run can resume.
        """
        self.cancelled = True


class Dialogue:
    """All talk with an operator. With `yes`, a question that has a safe answer is not put."""

    def __init__(self, operator: Operator | None, *, yes: bool) -> None:
        self.yes = yes
        self.present = operator is not None and operator.present
        self.graphical = isinstance(operator, Viewer) and operator.graphical
        self.read_contact: Callable[[str], None] | None = None
        self._operator = operator
        self._heeds_cancel = True

    def show(self, event: Event) -> None:
        if isinstance(self._operator, Viewer):
            self._operator.show(event)
        elif self._operator is not None and event.text:
            self._operator.tell(event.text, event.tone)

    def tell(self, message: str, tone: Tone = "note") -> None:
        self.show(Message(text=message, tone=tone))

    def stop_if_cancelled(self) -> None:
        """Raises Stopped only once, so that the clean-up can still reach the instruments."""
        if self._heeds_cancel and isinstance(self._operator, Viewer) and self._operator.cancelled:
            self._heeds_cancel = False
            raise Stopped(_STOPPED)

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """A cancel waits until this block has ended."""
        heeded, self._heeds_cancel = self._heeds_cancel, False
        try:
            yield
        finally:
            self._heeds_cancel = heeded

    def ask(self, question: Question, safe: str | None = None) -> str:
        """Raises Stopped for "quit"."""
        self.stop_if_cancelled()
        if safe is not None and (self.yes or not self.present):
            self.tell(f"{question.text}\n  `yes=True`: {question.choices[safe]}")
            return safe
        if self._operator is None or not self.present:
            raise InputError(f"Nobody is at the bench to do this: {question.text}")
        if question.topic == "land" and self.graphical and self.read_contact is not None:
            first = {GO: question.choices[GO], CONTACT: "check the contact"}
            question = replace(question, choices={**first, **question.choices})
        while (answer := self._operator.ask(question)) == CONTACT and CONTACT in question.choices:
            assert self.read_contact is not None and question.subject is not None
            self.read_contact(question.subject)
        if answer == QUIT:
            raise Stopped(_STOPPED)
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
