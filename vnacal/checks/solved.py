"""What the solver hands to the checks."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vnacal.checks.survey import median
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Real
from vnacal.maths.mtrl import MtrlSolution
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution

# A wrong resistor gives a wild Zc with a wild uncertainty, which must not then excuse it.
_MOST_SCATTER = 0.25


@dataclass(frozen=True)
class Solved:
    """All that the checks may look at."""

    raw: RawSet
    measured: Measurements  # its kit holds the Rdc that was used
    solution: Solution
    mtrl: MtrlSolution | None  # None where no lines were measured
    kit_keys: Mapping[str, str]  # by impedance method: the kit's key that it rests on
    kit_dc_resistance: float | None  # as the kit file has it
    read_dc_resistance: float | None  # read or typed at the bench; it is the one used
    model_dc_resistance: float | None  # of the stored model

    @property
    def impedance_scatter(self) -> float:
        """The relative error of Zc that noise and the kit's tolerances may explain."""
        solution = self.solution
        scatter = np.broadcast_to(
            solution.uncertainty.random_impedance, solution.frequency_hz.shape
        )
        return min(_MOST_SCATTER, self.typical(scatter))

    def typical(self, values: Real) -> float:
        """The median over the top octave of the usable points."""
        return median(values[self.solution.top_octave])
