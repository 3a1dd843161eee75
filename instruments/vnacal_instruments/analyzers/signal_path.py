"""Reading the settings that spoil a calibration, and saying what each one does to it."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from vnacal_instruments.analyzers.dialect import Dialect
from vnacal_instruments.analyzers.path_settings import MOVES_PLANES, Setting
from vnacal_instruments.analyzers.stimulus import is_above
from vnacal_instruments.scpi import unquote

_NOT_REPORTED = "not reported"
_OFF = ("OFF", "FUND", "STANDARD PNA")
_HIGHEST_UNEXTENDED_HZ = 70e9  # no supported analyzer goes higher by itself
_POWER_WITH_EXTENDERS = (
    "The power at the probes is not the setting unless the extenders are levelled or have a source "
    "power calibration. The power ceiling may then not protect a thin-film resistor, and a low "
    "setting may starve the multipliers."
)


@dataclass(frozen=True)
class SignalPath:
    """What lies between the source and the data. `settings` is text by label, to be recorded.

    With any of `faults` the raw data is of no use, or the wafer is at risk. `warnings` need the
    user's attention, and `notes` are for information. Each is one or more whole sentences.
    """

    settings: Mapping[str, str]
    faults: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def changes_since(self, recorded: Mapping[str, str]) -> list[str]:
        """A sentence for each setting that differs from the `settings` of an earlier reading."""
        return [
            f"The analyzer's setting '{label}' was {recorded[label]}, and is now {value}."
            for label, value in self.settings.items()
            if recorded.get(label, value) != value and _NOT_REPORTED not in (value, recorded[label])
        ]


class _Reading(NamedTuple):
    setting: Setting
    label: str
    value: str


class SignalPathReader:
    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._unknown: set[str] = set()  # asked once only, since an error makes an analyzer beep

    def read(self, limit_dbm: float | None) -> SignalPath:
        """`limit_dbm` is the most power that another channel may sweep with."""
        readings = list(self._readings())
        extenders = next(iter(_active(readings, Setting.EXTENDERS)), None)
        stop_hz = self._dialect.scpi.query_number(f"{self._dialect.commands.stop}?")
        is_extended = extenders is not None or stop_hz > _HIGHEST_UNEXTENDED_HZ
        faults = [
            f"The analyzer's {each.label} is off, so a sweep holds only noise. Switch it on."
            for each in readings
            if each.setting is Setting.SOURCE and each.value == "off"
        ]
        warnings, notes = [], []
        if _active(readings, Setting.FREQUENCY_OFFSET):
            text = "The analyzer's frequency offset is on, so source and receivers are tuned apart."
            if is_extended:
                warnings.append(f"{text} Switch it off, unless the frequency extenders need it.")
            else:
                faults.append(f"{text} Switch it off.")
        for each in _active(readings, *MOVES_PLANES):
            if each.setting in self._dialect.alters_raw_data:
                faults.append(
                    f"The analyzer's {each.label} is on, and on this model it alters the raw "
                    "data. Switch it off."
                )
            else:
                warnings.append(
                    f"The analyzer's {each.label} is on. The raw data is not affected, but what "
                    "the analyzer displays and saves is not at the calibration's reference plane, "
                    "and verifying a push may not show that. Switch it off unless you mean it."
                )
        if extenders and len(_active(readings, Setting.POWER_CALIBRATION)) < 2:
            warnings.append(
                f"The frequency extenders '{extenders.value}' are in use, and there is no source "
                f"power calibration on both ports. {_POWER_WITH_EXTENDERS}"
            )
        elif is_extended and not extenders:
            notes.append(f"A sweep above 70 GHz uses frequency extenders. {_POWER_WITH_EXTENDERS}")
        for channel in self._dialect.other_channels():
            if limit_dbm is None or not is_above(channel.power_dbm, limit_dbm):
                continue
            text = (
                f"Channel {channel.number} of the analyzer is set to {channel.power_dbm:g} dBm, "
                f"above the limit of {limit_dbm:g} dBm"
            )
            if self._dialect.channels_run_together:
                warnings.append(
                    f"{text}. This model cannot hold one channel alone, so a job leaves it on hold."
                )
            elif channel.is_sweeping:
                faults.append(f"{text}, and is sweeping. Put it on hold, or lower its power.")
        settings = {each.label: each.value for each in readings}
        return SignalPath(settings, tuple(faults), tuple(warnings), tuple(notes))

    def _readings(self) -> Iterator[_Reading]:
        for setting, pattern in self._dialect.commands.signal_path:
            if "{" not in pattern:
                yield _Reading(setting, setting.value, self._value(setting, pattern))
                continue
            for port in sorted(self._dialect.ports):
                query = pattern.format(port=port, receiver=chr(ord("A") + port - 1))
                label = f"{setting.value} at port {port}"
                yield _Reading(setting, label, self._value(setting, query))

    def _value(self, setting: Setting, query: str) -> str:
        if query in self._unknown or (reply := self._dialect.scpi.try_query(query)) is None:
            self._unknown.add(query)
            return _NOT_REPORTED
        text = unquote(reply)
        with suppress(ValueError):
            if setting in (Setting.SOURCE_ATTENUATOR, Setting.RECEIVER_ATTENUATOR):
                return f"{float(text):g} dB"
            if setting is not Setting.EXTENDERS:
                return "on" if float(text) else "off"
        if not text or text.upper().startswith(_OFF):
            return "off"
        return text if setting is Setting.EXTENDERS else "on"


def _active(readings: list[_Reading], *settings: Setting) -> list[_Reading]:
    return [
        each
        for each in readings
        if each.setting in settings and each.value not in ("off", _NOT_REPORTED)
    ]
