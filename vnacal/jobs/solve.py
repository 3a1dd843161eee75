"""Solve a folder of raw files, and save a result."""

from collections.abc import Callable, Iterator
from pathlib import Path

from vnacal.errors import InputError
from vnacal.files.kit import Kit, load_kit
from vnacal.files.raw import load_raw
from vnacal.files.replacing import clear_leftovers, staged
from vnacal.files.text import reason
from vnacal.files.units import parse_argument
from vnacal.report import write_report
from vnacal.results.checksums import listed_files
from vnacal.results.folder import SUMMARY, write_result
from vnacal.results.result import Result
from vnacal.solver.options import Options, standards_needed
from vnacal.solver.solve import solve_raw

# What an earlier result may hold that a new one does not replace. Any other file is a user's.
_OWN_FILES = (
    "trans_wafer.csv",
    "boxes/*.csv",
    "curves/*.csv",
    "methods/*.csv",
    "touchstone/error_box_port?.s2p",
    "touchstone/model_*.s2p",
)


def solve(
    kit: str | Path | Kit,
    raw: str | Path,
    out: str | Path | None = None,
    *,
    method: str | None = None,
    model: str | Path | Result | None = None,
    reference: str | Path | Result | None = None,
    plane: str | float | None = None,
    dc_resistance: str | float | None = None,
    trials: int = 0,
    seed: int = 0,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Solve the raw files in the folder `raw`, and save the result in `out` if that is given.

    With `model`, an earlier result of this kit, only thru, resistor and short are read. `plane` is
    "thru-centre", "probe-tips" or metres from the centre of the thru, away from the probes.
    `progress` is told the trials done and the trials in all. A failed check raises nothing: look
    at `Result.passed`.
    """
    kit = load_kit(kit)
    if dc_resistance is not None:
        dc_resistance = parse_argument("DC resistance", dc_resistance, "ohm")
    options = Options.of(
        model,
        reference,
        plane,
        method=method,
        dc_resistance=dc_resistance,
        trials=trials,
        seed=seed,
        progress=progress,
    )
    names = [standard.name for standard in standards_needed(kit, options).standards]
    if out is not None:
        require_free_for_result(Path(out), force=force)
    result = solve_raw(kit, load_raw(kit, raw, names=names), options)
    if out is not None:
        save_result(result, out, force=force)
    return result


def save_result(result: Result, out: str | Path, *, force: bool = False) -> None:
    """Write the folder `out`, report included: whole or not at all.

    `force` replaces an earlier result, and keeps any files that a user has put beside its own.
    """
    require_free_for_result(Path(out), force=force)
    try:
        with staged(Path(out).resolve(), SUMMARY, _own_files) as staging:
            try:
                write_result(result, staging)
                write_report(result, staging)
            except InputError as error:
                raise InputError(str(error).replace(str(staging), str(out))) from None
    except OSError as error:
        held = isinstance(error, PermissionError)
        advice = " Close any program that has one of its files open." if held else ""
        raise InputError(f"{out}: the result cannot be written: {reason(error)}.{advice}") from None


def require_free_for_result(folder: Path, *, force: bool) -> None:
    clear_leftovers(folder.resolve().parent, SUMMARY)
    try:
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            return
        is_result = (folder / SUMMARY).is_file() and (folder / "line.csv").is_file()
    except OSError as error:
        raise InputError(f"{folder}: cannot be used: {reason(error)}.") from None
    if not is_result:
        raise InputError(f"{folder}: exists and is not a result. Choose a new folder.")
    if not force:
        raise InputError(f"{folder}: already holds a result. Use `force=True` to replace it.")


def _own_files(folder: Path) -> Iterator[Path]:
    for pattern in _OWN_FILES:
        yield from folder.glob(pattern)
    yield from listed_files(folder / SUMMARY)
