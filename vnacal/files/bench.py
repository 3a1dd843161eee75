"""A bench: the instruments, the sweep, and optionally the simulator that stands in for them."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from vnacal.files.fields import (
    WHOLE_NUMBER,
    FileModel,
    FormatVersion,
    Frequency,
    Length,
    Name,
    Ports,
    Problem,
    Quantity,
    Resistance,
    SignedLength,
    Text,
    one_of,
)
from vnacal.files.shipped import find_config
from vnacal.files.sweep import MAX_POINTS
from vnacal.files.units import format_quantity
from vnacal.files.yaml_reader import load_model
from vnacal.files.yaml_writer import dump_yaml

PLACEHOLDER = "EDIT-ME"

Spacing = Literal["log", "linear"]
ResistanceSource = Literal["kit", "prompt", "meter"]
StationType = Literal["manual", "sentio", "velox"]
PositionerType = Literal["manual", "motorised"]
Dialect = Literal[
    "pna",
    "pna-a07",
    "pna-a09",
    "e5080b",
    "p50xx",
    "m980xa",
    "vectorstar",
    "zna",
    "znb",
    "znbt",
    "zva",
]
Substrate = Literal["auto", "silicon", "quartz", "alumina"]
Mistake = Literal["lifted", "poor-contact", "notch", "wrong-standard", "same-again", "damaged-load"]


_SITES = {
    "sentio": ("wafer", "AuxRight", "AuxLeft", "AuxRight2", "AuxLeft2"),
    "velox": ("wafer", *(str(number) for number in range(1, 21))),
}
_POSITIONERS = {"sentio": ("East", "West", "North", "South"), "velox": tuple("123456")}


def _edited(resource: str) -> str:
    if PLACEHOLDER in resource.upper():
        raise ValueError(
            f"{PLACEHOLDER} is a placeholder, so nothing was contacted. Put the instrument's "
            "address in its place, in your own copy of this file (`vnacal init DIR` makes one)"
        )
    return resource


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("write the lower limit first, and the higher one second")
    return limits


def _with_unit(value: Any) -> Any:
    """A bare 10 is seconds to some and minutes to others."""
    if isinstance(value, str) and value.strip().strip("0.,")[-1:].isdigit():
        raise ValueError(f"a time needs its unit, such as 30 s, 10 min or 2 h, not {value[:20]!r}")
    return value


def _with_degree_sign(value: Any) -> Any:
    """Few keyboards have one, so `85 C` and `85 degC` are taken too."""
    return (
        re.sub(r"(?i)(deg|[°º]|(?<=[\d ])) ?C$", "°C", value) if isinstance(value, str) else value
    )


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int or isinstance(value, Path) else value


def _require_one_of(value: str, choices: tuple[str, ...], what: str, *at: str) -> None:
    if value.lower() not in (choice.lower() for choice in choices):
        listed = ", ".join(choices) if len(choices) < 9 else f"{', '.join(choices[:3])} and so on"
        raise Problem(f"'{value}' is not {what}; those are {listed}", *at)


Resource = Annotated[Text, AfterValidator(_edited), Field(description="A VISA resource string.")]
Backend = Annotated[Text, Field(description="@py for pyvisa-py, @ivi for an installed VISA.")]
Power = Annotated[float, Quantity("dBm", -120, 30)]
Travel = Annotated[tuple[SignedLength, SignedLength], AfterValidator(_rising)]
Seed = Annotated[int, Field(ge=0, lt=2**63), WHOLE_NUMBER]
Duration = Annotated[float, Quantity("s", 0, 1e8), BeforeValidator(_with_unit)]
Temperature = Annotated[float, Quantity("°C", -273, 1000), BeforeValidator(_with_degree_sign)]
NameOrNumber = Annotated[Name, BeforeValidator(_as_text)]


class AnalyzerConfig(FileModel):
    """How to reach the network analyzer."""

    resource: Resource | None = None
    backend: Backend = "@py"
    timeout: Annotated[float, Quantity("s", 0.01, 3600)] = Field(
        default=10.0, description="For one exchange. A sweep gets its own time on top."
    )
    ports: Ports = Field(default=(1, 2), description="The analyzer ports of probes 1 and 2.")


class SweepConfig(FileModel):
    """The sweep that measures every standard. Powers are in dBm."""

    start: Frequency = 100e6
    stop: Frequency = 110e9
    points: Annotated[int, Field(ge=2, le=MAX_POINTS), WHOLE_NUMBER] = 512
    spacing: Annotated[Spacing, one_of(Spacing)] = "log"
    if_bandwidth: Annotated[float, Quantity("Hz", 1, 1e8)] = 100.0
    power: Power = -15.0
    power_ceiling: Power = Field(
        default=-5.0, description="The most power that the thin-film resistor may be given."
    )
    averages: Annotated[int, Field(ge=1, le=65_536), WHOLE_NUMBER] = 1

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stop <= self.start:
            start, stop = (format_quantity(end, "Hz") for end in (self.start, self.stop))
            raise Problem(f"stop ({stop}) must be above start ({start})", "stop")
        if self.power > self.power_ceiling:
            raise Problem(
                f"power ({self.power:g} dBm) is above power_ceiling ({self.power_ceiling:g} dBm), "
                "which protects the thin-film resistor. Lower the power, or raise the ceiling if "
                "the film can take it",
                "power",
            )
        return self


class DcResistanceConfig(FileModel):
    """Where a run gets the series resistor's DC resistance."""

    source: Annotated[ResistanceSource, one_of(ResistanceSource)] = "kit"
    resource: Resource | None = None
    backend: Backend = "@py"
    max_current: Annotated[float, Quantity("A", 1e-9, 0.01)] = Field(
        default=1e-3, description="The most current that the meter may drive through the film."
    )
    four_wire: bool = True


