"""How fast a calibration goes stale: the growth with time of the worst-case difference.

Each complex residual term is fitted by a straight line at each frequency. A fitted slope b is the
true one plus scatter of variance v, so |b|² − v estimates the true |b|² without bias. That is
averaged over a band, and the roots are added up as in the worst-case bound.

A landing error is common to all frequencies, so the standard error cannot come from counting
points. It is that of a second fit, to one number for each repeat: its terms projected on the
direction of the drift.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from vnacal.campaign.residuals import TERMS_OF_BOUNDS, band_weights, bound_of
from vnacal.campaign.running_statistics import LinearTrend
from vnacal.maths.arrays import Complex, Real, nonzero, squared_magnitude

FEWEST_FOR_DRIFT = 4

_FALSE_ALARMS = 0.01  # for each band
_INDEPENDENT_ERRORS = 2  # of one repeat, at the least: one for each probe
_ROUNDING = 1e-9  # a change over the whole campaign that is smaller is none


@dataclass(frozen=True)
class Rate:
    """The drift over one band, as an rms over its points."""

    start_hz: float
    stop_hz: float
    per_hour: float
    standard_error: float
    resolved: bool  # scatter alone would hardly give such slopes


@dataclass(frozen=True)
class Drift:
    rates: Sequence[Rate]  # of the whole band, then of its parts
    per_hour: Real  # at each point
    scatter_per_hour: Real  # what the slopes' standard errors add up to, at each point


def can_fit(hours: Sequence[float]) -> bool:
    return len(hours) >= FEWEST_FOR_DRIFT and len(set(hours)) > 1


def fit_lines(hours: Sequence[float], values: Iterable[Complex | Real]) -> LinearTrend:
    fit = LinearTrend()
    for hour, each in zip(hours, values, strict=True):
        fit.add(hour, each)
    return fit


def fit_drift(
    hours: Sequence[float], terms: Callable[[], Iterable[Complex]], frequency_hz: Real
) -> Drift:
    """`terms` gives the residual terms (8, F) of each repeat, and is gone through twice."""
    fit, weights = fit_lines(hours, terms()), band_weights(frequency_hz.size)
    slope, variance = fit.slope, fit.slope_variance
    power = squared_magnitude(slope)
    magnitudes = np.sqrt(np.maximum((power - variance) @ weights, 0))
    in_bound = TERMS_OF_BOUNDS[(TERMS_OF_BOUNDS @ magnitudes).argmax(axis=0)].T
    scale = in_bound / nonzero(np.sqrt(power @ weights))
    along = (((each * slope.conj()).real @ weights * scale).sum(axis=0) for each in terms())
    errors = np.sqrt(fit_lines(hours, along).slope_variance)

    rounding = (_ROUNDING / np.ptp(hours)) ** 2
    evidence = (power.sum(axis=0) / (variance.sum(axis=0) + rounding)) @ weights
    freedom = _INDEPENDENT_ERRORS * np.array([1, len(hours) - 2])
    resolved = evidence > fdtri(*freedom, 1 - _FALSE_ALARMS)
    bands = [frequency_hz[weight > 0] for weight in weights.T]
    rates = [
        Rate(float(band[0]), float(band[-1]), float(rate), float(error), bool(seen))
        for band, rate, error, seen in zip(
            bands, bound_of(magnitudes), errors, resolved, strict=True
        )
    ]
    return Drift(
        rates, bound_of(np.sqrt(np.maximum(power - variance, 0))), bound_of(np.sqrt(variance))
    )
