"""One sweep, and the rule for when two sweeps are on the same frequencies."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vnacal.errors import InputError
from vnacal.files.units import format_quantity

MAX_POINTS = 200_001
SLOTS = {"S11": (0, 0), "S21": (1, 0), "S12": (0, 1), "S22": (1, 1)}
EMPTY_SLOT = 1.5e-10  # analyzers fill an unmeasured parameter with zero or with -200 dB

_SINGLE_PRECISION = 2e-7


@dataclass(frozen=True)
class Sweep:
    """S-parameters of shape (F, P, P) on rising frequencies, with `s[:, 1, 0]` = S21."""

    frequency_hz: NDArray[np.float64]
    s: NDArray[np.complex128]


def same_grid(a: NDArray[np.float64], b: NDArray[np.float64]) -> bool:
    """Whether two frequency axes differ by no more than rounding.

    Raw phase turns fast with frequency, so a plain relative tolerance wide enough for six-digit
    files would let a shifted grid through. A difference above 1 Hz and single precision passes
    only where one value is the other rounded: to six digits or more, or to 1 kHz.
    """
    return len(a) == len(b) and bool(_agreeing(np.asarray(a), np.asarray(b)).all())


def describe_grid(frequency_hz: NDArray[np.float64]) -> str:
    """Such as `512 log points from 100 MHz to 110 GHz`."""
    if not len(frequency_hz):
        return "no points"
    start, stop = (format_quantity(frequency_hz[end], "Hz", 7) for end in (0, -1))
    if len(frequency_hz) == 1:
        return f"1 point at {start}"
    return f"{len(frequency_hz)} {_spacing(frequency_hz)}points from {start} to {stop}"


def require_same_grid(
    frequency_hz: NDArray[np.float64],
    label: str,
    expected: NDArray[np.float64],
    expected_label: str,
) -> None:
    """Raise an InputError that names both grids, unless they are the same."""
    if same_grid(frequency_hz, expected):
        return
    found, wanted = describe_grid(frequency_hz), describe_grid(expected)
    detail = ""
    if found == wanted:
        first = int(np.argmin(_agreeing(frequency_hz, expected)))
        here, there = (format_quantity(axis[first], "Hz", 12) for axis in (frequency_hz, expected))
        detail = f" Point {first + 1} is at {here} against {there}."
    elif same_grid(frequency_hz, expected[: len(frequency_hz)]):
        detail = " It stops early, as a truncated file does."
    elif same_grid(frequency_hz[: len(expected)], expected):
        detail = " The latter stops early, as a truncated file does."
    raise InputError(
        f"{label} is on another frequency grid: it has {found}, but {expected_label} has "
        f"{wanted}.{detail} Raw data is never interpolated: measure both with one sweep."
    )


def points_of_grid(
    frequency_hz: NDArray[np.float64], label: str, grid: NDArray[np.float64], grid_label: str
) -> NDArray[np.intp]:
    """Which point of `grid` each frequency is. Raises an InputError if one is none of them."""
    nearest = np.searchsorted((grid[1:] + grid[:-1]) / 2, frequency_hz)
    if not (same_grid(frequency_hz, grid[nearest]) and np.diff(nearest).all()):
        require_same_grid(frequency_hz, label, grid, grid_label)
        return np.arange(grid.size)
    return nearest


def _agreeing(a: NDArray[np.float64], b: NDArray[np.float64]) -> NDArray[np.bool_]:
    difference = np.abs(a - b)
    if not difference.any():
        return np.ones(len(a), dtype=np.bool_)
    agree: NDArray[np.bool_] = difference <= 1 + _SINGLE_PRECISION * a
    coarsest = np.maximum(1e-5 * a, np.minimum(1e3, 1e-4 * a)) * 1.001
    for last_digit in 10.0 ** np.arange(1, 8):
        rounded = _is_multiple(a, last_digit) | _is_multiple(b, last_digit)
        agree |= rounded & (difference <= 0.5 * last_digit + 1) & (last_digit <= coarsest)
    if len(a) > 1:
        agree &= difference <= np.abs(np.gradient(a)) / 4
    return agree


def _is_multiple(values: NDArray[np.float64], step: float) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - np.round(values / step) * step) < 0.01)


def _spacing(frequency_hz: NDArray[np.float64]) -> str:
    if len(frequency_hz) < 3:
        return ""
    if _is_even(frequency_hz):
        return "linear "
    return "log " if frequency_hz.min() > 0 and _is_even(np.log(frequency_hz)) else "uneven "


def _is_even(values: NDArray[np.float64]) -> bool:
    line, step = np.linspace(values[0], values[-1], len(values), retstep=True)
    return bool(np.abs(values - line).max() <= 0.05 * abs(step))
