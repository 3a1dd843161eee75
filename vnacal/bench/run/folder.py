"""A run's folder. A standard is measured when its file is there, so a kill can lose no sweep."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from vnacal.bench.connection.analyzer_backup import UNDO_FILE
from vnacal.bench.connection.scpi_log import now
from vnacal.bench.run.record import read_record
from vnacal.errors import InputError
from vnacal.files.bench import Bench, bench_to_yaml
from vnacal.files.kit import Kit, kit_to_yaml
from vnacal.files.raw import RUN_FORMAT_VERSION, RUN_RECORD
from vnacal.files.standard import default_file
from vnacal.files.storage import write_atomic, write_json
from vnacal.files.sweep import Sweep
from vnacal.files.text import read_bytes, reason
from vnacal.files.touchstone import read_two_port, write_touchstone
from vnacal.jobs.solve import save_result
from vnacal.maths.arrays import two_port
from vnacal.results.folder import write_result
from vnacal.results.result import Result
from vnacal.version import __version__
from vnacal_instruments import RawSweep

SWITCH_TERMS_FILE = "switch_terms.s2p"

_LOCK = ".lock"


class RunFolder:
    """Get one from `claim_folder`. `record` is its run.json, and empty until `begin`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.result = path / "result"
        self.record = read_record(path / RUN_RECORD) if (path / RUN_RECORD).is_file() else {}

    def begin(self, kit: Kit, bench: Bench, facts: dict[str, Any]) -> None:
        """Start the record, or note that it is taken up again."""
        if self.record:
            self.record["resumed"].append(now())
        else:
            self.record = {
                "format_version": RUN_FORMAT_VERSION,
                "vnacal_version": __version__,
                "started": now(),
                "resumed": [],
                "kit": kit.name,
                "bench": bench.name,
                "files": {each.name: default_file(each.name) for each in kit.standards},
                "switch_terms_file": kit.switch_terms and SWITCH_TERMS_FILE,
                "raw_has_switch_terms": None,
                "skipped": [],
                "takes": [],
                "meter_ohm": {},
                "dc_resistance_ohm": None,
                "dc_resistance_source": None,
            }
        self.update(**facts, finished=None, pushed=None)
        for name, text in {
            "kit.yaml": kit_to_yaml(kit),
            "bench.yaml": bench_to_yaml(bench),
        }.items():
            if not (self.path / name).exists():
                write_atomic(self.path / name, text)

    def update(self, **entries: Any) -> None:
        self.record.update(entries)
        write_json(self.path / RUN_RECORD, self.record)

    def has(self, name: str) -> bool:
        return (self.path / default_file(name)).is_file()

    def read(self, file: str) -> Sweep:
        return read_two_port(self.path / file)

    def save_sweep(self, name: str, raw: RawSweep, comments: Sequence[str]) -> None:
        """The switch terms go first, so that a thru is never there without them."""
        if raw.forward_switch is not None:
            terms = two_port(0, raw.reverse_switch, raw.forward_switch, 0)
            legend = "Switch terms: forward (a2/b2) in the place of S21, reverse (a1/b1) in S12"
            self._replace(
                SWITCH_TERMS_FILE, Sweep(raw.frequency_hz, terms), [legend, *comments[1:]]
            )
        self._replace(default_file(name), Sweep(raw.frequency_hz, raw.s), comments)

    def save_result(self, result: Result) -> None:
        if self.result.exists():
            kept = self._place_for_earlier(self.result)
            try:
                kept.parent.mkdir(exist_ok=True)
                self.result.rename(kept)
            except OSError as error:
                raise InputError(f"{self.result}: cannot be moved: {reason(error)}.") from None
        save_result(result, self.result)

    def keep_copy(self, role: str, result: Result) -> None:
        """Of the model or the reference, so that the folder is all that a resume needs."""
        staging = self.path / f".result.{role}.new"
        with _errors_of(self.path):
            write_result(result, staging)
            shutil.rmtree(self.path / role, ignore_errors=True)
            staging.rename(self.path / role)

    def _replace(self, file: str, sweep: Sweep, comments: Sequence[str]) -> None:
        path = self.path / file
        if path.exists():
            earlier = read_bytes(path)
            write_atomic(self._place_for_earlier(path, earlier), earlier)
        write_touchstone(path, sweep, comments=comments)

    def _place_for_earlier(self, path: Path, content: bytes | None = None) -> Path:
        """The first free number, or the copy that an attempt which then failed has made."""
        places = (self.path / "earlier" / f"{path.stem}.{n}{path.suffix}" for n in count(1))
        return next(
            place
            for place in places
            if not place.exists() or (content is not None and read_bytes(place) == content)
        )


def own_file(path: Path, what: str, *, resume: bool) -> Path:
    """A run's copy of its "kit" or "bench", in place of one that is not given."""
    if not resume:
        needed = "a kit" if what == "kit" else "`bench=`"
        raise InputError(f"A new run needs {needed}. Only `resume=True` finds it in the folder.")
    with _errors_of(path):
        _require_usable(path, resume=True)
    if not (file := path / f"{what}.yaml").is_file():
        raise InputError(f"{path}: holds no {file.name}. Give the {what} that the run began with.")
    return file


@contextmanager
def claim_folder(path: Path, *, resume: bool) -> Iterator[RunFolder]:
    with _errors_of(path):
        _require_usable(path, resume=resume)
    with lock_folder(path):
        folder = RunFolder(path)
        if folder.record and not resume:
            raise InputError(
                f"{path}: already holds a run. Add `resume=True` to go on, or choose a new folder."
            )
        _sweep_up(path)
        yield folder


@contextmanager
def lock_folder(path: Path) -> Iterator[None]:
    """The lock is the operating system's, so that a killed process leaves none behind.

    A folder that is made here is taken away again if nothing is put in it.
    """
    with _errors_of(path):
        is_new, lock = not path.exists(), FileLock(path / _LOCK)
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            if is_new and all(entry.name == _LOCK for entry in path.iterdir()):
                (path / _LOCK).unlink(missing_ok=True)
                path.rmdir()


@contextmanager
def _errors_of(path: Path) -> Iterator[None]:
    try:
        yield
    except Timeout:
        raise InputError(f"{path}: another run is writing to this folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be used for a run: {reason(error)}.") from None


def _require_usable(path: Path, *, resume: bool) -> None:
    if not path.exists():
        if resume:
            raise InputError(f"{path}: there is no run to resume. Start one without `resume=True`.")
    elif not (path / RUN_RECORD).is_file() and any(
        # A run that is killed as it starts has written that one file.
        not entry.name.startswith(".") and entry.name != UNDO_FILE
        for entry in path.iterdir()
    ):
        raise InputError(f"{path}: holds files that are not a run's. Choose a new folder.")


def _sweep_up(path: Path) -> None:
    """Remove what a kill has left half-written."""
    for staging in path.glob(".result.*.new"):
        shutil.rmtree(staging, ignore_errors=True)
    for temporary in path.glob(f".{'[0-9a-f]' * 12}.tmp"):
        with suppress(OSError):
            temporary.unlink()
