"""The paper's figures and tables, from two consecutive measurements of one kit."""

from pathlib import Path

import numpy as np

from vnacal.errors import InputError
from vnacal.files.sweep import describe_grid
from vnacal.report.agreement_section import agreement_section
from vnacal.report.blocks import Messages, Page, Section
from vnacal.report.extraction_sections import kit_model_section, trans_wafer_section
from vnacal.report.provenance import simulated_label
from vnacal.report.vocabulary import sweep_of
from vnacal.report.writing import write_page
from vnacal.results.comparison import compare_results
from vnacal.results.folder import load_result
from vnacal.results.result import Result


def write_paper_figures(
    first: str | Path | Result, second: str | Path | Result, html_path: str | Path
) -> None:
    """Draw Figs. 6, 7 and 10 and Tables II and III of Liu et al. (2016) for a kit of your own.

    `second`, a repeat of `first`, serves only for the repeatability of Fig. 7a. Fig. 10
    needs results that were solved with a reference wafer. The curves go to `<stem>-curves/`.
    """
    first, second, path = load_result(first), load_result(second), Path(html_path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the figures are a web page, so its name must end in .html.")
    comparison = compare_results(first, second, methods=(first.method, first.method))
    sweep = sweep_of(first, second)
    with np.errstate(all="ignore"):
        sections = (
            Section("Warnings", [Messages("Of the two sets", comparison.warnings, "failure")]),
            kit_model_section(first, sweep),
            agreement_section(first, sweep, second),
            trans_wafer_section(first, sweep),
        )
    page = Page(
        f"Two consecutive calibrations: {first.solution.kit.name}",
        sections,
        subtitle=f"{describe_grid(first.frequency_hz)}. All but Fig. 7a is of the first set.",
        simulated=simulated_label(first, second),
    )
    write_page(page, path, path.with_name(f"{path.stem}-curves"))
