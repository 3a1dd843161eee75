"""What the analyzer was doing before vnacal changed it, kept so that it can be put back."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from vnacal.bench.connection.scpi_log import now
from vnacal.errors import InputError
from vnacal.files.raw import RUN_RECORD
from vnacal.files.storage import read_json, write_json
from vnacal_instruments import Analyzer, Identity

UNDO_FILE = "undo.json"
INTERRUPTED_FILE = "undo-interrupted.json"  # of a verify or measure, for as long as it runs
_FORMAT_VERSION = 1


def undo_file(result_folder: Path) -> Path:
    """A run's folder and the result in it share one record, since it is made before the result."""
    folder = result_folder.resolve()
    in_run = folder.name == "result" and (folder.parent / RUN_RECORD).is_file()
    return (folder.parent if in_run else folder) / UNDO_FILE


def read_undo(file: Path) -> dict[str, Any] | None:
    if not file.is_file():
        return None
    record = read_json(file, version=_FORMAT_VERSION)
    if not all(isinstance(record.get(key), dict) for key in ("analyzer", "snapshot")):
        raise InputError(f"{file}: damaged. Delete it to go on without the undo that it held.")
    return record


def is_same_analyzer(recorded: dict[str, Any], identity: Identity) -> bool:
    return (recorded.get("model"), recorded.get("serial")) == (identity.model, identity.serial)


def describe_analyzer(recorded: dict[str, Any]) -> str:
    return f"{recorded.get('vendor')} {recorded.get('model')}, serial {recorded.get('serial')}"


class AnalyzerBackup:
    """A snapshot that is put back, unless a push has replaced it for good."""

    def __init__(self, analyzer: Analyzer, file: Path | None, *, unfinished: bool) -> None:
        """Where `file` is of a push or an `unfinished` run that was killed, its state is taken."""
        self._analyzer = analyzer
        self._file: Path | None = None
        self._displaced = old = None if file is None else read_undo(file)
        was_killed = old is not None and (unfinished or not old.get("pushed"))
        if old and was_killed and is_same_analyzer(old["analyzer"], analyzer.identity):
            self.snapshot, self._file, self._displaced = old["snapshot"], file, None
        else:
            self.snapshot = analyzer.snapshot_calibration()

    def store(self, file: Path) -> None:
        """Keep it on disk too, in case this process is killed."""
        if self._file is None:
            self._write(file, None)
            self._file = file

    def store_as_undo(self, file: Path | None, pushed: str) -> None:
        if file is not None:
            self._write(file, pushed)
        if self._file != file:
            self.withdraw()

    def _write(self, file: Path, pushed: str | None) -> None:
        record = {"format_version": _FORMAT_VERSION, "time": now(), "pushed": pushed}
        write_json(file, record | {"analyzer": self._analyzer.identity, "snapshot": self.snapshot})

    def withdraw(self) -> None:
        """Leave the file as it was before `store`."""
        with suppress(OSError, InputError):
            if self._file is not None and self._displaced:
                write_json(self._file, self._displaced)
            elif self._file is not None:
                self._file.unlink()
