"""The quasi-static impedance and permittivity of a coplanar line, by conformal mapping.

With the strip's edge at a, the ground's inner edge at b and its outer edge at c, all from the
strip's centre, each half-space of air holds the capacitance 2·ε0·K(k)/K(k'), where

    k² = (a/b)² · (1 − (b/c)²) / (1 − (a/c)²).

A substrate of thickness h adds (εr − 1) times the same, with each edge x replaced by
sinh(πx/2h) (Veyres and Fouad Hanna, Int. J. Electronics 48(1), 1980). The metal's thickness adds
capacitance in the air alone, and is taken as a shift of each edge into the slot, after Wheeler.
The metal is a perfect conductor, and there is none under the substrate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import epsilon_0
from scipy.special import ellipk, ellipkm1

from vnacal.maths.arrays import LIGHT_SPEED, Real


class CoplanarLine(NamedTuple):
    impedance: Real  # ohm
    effective_permittivity: Real


def coplanar_line(
    strip_m: ArrayLike,
    slot_m: ArrayLike,
    ground_m: ArrayLike,
    *,
    permittivity: float,
    substrate_m: float,
    metal_m: float,
) -> CoplanarLine:
    """The three widths broadcast. `substrate_m` and `metal_m` are thicknesses."""
    strip, slot = np.asarray(strip_m, dtype=float), np.asarray(slot_m, dtype=float)
    a, b = strip / 2, strip / 2 + slot
    c = b + np.asarray(ground_m, dtype=float)
    in_air = 2 * _half_space(a, b, c) + _side_walls(a, b, c, metal_m)
    mapped = (np.sinh(np.pi * edge / (2 * substrate_m)) for edge in (a, b, c))
    total = in_air + (permittivity - 1) * _half_space(*mapped)
    return CoplanarLine(1 / (LIGHT_SPEED * np.sqrt(total * in_air)), total / in_air)


def _half_space(a: Real, b: Real, c: Real) -> Real:
    """In F/m. SciPy's integrals take k², and `ellipkm1(k²)` is K(k')."""
    k_squared = (a / b) ** 2 * (1 - (b / c) ** 2) / (1 - (a / c) ** 2)
    return np.asarray(2 * epsilon_0 * ellipk(k_squared) / ellipkm1(k_squared))


def _side_walls(a: Real, b: Real, c: Real, metal_m: float) -> Real:
    """In F/m, to first order in the shift, so that thick metal cannot close a narrow slot."""
    nearest_edge = 1 / (1 / (b - a) + 1 / (2 * a))
    thin = 4 * np.pi * np.e * nearest_edge / metal_m
    thick = np.exp(np.pi**2 / 2)  # makes the walls of a deep slot a parallel-plate capacitor
    shift = metal_m / (2 * np.pi) * np.log(thin + thick)
    step = 1e-4 * nearest_edge
    slope = (_half_space(a + step, b - step, c) - _half_space(a, b, c)) / step
    return np.asarray(2 * slope * shift)
