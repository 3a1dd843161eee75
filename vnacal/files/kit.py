"""A calibration kit: its standards, and what is known about them beforehand."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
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
    one_of,
)
from vnacal.files.folder import folded
from vnacal.files.names import CalibrationName, MethodName, why_no_calibration
from vnacal.files.shipped import find_config
from vnacal.files.standard import (
    AT_PROBE_TIPS,
    Position,
    Standard,
    WaveFiles,
    default_file,
    foreign_keys,
)
from vnacal.files.text import excerpt
from vnacal.files.touchstone.header import checked_option_line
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
    "SwitchTermSlots",
    "Tolerances",
    "WaveFiles",
    "kit_to_yaml",
    "load_kit",
    "parse_plane",
]

MAX_STANDARDS = 100
SWITCH_TERMS = "switch terms"  # stands for them wherever files are listed by standard

Plane = Literal["thru-centre", "probe-tips"] | float

Slot = Literal["S11", "S21", "S12", "S22"]

_SAME_LENGTH_M = 1e-9
# A written kit spells these out even where they have their defaults.
_ALWAYS_WRITTEN = {
    *("format_version", "name", "switch_terms", "tolerances", "reference_plane"),
    *("placement", "length", "contact", "dc_resistance", "offset", "optional"),
}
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
    capacitance: Annotated[float, Quantity("F", 0, 1e-10)] = 0.5e-15
    inductance: Annotated[float, Quantity("H", 0, 1e-7)] = 1e-12
    delay: Annotated[float, Quantity("s", 0, 1e-7)] = 0.05e-12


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


class SwitchTermSlots(FileModel):
    """One two-port file, and the slots that hold the forward and the reverse term."""

    file: Text
    forward: Annotated[Slot, one_of(Slot)] = "S21"
    reverse: Annotated[Slot, one_of(Slot)] = "S12"

    @model_validator(mode="after")
    def _check_distinct(self) -> Self:
        if self.forward == self.reverse:
            raise Problem("forward and reverse name the same slot", "reverse")
        return self


def _switch_term_form(value: Any) -> str:
    if isinstance(value, SwitchTermSlots) or (isinstance(value, dict) and "file" in value):
        return "<slots>"
    return "<one-ports>" if isinstance(value, dict | FileModel) else "<two-port>"


def _none_word(value: Any) -> Any:
    is_none = isinstance(value, str) and value.strip().lower() in ("none", "no", "false", "off")
    return None if is_none else value


_SwitchTerms = Annotated[
    Annotated[
        Annotated[Text, Tag("<two-port>")]
        | Annotated[SwitchTermFiles, Tag("<one-ports>")]
        | Annotated[SwitchTermSlots, Tag("<slots>")],
        Discriminator(_switch_term_form),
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
    calibration: CalibrationName | None = Field(
        default=None, description="The one that is used; by default the best that the kit allows."
    )
    permittivity_estimate: Annotated[float, Quantity("", 0.1, 1e4)] | None = Field(
        default=None, description="Effective permittivity of the lines; only a hint."
    )
    cutoff: Frequency | None = Field(
        default=None, description="The lines are waveguide with this cutoff; only a hint."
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
    option_line: Annotated[Text, AfterValidator(checked_option_line)] | None = Field(
        default=None, description="For raw files that have none, such as GHz S RI R 50."
    )
    second_tier: bool = Field(
        default=False, description="The files are meant to be corrected already."
    )
    crosstalk: bool = Field(
        default=False, description="Correct it, from the pairs of opens, shorts and loads."
    )
    standards: tuple[Standard, ...] = Field(max_length=MAX_STANDARDS)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.line_capacitance is not None and self.line_impedance is not None:
            raise Problem("give line_capacitance or line_impedance, not both", "line_impedance")
        if "thru" not in (standard.type for standard in self.standards):
            raise Problem("a kit needs a standard of type thru", "standards")
        # These depend on other keys, and the model is frozen.
        if self.second_tier and "switch_terms" not in self.model_fields_set:
            self.__dict__["switch_terms"] = None  # the first tier has removed them
        self.__dict__["standards"] = _with_probe_tips_placed(self)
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

    @property
    def load(self) -> Standard | None:
        return next(iter(self._of_type("load")), None)

    @property
    def one_ports(self) -> tuple[Standard, ...]:
        """The pairs of one-ports: the reflects, then the load."""
        return *self.reflects, *self._of_type("load")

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
        return self.with_resistances({resistor.name: ohm})

    def with_resistances(self, measured_ohm: Mapping[str, float | Sequence[float]]) -> "Kit":
        """The kit with newly measured DC resistances, by standard. A load may have two."""
        measured = {"port2_dc_resistance": None, "nominal": False}
        updated = {
            name: dict(self.standard(name)) | measured | {"dc_resistance": _plain_numbers(ohm)}
            for name, ohm in measured_ohm.items()
        }
        standards = [updated.get(each.name, each) for each in self.standards]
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
    content = _written(kit)
    content["switch_terms"] = content["switch_terms"] or "none"
    content["tolerances"] = _written(kit.tolerances)
    if kit.inductance_band:
        content["inductance_band"] = _written(kit.inductance_band)
    content["standards"] = [_written_standard(standard) for standard in kit.standards]
    return dump_yaml(content)


def _written(model: FileModel) -> dict[str, Any]:
    fields = type(model).model_fields
    return {
        key: value
        for key, value in model.model_dump(mode="json").items()
        if key in _ALWAYS_WRITTEN or getattr(model, key) != fields[key].default
    }


def _written_standard(standard: Standard) -> dict[str, Any]:
    written = _written(standard)
    if second := written.pop("port2_dc_resistance", None):
        written["dc_resistance"] = [written["dc_resistance"], second]
    if standard.file == default_file(standard.name):
        del written["file"]
    foreign = foreign_keys(standard.type)
    return {key: value for key, value in written.items() if not (value is None or key in foreign)}


def _plain_numbers(values: float | Sequence[float]) -> float | list[float]:
    return [float(each) for each in values] if isinstance(values, Sequence) else float(values)


def _with_probe_tips_placed(kit: Kit) -> tuple[Standard, ...]:
    tips = 0 - kit.spacing(kit.thru) / 2  # not -0.0, which would be written so
    for index, each in enumerate(kit.standards):
        if (
            each.in_air
            and each.offset != AT_PROBE_TIPS
            and abs(each.offset - tips) > _SAME_LENGTH_M
        ):
            cause = "an open in the air lies at the probe tips; leave its offset out"
            raise Problem(cause, "standards", index, "offset")
    return tuple(
        each.model_copy(update={"offset": tips}) if each.offset == AT_PROBE_TIPS else each
        for each in kit.standards
    )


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
        switch = switch.file if isinstance(switch, SwitchTermSlots) else switch
        owners = {folded(switch): "the switch terms"} if switch else {}
    for index, standard in enumerate(kit.standards):
        for file in standard.file_names:
            if owner := owners.get(folded(file)):
                cause = f"the file '{file}' is already that of {owner}"
                raise Problem(cause, "standards", index, "file")
            owners[folded(file)] = f"'{standard.name}'"


def _check_solvable(kit: Kit) -> None:
    types = [standard.type for standard in kit.standards]
    for index, single in enumerate(types):
        if not STANDARD_TYPES[single].several and single in types[:index]:
            raise Problem(f"a kit can have only one {single}", "standards", index, "type")
    if cause := why_no_calibration(kit):
        raise Problem(cause, "standards")
    differences = [abs(kit.spacing(line) - kit.spacing(kit.thru)) for line in kit.lines]
    if differences and max(differences) < _SAME_LENGTH_M:
        cause = "every line is as long as the thru; at least one must differ from it"
        raise Problem(cause, "standards", types.index("line"), "length")
