"""Does anything transmit? Every other check takes the sweep that does so best as its scale."""

import numpy as np

from vnacal.checks import wording
from vnacal.checks.survey import Survey, median, round_trip
from vnacal.solution.finding import Finding
from vnacal.standards import transmits

_BLOCKED = 0.02  # raw |S21| over raw |S11|; measured reflects leak 0.001 at the low end of a sweep
_NOISE_NP = 0.55  # median step of ln|S21/S12| from point to point; noise alone gives 0.8


def check_transmission(survey: Survey) -> Finding | None:
    names = [each.name for each in survey.standards if transmits(each)]
    s = survey.raw[survey.strongest]
    level = np.sqrt(abs(round_trip(s) / (s[:, 0, 0] * s[:, 1, 1])))
    steps = np.diff(np.log(abs(s[:, 1, 0] / s[:, 0, 1])), append=np.nan)
    low = np.sort(level)[level.size // 4]
    if not names or (low > _BLOCKED and not (low < 1 and median(abs(steps)) > _NOISE_NP)):
        return None
    return wording.blocked(names)
