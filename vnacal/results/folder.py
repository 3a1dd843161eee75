"""A result as a folder of open files that stands alone, and the same result read back."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vnacal.errors import InputError
from vnacal.files.kit import Kit, kit_to_yaml, load_kit
from vnacal.files.storage import read_json, safe_filename, write_atomic, write_json
from vnacal.files.sweep import Sweep
from vnacal.files.tables import read_table, write_table
from vnacal.files.touchstone import write_touchstone
from vnacal.maths.arrays import Real, two_port
from vnacal.maths.error_model import SwitchTerms
from vnacal.results import tables
from vnacal.results.result import Details, Result, details_of, error_boxes, standard_model
from vnacal.results.summary import FORMAT_VERSION, summarise
from vnacal.results.tables import Table, joined
from vnacal.solution.finding import Finding
from vnacal.solution.quality import Quality
from vnacal.solution.uncertainty import Contribution, Uncertainty
from vnacal.solver.chain import SERIES_RESISTOR, Solution

SUMMARY = "summary.json"


def write_result(result: Result, folder: Path) -> None:
    """Write the data into a new folder. The caller adds the report and puts the folder in place."""
    details = details_of(result)
    solution = details.solution

    def table(name: str, columns: Mapping[str, Any]) -> None:
        columns = {"frequency_hz": result.frequency_hz} | tables.split_complex(columns)
        write_table(folder / name, columns, durable=False)

    table("line.csv", tables.line_columns(result))
    table("standards.csv", tables.standard_columns(result))
    terms = result.calibration().twelve_terms()
    table("error_terms.csv", {name.replace(" ", "_"): term for name, term in terms.items()})
    table("boxes/line.csv", solution.line_boxes._asdict())
    if details.switch_terms is not None:
        table("boxes/switch_terms.csv", details.switch_terms._asdict())
    for method in solution.extractions:
        table(f"methods/{method}.csv", tables.extraction_columns(result, method))
    for method, boxes in solution.series_resistor.items():
        table(f"boxes/{SERIES_RESISTOR}_{method}.csv", boxes._asdict())
    if solution.trans_wafer is not None:
        table(
            "trans_wafer.csv", tables.trans_wafer_columns(result.frequency_hz, solution.trans_wafer)
        )
    _write_uncertainty(details.uncertainty, folder / "uncertainty.npz")
    _write_networks(result, folder / "touchstone")
    write_atomic(folder / "kit.yaml", kit_to_yaml(details.kit), durable=False)
    write_json(folder / SUMMARY, summarise(result))


def load_result(result: str | Path | Result) -> Result:
    """Open a result folder, or the result inside a run's folder. A Result is handed back."""
    if isinstance(result, Result):
        return result
    folder = Path(result)
    if not (folder / SUMMARY).is_file():
        if not (folder / "result" / SUMMARY).is_file():
            raise InputError(f"{folder}: not a result folder, for it holds no {SUMMARY}.")
        folder /= "result"
    summary = read_json(folder / SUMMARY, version=FORMAT_VERSION)
    try:
        return _read_result(folder, summary)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(
            f"{folder}: the result is damaged ({type(error).__name__}: {error}). "
            "Solve its raw files again."
        ) from None


class _Tables:
    """The tables of one folder, each held to the frequencies of `line.csv`."""

    def __init__(self, folder: Path, points: int) -> None:
        self._folder = folder
        self.line = read_table(folder / "line.csv")
        self.frequency_hz = self.line["frequency_hz"]
        if self.frequency_hz.size != points:
            raise InputError(f"{folder / 'line.csv'}: {points} rows are expected; it is damaged.")

    def __call__(self, name: str) -> Table:
        table = read_table(self._folder / name)
        if not np.array_equal(table.get("frequency_hz", []), self.frequency_hz):
            raise InputError(
                f"{self._folder / name}: its frequencies are not those of line.csv, so one of the "
                "two was cut short or saved again by a spreadsheet. Solve the raw files again."
            )
        return table


def _read_result(folder: Path, summary: dict[str, Any]) -> Result:
    kit, table = load_kit(folder / "kit.yaml"), _Tables(folder, summary["points"])
    standards = table("standards.csv")
    switch = None
    if summary["switch_terms"]:
        terms = table("boxes/switch_terms.csv")
        switch = SwitchTerms(joined(terms, "forward"), joined(terms, "reverse"))
    details = Details(
        kit=kit,
        solution=_read_solution(table, summary, kit, standards),
        quality=Quality(
            conditioning=table.line["conditioning"],
            resistor_conditioning=table.line["series_resistor_conditioning"],
            inconsistent=table.line["inconsistent"] != 0,
            residuals=_group(standards, "residual:"),
            phase_errors=_group(standards, "phase_error_rad:"),
        ),
        uncertainty=_read_uncertainty(folder / "uncertainty.npz", summary, table.line),
        switch_terms=switch,
        plane_m=float(summary["reference_plane_shift_m"]),
        from_model=summary["from_model"],
    )
    failures = tuple(
        Finding(each["kind"], each["message"], tuple(each["standards"]))
        for each in summary["failures"]
    )
    return Result(
        summary["method"],
        tuple(summary["warnings"]),
        failures,
        summary["provenance"],
        _details=details,
    )


