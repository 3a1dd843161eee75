"""A dip in one standard's transmission. It may be one point wide, so every point is looked at."""

import numpy as np

from vnacal.files.units import format_quantity
from vnacal.maths.arrays import running_median
from vnacal.solving.checks.survey import Survey, middle, round_trip
from vnacal.solving.findings import Finding

_NOTCH_DB, _UNDISTURBED_DB = 15.0, 6.0  # mismatch ripples a capacitor's S21 by 3 dB
_OVER_RIPPLE = 12.0  # times the standard's typical departure from its trend
_TREND_POINTS = 15
_MEASURABLE_DB = -30.0  # below the thru
_RECIPROCAL = 0.3


def check_notches(survey: Survey) -> Finding | None:
    """A point at which several standards are off, or that is not reciprocal, is only a bad point."""
    standards = survey.of_type("thru", "line", "series-resistor", "series-capacitor")
    sweeps = [survey.whole[each.name] for each in standards]
    levels = 10 * np.log10(np.maximum([abs(round_trip(s)) for s in sweeps], 1e-30))
    levels -= levels[0]
    smooth = running_median(levels[:, survey.points], min(_TREND_POINTS, survey.points.size))
    trends = np.array([np.interp(survey.whole_hz, survey.frequency_hz, row) for row in smooth])
    measurable = trends > _MEASURABLE_DB
    departures = np.where(measurable, levels - trends, -np.inf)
    drops = np.where(measurable, departures.max(axis=0) - departures, 0)
    alone = ((drops > _UNDISTURBED_DB).sum(axis=0) == 1) & (drops.max(axis=0) > _NOTCH_DB)
    points = np.flatnonzero(alone)
    for point in points[np.argsort(-drops[:, points].max(axis=0))][:_TREND_POINTS]:
        culprit, witness = drops[:, point].argmax(), departures[:, point].argmax()
        dipped, sound = sweeps[culprit][point], sweeps[witness][point]
        imbalance = abs(dipped[1, 0] * sound[0, 1] / (dipped[0, 1] * sound[1, 0]) - 1)
        ripple = middle(drops[culprit, survey.points][survey.upper])
        if imbalance < _RECIPROCAL and drops[culprit, point] > _OVER_RIPPLE * ripple:
            name = standards[culprit].name
            message = (
                f"'{name}' has a notch of {drops[culprit, point]:.0f} dB at "
                f"{format_quantity(survey.whole_hz[point], 'Hz')} that no other standard has. "
                "Look for damage or debris on it, and measure it again."
            )
            return Finding("notch", message, (name,))
    return None
