"""The one interface to every analyzer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Self

from numpy.typing import ArrayLike

from vnacal_instruments.analyzers.sweep import ActualSweep, Complexes, RawSweep, SweepSettings
from vnacal_instruments.identity import Identity


class Analyzer(ABC):
    """Two ports of channel 1 of a vector network analyzer."""

    identity: Identity

    @abstractmethod
    def problems(self, settings: SweepSettings) -> list[str]:
        """Say why the analyzer cannot do this sweep, and leave it as it was."""

    @abstractmethod
    def configure(self, settings: SweepSettings) -> ActualSweep:
        """Set the sweep and read it back. The power never ends above what was asked."""

    @abstractmethod
    def configure_frequencies(
        self, frequency_hz: ArrayLike, settings: SweepSettings
    ) -> ActualSweep:
        """Set the linear or log sweep that has this axis, and the rest of `settings`."""

    @abstractmethod
    def measure_raw(self, *, switch_terms: bool = False) -> RawSweep:
        """Take one fresh sweep with correction off."""

    @abstractmethod
    def measure_corrected(self) -> Complexes:
        """Take one fresh sweep with the active calibration, which must not interpolate."""

    @abstractmethod
    def snapshot_calibration(self) -> dict[str, Any]:
        """Note the active calibration and stimulus, as JSON data. Call it before `configure`."""

    @abstractmethod
    def upload_calibration(self, terms: Mapping[str, ArrayLike], name: str) -> str:
        """Write twelve terms as a new calibration, activate it, and read it back."""

    @abstractmethod
    def restore_calibration(self, snapshot: Mapping[str, Any]) -> str:
        """Bring back what a snapshot noted, and return a sentence on the analyzer's state."""

    @abstractmethod
    def reconnect(self) -> None:
        """Open the link afresh."""

    @abstractmethod
    def release(self) -> None:
        """Hand the analyzer back: sweeping, with its S-parameters on screen."""

    @abstractmethod
    def close(self) -> None:
        """Close the link."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