def _read_solution(table: _Tables, summary: dict[str, Any], kit: Kit, standards: Table) -> Solution:
    inductances, methods = summary["series_inductance_by_method_h"], summary["methods"]
    with_resistor = methods if SERIES_RESISTOR in summary["calibrations"] else []
    compared = "comparison" in methods and not summary["from_model"]
    return Solution(
        frequency_hz=table.frequency_hz,
        gamma=joined(table.line, "gamma"),
        line_boxes=tables.boxes_from(table("boxes/line.csv")),
        reflects={each.name: joined(standards, f"reflection:{each.name}") for each in kit.reflects},
        extractions={
            method: tables.extraction_from(table(f"methods/{method}.csv"), inductances.get(method))
            for method in methods
        },
        series_resistor={
            method: tables.boxes_from(table(f"boxes/{SERIES_RESISTOR}_{method}.csv"))
            for method in with_resistor
        },
        trans_wafer=tables.trans_wafer_from(table("trans_wafer.csv")) if compared else None,
        causal_misfit=summary["causal_misfit"],
    )


def _group(columns: Mapping[str, Real], prefix: str) -> dict[str, Real]:
    return {
        name.removeprefix(prefix): values
        for name, values in columns.items()
        if name.startswith(prefix)
    }


def _write_uncertainty(uncertainty: Uncertainty, path: Path) -> None:
    arrays: dict[str, Any] = {"noise": uncertainty.noise, "model_hz": uncertainty.model_hz}
    if uncertainty.model_covariance is not None:
        arrays["model_covariance"] = uncertainty.model_covariance
    for kind, covariance in uncertainty.box_covariance.items():
        arrays[f"box_covariance.{kind}"] = covariance
    for source, contribution in uncertainty.budget.items():
        arrays[f"budget.{source}"] = np.array([contribution.impedance, contribution.calibration])
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    write_atomic(path, stream.getvalue(), durable=False)


def _read_uncertainty(path: Path, summary: dict[str, Any], line: Table) -> Uncertainty:
    try:
        with np.load(path, allow_pickle=False) as archive:
            arrays = dict(archive)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        raise InputError(f"{path}: missing or damaged. Solve the raw files again.") from None
    about = summary["uncertainty"]
    return Uncertainty(
        trials=about["trials"],
        seed=about["seed"],
        noise_source=about["noise_source"],
        noise=arrays["noise"],
        inductance_h=summary["series_inductance_std_h"],
        gamma=joined(line, "gamma_std"),
        impedance=joined(line, "zc_std") if "zc_std_re" in line else None,
        model_hz=arrays["model_hz"],
        model_covariance=arrays.get("model_covariance"),
        box_covariance=_group(arrays, "box_covariance."),
        budget={
            source: Contribution(about["series_inductance_budget_h"][source], *curves)
            for source, curves in _group(arrays, "budget.").items()
        },
    )


def _write_networks(result: Result, folder: Path) -> None:
    """The error boxes of the default calibration, and the standards as it models them."""
    boxes = error_boxes(result)
    split = "Only products of the two boxes' transmissions are known; S21 of port 1's is set to 1."
    networks = {
        "error_box_port1": (
            two_port(boxes.e00, boxes.e10e01, 1, boxes.e11),
            f"Port 1 faces the analyzer and port 2 the device. {split}",
        ),
        "error_box_port2": (
            two_port(boxes.e22, boxes.e23e01 / boxes.e10e01, boxes.e10e32, boxes.e33),
            f"Port 1 faces the device and port 2 the analyzer. {split}",
        ),
    }
    for standard in details_of(result).kit.standards:
        if (s := standard_model(result, standard.name)) is not None:
            networks[f"model_{safe_filename(standard.name)}"] = (s, "The model of a standard.")
    description = result.calibration().description
    for stem, (s, comment) in networks.items():
        sweep = Sweep(result.frequency_hz, s)
        write_touchstone(
            folder / f"{stem}.s2p", sweep, comments=(comment, description), durable=False
        )
