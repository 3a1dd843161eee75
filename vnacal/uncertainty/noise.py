"""The noise of the raw sweeps: from repeats where there are any, else from residuals."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Real
from vnacal.maths.sensitivity import (
    noise_from_reciprocity,
    noise_from_repeats,
    noise_from_roughness,
)
from vnacal.solution.measurements import Measurements
from vnacal.standards import transmits


class Noise(NamedTuple):
    """Each rms value has shape (F, 2, 2)."""

    source: str
    of_means: Mapping[str, Real]  # by standard, for the mean of its sweeps
    of_one_sweep: Real  # what a device's single sweep is expected to have


def estimate_noise(measured: Measurements) -> Noise:
    kit, sweeps = measured.kit, measured.repeats
    repeated = {name: noise_from_repeats(s) for name, s in sweeps.items() if len(s) > 1}
    if repeated:
        source = "repeated sweeps"
        typical = np.sqrt(np.mean(np.square(list(repeated.values())), axis=0))
    else:
        source = "residuals"
        reciprocal = [sweeps[each.name][0] for each in kit.standards if transmits(each)]
        if len(reciprocal) < 2:  # what leaks past a pair of one-ports is reciprocal too
            reciprocal = [s[0] for s in sweeps.values() if s[0, :, 1, 0].any()]
        if len(reciprocal) < 2:
            level = noise_from_roughness(sweeps[kit.thru.name][0])
        else:
            level = noise_from_reciprocity(np.array(reciprocal))
        typical = level[:, None, None] * np.ones((2, 2))
    of_means = {name: repeated.get(name, typical) / np.sqrt(len(s)) for name, s in sweeps.items()}
    return Noise(source, of_means, typical)
