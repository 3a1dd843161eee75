"""The tables of a result for its pairs of one-ports: their leakage, and the crosstalk's terms."""

from collections.abc import Callable
from typing import Any

from vnacal.files.kit import Kit
from vnacal.files.sweep import SLOTS
from vnacal.maths.arrays import two_port
from vnacal.maths.crosstalk import Crosstalk, Leakage
from vnacal.results.tables import Columns, Table, boxes_from, joined
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.solution import Solution

_CROSSTALK, _LEAKAGE, _MODELS = "boxes/crosstalk.csv", "leakage.csv", "standard_models.csv"


def lumped_tables(solution: Solution) -> dict[str, Columns]:
    """By file name."""
    crosstalk = solution.corrections.crosstalk
    tables = {
        _CROSSTALK: crosstalk and crosstalk.boxes._asdict() | crosstalk.leakage._asdict(),
        _LEAKAGE: {f"s21:{name}": values for name, values in solution.leakage.items()},
        _MODELS: {
            f"{slot.lower()}:{name}": s[:, row, column] + 0 * solution.frequency_hz
            for name, s in solution.known.items()
            for slot, (row, column) in SLOTS.items()
        },
    }
    return {name: columns for name, columns in tables.items() if columns}


def read_lumped(
    table: Callable[[str], Table], summary: dict[str, Any], kit: Kit, corrections: RawCorrections
) -> dict[str, Any]:
    """The fields of a `Solution` that these tables and the summary hold."""
    if summary.get("crosstalk_corrected"):
        terms = table(_CROSSTALK)
        leakage = Leakage(*(joined(terms, name) for name in Leakage._fields))
        corrections = corrections.with_crosstalk(kit, Crosstalk(boxes_from(terms), leakage))
    pairs, known = summary.get("largest_leakage_db", {}), summary.get("standard_models", [])
    leaks, models = table(_LEAKAGE) if pairs else {}, table(_MODELS) if known else {}
    slots = ("s11", "s12", "s21", "s22")
    return {
        "corrections": corrections,
        "figures": summary.get("calibration_figures", {}),
        "leakage": {name: joined(leaks, f"s21:{name}") for name in pairs},
        "known": {
            name: two_port(*(joined(models, f"{x}:{name}") for x in slots)) for name in known
        },
    }
