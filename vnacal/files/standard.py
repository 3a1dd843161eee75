"""One standard of a kit, and the forms that its raw files may take."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from vnacal.files.fields import (
    FileModel,
    Length,
    Name,
    NameFrom,
    Problem,
    Quantity,
    SignedLength,
    Text,
    one_of,
)
from vnacal.files.storage import safe_filename
from vnacal.standards import STANDARD_TYPES

ReflectKind = Literal["short", "open"]
DcResistance = Annotated[float, Quantity("ohm", 0.01, 1e6)]

_EXAMPLES = {"length": "420 um", "kind": "short", "dc_resistance": "61.53 ohm"}


class Position(FileModel):
    """Chuck coordinates from the station's home, in metres."""

    x: SignedLength
    y: SignedLength


class WaveFiles(FileModel):
    """Receiver waves in two Touchstone files: slot ij is the wave at port i with port j driving."""

    incident: Text
    outgoing: Text


def _not_a_kind(value: Any) -> Any:
    if isinstance(value, str) and value.lower() in get_args(ReflectKind):
        raise ValueError(f"write this as `type: reflect, kind: {value.lower()}`")
    return value


def _form(value: Any) -> str:
    if isinstance(value, dict | WaveFiles):
        return "<waves>"
    return "<one-ports>" if isinstance(value, list | tuple) else "<two-port>"


RawFile = Annotated[
    Annotated[Text, Tag("<two-port>")]
    | Annotated[tuple[Text, Text], Tag("<one-ports>")]
    | Annotated[WaveFiles, Tag("<waves>")],
    Discriminator(_form),
]


class Standard(FileModel):
    """A structure on the wafer. Quantities are in SI units."""

    name: Name
    type: Annotated[str, NameFrom(STANDARD_TYPES.keys), BeforeValidator(_not_a_kind)]
    length: Length | None = Field(default=None, description="Thru and lines: the whole length.")
    kind: Annotated[ReflectKind, one_of(ReflectKind)] | None = Field(
        default=None, description="Reflects: short or open."
    )
    offset: SignedLength = Field(
        default=0.0,
        description="From the thru's centre to its own plane; positive away from the probe.",
    )
    dc_resistance: DcResistance | None = Field(
        default=None, description="The resistor's resistance at DC, less the thru's."
    )
    file: RawFile = Field(default="", description="Its raw data; by default <name>.s2p.")
    optional: bool = Field(default=True, description="Lines: whether a run may skip it.")
    position: Position | None = Field(
        default=None, description="Where an automatic station finds it."
    )
    spacing: Length | None = Field(
        default=None, description="Probe spacing, if not that of the thru."
    )

    @model_validator(mode="after")
    def _fit_to_type(self) -> Self:
        # Two defaults depend on other keys, and the model is frozen.
        if not self.file:
            self.__dict__["file"] = default_file(self.name)
        if self.type != "line" and "optional" not in self.model_fields_set:
            self.__dict__["optional"] = False
        for key in STANDARD_TYPES[self.type].needs:
            if getattr(self, key) is None:
                raise Problem(f"a {self.type} needs '{key}', such as `{key}: {_EXAMPLES[key]}`")
        for key in foreign_keys(self.type):
            if getattr(self, key):
                owners = [other for other in STANDARD_TYPES if key not in foreign_keys(other)]
                raise Problem(f"a {self.type} has no '{key}'; it is for {', '.join(owners)}", key)
        if isinstance(self.file, tuple) and self.type != "reflect":
            raise Problem(
                "only a reflect can be two one-port files; name repeated sweeps with *", "file"
            )
        return self

    @property
    def file_names(self) -> tuple[str, ...]:
        """The one or two names or patterns in `file`."""
        if isinstance(self.file, WaveFiles):
            return self.file.incident, self.file.outgoing
        return self.file if isinstance(self.file, tuple) else (self.file,)


def default_file(name: str) -> str:
    """The file of a standard that names none."""
    return f"{safe_filename(name)}.s2p"


def foreign_keys(standard_type: str) -> list[str]:
    """The keys that belong to other types only."""
    keys = {name: {*each.needs, *each.may_have} for name, each in STANDARD_TYPES.items()}
    return sorted(set().union(*keys.values()) - keys[standard_type])
