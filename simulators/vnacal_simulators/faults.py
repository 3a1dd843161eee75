"""The instrument faults that can be injected, and the record of those that are armed."""

from __future__ import annotations

import math
from dataclasses import dataclass

# These happen when they are injected.
IMMEDIATE = (
    "dirty-start",
    "dirty-start-ascii",
    "user-calibration",
    "drop-link",
    "source-off",
    "frequency-offset",
    "port-extensions",
    "fixturing",
    "attenuator",
    "other-channel",
    "titled-trace",
    "extenders",
    "extenders-no-test-set",
    "switch-matrix",
    "one-reference-receiver",
    "unknown-model",
)
# These act on every occasion until they are cleared.
LASTING = (
    "block-newline",
    "uneven-chunks",
    "slow-sweep",
    "swap-ports",
    "swap-load-match",
    "switch-terms-removed",
    "altered-raw-data",
    "dead-switch-terms",
    "inverted-switch-terms",
    "no-sweep-status",
    "no-averaging",
    "stuck-bandwidth",
    "stuck-in-hold",
    "wrong-axis",
    "wrong-byte-order",
    "mute-error-queue",
    "correction-stays-on",
    "hidden-interpolation",
    "ignore-recall",
    "refuse-delete",
    "station-no-newline",
)
# These act once.
PASSING = (
    "no-final-newline",
    "short-block",
    "long-block",
    "few-values",
    "extra-values",
    "endless-sweep",
    "abort-sweep",
    "abort-reverse-sweep",
    "drop-during-sweep",
    "drop-after-term",
    "refuse-term",
    "corrupt-term",
    "meter-overload",
    "meter-error",
    "meter-silent",
    "station-error",
    "station-stall",
    "station-drop",
    "contact-error",
    "station-silent",
    "positioner-error",
    "positioner-stall",
    "positioner-drop",
    "site-change",
    "thermal-error",
)
FAULTS = IMMEDIATE + LASTING + PASSING


@dataclass
class _Armed:
    occasions_to_spare: int
    times: float


class Faults:
    def __init__(self) -> None:
        self._armed: dict[str, _Armed] = {}
        self._slow_sweep_s = 0.0

    def arm(self, fault: str, value: float | None, times: float | None) -> None:
        if fault not in LASTING + PASSING:
            raise ValueError(f"unknown fault {fault!r}: choose from {', '.join(FAULTS)}")
        if times is not None and not times >= 1:
            raise ValueError(f"{fault}: times must be at least 1, not {times}")
        occasion = 1 if value is None else value
        if fault == "slow-sweep":
            if value is None or not 0 < value < math.inf:
                raise ValueError("slow-sweep needs the seconds that one sweep takes")
            self._slow_sweep_s, occasion = value, 1
        elif not (occasion >= 1 and float(occasion).is_integer()):
            raise ValueError(f"{fault}: the occasion counts from 1, and cannot be {value}")
        usual = math.inf if fault in LASTING else 1
        self._armed[fault] = _Armed(int(occasion) - 1, times or usual)

    def clear(self) -> None:
        self._armed.clear()

    @property
    def slow_sweep_s(self) -> float | None:
        return self._slow_sweep_s if "slow-sweep" in self._armed else None

    def fires(self, fault: str) -> bool:
        """Count one occasion for the fault, and say whether it acts on this one."""
        armed = self._armed.get(fault)
        if armed is None:
            return False
        if armed.occasions_to_spare:
            armed.occasions_to_spare -= 1
            return False
        armed.times -= 1
        if armed.times < 1:
            del self._armed[fault]
        return True
