"""What an analyzer was doing, in a form that a later process can bring back."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from vnacal_instruments.analyzers.stimulus import Stimulus
from vnacal_instruments.errors import RefusedError
from vnacal_instruments.identity import Identity

FORMAT_VERSION = 1

_ONE_SCPI_VALUE = re.compile(r"[A-Za-z0-9+.\-]{1,40}")


@dataclass(frozen=True)
class Snapshot:
    """The calibration itself stays on the analyzer, under the name that `calibration` holds."""

    model: str
    serial: str
    calibration: str | None
    correction_on: bool
    stimulus: dict[str, str]

    def to_json(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, **asdict(self)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any], analyzer: Identity, stimulus: Stimulus) -> Self:
        """Check a record that has been on disk, since its values go out as commands."""
        damaged = RefusedError("the record of the analyzer's earlier state is damaged")
        if not isinstance(data, Mapping) or not isinstance(data.get("format_version"), int):
            raise damaged
        fields = dict(data)
        if (version := fields.pop("format_version")) > FORMAT_VERSION:
            raise RefusedError(
                f"the record of the analyzer's earlier state has format version {version}, and "
                f"this release reads up to {FORMAT_VERSION}: use a newer one"
            )
        try:
            snapshot = cls(**fields)
        except TypeError:
            raise damaged from None
        if (snapshot.model, snapshot.serial) != (analyzer.model, analyzer.serial):
            raise RefusedError(
                f"the earlier state was recorded on {snapshot.model}, serial {snapshot.serial}; "
                f"this is {analyzer.model}, serial {analyzer.serial}"
            )
        if not snapshot._is_well_formed():
            raise damaged
        if not stimulus.required_headers <= set(snapshot.stimulus) <= set(stimulus.headers):
            raise RefusedError("the earlier state was recorded for other ports, or is damaged")
        return snapshot

    def _is_well_formed(self) -> bool:
        return (
            isinstance(self.calibration, str | None)
            and (self.calibration or "").isprintable()
            and isinstance(self.correction_on, bool)
            and isinstance(self.stimulus, dict)
            and all(
                isinstance(value, str) and _ONE_SCPI_VALUE.fullmatch(value)
                for value in self.stimulus.values()
            )
        )
