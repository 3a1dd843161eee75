"""Averages over narrow frequency bins, so that a fit costs the same on a sweep of any length."""

from typing import TypeVar

import numpy as np

from vnacal.maths.arrays import Complex, Mask, Real, squared_magnitude

_Values = TypeVar("_Values", Real, Complex)

_WIDTH = 0.14  # on the axis below: 15 % in frequency at the bottom of the band, 3 % at the top
_FEWEST_BINS = 24
_FAR = 10.0  # bins
_SIGNIFICANT = 1.8  # noise alone hardly ever gives a pooled rms of this many deviations


def _axis(frequency_hz: Real, top_hz: float) -> Real:
    """Logarithmic at low frequency and linear at the top, as the curves of a kit vary."""
    return np.asarray(np.log(frequency_hz / top_hz) + 4 * frequency_hz / top_hz)


class Bins:
    """Of the chosen points of a sweep. Its methods take values at those points alone."""

    def __init__(self, frequency_hz: Real, points: Mask) -> None:
        chosen = frequency_hz[points]
        position = _axis(chosen, chosen[-1])
        width = min(_WIDTH, max(float(np.ptp(position)), 1e-12) / _FEWEST_BINS)
        index = np.floor((position[-1] - position) / width)
        self._starts = np.flatnonzero(np.diff(index, prepend=-1))
        self.counts = np.diff(self._starts, append=index.size)
        self._centres: Real = self.mean(np.log(chosen))
        self._variances = self.mean((np.log(chosen) - self._centres.repeat(self.counts)) ** 2)
        self.frequency_hz: Real = np.exp(self._centres)

    def mean(self, values: _Values) -> _Values:
        return np.asarray(np.add.reduceat(values, self._starts, axis=-1) / self.counts)

    def at_centres(self, values: Complex) -> Complex:
        """The mean, less what the curve's curvature adds to it."""
        means = self.mean(values)
        if self.counts.size < 4:
            return means
        slopes = np.diff(means) / np.diff(self._centres)
        halved = np.diff(slopes) / (self._centres[2:] - self._centres[:-2])
        return (
            means
            - np.concatenate([halved[..., :1], halved, halved[..., -1:]], -1) * self._variances
        )

    def pooled(self, binned: _Values, reach: float = 2.0) -> _Values:
        """Each bin averaged with those within about `reach` bins of it."""
        weights = self._nearness(reach) * self.counts
        return np.asarray(binned @ weights.T / weights.sum(axis=1))

    def standard_error(self, values: Complex) -> Real:
        """That of the real or the imaginary part of each bin's mean, from fourth differences."""
        if values.shape[-1] < 5:
            return np.zeros((*values.shape[:-1], self.counts.size))
        variance = squared_magnitude(np.diff(values, 4)) / 140
        variance = np.pad(variance, [(0, 0)] * (values.ndim - 1) + [(2, 2)], mode="symmetric")
        variance = self.mean(variance) + 1e-30
        # A few differences may be small by chance, so a bin is no quieter than its surroundings,
        # once it is allowed for that noise rises steeply at the top of a band.
        trend = np.exp(self.local_line(np.log(self.pooled(variance, 1.0)), _FAR))
        near, far = (self.pooled(variance / trend, reach) for reach in (2.0, _FAR))
        return np.asarray(np.sqrt(trend * np.maximum(near, far) / self.counts))

    def beyond_noise(self, residuals: Complex, deviations: Real) -> Real:
        """The local rms of binned `residuals`, less what their `deviations` can explain."""
        excess = self.pooled(squared_magnitude(residuals) - 2 * (_SIGNIFICANT * deviations) ** 2)
        return np.asarray(np.sqrt(np.maximum(excess, 0)))

    def spread(self, binned: _Values, frequency_hz: Real) -> _Values:
        """Back on a sweep, and level beyond the first and the last bin."""
        return np.asarray(np.interp(np.log(frequency_hz), self._centres, binned))

    def _nearness(self, reach: float) -> Real:
        order = np.arange(self.counts.size)
        return np.asarray(np.exp(-((order / reach) ** 2) / 2)[abs(order - order[:, None])])

    def local_line(self, binned: _Values, reach: float) -> _Values:
        """The straight line through each bin's surroundings: unlike a mean, it suits an end."""
        order, weights = np.arange(self.counts.size), self._nearness(reach)
        weights /= weights.sum(axis=1, keepdims=True)
        centres = (weights @ order)[:, None]
        spreads = (weights * (order - centres) ** 2).sum(axis=1, keepdims=True) + 1e-9
        weights *= 1 + (order[:, None] - centres) * (order - centres) / spreads
        return np.asarray(binned @ weights.T)
