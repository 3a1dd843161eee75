"""A calibration kit: its standards, and what is known about them beforehand."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    WithJsonSchema,
    WrapSerializer,
    model_validator,
)

from vnacal.errors import InputError
from vnacal.files.fields import (
    FileModel,
    FormatVersion,
    Frequency,
    Length,
    Name,
    Ports,
    Problem,
    Quantity,
    Resistance,
    Text,
)
from vnacal.files.folder import folded
from vnacal.files.names import MethodName, allows_a_calibration
from vnacal.files.shipped import find_config
from vnacal.files.standard import Position, Standard, WaveFiles, default_file, foreign_keys
from vnacal.files.text import excerpt
from vnacal.files.yaml_reader import cause_of, load_model
from vnacal.files.yaml_writer import dump_yaml
from vnacal.standards import STANDARD_TYPES

__all__ = [
    "SWITCH_TERMS",
    "Band",
    "Kit",
    "Plane",
    "Position",
    "Standard",
    "SwitchTermFiles",
    "Tolerances",
    "WaveFiles",
    "kit_to_yaml",
    "load_kit",
    "parse_plane",
]

MAX_STANDARDS = 100
SWITCH_TERMS = "switch terms"  # stands for them wherever files are listed by standard

Plane = Literal["thru-centre", "probe-tips"] | float

_SAME_LENGTH_M = 1e-9
_PLANE_SHIFT = Quantity("m", -10, 10)
_PLANES: dict[str, Plane] = {
    "thrucentre": "thru-centre",
    "thrucenter": "thru-centre",
    "probetips": "probe-tips",
    "probetip": "probe-tips",
}


def parse_plane(text: str | float) -> Plane:
    """`thru-centre`, `probe-tips`, or metres from the thru's centre, away from the probes."""
    try:
        return _plane(text)
    except ValueError as error:
        raise InputError(f"Reference plane: {error}.") from None


def _plane(value: Any) -> Plane:
    if not isinstance(value, str) or any(character.isdigit() for character in value):
        return _PLANE_SHIFT.parse(value)
    letters = "".join(filter(str.isalpha, value)).lower()
    if letters not in _PLANES:
        raise ValueError(
            f"{excerpt(value)} is not thru-centre, probe-tips or a length such as -100 um"
        )
    return _PLANES[letters]


class Tolerances(FileModel):
    """One standard deviation of each source of error."""

    placement: Length = 1e-6
    length: Length = 1e-6
    contact: Resistance = 0.01
    dc_resistance: Resistance = 0.05


class Band(FileModel):
    """A range of frequencies. With no `stop` it runs to the top of the sweep."""

    start: Frequency
    stop: Frequency | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise Problem("stop must be above start", "stop")
        return self


class SwitchTermFiles(FileModel):
    """Two one-port files: a2/b2 with port 1 driving, and a1/b1 with port 2 driving."""

    forward: Text
    reverse: Text


def _none_word(value: Any) -> Any:
    is_none = isinstance(value, str) and value.strip().lower() in ("none", "no", "false", "off")
    return None if is_none else value


_SwitchTerms = Annotated[
    Annotated[
        Annotated[Text, Tag("<two-port>")] | Annotated[SwitchTermFiles, Tag("<one-ports>")],
        Discriminator(
            lambda value: "<one-ports>" if isinstance(value, dict | FileModel) else "<two-port>"
        ),
    ]
    | None,
    BeforeValidator(_none_word),
]
_ReferencePlane = Annotated[
    Plane,
    BeforeValidator(_plane),
    WrapSerializer(
        lambda plane, _: plane if isinstance(plane, str) else _PLANE_SHIFT.write(plane),
        when_used="json",
    ),
    WithJsonSchema({"anyOf": [{"enum": ["thru-centre", "probe-tips", 0]}, {"type": "string"}]}),
]


