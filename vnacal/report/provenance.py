"""Where a result's data came from."""

from collections.abc import Mapping
from typing import Any

from vnacal.files.kit import kit_to_yaml
from vnacal.files.sweep import describe_grid
from vnacal.files.units import format_quantity
from vnacal.report.blocks import Listing, Section, Table
from vnacal.report.vocabulary import moment
from vnacal.results.provenance import EARLIER_ROLES, is_replayed, is_simulated, simulated_inputs
from vnacal.results.result import Result

_UNITS = {"hz": "Hz", "dbm": "dBm", "s": "s", "ohm": "ohm", "m": "m"}  # by the end of a key
_LABELS = {"if bandwidth": "IF bandwidth", "dc resistance": "Rdc"}
_OF_THE_GRID = ("start_hz", "stop_hz", "points", "spacing")  # the data itself gives these
_OF_THE_RUN = (
    "bench", "station", "started", "resumed", "skipped",
    "dc_resistance_ohm", "dc_resistance_source", "meter",
)  # fmt: skip


def simulated_label(*results: Result) -> str:
    """A sentence if the simulator gave any of the data, and otherwise nothing."""
    records = [result.provenance for result in results]
    if any(map(is_replayed, records)):
        return "The simulator replayed recorded files in place of an analyzer."
    if any(map(is_simulated, records)):
        return "The analyzer and the wafer were vnacal's simulator. Nothing here is a measurement."
    if roles := [role for record in records for role in simulated_inputs(record)]:
        return f"The {roles[0]} behind this calibration came from vnacal's simulator."
    return ""


def provenance_section(result: Result) -> Section:
    run = _mapping(result.provenance.get("run"))
    # What the analyzer reported takes the place of what it was asked for.
    parts = (_mapping(run.get(key)) for key in ("analyzer", "settings", "actual_settings"))
    instrument = {
        key: value for part in parts for key, value in part.items() if key not in _OF_THE_GRID
    }
    simulation = _mapping(instrument.pop("simulation", None))
    blocks = (
        Table("Solution", (), _solution_rows(result)),
        Table("Analyzer", (), _rows(instrument)),
        Table("Run", (), _rows({key: run.get(key) for key in _OF_THE_RUN} | simulation)),
        _landings_table(run),
        _files_table(result),
        Listing("The kit, as it was used", kit_to_yaml(result.solution.kit)),
    )
    unrecorded = "The files came with no record of the analyzer, its settings or the time."
    return Section("Provenance", blocks, "" if run else unrecorded)


def _solution_rows(result: Result) -> list[tuple[str, str]]:
    provenance, solution = result.provenance, result.solution
    facts = {
        "solved": provenance.get("solved"),
        "version": f"vnacal {provenance.get('vnacal_version')}",
        "raw_folder": provenance.get("raw_folder"),
        "sweep": describe_grid(result.frequency_hz),
        "switch_terms": "none applied" if solution.corrections.switch_terms is None else "applied",
    }
    for role in EARLIER_ROLES:
        if earlier := _mapping(provenance.get(role)):
            kit, method, solved = (earlier.get(key) for key in ("kit", "method", "solved"))
            facts[role] = f"kit {kit}, method {method}, solved {moment(solved)}"
    return _rows(facts)


def _landings_table(run: dict[str, Any]) -> Table:
    takes = run.get("takes")
    rows = [
        [_text(_mapping(take).get(key), None) for key in ("standard", "time", "verdict")]
        for take in (takes if isinstance(takes, list) else ())
    ]
    return Table("Landings, in order", ("Standard", "Time", "Verdict"), rows)


def _files_table(result: Result) -> Table:
    rows = [
        (name, source["file"], source["sha256"])
        for name, sources in result.provenance.get("files", {}).items()
        for source in sources
    ]
    return Table("Raw files", ("Standard", "File", "SHA-256"), rows, wide=True)


def _mapping(entry: Any) -> dict[str, Any]:
    """A run's record is a file that people may edit, so nothing in it is taken for granted."""
    return dict(entry) if isinstance(entry, Mapping) else {}


def _rows(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = []
    for key, value in facts.items():
        stem, _, ending = key.rpartition("_")
        unit = _UNITS.get(ending) if stem else None
        label = (stem if unit else key).replace("_", " ")
        for words, spelling in _LABELS.items():
            label = label.replace(words, spelling)
        if text := _text(value, unit):
            rows.append((label[:1].upper() + label[1:], text))
    return rows


def _text(value: Any, unit: str | None) -> str:
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        return ", ".join(_text(each, unit) for each in value)
    if unit and isinstance(value, int | float):
        return format_quantity(value, unit, 7)
    return "" if value is None else moment(value)
