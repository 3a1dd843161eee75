"""Finds the handler of a command.

Patterns are written as manuals write them: `SENSe#:AVERage[:STATe]?`. Capitals are the short
form and brackets are optional. `#` is a channel suffix, which must be 1. `<name>` is a suffix
that the handler gets as a keyword argument. Both are 1 when left out. The handler's positional
arguments are the command's parameters.
"""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from .errors import Code, ScpiError
from .parameters import short_form
from .syntax import Command

Reply = str | bytes | None
Handler = Callable[..., Reply]

_TOKEN = re.compile(r"<\w+>|\w+|.")
_SYMBOLS = {"[": "(?:", "]": ")?", "#": r"(\d{0,6})"}
_HEADERS_REMEMBERED = 1000


class _Entry(NamedTuple):
    handler: Handler
    suffixes: dict[str, int]
    least_parameters: int
    most_parameters: float


class CommandTable:
    def __init__(self) -> None:
        self._handlers: dict[str, Handler] = {}
        self._found: dict[str, _Entry] = {}

    def add(self, pattern: str, handler: Handler) -> None:
        """A pattern that is added again replaces the earlier one."""
        self._handlers[pattern] = handler
        self._found.clear()

    def remove(self, *patterns: str) -> None:
        """Take out the commands, and their queries, that a model or a firmware lacks."""
        for pattern in patterns:
            present = {pattern, f"{pattern}?"} & self._handlers.keys()
            for form in present or [pattern]:  # a misspelt pattern is a KeyError
                del self._handlers[form]
        self._found.clear()

    def run(self, command: Command) -> Reply:
        if command.header not in self._found:
            if len(self._found) == _HEADERS_REMEMBERED:
                self._found.clear()
            self._found[command.header] = self._find(command.header)
        entry = self._found[command.header]
        if len(command.parameters) < entry.least_parameters:
            raise ScpiError(Code.MISSING_PARAMETER, command.header)
        if len(command.parameters) > entry.most_parameters:
            raise ScpiError(Code.PARAMETER_NOT_ALLOWED, command.header)
        return entry.handler(*command.parameters, **entry.suffixes)

    def _find(self, header: str) -> _Entry:
        code = Code.UNDEFINED_HEADER
        for pattern, handler in self._handlers.items():
            if found := _compiled(pattern).fullmatch(header):
                if (suffixes := _suffixes(found)) is not None:
                    return _Entry(handler, suffixes, *_parameter_counts(handler))
                code = Code.HEADER_SUFFIX_OUT_OF_RANGE
        raise ScpiError(code, header)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    def translated(token: str) -> str:
        if token.startswith("<"):
            return rf"(?P{token}\d{{0,6}})"
        if token[0].isalpha():
            return f"(?:{token.upper()}|{short_form(token)})"
        return _SYMBOLS.get(token, re.escape(token))

    return re.compile("".join(translated(token) for token in _TOKEN.findall(pattern)))


def _suffixes(found: re.Match[str]) -> dict[str, int] | None:
    """The named suffixes; None if a channel suffix is not 1."""
    named = found.re.groupindex
    values = {index: int(digits or 1) for index, digits in enumerate(found.groups(), 1)}
    if any(value != 1 for index, value in values.items() if index not in named.values()):
        return None
    return {name: values[index] for name, index in named.items()}


def _parameter_counts(handler: Handler) -> tuple[int, float]:
    arguments = inspect.signature(handler).parameters.values()
    positional = [a for a in arguments if a.kind == a.POSITIONAL_OR_KEYWORD]
    least = sum(a.default is a.empty for a in positional)
    most = math.inf if any(a.kind == a.VAR_POSITIONAL for a in arguments) else len(positional)
    return least, most
