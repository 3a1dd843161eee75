"""Solve a folder of raw files, and save a result."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

from vnacal.errors import InputError
from vnacal.files.kit import Kit, load_kit
from vnacal.files.raw import load_raw
from vnacal.files.text import reason
from vnacal.files.units import parse_argument
from vnacal.report import write_report
from vnacal.results.folder import SUMMARY, write_result
from vnacal.results.result import Result
from vnacal.solver.options import Options, standards_needed
from vnacal.solver.solve import solve_raw

_ONLY_IN_SOME_RESULTS = ("methods", "trans_wafer.csv")
_OWN_FILES = {  # by sub-folder; whatever else is there is a user's
    "boxes": ("*.csv",),
    "curves": ("*.csv",),
    "methods": ("*.csv",),
    "touchstone": ("error_box_port?.s2p", "model_*.s2p"),
}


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
    folder = Path(out).resolve()
    staging = folder.with_name(f".{folder.name}.{os.urandom(4).hex()}.new")
    try:
        write_result(result, staging)
        write_report(result, staging)
        _put_in_place(staging, folder)
    except OSError as error:
        raise InputError(f"{out}: the result cannot be written: {reason(error)}.") from None
    except InputError as error:
        raise InputError(str(error).replace(str(staging), str(out))) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def require_free_for_result(folder: Path, *, force: bool) -> None:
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


def _put_in_place(staging: Path, folder: Path) -> None:
    if not folder.exists():
        staging.rename(folder)
        return
    # Entry by entry, as the folder may be someone's working directory. With its summary gone
    # first and back last, a folder that was caught halfway cannot pass for a result.
    old = staging.with_suffix(".old")
    old.mkdir()
    names = sorted((entry.name for entry in staging.iterdir()), key=lambda name: name == SUMMARY)
    moved: list[str] = []
    try:
        for name in dict.fromkeys([*reversed(names), *_ONLY_IN_SOME_RESULTS]):
            if (folder / name).exists():
                (folder / name).rename(old / name)
                moved.append(name)
    except OSError:  # on Windows, a file that a spreadsheet holds open
        for name in reversed(moved):
            (old / name).rename(folder / name)
        old.rmdir()
        raise
    for name in names:
        (staging / name).rename(folder / name)
    _bring_back_users_files(old, folder)
    shutil.rmtree(old, ignore_errors=True)


def _bring_back_users_files(old: Path, folder: Path) -> None:
    for name, patterns in _OWN_FILES.items():
        for entry in list((old / name).glob("*")):
            if not any(entry.match(pattern) for pattern in patterns):
                (folder / name).mkdir(exist_ok=True)
                entry.rename(folder / name / entry.name)
