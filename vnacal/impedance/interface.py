"""What every way of finding the lines' impedance does."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from vnacal.files.kit import Kit
from vnacal.impedance.lines import CorrectedKit
from vnacal.maths.extraction.series_standards import Bias, Extraction
from vnacal.solution.measurements import Measurements
from vnacal.solution.solution import Solution


class ImpedanceMethod(ABC):
    name: str  # in arguments, kits and stored results
    colour = 8  # its place in the reports' palette
    kit_key: str | None = None  # of the declared value that it rests on
    needs_reference = False  # a second wafer; it is then the benchmark of the other methods
    assumes_no_loss = False  # so it is expected to differ from the others

    @abstractmethod
    def lacks(self, kit: Kit) -> str | None:
        """What it needs and a kit with lines does not have, such as "a load standard"."""

    @abstractmethod
    def extract(self, corrected: CorrectedKit) -> Extraction:
        """It takes batches of trials."""

    def bias(self, corrected: CorrectedKit, extraction: Extraction) -> Bias | None:
        """The error of its own assumption in one measurement, where it is the method in use."""
        return extraction.bias

    def advise(self, solution: Solution, measured: Measurements) -> Iterable[str]:
        """Warnings on its assumption, where it is the method in use."""
        return ()

    def figures(self, solution: Solution) -> dict[str, Any]:
        """Its entries in the summary of every result, which need not hold this method."""
        return {}
