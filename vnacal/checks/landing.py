"""The verdict after each sweep, from the data so far."""

from collections.abc import Mapping

import numpy as np

from vnacal.checks import wording
from vnacal.checks.circuits import estimated_gamma
from vnacal.checks.diagnosis import diagnose
from vnacal.checks.fitting import DEVIATIONS, Hypothesis
from vnacal.checks.survey import Survey, median, round_trip
from vnacal.files.kit import Kit
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import SwitchTerms
from vnacal.maths.propagation import effective_permittivity
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.finding import Finding

_NEAR_ESTIMATE, _FAR_OFF_ESTIMATE = np.log(1.15), np.log(1.6)  # of a line's delay
_SAME_LINE = 0.1  # of the difference from the thru that is expected


def judge_landing(
    kit: Kit,
    name: str,
    frequency_hz: Real,
    sweeps: Mapping[str, Complex],
    switch_terms: SwitchTerms | None,
) -> Finding | None:
    """What is wrong with `name`, or else with an earlier standard; None if nothing shows.

    `sweeps` holds the raw (F, 2, 2) of each standard so far, in the order taken.
    """
    if not np.isfinite(sweeps[name]).all(axis=(1, 2)).any():
        message = f"The sweep of '{name}' holds no valid point. Check the analyzer, and repeat it."
        return Finding("unusable", message, (name,))
    findings, _, healthy = diagnose(Survey(kit, frequency_hz, sweeps, RawCorrections(switch_terms)))
    if healthy is not None:
        return check_only_line(healthy)
    own = [finding for finding in findings if name in finding.standards]
    return next(iter(own or findings), None)


def check_only_line(healthy: Hypothesis) -> Finding | None:
    """With one line only the permittivity estimate can speak, which is too little to fail on."""
    survey, kit = healthy.survey, healthy.survey.kit
    lines = [each for each in kit.lines if each.name in healthy.landed]
    if len(lines) != 1 or not healthy.measures_gamma or kit.thru.name not in healthy.landed:
        return None
    name, sweeps = lines[0].name, survey.sweeps
    excess_m = np.array([kit.spacing(each) - kit.spacing(kit.thru) for each in kit.lines])
    own = kit.lines.index(lines[0])
    with np.errstate(all="ignore"):
        expected = abs(1 - np.exp(-2 * estimated_gamma(survey) * excess_m[own]))
        seen = abs(1 - round_trip(sweeps[name]) / round_trip(sweeps[kit.thru.name]))
        if expected.max() > 1 and (seen < _SAME_LINE * expected.max()).all():
            return wording.mistaken_for(survey, lines[0], kit.thru)
        if (abs(round_trip(sweeps[name])) < (DEVIATIONS * survey.noise) ** 2).all():
            return wording.blocked([name])
        gamma = healthy.line_gamma
        found = median(effective_permittivity(survey.frequency_hz, gamma).real)
        by_loss = median(abs(gamma.real / gamma.imag))  # the metal's loss slows a line too
        apparent_m = excess_m[own] * np.sqrt(found / (kit.permittivity_estimate or np.nan))
        off = np.fmin(abs(np.log(excess_m / apparent_m)), np.inf)
    if not (off[own] > _FAR_OFF_ESTIMATE + by_loss and off.min() < _NEAR_ESTIMATE):
        return None
    message = (
        f"'{name}' looks like '{kit.lines[off.argmin()].name}', unless permittivity_estimate is "
        f"far off. Check that the probes are on '{name}', and measure it again."
    )
    return Finding("wrong-standard", message, (name,))
