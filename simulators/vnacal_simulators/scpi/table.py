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

from .errors import Code, ScpiError
from .parameters import short_form
from .syntax import Command

Reply = str | bytes | None
Handler = Callable[..., Reply]

_TOKEN = re.compile(r"<\w+>|\w+|.")
_SYMBOLS = {"[": "(?:", "]": ")?", "#": r"(\d{0,6})"}


class CommandTable:
    def __init__(self) -> None:
        self._handlers: dict[str, Handler] = {}

    def add(self, pattern: str, handler: Handler) -> None:
        """A pattern that is added again replaces the earlier one."""
        self._handlers[pattern] = handler

    def run(self, command: Command) -> Reply:
        for pattern, handler in self._handlers.items():
            if found := _compiled(pattern).fullmatch(command.header):
                _check_count(handler, command)
                return handler(*command.parameters, **_suffixes(found))
        raise ScpiError(Code.UNDEFINED_HEADER, command.header)


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    def translated(token: str) -> str:
        if token.startswith("<"):
            return rf"(?P{token}\d{{0,6}})"
        if token[0].isalpha():
            return f"(?:{token.upper()}|{short_form(token)})"
        return _SYMBOLS.get(token, re.escape(token))

    return re.compile("".join(translated(token) for token in _TOKEN.findall(pattern)))


def _suffixes(found: re.Match[str]) -> dict[str, int]:
    named = found.re.groupindex
    values = {index: int(digits or 1) for index, digits in enumerate(found.groups(), 1)}
    if any(value != 1 for index, value in values.items() if index not in named.values()):
        raise ScpiError(Code.HEADER_SUFFIX_OUT_OF_RANGE, found[0])
    return {name: values[index] for name, index in named.items()}


def _check_count(handler: Handler, command: Command) -> None:
    arguments = inspect.signature(handler).parameters.values()
    positional = [a for a in arguments if a.kind == a.POSITIONAL_OR_KEYWORD]
    least = sum(a.default is a.empty for a in positional)
    most = math.inf if any(a.kind == a.VAR_POSITIONAL for a in arguments) else len(positional)
    if len(command.parameters) < least:
        raise ScpiError(Code.MISSING_PARAMETER, command.header)
    if len(command.parameters) > most:
        raise ScpiError(Code.PARAMETER_NOT_ALLOWED, command.header)
