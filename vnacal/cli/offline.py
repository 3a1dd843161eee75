"""The commands that need no instrument."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import vnacal
from vnacal.cli import options
from vnacal.cli.output import (
    exit_if_failed,
    progress_bar,
    say,
    say_facts,
    say_verbatim,
    show_result,
    warn,
)

_Kind = Annotated[str | None, Option(metavar="KIND", help="{calibrations}.")]
_Method = Annotated[str | None, Option(metavar="M", help="Any method that the result holds.")]


def solve(
    kit: options.KitArgument,
    raw: Annotated[Path, Argument(metavar="RAW", help="The folder of raw Touchstone files.")],
    out: Annotated[Path, Option(metavar="RESULT", help="The folder to write.")],
    method: options.MethodOption = None,
    model: options.ModelOption = None,
    reference: options.ReferenceOption = None,
    plane: options.PlaneOption = None,
    dc_resistance: Annotated[
        str | None, Option(metavar="OHMS", help="A new reading of the resistor's Rdc.")
    ] = None,
    trials: options.TrialsOption = 0,
    seed: options.SeedOption = 0,
    force: Annotated[bool, Option("--force", help="Replace an earlier result.")] = False,
) -> None:
    """Solve a folder of raw files."""
    with progress_bar("Monte Carlo") as progress:
        result = vnacal.solve(
            kit,
            raw,
            out,
            method=method,
            model=model,
            reference=reference,
            plane=plane,
            dc_resistance=dc_resistance,
            trials=trials,
            seed=seed,
            force=force,
            progress=progress,
        )
    show_result(result)
    say_facts({"Report": out / "report.html"})
    exit_if_failed(result.passed)


def apply(
    result: options.ResultArgument,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Raw Touchstone files.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the corrected files.")],
    calibration: options.CalibrationOption = None,
    ports: Annotated[
        tuple[int, int] | None,
        Option(metavar="A B", help="Two ports of larger files; by default the kit's."),
    ] = None,
    port: Annotated[
        int | None, Option(metavar="N", help="For one-port devices: the port, 1 or 2.")
    ] = None,
    sdatcv: options.SdatcvOption = False,
    plot: options.PlotOption = None,
    force: Annotated[bool, Option("--force", help="Replace earlier corrected files.")] = False,
) -> None:
    """Correct raw files with a result."""
    loaded = vnacal.load_result(result)
    corrected = vnacal.apply(
        loaded,
        files,
        out,
        calibration=calibration,
        ports=ports,
        port=port,
        sdatcv=sdatcv,
        plot=plot,
        force=force,
    )
    say(loaded.calibration(calibration).description)
    for path in (*corrected.files, *filter(None, [plot])):
        say_verbatim(str(path))
    warn(corrected.warnings)


def compare(
    first: options.ResultArgument,
    second: Annotated[
        Path | None, Argument(metavar="[RESULT]", help="Another result; by default the same one.")
    ] = None,
    first_calibration: _Kind = None,
    first_method: _Method = None,
    second_calibration: _Kind = None,
    second_method: _Method = None,
    as_json: Annotated[bool, Option("--json", help="Print the whole curve as JSON.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Write a plot as HTML, with a CSV beside it.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace an earlier plot.")] = False,
) -> None:
    """Give the worst-case difference of two calibrations."""
    comparison = vnacal.compare(
        first,
        second,
        first_calibration=first_calibration,
        first_method=first_method,
        second_calibration=second_calibration,
        second_method=second_method,
        plot=plot,
        force=force,
    )
    if as_json:
        typer.echo(json.dumps(comparison.as_dict(), allow_nan=False))
    else:
        say_facts(comparison.headline())
    warn(comparison.warnings)


def init(folder: Annotated[Path, Argument(metavar="DIR", help="The folder to fill.")]) -> None:
    """Copy editable kits, benches and plans, with schemas for editors."""
    written = vnacal.init_configs(folder)
    for path in written:
        say_verbatim(str(path))
    if not written:
        say(f"{folder} has every file already; none was changed.")
