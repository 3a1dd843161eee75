"""The verdict after each sweep, from the data so far."""

from collections.abc import Mapping

import numpy as np

from vnacal.checks.diagnosis import diagnose
from vnacal.checks.lengths import check_first_line
from vnacal.checks.reflects import check_short_loops
from vnacal.checks.survey import Survey
from vnacal.files.kit import Kit
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import SwitchTerms
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.finding import Finding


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
    survey = Survey(kit, frequency_hz, sweeps, RawCorrections(switch_terms))
    findings = diagnose(survey, (check_short_loops, check_first_line))
    own = [finding for finding in findings if name in finding.standards]
    return next(iter(own or findings), None)
