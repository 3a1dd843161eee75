"""What every calibration method does."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from vnacal.checks import Solved, Survey
from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import Real
from vnacal.maths.error_model import ErrorBoxes
from vnacal.solution.finding import Finding
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution


class CalibrationMethod(ABC):
    name: str  # in arguments, kits and stored results
    label: str  # in a sentence
    title: str  # spelt out
    measures_lines = False  # its terms are those of the line fit, and the benchmark of the others
    ill_conditioned_when = "its standards are too alike there"
    differs_when = "a standard does not fit its model. Check the kit's values"

    @abstractmethod
    def obstacle(self, kit: Kit, *, from_model: bool) -> str | None:
        """Why the kit cannot give it, as a clause such as "its kit has no load"; else None."""

    @abstractmethod
    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        """In the model's reference impedance, at the thru's centre. It takes batches of trials."""

    @abstractmethod
    def conditioning(self, measured: Measurements, model: KitModel) -> Real | None:
        """Its noise gain, which is 1 for good standards. None if it is that of the lines."""

    def characterised(self, kit: Kit) -> tuple[Standard, ...]:
        """The standards whose models it takes from the lines, and so from a stored result."""
        return ()

    def landings_with_model(self, kit: Kit) -> tuple[Standard, ...]:
        return (kit.thru, *self.characterised(kit))

    def check(self, solved: Solved, survey: Survey) -> Finding | None:
        """A failure that only this calibration can show, once the common checks have passed."""
        return None

    def advise(self, solution: Solution) -> Iterable[str]:
        """Warnings on a sound solution, which need not hold this calibration."""
        return ()
