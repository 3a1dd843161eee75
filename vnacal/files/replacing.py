"""Writing a folder whole or not at all, whatever is refused or killed on the way.

The new files are written in a hidden folder beside it, `.NAME.TOKEN.new`, while `.NAME.TOKEN.lock`
is held. Files that they replace wait in `.NAME.TOKEN.old`. A lock dies with its process, so the
next writer can tell what a killed one has left, and clears it.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock

from vnacal.files.storage import retried

_LEFTOVER = re.compile(r"(\..+\.[0-9a-f]{8})\.(?:new|old|lock)", re.S)


@contextmanager
def staged(folder: Path, last: str, own_files: Callable[[Path], Iterable[Path]]) -> Iterator[Path]:
    """Gives an empty folder, whose files take their place in `folder` if the block ends well.

    The file named `last` leaves first and arrives last, so a folder that is caught halfway lacks
    it. `own_files` lists the files of a folder that are to go. No other file is ever moved.
    """
    stem = folder.with_name(f".{folder.name}.{os.urandom(4).hex()}")
    new, old, lock = _parts(stem)
    folder.parent.mkdir(parents=True, exist_ok=True)
    try:
        with _held(lock):
            try:
                new.mkdir()
                yield new
                if folder.exists():
                    _exchange(new, folder, old, last, own_files(folder))
                else:
                    _move(new, folder)
            finally:
                _tidy(stem, last)
    finally:
        with suppress(OSError):
            lock.unlink()


def clear_leftovers(parent: Path, last: str) -> None:
    """Remove what killed writers have left in `parent`, and undo a replacement left halfway."""
    with suppress(OSError):
        found = (_LEFTOVER.fullmatch(entry.name) for entry in parent.iterdir())
        for stem in {parent / match[1] for match in found if match}:
            with suppress(OSError, NotImplementedError):  # a Timeout if its writer is alive
                lock = _parts(stem)[2]
                with FileLock(lock, timeout=0):
                    _tidy(stem, last)
                lock.unlink()


@contextmanager
def _held(lock: Path) -> Iterator[None]:
    """Some network drives have no locks. They are written all the same."""
    held = FileLock(lock, timeout=1)
    with suppress(OSError, NotImplementedError):
        held.acquire()
    try:
        yield
    finally:
        held.release()


def _parts(stem: Path) -> tuple[Path, Path, Path]:
    new, old, lock = (stem.with_name(f"{stem.name}.{end}") for end in ("new", "old", "lock"))
    return new, old, lock


def _files_in(folder: Path, last: str) -> list[Path]:
    """Relative to the folder, with `last` last."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(files, key=lambda path: path == Path(last))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    retried(lambda: source.rename(target))


def _exchange(new: Path, folder: Path, old: Path, last: str, own: Iterable[Path]) -> None:
    """File by file, as the folder may be someone's working directory."""
    arriving = _files_in(new, last)
    leaving = dict.fromkeys([*reversed(arriving), *(path.relative_to(folder) for path in own)])
    arrived = []
    try:
        for name in leaving:
            if (folder / name).is_file():
                _move(folder / name, old / name)
        for name in arriving:
            _move(new / name, folder / name)
            arrived.append(name)
    except BaseException:
        for name in reversed(arrived):
            with suppress(OSError):
                (folder / name).unlink()
        raise
    for emptied in {name.parent for name in leaving} - {Path()}:
        with suppress(OSError):
            (folder / emptied).rmdir()


def _tidy(stem: Path, last: str) -> None:
    """Put the old files back, unless all the new ones have arrived. Then remove the rest."""
    new, old, _ = _parts(stem)
    shutil.rmtree(new, ignore_errors=True)
    folder = stem.with_name(stem.name[1:].rpartition(".")[0])
    if folder.is_dir() and not (folder / last).exists():
        for name in _files_in(old, last):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            retried(partial((old / name).replace, folder / name))
    shutil.rmtree(old, ignore_errors=True)
