"""The uncertainty of a result, as it is kept and used. `monte_carlo` computes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Real

BIAS = "method's bias"  # its name in the budget
COVERAGE_95 = 1.96  # standard uncertainties to a 95 % interval, for each real quantity


class Contribution(NamedTuple):
    """What one source alone does."""

    inductance_h: float | None  # standard uncertainty of Ls
    impedance: Real  # rms of |ΔZc/Zc|
    calibration: Real  # rms of the worst-case difference from the nominal calibration


@dataclass(frozen=True)
class Uncertainty:
    """A complex standard uncertainty is that of the real part, plus j that of the imaginary."""

    trials: int  # 0 for the quick estimate that every solve makes
    seed: int
    noise_source: str  # "repeated sweeps" or "residuals"
    noise: Real  # (F, 2, 2): rms of one raw sweep
    inductance_h: float | None
    gamma: Complex
    impedance: Complex | None
    model_hz: Real  # the grid of the covariances
    model_covariance: Real | None  # of `trials.model_values`
    box_covariance: Mapping[str, Real] = field(default_factory=dict)  # of the residual errors
    budget: Mapping[str, Contribution] = field(default_factory=dict)  # by source
    # Format 1 kept the covariance of the terms themselves instead, and only with trials.
    term_covariance: Mapping[str, Real] = field(default_factory=dict)

    @property
    def random_impedance(self) -> Real | float:
        """The rms of |ΔZc/Zc| without the method's bias, which grows to fit a wrong assumption."""
        random = (each.impedance**2 for source, each in self.budget.items() if source != BIAS)
        return np.asarray(np.sqrt(sum(random)))


def plus_minus(value: float, deviation: float | None) -> str:
    """To two decimals, or to as many as show two digits of a smaller deviation."""
    if not deviation or not np.isfinite(deviation):
        return f"{value:.2f}"
    decimals = int(np.clip(1 - np.floor(np.log10(deviation)), 2, 6))
    if round(deviation, decimals) == 0:
        return f"{value:.2f}"
    return f"{value:.{decimals}f} ± {deviation:.{decimals}f}"


def standard_deviations(covariance: Real) -> Complex:
    """(k, F) complex standard uncertainties from a covariance (F, 2k, 2k)."""
    variances = np.diagonal(covariance, axis1=-2, axis2=-1).astype(float)
    return np.asarray(np.ascontiguousarray(np.sqrt(variances)).view(complex).T)


def interpolate_covariance(covariance: Real, old_hz: Real, new_hz: Real) -> Real:
    """Linearly, which keeps each matrix positive."""
    position = np.interp(new_hz, old_hz, np.arange(old_hz.size))
    below = np.floor(position).astype(int)
    share = (position - below)[:, None, None]
    above = np.minimum(below + 1, old_hz.size - 1)
    return np.asarray((1 - share) * covariance[below] + share * covariance[above])
