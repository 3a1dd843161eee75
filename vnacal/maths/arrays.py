"""Array types, constants and the small numerical steps that several methods share."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

LIGHT_SPEED = 299_792_458.0  # m/s
SYSTEM_IMPEDANCE = 50.0  # ohm


def angular(frequency_hz: Real) -> Real:
    return 2 * np.pi * frequency_hz


def squared_magnitude(values: Complex) -> Real:
    return values.real**2 + values.imag**2


def nonzero(values: NDArray[Any]) -> NDArray[Any]:
    """A divisor whose exact zeros are 1, for quotients that are then 0/0 and may be taken as 0."""
    return np.where(values == 0, 1, values)


def or_everywhere(points: Mask) -> Mask:
    """These points, or all of them where there is none: for a figure that must be given."""
    return points | ~points.any()


def two_port(s11: Any, s12: Any, s21: Any, s22: Any) -> Complex:
    s11, s12, s21, s22 = np.broadcast_arrays(s11, s12, s21, s22)
    s = np.empty((*s11.shape, 2, 2), dtype=complex)
    s[..., 0, 0], s[..., 0, 1], s[..., 1, 0], s[..., 1, 1] = s11, s12, s21, s22
    return s


def elements(s: Complex) -> tuple[Complex, Complex, Complex, Complex]:
    """S11, S12, S21, S22."""
    return s[..., 0, 0], s[..., 0, 1], s[..., 1, 0], s[..., 1, 1]


def _windows(values: NDArray[Any], width: int) -> NDArray[Any]:
    padding = [(0, 0)] * (values.ndim - 1) + [(width // 2, width // 2)]
    return sliding_window_view(np.pad(values, padding, mode="reflect"), width // 2 * 2 + 1, axis=-1)


def running_mean(values: NDArray[Any], width: int) -> NDArray[Any]:
    return np.asarray(_windows(values, width).mean(axis=-1))


def running_median(values: Real, width: int) -> Real:
    return np.asarray(np.median(_windows(values, width), axis=-1))


def scattered_points(frequency_hz: Real, count: int) -> Indices:
    """Up to `count` points over the band, unevenly spaced so that no two delays alias on them."""
    if frequency_hz.size <= count:
        return np.arange(frequency_hz.size)
    fractions = np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1
    targets = frequency_hz[0] + fractions * (frequency_hz[-1] - frequency_hz[0])
    return np.unique(np.searchsorted(frequency_hz, targets))


def bands(frequency_hz: Real, mask: Mask) -> list[tuple[float, float]]:
    """First and last frequency of each run of points where `mask` holds."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [
        (float(frequency_hz[first]), float(frequency_hz[after - 1]))
        for first, after in edges.reshape(-1, 2)
    ]
