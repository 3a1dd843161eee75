"""S-parameters with their covariance, in the `.sdatcv` format of METAS VNA Tools."""

import io
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vnacal.files.storage import write_atomic
from vnacal.files.sweep import Sweep
from vnacal.maths.arrays import SYSTEM_IMPEDANCE
from vnacal.maths.sensitivity import covariance_root


def write_sdatcv(path: Path, sweep: Sweep, covariance: NDArray[np.float64]) -> None:
    """`covariance` (F, 2P², 2P²) is of each real and imaginary part of S, taken row by row."""
    import skrf  # slow to import
    from skrf.io.metas import ns_2_sdatcv
    from skrf.networkSet import NetworkSet

    # scikit-rf writes the sample covariance of a set, so it is given a set that has just this one.
    size = covariance.shape[-1]
    steps = covariance_root(covariance).swapaxes(0, 1) * np.sqrt((2 * size - 1) / 2)
    changes = np.ascontiguousarray(steps).view(complex).reshape(size, *sweep.s.shape)
    frequency = skrf.Frequency.from_f(sweep.frequency_hz, unit="Hz")
    networks = [
        skrf.Network(frequency=frequency, s=sweep.s + change, z0=SYSTEM_IMPEDANCE)
        for change in (*changes, *-changes)
    ]
    text = io.StringIO()
    ns_2_sdatcv(NetworkSet(networks), text)
    write_atomic(path, text.getvalue())
