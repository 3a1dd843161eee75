"""Writing files so that a kill or a full disk leaves the old content or the new, never a part."""

import hashlib
import io
import os
import re
import time
import zipfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from vnacal.errors import InputError
from vnacal.files.text import read_text, reason

_MAX_STEM_BYTES = 120
_REPLACE_DELAYS_S = (0.02, 0.1, 0.4, 1.0)
_UNSAFE_IN_NAME = re.compile(r'[<>:"/\\|?*%\x00-\x1f\x7f\ud800-\udfff]|\A[. ]|[. ]\Z')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|\Z)", re.I)


def write_atomic(path: str | Path, data: bytes | str, *, durable: bool = True) -> None:
    """Replace a file in one step, making its folder if need be. Text is written as UTF-8.

    `durable=False` does not wait for the disk: for files that can be computed again.
    """
    path = Path(path)
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    temporary = path.parent / f".{os.urandom(6).hex()}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("xb") as stream:
            stream.write(content)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        retried(lambda: temporary.replace(path))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {reason(error)}.") from error
    finally:
        with suppress(OSError, ValueError):
            temporary.unlink()
    if durable:
        _sync_folder(path.parent)


def write_json(path: str | Path, content: Any, *, durable: bool = True) -> None:
    """Write indented JSON. Arrays become lists, paths text, and NaN and infinity null."""
    options = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    write_atomic(path, orjson.dumps(plain(content), option=options), durable=durable)


def read_json(path: str | Path, *, version: int) -> dict[str, Any]:
    """A stored JSON object whose `format_version` is at most `version`."""
    try:
        content = orjson.loads(read_text(path))
    except orjson.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: damaged JSON: {error.msg}.") from None
    found = content.get("format_version") if isinstance(content, dict) else None
    if type(found) is not int or found < 1:
        raise InputError(f"{path}: there is no format_version, so vnacal did not write this file.")
    if found > version:
        raise InputError(f"{path}: {newer_format(found, version)}.")
    return dict(content)


def write_arrays(path: Path, arrays: Mapping[str, Any], *, durable: bool = True) -> None:
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    write_atomic(path, stream.getvalue(), durable=durable)


def read_arrays(path: Path) -> dict[str, Any]:
    """Those of an npz file; none if it is missing or damaged."""
    try:
        with path.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
            return dict(archive)
    except (OSError, ValueError, TypeError, EOFError, zipfile.BadZipFile):
        return {}


def newer_format(found: int, known: int) -> str:
    """Why a file from a later release is refused."""
    return f"format_version {found} is newer than this vnacal reads ({known}); upgrade vnacal"


def safe_filename(text: str) -> str:
    """A file stem that every system accepts: `a/b` gives `a%2Fb`, and `line1` stays.

    Distinct texts give distinct stems. Letter case is kept, though Windows ignores it.
    """
    stem = _UNSAFE_IN_NAME.sub(lambda match: _escaped(match[0]), text) or "%"
    if _WINDOWS_DEVICE.match(stem):
        stem = _escaped(stem[0]) + stem[1:]
    encoded = stem.encode("utf-8")
    if len(encoded) <= _MAX_STEM_BYTES:
        return stem
    start = encoded[: _MAX_STEM_BYTES - 18].decode("utf-8", "ignore")
    return f"{start}%~{hashlib.sha256(encoded).hexdigest()[:16]}"


def _escaped(character: str) -> str:
    return "".join(f"%{byte:02X}" for byte in character.encode("utf-8", "surrogatepass"))


def plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, str | Path):  # a file's name need not be valid UTF-8
        return str(value).encode("utf-8", "backslashreplace").decode("utf-8")
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value


def retried(rename: Callable[[], object]) -> None:
    """On Windows a virus scanner or an indexer may hold a file for a moment."""
    for delay in _REPLACE_DELAYS_S:
        try:
            rename()
            return
        except PermissionError:
            time.sleep(delay)
    rename()


def _sync_folder(folder: Path) -> None:
    """Make the new name survive a power cut. Windows and some network drives cannot."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
