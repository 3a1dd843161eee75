"""What the self-test tries of a station. The probes never touch down."""

from collections.abc import Callable

from vnacal.bench.operator.dialogue import GO, QUIT, Dialogue, Question
from vnacal.files.bench import StationConfig
from vnacal.files.units import format_quantity
from vnacal_instruments import RefusedError
from vnacal_instruments.stations.station import AutomaticStation

_CHUCK_STEP_M = 100e-6
_POSITIONER_STEP_M = 30e-6  # seen in a microscope, yet too little for two probes to meet
_WRONG_WAY = "no"


def station_trials(
    station: AutomaticStation, config: StationConfig, dialogue: Dialogue, *, move: bool
) -> dict[str, Callable[[], str]]:
    """By assumption, a function that says what it found or raises InstrumentError.

    With `move` the chuck is separated, and stays so; each stage makes a short step and returns.
    """

    def site() -> str:
        return f"'{station.check_site()}' is active"

    def position() -> str:
        x, y = (format_quantity(each, "m") for each in station.position_m())
        return f"x = {x}, y = {y} from home"

    def positioner() -> str:
        station.spacing_m()
        return f"'{config.positioner.name}' is motorised, and gives its position"

    def temperature() -> str:
        reading = station.read_temperature()
        return f"{reading.celsius:.1f} °C, {reading.state}"

    motorised = config.positioner.type == "motorised"
    trials: dict[str, Callable[[], str]] = {"Chuck site": site, "Chuck position": position}
    if motorised:
        trials["Positioner"] = positioner
    if config.thermal_chuck is not None:
        trials["Thermal chuck"] = temperature
    if move:
        trials["Chuck move"] = lambda: _step_chuck(station, config)
    if move and motorised:
        trials["Positioner move"] = lambda: _step_positioner(station, config, dialogue)
    return trials


def _step_chuck(station: AutomaticStation, config: StationConfig) -> str:
    assert config.limits is not None
    x, y = station.position_m()
    step = _CHUCK_STEP_M if x + _CHUCK_STEP_M <= config.limits.x[1] else -_CHUCK_STEP_M
    station.move_to(x + step, y)
    station.move_to(x, y)
    return f"separated, went {format_quantity(abs(step), 'm')} and came back"


def _step_positioner(station: AutomaticStation, config: StationConfig, dialogue: Dialogue) -> str:
    """No station knows which way leads to the other probe, so a person has to see it."""
    step, answer = format_quantity(_POSITIONER_STEP_M, "m"), None
    is_watched = dialogue.present and not dialogue.yes
    if is_watched:
        text = f"Look through the microscope. One probe will move {step} away from the other."
        dialogue.ask(Question("watch", text, {GO: "move it", QUIT: "quit"}))
    with station.spacing_widened_by(_POSITIONER_STEP_M):
        if is_watched:
            choices = {GO: "yes", _WRONG_WAY: "no", QUIT: "quit"}
            text = f"Did probe {config.positioner.probe} move straight away from the other?"
            answer = dialogue.ask(Question("direction", text, choices))
    if answer == _WRONG_WAY:
        raise RefusedError(
            f"`direction: {config.positioner.direction}` does not move probe "
            f"{config.positioner.probe} away from the other, so a run could drive the probes "
            "together. Correct the bench's positioner, and try again"
        )
    seen = (
        "its direction is right" if is_watched else "nobody watched, so its direction is unproven"
    )
    return f"went {step} and came back; {seen}"
