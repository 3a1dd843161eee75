"""A command's parameters, read as the types that its handler asks for."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

from .errors import Code, ScpiError

_NUMBER = re.compile(r"([+-]?(?:\d++\.?\d*+|\.\d++)(?:E[+-]?\d++)?)\s*+([A-Z]*)", re.ASCII)
_PREFIXES = {"T": 1e12, "G": 1e9, "MA": 1e6, "K": 1e3, "": 1.0, "M": 1e-3, "U": 1e-6, "N": 1e-9}


def short_form(mnemonic: str) -> str:
    """SWEep gives SWE."""
    return "".join(letter for letter in mnemonic if not letter.islower())


def quoted(text: str, quote: str = '"') -> str:
    return quote + text.replace(quote, quote * 2) + quote


@dataclass(frozen=True, slots=True)
class Parameter:
    kind: Literal["word", "string", "block"]
    data: bytes

    def __str__(self) -> str:
        if self.kind == "block":
            return f"<{len(self.data)} bytes>"
        text = self.data[:200].decode("latin-1")
        return quoted(text, "'") if self.kind == "string" else text

    def string(self) -> str:
        """Text that must be in quotes."""
        return self._decoded("string")

    def word(self) -> str:
        """Text that must not be in quotes, in upper case."""
        return self._decoded("word").upper()

    def text(self) -> str:
        """Text in quotes or not."""
        return self._decoded("word", "string")

    def is_one_of(self, *mnemonics: str) -> bool:
        return self.kind == "word" and _match(self.word(), mnemonics) is not None

    def choice(self, *mnemonics: str) -> str:
        """The short form of the mnemonic that was sent."""
        if (chosen := _match(self.word(), mnemonics)) is None:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(self))
        return chosen

    def boolean(self) -> bool:
        if self.is_one_of("ON", "OFF"):
            return self.word() == "ON"
        return self.integer() != 0

    def integer(self) -> int:
        return round(self.number())

    def number(self, unit: str = "") -> float:
        if not (found := _NUMBER.fullmatch(self.word())):
            raise ScpiError(Code.DATA_TYPE_ERROR, str(self))
        value = float(found[1]) * _scale(found[2], unit)
        if not math.isfinite(value):
            raise ScpiError(Code.DATA_OUT_OF_RANGE, str(self))
        return value

    def _decoded(self, *kinds: str) -> str:
        if self.kind not in kinds or len(self.data) > 1000:
            raise ScpiError(Code.DATA_TYPE_ERROR, str(self))
        try:
            return self.data.decode("utf-8")
        except UnicodeDecodeError:
            return self.data.decode("latin-1")


def _match(word: str, mnemonics: tuple[str, ...]) -> str | None:
    return next((short_form(m) for m in mnemonics if word in (short_form(m), m.upper())), None)


def _scale(suffix: str, unit: str) -> float:
    if not suffix:
        return 1.0
    prefix = suffix.removesuffix(unit)
    if suffix in ("MHZ", "MOHM"):  # IEEE 488.2's two exceptions: here M is mega
        prefix = prefix.replace("M", "MA")
    if not unit or not suffix.endswith(unit) or prefix not in _PREFIXES:
        raise ScpiError(Code.INVALID_SUFFIX, suffix)
    return _PREFIXES[prefix]
