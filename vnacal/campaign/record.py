"""A campaign's folder. A repeat is done when campaign.json lists it, so a kill loses none."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from vnacal.bench.connection.scpi_log import now
from vnacal.bench.run.folder import lock_folder
from vnacal.campaign.digest import Digest, digest_of, read_digest, write_digest
from vnacal.errors import InputError
from vnacal.files.storage import read_json, write_json
from vnacal.files.text import reason
from vnacal.maths.arrays import Complex
from vnacal.report.provenance import simulated_label
from vnacal.results.folder import load_result
from vnacal.results.result import Result
from vnacal.solution.measurements import dc_resistance
from vnacal.version import __version__

RECORD = "campaign.json"
FORMAT_VERSION = 1

_USERS_KEYS = (".settings", ".mistakes")  # mappings whose keys the plan's author chose


@dataclass(frozen=True)
class Repeat:
    """One calibration and its devices. `failure` is empty if it passed."""

    number: int  # from 1
    condition: str  # empty if there is none
    time_s: float | None  # from the start of the campaign; None if it is not known
    source: str  # the folder of its raw files
    failure: str = ""
    warnings: tuple[str, ...] = ()
    from_model: bool = False
    series_inductance_h: dict[str, float | None] = field(default_factory=dict)  # by method
    series_inductance_std_h: float | None = None
    dc_resistance_ohm: float | None = None
    temperature_c: float | None = None  # as read from a thermal chuck that the campaign set


def _is_time(text: str) -> str:
    seconds_of(text)
    return text


class Record(BaseModel):
    """The content of campaign.json."""

    model_config = ConfigDict(defer_build=True)

    format_version: int = FORMAT_VERSION
    vnacal_version: str = __version__
    started: Annotated[str, AfterValidator(_is_time)]
    resumed: list[str] = []
    plan: dict[str, Any]  # all that a resume must find unchanged
    planned: int
    analyzer: dict[str, Any] | None = None
    calibration: str = ""  # a description of the one in use
    simulated: str = ""
    begun: int = 0  # the number of the newest repeat, finished or not
    begun_s: float = 0.0
    pushed: str | None = None  # the calibration's name on the analyzer
    repeats: list[Repeat] = []


def seconds_of(iso_time: str) -> float:
    return datetime.fromisoformat(iso_time).timestamp()


def time_of_run(run: Mapping[str, Any]) -> float | None:
    """The mean time of a run's sweeps, in seconds since 1970, if its record says."""
    try:
        return fmean({take["standard"]: seconds_of(take["time"]) for take in run["takes"]}.values())
    except (KeyError, TypeError, ValueError):
        return None


class CampaignFolder:
    """Get one from `claim_campaign`. Nothing is written before `begin`."""

    def __init__(self, path: Path, plan: dict[str, Any], planned: int) -> None:
        self.path = path
        self.is_new = not (path / RECORD).is_file()
        if self.is_new:
            self.record = Record(started=now(), plan=plan, planned=planned)
            return
        self.record = read_record(path / RECORD)
        if changed := _differences(self.record.plan, plan):
            raise InputError(
                f"{path}: this campaign was started with another plan. These differ: "
                f"{', '.join(changed[:5])}. {RECORD} holds what they were; put them back, or start "
                "a new campaign in another folder."
            )

    def begin(self) -> None:
        if not self.is_new:
            self.record.resumed.append(now())
        self.save()

    def save(self) -> None:
        write_json(self.path / RECORD, self.record.model_dump())

    def keep(self, repeat: Repeat, result: Result, devices: Mapping[str, Complex]) -> Repeat:
        """Store what the analysis needs, and return the repeat with its outcome filled in."""
        solution, record = result.solution, self.record
        record.simulated = record.simulated or simulated_label(result)
        repeat = replace(
            repeat, from_model=solution.from_model, dc_resistance_ohm=dc_resistance(solution.kit)
        )
        if not result.passed:
            return replace(repeat, failure=" ".join(each.message for each in result.failures))
        write_digest(digest_of(result, devices), self._digest_file(repeat))
        record.calibration = result.calibration().description
        repeat = replace(repeat, warnings=(*repeat.warnings, *result.warnings))
        if solution.from_model:
            return repeat
        return replace(
            repeat,
            series_inductance_h=dict(result.solution.inductances),
            series_inductance_std_h=result.series_inductance_std_h,
        )

    def first_model(self) -> Result | None:
        """The saved result of the first repeat that passed, for three-standard ones to use."""
        passed = (repeat for repeat in self.record.repeats if not repeat.failure)
        return next((load_result(self.repeat_folder(each.number)) for each in passed), None)

    def digest(self, repeat: Repeat) -> Digest:
        return read_digest(self._digest_file(repeat))

    def repeat_folder(self, number: int) -> Path:
        return self.path / "repeats" / f"{number:04}"

    def _digest_file(self, repeat: Repeat) -> Path:
        return self.repeat_folder(repeat.number) / "digest.npz"


@contextmanager
def claim_campaign(
    path: Path, plan: dict[str, Any], planned: int, *, resume: bool
) -> Iterator[CampaignFolder]:
    """Lock the folder. On a resume, `plan` must be what the campaign was started with."""
    try:
        has_record = (path / RECORD).is_file()
        has_files = path.is_dir() and any(each.name[0] != "." for each in path.iterdir())
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be used: {reason(error)}.") from None
    if has_files and not has_record:
        raise InputError(f"{path}: holds files that are not a campaign's. Choose a new folder.")
    if resume and not has_record:
        raise InputError(
            f"{path}: there is no campaign to resume. Start one without `resume=True`."
        )
    with lock_folder(path):
        folder = CampaignFolder(path, plan, planned)
        if not folder.is_new and not resume:
            raise InputError(
                f"{path}: already holds a campaign. Add `resume=True` to go on with it, or "
                "choose a new folder."
            )
        yield folder


def read_record(path: Path) -> Record:
    try:
        return Record.model_validate(read_json(path, version=FORMAT_VERSION))
    except ValidationError as error:
        place = " > ".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path}: '{place}' is missing or damaged.") from None


def _differences(old: Any, new: Any, place: str = "") -> list[str]:
    """A key that only one side has is from another release of vnacal, not a change of plan."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        differ = any(_differences(*pair, place) for pair in zip(old, new, strict=True))
        return [place] if differ else []
    has_our_keys = isinstance(old, dict) and not place.endswith(_USERS_KEYS)
    if has_our_keys and isinstance(new, dict) and old.keys() & new.keys():
        return [
            found
            for key in old
            if key in new
            for found in _differences(old[key], new[key], f"{place}.{key}" if place else key)
        ]
    return [] if old == new else [place]
