"""A result as a folder of open files that stands alone, and the same result read back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS, weak_points
from vnacal.errors import InputError
from vnacal.files.kit import Kit, kit_to_yaml, load_kit
from vnacal.files.raw import RUN_RECORD
from vnacal.files.storage import (
    read_arrays,
    read_json,
    safe_filename,
    write_arrays,
    write_atomic,
    write_json,
)
from vnacal.files.sweep import Sweep
from vnacal.files.tables import read_table, write_table
from vnacal.files.touchstone import write_touchstone
from vnacal.impedance import METHODS
from vnacal.maths.arrays import Real, two_port
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms
from vnacal.maths.extraction.series_standards import Extraction
from vnacal.results import tables, unchecked
from vnacal.results.checksums import REMEDY, has_checksums, require_unchanged, with_checksums
from vnacal.results.lumped_tables import lumped_tables, read_lumped
from vnacal.results.result import Result
from vnacal.results.summary import FORMAT_VERSION, summarise
from vnacal.results.tables import Table, joined
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.finding import Finding
from vnacal.solution.kit_model import KitModel, LineModel
from vnacal.solution.quality import Quality
from vnacal.solution.solution import Solution
from vnacal.solution.uncertainty import Contribution, Uncertainty

SUMMARY = "summary.json"


def write_result(result: Result, folder: Path) -> None:
    """Write the data into a new folder. The caller adds the report and puts the folder in place."""
    solution = result.solution

    def table(name: str, columns: Mapping[str, Any]) -> None:
        columns = {"frequency_hz": result.frequency_hz} | tables.split_complex(columns)
        write_table(folder / name, columns, durable=False)

    table("line.csv", tables.line_columns(result))
    table("standards.csv", tables.standard_columns(result))
    terms = result.calibration().twelve_terms()
    table("error_terms.csv", {name.replace(" ", "_"): term for name, term in terms.items()})
    if solution.line is not None:
        table("boxes/line.csv", solution.line_boxes._asdict())
    if (switch_terms := solution.corrections.switch_terms) is not None:
        table("boxes/switch_terms.csv", switch_terms._asdict())
    for name, columns in lumped_tables(solution).items():
        table(name, columns)
    for method, extraction in solution.extractions.items():
        table(f"methods/{method}.csv", tables.extraction_columns(result, method))
        if (between := extraction.trans_wafer) is not None:
            table("trans_wafer.csv", tables.trans_wafer_columns(result.frequency_hz, between))
    for kind, by_method in solution.error_terms.items():
        for method, boxes in () if CALIBRATIONS[kind].measures_lines else by_method.items():
            table(f"boxes/{kind}_{method}.csv", boxes._asdict())
    _write_uncertainty(solution.uncertainty, folder / "uncertainty.npz")
    _write_networks(result, folder / "touchstone")
    write_atomic(folder / "kit.yaml", kit_to_yaml(solution.kit), durable=False)
    write_json(folder / SUMMARY, with_checksums(summarise(result), folder))


def load_result(result: str | Path | Result) -> Result:
    """Open a result folder, or the result inside a run's folder. A Result is handed back.

    A result whose files have changed since it was solved is refused.
    """
    if isinstance(result, Result):
        return result
    folder = result_folder(Path(result))
    summary = read_json(folder / SUMMARY, version=FORMAT_VERSION)
    if checked := has_checksums(summary):
        require_unchanged(summary, folder / SUMMARY)
    else:
        unchecked.require_sound_summary(summary, folder / SUMMARY)
    try:
        table = _Tables(folder, summary["points"], checked=checked)
        loaded = _read_result(folder, summary, table)
        if not checked:
            unchecked.require_agreement(loaded, folder, table)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{folder}: the result is damaged: {cause}. {REMEDY}") from None
    return loaded


def result_folder(folder: Path) -> Path:
    for candidate in (folder, folder / "result"):
        if (candidate / SUMMARY).is_file():
            return candidate
    run = folder.parent if folder.name == "result" else folder
    if (run / RUN_RECORD).is_file():
        raise InputError(
            f"{run}: this run is not finished, so it has no result yet. Resume it first: run it "
            "again into that folder with `resume=True`."
        )
    if not folder.exists():
        raise InputError(f"{folder}: no such folder. A result folder, or a run's, is needed.")
    raise InputError(f"{folder}: not a result folder, for it holds no {SUMMARY}.")


class _Tables:
    """The tables of one folder, each read once and held to the frequencies of `line.csv`."""

    def __init__(self, folder: Path, points: int, *, checked: bool) -> None:
        self._folder, self._checked = folder, checked
        self._tables: dict[str, Table] = {}
        self.line = self._read("line.csv")
        self.frequency_hz = self.line["frequency_hz"]
        if self.frequency_hz.size != points:
            raise InputError(f"{folder / 'line.csv'}: {points} rows are expected. {REMEDY}")

    def __call__(self, name: str) -> Table:
        table = self._read(name)
        if not np.array_equal(table.get("frequency_hz", []), self.frequency_hz):
            raise InputError(
                f"{self._folder / name}: its frequencies are not those of line.csv, so one of the "
                f"two was cut short or saved again by a spreadsheet. {REMEDY}"
            )
        return table

    def _read(self, name: str) -> Table:
        if name not in self._tables:
            self._tables[name] = read_table(self._folder / name)
            if not self._checked:
                unchecked.require_whole_table(self._folder / name, self._tables[name])
        return self._tables[name]


def _read_result(folder: Path, summary: dict[str, Any], table: _Tables) -> Result:
    kit = load_kit(folder / "kit.yaml")
    standards = table("standards.csv")
    switch = None
    if summary["switch_terms"]:
        terms = table("boxes/switch_terms.csv")
        switch = SwitchTerms(joined(terms, "forward"), joined(terms, "reverse"))
    line = _read_line(table, summary, kit, standards) if "gamma_re" in table.line else None

    def boxes(kind: str, method: str) -> ErrorBoxes:
        if line is None or line.boxes is None or not CALIBRATIONS[kind].measures_lines:
            return tables.boxes_from(table(f"boxes/{kind}_{method}.csv"))
        model = KitModel(kit, table.frequency_hz, line, method, None)
        with np.errstate(all="ignore"):
            return model.to_reference_impedance(line.boxes)

    kinds, methods = summary["calibrations"], summary["methods"] or [summary["method"]]
    own_gains = {
        kind: table.line[tables.conditioning_column(kind)]
        for kind in kinds
        if not CALIBRATIONS[kind].measures_lines
    }
    weak_by = weak_points(kinds, own_gains, table.line["conditioning"] * (line is not None))
    solution = Solution(
        kit=kit,
        frequency_hz=table.frequency_hz,
        method=summary["method"],
        plane_m=float(summary["reference_plane_shift_m"]),
        from_model=summary["from_model"],
        **read_lumped(table, summary, kit, RawCorrections(switch)),
        error_terms={kind: {method: boxes(kind, method) for method in methods} for kind in kinds},
        line=line,
        quality=Quality(
            conditioning=table.line["conditioning"],
            own_conditioning=own_gains,
            inconsistent=table.line["inconsistent"] != 0,
            residuals=_group(standards, "residual:"),
            phase_errors=_group(standards, "phase_error_rad:"),
            weak_by=weak_by | {kinds[0]: table.line["weak"] != 0},
        ),
        corrected={
            name: np.array([joined(standards, f"corrected_s{n}:{name}") for n in (11, 22)])
            for name in (each.name for each in kit.standards)
            if f"corrected_s11:{name}_re" in standards
        },
        uncertainty=_read_uncertainty(folder / "uncertainty.npz", summary, table.line),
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
        solution=solution,
    )


def _read_line(table: _Tables, summary: dict[str, Any], kit: Kit, standards: Table) -> LineModel:
    def extraction(method: str) -> Extraction:
        inductance = summary["series_inductance_by_method_h"].get(method)
        compared = METHODS[method].needs_reference and not summary["from_model"]
        return tables.extraction_from(table(f"methods/{method}.csv"), inductance)._replace(
            misfit=summary.get(f"{method}_misfit"),
            trans_wafer=tables.trans_wafer_from(table("trans_wafer.csv")) if compared else None,
        )

    return LineModel(
        gamma=joined(table.line, "gamma"),
        reflects={
            each.name: joined(standards, f"reflection:{each.name}") for each in kit.one_ports
        },
        extractions={method: extraction(method) for method in summary["methods"]},
        boxes=None if summary["from_model"] else tables.boxes_from(table("boxes/line.csv")),
        left_out=summary.get("methods_left_out", {}),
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
        arrays[f"residual_covariance.{kind}"] = covariance
    for kind, covariance in uncertainty.term_covariance.items():
        arrays[f"box_covariance.{kind}"] = covariance
    for source, contribution in uncertainty.budget.items():
        arrays[f"budget.{source}"] = np.array([contribution.impedance, contribution.calibration])
    write_arrays(path, arrays, durable=False)


def _read_uncertainty(path: Path, summary: dict[str, Any], line: Table) -> Uncertainty:
    if not (arrays := read_arrays(path)):
        raise InputError(f"{path}: missing or damaged. Solve the raw files again.")
    about = summary["uncertainty"]
    return Uncertainty(
        trials=about["trials"],
        seed=about["seed"],
        noise_source=about["noise_source"],
        noise=arrays["noise"],
        inductance_h=summary["series_inductance_std_h"],
        gamma=joined(line, "gamma_std")
        if "gamma_re" in line
        else np.zeros(len(line["frequency_hz"]), complex),
        impedance=joined(line, "zc_std") if "zc_std_re" in line else None,
        model_hz=arrays["model_hz"],
        model_covariance=arrays.get("model_covariance"),
        box_covariance=_group(arrays, "residual_covariance."),
        term_covariance=_group(arrays, "box_covariance."),
        budget={
            source: Contribution(about["series_inductance_budget_h"][source], *curves)
            for source, curves in _group(arrays, "budget.").items()
        },
    )


def _write_networks(result: Result, folder: Path) -> None:
    """The error boxes of the default calibration, and the standards as it models them."""
    boxes = result.solution.boxes()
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
    for standard in result.solution.kit.standards:
        if (s := result.solution.standard_model(standard.name)) is not None:
            networks[f"model_{safe_filename(standard.name)}"] = (s, "The model of a standard.")
    description = result.calibration().description
    for stem, (s, comment) in networks.items():
        sweep = Sweep(result.frequency_hz, s)
        write_touchstone(
            folder / f"{stem}.s2p", sweep, comments=(comment, description), durable=False
        )
