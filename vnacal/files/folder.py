"""Finding a kit's files in a folder, the same way on every system."""

import re
import unicodedata
from pathlib import Path

from vnacal.errors import InputError
from vnacal.files.text import reason


def folded(name: str) -> str:
    """A form in which two names are equal if Windows or macOS takes them for one file."""
    return unicodedata.normalize("NFC", name).replace("\\", "/").casefold()


def find_files(folder: Path, pattern: str) -> list[Path]:
    """The files that a name or pattern gives, in natural order (2 before 10); perhaps none.

    Only `*` is special, and only after the last slash. Letter case is ignored, unless it is all
    that tells two files apart. Either slash separates folders.
    """
    *parents, name = pattern.replace("\\", "/").split("/")
    try:
        if Path(pattern).is_absolute():
            folder, parents = Path(pattern).parent, []
        for parent in parents:
            folder = _find_entry(folder, parent) or folder / parent
        if "*" in name:
            return _matching(folder, name)
        found = _find_entry(folder, name)
    except OSError as error:
        raise InputError(f"{folder / name}: cannot be read: {reason(error)}.") from error
    return [found] if found else []


def sweep_numbers(path: Path, pattern: str) -> list[int]:
    """The numbers in the part of a file's name from its pattern's first `*` to its last."""
    pieces = folded(pattern).rpartition("/")[2].split("*")
    starred = folded(path.name).removeprefix(pieces[0]).removesuffix(pieces[-1])
    return [int(digits) for digits in re.findall("[0-9]+", starred)]


def _list_folder(folder: Path) -> list[Path]:
    """What is in a folder, less hidden files such as the `._name` that macOS leaves on a stick."""
    if not folder.is_dir():
        return []
    return [entry for entry in folder.iterdir() if not entry.name.startswith(".")]


def _find_entry(folder: Path, name: str) -> Path | None:
    if (folder / name).exists():
        return folder / name
    found = sorted(entry for entry in _list_folder(folder) if folded(entry.name) == folded(name))
    if len(found) > 1:
        raise InputError(
            f"{folder}: '{name}' could be '{found[0].name}' or '{found[1].name}'; "
            "spell it exactly in the kit."
        )
    return found[0] if found else None


def _matching(folder: Path, pattern: str) -> list[Path]:
    files = [entry for entry in _list_folder(folder) if entry.is_file()]
    found = [file for file in files if matches(folded(file.name), folded(pattern))]
    if len({folded(file.name) for file in found}) < len(found):
        found = [file for file in found if matches(file.name, pattern)]
    return sorted(found, key=natural_order)


def matches(name: str, pattern: str) -> bool:
    if "*" not in pattern:
        return name == pattern
    first, *middle, last = pattern.split("*")
    if not name.startswith(first):
        return False
    rest = name[len(first) :]
    for piece in filter(None, middle):
        _, found, rest = rest.partition(piece)
        if not found:
            return False
    return rest.endswith(last)


def natural_order(path: Path) -> tuple[list[str | int], str]:
    pieces = re.split("([0-9]+)", folded(path.name))
    return [int(piece) if index % 2 else piece for index, piece in enumerate(pieces)], path.name
