"""The CSV files that a PNA saves, also after a spreadsheet has saved them again.

    BEGIN CH1_DATA
    Freq(Hz),S11(REAL),S11(IMAG),S21(REAL),...      or (DB) or (MAG), then (DEG)
    ...
    END

scikit-rf's reader is not used: it is deprecated, reads a damaged cell as NaN, and takes the first
of several channels in silence.
"""

import csv
import re

import numpy as np

from vnacal.files.sweep import MAX_POINTS, Sweep
from vnacal.files.sweep_rows import (
    UNITS_HZ,
    Complex,
    Malformed,
    Real,
    complex_values,
    number,
    parameter_ports,
    sweep_of_parameters,
)
from vnacal.files.text import excerpt

HEADINGS = re.compile(r'\s*"?freq(?:uency)?\s*\(([^)]{0,9})\)"?\s*([,;\t]).*\(', re.I)
"""Matches the row of column headings, and gives the unit of frequency and the separator."""

_COLUMN = re.compile(r'"?([^"\s]+)"?[^(]*\((\w+|°)\)')
_PAIRS = {("real", "imag"): "ri", ("mag", "deg"): "ma", ("db", "deg"): "db"}
_SEPARATORS = ',;\t "'


def read_pna_csv(lines: list[str], ports: tuple[int, int] | None, notes: list[str]) -> Sweep:
    starts = [(at, match) for at, text in enumerate(lines, 1) if (match := HEADINGS.match(text))]
    if len(starts) > 1:
        raise Malformed("a second channel's data begins; save one channel to a file", starts[1][0])
    (start, match), *_ = starts
    unit, separator = match[1].strip().lower(), match[2]
    if unit not in UNITS_HZ:
        raise Malformed(f"{excerpt(match[1])} is not a unit of frequency", start)
    headings = _cells(lines[start - 1], separator, start)
    framed = any(text.lstrip(_SEPARATORS).upper().startswith("BEGIN") for text in lines[:start])
    table, row_lines = _table(lines, start, separator, len(headings), framed=framed)
    if not framed and lines[-1].strip():
        notes.append("there is no final newline; check that the last number is whole")
    with np.errstate(all="ignore"):
        frequency_hz = table[:, 0] * UNITS_HZ[unit]
    parameters = _parameters(headings, table, start)
    return sweep_of_parameters(frequency_hz, parameters, ports, row_lines.__getitem__, notes)


def _cells(text: str, separator: str, line: int) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([text], delimiter=separator))]
    except csv.Error as error:
        raise Malformed(str(error), line) from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _table(
    lines: list[str], start: int, separator: str, width: int, *, framed: bool
) -> tuple[Real, list[int]]:
    rows: list[list[float]] = []
    row_lines: list[int] = []
    for line, text in enumerate(lines[start:], start + 1):
        bare = text.strip().strip(_SEPARATORS)
        if bare.upper() == "END":
            break
        if not bare or bare.startswith("!"):
            continue
        cells = _cells(text, separator, line)
        if len(cells) != width:
            raise Malformed(
                f"the row has {len(cells)} cells, where there are {width} headings", line
            )
        if len(rows) == MAX_POINTS:
            raise Malformed(f"there are more than {MAX_POINTS} frequencies, which is the limit")
        if separator != "," and "." not in text:  # decimal commas
            cells = [cell.replace(",", ".") for cell in cells]
        rows.append([number(cell, line) for cell in cells])
        row_lines.append(line)
    else:
        if framed:
            raise Malformed("the file is truncated: there is no END line")
    if not rows:
        raise Malformed("there is no data after the headings", start)
    return np.array(rows), row_lines


def _parameters(headings: list[str], table: Real, line: int) -> dict[tuple[int, int], Complex]:
    columns: dict[tuple[int, int], dict[str, int]] = {}
    for column, heading in enumerate(headings[1:], 1):
        match = _COLUMN.fullmatch(heading[:200])
        if match and (pair := parameter_ports(match[1])):
            part = match[2].lower().replace("°", "deg")
            if columns.setdefault(pair, {}).setdefault(part, column) != column:
                raise Malformed(f"there are two columns for {excerpt(heading)}", line)
    if not columns:
        raise Malformed("no column is an S-parameter, named as in 'S21(REAL)'", line)
    parameters = {}
    for (receiver, source), parts in columns.items():
        whole = next((pair for pair in _PAIRS if set(pair) <= set(parts)), None)
        if whole is None:
            raise Malformed(
                f"S{receiver}{source} is given only as {', '.join(parts).upper()}, which is not a "
                "whole complex number; save it as real and imaginary, or as magnitude and phase",
                line,
            )
        chosen = table[:, [parts[part] for part in whole]]
        parameters[receiver, source] = complex_values(chosen, _PAIRS[whole])[:, 0]
    return parameters
