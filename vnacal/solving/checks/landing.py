"""The verdict after each sweep, from the data so far."""

from collections.abc import Mapping

import numpy as np

from vnacal.files.kit import Kit
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import SwitchTerms
from vnacal.solving.findings import Finding


def judge_landing(
    kit: Kit,
    name: str,
    frequency_hz: Real,
    sweeps: Mapping[str, Complex],
    switch_terms: SwitchTerms | None,
) -> Finding | None:
    """What is wrong with the raw `sweeps` (F, 2, 2) so far, of which `name` is the newest."""
    if kit.standard(name).length is not None and np.median(abs(sweeps[name][:, 1, 0])) < 3e-3:
        message = f"'{name}' does not transmit: a probe is lifted. Land on it again."
        return Finding("lifted", message, (name,))
    return None
