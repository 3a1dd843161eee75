"""What every format of sweep file shares: its faults, and the step from rows to a sweep."""

import re
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from vnacal.files.sweep import Sweep
from vnacal.files.text import excerpt
from vnacal.files.units import format_quantity

MAX_LINES = 4_000_000
MAX_FREQUENCY_HZ = 1e14
UNITS_HZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}

_MAX_MAGNITUDE = 1e30  # SCPI instruments write NaN as 9.91e37
_PARAMETER = re.compile(r"s(?:([1-9])([1-9])|[\[(]?([1-9][0-9]?)[,_] ?([1-9][0-9]?)[\])]?)", re.I)

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]


class Malformed(Exception):
    """The cause for which a file is refused, and its line (from 1) if it has one."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def message(self, path: object) -> str:
        place = f"{path}, line {self.line}" if self.line else str(path)
        return f"{place}: {self}{'' if str(self).endswith('?') else '.'}"


def split_lines(text: str) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise Malformed(f"there are more than {MAX_LINES} lines, which is the limit")
    return text.split("\n")


def number(word: str, line: int) -> float:
    try:
        return float(word.replace("−", "-").replace("_", "?"))  # float() passes over underscores
    except ValueError:
        raise Malformed(f"{excerpt(word)} is not a number", line) from None


def complex_values(pairs: Real, number_format: str) -> Complex:
    """From columns in pairs: "ri", or "ma" and "db" with the angle in degrees."""
    if number_format == "ri":
        return np.ascontiguousarray(pairs).view(np.complex128)
    with np.errstate(all="ignore"):  # whatever overflows is refused by `usable_rows`
        magnitude = 10 ** (pairs[:, ::2] / 20) if number_format == "db" else pairs[:, ::2]
        return np.asarray(magnitude * np.exp(1j * np.deg2rad(pairs[:, 1::2])), dtype=np.complex128)


def usable_rows(
    frequency_hz: Real, values: Complex, line_of: Callable[[int], int | None], notes: list[str]
) -> tuple[Real, Complex]:
    """Refuse a damaged row, and pass over the second at the edge that two segments share."""
    with np.errstate(all="ignore"):
        step = np.diff(frequency_hz, prepend=-np.inf)
        magnitude = np.abs(values).max(axis=1)
    repeats = step == 0
    # A segment has two points or more, so its edge is never the first, the last or said thrice.
    alone = np.zeros(step.size, dtype=bool)
    alone[2:-1] = ~(repeats[1:-2] | repeats[3:])
    faults = {
        "a value is NaN or infinite": ~(np.isfinite(magnitude) & np.isfinite(frequency_hz)),
        "a value is above 1e30, which is how an analyzer marks NaN": magnitude > _MAX_MAGNITUDE,
        "the frequency {} is negative": frequency_hz < 0,
        "the frequency {} is too high; check its unit": frequency_hz > MAX_FREQUENCY_HZ,
        "the frequency {} repeats; frequencies must rise": repeats & ~alone,
        "the frequency falls to {}; frequencies must rise": step < 0,
    }
    for cause, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise Malformed(
                cause.format(format_quantity(frequency_hz[row], "Hz", 10)), line_of(row)
            )
    if repeats.any():
        first = format_quantity(frequency_hz[repeats][0], "Hz", 10)
        others = f", and so are {repeats.sum() - 1} more" if repeats.sum() > 1 else ""
        notes.append(
            f"{first} is given twice, as at the edge of two segments{others}; "
            "the second row is passed over"
        )
        return frequency_hz[~repeats], values[~repeats]
    return frequency_hz, values


def parameter_ports(name: str) -> tuple[int, int] | None:
    """(2, 1) for S21, S[2,1], S(2,1) or S2_1, and None for what is no S-parameter."""
    match = _PARAMETER.fullmatch(name.strip())
    if match is None:
        return None
    receiver, source = (int(digits) for digits in match.groups() if digits)
    return receiver, source


def sweep_of_parameters(
    frequency_hz: Real,
    parameters: Mapping[tuple[int, int], Complex],
    ports: tuple[int, int] | None,
    line_of: Callable[[int], int | None],
    notes: list[str],
) -> Sweep:
    """The matrix of a file that names its S-parameters. `ports` picks two, by their numbers."""
    named = sorted({port for pair in parameters for port in pair})
    if ports and (len(named) > 2 or set(ports) == set(named)):
        named = list(ports)
    elif ports == (2, 1):
        named.reverse()
    pairs = [(receiver, source) for receiver in named for source in named]
    if missing := [pair for pair in pairs if pair not in parameters]:
        undriven = {source for _, source in missing} - {source for _, source in parameters}
        which = "forward" if undriven == {min(named)} else "reverse"
        cause = f", so the {which} sweep is missing" if len(named) == 2 and undriven else ""
        names = ", ".join(f"S{receiver}{source}" for receiver, source in missing[:8])
        raise Malformed(f"there is no {names}{cause}; measure and save all four S-parameters")
    values = np.column_stack([parameters[pair] for pair in pairs])
    frequency_hz, values = usable_rows(frequency_hz, values, line_of, notes)
    return Sweep(frequency_hz, values.reshape(-1, len(named), len(named)))
