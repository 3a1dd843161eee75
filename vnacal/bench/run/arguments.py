"""What a run was asked to do, which its record remembers for a resume."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from vnacal.calibrations import allowed_calibrations
from vnacal.errors import InputError
from vnacal.files.kit import Kit
from vnacal.results.provenance import EARLIER_ROLES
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

    def with_remembered(self, recorded: Mapping[str, Any], folder: Path) -> "RunArguments":
        """The run's own copies stand for its model and reference, which may have moved."""
        unsaid = [field.name for field in fields(self) if getattr(self, field.name) is None]
        remembered = {name: recorded.get(name) for name in unsaid}
        for role in set(EARLIER_ROLES) & set(unsaid):
            if remembered[role] and (folder / role).is_dir():
                remembered[role] = folder / role
            elif remembered[role] == _IN_MEMORY:
                raise InputError(f"This run was given its {role} in Python: give it again.")
        return replace(self, **remembered)

    def as_record(self, recorded: Mapping[str, Any]) -> dict[str, Any]:
        """What was `recorded`, overruled by those that are given."""
        record = {field.name: getattr(self, field.name) for field in fields(self)}
        for role in EARLIER_ROLES:
            if (given := record[role]) is not None:
                record[role] = (
                    _IN_MEMORY if isinstance(given, Result) else str(Path(given).resolve())
                )
        return {name: recorded.get(name) if new is None else new for name, new in record.items()}

    def options(self) -> Options:
        trials, seed = self.trials or 0, self.seed or 0
        return Options.of(
            self.model, self.reference, self.plane, method=self.method, trials=trials, seed=seed
        )

    def with_calibration(self, kit: Kit) -> Kit:
        """The kit as if it named the one that is asked for, which is then the result's default."""
        if self.calibration is None:
            return kit
        kinds = [each.name for each in allowed_calibrations(kit, from_model=self.model is not None)]
        if kinds and self.calibration not in kinds:
            raise InputError(
                f"This run gives no '{self.calibration}' calibration, only {' and '.join(kinds)}."
            )
        return kit.model_copy(update={"calibration": self.calibration}) if kinds else kit
