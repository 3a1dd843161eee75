"""The base model and field types of kits, benches and plans.

The YAML reader hands every scalar over as text, and these types interpret it. From Python they
also take numbers, in SI units.
"""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    model_validator,
)
from pydantic_core import core_schema

from vnacal.files.storage import newer_format
from vnacal.files.text import excerpt
from vnacal.files.touchstone.header import MAX_PORTS
from vnacal.files.units import exact_quantity, format_quantity, parse_quantity
from vnacal.files.yaml_tree import Blank

MAX_NAME_LENGTH = 100
MAX_TEXT_LENGTH = 1000


class Problem(ValueError):
    """A validator's complaint about a key below its model, so that the right line is named."""

    def __init__(self, cause: str, *at: str | int) -> None:
        super().__init__(cause)
        self.at = at


class FileModel(BaseModel):
    """A frozen section of a YAML file. An unknown key is refused; an empty one has its default."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        # A newer file is refused for its version, not for the keys that came with it.
        version = str(data.get("format_version"))
        if "format_version" in fields and re.fullmatch("[0-9]{1,9}", version):
            known = fields["format_version"].default
            if isinstance(known, int) and int(version) > known:
                raise Problem(newer_format(int(version), known), "format_version")
        for key in data:
            if key not in fields:
                raise Problem(_unknown_key(str(key), list(fields)), key)
        return {
            key: value
            for key, value in data.items()
            if not isinstance(value, Blank) or (value and fields[key].is_required())
        }


@dataclass(frozen=True)
class Quantity:
    """Marks a float that is written with a unit: `Annotated[float, Quantity("s", 0, 3600)]`."""

    unit: str
    minimum: float
    maximum: float

    def parse(self, value: Any) -> float:
        number = parse_quantity(value, self.unit)
        if not self.minimum <= number <= self.maximum:
            found, low, high = (
                format_quantity(each, self.unit, 6) for each in (number, self.minimum, self.maximum)
            )
            raise ValueError(f"{found} is outside the range {low} to {high}; check it and its unit")
        return number

    def write(self, value: float) -> str | float:
        return exact_quantity(value, self.unit) if self.unit else value

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> Any:
        writer = core_schema.plain_serializer_function_ser_schema(self.write, when_used="json")
        return core_schema.no_info_plain_validator_function(self.parse, serialization=writer)

    def __get_pydantic_json_schema__(self, _: Any, __: GetJsonSchemaHandler) -> dict[str, Any]:
        if self.unit == "m":
            return {"anyOf": [{"type": "string"}, {"const": 0}]}
        return {"type": ["string", "number"]}


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most resembles, if it resembles any."""
    by_form = {choice.casefold(): choice for choice in choices}
    word = word[:MAX_NAME_LENGTH].casefold()
    close = difflib.get_close_matches(word, by_form, n=1)
    close = close or [form for form in by_form if len(word) > 2 and word in form]
    return by_form[close[0]] if close else None


def one_of(literal: Any) -> BeforeValidator:
    """Lets a Literal be typed in any case, with spaces or underscores for its hyphens."""
    return BeforeValidator(lambda value: _choose(value, get_args(literal)))


@dataclass(frozen=True)
class NameFrom:
    """Annotates a `str` as `one_of` does, with names that a table gives when they are needed."""

    names: Callable[[], Collection[str]]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        validator = BeforeValidator(lambda value: _choose(value, self.names()))
        return validator.__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"enum": list(self.names()), "type": "string"}


def _choose(value: Any, choices: Collection[str]) -> str:
    for choice in choices:
        if _letters(choice) == _letters(str(value)) and isinstance(value, str):
            return choice
    guess = nearest(str(value), choices)
    hint = f"; did you mean '{guess}'?" if guess else ""
    raise ValueError(f"{excerpt(str(value))} is not one of {', '.join(choices)}{hint}")


def _letters(text: str) -> str:
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", text)).casefold()


def _unknown_key(key: str, keys: list[str]) -> str:
    cause = f"unknown key {excerpt(key)}"
    if key[:1].isdigit():
        return f'{cause}; if a comma split a number here, quote it, as in "0,42 mm"'
    if re.split("[:= ]", key)[0] in keys:
        return f"{cause}; write a colon and a space between a key and its value"
    if guess := nearest(key, keys):
        return f"{cause}; did you mean '{guess}'?"
    return f"{cause}; the keys here are {', '.join(keys)}"


def _one_line(text: str, limit: int = MAX_TEXT_LENGTH) -> str:
    text = text.replace("\xa0", " ").strip()
    if not 1 <= len(text) <= limit:
        raise ValueError(f"this needs 1 to {limit} characters, and has {len(text)}")
    if any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in text):
        raise ValueError(
            f"{excerpt(text)} holds a line break or a control character; "
            "if it has a backslash, put it in single quotes"
        )
    return text


def _whole_number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # 1.000 and 1,000 are a thousand to some and one to others.
    if not re.fullmatch(r"[+-]?[0-9]{1,30}(\.0)?", value.strip()):
        raise ValueError(f"{excerpt(value)} is not a whole number written in plain digits")
    return int(value.strip().removesuffix(".0"))


def _two_ports(ports: tuple[int, int]) -> tuple[int, int]:
    if ports[0] == ports[1] or not all(1 <= port <= MAX_PORTS for port in ports):
        raise ValueError(f"two different ports from 1 to {MAX_PORTS} are needed, such as [1, 2]")
    return ports


WHOLE_NUMBER = BeforeValidator(_whole_number)
"""Put it after any bounds, so that they reach the JSON schema."""
Text = Annotated[str, AfterValidator(_one_line)]
Name = Annotated[str, AfterValidator(lambda text: _one_line(text, MAX_NAME_LENGTH))]
Count = Annotated[int, WHOLE_NUMBER]
FormatVersion = Annotated[int, Field(ge=1), WHOLE_NUMBER]
"""FileModel refuses a `format_version` above that field's default."""
Ports = Annotated[tuple[Count, Count], AfterValidator(_two_ports)]
Length = Annotated[float, Quantity("m", 0, 10)]
SignedLength = Annotated[float, Quantity("m", -10, 10)]
Frequency = Annotated[float, Quantity("Hz", 1e3, 1e13)]
Resistance = Annotated[float, Quantity("ohm", 0, 1e6)]
