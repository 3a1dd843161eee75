"""Reading, setting and checking a channel's sweep, in any dialect."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from vnacal_instruments.analyzers.dialect import Dialect
from vnacal_instruments.analyzers.sweep import Floats, SweepSettings
from vnacal_instruments.errors import RefusedError, ReplyError
from vnacal_instruments.scpi import parse_number

Values: TypeAlias = Mapping[str, str]
"""Settings by SCPI header, each as the text that is sent or received."""

_POWER_ROUNDING_DB = 0.011
_IF_BANDWIDTH_ROUNDING = 4  # the coarsest analyzers step 1, 3, 10
_FREQUENCY_ROUNDING = 1e-5  # a file with six significant digits
_TYPES = {"log": "LOG", "linear": "LIN"}


class Stimulus:
    """The settings of channel 1 that decide what a sweep measures."""

    def __init__(self, dialect: Dialect) -> None:
        self._scpi = dialect.scpi
        self._commands = commands = dialect.commands
        per_port = [power.format(port=port) for power in commands.powers for port in dialect.ports]
        self.power_headers = list(dict.fromkeys(per_port))
        # In the order of setting: the power first, and the type of sweep before its range.
        self.headers = [
            *self.power_headers,
            *(commands.sweep_type, commands.start, commands.stop, commands.points),
            *(commands.if_bandwidth, commands.average_count, commands.averaging),
            *(header for header, _ in (*commands.fixed, commands.internal_trigger)),
        ]
        # An earlier release, or earlier firmware, recorded fewer of the fixed settings.
        self.required_headers = set(self.headers) - dict(commands.fixed).keys()

    def values_for(self, settings: SweepSettings) -> Values:
        commands = self._commands
        return {
            **dict.fromkeys(self.power_headers, f"{settings.power_dbm:.15g}"),
            commands.sweep_type: _TYPES[settings.spacing],
            commands.start: f"{settings.start_hz:.15g}",
            commands.stop: f"{settings.stop_hz:.15g}",
            commands.points: f"{settings.points:.0f}",
            commands.if_bandwidth: f"{settings.if_bandwidth_hz:.15g}",
            commands.average_count: f"{settings.averages:.0f}",
            commands.averaging: "1" if settings.averages > 1 else "0",
            **dict([*commands.fixed, commands.internal_trigger]),
        }

    def settings_of(self, values: Values) -> SweepSettings:
        """Interpret what was read; the power is the highest of the levels."""
        commands = self._commands

        def number(header: str) -> float:
            return parse_number(values[header], f"{header}?")

        if (if_bandwidth_hz := number(commands.if_bandwidth)) <= 0:
            raise ReplyError(f"the analyzer reports an IF bandwidth of {if_bandwidth_hz:g} Hz")
        return SweepSettings(
            start_hz=number(commands.start),
            stop_hz=number(commands.stop),
            points=round(number(commands.points)),
            spacing="log" if values[commands.sweep_type].upper().startswith("LOG") else "linear",
            if_bandwidth_hz=if_bandwidth_hz,
            power_dbm=max(number(header) for header in self.power_headers),
            averages=round(number(commands.average_count)) if number(commands.averaging) else 1,
        )

    def read(self) -> Values:
        return {header: self._scpi.query(f"{header}?") for header in self.headers}

    def is_at(self, settings: SweepSettings) -> bool:
        wanted = self.values_for(settings)
        return all(_same_value(value, wanted[header]) for header, value in self.read().items())

    def write(self, values: Values) -> list[str]:
        """Set what differs, on a held sweep, and return the analyzer's refusals.

        A setting that is already right is not sent: some analyzers drop their correction when the
        sweep is set, and a segmented sweep has no start and stop to set.
        """
        headers = [header for header in self.headers if header in values]
        start, stop = self._commands.start, self._commands.stop
        if parse_number(values[start], start) >= self._scpi.query_number(f"{stop}?"):
            headers.insert(headers.index(start), stop)
        refusals = []
        for header in headers:
            if not _same_value(self._scpi.query(f"{header}?"), values[header]):
                try:
                    self._scpi.write(f"{header} {values[header]}")
                except RefusedError as error:
                    refusals.append(str(error))
        return list(dict.fromkeys(refusals))


def _same_value(first: str, second: str) -> bool:
    try:
        return float(first) == float(second)
    except ValueError:
        return first.upper() == second.upper()


def nonsense_in(settings: SweepSettings) -> list[str]:
    """Say what no analyzer could do."""
    rules = {
        "the start frequency must be positive and below the stop frequency": (
            0 < settings.start_hz < settings.stop_hz < math.inf
        ),
        "a sweep needs at least two points": settings.points >= 2,
        "the spacing must be log or linear": settings.spacing in _TYPES,
        "the IF bandwidth must be positive": 0 < settings.if_bandwidth_hz < math.inf,
        "the power must be a number": math.isfinite(settings.power_dbm),
        "the number of averages must be at least one": settings.averages >= 1,
    }
    return [rule for rule, holds in rules.items() if not holds]


def is_above(power_dbm: float, limit_dbm: float) -> bool:
    return power_dbm > limit_dbm + _POWER_ROUNDING_DB


def shortfalls(asked: SweepSettings, got: SweepSettings) -> list[str]:
    """Say where the analyzer did more than round a setting. Most clip without an error."""
    comparisons = [
        ("start frequency", asked.start_hz / 1e9, got.start_hz / 1e9, " GHz", 1e-6, 1e-9),
        ("stop frequency", asked.stop_hz / 1e9, got.stop_hz / 1e9, " GHz", 1e-6, 1e-9),
        ("number of points", asked.points, got.points, "", 0, 0),
        ("number of averages", asked.averages, got.averages, "", 0, 0),
        ("power", asked.power_dbm, got.power_dbm, " dBm", 0, _POWER_ROUNDING_DB),
        (
            "IF bandwidth",
            *(asked.if_bandwidth_hz, got.if_bandwidth_hz, " Hz"),
            *(1 - 1 / _IF_BANDWIDTH_ROUNDING, 0),
        ),
    ]
    found = [
        f"the {name} is {given:.9g}{unit}, not the {wanted:.9g}{unit} asked for"
        for name, wanted, given, unit, relative, absolute in comparisons
        if not math.isclose(wanted, given, rel_tol=relative, abs_tol=absolute)
    ]
    if got.spacing != asked.spacing:
        found.append(f"the sweep is {got.spacing}, not {asked.spacing} as asked")
    return found


def same_axis(first_hz: Floats, second_hz: Floats) -> bool:
    return first_hz.shape == second_hz.shape and bool(
        np.allclose(first_hz, second_hz, rtol=_FREQUENCY_ROUNDING, atol=1.0)
    )


def on_axis(settings: SweepSettings, frequency_hz: Floats) -> SweepSettings:
    """The settings, with the linear or log sweep that has this axis. Any other is refused."""
    if frequency_hz.ndim != 1 or frequency_hz.size < 2 or not np.all(frequency_hz > 0):
        raise RefusedError("a sweep needs at least two frequencies, all of them positive")
    start, stop, points = frequency_hz[0], frequency_hz[-1], frequency_hz.size
    settings = replace(settings, start_hz=start, stop_hz=stop, points=points)
    if same_axis(frequency_hz, np.linspace(start, stop, points)):
        return replace(settings, spacing="linear")
    if same_axis(frequency_hz, np.geomspace(start, stop, points)):
        return replace(settings, spacing="log")
    raise RefusedError(
        f"the {points} frequencies from {start / 1e9:g} to {stop / 1e9:g} GHz are spaced neither "
        "linearly nor logarithmically, so no sweep that the driver can set has them"
    )
