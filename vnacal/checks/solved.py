"""What the solver hands to the checks."""

from dataclasses import dataclass

from vnacal.checks.survey import middle
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Real
from vnacal.maths.mtrl import MtrlSolution
from vnacal.solution.measurements import Measurements
from vnacal.solution.quality import Quality
from vnacal.solver.chain import Solution


@dataclass(frozen=True)
class Solved:
    """All that the checks may look at."""

    raw: RawSet
    measured: Measurements  # its kit holds the Rdc that was used
    solution: Solution
    quality: Quality
    method: str
    mtrl: MtrlSolution | None  # None for three standards and a stored model
    kit_dc_resistance: float | None  # as the kit file has it
    read_dc_resistance: float | None  # read or typed at the bench; it is the one used
    model_dc_resistance: float | None  # of the stored model

    def typical(self, values: Real) -> float:
        """The median over the top octave of the usable points."""
        return middle(values[self.quality.top_octave(self.solution.frequency_hz)])
