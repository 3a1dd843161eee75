"""What a run was asked to do, which its record remembers for a resume."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from vnacal.calibrations import allowed_calibrations
from vnacal.errors import InputError
from vnacal.files.kit import Kit
from vnacal.results.result import Result
from vnacal.solver.options import Options

_IN_MEMORY = "(a Result in memory)"


@dataclass(frozen=True)
class RunArguments:
    """As the arguments of `run`. None is the default, or on a resume what was chosen before."""

    method: str | None = None
    model: str | Path | Result | None = None
    reference: str | Path | Result | None = None
    plane: str | float | None = None
    trials: int | None = None
    seed: int | None = None
    calibration: str | None = None
    push: bool | None = None

    def with_remembered(self, recorded: Mapping[str, Any]) -> "RunArguments":
        unsaid = [field.name for field in fields(self) if getattr(self, field.name) is None]
        for name in unsaid:
            if recorded.get(name) == _IN_MEMORY:
                raise InputError(f"This run was given its {name} in Python: give it again.")
        return replace(self, **{name: recorded.get(name) for name in unsaid})

    def as_record(self) -> dict[str, Any]:
        record = {field.name: getattr(self, field.name) for field in fields(self)}
        for name in ("model", "reference"):
            if (given := record[name]) is not None:
                record[name] = (
                    _IN_MEMORY if isinstance(given, Result) else str(Path(given).resolve())
                )
        return record

    def options(self) -> Options:
        trials, seed = self.trials or 0, self.seed or 0
        return Options.of(
            self.model, self.reference, self.plane, method=self.method, trials=trials, seed=seed
        )

    def require_calibration(self, kit: Kit) -> None:
        kinds = [each.name for each in allowed_calibrations(kit, from_model=self.model is not None)]
        if self.calibration not in (None, *kinds):
            raise InputError(
                f"This run gives no '{self.calibration}' calibration, only {' and '.join(kinds)}."
            )
