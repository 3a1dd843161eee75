"""The numbers of a Touchstone file, as a table with one row for each frequency.

numpy reads a regular file in one call. Anything else goes line by line, which copes with wrapped
rows, decimal commas and noise blocks, and knows the line of a fault.
"""

import re
from collections.abc import Iterator
from itertools import accumulate, islice, takewhile

import numpy as np
from numpy.typing import NDArray

from vnacal.files.sweep import MAX_POINTS
from vnacal.files.sweep_rows import Malformed
from vnacal.files.text import excerpt
from vnacal.files.touchstone.header import Header, content, keyword, read_option_line

_NOISE_WIDTH = 5
_FIXED_FORMAT_EVIDENCE = 30  # numbers of one length
_MAX_LINE_LENGTH = 500_000
_TOO_MANY_POINTS = f"there are more than {MAX_POINTS} frequencies, which is the limit"
_WORD = re.compile(r"[^\s,;]+")
_COMMA_SEPARATED = re.compile(r"[^\s,;]+(?:\s*,\s*[^\s,;]+){2,}\s*,?")


def refuse_too_many_rows(lines: list[str], header: Header, width: int) -> None:
    """By a count of lines, which is quick. An irregular file is stopped as it is read."""
    if len(lines) - header.data_start <= MAX_POINTS:
        return
    counts = accumulate(len(values) for _, values in data_lines(lines, header))
    lines_per_row = 1 + sum(1 for _ in takewhile(lambda count: count < width, counts))
    texts = filter(None, map(content, islice(lines, header.data_start, None)))
    data = takewhile(lambda text: not text.startswith("["), texts)
    first, beyond = next(data, ""), next(islice(data, lines_per_row * MAX_POINTS - 1, None), "")
    # A noise block follows the rows with fewer numbers in a line.
    if beyond and len(_WORD.findall(beyond)) == len(_WORD.findall(first)):
        raise Malformed(_TOO_MANY_POINTS)


def quick_table(lines: list[str], header: Header, width: int) -> NDArray[np.float64] | None:
    """The table if each line is one whole row, else None."""
    body = lines[header.data_start :]
    while body and content(body[-1]).lower() in ("", "[end]"):
        body.pop()
    if not body or max(map(len, body)) > _MAX_LINE_LENGTH:
        return None
    try:
        table = np.loadtxt(body[: 2 * MAX_POINTS], comments="!", ndmin=2)
    except ValueError:
        return None
    if table.shape[1] == width and len(table) > MAX_POINTS:
        raise Malformed(_TOO_MANY_POINTS)
    return table if table.shape[1] == width and len(body) <= 2 * MAX_POINTS else None


def careful_table(
    lines: list[str], header: Header, width: int
) -> tuple[NDArray[np.float64], list[int]]:
    """The table, and the line on which each of its rows starts."""
    rows: list[NDArray[np.float64]] = []
    starts: list[int] = []
    row: list[float] = []
    numbered = data_lines(lines, header)
    for line, values in numbered:
        if not row:
            may_be_noise = header.version == 1 and width == 9 and len(values) == _NOISE_WIDTH
            if may_be_noise and rows and values[0] <= rows[-1][0]:
                _skip_noise(numbered, line)
                break
            starts.append(line)
        # Version 1 wraps between pairs, so only a line with a frequency has an odd count.
        elif header.version == 1 and len(values) % 2:
            raise _wrong_count(len(row), width, starts[-1])
        if len(row) + len(values) > width:
            raise _wrong_count(len(row) or len(values), width, starts[-1])
        row += values
        if len(row) == width:
            rows.append(np.array(row))
            row = []
        if len(rows) > MAX_POINTS:
            raise Malformed(_TOO_MANY_POINTS)
    if row:
        raise Malformed(
            f"the file is truncated: its last row has {len(row)} of {width} numbers", starts[-1]
        )
    if not rows:
        raise Malformed("there is no data after the option line")
    return np.array(rows), starts


def data_lines(lines: list[str], header: Header) -> Iterator[tuple[int, list[float]]]:
    """The number (from 1) and values of each line of network data."""
    comma = None
    for line in range(header.data_start + 1, len(lines) + 1):
        text = content(lines[line - 1])
        if len(text) > _MAX_LINE_LENGTH:
            raise Malformed(f"the line has more than {_MAX_LINE_LENGTH} characters", line)
        if text.startswith("#"):
            read_option_line(header, text, line)
        elif text.startswith("[") and keyword(text)[0] in ("noise data", "end"):
            return
        elif text.strip(";, \t"):
            # The first mark in the data says what a comma is in the whole file.
            if comma is None and ("," in text or "." in text):
                comma = _meaning_of_comma(text)
            yield line, _numbers(text, comma or ",", line, is_last=line == len(lines))


def check_last_number(lines: list[str], header: Header) -> None:
    """A file with no final newline may have been cut inside its last number.

    Where every number is written to one length, that settles it. Otherwise it gets a note.
    """
    end = lines[-1]
    if not content(end) or "!" in end or end[-1].isspace() or end.lstrip().startswith("["):
        return
    recent = (content(line) for line in lines[max(header.data_start, len(lines) - 20) :])
    words = [word for text in recent for word in text.replace(";", " ").split()[1:]]
    *others, last = [len(re.split("[.,]", word)[-1].lstrip("+-")) for word in words] or [0]
    if len(others) < _FIXED_FORMAT_EVIDENCE or len(set(others)) > 1:
        header.notes.append("there is no final newline; check that the last number is whole")
    elif last < others[0]:
        raise Malformed("the file is truncated: its last number is cut short", len(lines))


def _meaning_of_comma(text: str) -> str:
    """What stands in for a comma: a space, a point, or itself where it has no business."""
    if _COMMA_SEPARATED.fullmatch(text):
        return " "
    return "," if "." in text else "."


def _numbers(text: str, comma: str, line: int, *, is_last: bool) -> list[float]:
    if comma == "." and "." in text:
        raise Malformed("decimal points and decimal commas are mixed", line)
    words = text.replace(";", " ").replace(",", comma).replace("−", "-").split()
    values = []
    for word in words:
        try:
            values.append(float(word.replace("_", "?")))  # float() would pass over an underscore
        except ValueError:
            cut = "the file is truncated: " if is_last and word is words[-1] else ""
            raise Malformed(f"{cut}{excerpt(word)} is not a number", line) from None
    return values


def _skip_noise(numbered: Iterator[tuple[int, list[float]]], start: int) -> None:
    for line, values in numbered:
        if len(values) != _NOISE_WIDTH:
            raise Malformed(
                f"{len(values)} numbers, in what began as a noise block on line {start}", line
            )


def _wrong_count(found: int, width: int, line: int) -> Malformed:
    hint = "; is this a one-port file under another name?" if found == 3 else ""
    return Malformed(f"the row has {found} numbers, where {width} are needed{hint}", line)
