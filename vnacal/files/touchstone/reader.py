"""From the lines of a Touchstone file to a checked sweep."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vnacal.errors import InputError
from vnacal.files.sweep import Sweep
from vnacal.files.sweep_rows import Malformed, complex_values, split_lines, usable_rows
from vnacal.files.text import read_text
from vnacal.files.touchstone.header import MAX_PORTS, Header, read_header
from vnacal.files.touchstone.rows import (
    careful_table,
    check_last_number,
    data_lines,
    quick_table,
    refuse_too_many_rows,
)

_SUFFIX = re.compile(r"\.([a-z])([0-9]{1,4})p", re.I)


def read_touchstone(
    path: str | Path, *, ports: tuple[int, int] | None = None, notes: list[str] | None = None
) -> Sweep:
    """Read S-parameters of any number of ports. Warnings are appended to `notes`.

    `ports` (from 1) picks two ports of a larger file. A file that does not have more than two
    is taken whole, and turned round if `ports` is (2, 1).
    """
    found: list[str] = []
    try:
        sweep = sweep_of_lines(split_lines(read_text(path)), Path(path).suffix, ports, None, found)
    except Malformed as error:
        raise InputError(error.message(path)) from None
    if notes is not None:
        notes.extend(f"{Path(path).name}: {note}." for note in found)
    return sweep


def read_two_port(
    path: str | Path, *, ports: tuple[int, int] | None = None, notes: list[str] | None = None
) -> Sweep:
    """As `read_touchstone`, but refuse a file that does not give two ports."""
    return require_ports(read_touchstone(path, ports=ports, notes=notes), 2, path)


def require_ports(sweep: Sweep, count: int, path: str | Path) -> Sweep:
    """The sweep, if it has `count` ports."""
    found = sweep.s.shape[1]
    if found == count:
        return sweep
    choose = " Choose two: `ports: [1, 2]` in the kit, or `ports=(1, 2)` for apply."
    hint = choose if found > count == 2 else ""
    raise InputError(f"{path}: a {count}-port file is needed, but this is a {found}-port.{hint}")


def sweep_of_lines(
    lines: list[str],
    suffix: str,
    ports: tuple[int, int] | None,
    option_line: str | None,
    notes: list[str],
) -> Sweep:
    """`option_line` serves where the file has none."""
    _check_suffix(suffix)
    header = read_header(lines, option_line)
    sweep = _read_sweep(lines, header, _port_count(suffix, lines, header))
    notes += header.notes
    return _select(sweep, ports) if ports else sweep


def _check_suffix(suffix: str) -> None:
    match = _SUFFIX.fullmatch(suffix)
    if match and match[1].lower() == "w":
        raise Malformed(
            "this is a file of wave parameters, not Touchstone; save the incident and the "
            "outgoing waves as two .s2p files"
        )
    if match and not 1 <= int(match[2]) <= MAX_PORTS:
        raise Malformed(f"the name gives {int(match[2])} ports; the limit is 1 to {MAX_PORTS}")


def _port_count(suffix: str, lines: list[str], header: Header) -> int:
    if header.ports is not None:
        return header.ports
    if match := _SUFFIX.fullmatch(suffix):
        return int(match[2])
    _, first_row = next(data_lines(lines, header), (0, []))
    if len(first_row) not in (3, 9):
        raise Malformed("the number of ports is unknown; end the name in .s2p, .s4p or the like")
    return 1 if len(first_row) == 3 else 2


def _read_sweep(lines: list[str], header: Header, ports: int) -> Sweep:
    width = 1 + (2 * ports**2 if header.matrix == "full" else ports * (ports + 1))
    refuse_too_many_rows(lines, header, width)
    table = quick_table(lines, header, width)
    if table is None:
        table, _ = careful_table(lines, header, width)
    check_last_number(lines, header)
    with np.errstate(all="ignore"):  # whatever overflows is refused just below
        frequency_hz = table[:, 0] * header.unit_hz
    frequency_hz, values = usable_rows(
        frequency_hz,
        complex_values(table[:, 1:], header.number_format),
        lambda row: careful_table(lines, header, width)[1][row],
        header.notes,
    )
    if header.points not in (None, len(table)):
        cut = "the file is truncated: " if len(table) < (header.points or 0) else ""
        raise Malformed(f"{cut}it declares {header.points} frequencies and holds {len(table)}")
    return Sweep(frequency_hz, _matrices(values, header, ports))


def _matrices(values: NDArray[np.complex128], header: Header, ports: int) -> NDArray[np.complex128]:
    if header.matrix != "full":
        row, column = np.tril_indices(ports) if header.matrix == "lower" else np.triu_indices(ports)
        s = np.empty((len(values), ports, ports), dtype=np.complex128)
        s[:, row, column] = s[:, column, row] = values
        return s
    s = values.reshape(-1, ports, ports)
    # Two-ports alone are written column by column, unless version 2 says otherwise.
    by_column = ports == 2 and header.two_port_order != "12_21"
    return np.ascontiguousarray(s.transpose(0, 2, 1)) if by_column else s


def _select(sweep: Sweep, ports: tuple[int, int]) -> Sweep:
    count = sweep.s.shape[1]
    if count == 1 or (count == 2 and tuple(ports) != (2, 1)):
        return sweep
    if ports[0] == ports[1] or not all(1 <= port <= count for port in ports):
        raise Malformed(f"ports {ports[0]} and {ports[1]} are not two of this file's {count} ports")
    index = np.array(ports) - 1
    return Sweep(sweep.frequency_hz, np.ascontiguousarray(sweep.s[:, index[:, None], index]))
