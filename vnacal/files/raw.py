"""A folder of raw files, read as the sweeps of a kit's standards."""

import hashlib
import os
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vnacal.errors import InputError
from vnacal.files.folder import find_files, sweep_numbers
from vnacal.files.kit import (
    SWITCH_TERMS,
    Kit,
    Standard,
    SwitchTermFiles,
    SwitchTermSlots,
    WaveFiles,
)
from vnacal.files.storage import read_json
from vnacal.files.sweep import EMPTY_SLOT, SLOTS, Sweep, require_same_grid
from vnacal.files.sweep_reader import parse_sweep, require_both_directions
from vnacal.files.text import read_bytes
from vnacal.files.touchstone import require_ports
from vnacal.files.units import format_quantity

RUN_RECORD = "run.json"
RUN_FORMAT_VERSION = 1
MAX_REPEATS = 1000
MAX_TOTAL_POINTS = 25_000_000  # over all files: 1.6 GB of two-port data

Complex = NDArray[np.complex128]


class Source(NamedTuple):
    """A file that was read: its name relative to the folder, and the SHA-256 of its bytes."""

    file: str
    sha256: str


@dataclass(frozen=True)
class RawSet:
    """Uncorrected sweeps on one frequency grid."""

    frequency_hz: NDArray[np.float64]
    sweeps: dict[str, Complex]
    """By standard: R repeated sweeps as (R, F, 2, 2), with the switch terms still in."""
    switch_terms: tuple[Complex, Complex] | None = None
    """Forward (a2/b2, port 1 driving) and reverse (a1/b1, port 2 driving)."""
    switch_free: frozenset[str] = frozenset()
    """Standards read from receiver waves, to which switch terms must not be applied."""
    sources: dict[str, tuple[Source, ...]] = field(default_factory=dict)
    record: dict[str, Any] = field(default_factory=dict)
    """The folder's run.json, if a run wrote it."""
    notes: tuple[str, ...] = ()
    folder: str = ""


def load_raw(kit: Kit, folder: str | Path, *, names: Collection[str] | None = None) -> RawSet:
    """Read the kit's standards, or only those in `names`, and the switch terms.

    In a folder that a run wrote, the run's record says which files to read, and the standards
    that it skipped are left out.
    """
    folder = Path(folder)
    if not os.path.isdir(folder):  # noqa: PTH112 (pathlib raises where the name is too long)
        raise InputError(f"{folder}: no such folder. A folder of raw files is needed.")
    record = _read_record(folder)
    wanted = {kit.standard(name).name for name in names} if names is not None else None
    standards = [each for each in kit.standards if wanted is None or each.name in wanted]
    skipped = [each.name for each in standards if each.name in record.get("skipped", ())]
    # The thru is read first, so that it is the other file that is blamed for another grid.
    standards = sorted(standards, key=lambda each: each.type != "thru")
    standards = [_as_recorded(each, record) for each in standards if each.name not in skipped]
    if not standards:
        raise InputError(f"{folder}: none of the standards that are needed was measured.")
    files = _locate(standards, folder, record)
    reader = _Reader(folder, kit, None if record else kit.ports)
    sweeps = {each.name: _read_standard(reader, each, files[each.name]) for each in standards}
    switch_free = frozenset(each.name for each in standards if isinstance(each.file, WaveFiles))
    switch_file = record.get("switch_terms_file") or kit.switch_terms
    if record.get("raw_has_switch_terms") is False:
        switch_file = None
    switch_terms = _read_switch_terms(reader, switch_file, needed=switch_free != set(sweeps))
    notes = [f"'{name}' was skipped in this run, and is left out." for name in skipped]
    return RawSet(
        frequency_hz=reader.frequency_hz,
        sweeps={each.name: sweeps[each.name] for each in kit.standards if each.name in sweeps},
        switch_terms=switch_terms,
        switch_free=switch_free,
        sources={name: tuple(sources) for name, sources in reader.sources.items()},
        record=record,
        notes=(*notes, *_spare_site_notes(standards, record), *reader.notes()),
        folder=str(folder),
    )


