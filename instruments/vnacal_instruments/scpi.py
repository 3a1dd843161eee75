"""SCPI on a link: the error queue, numbers, strings and arrays."""

import math
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from vnacal_instruments.errors import (
    InstrumentError,
    InstrumentTimeoutError,
    LinkError,
    RefusedError,
    ReplyError,
)
from vnacal_instruments.identity import GREETING, Identity, parse_identity
from vnacal_instruments.link import Link

OVERLOAD = 9.9e37  # SCPI's infinity; 9.91e37 is its NaN

_NEXT_ERROR = "SYST:ERR?"
_NO_ERROR = re.compile(r"\s*(\+?0\s*,.*|no error)\s*", re.IGNORECASE)  # a VectorStar gives no code
_LONGEST_ERROR_QUEUE = 200
_DOUBLES = "<f8"  # every driver sets 64-bit, little-endian transfers


def quote(text: str) -> str:
    """Make a SCPI string that the text cannot break out of."""
    if any(not " " <= character <= "\xff" for character in text):
        raise RefusedError(f"the name {text!r} holds a character that cannot be sent in SCPI")
    return "'" + text.replace("'", "''") + "'"


def unquote(reply: str) -> str:
    """Undo either kind of SCPI quoting."""
    reply = reply.strip()
    if len(reply) > 1 and reply[0] == reply[-1] and reply[0] in "'\"":
        return reply[1:-1].replace(2 * reply[0], reply[0])
    return reply


def parse_number(reply: str, query: str) -> float:
    """Read the finite number, or the ON or OFF, that answered `query`."""
    with suppress(ValueError):
        number = float({"ON": "1", "OFF": "0"}.get(reply.strip().upper(), reply))
        if math.isfinite(number):
            return number
    raise ReplyError(f"{query!r} was answered with {reply[:80]!r}, which is not a number")


def parse_list(reply: str) -> list[str]:
    """Read one string that holds a comma-separated list."""
    return [item.strip() for item in unquote(reply).split(",")]


class Scpi:
    """An instrument that has answered `*IDN?`, and must do so alike on every new connection."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.identity = self._identify()
        link.greet = self._require_same_instrument

    def write(self, *commands: str) -> None:
        """Send commands, then raise what the error queue holds."""
        for command in commands:
            self.link.send(command)
        self.raise_errors(*commands)

    def write_complex(self, command: str, values: NDArray[np.complex128]) -> None:
        """Send a command that ends in a comma, followed by a block of complex numbers."""
        self.link.send(command, np.asarray(values, dtype="<c16").tobytes())
        self.raise_errors(command)

    def complete(self, *commands: str, timeout_s: float) -> None:
        """Send commands that start something slow, and wait for its end."""
        for command in commands:
            self.link.send(command)
        self.link.ask("*OPC?", timeout_s=timeout_s)
        self.raise_errors(*commands)

    def query(self, query: str) -> str:
        try:
            return self.link.ask(query).strip()
        except InstrumentTimeoutError:
            self._explain_silence(query)
            raise

    def try_query(self, query: str) -> str | None:
        """Ask what this model, firmware or set of options may not know; None if it does not.

        An unknown query gets no reply, so a harmless one goes in front and spares the timeout.
        """
        try:
            _, was_answered, reply = self.query(f"*ESE?;:{query.lstrip(':')}").partition(";")
        except RefusedError:
            return None
        if was_answered and reply.strip():
            return reply.strip()
        self.take_errors()
        return None

    def query_number(self, query: str) -> float:
        return parse_number(self.query(query), query)

    def query_list(self, query: str) -> list[str]:
        return parse_list(self.query(query))

    def query_floats(self, query: str, count: int) -> NDArray[np.float64]:
        """Read a block of exactly `count` finite numbers."""
        try:
            block = self.link.ask_block(query, 8 * count)
        except InstrumentTimeoutError:
            self._explain_silence(query)
            raise
        # This reply also shows where the block ended: surplus bytes arrive in front of it.
        after = self.link.ask(_NEXT_ERROR)
        if not _NO_ERROR.fullmatch(after):
            self.link.close()
            raise ReplyError(
                f"{self.identity.model} followed its block for {query!r} with surplus bytes or "
                f"an error: {after[:120]!r}"
            )
        values = np.frombuffer(block, dtype=_DOUBLES).astype(np.float64)
        if not np.all(np.abs(values) < OVERLOAD):
            raise ReplyError(f"{self.identity.model} answered {query!r} with invalid numbers")
        return values

    def query_complex(self, query: str, count: int) -> NDArray[np.complex128]:
        return self.query_floats(query, 2 * count).view(np.complex128)

    def take_errors(self) -> list[str]:
        """Empty the error queue, and return what it held."""
        errors: list[str] = []
        while not _NO_ERROR.fullmatch(entry := self.link.ask(_NEXT_ERROR)):
            if entry.count('"') == 1:  # Rohde & Schwarz quote the command with its newline
                entry += self.link.read_line()
            errors.append(entry[:200])
            if len(errors) > _LONGEST_ERROR_QUEUE:
                raise ReplyError(f"the error queue of {self.identity.model} never empties: {entry}")
        return errors

    def raise_errors(self, *commands: str) -> None:
        """Raise what the error queue holds, as the answer to these commands."""
        if errors := self.take_errors():
            raise self._refusal(commands, errors)

    def _explain_silence(self, query: str) -> None:
        """A refused query gets no reply; its cause waits in the error queue."""
        try:
            errors = self.take_errors()
        except InstrumentError:
            return
        if errors:
            raise self._refusal((query,), errors)

    def _refusal(self, commands: tuple[str, ...], errors: list[str]) -> RefusedError:
        return RefusedError(
            f'{self.identity.model} refused "{"; ".join(commands)}": {"; ".join(errors[:3])}'
        )

    def _identify(self) -> Identity:
        reply = self.link.ask("*IDN?")
        return parse_identity(self.link.read_line() if reply.strip() == GREETING else reply)

    def _require_same_instrument(self) -> None:
        if (found := self._identify()) != self.identity:
            raise LinkError(f"{self.link.resource} is now {found}; it was {self.identity}")
