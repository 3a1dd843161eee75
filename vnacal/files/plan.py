"""A campaign's plan: the repeats to measure on a bench, or the earlier ones to analyse."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from vnacal.files.bench import Bench, Duration, Temperature, with_absolute_paths
from vnacal.files.fields import (
    WHOLE_NUMBER,
    FileModel,
    FormatVersion,
    Length,
    Name,
    NameFrom,
    Problem,
    Text,
)
from vnacal.files.folder import folded
from vnacal.files.names import MethodName, calibration_names
from vnacal.files.shipped import find_config, shipped_configs
from vnacal.files.standard import Position, RawFile
from vnacal.files.yaml_reader import load_model

MAX_REPEATS = 10_000
MAX_DEVICES = 100
MAX_CONDITIONS = 100


def _repeat_kinds() -> tuple[str, ...]:
    """A calibration's own name means full repeats, with that calibration in use."""
    return ("full", "three-standard", *calibration_names())


Repeats = Annotated[int, Field(ge=1, le=MAX_REPEATS), WHOLE_NUMBER]


class Device(FileModel):
    """Something that is measured after each calibration, and corrected by it."""

    name: Name
    position: Position | None = Field(
        default=None, description="Where an automatic station finds it."
    )
    spacing: Length | None = Field(
        default=None, description="Probe spacing, if not that of the thru."
    )
    file: RawFile | None = Field(
        default=None, description="Its raw data in a folder measured earlier, as in a kit."
    )


class Condition(FileModel):
    """A state of the bench, such as a temperature, in which some of the repeats are made."""

    name: Name
    prompt: Text | None = Field(default=None, description="What the operator is asked to do.")
    temperature: Temperature | None = Field(default=None, description="Of the chuck, in °C.")
    settings: dict[Name, Text] = Field(
        default_factory=dict, description="Handed to a Python callback, as text."
    )
    settle: Duration = Field(default=0.0, description="The wait after it has been set.")
    repeats: Repeats | None = Field(default=None, description="By default the plan's.")


class Folder(FileModel):
    """Raw files measured earlier. A `*` in the last part of the path names several folders."""

    path: Text
    condition: Name | None = None
    time: Duration | None = Field(
        default=None, description="When it was measured, from any one moment."
    )


def _form(value: Any) -> str:
    return "<keys>" if isinstance(value, dict | FileModel) else "<text>"


def _from_python_path(value: Any) -> Any:
    return str(value) if isinstance(value, Path) else value


_Path = Annotated[Text, BeforeValidator(_from_python_path)]
_Text = Annotated[_Path, Tag("<text>")]
_Bench = Annotated[_Text | Annotated[Bench, Tag("<keys>")], Discriminator(_form)]
_Folder = Annotated[_Text | Annotated[Folder, Tag("<keys>")], Discriminator(_form)]

_SOURCES = ("bench", "folders", "sweeps_in")
_BENCH_ONLY = ("repeats", "conditions", "push", "stop_after_failures")


