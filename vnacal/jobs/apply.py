"""Correct raw device files with a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vnacal.errors import InputError
from vnacal.files.kit import WaveFiles
from vnacal.files.sdatcv import write_sdatcv
from vnacal.files.sweep import EMPTY_SLOT, SLOTS, Sweep, points_of_grid
from vnacal.files.sweep_reader import (
    CORRECTED_BY_VNACAL,
    parse_sweep,
    require_both_directions,
    says_simulated,
)
from vnacal.files.tables import write_table
from vnacal.files.text import decode, read_bytes, read_text
from vnacal.files.touchstone import require_ports, write_touchstone
from vnacal.maths.arrays import Complex, Indices, Real, two_port
from vnacal.report.device_page import CorrectedDevice, curves_folder, write_device_page
from vnacal.report.provenance import simulated_label
from vnacal.report.writing import require_page_name
from vnacal.results.device_uncertainty import device_covariance
from vnacal.results.folder import load_result
from vnacal.results.result import Result, advice_of, notes_on
from vnacal.solution.quality import describe_bands
from vnacal.version import __version__

SIMULATED_SWEEP = "The raw sweep is simulated."


@dataclass(frozen=True)
class Corrected:
    """The corrected Touchstone files, in the order given, and what a user should know of them."""

    files: tuple[Path, ...]
    warnings: tuple[str, ...]


class _Device(NamedTuple):
    """A raw sweep, spread over the calibration's whole grid, and the part of it that is real."""

    raw: Complex  # (F, 2, 2)
    points: Indices
    port: int | None  # of a one-port
    notes: Sequence[str]


def apply(
    result: str | Path | Result,
    files: str | Path | Iterable[str | Path],
    out: str | Path,
    *,
    calibration: str | None = None,
    ports: tuple[int, int] | None = None,
    port: int | None = None,
    sdatcv: bool = False,
    plot: str | Path | None = None,
    force: bool = False,
) -> Corrected:
    """Correct raw files into the folder `out`. Each keeps its stem.

    A file may hold all of the calibration's frequencies or only some. With `port`, 1 or 2, each
    is a one-port device on that port. `ports` picks two ports of larger files, by default those
    that the standards were read with.

    `<stem>.uncertainty.csv` is written too, and with `sdatcv` the whole covariance. `plot` names
    an HTML page of the devices. Nothing is written unless every file can be. `force` replaces
    earlier corrected files and plots, and never a measurement.
    """
    if port not in (None, 1, 2):
        raise InputError(f"`port=` is the calibration's port 1 or 2, not {port!r}.")
    result = load_result(result)
    result.calibration(calibration)
    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    targets = _targets(paths, Path(out), ".s1p" if port else ".s2p", force=force, sdatcv=sdatcv)
    if plot is not None:
        require_free_plot(Path(plot), "Use `force=True` to replace it." * (not force))
    notes = _switch_term_notes(result)
    if ports is None and not result.provenance.get("run"):  # a run saves its own two ports
        ports = result.solution.kit.ports
    devices = [_read_device(result, path, ports, port, notes) for path in paths]
    written = (
        _write_device(result, device, target, calibration, sdatcv=sdatcv)
        for device, target in zip(devices, targets, strict=True)
    )
    plotted = [each for each in written if plot is not None]
    # The solve showed its own warnings. Those of a model may be months old.
    inherited = advice_of(result) if result.solution.from_model else []
    warnings = dict.fromkeys([*cautions(result, calibration), *inherited, *notes])
    if plot is not None:
        simulated = simulated_label(result) or "".join({n for e in devices for n in e.notes})
        write_device_page(result, calibration, plotted, Path(plot), [*warnings], simulated)
    return Corrected(tuple(targets), tuple(warnings))


def write_corrected(
    result: Result,
    raw: Complex,
    path: Path,
    kind: str | None = None,
    *,
    notes: Sequence[str] = (),
    sdatcv: bool = False,
) -> CorrectedDevice:
    """Write a corrected two-port and its uncertainty beside it. `notes` join its comments."""
    device = _Device(raw, np.arange(len(raw)), None, notes)
    return _write_device(result, device, path, kind, sdatcv=sdatcv)


def require_free_plot(path: Path, remedy: str) -> None:
    """With no `remedy`, an earlier plot may be replaced."""
    require_page_name(path)
    for taken in (path, curves_folder(path)) if remedy else ():
        if taken.exists():
            raise InputError(f"{taken}: exists. {remedy}")


def is_corrected(path: Path) -> bool:
    """Whether `write_corrected` wrote this file."""
    return CORRECTED_BY_VNACAL.match(read_text(path)) is not None


def cautions(result: Result, kind: str | None = None) -> list[str]:
    """What must go with every file that this result corrects."""
    found = [f"This calibration FAILED its checks. {each.message}" for each in result.failures]
    quality = result.solution.quality
    if quality.inconsistent.any():
        bands = describe_bands(result.frequency_hz, quality.inconsistent)
        found.append(f"The calibration is unusable at {bands}.")
    if kind and (weak := quality.weak_by[kind] & quality.usable).any():
        bands, instead = describe_bands(result.frequency_hz, weak), result.calibrations[0]
        found.append(f"The {kind} calibration is poorly conditioned at {bands}; use {instead}.")
    return found + notes_on(result, kind)


