"""Compare two calibrations."""

from dataclasses import replace
from pathlib import Path

from vnacal.calibrations import CALIBRATIONS
from vnacal.errors import InputError
from vnacal.report import write_comparison
from vnacal.report.provenance import simulated_label
from vnacal.report.writing import require_page_name
from vnacal.results.comparison import Comparison, compare_results
from vnacal.results.folder import load_result
from vnacal.results.result import Result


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

    With one result and no method chosen, one of its calibrations is set against that of its lines.
    `plot` names an HTML file to write, with a CSV beside it; `force` replaces them.
    """
    source, other = (
        "" if isinstance(each, Result) else str(each) for each in (first, second or first)
    )
    first = load_result(first)
    if second is None and not (first_method or second_method):
        held = first.calibrations if first.calibrations[1:] else tuple(CALIBRATIONS)
        names = sorted(held, key=lambda name: CALIBRATIONS[name].measures_lines)
        first_calibration = first_calibration or next(n for n in names if n != second_calibration)
        second_calibration = second_calibration or next(
            name for name in reversed(names) if name != first_calibration
        )
    second = first if second is None else load_result(second)
    comparison = compare_results(
        first,
        second,
        (first_calibration, second_calibration),
        (first_method, second_method),
    )
    comparison = replace(comparison, sources=(source, other))
    if plot is not None:
        write_comparison(
            comparison, _free_plot_path(Path(plot), force), simulated_label(first, second)
        )
    return comparison


def _free_plot_path(path: Path, force: bool) -> Path:
    require_page_name(path)
    table = path.with_suffix(".csv")
    if table.exists() and not path.exists():
        raise InputError(f"{table}: exists and is not of an earlier plot. Choose another name.")
    if path.exists() and not force:
        raise InputError(f"{path}: exists. Use `force=True` to replace it.")
    return path