class Plan(FileModel):
    """What a campaign does. Quantities are in SI units; paths are relative to the plan's file."""

    format_version: FormatVersion = 1
    name: Name | None = Field(default=None, description="By default the kit's.")
    kit: _Path = Field(description="A kit file, or a shipped kit.")
    bench: _Bench | None = Field(
        default=None, description="A bench file, a shipped bench, or a bench's own keys."
    )
    folders: tuple[_Folder, ...] = Field(
        default=(), max_length=MAX_REPEATS, description="Earlier folders, one repeat each."
    )
    sweeps_in: _Path | None = Field(
        default=None, description="One earlier folder, whose repeated sweeps are the repeats."
    )
    repeats: Repeats | None = Field(default=None, description="In each condition.")
    interval: Duration = Field(default=0.0, description="From one repeat's start to the next's.")
    calibration: Annotated[str, NameFrom(_repeat_kinds)] = Field(
        default="full", description="With three-standard and no model, the first repeat is full."
    )
    model: _Path | None = Field(default=None, description="An earlier result of this kit.")
    method: MethodName | None = None
    reference: _Path | None = Field(
        default=None, description="A lossless wafer's result, for the method comparison."
    )
    devices: tuple[Device, ...] = Field(default=(), max_length=MAX_DEVICES)
    conditions: tuple[Condition, ...] = Field(default=(), max_length=MAX_CONDITIONS)
    push: bool = Field(default=False, description="Push the last repeat's calibration.")
    stop_after_failures: Repeats = Field(
        default=3, description="So many failed repeats in a row stop the campaign."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        sources = [key for key in _SOURCES if getattr(self, key)]
        if len(sources) != 1:
            cause = "a plan needs exactly one of bench (to measure), folders and sweeps_in"
            raise Problem(cause, *sources[1:2])
        if self.model is not None and self.calibration != "three-standard":
            raise Problem("a model serves only `calibration: three-standard`", "model")
        _require_distinct(self.devices, "devices")
        _require_distinct(self.conditions, "conditions")
        if self.bench is None:
            _check_earlier(self)
        else:
            _check_live(self)
        return self

    @property
    def schedule(self) -> list[Condition | None]:
        """The condition of each repeat on the bench, in order."""
        if not self.conditions:
            return [None] * (self.repeats or 0)
        return [each for each in self.conditions for _ in range(each.repeats or self.repeats or 0)]


def load_plan(plan: str | Path | Plan) -> Plan:
    """A plan from a YAML file or a shipped name. A Plan is handed back as it is.

    Paths, which the file gives relative to itself, come back absolute.
    """
    if isinstance(plan, Plan):
        return plan
    file = find_config(plan, "campaigns")
    loaded = load_model(file, Plan)

    def beside(path: str) -> str:
        return os.path.normpath((file.parent / path.replace("\\", "/")).absolute())

    def config(name: str, folder: str) -> str:
        shipped = shipped_configs(folder).get(name.lower())
        return str(shipped) if shipped and not Path(beside(name)).is_file() else beside(name)

    def moved(section: Any, key: str) -> Any:
        return section.model_copy(update={key: beside(getattr(section, key))})

    changes: dict[str, Any] = {
        key: beside(path)
        for key in ("sweeps_in", "model", "reference")
        if (path := getattr(loaded, key)) is not None
    }
    changes["kit"] = config(loaded.kit, "kits")
    changes["folders"] = tuple(
        beside(each) if isinstance(each, str) else moved(each, "path") for each in loaded.folders
    )
    bench = loaded.bench
    if isinstance(bench, str):
        changes["bench"] = config(bench, "benches")
    elif bench is not None:
        changes["bench"] = with_absolute_paths(bench, file.parent)
    return loaded.model_copy(update=changes)


def _require_distinct(named: Sequence[Device | Condition], key: str) -> None:
    """Names become file names, so they must differ on Windows too."""
    names = [folded(each.name) for each in named]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise Problem(f"two {key} are named '{named[index].name}'", key, index, "name")


def _check_live(plan: Plan) -> None:
    counts = [each.repeats or plan.repeats or 0 for each in plan.conditions] or [plan.repeats or 0]
    if not all(counts):
        raise Problem("'repeats' is missing: say how many calibrations to make, as `repeats: 10`")
    if sum(counts) > MAX_REPEATS:
        raise Problem(f"these make {sum(counts)} repeats; the limit is {MAX_REPEATS}", "conditions")
    for index, device in enumerate(plan.devices):
        if device.file is not None:
            cause = "a device's file is for folders measured earlier; on a bench it is measured"
            raise Problem(cause, "devices", index, "file")


def _check_earlier(plan: Plan) -> None:
    for key in _BENCH_ONLY:
        if getattr(plan, key) != Plan.model_fields[key].default:
            raise Problem(f"'{key}' is for a plan that measures on a bench", key)
    timed = [isinstance(each, Folder) and each.time is not None for each in plan.folders]
    if any(timed) and not all(timed):
        raise Problem("give every folder a time, or none", "folders", timed.index(False))
    if any(timed) and plan.interval:
        raise Problem("give the folders times or the plan an interval, not both", "interval")
    for index, folder in enumerate(plan.folders):
        if isinstance(folder, Folder) and folder.time is not None and "*" in folder.path:
            raise Problem("several folders cannot share one time", "folders", index, "time")
