"""A result knows its own files: `summary.json` holds the SHA-256 of each, and of itself."""

import codecs
import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import orjson

from vnacal.errors import InputError
from vnacal.files.storage import plain
from vnacal.files.text import read_bytes

REMEDY = "Restore it from a copy, or solve the raw files again."

_OF_FILES, _OF_SUMMARY = "sha256", "summary_sha256"
_EXPORTS = ("error_terms.csv", "touchstone/")  # for other programs: vnacal never reads them


def with_checksums(summary: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The summary, with the checksums of all that is in the folder and then its own."""
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))
    files = {name: hashlib.sha256(read_bytes(folder / name)).hexdigest() for name in names}
    content = {**summary, _OF_FILES: files}
    return content | {_OF_SUMMARY: _digest(content)}


def listed_files(summary_file: Path) -> list[Path]:
    """The files in its folder that a summary has checksums of; none if it cannot be read."""
    try:
        names = set(orjson.loads(read_bytes(summary_file))[_OF_FILES])
    except (InputError, ValueError, LookupError, TypeError):
        return []
    folder = summary_file.parent
    return [path for path in folder.rglob("*") if path.relative_to(folder).as_posix() in names]


def has_checksums(summary: Mapping[str, Any]) -> bool:
    return summary["format_version"] > 1 or _OF_SUMMARY in summary


def require_unchanged(summary: Mapping[str, Any], summary_file: Path) -> None:
    """Refuse a result of which any file differs from what was written. An export may be absent."""
    content = {key: value for key, value in summary.items() if key != _OF_SUMMARY}
    if summary.get(_OF_SUMMARY) != _digest(content) or not isinstance(summary.get(_OF_FILES), dict):
        raise InputError(
            f"{summary_file}: the file was edited or damaged after the solve. {REMEDY}"
        )
    for name, checksum in summary[_OF_FILES].items():
        path, is_export = summary_file.parent / name, name.startswith(_EXPORTS)
        if not path.exists():
            if is_export:
                continue
            raise InputError(f"{path}: this file of the result is missing. {REMEDY}")
        if not _matches(data := read_bytes(path), checksum):
            raise InputError(f"{path}: {_how_changed(name, data)}. {_remedy(is_export)}")


def _digest(content: Mapping[str, Any]) -> str:
    """Of the values, so that the spacing and the order of the keys do not count."""
    return hashlib.sha256(orjson.dumps(plain(content), option=orjson.OPT_SORT_KEYS)).hexdigest()


def _matches(data: bytes, checksum: str) -> bool:
    """Git and editors on Windows change the ends of lines, which changes no number."""
    if hashlib.sha256(data).hexdigest() == checksum:
        return True
    as_written = data.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    return hashlib.sha256(as_written).hexdigest() == checksum


def _how_changed(name: str, data: bytes) -> str:
    if name.endswith(".csv") and b"frequency_hz;" in data[:20]:
        return "its cells are separated by semicolons, so a spreadsheet has saved it again"
    return "the file was edited, rounded or damaged after the solve, so its checksum differs"


def _remedy(is_export: bool) -> str:
    if not is_export:
        return REMEDY
    return (
        "It is only an export: vnacal applies and pushes the terms in boxes/, so a change here "
        "would have no effect. Move it out of the result, or solve the raw files again."
    )
