"""Results of format 1 have no checksums, so their files are held against each other."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from vnacal.calibrations import CALIBRATIONS, line_calibration
from vnacal.errors import InputError
from vnacal.files.text import read_text
from vnacal.files.units import format_quantity
from vnacal.impedance import METHODS
from vnacal.maths.arrays import Mask
from vnacal.maths.error_model import worst_case_difference
from vnacal.results import tables
from vnacal.results.checksums import REMEDY
from vnacal.results.result import Result
from vnacal.results.tables import Table

_ARITHMETIC = 1e-7  # relative: how far a table may be from the same one computed again
_ROUNDED_DIGITS, _FEWEST_TO_TELL = 12, 20
# Two calibrations from the same sweeps differ by a few times what their residuals explain. The
# allowance is far wider, since a sound result must never be refused.
_ALLOWANCE, _LEAST_RESIDUAL = 300.0, 1e-5
_DERIVED = ("c_f_per_m", "g_s_per_m", "cs_f", "cg_f", "impedance_ohm:")


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)


class _Source(_Strict):
    file: str
    sha256: str


class _Provenance(_Strict):
    files: dict[str, list[_Source]] = {}


class _Failure(_Strict):
    kind: str
    message: str
    standards: list[str]


class _Summary(_Strict):
    method: str
    methods: list[str]
    calibration: str
    calibrations: list[str]
    passed: bool
    failures: list[_Failure]
    warnings: list[str]
    points: int
    switch_terms: bool
    from_model: bool
    reference_plane_shift_m: float
    series_inductance_std_h: float | None
    series_inductance_by_method_h: dict[str, float | None]
    provenance: _Provenance


def require_sound_summary(content: Mapping[str, Any], path: Path) -> None:
    try:
        summary = _Summary.model_validate(content)
    except ValidationError as error:
        key = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path}: '{key}' is missing or damaged. {REMEDY}") from None
    sound = {
        "methods": set(summary.methods) <= set(METHODS),
        "calibrations": set(summary.calibrations) <= set(CALIBRATIONS),
        "method": summary.method in (summary.methods or summary.calibrations),
        "calibration": summary.calibrations[:1] == [summary.calibration],
        "passed": summary.passed != bool(summary.failures),
    }
    for key, agrees in sound.items():
        if not agrees:
            raise InputError(f"{path}: '{key}' is damaged: it does not fit the rest. {REMEDY}")


def require_whole_table(path: Path, table: Table) -> None:
    """vnacal wrote every cell, at full precision, and ended the last row."""
    text = read_text(path)
    if not text.endswith("\n"):
        raise InputError(f"{path}: the file is cut short. {REMEDY}")
    for line, row in enumerate(text.splitlines(), 1):
        if ",," in row or row.endswith(","):
            raise InputError(f"{path}, line {line}: a cell is empty. {REMEDY}")
    if "e00_re" in table:
        values = np.concatenate([table[name] for name in table if name != "frequency_hz"])
        values = values[np.isfinite(values) & (values != np.rint(values))][:1000].tolist()
        rounded = all(float(f"{each:.{_ROUNDED_DIGITS}g}") == each for each in values)
        if rounded and len(values) >= _FEWEST_TO_TELL:
            raise InputError(
                f"{path}: its numbers have been rounded, as by a spreadsheet. {REMEDY}"
            )


def require_agreement(result: Result, folder: Path, table: Callable[[str], Table]) -> None:
    """Each table that follows from others must still do so."""
    solution = result.solution
    usable = ~(table("line.csv")["weak"].astype(bool) | solution.quality.inconsistent)

    def hold(name: str, columns: Mapping[str, Any], *sources: str) -> None:
        stored = table(name)
        for column, expected in columns.items():
            found = tables.joined(stored, column) if np.iscomplexobj(expected) else stored[column]
            differs = ~np.isclose(found, expected, _ARITHMETIC, 0, equal_nan=True)
            differs &= abs(found - expected) > 1e-12 * np.nanmax(abs(expected), initial=0)
            differs |= np.isnan(found) != np.isnan(expected)
            _refuse_at(differs & (usable | result.passed), result, folder, name, sources)

    lines = line_calibration(solution.error_terms)
    by_lines = lines is not None and solution.default == lines.name
    default = "boxes/line.csv" if by_lines else f"boxes/{solution.default}_{result.method}.csv"
    switch = ["boxes/switch_terms.csv"] if solution.corrections.switch_terms else []
    with np.errstate(all="ignore"):
        line = tables.line_columns(result)
        hold("line.csv", {"permittivity": line["permittivity"]}, "its own gamma")
        for method in solution.extractions:
            columns = tables.extraction_columns(result, method)
            derived = {name: columns[name] for name in columns if name.startswith(_DERIVED)}
            hold(f"methods/{method}.csv", derived, "line.csv", "standards.csv")
        if (folder / "error_terms.csv").exists():
            terms = result.calibration().twelve_terms()
            terms = {name.replace(" ", "_"): term for name, term in terms.items()}
            hold("error_terms.csv", terms, default, *switch)
        if solution.from_model:
            hold("boxes/line.csv", solution.line_boxes._asdict(), default)
        elif lines and result.passed:
            _hold_against_the_lines(result, folder, lines.name, usable)


def _hold_against_the_lines(result: Result, folder: Path, lines: str, usable: Mask) -> None:
    """No table repeats the boxes that are not the default. But they are near those of the lines."""
    solution, quality = result.solution, result.solution.quality
    if (resistor := solution.kit.resistor) is None:
        return
    residual = np.max(list(quality.residuals.values()), axis=0) + _LEAST_RESIDUAL
    models = {m: np.asarray(solution.model(m).in_line_impedance(resistor)) for m in result.methods}
    for kind, gain in quality.own_conditioning.items():
        for method, model in models.items():
            # The residuals are the default method's, and another's resistor differs from its own.
            misfit = residual + abs(model - models[result.method]).max(axis=(1, 2))
            allowed = _ALLOWANCE * misfit * gain.clip(1) * quality.conditioning.clip(1)
            pair = (solution.error_terms[name][method] for name in (kind, lines))
            differs = usable & (worst_case_difference(*pair) > allowed)
            _refuse_at(differs, result, folder, f"boxes/{kind}_{method}.csv", ("boxes/line.csv",))


def _refuse_at(
    points: Mask, result: Result, folder: Path, name: str, others: tuple[str, ...]
) -> None:
    if points.any():
        at = format_quantity(result.frequency_hz[points][0], "Hz")
        raise InputError(
            f"{folder / name}: at {at} it does not agree with {' and '.join(others)}, so one of "
            f"them was edited, rounded or damaged after the solve. {REMEDY}"
        )
