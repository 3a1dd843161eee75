"""A bench: the instruments, the sweep, and optionally the simulator that stands in for them."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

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
Dialect = Literal["pna", "vectorstar", "zna", "zva"]
Substrate = Literal["auto", "silicon", "quartz"]
Mistake = Literal["lifted", "poor-contact", "notch", "wrong-standard", "same-again"]


def _edited(resource: str) -> str:
    if PLACEHOLDER in resource.upper():
        raise ValueError(
            f"{PLACEHOLDER} is a placeholder, so nothing was contacted. Put the instrument's "
            "address in its place, in your own copy of this file (`vnacal init DIR` makes one)"
        )
    return resource


def _rising(limits: tuple[float, float]) -> tuple[float, float]:
    if limits[0] >= limits[1]:
        raise ValueError("write the lower limit first, as in [-5 mm, 20 mm]")
    return limits


Resource = Annotated[Text, AfterValidator(_edited), Field(description="A VISA resource string.")]
Backend = Annotated[Text, Field(description="@py for pyvisa-py, @ivi for an installed VISA.")]
Power = Annotated[float, Quantity("dBm", -120, 30)]
Travel = Annotated[tuple[SignedLength, SignedLength], AfterValidator(_rising)]
Seed = Annotated[int, Field(ge=0, lt=2**63), WHOLE_NUMBER]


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


class StationConfig(FileModel):
    """The probe station. A manual one is worked by prompts."""

    type: Annotated[StationType, one_of(StationType)] = "manual"
    resource: Resource | None = None
    backend: Backend = "@py"
    limits: TravelConfig | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type != "manual" and self.limits is None:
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
    replay: Text | None = Field(
        default=None, description="A folder of raw files to serve, relative to this file."
    )
    mistakes: dict[Name, Annotated[Mistake, one_of(Mistake)]] = Field(
        default_factory=dict, description="By standard: what goes wrong on its first landing."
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

    `simulation.replay`, which the file gives relative to itself, comes back as an absolute path.
    """
    if isinstance(bench, Bench):
        return bench
    path = find_config(bench, "benches")
    loaded = load_model(path, Bench)
    if loaded.simulation is None or loaded.simulation.replay is None:
        return loaded
    replay = (path.parent / loaded.simulation.replay.replace("\\", "/")).absolute()
    simulation = loaded.simulation.model_copy(update={"replay": str(replay)})
    return loaded.model_copy(update={"simulation": simulation})


def bench_to_yaml(bench: Bench) -> str:
    """YAML that loads as an equal bench, with every default written out."""
    return dump_yaml(bench.model_dump(mode="json", exclude_none=True))
