"""Putting the probes on a standard or a device: by prompts, by a station, or by both."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Protocol

from vnacal.bench.connection.faults import faults_of, sentence
from vnacal.bench.operator.dialogue import GO, KEEP, QUIT, Dialogue, Question
from vnacal.bench.probes import prompts
from vnacal.bench.probes.limits import require_inside_limits
from vnacal.bench.probes.sites import Sites
from vnacal.errors import InputError
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit, Standard
from vnacal.standards import STANDARD_TYPES
from vnacal_instruments import InstrumentError
from vnacal_instruments.stations.station import AutomaticStation

UNMARK = "unmark"

_SAME_SPACING_M = 1e-6


@dataclass(frozen=True)
class Target:
    """Something to land on. One with no position is landed by hand, even on a station.

    An open that is `in_air` needs no position: its landing is that the probes stay off the wafer.
    """

    name: str
    kind: str = "device"
    spacing_m: float | None = None  # None: whatever it is now
    position_m: tuple[float, float] | None = None
    in_air: bool = False

    @classmethod
    def of(cls, kit: Kit, standard: Standard) -> "Target":
        kind = standard.kind or STANDARD_TYPES[standard.type].label
        position = position_of(standard)
        return cls(standard.name, kind, kit.spacing(standard), position, standard.in_air)

    @property
    def is_device(self) -> bool:
        return self.kind == "device"

    def __str__(self) -> str:
        return f"the {self.kind}" + ("" if self.name == self.kind else f" '{self.name}'")


def position_of(standard: Standard) -> tuple[float, float] | None:
    return None if standard.position is None else (standard.position.x, standard.position.y)


def same_spacing(first_m: float | None, second_m: float | None) -> bool:
    if first_m is None or second_m is None:
        return False
    return math.isclose(first_m, second_m, rel_tol=0, abs_tol=_SAME_SPACING_M)


class Hand(Protocol):
    """Does on a simulated bench what the operator would do on a real one."""

    def land(self, target: Target) -> None: ...

    def prepare_for_station(self, target: Target) -> None:
        """Called while the probes are separated."""

    def set_contact_height(self) -> None: ...


class Probes:
    """Where the probes are, as far as is known: `on` what, and at which `spacing_m`."""

    def __init__(
        self,
        bench: Bench,
        kit: Kit,
        dialogue: Dialogue,
        station: Callable[[], AutomaticStation],
        is_simulated: Callable[[], bool],
    ) -> None:
        self.on: str | None = None
        self.spacing_m: float | None = None
        self.automatic = bench.station.type != "manual"
        self.sites = Sites(bench, kit, dialogue, is_simulated)
        self.hand: Hand | None = None
        self._bench = bench
        self._kit = kit
        self._dialogue = dialogue
        self._station = station
        self._is_motorised = bench.station.positioner.type == "motorised"
        self._bias_is_off = False
        self._may_assume_spacing = True  # under `yes`, to be that of the first target
        self._has_used_station = False
        self._landed_by_hand: Target | None = None

    def require_reachable(self, targets: Sequence[Target]) -> None:
        """Refuse targets that the station cannot reach, or that need a person who is not there."""
        self.require_inside_limits(targets)
        if self._dialogue.present:
            return
        if task := self._task_for_a_person(targets):
            raise InputError(
                f"This needs a person {task}, and there is no terminal to ask on. Start it in a "
                "terminal. With `yes=True` it goes unattended on an automatic station that has a "
                "motorised positioner or stays at one probe spacing (as with `model=`), or on a "
                "simulated bench."
            )
        if not self._dialogue.yes:
            raise InputError(
                "This needs a person to confirm that DC bias is off, and there is no terminal to "
                "ask on. Start it in a terminal, or add `yes=True` to confirm that and go "
                "unattended."
            )

    def require_inside_limits(self, targets: Sequence[Target]) -> None:
        for target in targets:
            require_inside_limits(self._bench, self._kit, target)

    def describe_station(self) -> str:
        """Raises InstrumentFault unless it has what the bench says. Nothing moves."""
        station, config = self._station(), self._bench.station
        with faults_of("Probe station"):
            found = [f"answers, on the chuck site '{station.check_site()}'"]
            if self._is_motorised:
                station.spacing_m()
                found.append(f"positioner {config.positioner.name} is motorised")
            if config.thermal_chuck is not None:
                found.append(f"the chuck is at {station.read_temperature().celsius:.1f} °C")
        return f"{station.identity}: {'; '.join(found)}"

    def take_as_landed(self, target: Target) -> None:
        """If `target` is one for a hand, that hand has been, and nobody is to be asked."""
        if not self._is_by_station(target):
            self._landed_by_hand = target

    def doubt_spacing_after(self, targets: Sequence[Target]) -> None:
        """A job stopped among these. If their spacings differ, ask for it even under `yes`."""
        if not all(same_spacing(each.spacing_m, targets[0].spacing_m) for each in targets):
            self._may_assume_spacing = False

    def needs_person(self, target: Target) -> bool:
        return self._task_for_a_person([target]) is not None

    def land(
        self,
        target: Target,
        heading: str = "",
        choices: Mapping[str, str] | None = None,
        *,
        safe: str = GO,
    ) -> str:
        """Land on `target` and return "go", unless the operator takes one of the other `choices`.

        A station lands unasked, except where a hand must change the spacing or a sweep may be kept
        instead. `safe` is the answer of `yes` where no person is needed.
        """
        if target == self._landed_by_hand:
            self._landed_by_hand = None
        elif (answer := self._agree_on_landing(target, heading, choices or {}, safe)) != GO:
            if self._hand_sets_spacing(target) and self._dialogue.present:
                self.spacing_m = None  # the operator may have changed it already
            return answer
        self.touch_down(target)
        return GO

    def touch_down(self, target: Target) -> None:
        """The part of a landing that follows the operator's word."""
        target, self.on = self._at_its_site(target), None
        by_station = self._is_by_station(target)
        if target.spacing_m is not None or not by_station:  # it is set, even if the station fails
            self.spacing_m = target.spacing_m
        if by_station:
            self._move_over(target)
            if self.hand is not None:
                self.hand.prepare_for_station(target)
        elif self.hand is not None:
            self.hand.land(target)
        if by_station and not target.in_air:
            with self.using_station() as station:
                station.contact()
        if _wears_a_site(target):
            self.sites.count_touch_down(target.name)
        self.on = target.name
        if target.is_device and not by_station:  # the operator was invited to bias it
            self._bias_is_off = False

    def separate(self) -> None:
        """Take the probes off the wafer, where a station can, and leave its screen free."""
        if self.automatic:
            self.on = None
            with self.using_station() as station:
                station.separate()
                station.free_screen()

    def leave_safe(self) -> None:
        """If the station has been used, separate and send the positioner home. Raises nothing."""
        if self._has_used_station:
            with self._dialogue.uninterrupted():
                try:
                    self._station().park()
                    self._station().free_screen()
                except InstrumentError as error:
                    with suppress(OSError):  # the terminal may be what has gone
                        self._dialogue.tell(f"Probe station: {sentence(error)}", "problem")

    @contextmanager
    def using_station(self) -> Iterator[AutomaticStation]:
        """The station, which `leave_safe` will then see to. Its errors become InstrumentFault."""
        station = self._station()
        self._has_used_station = True
        with faults_of("Probe station"):
            yield station

    def _agree_on_landing(
        self, target: Target, heading: str, choices: Mapping[str, str], safe: str
    ) -> str:
        by_station = self._is_by_station(target)
        if by_station or not target.is_device:
            self._confirm_bias()
        if self._may_assume_spacing and self._dialogue.yes and by_station:
            self.spacing_m = target.spacing_m
        self._may_assume_spacing = False
        while True:
            question = self._question(target, heading, choices)
            if question.topic == "station" and KEEP not in choices:
                self._dialogue.tell(question.text)
                return GO
            if question.topic == "spacing":  # the operator aligns the probe with what is below it
                self._move_over(self._at_its_site(target))
            answer = self._ask(question, safe)
            if answer == UNMARK:
                self.sites.unmark(target.name)
            elif answer != GO or question.topic != "spacing" or self._has_stayed_over(target):
                return answer

    def _has_stayed_over(self, target: Target) -> bool:
        """If not, the probe was aligned with pads that will be elsewhere when the chuck returns."""
        with self.using_station() as station:
            if target.in_air or station.is_where_it_was_sent():
                return True
        self._dialogue.tell(
            f"The chuck was moved, so it goes back to the position of {target}. If that position "
            "is wrong, quit and correct it.",
            "warning",
        )
        return False

    def _move_over(self, target: Target) -> None:
        self.on = None
        with self.using_station() as station:
            if self._is_motorised and target.spacing_m is not None:
                station.set_spacing(target.spacing_m)
            if target.position_m is None:
                station.separate()
            else:
                station.move_to(*target.position_m)

    def _at_its_site(self, target: Target) -> Target:
        if not _wears_a_site(target):
            return target
        return replace(target, position_m=self.sites.position_m(target.name))

    def _is_by_station(self, target: Target) -> bool:
        return self.automatic and (target.position_m is not None or target.in_air)

    def _hand_sets_spacing(self, target: Target) -> bool:
        if target.spacing_m is None or (self._is_motorised and self._is_by_station(target)):
            return False
        return not same_spacing(target.spacing_m, self.spacing_m)

    def _task_for_a_person(self, targets: Sequence[Target]) -> str | None:
        if self._bench.simulation is not None or list(targets) == [self._landed_by_hand]:
            return None
        if not all(self._is_by_station(target) for target in targets):
            return "to land the probes"
        spacings = [target.spacing_m for target in targets if target.spacing_m is not None]
        present = spacings[0] if spacings and self._may_assume_spacing else self.spacing_m
        if self._is_motorised or all(same_spacing(spacing, present) for spacing in spacings):
            return None
        return "to change the probe spacing"

    def _confirm_bias(self) -> None:
        if not self._bias_is_off:
            topic, text, go = prompts.before_first_landing(self._bench.station)
            self._free_screen()
            self._dialogue.ask(Question(topic, text, {GO: go, QUIT: "quit"}), GO)
            self._bias_is_off = True

    def _question(self, target: Target, heading: str, choices: Mapping[str, str]) -> Question:
        again, changes = self.on == target.name, self._hand_sets_spacing(target)
        site = self.sites.describe(target.name) if _wears_a_site(target) else ""
        again = again and not site
        if not self._is_by_station(target):
            prompt = prompts.by_hand(target, again=again, changes_spacing=changes)
        elif changes:
            prompt = prompts.to_set_spacing(target, self._bench.station.positioner)
        else:
            prompt = prompts.by_station(target, again=again)
        choices = {GO: prompt.go, **choices}
        if site and (marked := self.sites.site_to_unmark(target.name)):
            choices[UNMARK] = f"unmark site {marked}, and use it again"
        text = f"{heading}{prompt.text}{site}"
        choices[QUIT] = "quit"
        return Question(prompt.topic, text, choices, target.name, target.spacing_m, target.kind)

    def _ask(self, question: Question, safe: str) -> str:
        self._free_screen()
        if self._bench.simulation is not None or question.topic == "station":
            return self._dialogue.ask(question, safe)
        can_do_without = KEEP in question.choices and not self._dialogue.present
        return self._dialogue.ask(question, KEEP if can_do_without else None)

    def _free_screen(self) -> None:
        if self._has_used_station:
            with self.using_station() as station:
                station.free_screen()


def _wears_a_site(target: Target) -> bool:
    return not target.is_device and not target.in_air
