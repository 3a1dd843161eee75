"""From bytes to commands.

message   = command { ";" command } LF
command   = header [ "?" ] [ space parameter { "," parameter } ]
parameter = word or number | 'string' | "string" | "#" n, n digits of length, that many bytes
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from .errors import Code, ScpiError
from .parameters import Parameter

MAX_MESSAGE_BYTES = 16_000_000  # an ASCII error term of 100001 points takes 5 MB
_MAX_PARAMETERS = 250_000

_LANDMARK = re.compile(rb"""[\n#'"]""")
_STRING_END = {b"'": re.compile(rb"['\n]"), b'"': re.compile(rb'["\n]')}
_HEADER = re.compile(rb"(\*[A-Za-z]{1,12}|:?[A-Za-z]\w{0,23}(?::[A-Za-z]\w{0,23}){0,11})(\??)")
_STRING = re.compile(rb"""'(?:[^']++|'')*+'|"(?:[^"]++|"")*+\"""")
_WORD = re.compile(rb"""[^,;'"#]+""")
_SPACE = re.compile(rb"[\x00-\x20]*")


@dataclass(frozen=True)
class Command:
    header: str  # upper case, with the path filled in and no leading colon; queries end in "?"
    parameters: tuple[Parameter, ...]

    def __str__(self) -> str:
        shown = ",".join(str(parameter) for parameter in self.parameters[:8])
        return f"{self.header} {shown}".rstrip()


class MessageReader:
    """Cuts a stream into messages at each line feed that is not inside a block."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._scanned = 0
        self._open_quote: bytes | None = None

    def feed(self, received: bytes) -> Iterator[bytes]:
        self._buffer += received
        while (end := self._find_end()) is not None:
            message = bytes(self._buffer[:end])
            del self._buffer[: end + 1]
            self._scanned = 0
            yield message
        if self._scanned > MAX_MESSAGE_BYTES:
            raise ScpiError(Code.INPUT_BUFFER_OVERRUN)

    def _find_end(self) -> int | None:
        buffer = self._buffer
        while self._scanned < len(buffer):
            pattern = _STRING_END[self._open_quote] if self._open_quote else _LANDMARK
            found = pattern.search(buffer, self._scanned)
            if found is None:
                self._scanned = len(buffer)
            elif found[0] == b"\n":
                self._open_quote = None
                return found.start()
            elif found[0] != b"#":
                self._open_quote = None if self._open_quote else bytes(found[0])
                self._scanned = found.end()
            elif span := _block_span(buffer, found.start()):
                self._scanned = span[1]
            elif _may_become_block_header(buffer[found.start() : found.start() + 12]):
                self._scanned = found.start()
                return None
            else:
                self._scanned = found.end()
        return None


def parse(message: bytes) -> Iterator[Command]:
    """The commands of one message, lazily, so that those before a syntax error still run."""
    path = ""
    position = _skip_space(message, 0)
    while position < len(message):
        found = _HEADER.match(message, position)
        if found is None or message[found.end() : found.end() + 1] not in b" \t\r;":
            raise ScpiError(Code.SYNTAX_ERROR, _excerpt(message, position))
        header = found[0].decode("ascii").upper()
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        parameters, position = _parameters(message, _skip_space(message, found.end()))
        yield Command(header, parameters)
        position = _skip_space(message, position + 1)


def _parameters(message: bytes, position: int) -> tuple[tuple[Parameter, ...], int]:
    """The parameters that start here, and the place of the ";" or end that follows them."""
    parameters: list[Parameter] = []
    while message[position : position + 1] not in (b"", b";"):
        if parameters:
            if message[position : position + 1] != b",":
                raise ScpiError(Code.SYNTAX_ERROR, _excerpt(message, position))
            position = _skip_space(message, position + 1)
        if len(parameters) == _MAX_PARAMETERS:
            raise ScpiError(Code.PARAMETER_NOT_ALLOWED)
        parameter, position = _parameter(message, position)
        parameters.append(parameter)
        position = _skip_space(message, position)
    return tuple(parameters), position


def _parameter(message: bytes, position: int) -> tuple[Parameter, int]:
    first = message[position : position + 1]
    if first == b"#":
        span = _block_span(message, position)
        if span is None or span[1] > len(message):
            raise ScpiError(Code.INVALID_BLOCK_DATA)
        return Parameter("block", message[span[0] : span[1]]), span[1]
    if first in (b"'", b'"'):
        if not (found := _STRING.match(message, position)):
            raise ScpiError(Code.INVALID_STRING_DATA, _excerpt(message, position))
        return Parameter("string", found[0][1:-1].replace(first * 2, first)), found.end()
    if not (found := _WORD.match(message, position)):
        raise ScpiError(Code.MISSING_PARAMETER)
    return Parameter("word", found[0].strip()), found.end()


def _block_span(data: bytes | bytearray, position: int) -> tuple[int, int] | None:
    """Where the payload lies, if a whole definite-length header starts here."""
    width = data[position + 1 : position + 2]
    if not width.isdigit():
        return None
    start = position + 2 + int(width)
    length = data[position + 2 : start]
    return (start, start + int(length)) if start <= len(data) and length.isdigit() else None


def _may_become_block_header(tail: bytearray) -> bool:
    return re.fullmatch(rb"#(?:[1-9]\d{0,8})?", tail) is not None


def _skip_space(message: bytes, position: int) -> int:
    found = _SPACE.match(message, position)
    return found.end() if found else position


def _excerpt(message: bytes, position: int) -> str:
    return message[position : position + 40].decode("latin-1")
