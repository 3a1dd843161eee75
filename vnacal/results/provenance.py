"""Where a result's data came from."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from vnacal.files.raw import RawSet
from vnacal.results.result import Result
from vnacal.version import __version__

EARLIER_ROLES = ("model", "reference")


def provenance_of(raw: RawSet, model: Result | None, reference: Result | None) -> dict[str, Any]:
    def about(result: Result) -> dict[str, Any]:
        return {
            "kit": result.solution.kit.name,
            "method": result.method,
            "solved": result.provenance.get("solved"),
            "simulated": is_simulated(result.provenance),
        }

    earlier = zip(EARLIER_ROLES, (model, reference), strict=True)
    return {
        "vnacal_version": __version__,
        "solved": datetime.now(UTC).isoformat(timespec="seconds"),
        "raw_folder": raw.folder,
        "files": {name: [each._asdict() for each in found] for name, found in raw.sources.items()},
        "run": raw.record,
        **{role: result and about(result) for role, result in earlier},
    }


def is_replayed(provenance: Mapping[str, Any]) -> bool:
    return bool(_entry(provenance, "run", "settings", "simulation", "replay"))


def is_simulated(provenance: Mapping[str, Any]) -> bool:
    """Whether the simulator took the sweeps. Files with no record of a run do not say."""
    analyzer = str(_entry(provenance, "run", "analyzer"))
    return bool(_entry(provenance, "run", "simulated")) or "simulated" in analyzer.lower()


def simulated_inputs(provenance: Mapping[str, Any]) -> list[str]:
    """Which of the model and the reference were simulated, where the sweeps were not."""
    roles = [role for role in EARLIER_ROLES if _entry(provenance, role, "simulated")]
    return [] if is_simulated(provenance) else roles


def _entry(record: Any, *keys: str) -> Any:
    """A run's record is a file that people may edit, so nothing in it is taken for granted."""
    for key in keys:
        record = record.get(key) if isinstance(record, Mapping) else None
    return record
