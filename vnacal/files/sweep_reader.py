"""A user's sweep, in whichever format its content shows it to be: Touchstone, CITI or CSV."""

import re
from pathlib import Path

import numpy as np

from vnacal.errors import InputError
from vnacal.files.citi import read_citi
from vnacal.files.pna_csv import HEADINGS, read_pna_csv
from vnacal.files.sweep import EMPTY_SLOT, Sweep
from vnacal.files.sweep_rows import Malformed, split_lines
from vnacal.files.text import decode
from vnacal.files.touchstone.reader import sweep_of_lines

CORRECTED_BY_VNACAL = re.compile(r"! Corrected by vnacal [0-9]\S*: ")
"""Matches the start of such a file. The words alone may be a device's name."""

_HEAD_LINES = 200
_TOUCHSTONE_STARTS = re.compile(r'\s*"?[#\[0-9]')
# As WinCal, Anritsu, the PNA, the ENA and vnacal itself say it.
_SAYS_CORRECTED = re.compile(
    r"\bCALIBRATED_DATA|\bCORRECTED\.DATA|Correction: *S\d\d\((?!Off)|S\d\d:\w+\(ON\)"
    rf"|\A{CORRECTED_BY_VNACAL.pattern}"
)


def parse_sweep(
    data: bytes,
    path: Path,
    *,
    ports: tuple[int, int] | None = None,
    option_line: str | None = None,
    second_tier: bool = False,
    notes: list[str] | None = None,
) -> Sweep:
    """The S-parameters in the bytes of `path`. Warnings are appended to `notes`.

    `ports` (from 1) picks two ports of a larger file, and `option_line` serves a Touchstone file
    that has none. Data that says it is corrected gets a warning, unless it is `second_tier`.
    """
    text = decode(data, str(path))
    found: list[str] = []
    try:
        lines = split_lines(text)
        sweep = _above_dc(_read_any(lines, path.suffix, ports, option_line, found), found)
    except Malformed as error:
        raise InputError(error.message(path)) from None
    comments = (line[:500] for line in lines[:_HEAD_LINES] if "!" in line)
    if not second_tier and any(map(_SAYS_CORRECTED.search, comments)):
        found.append(
            "the header says that the data is already corrected, not raw; "
            "if that is meant, write `second_tier: true` in the kit"
        )
    if notes is not None:
        notes.extend(f"{path.name}: {note}." for note in found)
    return sweep


def says_simulated(text: str) -> bool:
    """Whether a comment at the head of a file says so, as those of vnacal's simulator do."""
    head = text[:4000].split("\n")
    # The first line of a raw file holds the device's name, which is the user's.
    comments = (line for line in head if line.startswith("!") and not line.startswith("! Raw"))
    return any(re.search(r"\bsimulated\b", line, re.I) for line in comments)


def require_both_directions(sweep: Sweep, path: Path) -> Sweep:
    """The sweep, unless one port of a two-port was never driven: each correction needs both."""
    empty = np.abs(sweep.s).max(axis=(0, 1)) <= EMPTY_SLOT
    if empty.size != 2 or empty[0] == empty[1]:
        return sweep
    slots, direction = ("S12 and S22", "reverse") if empty[1] else ("S11 and S21", "forward")
    raise InputError(
        f"{path}: {slots} are zero at every frequency, so the {direction} sweep is missing. "
        "A two-port correction needs both directions, even for S21 alone. "
        "Measure all four S-parameters."
    )


def _above_dc(sweep: Sweep, notes: list[str]) -> Sweep:
    if sweep.frequency_hz[0] > 0:
        return sweep
    if sweep.frequency_hz.size == 1:
        raise Malformed("its only row is at 0 Hz, where nothing can be calibrated")
    notes.append("the row at 0 Hz is passed over, since nothing can be calibrated there")
    return Sweep(sweep.frequency_hz[1:], sweep.s[1:])


def _read_any(
    lines: list[str],
    suffix: str,
    ports: tuple[int, int] | None,
    option_line: str | None,
    notes: list[str],
) -> Sweep:
    for line in lines[:_HEAD_LINES]:
        if line.lstrip().upper().startswith("CITIFILE"):
            return read_citi(lines, ports, notes)
        if HEADINGS.match(line) and not re.fullmatch(r"\.s[0-9]+p", suffix, re.I):
            return read_pna_csv(lines, ports, notes)
        if _TOUCHSTONE_STARTS.match(line) and suffix.lower() not in (".csv", ".cti", ".citi"):
            break
    return sweep_of_lines(lines, suffix, ports, option_line, notes)
