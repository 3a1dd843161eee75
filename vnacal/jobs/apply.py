"""Correct raw device files with a result."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from vnacal.errors import InputError
from vnacal.files.kit import WaveFiles
from vnacal.files.sweep import SLOTS, Sweep, require_same_grid
from vnacal.files.tables import write_table
from vnacal.files.text import read_text
from vnacal.files.touchstone import read_two_port, write_touchstone
from vnacal.maths.arrays import Complex
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.results.folder import load_result
from vnacal.results.result import Result, notes_on
from vnacal.solution.quality import describe_bands
from vnacal.version import __version__

_MARK = "Corrected by vnacal"


@dataclass(frozen=True)
class Corrected:
    """The corrected Touchstone files, in the order given, and what a user should know of them."""

    files: tuple[Path, ...]
    warnings: tuple[str, ...]


def apply(
    result: str | Path | Result,
    files: str | Path | Iterable[str | Path],
    out: str | Path,
    *,
    calibration: str | None = None,
    ports: tuple[int, int] | None = None,
    force: bool = False,
) -> Corrected:
    """Correct raw files into the folder `out`. Each keeps its stem.

    A result solved with trials also gives `<stem>.uncertainty.csv`. Nothing is written unless
    every file can be. `force` replaces earlier corrected files, and never a measurement. `ports`
    are by default those that the standards were read with.
    """
    result = load_result(result)
    result.calibration(calibration)
    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    targets = _targets(paths, Path(out), force)
    notes = _switch_term_notes(result)
    if ports is None and not result.provenance.get("run"):  # a run saves its own two ports
        ports = result.solution.kit.ports
    sweeps = [_read_raw(result, path, ports, notes) for path in paths]
    for sweep, target in zip(sweeps, targets, strict=True):
        write_corrected(result, sweep.s, target, calibration)
    return Corrected(tuple(targets), (*cautions(result, calibration), *notes))


def write_corrected(result: Result, raw: Complex, path: Path, kind: str | None = None) -> Complex:
    """Write the corrected device and, where the result has one, its uncertainty beside it."""
    calibration, frequency = result.calibration(kind), result.frequency_hz
    corrected = calibration.correct(raw)
    comments = [f"{_MARK} {__version__}: {calibration.description}", *cautions(result, kind)]
    quality = result.solution.quality
    if (weak := quality.weak & ~quality.inconsistent).any():
        bands = describe_bands(frequency, weak)
        comments.append(f"The calibration is poorly conditioned, and so noisy, at {bands}.")
    write_touchstone(path, Sweep(frequency, corrected), comments=comments)
    beside = path.with_suffix(".uncertainty.csv")
    deviations = device_uncertainty(result, raw, kind)
    if deviations is None:
        beside.unlink(missing_ok=True)  # it would describe an earlier correction
        return corrected
    columns = {"frequency_hz": frequency}
    for slot, (row, column) in SLOTS.items():
        name, deviation = slot.lower(), deviations[:, row, column]
        columns |= {f"{name}_std_re": deviation.real, f"{name}_std_im": deviation.imag}
    write_table(beside, columns)
    return corrected


def is_corrected(path: Path) -> bool:
    """Whether `write_corrected` wrote this file."""
    return _MARK in read_text(path).partition("\n")[0]


def cautions(result: Result, kind: str | None = None) -> list[str]:
    """What must go with every file that this result corrects."""
    found = [f"This calibration FAILED its checks. {each.message}" for each in result.failures]
    quality = result.solution.quality
    if quality.inconsistent.any():
        bands = describe_bands(result.frequency_hz, quality.inconsistent)
        found.append(f"The calibration is unusable at {bands}.")
    if kind and (weak := quality.own_weak(kind) & quality.usable).any():
        bands, instead = describe_bands(result.frequency_hz, weak), result.calibrations[0]
        found.append(f"The {kind} calibration is poorly conditioned at {bands}; use {instead}.")
    return found + notes_on(result, kind)


def _switch_term_notes(result: Result) -> list[str]:
    solution = result.solution
    if solution.corrections.switch_terms is not None or not isinstance(
        solution.kit.thru.file, WaveFiles
    ):
        return []
    return [
        "The standards were read from receiver waves, so this calibration has no switch terms. "
        "Each file must hold S-parameters that are free of them, not waves or raw ratios."
    ]


def _targets(paths: list[Path], out: Path, force: bool) -> list[Path]:
    owners: dict[str, Path] = {}
    targets = [out / f"{path.stem}.s2p" for path in paths]
    for path, target in zip(paths, targets, strict=True):
        if (other := owners.setdefault(path.stem.casefold(), path)) is not path:
            raise InputError(f"{other} and {path} would both be written as {target}.")
        if not target.exists():
            continue
        if not is_corrected(target) or (path.exists() and target.samefile(path)):
            raise InputError(f"{target}: exists and may be a measurement. Choose another folder.")
        if not force:
            raise InputError(f"{target}: was corrected before. Use `force=True` to replace it.")
    return targets


def _read_raw(result: Result, path: Path, ports: tuple[int, int] | None, notes: list[str]) -> Sweep:
    sweep = read_two_port(path, ports=ports, notes=notes)
    require_same_grid(sweep.frequency_hz, str(path), result.frequency_hz, "the calibration")
    if is_corrected(path):
        raise InputError(f"{path}: is corrected already. Give the raw measurement.")
    return sweep
