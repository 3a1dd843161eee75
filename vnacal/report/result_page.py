"""The report of one result."""

from pathlib import Path

import numpy as np

from vnacal.files.sweep import describe_grid
from vnacal.report.agreement_section import agreement_section
from vnacal.report.blocks import Messages, Page, Section, Table, Verdict
from vnacal.report.extraction_sections import kit_model_section, trans_wafer_section
from vnacal.report.measurement_sections import (
    error_terms_section,
    propagation_section,
    standards_section,
)
from vnacal.report.provenance import provenance_section, simulated_label
from vnacal.report.uncertainty_section import uncertainty_section
from vnacal.report.vocabulary import number, sweep_of
from vnacal.report.writing import write_page
from vnacal.solving.quality import describe_bands
from vnacal.solving.result import Result, details_of
from vnacal.solving.summary import headline, upper_band_disagreement

_PLOTTED = (
    propagation_section, standards_section, kit_model_section, agreement_section,
    trans_wafer_section, uncertainty_section, error_terms_section,
)  # fmt: skip
_OF_THE_LINE = ("Permittivity", "Line impedance", "Resistor's Ls")


def write_report(result: Result, folder: str | Path) -> None:
    """Write `report.html` and `curves/*.csv` in the folder."""
    sweep, provenance = sweep_of(result), result.provenance
    with np.errstate(all="ignore"):  # a failed calibration holds anything
        sections = [_summary(result), *(section(result, sweep) for section in _PLOTTED)]
    page = Page(
        f"Calibration report: {details_of(result).kit.name}",
        [*sections, provenance_section(result)],
        subtitle=f"{describe_grid(result.frequency_hz)}. Solved {provenance.get('solved')}.",
        verdict=_verdict(result),
        simulated=simulated_label(result),
    )
    write_page(page, Path(folder) / "report.html", Path(folder) / "curves")


def _verdict(result: Result) -> Verdict:
    if not result.passed:
        return Verdict("FAILED: do not use this calibration", "failure")
    if not result.usable_bands_hz:
        return Verdict("No usable band", "failure")
    if count := len(result.warnings):
        return Verdict(f"Checks passed, with {count} warning{'s' * (count > 1)}", "warning")
    return Verdict("Checks passed", "passed")


def _summary(result: Result) -> Section:
    facts = headline(result)
    del facts["Checks"]
    if details_of(result).from_model:
        facts["Calibration"] += ", from three standards and a stored model"
    line = {label: facts.pop(label) for label in _OF_THE_LINE if label in facts}
    if disagreement := upper_band_disagreement(result):
        line["Other methods' Zc"] = (
            ", ".join(
                f"{method} {number(100 * each, '.2f')} %" for method, each in disagreement.items()
            )
            + " away"
        )
    meaning = "± is one standard uncertainty, without the method's bias." if len(line) > 1 else ""
    failures = [failure.message for failure in result.failures]
    blocks = (
        Messages("Failed checks", failures, "failure"),
        Table("Calibration", (), list(facts.items())),
        Table("Line", (), list(line.items()), note=meaning),
        Table("Flagged bands, shaded in the plots", (), _flagged_bands(result)),
        Messages("Warnings", [each for each in result.warnings if each not in failures]),
    )
    return Section("Summary", blocks)


def _flagged_bands(result: Result) -> list[tuple[str, str]]:
    quality = details_of(result).quality
    kinds = (
        ("Weak", quality.weak, "no two lines differ enough in phase, so it is noisy"),
        ("Inconsistent", quality.inconsistent, "the standards disagree, so it is wrong"),
    )
    return [
        (name, f"{describe_bands(result.frequency_hz, mask)}: {meaning}")
        for name, mask, meaning in kinds
        if mask.any()
    ]
