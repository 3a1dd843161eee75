"""What must be the same for two sweeps to belong to one calibration."""

from collections.abc import Mapping
from typing import Any

from vnacal.bench.connection.analyzer_backup import describe_analyzer, is_same_analyzer
from vnacal.bench.run.folder import RunFolder
from vnacal.errors import InputError
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit, load_kit
from vnacal_instruments import ActualSweep, Identity


def asked_settings(bench: Bench) -> dict[str, Any]:
    sweep, simulation = bench.sweep, bench.simulation
    hardware = {"dialect", "substrate", "analyzer_seed", "replay"}
    return {
        "start_hz": sweep.start,
        "stop_hz": sweep.stop,
        "points": sweep.points,
        "spacing": sweep.spacing,
        "if_bandwidth_hz": sweep.if_bandwidth,
        "power_dbm": sweep.power,
        "averages": sweep.averages,
        "ports": list(bench.analyzer.ports),
        "simulation": simulation and simulation.model_dump(include=hardware),
    }


def actual_settings(actual: ActualSweep) -> dict[str, Any]:
    return {
        "if_bandwidth_hz": actual.if_bandwidth_hz,
        "power_dbm": actual.power_dbm,
        "averages": actual.averages,
    }


def require_same_kit(folder: RunFolder, kit: Kit) -> None:
    file = folder.path / "kit.yaml"
    if not folder.record or not file.is_file():
        return

    def entries(each: Kit) -> dict[str, Any]:
        standards = {f"'{standard.name}'": dict(standard) for standard in each.standards}
        return {key: value for key, value in each if key != "standards"} | standards

    then, now = entries(load_kit(file)), entries(kit)
    if changed := [key for key in then | now if then.get(key) != now.get(key)]:
        raise InputError(
            f"{folder.path}: the run began with a kit that differs in {', '.join(changed)}. "
            f"Resume with {file}, or start in a new folder."
        )


def require_same_analyzer(folder: RunFolder, identity: Identity) -> None:
    if folder.record and not is_same_analyzer(folder.record["analyzer"], identity):
        raise InputError(
            f"{folder.path}: the run began on the {describe_analyzer(folder.record['analyzer'])}, "
            f"but this is the {identity}. Start in a new folder."
        )


def require_same_signal_path(folder: RunFolder, changes: list[str]) -> None:
    if changes:
        raise InputError(
            f"{folder.path}: the run began with other settings. {' '.join(changes)} Put that "
            "right on the analyzer, or start in a new folder."
        )


def require_same_settings(folder: RunFolder, key: str, now: Mapping[str, Any]) -> None:
    then = folder.record.get(key) or now
    if changed := [
        f"{name} was {then.get(name)} and is now {value}"
        for name, value in now.items()
        if then.get(name) != value
    ]:
        raise InputError(
            f"{folder.path}: the run began with other settings: {'; '.join(changed)}. Resume with "
            f"those of {folder.path / 'bench.yaml'}, or start in a new folder."
        )
