"""DC resistance from a SCPI meter."""

from abc import ABC, abstractmethod
from typing import Self

from vnacal_instruments.identity import Identity


class Meter(ABC):
    """An ohmmeter whose test current is bounded."""

    identity: Identity

    @abstractmethod
    def read_resistance(self) -> float:
        """Take one reading, in ohms."""

    @abstractmethod
    def close(self) -> None:
        """Close the link."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
