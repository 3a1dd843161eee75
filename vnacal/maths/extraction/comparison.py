"""The paper's benchmark: Zc from the error box between a lossless wafer and a lossy one.

Both calibrations have their planes at the probe tips. What lies between them is the difference
in probe parasitics, a series z and a shunt y with y·z ≪ 1, and then the step from 50 Ω to Zc.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Real, nonzero
from vnacal.maths.error_model import ErrorBoxes, residual_boxes


class TransWafer(NamedTuple):
    """Each of shape (2, ..., F): port 1, then port 2."""

    impedance: Complex  # Zc
    series: Complex  # z = dR + jω·dL
    shunt: Complex  # y = dG + jω·dC

    @property
    def yz(self) -> Real:
        """|y·z| at the worse port, which the method takes to be small."""
        return np.asarray(abs(self.shunt * self.series).max(axis=0))


def trans_wafer(reference: ErrorBoxes, lossy: ErrorBoxes) -> TransWafer:
    """`reference` is referenced to 50 Ω and `lossy` to its line. Only S12·S21 is used."""
    box = residual_boxes(reference, lossy)
    s11, s22 = np.stack([box.e00, box.e33]), np.stack([box.e11, box.e22])
    product = np.stack([box.e10e01, box.e23e32])
    a = nonzero((1 + s11) * (1 - s22) + product)
    b = (1 + s11) * (1 + s22) - product
    c = (1 - s11) * (1 - s22) - product
    d = nonzero((1 - s11) * (1 + s22) + product)
    return TransWafer(
        impedance=SYSTEM_IMPEDANCE * a / d,  # (29)
        series=SYSTEM_IMPEDANCE * b / d,  # (30b)
        shunt=c / (a * SYSTEM_IMPEDANCE),  # (30a)
    )
