"""Putting the probes on a standard or a device: by prompts, by a station, or by both."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from vnacal.bench.connection.faults import faults_of
from vnacal.bench.operator.dialogue import GO, KEEP, QUIT, Dialogue, Question
from vnacal.errors import InputError
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit, Standard
from vnacal.files.units import format_quantity
from vnacal.standards import STANDARD_TYPES
from vnacal_instruments import InstrumentError, Station
from vnacal_simulators import Setup, SimulatedBench

_SAME_SPACING_M = 1e-6


@dataclass(frozen=True)
class Target:
    """Something to land on. One with no position is landed by hand, even on a station."""

    name: str
    kind: str = "device"
    spacing_m: float | None = None  # None: whatever it is now
    position_m: tuple[float, float] | None = None

    @classmethod
    def of(cls, kit: Kit, standard: Standard) -> "Target":
        kind = standard.kind or STANDARD_TYPES[standard.type].label
        position = position_of(standard)
        return cls(standard.name, kind, kit.spacing(standard), position)

    def __str__(self) -> str:
        return f"the {self.kind}" + ("" if self.name == self.kind else f" '{self.name}'")


def position_of(standard: Standard) -> tuple[float, float] | None:
    return None if standard.position is None else (standard.position.x, standard.position.y)


def same_spacing(first_m: float | None, second_m: float | None) -> bool:
    if first_m is None or second_m is None:
        return False
    return math.isclose(first_m, second_m, rel_tol=0, abs_tol=_SAME_SPACING_M)


class Probes:
    """Where the probes are, as far as is known: `on` what, and at which `spacing_m`."""

    def __init__(self, bench: Bench, dialogue: Dialogue, station: Callable[[], Station]) -> None:
        self.on: str | None = None
        self.spacing_m: float | None = None
        self.automatic = bench.station.type != "manual"
        self.simulator: SimulatedBench | None = None
        self.mistakes: dict[str, str] = {}  # that the simulated hand has yet to make
        self._bench = bench
        self._dialogue = dialogue
        self._station = station
        self._bias_is_off = False
        self._may_assume_spacing = True  # under `yes`, to be that of the first target
        self._has_moved = False
        self._landed_by_hand: Target | None = None

    def require_reachable(self, targets: Sequence[Target]) -> None:
        """Refuse targets that the station cannot reach, or that need a person who is not there."""
        self.require_inside_limits(targets)
        if self._dialogue.present:
            return
        if task := self._task_for_a_person(targets):
            raise InputError(
                f"This needs a person {task}, and there is no terminal to ask on. Start it in a "
                "terminal. With `yes=True` it goes unattended on an automatic station at one "
                "probe spacing (as with `model=`), or on a simulated bench."
            )
        if not self._dialogue.yes:
            raise InputError(
                "This needs a person to confirm that DC bias is off, and there is no terminal to "
                "ask on. Start it in a terminal, or add `yes=True` to confirm that and go "
                "unattended."
            )

    def require_inside_limits(self, targets: Sequence[Target]) -> None:
        for target in targets:
            self._require_inside_limits(target)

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

        A station lands unasked, except where the spacing changes or a sweep may be kept instead.
        `safe` is the answer of `yes` where no person is needed.
        """
        if target == self._landed_by_hand:
            self._landed_by_hand = None
            self.touch_down(target)
            return GO
        choices = choices or {}
        by_station = self._is_by_station(target)
        if by_station or target.kind != "device":
            self._confirm_bias()
        if self._may_assume_spacing and self._dialogue.yes and by_station:
            self.spacing_m = target.spacing_m
        self._may_assume_spacing = False
        question = self._question(target, heading, choices)
        if question.topic == "station" and KEEP not in choices:
            self._dialogue.tell(question.text)
        elif (answer := self._ask(question, safe)) != GO:
            if self._changes_spacing(target) and self._dialogue.present:
                self.spacing_m = None  # the operator may have changed it already
            return answer
        self.touch_down(target)
        return GO

    def touch_down(self, target: Target) -> None:
        """The part of a landing that follows the operator's word."""
        by_station = self._is_by_station(target)
        if self.simulator is not None:
            self._simulate_hand(self.simulator, target)
        self.on = None
        if target.spacing_m is not None or not by_station:  # it is set, even if the station fails
            self.spacing_m = target.spacing_m
        if by_station and target.position_m is not None:
            self._has_moved = True
            with faults_of("Probe station"):
                self._station().move_to(*target.position_m)
                self._station().contact()
        self.on = target.name
        if target.kind == "device" and not by_station:  # the operator was invited to bias it
            self._bias_is_off = False

    def separate(self) -> None:
        """Take the probes off the wafer, where a station can."""
        if self.automatic:
            self.on = None
            with faults_of("Probe station"):
                self._station().separate()

    def leave_safe(self) -> None:
        """Separate the probes if the station has been used, and raise nothing."""
        if self._has_moved:
            try:
                self._station().separate()
            except InstrumentError as error:
                with suppress(OSError):  # the terminal may be what has gone
                    self._dialogue.tell(f"Probe station: {error}", "problem")

    def _is_by_station(self, target: Target) -> bool:
        return self.automatic and target.position_m is not None

    def _changes_spacing(self, target: Target) -> bool:
        return target.spacing_m is not None and not same_spacing(target.spacing_m, self.spacing_m)

    def _task_for_a_person(self, targets: Sequence[Target]) -> str | None:
        if self._bench.simulation is not None or list(targets) == [self._landed_by_hand]:
            return None
        if not all(self._is_by_station(target) for target in targets):
            return "to land the probes"
        spacings = [target.spacing_m for target in targets if target.spacing_m is not None]
        present = spacings[0] if spacings and self._may_assume_spacing else self.spacing_m
        if not all(same_spacing(spacing, present) for spacing in spacings):
            return "to change the probe spacing"
        return None

    def _require_inside_limits(self, target: Target) -> None:
        limits = self._bench.station.limits
        if not self.automatic or limits is None:
            return
        if target.position_m is None:
            if target.kind == "device":
                return
            raise InputError(
                f"The kit gives {target} no position, which the {self._bench.station.type} "
                "station needs. Add one, such as `position: {x: 2 mm, y: 0 mm}`."
            )
        for axis, value, ends in zip("xy", target.position_m, (limits.x, limits.y), strict=True):
            if not ends[0] <= value <= ends[1]:
                at, low, high = (format_quantity(each, "m") for each in (value, *ends))
                raise InputError(
                    f"The position of {target}, {axis} = {at}, is outside the travel limits of "
                    f"bench '{self._bench.name}', {low} to {high}."
                )

    def _confirm_bias(self) -> None:
        if not self._bias_is_off:
            text = "Is DC bias off at both probes? Landing under bias can burn the resistor."
            self._dialogue.ask(Question("bias", text, {GO: "bias is off", QUIT: "quit"}), GO)
            self._bias_is_off = True

    def _question(self, target: Target, heading: str, choices: Mapping[str, str]) -> Question:
        again = " again" if self.on == target.name else ""
        spacing = "" if target.spacing_m is None else format_quantity(target.spacing_m, "m")
        changes = self._changes_spacing(target)
        if not self._is_by_station(target):
            topic, go, text = "land", "sweep (the probes are down)", f"Land{again} on {target}."
            if target.kind == "device":
                text = f"With DC bias off, land on {target}. Then bias it as it needs."
            if spacing:
                verb = "Set the probe spacing to" if changes else "The probe spacing stays at"
                text += f" {verb} {spacing}."
        elif changes:
            topic, go = "spacing", "land and sweep (the spacing is set)"
            text = f"The probes are off the wafer. Set their spacing to {spacing}, for {target}."
        else:
            topic, go, text = "station", "land and sweep", f"The station lands{again} on {target}."
        choices = {GO: go, **choices, QUIT: "quit"}
        return Question(topic, f"{heading}{text}", choices, target.name, target.spacing_m)

    def _ask(self, question: Question, safe: str) -> str:
        needs_person = self._bench.simulation is None and question.topic != "station"
        if question.topic == "spacing":
            self.separate()
        if not needs_person:
            return self._dialogue.ask(question, safe)
        can_do_without = KEEP in question.choices and not self._dialogue.present
        return self._dialogue.ask(question, KEEP if can_do_without else None)

    def _simulate_hand(self, simulator: SimulatedBench, target: Target) -> None:
        if isinstance(simulator.source, Setup):
            simulator.source.wafer.add_device(target.name)
        if mistake := self.mistakes.pop(target.name, None):
            simulator.plan_mistake(target.name, mistake)
        if not self._is_by_station(target) or target.position_m is None:
            simulator.land(target.name)
            return
        simulator.place(target.name, target.position_m, target.spacing_m)
        self.separate()
        if target.spacing_m is not None:
            simulator.set_spacing(target.spacing_m)