def _write_device(
    result: Result, device: _Device, path: Path, kind: str | None, *, sdatcv: bool
) -> CorrectedDevice:
    # Crosstalk needs something on the other probe to reflect it, which a one-port does not give.
    corrected = result.calibration(kind).correct(device.raw, crosstalk=device.port is None)
    covariance = device_covariance(result, device.raw, kind)[device.points]
    corrected, slots = corrected[device.points], SLOTS
    whole = CorrectedDevice(path.stem, device.points, corrected, covariance, device.port)
    if device.port:
        own, parts = (slice(0, 1), slice(0, 2)) if device.port == 1 else (slice(1, 2), slice(6, 8))
        corrected, covariance = corrected[:, own, own], covariance[:, parts, parts]
        slots = {"S11": (0, 0)}
    sweep = Sweep(result.frequency_hz[device.points], corrected)
    if path.exists():  # an earlier correction, whose covariance this would be
        path.with_suffix(".sdatcv").unlink(missing_ok=True)
    write_touchstone(path, sweep, comments=_comments(result, device, kind))
    deviations = np.sqrt(abs(covariance.diagonal(axis1=1, axis2=2))).reshape(*corrected.shape, 2)
    columns: dict[str, Real] = {"frequency_hz": sweep.frequency_hz}
    for slot, (row, column) in slots.items():
        real, imaginary = deviations[:, row, column].T
        columns |= {f"{slot.lower()}_std_re": real, f"{slot.lower()}_std_im": imaginary}
    write_table(path.with_suffix(".uncertainty.csv"), columns)
    if sdatcv:
        write_sdatcv(path.with_suffix(".sdatcv"), sweep, covariance)
    return whole


def _comments(result: Result, device: _Device, kind: str | None) -> list[str]:
    comments = [f"Corrected by vnacal {__version__}: {result.calibration(kind).description}"]
    if device.port:
        comments.append(f"A one-port device on port {device.port}.")
    if simulated := simulated_label(result):
        comments.append(f"This data is simulated. {simulated}")
    comments += [*device.notes, *cautions(result, kind)]
    quality = result.solution.quality
    if (weak := quality.weak & ~quality.inconsistent).any():
        bands = describe_bands(result.frequency_hz, weak)
        comments.append(f"The calibration is poorly conditioned, and so noisy, at {bands}.")
    return list(dict.fromkeys([*comments, *advice_of(result)]))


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


def _targets(paths: list[Path], out: Path, suffix: str, *, force: bool, sdatcv: bool) -> list[Path]:
    owners: dict[str, Path] = {}
    targets = [out / f"{path.stem}{suffix}" for path in paths]
    for path, target in zip(paths, targets, strict=True):
        if (other := owners.setdefault(path.stem.casefold(), path)) is not path:
            raise InputError(f"{other} and {path} would both be written as {target}.")
        namesake = target.with_suffix(".s2p" if suffix == ".s1p" else ".s1p")
        if namesake.is_file() and is_corrected(namesake):
            raise InputError(
                f"{target} would replace the uncertainty of {namesake}. Choose another folder."
            )
        if not target.exists():
            if sdatcv and (covariance := target.with_suffix(".sdatcv")).exists():
                raise _may_be_a_measurement(covariance)
        elif not is_corrected(target) or (path.exists() and target.samefile(path)):
            raise _may_be_a_measurement(target)
        elif not force:
            raise InputError(f"{target}: was corrected before. Use `force=True` to replace it.")
    return targets


def _may_be_a_measurement(path: Path) -> InputError:
    return InputError(f"{path}: exists and may be a measurement. Choose another folder.")


def _read_device(
    result: Result, path: Path, ports: tuple[int, int] | None, port: int | None, notes: list[str]
) -> _Device:
    kit, grid, data = result.solution.kit, result.frequency_hz, read_bytes(path)
    text = decode(data, str(path))
    if CORRECTED_BY_VNACAL.match(text) and not kit.second_tier:
        raise InputError(f"{path}: is corrected already. Give the raw measurement.")
    sweep = parse_sweep(
        data,
        path,
        ports=ports,
        option_line=kit.option_line,
        second_tier=kit.second_tier,
        notes=notes,
    )
    s = _as_pair(sweep, path, port) if port else _two_port(sweep, path)
    points = points_of_grid(sweep.frequency_hz, str(path), grid, "the calibration")
    if points.size < grid.size:
        notes.append(
            f"{path.name}: it holds {points.size} of the calibration's {grid.size} points, and is "
            "corrected on those. If it should hold them all, the file is cut short."
        )
    filled = np.searchsorted(points, np.arange(grid.size)).clip(max=points.size - 1)
    own = [SIMULATED_SWEEP] if says_simulated(text) else []
    return _Device(s[filled], points, port, own)


def _two_port(sweep: Sweep, path: Path) -> Complex:
    if sweep.s.shape[1] == 1:
        raise InputError(
            f"{path}: this is a one-port file. Say which port it was measured on, with `port=1` "
            "or `port=2`."
        )
    return require_both_directions(require_ports(sweep, 2, path), path).s


def _as_pair(sweep: Sweep, path: Path, port: int) -> Complex:
    """A one-port's reflection, on both ports of a two-port that transmits nothing."""
    if sweep.s.shape[1] == 1:
        reflection = sweep.s[:, 0, 0]
    else:
        reflection = require_ports(sweep, 2, path).s[:, port - 1, port - 1]
        if abs(reflection).max() <= EMPTY_SLOT:
            raise InputError(f"{path}: S{port}{port} is empty, so port {port} was not measured.")
    return two_port(reflection, 0, 0, reflection)