class TravelConfig(FileModel):
    """The lowest and highest chuck coordinate from home, on each axis."""

    x: Travel
    y: Travel


class PositionerConfig(FileModel):
    """The positioner that changes the probe spacing. The other probe stays where it is."""

    type: Annotated[PositionerType, one_of(PositionerType)] = "manual"
    probe: Annotated[int, Field(ge=1, le=2), WHOLE_NUMBER] = Field(
        default=2, description="Which probe it carries."
    )
    name: NameOrNumber | None = Field(
        default=None, description="The station's name for it: East or West, or a Velox number."
    )
    direction: Literal["+x", "-x", "+y", "-y"] | None = Field(
        default=None, description="In its own coordinates, the way that widens the spacing."
    )
    travel: Length | None = Field(default=None, description="How far it may go from its home.")
    least_spacing: Length | None = Field(default=None, description="By default the thru's.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        examples = {"name": "East", "direction": "+x", "travel": "12 mm"}
        for key, example in examples.items():
            if self.type == "motorised" and getattr(self, key) is None:
                raise Problem(f"a motorised positioner needs '{key}', such as `{key}: {example}`")
        for key in ("direction", "travel", "least_spacing"):
            if self.type == "manual" and getattr(self, key) is not None:
                raise Problem(f"'{key}' is for a positioner with `type: motorised`", key)
        return self


class ThermalChuckConfig(FileModel):
    """A thermal chuck, which a campaign's conditions may set. Temperatures are in °C."""

    limits: Annotated[tuple[Temperature, Temperature], AfterValidator(_rising)]
    tolerance: Annotated[float, Quantity("°C", 0.01, 20), BeforeValidator(_with_degree_sign)] = 0.5
    stable_for: Duration = Field(default=60.0, description="How long it must stay in tolerance.")
    timeout: Duration = Field(default=7200.0, description="The longest wait for that.")
    compensates_height: bool = Field(
        default=False, description="Whether the station itself corrects the contact height."
    )


class StationConfig(FileModel):
    """The probe station. A manual one is worked by prompts."""

    type: Annotated[StationType, one_of(StationType)] = "manual"
    resource: Resource | None = None
    backend: Backend = "@py"
    limits: TravelConfig | None = None
    site: NameOrNumber = Field(
        default="wafer", description="The chuck site of the standards. Another is refused."
    )
    positioner: PositionerConfig = Field(default_factory=PositionerConfig)
    thermal_chuck: ThermalChuckConfig | None = None
    wear_file: Annotated[Text, BeforeValidator(_as_text)] | None = Field(
        default=None, description="Where touch-downs are counted, relative to this file."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        motorised = self.positioner.type == "motorised"
        if self.type == "manual":
            if motorised:
                cause = "a motorised positioner needs a station of the type sentio or velox"
                raise Problem(cause, "positioner", "type")
            return self
        _require_one_of(self.site, _SITES[self.type], f"a chuck site of {self.type}", "site")
        if motorised:
            name, what = str(self.positioner.name), f"a positioner of {self.type}"
            _require_one_of(name, _POSITIONERS[self.type], what, "positioner", "name")
        if self.limits is None:
            raise Problem(
                f"a {self.type} station needs travel limits, such as "
                "`limits: {x: [-5 mm, 20 mm], y: [-5 mm, 20 mm]}`"
            )
        return self


class SimulationConfig(FileModel):
    """A simulator in place of every instrument. Each imperfection is one standard deviation."""

    dialect: Annotated[Dialect, one_of(Dialect)] = "pna"
    substrate: Annotated[Substrate, one_of(Substrate)] = "auto"
    seed: Seed = Field(default=0, description="Seeds the noise and the landings.")
    analyzer_seed: Seed = Field(default=0, description="Seeds error boxes and switch terms.")
    noise: Annotated[float, Quantity("", 0, 1)] = 0.0
    placement: Length = 0.0
    contact: Resistance = 0.0
    drift_per_hour: Annotated[float, Quantity("", 0, 1)] = 0.0
    crosstalk: Annotated[float, Quantity("", 0, 0.5)] = Field(
        default=0.0, description="|S21| of a pair of opens at 110 GHz; 0.1 is usual."
    )
    replay: Text | None = Field(
        default=None, description="A folder of raw files to serve, relative to this file."
    )
    mistakes: dict[Name, Annotated[Mistake, one_of(Mistake)]] = Field(
        default_factory=dict, description="By standard: what goes wrong on its first landing."
    )
    faults: tuple[Name, ...] = Field(
        default=(), description="Faults of the instruments, injected at the start."
    )


class Bench(FileModel):
    """The instruments and the sweep. Quantities are in SI units."""

    format_version: FormatVersion = 1
    name: Name = "bench"
    analyzer: AnalyzerConfig = Field(default_factory=AnalyzerConfig)
    sweep: SweepConfig = Field(default_factory=SweepConfig)
    dc_resistance: DcResistanceConfig = Field(default_factory=DcResistanceConfig)
    station: StationConfig = Field(default_factory=StationConfig)
    simulation: SimulationConfig | None = None

    @model_validator(mode="after")
    def _check_resources(self) -> Self:
        resources = {"analyzer": self.analyzer.resource}
        if self.dc_resistance.source == "meter":
            resources["dc_resistance"] = self.dc_resistance.resource
        if self.station.type != "manual":
            resources["station"] = self.station.resource
        for section, resource in resources.items():
            if resource is None and self.simulation is None:
                raise Problem(
                    f"{section} needs the instrument's VISA `resource`, "
                    "unless the bench has a `simulation` section such as `simulation: {}`",
                    section,
                )
            # Simulated data must never pass for a measurement of the instrument named here.
            if resource is not None and self.simulation is not None:
                raise Problem(
                    "a simulated bench contacts no instrument; remove this resource, "
                    "or remove the `simulation` section to use the real one",
                    section,
                    "resource",
                )
        return self


def load_bench(bench: str | Path | Bench) -> Bench:
    """A bench from a YAML file or a shipped name. A Bench is handed back as it is.

    Paths, which the file gives relative to itself, come back absolute.
    """
    if isinstance(bench, Bench):
        return bench
    path = find_config(bench, "benches")
    return with_absolute_paths(load_model(path, Bench), path.parent)


def with_absolute_paths(bench: Bench, folder: Path) -> Bench:
    """The bench as read from a file in this folder."""
    for name, key in (("simulation", "replay"), ("station", "wear_file")):
        section = getattr(bench, name)
        if (path := getattr(section, key, None)) is not None:
            absolute = os.path.normpath((folder / path.replace("\\", "/")).absolute())
            bench = bench.model_copy(update={name: section.model_copy(update={key: absolute})})
    return bench


def bench_to_yaml(bench: Bench) -> str:
    """YAML that loads as an equal bench, with every default written out."""
    return dump_yaml(bench.model_dump(mode="json", exclude_none=True))
