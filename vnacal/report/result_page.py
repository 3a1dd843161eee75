"""The report of one result."""

from pathlib import Path

import numpy as np

from vnacal.calibrations import CALIBRATIONS
from vnacal.files.sweep import describe_grid
from vnacal.impedance import top_octave_disagreement
from vnacal.report.agreement_section import agreement_section
from vnacal.report.blocks import Messages, Page, Section, Table, Verdict
from vnacal.report.cross_check_section import cross_check_section
from vnacal.report.extraction_sections import kit_model_section, trans_wafer_section
from vnacal.report.measurement_sections import (
    crosstalk_section,
    error_terms_section,
    propagation_section,
    standards_section,
)
from vnacal.report.provenance import provenance_section, simulated_label
from vnacal.report.uncertainty_section import uncertainty_section
from vnacal.report.vocabulary import moment, number, sweep_of
from vnacal.report.writing import write_page
from vnacal.results.result import Result, advice_of
from vnacal.results.summary import headline
from vnacal.solution.quality import describe_bands

_PLOTTED = (
    cross_check_section, propagation_section, standards_section, crosstalk_section,
    kit_model_section, agreement_section, trans_wafer_section, uncertainty_section,
    error_terms_section,
)  # fmt: skip
_OF_THE_LINE = ("Permittivity", "Line impedance", "Resistor's Ls")


def write_report(result: Result, folder: str | Path) -> None:
    """Write `report.html` and `curves/*.csv` in the folder."""
    sweep, solved = sweep_of(result), moment(result.provenance.get("solved"))
    with np.errstate(all="ignore"):  # a failed calibration holds anything
        sections = [_summary(result), *(section(result, sweep) for section in _PLOTTED)]
    page = Page(
        f"Calibration report: {result.solution.kit.name}",
        [*sections, provenance_section(result)],
        subtitle=f"{describe_grid(result.frequency_hz)}. Solved {solved}.",
        verdict=verdict_of(result),
        simulated=simulated_label(result),
    )
    write_page(page, Path(folder) / "report.html", Path(folder) / "curves")


def verdict_of(result: Result) -> Verdict:
    if not result.passed:
        return Verdict("FAILED: do not use this calibration", "failure")
    if not result.usable_bands_hz:
        return Verdict("No usable band", "failure")
    if count := len(result.warnings):
        return Verdict(f"Checks passed, with {count} warning{'s' * (count > 1)}", "warning")
    return Verdict("Checks passed", "passed")


def _summary(result: Result) -> Section:
    facts = headline(result)
    del facts["Checks"], facts["Calibration"]
    line = {label: facts.pop(label) for label in _OF_THE_LINE if label in facts}
    for method, distance in top_octave_disagreement(result.solution).items():
        line[f"Zc by {method}"] = f"differs by {number(100 * distance, '.2f')} %"
    meaning = "± is one standard uncertainty, with the method's bias." if len(line) > 1 else ""
    failures = [failure.message for failure in result.failures]
    blocks = (
        Messages("Failed checks", failures, "failure"),
        Table("Calibration", (), [("Type", _describe(result)), *facts.items()]),
        Table("Line", (), list(line.items()), note=meaning),
        Table("Flagged bands, shaded in the plots", (), _flagged_bands(result)),
        Messages("Warnings", advice_of(result)),
    )
    return Section("Summary", blocks)


def _describe(result: Result) -> str:
    kind = CALIBRATIONS[result.calibrations[0]].title
    if result.solution.from_model:
        kind += " from a stored model of the standards"
    return kind if result.line_impedance is None else f"{kind}, method {result.method}"


def _flagged_bands(result: Result) -> list[tuple[str, str]]:
    quality = result.solution.quality
    kinds = (
        ("Ill-conditioned (noise is magnified)", quality.weak),
        (
            "Ill-conditioned for the lines only (γ and Zc are noisy)",
            ~quality.sound & quality.usable,
        ),
        ("Inconsistent (the standards contradict each other)", quality.inconsistent),
    )
    return [(name, describe_bands(result.frequency_hz, mask)) for name, mask in kinds if mask.any()]
