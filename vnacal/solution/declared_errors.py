"""By how much the values that a kit declares may be wrong, in each trial of the uncertainty."""

from typing import NamedTuple

import numpy as np

from vnacal.files.kit import Kit
from vnacal.maths.arrays import Real


class DeclaredErrors(NamedTuple):
    """Each is zero for a solve, and has shape (T, 1) for a batch of trials."""

    port1_load_ohm: float | Real = 0.0
    port2_load_ohm: float | Real = 0.0
    load_h: float | Real = 0.0
    short_h: float | Real = 0.0
    open_f: float | Real = 0.0
    delay_s: float | Real = 0.0
    open_loss: float | Real = 0.0  # in standard deviations; LRRM takes it for the load's inductance

    @classmethod
    def drawn(cls, kit: Kit, trials: int, rng: np.random.Generator) -> "DeclaredErrors":
        tolerances = kit.tolerances
        ohm, henry = tolerances.dc_resistance, tolerances.inductance
        deviations = (ohm, ohm, henry, henry, tolerances.capacitance, tolerances.delay, 1.0)
        return cls(*(deviation * rng.standard_normal((trials, 1)) for deviation in deviations))

    def load_resistances(self, kit: Kit) -> tuple[float | Real, float | Real]:
        assert kit.load is not None
        port1, port2 = kit.load.dc_resistances
        return port1 + self.port1_load_ohm, port2 + self.port2_load_ohm
