"""Coupling from one probe's tip to the other's, past whatever they have landed on."""

from __future__ import annotations

import numpy as np

from .hardware import BAND_TOP_HZ
from .twoport import ComplexArray, RealArray, TwoPort, j_omega

_MAGNETIC_SHARE = 0.25  # shorts transmit less than opens
_DELAY_S = 0.4e-12
_HALVING_M = 200e-6  # this much more spacing than the thru's halves the coupling


def coupled(between_tips: TwoPort, f: RealArray, size: float, extra_spacing_m: float) -> TwoPort:
    """The network behind a mutual capacitance and, nearer the analyzer, a mutual inductance.

    `size` is what a pair of ideal opens transmits at 110 GHz, at the thru's spacing. The coupling
    grows faster than a lumped one, as the probes begin to radiate into the substrate.
    """
    top = f / BAND_TOP_HZ
    mutual = 0.5j * size * top * (0.3 + 0.7 * top**2) * np.exp(-j_omega(f) * _DELAY_S)
    mutual = mutual * 0.5 ** (max(extra_spacing_m, 0.0) / _HALVING_M)
    s = _behind_mutual(between_tips.matrix(), -mutual, in_series=False)
    s = _behind_mutual(s, _MAGNETIC_SHARE * mutual, in_series=True)
    return TwoPort(s[:, 0, 0], s[:, 1, 0], s[:, 0, 1], s[:, 1, 1])


def _behind_mutual(s: ComplexArray, mutual: ComplexArray, *, in_series: bool) -> ComplexArray:
    """Add `mutual` off the diagonal of the normalised Z or Y, neither of which need exist."""
    one = np.eye(2)
    added = mutual[:, None, None] * (1 - one)
    passed = 2 * np.linalg.inv(2 * one + added)
    reflected = passed @ added / (2 if in_series else -2)
    return np.asarray(reflected + passed @ s @ np.linalg.solve(one - reflected @ s, passed))
