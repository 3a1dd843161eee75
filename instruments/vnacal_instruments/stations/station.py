"""The interface to a probe station, and the rules that keep its probes whole."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Protocol, Self

from vnacal_instruments.errors import InstrumentError, LinkError, RefusedError, ReplyError
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import parse_number

_ARRIVAL_TOLERANCE_UM = 2.0
_MOTION_TIMEOUTS = 6  # a move may take a minute where a reply takes at most ten seconds


@dataclass(frozen=True)
class TravelLimits:
    """How far the chuck may go from home, as (least, greatest) on each axis."""

    x_m: tuple[float, float]
    y_m: tuple[float, float]


class Station(Protocol):
    """A probe station. Positions are chuck coordinates from home."""

    @property
    def identity(self) -> str:
        """What the station says it is."""

    def move_to(self, x_m: float, y_m: float) -> None:
        """Separate, move and check the arrival. The probes stay separated."""

    def contact(self) -> None:
        """Raise the chuck to its contact height."""

    def separate(self) -> None:
        """Lower the chuck to its separation height."""

    def close(self) -> None:
        """Close the link, and leave the chuck where it is."""


class AutomaticStation(ABC):
    """A motorised `Station`. Any failure, also inside a `with` block, separates the probes."""

    identity: str

    def __init__(self, link: Link, limits: TravelLimits) -> None:
        self._link = link
        self._limits = limits
        self._motion_timeout_s = _MOTION_TIMEOUTS * link.timeout_s
        self._position_is_in_doubt = False

    def move_to(self, x_m: float, y_m: float) -> None:
        with self._separating_on_failure():
            self._position_is_in_doubt = True
            self._check_limits(x_m, y_m)
            self._separate_after_idling()  # always: someone may have raised the chuck by hand
            target_um = (1e6 * x_m, 1e6 * y_m)
            self._move(*target_um)
            reached_um = self._read_position_um()
            if math.dist(reached_um, target_um) > _ARRIVAL_TOLERANCE_UM:
                raise ReplyError(
                    f"the chuck stopped at ({reached_um[0]:.1f}, {reached_um[1]:.1f}) µm, not at "
                    f"({target_um[0]:.1f}, {target_um[1]:.1f}) µm"
                )
            self._position_is_in_doubt = False

    def contact(self) -> None:
        with self._separating_on_failure():
            if self._position_is_in_doubt:
                raise RefusedError("the last move failed, so the probes are not over a standard")
            self._contact()

    def separate(self) -> None:
        with self._separating_on_failure():
            self._separate_after_idling()

    def close(self) -> None:
        self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if failure is not None:
            with suppress(InstrumentError):
                self._separate()
        self.close()

    @abstractmethod
    def _separate(self) -> None: ...

    @abstractmethod
    def _contact(self) -> None: ...

    @abstractmethod
    def _move(self, x_um: float, y_um: float) -> None: ...

    @abstractmethod
    def _read_position_um(self) -> tuple[float, float]: ...

    def _separate_after_idling(self) -> None:
        """A link may have been dropped during a long wait, and separating twice does no harm."""
        try:
            self._separate()
        except LinkError:
            self._separate()

    def _check_limits(self, x_m: float, y_m: float) -> None:
        for axis, value, (least, greatest) in (
            ("x", x_m, self._limits.x_m),
            ("y", y_m, self._limits.y_m),
        ):
            if not (math.isfinite(value) and least <= value <= greatest):
                raise RefusedError(
                    f"{axis} = {1e3 * value:g} mm is outside the travel limits of "
                    f"{1e3 * least:g} to {1e3 * greatest:g} mm"
                )

    @contextmanager
    def _separating_on_failure(self) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            raise type(error)(f"{error}. {self._try_to_separate()}") from error
        except BaseException as interruption:
            interruption.add_note(self._try_to_separate())
            raise

    def _try_to_separate(self) -> str:
        try:
            self._separate()
        except InstrumentError as error:
            return f"The probes may still be in contact ({error}): separate them by hand."
        return "The probes are separated."


def parse_position(fields: list[str], query: str) -> tuple[float, float]:
    """Read x and y from the first two fields of a reply."""
    if len(fields) < 2:
        raise ReplyError(f"{query!r} was answered with {fields}, which is not a position")
    return parse_number(fields[0], query), parse_number(fields[1], query)