class Kit(FileModel):
    """The standards of one wafer. Quantities are in SI units."""

    format_version: FormatVersion = 1
    name: Name = "kit"
    permittivity_estimate: Annotated[float, Quantity("", 0.1, 1e4)] | None = Field(
        default=None, description="Effective permittivity of the lines; only a hint."
    )
    switch_terms: _SwitchTerms = Field(
        default="switch_terms.s2p", description="Their file, or none if the data is free of them."
    )
    tolerances: Tolerances = Field(default_factory=Tolerances)
    method: MethodName | None = Field(
        default=None, description="The extraction that gives the lines' impedance."
    )
    line_capacitance: Annotated[float, Quantity("F/m", 1e-12, 1e-7)] | None = Field(
        default=None, description="Known capacitance per length, such as 1.52 pF/cm."
    )
    line_impedance: Annotated[float, Quantity("ohm", 1, 1e4)] | None = Field(
        default=None, description="Known real impedance of the lines."
    )
    series_inductance: Annotated[float, Quantity("H", -1e-6, 1e-6)] | None = Field(
        default=None, description="The resistor's Ls, for a sweep too low to measure it."
    )
    inductance_band: Band | None = Field(
        default=None, description="Where the closed form averages Ls."
    )
    reference_plane: _ReferencePlane = Field(
        default="thru-centre", description="A named plane, or a shift away from the probes."
    )
    ports: Ports | None = Field(default=None, description="Two ports of larger raw files.")
    standards: tuple[Standard, ...] = Field(max_length=MAX_STANDARDS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.line_capacitance is not None and self.line_impedance is not None:
            raise Problem("give line_capacitance or line_impedance, not both", "line_impedance")
        _check_names(self)
        _check_files(self)
        _check_solvable(self)
        return self

    @property
    def thru(self) -> Standard:
        return self._of_type("thru")[0]

    @property
    def lines(self) -> tuple[Standard, ...]:
        """The lines, without the thru."""
        return self._of_type("line")

    @property
    def reflects(self) -> tuple[Standard, ...]:
        return self._of_type("reflect")

    @property
    def resistor(self) -> Standard | None:
        return next(iter(self._of_type("series-resistor")), None)

    @property
    def capacitor(self) -> Standard | None:
        return next(iter(self._of_type("series-capacitor")), None)

    def standard(self, name: str) -> Standard:
        for standard in self.standards:
            if standard.name == name:
                return standard
        names = ", ".join(standard.name for standard in self.standards)
        raise InputError(f"Kit '{self.name}' has no standard '{name}'. It has: {names}.")

    def spacing(self, standard: Standard) -> float:
        """The probe spacing that a standard needs, in the measure of the lines' lengths."""
        choices = standard.length, standard.spacing, self.thru.length
        return next(choice for choice in choices if choice is not None)

    def without(self, *names: str) -> "Kit":
        """The kit less some standards. Raises InputError if what is left is no kit."""
        dropped = [self.standard(name) for name in names]
        kept = [standard for standard in self.standards if standard not in dropped]
        return self._with_standards(kept, f"without {', '.join(names)}")

    def with_dc_resistance(self, ohm: float) -> "Kit":
        """The kit with a newly measured resistance of its series resistor."""
        resistor = self.resistor
        if resistor is None:
            raise InputError(f"Kit '{self.name}' has no series resistor to give a resistance.")
        updated = dict(resistor) | {"dc_resistance": float(ohm)}
        standards = [updated if each is resistor else each for each in self.standards]
        return self._with_standards(standards, "with the new dc_resistance")

    def _of_type(self, standard_type: str) -> tuple[Standard, ...]:
        return tuple(standard for standard in self.standards if standard.type == standard_type)

    def _with_standards(self, standards: list[Any], change: str) -> "Kit":
        try:
            return Kit.model_validate(dict(self) | {"standards": standards})
        except ValidationError as error:
            raise InputError(
                f"Kit '{self.name}' {change}: {cause_of(error.errors()[0])}."
            ) from None


def load_kit(kit: str | Path | Kit) -> Kit:
    """A kit from a YAML file or a shipped name. A Kit is handed back as it is."""
    return kit if isinstance(kit, Kit) else load_model(find_config(kit, "kits"), Kit)


def kit_to_yaml(kit: Kit) -> str:
    """YAML that loads as an equal kit."""
    content = kit.model_dump(mode="json")
    content["switch_terms"] = content["switch_terms"] or "none"
    for standard, written in zip(kit.standards, content["standards"], strict=True):
        unsaid = {key for key, value in written.items() if value is None}
        unsaid.update(foreign_keys(standard.type))
        if standard.file == default_file(standard.name):
            unsaid.add("file")
        for key in unsaid:
            del written[key]
    if band := content["inductance_band"]:
        content["inductance_band"] = {key: value for key, value in band.items() if value}
    return dump_yaml({key: value for key, value in content.items() if value is not None})


def _check_names(kit: Kit) -> None:
    """Names become file names, so they must differ on Windows too."""
    seen: dict[str, str] = {}
    for index, standard in enumerate(kit.standards):
        name, at = standard.name, ("standards", index, "name")
        if folded(name).replace("_", " ") == SWITCH_TERMS:
            raise Problem(f"the name '{name}' is kept for the switch terms", *at)
        other = seen.get(folded(name))
        if other == name:
            raise Problem(f"two standards are named '{name}'", *at)
        if other is not None:
            raise Problem(f"'{name}' and '{other}' would share one file on Windows", *at)
        seen[folded(name)] = name


def _check_files(kit: Kit) -> None:
    switch = kit.switch_terms
    if isinstance(switch, SwitchTermFiles):
        if folded(switch.forward) == folded(switch.reverse):
            raise Problem("forward and reverse name the same file", "switch_terms")
        owners = {folded(file): "the switch terms" for file in (switch.forward, switch.reverse)}
    else:
        owners = {folded(switch): "the switch terms"} if switch else {}
    for index, standard in enumerate(kit.standards):
        for file in standard.file_names:
            if owner := owners.get(folded(file)):
                cause = f"the file '{file}' is already that of {owner}"
                raise Problem(cause, "standards", index, "file")
            owners[folded(file)] = f"'{standard.name}'"


def _check_solvable(kit: Kit) -> None:
    types = [standard.type for standard in kit.standards]
    for needed in ("thru", "reflect"):
        if needed not in types:
            raise Problem(f"a kit needs a standard of type {needed}", "standards")
    for index, single in enumerate(types):
        if not STANDARD_TYPES[single].several and single in types[:index]:
            raise Problem(f"a kit can have only one {single}", "standards", index, "type")
    if not kit.lines and kit.resistor is None and not allows_a_calibration(kit):
        raise Problem("a kit needs a line, or a series-resistor for use with a model", "standards")
    differences = [abs(kit.spacing(line) - kit.spacing(kit.thru)) for line in kit.lines]
    if differences and max(differences) < _SAME_LENGTH_M:
        cause = "every line is as long as the thru; at least one must differ from it"
        raise Problem(cause, "standards", types.index("line"), "length")
