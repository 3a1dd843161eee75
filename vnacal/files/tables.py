"""CSV tables: one header row, no comments, and floats that read back exactly."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from vnacal.errors import InputError
from vnacal.files.storage import write_atomic
from vnacal.files.text import excerpt, read_text

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_table(
    path: str | Path, columns: Mapping[str, NDArray[Any] | Sequence[Any]], *, durable: bool = True
) -> None:
    """Write columns of equal length. A flag becomes 0 or 1, and None an empty cell.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    if len({len(column) for column in columns.values()}) > 1:
        raise ValueError("the columns of a table must be of one length")
    arrays = [np.asarray(column) for column in columns.values()]
    if any(array.dtype.kind == "c" or array.ndim != 1 for array in arrays):
        raise ValueError("the columns of a table must be real and one-dimensional")
    header = _csv_rows([[_cell(name) for name in columns]])
    if not arrays or not len(arrays[0]):
        body = b""
    elif all(array.dtype.kind in "fiub" for array in arrays):
        body = _numeric_rows(arrays)
    else:
        cells = ([_cell(value) for value in column] for column in columns.values())
        body = _csv_rows(list(zip(*cells, strict=True)))
    write_atomic(path, header + body, durable=durable)


def read_table(path: str | Path) -> dict[str, NDArray[np.float64]]:
    """The columns of a table of numbers, by name. An empty cell is NaN."""
    lines = read_text(path).rstrip("\n").split("\n")
    if "," not in lines[0] and (other := re.search("[;\t]", lines[0])):
        separators = "semicolons" if other[0] == ";" else "tabs"
        raise InputError(
            f"{path}: its cells are separated by {separators}, not commas, so a spreadsheet has "
            "saved it again and may have rounded its numbers."
        )
    try:
        names = next(csv.reader(lines[:1]))
    except csv.Error as error:
        raise InputError(f"{path}, line 1: {error}.") from None
    if not names or len(set(names)) < len(names):
        raise InputError(f"{path}, line 1: a header row of distinct column names is needed.")
    table = _quick_rows(lines[1:], len(names))
    if table is None:
        rows = [_row(line, len(names), f"{path}, line {n}") for n, line in enumerate(lines[1:], 2)]
        table = np.array(rows, dtype=np.float64).reshape(-1, len(names))
    return dict(zip(names, np.ascontiguousarray(table.T), strict=True))


def format_rows(table: NDArray[Any]) -> list[bytes]:
    """Each row of a 2-D array as comma-separated numbers, the shortest that read back exactly.

    orjson does this some twenty times as fast as `repr`, but writes what is not finite as null.
    """
    text = orjson.dumps(np.ascontiguousarray(table), option=orjson.OPT_SERIALIZE_NUMPY)
    finite = np.isfinite(table)
    if not finite.all():
        text = text.replace(b"null", b"%b") % tuple(_non_finite_words(table[~finite]))
    return text[2:-2].split(b"],[")


def _non_finite_words(values: NDArray[np.float64]) -> list[bytes]:
    words: list[bytes] = np.select([values > 0, values < 0], [b"inf", b"-inf"], b"nan").tolist()
    return words


def _numeric_rows(arrays: list[NDArray[Any]]) -> bytes:
    """Neighbouring columns of one kind are formatted as a block, so whole numbers stay whole."""
    blocks: list[list[NDArray[Any]]] = []
    for array in arrays:
        column = array.astype(np.float64 if array.dtype.kind == "f" else np.int64, copy=False)
        if not blocks or blocks[-1][0].dtype != column.dtype:
            blocks.append([])
        blocks[-1].append(column)
    parts = [format_rows(np.column_stack(block)) for block in blocks]
    return b"\n".join(map(b",".join, zip(*parts, strict=True))) + b"\n"


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, str):
        text = value.replace("\r", "\n")
        runs = text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\n"))
        return "'" + text if runs else text
    return value


def _csv_rows(rows: Sequence[Sequence[Any]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue().encode("utf-8", "backslashreplace")


def _quick_rows(lines: list[str], width: int) -> NDArray[np.float64] | None:
    if not lines:
        return None
    try:
        table = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    return table if table.shape[1] == width else None


def _row(line: str, width: int, place: str) -> list[float]:
    cells = [cell.strip('" ') for cell in line.split(",")]
    if len(cells) != width:
        raise InputError(f"{place}: {len(cells)} cells, where the header has {width}.")
    values = []
    for cell in cells:
        try:
            values.append(float(cell or "nan"))
        except ValueError:
            raise InputError(f"{place}: {excerpt(cell)} is not a number.") from None
    return values
