"""The log of all that is said to the instruments, and by them."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from io import FileIO
from pathlib import Path

LOG_FILE = "scpi.log"

_LINES_HELD = 10_000


def now(precision: str = "seconds") -> str:
    return datetime.now(UTC).isoformat(timespec=precision)


class TrafficLog:
    """Holds the newest lines until it is given a file. A full disk costs lines, never a sweep."""

    def __init__(self) -> None:
        self._held: deque[bytes] = deque(maxlen=_LINES_HELD)
        self._file: FileIO | None = None

    def of(self, instrument: str) -> Callable[[str], None]:
        def note(line: str) -> None:
            self._held.append(f"{now('milliseconds')} {instrument} {line}\n".encode())
            self._flush()

        return note

    def write_to(self, path: Path) -> None:
        """Append to this file from now on."""
        self.close()
        with suppress(OSError):
            self._file = path.open("ab", buffering=0)
        self._flush()

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):
                file.close()

    def _flush(self) -> None:
        with suppress(OSError):
            while self._file is not None and self._held:
                self._file.write(self._held[0])
                self._held.popleft()
