"""The interface to a probe station, and the rules that keep its probes whole.

No vendor prescribes an order of moves, and no station keeps two probes from meeting. The order
here is: check the chuck site, separate, move the positioner, move the chuck, read both back, bring
the positioner to its contact height, and only then raise the chuck. Any failure separates.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol, Self

from vnacal_instruments.errors import InstrumentError, LinkError, RefusedError, ReplyError
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import parse_number
from vnacal_instruments.stations.equipment import ChuckTemperature, Positioner, TravelLimits

Point = tuple[float, float]

_ARRIVAL_TOLERANCE_UM = 2.0
_MOTION_TIMEOUTS = 6  # a move may take a minute where a reply takes at most ten seconds
_HOME_UM = (0.0, 0.0)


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
    """A motorised `Station`. Any failure, also inside a `with` block, separates the probes.

    It works on the chuck `site` alone; with None, on the one that is active at its first move.
    """

    identity: str

    def __init__(
        self,
        link: Link,
        limits: TravelLimits,
        site: str | None = None,
        positioner: Positioner | None = None,
        temperature_limits_c: tuple[float, float] | None = None,
    ) -> None:
        self._link = link
        self._limits = limits
        self._site = site
        self._positioner = positioner
        self._temperature_limits_c = temperature_limits_c
        self._motion_timeout_s = _MOTION_TIMEOUTS * link.timeout_s
        self._failed_moves: set[str] = set()  # of "chuck" and "positioner"
        self._chuck_um: Point | None = None  # where each was last sent
        self._positioner_um: Point | None = None
        self._is_separated = False
        self._holds_screen = False

    def check_site(self) -> str:
        """The active chuck site. Refuses another than the one named, or one that is not set up."""
        active = self._read_site()
        self._site = self._site or active
        if active.lower() != self._site.lower():
            raise RefusedError(
                f"the active chuck site is '{active}', but the positions are for the site "
                f"'{self._site}'. Select that site on the station, or name the right `site`"
            )
        self._require_set_up(active)
        return active

    def position_m(self) -> Point:
        """Where the chuck is, from the home of its site."""
        x_um, y_um = self._read_position_um(self.check_site())
        return x_um / 1e6, y_um / 1e6

    def spacing_m(self) -> float:
        """The probe spacing that follows from the motorised positioner's position."""
        positioner = self._motorised()
        return positioner.spacing_m(self._read_positioner_um(positioner.name))

    def set_spacing(self, spacing_m: float) -> None:
        """Separate, move the motorised positioner, and check its arrival."""
        with self._moving("positioner"):
            positioner = self._motorised()
            target_um = positioner.position_um(spacing_m)
            self._begin_move()
            self._send_positioner(positioner, target_um)

    @contextmanager
    def spacing_widened_by(self, step_m: float) -> Iterator[None]:
        """Separate, and step the positioner for a person to see. Afterwards it steps back."""
        positioner = self._motorised()
        with self._moving("positioner"):
            self._begin_move()
            start_um = self._read_positioner_um(positioner.name)
            step_um = positioner.position_um(positioner.home_spacing_m + step_m)
            try:
                self._send_positioner(
                    positioner, (start_um[0] + step_um[0], start_um[1] + step_um[1])
                )
                yield
            finally:
                self._begin_move()
                self._send_positioner(positioner, start_um)

    def move_to(self, x_m: float, y_m: float) -> None:
        with self._moving("chuck"):
            self._check_limits(x_m, y_m)
            site = self._begin_move()
            self._chuck_um = (1e6 * x_m, 1e6 * y_m)
            self._move(*self._chuck_um)
            _require_arrival("chuck", self._read_position_um(site), self._chuck_um)

    def is_where_it_was_sent(self) -> bool:
        """False if someone has moved the chuck or the positioner since."""
        return all(_has_arrived(*pair) for pair in self._read_back().values())

    def contact(self) -> None:
        with self._separating_on_failure():
            if self._failed_moves:
                raise RefusedError("the last move failed, so the probes are not over a standard")
            for stage, (found_um, target_um) in self._read_back().items():
                _require_arrival(stage, found_um, target_um)
            if self._positioner is not None and self._is_separated:
                self._lower_positioner(self._motorised().name)  # someone may have lifted it
            self._is_separated = False
            self._contact()

    def separate(self) -> None:
        with self._separating_on_failure():
            self._separate_after_idling()

    def park(self) -> None:
        """Separate, and return a positioner that has been moved to its home."""
        with self._separating_on_failure():
            self._separate_after_idling()
            is_away = self._positioner_um not in (None, _HOME_UM)
            if self._positioner_um and (is_away or "positioner" in self._failed_moves):
                self._failed_moves.add("positioner")
                self.check_site()  # a positioner has a home for each site
                self._send_positioner(self._motorised(), _HOME_UM)
                self._failed_moves.remove("positioner")

    def set_temperature(self, celsius: float) -> None:
        """Separate, and start the thermal chuck towards this temperature without waiting."""
        with self._separating_on_failure():
            if self._temperature_limits_c is None:
                raise RefusedError("no temperature is set without `temperature_limits_c`")
            least, greatest = self._temperature_limits_c
            if not least <= celsius <= greatest:
                raise RefusedError(
                    f"{celsius:g} °C is outside the limits of {least:g} to {greatest:g} °C"
                )
            self._separate_after_idling()
            self._set_temperature(celsius)

    @abstractmethod
    def read_temperature(self) -> ChuckTemperature:
        """Raises RefusedError if the thermal chuck reports an error."""

    def free_screen(self) -> None:
        """Hand the station's controls back to the operator, until the next command."""
        if self._holds_screen:
            self._free_screen()
            self._holds_screen = False

    def close(self) -> None:
        try:
            with suppress(InstrumentError):
                self.free_screen()
        finally:
            self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if failure is not None:
            with suppress(InstrumentError):
                self._separate()
        self.close()

    @abstractmethod
    def _read_site(self) -> str: ...

    @abstractmethod
    def _require_set_up(self, site: str) -> None: ...

    @abstractmethod
    def _separate(self) -> None: ...

    @abstractmethod
    def _contact(self) -> None: ...

    @abstractmethod
    def _move(self, x_um: float, y_um: float) -> None: ...

    @abstractmethod
    def _read_position_um(self, site: str) -> Point: ...

    @abstractmethod
    def _is_motorised(self, name: str) -> bool: ...

    @abstractmethod
    def _move_positioner(self, name: str, x_um: float, y_um: float) -> None: ...

    @abstractmethod
    def _read_positioner_um(self, name: str) -> Point: ...

    @abstractmethod
    def _lower_positioner(self, name: str) -> None: ...

    @abstractmethod
    def _set_temperature(self, celsius: float) -> None: ...

    @abstractmethod
    def _free_screen(self) -> None: ...

    def _motorised(self) -> Positioner:
        if self._positioner is None:
            raise RefusedError("the station was opened without a motorised `positioner`")
        name = self._positioner.name
        if self._positioner_um is None and not self._is_motorised(name):
            raise RefusedError(f"the station has no motorised positioner '{name}'")
        return self._positioner

    def _begin_move(self) -> str:
        """Returns the site. Separating comes first, since a refused site must leave it so too."""
        self._separate_after_idling()  # always: someone may have raised the chuck by hand
        return self.check_site()

    def _send_positioner(self, positioner: Positioner, target_um: Point) -> None:
        self._positioner_um = target_um
        self._move_positioner(positioner.name, *target_um)
        _require_arrival("positioner", self._read_positioner_um(positioner.name), target_um)

    def _read_back(self) -> dict[str, tuple[Point, Point]]:
        """For each stage that has been moved: where it is, and where it was sent."""
        try:
            site = self.check_site()
        except LinkError:  # dropped while a person was asked
            site = self.check_site()
        stages = {}
        if self._chuck_um is not None:
            stages["chuck"] = self._read_position_um(site), self._chuck_um
        if self._positioner is not None and self._positioner_um is not None:
            found_um = self._read_positioner_um(self._positioner.name)
            stages["positioner"] = found_um, self._positioner_um
        return stages

    def _separate_after_idling(self) -> None:
        """A link may have been dropped during a long wait, and separating twice does no harm."""
        try:
            self._separate()
        except LinkError:
            self._separate()
        self._is_separated = True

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
    def _moving(self, stage: str) -> Iterator[None]:
        with self._separating_on_failure():
            self._failed_moves.add(stage)
            yield
            self._failed_moves.remove(stage)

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
            self._separate_after_idling()
        except InstrumentError as error:
            return f"The probes may still be in contact ({error}): separate them by hand."
        return "The probes are separated."


def parse_position(fields: list[str], query: str) -> Point:
    """Read x and y from the first two fields of a reply."""
    if len(fields) < 2:
        raise ReplyError(f"{query!r} was answered with {fields}, which is not a position")
    return parse_number(fields[0], query), parse_number(fields[1], query)


def _has_arrived(found_um: Point, target_um: Point) -> bool:
    return math.dist(found_um, target_um) <= _ARRIVAL_TOLERANCE_UM


def _require_arrival(stage: str, found_um: Point, target_um: Point) -> None:
    if not _has_arrived(found_um, target_um):
        raise ReplyError(
            f"the {stage} stands at ({found_um[0]:.1f}, {found_um[1]:.1f}) µm, not at "
            f"({target_um[0]:.1f}, {target_um[1]:.1f}) µm"
        )