class _Reader:
    """Reads each file once, holds all to the grid of the first, and keeps their provenance."""

    def __init__(self, folder: Path, kit: Kit, ports: tuple[int, int] | None) -> None:
        self.folder = folder
        self.frequency_hz: NDArray[np.float64] = np.empty(0)
        self.sources: dict[str, list[Source]] = {}
        self._kit, self._ports = kit, ports
        self._first_file = ""
        self._owners: dict[Path, str] = {}
        self._files_by_note: dict[str, list[str]] = {}

    def read(self, path: Path, owner: str, port_count: int) -> Complex:
        if (other := self._owners.get(path.resolve())) is not None:
            raise InputError(
                f"{path}: this one file is read for '{other}' and again for '{owner}'. "
                "Give each its own file, or narrow the pattern."
            )
        self._owners[path.resolve()] = owner
        if len(self._owners) * len(self.frequency_hz) > MAX_TOTAL_POINTS:
            raise InputError(f"{self.folder}: the limit is {MAX_TOTAL_POINTS} points in all files.")
        data = read_bytes(path)
        notes: list[str] = []
        sweep = parse_sweep(
            data,
            path,
            ports=self._ports,
            option_line=self._kit.option_line,
            second_tier=self._kit.second_tier,
            notes=notes,
        )
        self._check_grid(require_ports(sweep, port_count, path), path)
        if owner != SWITCH_TERMS:
            require_both_directions(sweep, path)
        for note in notes:
            self.note(path, note.removeprefix(f"{path.name}: "))
        name = path.relative_to(self.folder) if path.is_relative_to(self.folder) else path
        source = Source(name.as_posix(), hashlib.sha256(data).hexdigest())
        self.sources.setdefault(owner, []).append(source)
        return sweep.s

    def note(self, path: Path, sentence: str) -> None:
        self._files_by_note.setdefault(sentence, []).append(path.name)

    def notes(self) -> list[str]:
        """Each warning once, however many files it is true of."""
        return [
            f"{files[0]}{f' and {len(files) - 1} more' if files[1:] else ''}: {sentence}"
            for sentence, files in self._files_by_note.items()
        ]

    def _check_grid(self, sweep: Sweep, path: Path) -> None:
        if self._first_file:
            require_same_grid(sweep.frequency_hz, str(path), self.frequency_hz, self._first_file)
        else:
            self.frequency_hz, self._first_file = sweep.frequency_hz, path.name


def _read_record(folder: Path) -> dict[str, Any]:
    found = find_files(folder, RUN_RECORD)
    if not found:
        return {}
    record = read_json(found[0], version=RUN_FORMAT_VERSION)
    files, skipped = record.get("files", {}), record.get("skipped", [])
    if not (
        isinstance(files, dict)
        and isinstance(skipped, list)
        and isinstance(record.get("switch_terms_file"), str | None)
        and all(isinstance(name, str) and name for name in (*files.values(), *skipped))
    ):
        raise InputError(f"{found[0]}: files, switch_terms_file or skipped is damaged.")
    if not isinstance(record.get("load_resistance_ohm"), dict | None):
        raise InputError(f"{found[0]}: load_resistance_ohm is damaged.")
    return record


def _spare_site_notes(standards: list[Standard], record: dict[str, Any]) -> list[str]:
    """The kit's DC resistance is that of a standard's first site, and a spare has its own."""
    takes = takes if isinstance(takes := record.get("takes"), list) else []
    sites = {str(t.get("standard")): t.get("site", 1) for t in takes if isinstance(t, dict)}
    loads = record.get("load_resistance_ohm") or {}
    return [
        f"'{each.name}' was measured on a spare site, but with the kit's dc_resistance. Any "
        "difference between the sites is an error of the reference impedance."
        for each in standards
        if each.dc_resistance is not None
        and sites.get(each.name, 1) != 1
        and not (each.name in loads if each.type == "load" else record.get("dc_resistance_ohm"))
    ]


def _as_recorded(standard: Standard, record: dict[str, Any]) -> Standard:
    file = record.get("files", {}).get(standard.name)
    return standard if file is None else standard.model_copy(update={"file": file})


def _locate(
    standards: list[Standard], folder: Path, record: dict[str, Any]
) -> dict[str, list[list[Path]]]:
    """For each standard, the files of each of its one or two patterns. Names all that lack one."""
    files = {
        each.name: [find_files(folder, name) for name in each.file_names] for each in standards
    }
    missing = [
        f"'{each.name}' ({pattern})"
        for each in standards
        for pattern, found in zip(each.file_names, files[each.name], strict=True)
        if not found
    ]
    if missing:
        advice = (
            "Finish an interrupted run with `resume=True`; "
            "solve one of three standards with `model=`."
            if record
            else "A standard's file is <name>.s2p, unless the kit gives its `file`."
        )
        raise InputError(f"{folder}: there is no file for {', '.join(missing)}. {advice}")
    for standard in standards:
        counts = [len(found) for found in files[standard.name]]
        if max(counts) > MAX_REPEATS:
            raise InputError(
                f"{folder}: '{standard.name}' has {max(counts)} sweeps; the limit is {MAX_REPEATS}."
            )
        if counts[0] != counts[-1]:
            first, second = standard.file_names
            raise InputError(
                f"{folder}: the files of '{standard.name}' do not pair up: "
                f"{first} matches {counts[0]} and {second} matches {counts[1]}."
            )
    return files


