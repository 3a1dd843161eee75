"""Reading a run's record back. People may edit it, so what a resume relies on is checked."""

from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from vnacal.errors import InputError
from vnacal.files.raw import RUN_FORMAT_VERSION
from vnacal.files.storage import read_json


class _Choices(BaseModel):
    method: str | None
    model: str | None
    reference: str | None
    plane: str | float | None
    trials: int | None
    seed: int | None
    calibration: str | None
    push: bool | None


class _Take(BaseModel):
    standard: str


class _Pushed(BaseModel, extra="forbid"):
    name: str
    verified: bool
    difference: float | None


class _Record(BaseModel):
    analyzer: dict[str, str]
    settings: dict[str, Any]
    actual_settings: dict[str, Any]
    choices: _Choices
    resumed: list[str]
    skipped: list[str]
    takes: list[_Take]
    meter_ohm: dict[str, float]
    dc_resistance_ohm: float | None
    pushed: _Pushed | None
    signal_path: dict[str, str] = {}
    load_resistance_ohm: dict[str, list[float]] = {}
    raw_has_switch_terms: bool | None = None


def read_record(file: Path) -> dict[str, Any]:
    record = read_json(file, version=RUN_FORMAT_VERSION)
    try:
        _Record.model_validate(record, strict=True)
    except ValidationError as error:
        place = ".".join(str(key) for key in error.errors()[0]["loc"][:2])
        raise InputError(f"{file}: '{place}' is missing or damaged.") from None
    return record
