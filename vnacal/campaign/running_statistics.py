"""Statistics of arrays that arrive one at a time, in memory that does not grow with their count."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vnacal.maths.arrays import Real

Values = NDArray[Any]


class Moments:
    """Mean and spread by Welford's updates. The spread of a complex value is the rms of |Δ|."""

    def __init__(self) -> None:
        self.count = 0
        self.mean: Values = np.zeros(())
        self.squares: Real = np.zeros(())  # the sum of |value − mean|²

    def add(self, values: Values | float) -> None:
        self.count += 1
        step = values - self.mean
        self.mean = self.mean + step / self.count
        self.squares = self.squares + abs(step) ** 2 * (1 - 1 / self.count)

    @property
    def std(self) -> Real:
        """NaN for a single value."""
        return np.sqrt(self.squares / (self.count - 1 or np.nan))

    @property
    def rms(self) -> Real:
        return np.asarray(np.sqrt(abs(self.mean) ** 2 + self.squares / (self.count or np.nan)))


class LinearTrend:
    """Least-squares straight lines against time, one for each element of the values."""

    def __init__(self) -> None:
        self.times, self.values = Moments(), Moments()
        self._products: Values = np.zeros(())

    def add(self, time: float, values: Values) -> None:
        step = time - self.times.mean
        self.times.add(time)
        self.values.add(values)
        self._products = self._products + step * (values - self.values.mean)

    @property
    def slope(self) -> Values:
        return np.asarray(self._products / self.times.squares)

    @property
    def slope_variance(self) -> Real:
        """The expected |error|² of the slope, from the scatter about the line. Needs 3 values."""
        unexplained = self.values.squares - abs(self._products) ** 2 / self.times.squares
        return np.asarray(np.maximum(unexplained, 0) / (self.times.count - 2) / self.times.squares)
