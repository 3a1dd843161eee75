"""The checks in order, from the coarse to the fine: each relies on those before it."""

from collections.abc import Callable, Sequence

import numpy as np

from vnacal.checks.agreement import check_agreement
from vnacal.checks.identity import check_identities
from vnacal.checks.lengths import check_lengths
from vnacal.checks.notch import check_notches
from vnacal.checks.reflects import check_reflects, check_thru_contact
from vnacal.checks.survey import Survey
from vnacal.checks.switch_terms import check_switch_terms
from vnacal.solution.finding import Finding

Check = Callable[[Survey], Finding | None]

_AGAINST_THE_THRU = (
    check_notches,
    check_lengths,
    check_switch_terms,
    check_reflects,
    check_thru_contact,
    check_agreement,
)


def diagnose(survey: Survey, last_checks: Sequence[Check]) -> list[Finding]:
    """One finding for each cause: its standards are set aside, and the rest is looked at anew."""
    findings: list[Finding] = []
    with np.errstate(all="ignore"):  # NaN passes no threshold
        while finding := _first_finding(survey, last_checks):
            findings.append(finding)
            if not finding.standards:
                break
            survey = survey.without(finding.standards)
    return findings


def _first_finding(survey: Survey, last_checks: Sequence[Check]) -> Finding | None:
    if not survey.whole or not survey.points.size:
        return None
    checks: list[Check] = [check_identities]
    if survey.kit.thru.name in survey.whole:
        checks += [*_AGAINST_THE_THRU, *last_checks]
    return next(filter(None, (check(survey) for check in checks)), None)
