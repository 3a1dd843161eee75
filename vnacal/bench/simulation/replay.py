"""A folder of raw files, made ready to be served as if it were the analyzer."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vnacal.errors import InputError
from vnacal.files.bench import SweepConfig
from vnacal.files.folder import find_files
from vnacal.files.kit import Kit, Standard
from vnacal.files.raw import RawSet, load_raw
from vnacal.files.standard import default_file
from vnacal.files.sweep import describe_grid, require_same_grid, same_grid
from vnacal.files.touchstone import read_two_port
from vnacal.jobs.apply import is_corrected
from vnacal.maths.arrays import Complex, Real
from vnacal_simulators import Recording

RAW_SUFFIX = ".raw.s2p"  # of a device, beside its corrected file

_AXIS_KEYS = {"start", "stop", "points", "spacing"}


@dataclass(frozen=True)
class Replay:
    folder: Path
    recording: Recording
    dc_resistance: float | None  # as read at the bench in the recorded run
    load_resistances: Mapping[str, Sequence[float]]  # likewise, by load and then by port

    def sweep_for(self, asked: SweepConfig) -> SweepConfig:
        """The bench's sweep, with the recorded axis where it leaves that open."""
        recorded = self.recording.frequency_hz
        axis = {"start": float(recorded[0]), "stop": float(recorded[-1]), "points": recorded.size}
        given = asked.model_dump(include=_AXIS_KEYS & asked.model_fields_set)
        for spacing in ("linear", "log"):
            sweep = asked.model_copy(update=axis | {"spacing": spacing} | given)
            if self.recording.holds(nominal_axis(sweep)):
                return sweep
        advice = (
            f"The bench's sweep is another: remove {', '.join(given)} from it"
            if given
            else "No linear or log sweep has these frequencies, so it cannot be replayed"
        )
        raise InputError(f"{self.folder}: the recording has {describe_grid(recorded)}. {advice}.")

    def require_playable(self, mistakes: Mapping[str, str]) -> None:
        for name, mistake in mistakes.items():
            if mistake not in ("wrong-standard", "same-again"):
                raise InputError(
                    f"{self.folder}: a replay invents no sweep, so '{name}' cannot have the "
                    f"mistake '{mistake}'. It can have wrong-standard or same-again."
                )

    def require_axis(self, frequency_hz: Real) -> None:
        recorded = self.recording.frequency_hz
        require_same_grid(frequency_hz, "The result", recorded, f"the recording in {self.folder}")

    def require(self, name: str) -> None:
        if name not in self.recording.names:
            held = ", ".join(self.recording.names)
            raise InputError(f"{self.folder}: the recording holds no '{name}', only {held}.")


def nominal_axis(sweep: SweepConfig) -> Real:
    spaced = np.geomspace if sweep.spacing == "log" else np.linspace
    return np.asarray(spaced(sweep.start, sweep.stop, sweep.points))


def load_replay(kit: Kit, folder: Path) -> Replay:
    """Those of the kit's standards that the folder holds, and its other raw two-ports by stem."""
    held = [each.name for each in kit.standards if each is kit.thru or _is_in(folder, each)]
    raw = load_raw(kit, folder, names=held)
    if raw.switch_free and raw.switch_terms is not None:
        raise InputError(
            f"{folder}: receiver waves are free of the switch terms that the other data holds, "
            "so the two cannot be replayed as one analyzer."
        )
    forward, reverse = raw.switch_terms or (None, None)
    devices = {name: s for name, s in _devices(folder, raw).items() if name not in held}
    recording = Recording(raw.frequency_hz, raw.sweeps | devices, forward, reverse, kit.thru.name)
    loads = raw.record.get("load_resistance_ohm") or {}
    return Replay(folder, recording, raw.record.get("dc_resistance_ohm"), loads)


def _is_in(folder: Path, standard: Standard) -> bool:
    patterns = (*standard.file_names, default_file(standard.name))  # a run writes the latter
    return any(find_files(folder, pattern) for pattern in patterns)


def _devices(folder: Path, raw: RawSet) -> dict[str, Complex]:
    used = {source.file for sources in raw.sources.values() for source in sources}
    # In a run's folder only what `measure` has put there is a device.
    paths = [] if raw.record else find_files(folder, "*.s2p")
    files = {path.stem: path for path in paths if not path.name.endswith(RAW_SUFFIX)}
    for path in find_files(folder, f"*{RAW_SUFFIX}"):
        files[path.name[: -len(RAW_SUFFIX)]] = path
    devices = {}
    for name, path in files.items():
        with suppress(InputError):  # any other file is simply not part of the recording
            sweep = None if path.name in used or is_corrected(path) else read_two_port(path)
            if sweep and same_grid(sweep.frequency_hz, raw.frequency_hz):
                devices[name] = sweep.s
    return devices
