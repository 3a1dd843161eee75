"""What the solver hands to the checks."""

from collections.abc import Mapping
from dataclasses import dataclass

from vnacal.checks.survey import median
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Real
from vnacal.maths.mtrl import MtrlSolution
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution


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

    def typical(self, values: Real) -> float:
        """The median over the top octave of the usable points."""
        return median(values[self.solution.top_octave])
