"""Putting the bench into a plan's conditions: by the station, a callback or a person."""

from collections.abc import Callable, Sequence

from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import GO, QUIT, Question
from vnacal.campaign.progress import Progress, describe_duration
from vnacal.errors import InputError, InstrumentFault
from vnacal.files.bench import ThermalChuckConfig
from vnacal.files.plan import Condition
from vnacal_instruments.stations.equipment import ChuckTemperature

SetCondition = Callable[[Condition], object]

_POLL_S = 10.0


class Conditions:
    """The probes are off throughout: a chuck that warms up pushes the wafer into them."""

    def __init__(
        self,
        session: Session,
        progress: Progress,
        set_condition: SetCondition | None,
        advance: Callable[[float], None],
    ) -> None:
        self._session, self._progress = session, progress
        self._set_condition, self._advance = set_condition, advance
        self._chuck = session.bench.station.thermal_chuck
        self._simulated = session.bench.simulation is not None
        self._target_c: float | None = None  # that the station was told to hold
        self._height_is_for_c: float | None = None

    def require_possible(self, conditions: Sequence[Condition]) -> None:
        bench = self._session.bench
        for each in conditions:
            if self._chuck is not None and each.temperature is not None:
                least, greatest = self._chuck.limits
                if not least <= each.temperature <= greatest:
                    raise InputError(
                        f"The condition '{each.name}' asks for {each.temperature:g} °C, but the "
                        f"thermal chuck of bench '{bench.name}' is limited to {least:g} to "
                        f"{greatest:g} °C."
                    )
        if self._simulated or self._session.dialogue.present:
            return
        if any(self._task_for_a_person(each) for each in conditions):
            raise InputError(
                "This plan needs a person to set its conditions, and there is no terminal to ask "
                "on. Start it in a terminal, or set them from Python with `set_condition`. A "
                "station sets a `temperature` itself if the bench has a `thermal_chuck`."
            )
        if any(self._needs_height(each) for each in conditions):
            raise InputError(
                "A person must confirm the contact height at each temperature, and there is no "
                "terminal to ask on. Start it in a terminal. If the station itself corrects the "
                "height, say so in the bench's thermal_chuck with `compensates_height: true`."
            )

    def enter(self, condition: Condition) -> None:
        probes = self._session.probes
        probes.separate()
        lift = "" if probes.automatic else "Lift the probes. "
        if task := self._task_for_a_person(condition):
            self._ask("condition", lift + task, "it is set", condition)
        elif lift:
            text = f"{lift}The condition '{condition.name}' will then be set."
            self._ask("lift", text, "they are lifted", condition)
        if self._set_condition is not None:
            self._set_condition(condition)
        self._target_c = condition.temperature if self._station_heats(condition) else None
        if self._target_c is not None:
            with probes.using_station() as station:
                station.set_temperature(self._target_c)
            self._progress.tell(
                f"The chuck is set to {self._target_c:g} °C. The campaign does not set it back."
            )
            self._wait_until_stable()
        self.wait(condition.settle)
        if self._needs_height(condition) and condition.temperature != self._height_is_for_c:
            self._confirm_height(condition)

    def temperature_for_repeat(self) -> float | None:
        """The chuck's, if the station holds one. No probe lands while it is out of tolerance."""
        if self._target_c is None:
            return None
        reading = self._read()
        return (reading if self._is_on_target(reading) else self._wait_until_stable()).celsius

    def wait(self, seconds: float) -> None:
        if seconds > 0:
            if not self._simulated:
                self._progress.tell(f"Waiting {describe_duration(seconds)}.")
            self._advance(seconds)

    @property
    def _thermal(self) -> ThermalChuckConfig:
        assert self._chuck is not None
        return self._chuck

    def _station_heats(self, condition: Condition) -> bool:
        can_heat = self._session.probes.automatic and self._chuck is not None
        return can_heat and condition.temperature is not None

    def _task_for_a_person(self, condition: Condition) -> str | None:
        if self._set_condition is not None:
            return None
        if self._station_heats(condition):
            return condition.prompt
        if condition.temperature is None:
            return condition.prompt or f"Set the condition '{condition.name}'."
        heat = f"Set the chuck to {condition.temperature:g} °C, and wait until it is stable."
        return f"{condition.prompt or ''} {heat}".strip()

    def _needs_height(self, condition: Condition) -> bool:
        """On a manual station the operator finds the height at every landing."""
        is_compensated = self._chuck is not None and self._chuck.compensates_height
        changes = condition.temperature is not None and self._session.probes.automatic
        return changes and not is_compensated

    def _confirm_height(self, condition: Condition) -> None:
        text = (
            f"The chuck is at {condition.temperature:g} °C, and its height changes with "
            "temperature. With DC bias off, align the probes on the thru, and set the station's "
            "home and contact height again."
        )
        self._ask("height", text, "the contact height is right", condition)
        if (hand := self._session.probes.hand) is not None:
            hand.set_contact_height()
        self._height_is_for_c = condition.temperature

    def _ask(self, topic: str, text: str, go: str, condition: Condition) -> None:
        question = Question(topic, text, {GO: go, QUIT: "quit"}, condition.name)
        self._session.dialogue.ask(question, GO if self._simulated else None)
        self._session.probes.on = None

    def _wait_until_stable(self) -> ChuckTemperature:
        waited_s = stable_s = 0.0
        self._progress.tell(f"Waiting until the chuck is stable at {self._target_c:g} °C.")
        while True:
            reading = self._read()
            is_on_target = self._is_on_target(reading)
            if is_on_target and stable_s >= self._thermal.stable_for:
                return reading
            if not is_on_target and waited_s >= self._thermal.timeout:
                raise InstrumentFault(
                    f"Probe station: the chuck is not stable at {self._target_c:g} °C after "
                    f"{describe_duration(waited_s)}. It reads {reading.celsius:.1f} °C, and is "
                    f"{reading.state}. The probes are separated."
                )
            self._advance(_POLL_S)
            waited_s += _POLL_S
            stable_s = stable_s + _POLL_S if is_on_target else 0.0

    def _is_on_target(self, reading: ChuckTemperature) -> bool:
        assert self._target_c is not None
        error_c = abs(reading.celsius - self._target_c)
        return reading.is_settled and error_c <= self._thermal.tolerance

    def _read(self) -> ChuckTemperature:
        def read() -> ChuckTemperature:
            reading = self._session.station.read_temperature()
            self._session.station.free_screen()
            return reading

        return self._session.retrying(read, "Probe station")
