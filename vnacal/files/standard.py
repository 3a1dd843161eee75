"""One standard of a kit, and the forms that its raw files may take."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from vnacal.files.fields import (
    FileModel,
    Frequency,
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
_DC_RESISTANCE = Quantity("ohm", 0.01, 1e6)
DcResistance = Annotated[float, _DC_RESISTANCE]

MAX_SPARES = 100
AT_PROBE_TIPS = -math.inf  # an offset, until the kit puts half its thru's length in its place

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


def _offset(value: Any, as_length: ValidatorFunctionWrapHandler) -> Any:
    letters = "".join(filter(str.isalpha, value)).lower() if isinstance(value, str) else ""
    at_tips = letters in ("probetips", "probetip") or value == AT_PROBE_TIPS
    return AT_PROBE_TIPS if at_tips else as_length(value)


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
    offset: Annotated[SignedLength, WrapValidator(_offset)] = Field(
        default=0.0,
        description="From the thru's centre to its own plane, positive away from the probe; "
        "or probe-tips.",
    )
    dc_resistance: Annotated[
        DcResistance | None, WithJsonSchema({"type": ["string", "number", "array"]})
    ] = Field(
        default=None,
        description="The resistor's resistance at DC, less the thru's; a load's, or its two.",
    )
    port2_dc_resistance: SkipJsonSchema[DcResistance | None] = None  # the second of a load's two
    nominal: bool = Field(
        default=False, description="dc_resistance is a design value; a run asks for the real one."
    )
    delay: Annotated[float, Quantity("s", 0, 1e-7)] | None = Field(
        default=None, description="Thru: its delay from tip to tip."
    )
    loss: Annotated[float, Quantity("dB", 0, 60)] = Field(
        default=0.0, description="Thru: its loss at loss_at, which grows as the root of frequency."
    )
    loss_at: Frequency | None = Field(default=None, description="Thru: where it has that loss.")
    capacitance: Annotated[float, Quantity("F", -1e-10, 1e-10)] | None = Field(
        default=None, description="An open's, at its own plane; it may be negative."
    )
    inductance: Annotated[float, Quantity("H", -1e-7, 1e-7)] | None = Field(
        default=None, description="A short's or a load's, at its own plane; it may be negative."
    )
    in_air: bool = Field(default=False, description="An open that is the probes lifted.")
    file: RawFile = Field(default="", description="Its raw data; by default <name>.s2p.")
    optional: bool = Field(default=True, description="Lines: whether a run may skip it.")
    position: Position | None = Field(
        default=None, description="Where an automatic station finds it."
    )
    spares: tuple[Position, ...] = Field(
        default=(),
        max_length=MAX_SPARES,
        description="Further sites with the same standard, used in turn when one fails.",
    )
    spacing: Length | None = Field(
        default=None, description="Probe spacing, if not that of the thru."
    )

    @model_validator(mode="before")
    @classmethod
    def _split_resistances(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get("dc_resistance"), list | tuple):
            return data
        if len(data["dc_resistance"]) != 2:
            raise Problem("give one value, or two as [PORT1, PORT2]", "dc_resistance")
        try:
            first, second = (_DC_RESISTANCE.parse(each) for each in data["dc_resistance"])
        except ValueError as error:
            raise Problem(str(error), "dc_resistance") from None
        return data | {"dc_resistance": first, "port2_dc_resistance": second}

    @model_validator(mode="after")
    def _fit_to_type(self) -> Self:
        # Some defaults depend on other keys, and the model is frozen.
        if not self.file:
            self.__dict__["file"] = default_file(self.name)
        if self.type != "line" and "optional" not in self.model_fields_set:
            self.__dict__["optional"] = False
        if self.in_air and "offset" not in self.model_fields_set:
            self.__dict__["offset"] = AT_PROBE_TIPS
        for key in STANDARD_TYPES[self.type].needs:
            if getattr(self, key) is None:
                raise Problem(f"a {self.type} needs '{key}', such as `{key}: {_EXAMPLES[key]}`")
        for key in foreign_keys(self.type):
            if getattr(self, key):
                owners = [other for other in STANDARD_TYPES if key not in foreign_keys(other)]
                raise Problem(f"a {self.type} has no '{key}'; it is for {', '.join(owners)}", key)
        if isinstance(self.file, tuple) and not self._is_pair_of_one_ports:
            raise Problem(
                "only a reflect or a load can be two one-port files; name repeated sweeps with *",
                "file",
            )
        self._check_values()
        self._check_sites()
        return self

    def _check_values(self) -> None:
        if self.port2_dc_resistance is not None and not self._is_pair_of_one_ports:
            raise Problem(f"a {self.type} has one resistance; only a load has two", "dc_resistance")
        if self.capacitance is not None and self.kind != "open":
            raise Problem("only an open has a capacitance", "capacitance")
        if self.inductance is not None and self.kind == "open":
            raise Problem("an open has a capacitance, not an inductance", "inductance")
        if self.delay and not self.length:
            raise Problem("a thru with a delay needs its length from tip to tip", "length")
        if self.loss and self.loss_at is None:
            raise Problem("a loss needs its frequency, such as `loss_at: 40 GHz`", "loss")

    def _check_sites(self) -> None:
        if self.in_air and self.kind != "open":
            raise Problem("only an open can be the probes in the air", "in_air")
        if self.in_air and self.spares:
            raise Problem("an open in the air has no site, and so no spares", "spares")
        for index, spare in enumerate(self.spares):
            if spare in (self.position, *self.spares[:index]):
                raise Problem("this position is given twice", "spares", index)

    @property
    def _is_pair_of_one_ports(self) -> bool:
        return self.type in ("reflect", "load")

    @property
    def dc_resistances(self) -> tuple[float, float]:
        """A load's, at port 1 and at port 2."""
        assert self.dc_resistance is not None
        return self.dc_resistance, self.port2_dc_resistance or self.dc_resistance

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
