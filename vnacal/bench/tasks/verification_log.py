"""Every verification of a result, kept beside it, so that its drift can be followed."""

from pathlib import Path

from pydantic import AwareDatetime, BaseModel, ValidationError

from vnacal.bench.connection.analyzer_backup import undo_file
from vnacal.errors import InputError
from vnacal.files.storage import read_json, write_json
from vnacal.results.result import Result

_FILE = "verifications.json"
_FORMAT_VERSION = 1


class Entry(BaseModel):
    """The figures are of |ΔS| in the usable band."""

    time: AwareDatetime
    solved: str  # tells the result from another that was solved into the same folder
    standard: str
    passed: bool
    largest: float
    median: float
    median_limit: float


class _Log(BaseModel):
    format_version: int = _FORMAT_VERSION
    verifications: list[Entry] = []


def solved_at(result: Result) -> str:
    return str(result.provenance.get("solved"))


def verifications(folder: Path, result: Result) -> list[Entry]:
    return [each for each in _read(folder).verifications if each.solved == solved_at(result)]


def add_verification(folder: Path, entry: Entry) -> None:
    log = _read(folder)
    log.verifications.append(entry)
    write_json(_file(folder), log.model_dump(mode="json"))


def _file(folder: Path) -> Path:
    return undo_file(folder).with_name(_FILE)


def _read(folder: Path) -> _Log:
    if not (file := _file(folder)).is_file():
        return _Log()
    try:
        return _Log.model_validate(read_json(file, version=_FORMAT_VERSION))
    except ValidationError as error:
        place = ".".join(str(key) for key in error.errors()[0]["loc"])
        raise InputError(f"{file}: '{place}' is missing or damaged.") from None
