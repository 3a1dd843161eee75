"""A dip in one standard's transmission. It may be one point wide, so every point is looked at."""

from dataclasses import replace

import numpy as np

from vnacal.checks.fitting import DEVIATIONS, LIMIT, Hypothesis
from vnacal.checks.survey import Survey, round_trip
from vnacal.files.kit import Standard
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Complex, Real, running_median
from vnacal.solution.finding import Finding

_NOTCH_DB = 15.0
_UNDISTURBED = 0.4  # of the notch's depth in dB: mismatch alone ripples the others
_TREND_POINTS = 15
_MEASURABLE_DB = -30.0  # below the thru
_RECIPROCAL = 0.5  # loose, since the switch terms are still in
_DEEPEST_TRIED = 10


def check_notches(survey: Survey) -> Finding | None:
    """Where several standards are off at once, or not as a resonance is, it is only a bad point."""
    standards = survey.of_type("thru", "line", "series-resistor", "series-capacitor")
    if len(standards) < 2:
        return None
    drops = _drops_db(survey, standards)
    deepest = drops.max(axis=0)
    disturbed = (drops > _UNDISTURBED * deepest).sum(axis=0)
    points = np.flatnonzero((deepest > _NOTCH_DB) & (disturbed == 1))
    for point in points[np.argsort(-deepest[points])][:_DEEPEST_TRIED]:
        index = int(drops[:, point].argmax())
        culprit, witness = standards[index], standards[0 if index else 1]
        dipped, sound = (survey.whole[each.name][[point]] for each in (culprit, witness))
        noise = float(np.interp(survey.whole_hz[point], survey.frequency_hz, survey.noise))
        is_resonance = _is_resonance(culprit, dipped, sound, noise)
        if is_resonance and _stands_out(survey, int(point), len(standards) - 1):
            message = (
                f"'{culprit.name}' has a notch of {deepest[point]:.0f} dB at "
                f"{format_quantity(survey.whole_hz[point], 'Hz')} that no other standard has. "
                "Look for damage or debris on it, and measure it again."
            )
            return Finding("notch", message, (culprit.name,))
    return None


def _drops_db(survey: Survey, standards: list[Standard]) -> Real:
    """(N, F): how much further each standard is below its trend than the one that is least so."""
    powers = [abs(round_trip(survey.whole[each.name])) for each in standards]
    levels = 10 * np.log10(np.maximum(powers, 1e-30))
    levels -= levels[levels[:, survey.points].mean(axis=1).argmax()]  # the thru, if it is sound
    slopes = np.zeros_like(levels)
    if standards[-1].type == "series-capacitor":
        slopes[-1] = 20 * np.log10(survey.whole_hz / survey.whole_hz[-1])
    width = min(_TREND_POINTS, survey.points.size)
    smooth = running_median((levels - slopes)[:, survey.points], width)
    trends = slopes + [np.interp(survey.whole_hz, survey.frequency_hz, row) for row in smooth]
    measurable = trends > _MEASURABLE_DB
    departures = np.where(measurable, levels - trends, -np.inf)
    return np.where(measurable, departures.max(axis=0) - departures, 0)


def _is_resonance(standard: Standard, dipped: Complex, sound: Complex, noise: float) -> bool:
    if standard.type == "series-capacitor":  # what it transmits is then noise, but one port shorts
        return bool((np.diagonal((dipped - sound)[0]).prod() / round_trip(sound[0])).real < 0)
    if not dipped.all():  # a point that the analyzer dropped has not even noise
        return False
    ratio = sound[0, 0, 1] / sound[0, 1, 0]
    imbalance = abs(dipped[0, 1, 0] * ratio - dipped[0, 0, 1])
    by_noise = DEVIATIONS / 2 * noise * np.hypot(1, abs(ratio))
    return bool(imbalance < _RECIPROCAL * abs(dipped[0, 0, 1]) + by_noise)


def _stands_out(survey: Survey, point: int, witnesses: int) -> bool:
    """Between badly matched probes, a healthy line's transmission has deep ripples of its own.

    A lone witness may be the wrong standard and have risen, unless the rest of the band fits.
    """
    closer = Hypothesis.as_declared(replace(survey, also=(point,)))
    if witnesses < 2 and not closer.fits:
        return False
    at = closer.survey.points == point
    return not at.any() or (
        closer.problem.refine(closer.fit).misfits[:, at].max() > LIMIT
        and closer.settled.fit.misfits[:, at].max() > LIMIT
    )
