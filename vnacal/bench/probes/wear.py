"""The file that counts touch-downs on each site of each kit, and marks the sites that failed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock
from pydantic import BaseModel, ConfigDict, NonNegativeInt, ValidationError

from vnacal.errors import InputError
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit, Standard
from vnacal.files.storage import read_json, write_json
from vnacal.files.text import reason

FORMAT_VERSION = 1

_LOCK_WAIT_S = 5.0

Point = tuple[float, float]


class SiteWear(BaseModel):
    """A site is known by its position, so one that the kit moves starts afresh."""

    model_config = ConfigDict(defer_build=True, extra="forbid")

    position_m: Point | None
    touchdowns: NonNegativeInt = 0
    failed: str | None = None  # when, as an ISO time
    reason: str | None = None


class _Content(BaseModel):
    model_config = ConfigDict(defer_build=True, extra="forbid")

    format_version: int = FORMAT_VERSION
    kits: dict[str, dict[str, list[SiteWear]]] = {}  # by the kit's name, then the standard's


def site_positions(standard: Standard) -> list[Point | None]:
    """Its own position, if it has one, and then those of its spares."""
    positions = (standard.position, *standard.spares)
    return [None if each is None else (each.x, each.y) for each in positions]


def wear_path(bench: Bench, *, simulated: bool) -> Path | None:
    """Simulated landings wear nothing, so they are kept only in a file that the bench names."""
    if bench.station.wear_file is not None:
        return Path(bench.station.wear_file)
    return None if simulated else Path.home() / ".vnacal" / "wear.json"


class WearRecord:
    """One kit's part of the file, which several benches may share. With no path, in memory."""

    def __init__(self, path: Path | None, kit_name: str) -> None:
        self.path = path
        self._kit_name = kit_name
        self._content = _Content()
        self._read()

    def sites(self, standard: Standard) -> list[SiteWear]:
        """In the order of `site_positions`."""
        known = self._content.kits.setdefault(self._kit_name, {}).setdefault(standard.name, [])
        positions, seen = site_positions(standard), [each.position_m for each in known]
        known += [SiteWear(position_m=each) for each in positions if each not in seen]
        by_position = {each.position_m: each for each in known}
        return [by_position[each] for each in positions]

    @contextmanager
    def changing(self, standard: Standard, index: int) -> Iterator[SiteWear]:
        """Gives the site as the file has it now, and saves it. Raises InputError if it cannot."""
        if self.path is None:
            yield self.sites(standard)[index]
            return
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path.with_name(f".{self.path.name}.lock"), _LOCK_WAIT_S):
                self._read()
                yield self.sites(standard)[index]
                write_json(self.path, self._content.model_dump())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {reason(error)}.") from None

    def _read(self) -> None:
        if self.path is None or not self.path.exists():
            return
        advice = "Mend the file, or delete it to count touch-downs from zero."
        try:
            self._content = _Content.model_validate(read_json(self.path, version=FORMAT_VERSION))
        except InputError as error:
            raise InputError(f"{error} {advice}") from None
        except ValidationError as error:
            place = " > ".join(map(str, error.errors()[0]["loc"]))
            raise InputError(f"{self.path}: '{place}' is missing or damaged. {advice}") from None


def wear_facts(bench: Bench, kit: Kit) -> dict[str, str]:
    """A labelled line on the touch-downs so far, or none if there have been none."""
    record = WearRecord(wear_path(bench, simulated=bench.simulation is not None), kit.name)
    sites = {each.name: record.sites(each) for each in kit.standards if not each.in_air}
    if not any(site.touchdowns for each in sites.values() for site in each):
        return {}
    counts = ", ".join(
        f"{name} " + " / ".join(f"{s.touchdowns}{' (failed)' if s.failed else ''}" for s in each)
        for name, each in sites.items()
    )
    return {"Touch-downs": f"{counts}; counted for each site in {record.path}"}
