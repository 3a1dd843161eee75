"""Compare two calibrations."""

from pathlib import Path

from vnacal.errors import InputError
from vnacal.report import write_comparison
from vnacal.report.provenance import simulated_label
from vnacal.solving.comparing import Comparison, compare_results
from vnacal.solving.result import Result
from vnacal.solving.result_folder import load_result


def compare(
    first: str | Path | Result,
    second: str | Path | Result | None = None,
    *,
    first_calibration: str | None = None,
    first_method: str | None = None,
    second_calibration: str | None = None,
    second_method: str | None = None,
    plot: str | Path | None = None,
    force: bool = False,
) -> Comparison:
    """The worst-case difference of two calibrations, each by default its result's own.

    With one result and no choice made, its series-resistor calibration is set against its MTRL.
    `plot` names an HTML file to write, with a CSV beside it; `force` replaces them.
    """
    first = load_result(first)
    if second is None and not any(
        (first_calibration, first_method, second_calibration, second_method)
    ):
        first_calibration, second_calibration = "series-resistor", "mtrl"
    second = first if second is None else load_result(second)
    comparison = compare_results(
        first,
        second,
        (first_calibration, second_calibration),
        (first_method, second_method),
    )
    if plot is not None:
        write_comparison(
            comparison, _free_plot_path(Path(plot), force), simulated_label(first, second)
        )
    return comparison


def _free_plot_path(path: Path, force: bool) -> Path:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the plot is a web page, so its name must end in .html.")
    for taken in (path, path.with_suffix(".csv")):
        if taken.exists() and not force:
            raise InputError(f"{taken}: exists. Use --force to replace it.")
    return path
