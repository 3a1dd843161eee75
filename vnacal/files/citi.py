"""CITIfiles of one frequency sweep, as Keysight's analyzers and simulators save them.

A header declares the variable and the arrays, which then follow in that order:

    CITIFILE A.01.01
    VAR FREQ MAG 201
    DATA S[1,1] RI                  or MAGANGLE, DBANGLE
    VAR_LIST_BEGIN ... VAR_LIST_END, or SEG_LIST_BEGIN, SEG start stop points, SEG_LIST_END
    BEGIN, one "real,imaginary" to a line, END

scikit-rf's reader is not used: it knows no segment lists and does not look for END, so a row
that is added or lost goes unseen or ends in an error that names no line.
"""

from collections.abc import Iterator

import numpy as np

from vnacal.files.sweep import MAX_POINTS, Sweep
from vnacal.files.sweep_rows import (
    Complex,
    Malformed,
    complex_values,
    number,
    parameter_ports,
    sweep_of_parameters,
)
from vnacal.files.text import excerpt

_FORMATS = {"RI": "ri", "MAGANGLE": "ma", "DBANGLE": "db"}

_Lines = Iterator[tuple[int, str]]


def read_citi(lines: list[str], ports: tuple[int, int] | None, notes: list[str]) -> Sweep:
    """Keywords that say nothing of the numbers are passed over, as the format asks."""
    numbered = _content(lines)
    points, packages = 0, 0
    frequencies: list[float] = []
    declared: list[tuple[int, str, str]] = []
    parameters: dict[tuple[int, int], Complex] = {}
    for line, text in numbered:
        keyword, *words = text.upper().split()
        if keyword == "CITIFILE" and (packages := packages + 1) > 1:
            raise Malformed("a second package begins; save one sweep to a file", line)
        if keyword == "NAME" and words == ["CAL_SET"]:
            raise Malformed("this holds a calibration's error terms, not a sweep", line)
        if keyword == "VAR":
            points = _point_count(words, points, line)
        elif keyword == "DATA":
            declared.append((line, "".join(words[:-1]), "".join(words[-1:])))
        elif keyword == "VAR_LIST_BEGIN":
            frequencies += [number(word, at) for at, word in _block(numbered, "VAR_LIST_END", line)]
        elif keyword == "SEG_LIST_BEGIN":
            for at, segment in _block(numbered, "SEG_LIST_END", line):
                frequencies += _segment(segment, points - len(frequencies), at)
        elif keyword == "BEGIN":
            if not declared:
                raise Malformed("this array has no DATA line to name it", line)
            rows = _block(numbered, "END", line)
            if len(rows) != points:
                raise Malformed(f"the array has {len(rows)} rows, where VAR gives {points}", line)
            _add_array(parameters, *declared.pop(0), rows)
    if declared:
        raise Malformed(f"the file is truncated: the array {excerpt(declared[0][1])} is missing")
    if not parameters:
        raise Malformed("it holds no S-parameter, named as in 'DATA S[2,1] RI'")
    if len(frequencies) != points:
        raise Malformed(f"it lists {len(frequencies)} frequencies, where VAR gives {points}")
    return sweep_of_parameters(np.array(frequencies), parameters, ports, lambda _: None, notes)


def _content(lines: list[str]) -> _Lines:
    for line, whole in enumerate(lines, 1):
        text = whole.partition("!")[0].strip()
        if text and not text.startswith("#"):
            yield line, text


def _block(numbered: _Lines, end: str, start: int) -> list[tuple[int, str]]:
    rows: list[tuple[int, str]] = []
    for line, text in numbered:
        if text.upper() == end:
            return rows
        if len(rows) == MAX_POINTS:
            raise Malformed(f"there are more than {MAX_POINTS} rows, which is the limit", line)
        rows.append((line, text))
    raise Malformed(f"the file is truncated: this list has no {end}", start)


def _point_count(words: list[str], earlier: int, line: int) -> int:
    if earlier or not words or words[0] not in ("FREQ", "FREQUENCY"):
        raise Malformed(
            f"this is a sweep of {excerpt(''.join(words[:1]))}, where one of frequency alone is "
            "needed",
            line,
        )
    return _count(words[-1], MAX_POINTS, line)


def _count(word: str, limit: int, line: int) -> int:
    count = number(word, line)
    if not (1 <= count <= limit and count.is_integer()):
        raise Malformed(f"{excerpt(word)} is not a number of points from 1 to {limit}", line)
    return int(count)


def _segment(text: str, room: int, line: int) -> list[float]:
    words = text.split()
    if len(words) != 4 or words[0].upper() != "SEG":
        raise Malformed(f"{excerpt(text)} does not read 'SEG start stop points'", line)
    start, stop = (number(word, line) for word in words[1:3])
    with np.errstate(all="ignore"):
        return list(np.linspace(start, stop, _count(words[3], room, line)))


def _add_array(
    parameters: dict[tuple[int, int], Complex],
    line: int,
    name: str,
    number_format: str,
    rows: list[tuple[int, str]],
) -> None:
    pair = (1, 1) if name == "S" else parameter_ports(name)
    if pair is None:  # such as the ports' impedances
        return
    if pair in parameters:
        raise Malformed(f"{name} is given twice", line)
    if number_format not in _FORMATS:
        raise Malformed(
            f"{name} is saved as {excerpt(number_format)}; RI, MAGANGLE or DBANGLE is needed", line
        )
    table = np.empty((len(rows), 2))
    for row, (at, text) in enumerate(rows):
        words = text.split(",")
        if len(words) != 2:
            raise Malformed(f"{excerpt(text)} is not two numbers with a comma between them", at)
        table[row] = number(words[0], at), number(words[1], at)
    parameters[pair] = complex_values(table, _FORMATS[number_format])[:, 0]
