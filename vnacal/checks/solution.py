"""The checks of a solved kit."""

from collections.abc import Callable, Iterable

import numpy as np

from vnacal.checks.diagnosis import diagnose, likeliest_cause
from vnacal.checks.fitting import Hypothesis
from vnacal.checks.impedance import check_impedance
from vnacal.checks.landing import check_only_line
from vnacal.checks.solved import Solved
from vnacal.checks.survey import Survey
from vnacal.solution.finding import Finding


def check_solution(
    solved: Solved, own_checks: Iterable[Callable[[Solved], Finding | None]]
) -> tuple[list[Finding], list[str]]:
    """The failures, and the warnings. `own_checks` are those of its calibrations."""
    raw = solved.raw
    means = {name: r[0] if len(r) == 1 else r.mean(axis=0) for name, r in raw.sweeps.items()}
    solution = solved.solution
    stored = solution.model() if solution.from_model else None
    survey = Survey(solved.measured.kit, raw.frequency_hz, means, solution.corrections, stored)
    with np.errstate(all="ignore"):
        by_rdc, warnings = check_impedance(solved, survey) if survey.points.size else ([], [])
    if by_rdc and stored:  # the model's Zc is sound whatever today's landings are
        return by_rdc, warnings
    failures, doubts, declared = diagnose(survey)
    if failures:
        return failures, []
    if not survey.points.size or (
        solved.mtrl is not None and not solved.solution.quality.sound.any()
    ):
        return [_unusable(solved, declared)], []
    if by_rdc:
        return by_rdc, warnings
    with np.errstate(all="ignore"):
        # Only now, since a wrong Rdc spoils these too.
        if misfit := next(filter(None, (check(solved) for check in own_checks)), None):
            return [misfit], []
    warnings += [doubt.message for doubt in doubts]
    if not solved.solution.quality.usable.any():
        return [_unusable(solved, declared)], []
    return [], warnings


def _unusable(solved: Solved, declared: Hypothesis | None) -> Finding:
    if declared and (culprit := likeliest_cause(declared) or check_only_line(declared)):
        return culprit
    if solved.solution.quality.weak.all() and solved.mtrl is None:
        cause = "the model or the three standards are poorly conditioned. Choose another band."
    elif solved.mtrl is not None and solved.mtrl.weak.all():
        cause = "no two lines differ by enough phase. Sweep higher, or add a longer line."
    else:
        cause = (
            "the standards contradict each other, and no single one is to blame. "
            "Check the cables, the probes and the kit, and measure all of it again."
        )
    return Finding("unusable", f"The calibration is not usable at any frequency: {cause}")
