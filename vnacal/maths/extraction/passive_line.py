"""Fit a passive, causal line and a lumped film to γ and to the resistor, both at once.

With L* = (R + jωL)/jω and C* = (G + jωC)/jω, the two measured curves are

    γ = jω·√(L*·C*)            filament = √(L*/C*) / (Rdc + jωLs)

L* and C* are each a constant and a non-negative sum of passive terms. Divided by the values that
the data and a trial Ls give them, both equations are linear in those terms and in the change of Ls.

A wrong Ls moves a loss in proportion to f between L* and C*, and little else. Only a relaxation
above the band has such a loss, so Ls rests on how the dielectric's loss inside the band continues
beyond it. Under noise, narrow relaxations could stand in for a broad one, and lose that tail. So
terms have a price, as in a lasso: power laws are free, and narrow terms enter only where the
data ask for them. γ is measured far better than the filament. It gives the sum of the two losses,
and with it the radiation, which the filament alone cannot tell from Ls.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Indices, Real, angular
from vnacal.maths.nonnegative import minimise_quadratic

# Poles and corners are in units of the top frequency.
_POWER_LAWS = np.array([0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0])  # 1: a conductivity
_BROAD_CORNERS = np.geomspace(6e-4, 0.02, 4)  # where a power law levels off (Cole-Davidson)
_NARROW_POLES = 0.25 * 10 ** -np.r_[np.arange(6) / 12, np.arange(4, 36) / 8]  # Debye
_RADIATION_POWERS = np.array([1.5, 1.75, 2.0, 2.5, 3.0])
_METAL_POWER_LAWS = np.array([0.5, 0.75, 1.0])  # skin effect, current crowding, DC resistance
_METAL_POLES = 5 * 10 ** -(np.arange(42) / 7)

# Prices, in half units of χ², for a term that takes the whole loss at some frequency. They were
# tuned on random wafers of seven kinds of dielectric, with and without radiation and noise.
_BROAD_PRICE, _NARROW_PRICE = 12.0, 300.0
_NARROW_MATTERS_ABOVE = 0.07  # a slower relaxation says little of the tail, and costs less
_LEAST_TANGENT = 6e-3  # so that a term has a finite price on a lossless line
_USUAL_NOISE = 2e-3  # of the filament at the top; cleaner data need less restraint
_RISE_PRICE, _RADIATION_PRICE = 60.0, 300.0  # these two for each unit of C* at the top

# The unknowns of either sign, in the order of their columns, and one deviation of each.
_CONSTANT_C, _CONSTANT_L, _INDUCTANCE, _LENGTH, _RISE_OF_L, _GAP_EVEN, _GAP_ODD = range(7)
_SIZES = np.array([1e3, 1e3, 100e-12, 0.3e-6, 2e-4, 0.03, 0.01])
_FREE = _SIZES.size


class PassiveTerms:
    """The terms of C* and L* for one grid. Each is factor·(pole + jf/top)^−exponent."""

    def __init__(self, frequency_hz: Real) -> None:
        self.top_hz = float(frequency_hz[-1])
        lowest = min(frequency_hz[0] / self.top_hz / 3, _NARROW_POLES[0] / 10)
        narrow, metal = (poles[poles >= lowest] for poles in (_NARROW_POLES, _METAL_POLES))
        powers = _RADIATION_POWERS
        dielectric = [
            _terms(1, 0, _POWER_LAWS, 0),
            _terms(1, _BROAD_CORNERS[:, None], _POWER_LAWS[:-1], _BROAD_PRICE),
            _terms(1, narrow, 1, _NARROW_PRICE * narrow / (narrow + _NARROW_MATTERS_ABOVE)),
            _terms(1j**-powers, 0, -powers, _RISE_PRICE),  # C rises as the wave sinks in
            _terms(1j ** -(powers + 1), 0, -powers, _RADIATION_PRICE),
        ]
        conductor = [_terms(1, 0, _METAL_POWER_LAWS, 0), _terms(1, metal, 1, 0)]
        self._rows = np.concatenate(dielectric + conductor)
        self.of_metal = np.arange(len(self._rows)) >= sum(map(len, dielectric))
        self.radiates = self._rows[:, 2].real < 0
        self.prices: Real = self._rows[:, 3].real
        self.basis = self.at(frequency_hz, np.arange(len(self._rows)))

    def at(self, frequency_hz: Real, chosen: Indices) -> Complex:
        """(points, chosen terms)."""
        factor, pole, exponent, _ = self._rows[chosen].T
        x = frequency_hz[:, None] / self.top_hz
        logarithm = np.log(pole.real**2 + x**2) / 2 + 1j * np.arctan2(x, pole.real)
        return np.asarray(factor * np.exp(-exponent.real * logarithm))


def _terms(*columns: Complex | Real | float) -> Complex:
    return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, 4).astype(complex)


class BinnedLine(NamedTuple):
    """The data of one fit, each of shape (bins,)."""

    frequency_hz: Real
    gamma: Complex
    filament: Complex
    gap: Complex | None  # the capacitor's Zc/z; with none, the gap is still in `filament`
    deviations: Real  # (2, bins): of either part of ln filament, and of ln γ
    dc_resistance: float


class PassiveFit:
    """One linearised fit about `inductance`, which it keeps if that is `known`."""

    def __init__(
        self,
        data: BinnedLine,
        terms: PassiveTerms,
        inductance: float,
        *,
        known: bool,
        near: "PassiveFit | None" = None,
    ) -> None:
        jw, x = 1j * angular(data.frequency_hz), data.frequency_hz / terms.top_hz
        film = data.dc_resistance + jw * inductance
        impedance = data.filament * film
        self._terms = terms
        self._top_delay, self._top_impedance = abs(data.gamma[-1] / jw[-1]), abs(impedance[-1])
        # C* and L* as the data have them, each over its size at the top of the band.
        delay, impedance = data.gamma / (jw * self._top_delay), impedance / self._top_impedance
        both = np.stack([delay / impedance, delay * impedance], axis=-1)
        side = terms.of_metal.astype(int)

        columns = np.zeros((2, x.size, _FREE + side.size), dtype=complex)
        of_filament, of_gamma = columns
        of_gamma[:, _FREE:] = terms.basis * (0.5 / both)[:, side]
        of_gamma[:, [_CONSTANT_C, _CONSTANT_L]] = 0.5 / both
        of_gamma[:, _RISE_OF_L] = x**2 * of_gamma[:, _CONSTANT_L]
        of_filament[:] = of_gamma * np.r_[-1, np.ones(_FREE - 1), 2 * side - 1]
        of_filament[:, _INDUCTANCE] = 0 if known else -jw / film
        if data.gap is None:  # to first order a gap looks like Ls; these are the next two
            of_filament[:, _GAP_EVEN], of_filament[:, _GAP_ODD] = x**2, 1j * x**3
        else:  # line that the landings have added to resistor and capacitor alike
            of_filament[:, _LENGTH] = -data.gamma * (data.filament + 2 * data.gap)

        weighted = (columns * (1 / data.deviations[..., None])).reshape(2 * x.size, -1)
        parts = np.concatenate([weighted.real, weighted.imag])
        ridge = 0.4 * abs(of_gamma[:, _FREE:]).max(axis=0)  # no term is many times the whole
        hessian = parts.T @ parts + np.diag(np.r_[1 / _SIZES, ridge] ** 2)
        shares = (abs(terms.basis.imag) / (abs(both.imag) + _LEAST_TANGENT)[:, side]).max(axis=0)
        shares *= (data.deviations[0, -1] / _USUAL_NOISE) ** 0.3
        gradient = (1 / data.deviations[1]) @ weighted[x.size :].real
        gradient[_FREE:] -= terms.prices * np.where(terms.radiates, 1, shares)
        free = np.arange(gradient.size) < _FREE
        self._amounts: Real = minimise_quadratic(
            hessian, gradient, free, None if near is None else near._amounts
        )
        self.inductance = inductance + float(self._amounts[_INDUCTANCE])
        self.extra_length_m = float(self._amounts[_LENGTH])
        # (2, bins): model over data, less 1, for the filament and for γ
        self.residuals: Complex = columns @ self._amounts - np.array([[0], [1]])

    @property
    def radiation(self) -> float:
        """The loss tangent that the terms for radiation have at the top of the band."""
        return float(-self._terms.basis[-1].imag @ (self._amounts[_FREE:] * self._terms.radiates))

    def line(self, frequency_hz: Real) -> tuple[Complex, Complex]:
        """γ and Zc. Below the band they are those of some passive line that fits the data."""
        free, amounts = np.split(self._amounts, [_FREE])
        used = np.flatnonzero(amounts)
        values, of_metal = self._terms.at(frequency_hz, used), self._terms.of_metal[used]
        rise = free[_RISE_OF_L] * (frequency_hz / self._terms.top_hz) ** 2
        shunt = np.sqrt(free[_CONSTANT_C] + values @ (amounts[used] * ~of_metal))
        series = np.sqrt(free[_CONSTANT_L] + rise + values @ (amounts[used] * of_metal))
        gamma = 1j * angular(frequency_hz) * self._top_delay * series * shunt
        return gamma, self._top_impedance * series / shunt
