"""What every calibration method does."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from vnacal.checks import Solved
from vnacal.files.kit import Kit, Standard
from vnacal.maths.arrays import Complex, Real, squared_magnitude
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms, correct
from vnacal.solution.finding import Finding
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution


class CalibrationMethod(ABC):
    name: str  # in arguments, kits and stored results
    label: str  # in a sentence
    title: str  # spelt out
    measures_lines = False  # its terms are those of the line fit, and the benchmark of the others
    finds_switch_terms = False  # where the kit names it and has none; see `find_switch_terms`
    share_of_lines = 1.0  # of the lines' noise gain, which it takes over with what they measured
    rests_on = "its standards' models"  # what it takes as known
    ill_conditioned_when = "its standards are too alike there"
    differs_when = "a standard does not fit its model. Check the kit's values"

    @abstractmethod
    def obstacle(self, kit: Kit, *, from_model: bool) -> str | None:
        """Why the kit cannot give it, as a clause such as "its kit has no load"; else None."""

    def lacks(self, kit: Kit, *, from_model: bool) -> list[str] | None:
        """Each standard or value that would remove the obstacle; None if that is not known."""
        if not self.measures_lines or from_model:
            return None
        return [
            what for what, has in (("a line", kit.lines), ("a reflect", kit.reflects)) if not has
        ]

    @abstractmethod
    def solve(self, measured: Measurements, model: KitModel) -> ErrorBoxes:
        """In the model's reference impedance, at the thru's centre. It takes batches of trials."""

    @abstractmethod
    def conditioning(self, measured: Measurements, model: KitModel) -> Real | None:
        """Its noise gain, which is 1 for good standards. None if it is that of the lines."""

    def standard_models(self, measured: Measurements, model: KitModel) -> dict[str, Complex]:
        """By name, what it takes the standards to be: in 50 Ω, at the thru's centre."""
        models = {each.name: model.s_parameters(each) for each in measured.kit.standards}
        return {name: s for name, s in models.items() if s is not None}

    def residuals(
        self, measured: Measurements, model: KitModel, boxes: ErrorBoxes
    ) -> dict[str, Real]:
        """By name, the rms of what its `boxes` and its `standard_models` leave unexplained."""
        return {
            name: np.sqrt(squared_magnitude(correct(boxes, measured.sweeps[name]) - s).mean((1, 2)))
            for name, s in self.standard_models(measured, model).items()
        }

    def find_switch_terms(self, measured: Measurements, model: KitModel) -> SwitchTerms | None:
        """Those that are still in the sweeps. Only one that `finds_switch_terms` gives any."""
        return None

    def figures(self, measured: Measurements, model: KitModel) -> dict[str, Any]:
        """What it finds beside the error terms. They are stored as JSON, in `Solution.figures`."""
        return {}

    def facts(self, solution: Solution) -> dict[str, str]:
        """Its figures as labelled lines for people."""
        return {}

    def doubts(self, solution: Solution) -> Iterable[str]:
        """Why it may be wrong in a solution that holds it. They go with all that it corrects."""
        return ()

    def characterised(self, kit: Kit) -> tuple[Standard, ...]:
        """The standards whose models it takes from the lines, and so from a stored result."""
        return ()

    def landings_with_model(self, kit: Kit) -> tuple[Standard, ...]:
        return (kit.thru, *self.characterised(kit))

    def check(self, solved: Solved) -> Finding | None:
        """A failure that only this calibration can show, once the common checks have passed."""
        return None

    def advise(self, solution: Solution) -> Iterable[str]:
        """Warnings on a sound solution, which need not hold this calibration."""
        return ()


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))