def _read_standard(reader: _Reader, standard: Standard, files: list[list[Path]]) -> Complex:
    port_count = 1 if isinstance(standard.file, tuple) else 2
    parts = [
        np.stack([reader.read(path, standard.name, port_count) for path in paths])
        for paths in files
    ]
    if isinstance(standard.file, WaveFiles):
        for a, b in zip(*files, strict=True):
            if sweep_numbers(a, standard.file.incident) != sweep_numbers(b, standard.file.outgoing):
                reader.note(a, f"paired with {b.name}; check that the two are of one sweep.")
        return _from_waves(reader, parts[0], parts[1], files[0])
    if isinstance(standard.file, tuple):
        s = np.zeros((*parts[0].shape[:2], 2, 2), dtype=np.complex128)
        s[..., :1, :1], s[..., 1:, 1:] = parts
        return s
    return parts[0]


def _from_waves(reader: _Reader, a: Complex, b: Complex, incident_files: list[Path]) -> Complex:
    """S = B·inv(A). Both ports' incident waves are known, so no switch terms remain."""
    singular = np.abs(np.linalg.det(a)) <= 1e-12 * np.abs(a).max(axis=(-2, -1)) ** 2 + 1e-200
    if singular.any():
        repeat, point = np.argwhere(singular)[0]
        raise InputError(
            f"{incident_files[repeat]}: at {format_quantity(reader.frequency_hz[point], 'Hz')} "
            "these are not the incident waves of two ports driven in turn: the matrix is singular."
        )
    return np.asarray(b @ np.linalg.inv(a), dtype=np.complex128)


def _read_switch_terms(
    reader: _Reader, files: str | SwitchTermFiles | SwitchTermSlots | None, *, needed: bool
) -> tuple[Complex, Complex] | None:
    if files is None:
        return None
    if isinstance(files, SwitchTermFiles):
        patterns = [files.forward, files.reverse]
    else:
        patterns = [files if isinstance(files, str) else files.file]
    parts = []
    for pattern in patterns:
        paths = find_files(reader.folder, pattern)
        if not paths and not needed:
            return None
        if not paths:
            raise InputError(
                f"{reader.folder}: there is no switch-term file {pattern}. Give its name as "
                "`switch_terms` in the kit, or write `switch_terms: none` if the data is already "
                "free of switch terms."
            )
        port_count = 1 if isinstance(files, SwitchTermFiles) else 2
        parts.append(np.mean([reader.read(path, SWITCH_TERMS, port_count) for path in paths], 0))
    if isinstance(files, SwitchTermFiles):
        return parts[0][:, 0, 0], parts[1][:, 0, 0]
    terms = {name: parts[0][:, i, j].copy() for name, (i, j) in SLOTS.items()}
    filled = [name for name, term in terms.items() if np.abs(term).max() > EMPTY_SLOT]
    if isinstance(files, str):
        _check_usual_slots(reader, filled, paths[0])
        return terms["S21"], terms["S12"]
    for slot in (files.forward, files.reverse):
        if filled and slot not in filled:
            raise InputError(
                f"{paths[0]}: the kit's `switch_terms` name the slot {slot}, which is empty. "
                f"There is data in {', '.join(filled)}."
            )
    return terms[files.forward], terms[files.reverse]


def _check_usual_slots(reader: _Reader, filled: list[str], path: Path) -> None:
    if filled in ([], ["S21", "S12"]):
        return
    found = f"there is data in {', '.join(filled)}"
    expected = "switch terms are read from S21 (forward, a2/b2) and S12 (reverse, a1/b1)"
    if {"S21", "S12"} <= set(filled) or filled in (["S21"], ["S12"]):
        reader.note(
            path,
            f"{found}, and {expected}; check that this is the right file, or name "
            "other slots as in `switch_terms: {file: FILE, forward: S21, reverse: S11}`.",
        )
    else:
        raise InputError(
            f"{path}: {found}, but {expected}. Which is which is not guessed: name the slots in "
            "the kit, as in `switch_terms: {file: FILE, forward: S21, reverse: S11}`."
        )
