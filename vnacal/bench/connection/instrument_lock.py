"""One job at a time on an instrument, among all the programs of this computer.

The lock is the operating system's, so a process that is killed leaves none behind. Who holds it
is written in a file beside it, since Windows lets nobody read a locked file.
"""

import getpass
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout
from pyvisa import rname

from vnacal.errors import InputError, InstrumentFault
from vnacal.files.storage import write_atomic


def canonical_address(resource: str) -> str:
    """One spelling for `TCPIP::localhost::5025::SOCKET` and `tcpip0::127.0.0.1::5025::socket`."""
    address = resource.upper()
    with suppress(ValueError):  # an alias of the VISA library stays as it is
        address = rname.to_canonical_name(address).upper()
    return re.sub("::LOCALHOST::", "::127.0.0.1::", address)


@contextmanager
def sole_use(instrument: str, key: str, job: str) -> Iterator[None]:
    """Raises InstrumentFault, which names the holder, if another job has the same `key`."""
    name = hashlib.sha256(key.encode()).hexdigest()[:24]
    try:
        lock, holder = _acquire(_shared_folder(), name)
    except Timeout as held:
        raise InstrumentFault(
            f"{instrument}: it is in use by {_holder_of(Path(held.lock_file))}. Wait for that job "
            "to end, or stop it."
        ) from None
    try:
        with suppress(InputError):  # a full disk must not keep a job from its instrument
            write_atomic(holder, _describe(job), durable=False)
        yield
    finally:
        with suppress(OSError):
            holder.unlink()
        lock.release()


def _shared_folder() -> Path:
    """The same for every account, which the temporary folder need not be."""
    if sys.platform == "win32":
        return Path(os.environ.get("PUBLIC") or tempfile.gettempdir()) / "vnacal-locks"
    return Path("/tmp/vnacal-locks")


def _acquire(shared: Path, name: str) -> tuple[FileLock, Path]:
    def acquire_in(folder: Path) -> tuple[FileLock, Path]:
        with suppress(FileExistsError):
            folder.mkdir()
            folder.chmod(0o777)
        lock = FileLock(folder / f"{name}.lock", mode=0o666, thread_local=False)
        lock.acquire(blocking=False)
        return lock, folder / f"{name}.txt"

    try:
        return acquire_in(shared)
    except Timeout:
        raise
    except OSError:  # a PC that is locked down: the jobs of this account still exclude each other
        return acquire_in(Path(tempfile.gettempdir()) / "vnacal-own-locks")


def _describe(job: str) -> str:
    user = ""
    with suppress(OSError, KeyError, ImportError):  # an account may have no name
        user = f" of {getpass.getuser()}"
    return f"{job} (process {os.getpid()}{user}, since {datetime.now():%Y-%m-%d %H:%M})"


def _holder_of(lock_file: Path) -> str:
    try:
        return lock_file.with_suffix(".txt").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return "another job of vnacal"
