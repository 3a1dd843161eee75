"""What every SCPI instrument has: common commands, an error queue and plain settings."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ..rig import Rig
from ..server import HangUp, Link
from .errors import Code, ScpiError
from .parameters import Parameter, quoted, short_form
from .syntax import MessageReader, parse
from .table import CommandTable, Reply

StateT = TypeVar("StateT")

HISTORY_LENGTH = 10_000
_ERROR_QUEUE_LENGTH = 100


class Unterminated(bytes):
    """A reply that is sent without its final line feed."""


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    unit: str = ""
    whole: bool = False


class ScpiInstrument(ABC, Generic[StateT]):
    """One state, shared by every connection and kept between them."""

    identity: str
    clips = False  # whether a number out of range is clipped silently, or refused

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self.state = self.preset_state()
        self.commands: deque[str] = deque(maxlen=HISTORY_LENGTH)
        self.errors: deque[ScpiError] = deque()
        self.error_history: deque[ScpiError] = deque(maxlen=HISTORY_LENGTH)
        self._inert: dict[str, str] = {}
        self._events = 0
        self._reports_completion = False
        self._table = CommandTable()
        self.on = self._table.add
        self.lacks = self._table.remove
        self._add_common_commands()

    @abstractmethod
    def preset_state(self) -> StateT: ...

    def reset(self) -> None:
        self.state = self.preset_state()
        self._inert.clear()

    def is_busy(self) -> bool:
        """Whether an overlapped operation is still running."""
        return False

    def wait_until_idle(self) -> None:
        """Block this connection, and no other, while `is_busy`."""

    def after_command(self) -> None:
        """Bring the state in line with what a command changed."""

    def serve(self, link: Link) -> None:
        reader = MessageReader()
        while True:
            try:
                for message in reader.feed(link.receive()):
                    if reply := self.execute(message):
                        self.send(link, reply)
            except ScpiError as overrun:
                with self.rig.lock:
                    self.queue_error(overrun)
                raise HangUp from overrun

    def send(self, link: Link, reply: bytes) -> None:
        link.send(reply)

    def execute(self, message: bytes) -> bytes:
        """Run one message, and give the bytes of its reply. A query that fails has none."""
        replies: list[bytes] = []
        with self.rig.lock:
            try:
                self._run(message, replies)
            except ScpiError as error:
                self.queue_error(error)
        if not replies:
            return b""
        return b";".join(replies) + (b"" if isinstance(replies[-1], Unterminated) else b"\n")

    def queue_error(self, error: ScpiError) -> None:
        # A traceback would keep the whole message alive.
        error = error.with_traceback(None)
        self.error_history.append(error)
        self._events |= error.event_bit
        if self.rig.faults.fires("mute-error-queue"):
            return
        if len(self.errors) < _ERROR_QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(Code.QUEUE_OVERFLOW)

    def next_error(self) -> str:
        if not self.errors:
            return f'{self.format_integer(0)},"No error"'
        error = self.errors.popleft()
        return f"{error.code.value},{quoted(' '.join(error.text.split()))}"

    def format_integer(self, value: int) -> str:
        return f"{value:+d}"

    def format_real(self, value: float) -> str:
        mantissa, exponent = f"{value:+.11E}".split("E")
        return f"{mantissa}E{int(exponent):+04d}"

    def read_number(self, parameter: Parameter, limits: Range) -> float:
        if parameter.is_one_of("MINimum", "MAXimum"):
            return limits.low if parameter.is_one_of("MINimum") else limits.high
        value = parameter.number(limits.unit)
        value = round(value) if limits.whole else value
        if not self.clips and not limits.low <= value <= limits.high:
            raise ScpiError(Code.DATA_OUT_OF_RANGE, str(parameter))
        return min(max(value, limits.low), limits.high)

    def number_reply(self, value: float, limits: Range, limit: Parameter | None = None) -> str:
        """The value, or the limit that a query's MIN or MAX asks for."""
        if limit is not None:
            value = limits.low if limit.choice("MINimum", "MAXimum") == "MIN" else limits.high
        return self.format_integer(int(value)) if limits.whole else self.format_real(value)

    def number(self, pattern: str, field: str, limits: Range) -> None:
        """Declare a numeric field of the state, with its command and its query."""
        self._setting(pattern, field, lambda value: self.read_number(value, limits))
        self.on(
            f"{pattern}?",
            lambda limit=None: self.number_reply(getattr(self.state, field), limits, limit),
        )

    def flag(self, pattern: str, field: str) -> None:
        self._setting(pattern, field, Parameter.boolean)
        self.on(f"{pattern}?", lambda: str(int(getattr(self.state, field))))

    def choice(self, pattern: str, field: str, *mnemonics: str) -> None:
        self._setting(pattern, field, lambda value: value.choice(*mnemonics))
        self.on(f"{pattern}?", lambda: str(getattr(self.state, field)))

    def inert(self, pattern: str, default: bool | float | str, *others: str) -> None:
        """Declare a setting that is checked and remembered, but changes no simulated data."""

        def store(value: Parameter) -> None:
            if isinstance(default, str):
                self._inert[pattern] = value.choice(default, *others)
            elif isinstance(default, bool):
                self._inert[pattern] = str(int(value.boolean()))
            else:
                self._inert[pattern] = f"{value.number():g}"

        preset = short_form(default) if isinstance(default, str) else f"{default:g}"
        self.on(pattern, store)
        self.on(f"{pattern}?", lambda: self._inert.get(pattern, preset))

    def _setting(self, pattern: str, field: str, read: Callable[[Parameter], Any]) -> None:
        self.on(pattern, lambda value: setattr(self.state, field, read(value)))

    def _run(self, message: bytes, replies: list[bytes]) -> None:
        for command in parse(message):
            self.commands.append(str(command))
            if not self.is_busy() and self._reports_completion:
                self._events |= 1
                self._reports_completion = False
            try:
                reply: Reply = self._table.run(command)
            except ScpiError as error:
                if error.is_command_error:
                    raise
                self.queue_error(error)
                continue
            self.after_command()
            if reply is not None:
                replies.append(reply.encode("utf-8") if isinstance(reply, str) else reply)

    def _add_common_commands(self) -> None:
        self.on("*IDN?", lambda: self.identity)
        self.on("*RST", self.reset)
        self.on("*CLS", self.clear_status)
        self.on("*WAI", self.wait_until_idle)
        self.on("*OPC", lambda: setattr(self, "_reports_completion", True))
        self.on("*OPC?", self._completion)
        self.on("*ESR?", self._take_events)
        self.on("*STB?", self._status_byte)
        self.on("*OPT?", lambda: '""')
        self.on("*TST?", lambda: self.format_integer(0))
        self.inert("*ESE", 0)
        self.inert("*SRE", 0)
        self.on("SYSTem:ERRor[:NEXT]?", self.next_error)
        self.on("SYSTem:ERRor:COUNt?", lambda: self.format_integer(len(self.errors)))

    def clear_status(self) -> None:
        self.errors.clear()
        self._events = 0
        self._reports_completion = False

    def _completion(self) -> str:
        self.wait_until_idle()
        return self.format_integer(1)

    def _take_events(self) -> str:
        events, self._events = self._events, 0
        return self.format_integer(events)

    def _status_byte(self) -> str:
        event_mask, request_mask = (int(float(self._inert.get(m, 0))) for m in ("*ESE", "*SRE"))
        status = 4 * bool(self.errors) + 32 * bool(self._events & event_mask)
        return self.format_integer(status + 64 * bool(status & request_mask))
