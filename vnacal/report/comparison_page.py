"""The plot of `vnacal compare`."""

from pathlib import Path

from vnacal.report.blocks import Curve, Messages, Page, Panel, Section, Sweep, Table
from vnacal.report.vocabulary import BOUND
from vnacal.report.writing import write_page
from vnacal.results.comparison import Comparison


def write_comparison(comparison: Comparison, html_path: str | Path, simulated: str = "") -> None:
    """Write the page, and its curve as a CSV of the same name. `simulated` is its label."""
    path = Path(html_path)
    panel = Panel(
        "comparison",
        "The largest difference that any passive device can show, to first order",
        Sweep(comparison.frequency_hz, flags={"flagged": ~comparison.usable}),
        BOUND,
        [Curve("bound", comparison.bound, style="bold")],
        wide=True,
    )
    blocks = (
        Messages("Warnings", comparison.warnings),
        Table("", (), list(comparison.headline().items()), wide=True),
        panel,
    )
    page = Page(
        "Comparison of two calibrations",
        [Section("Worst-case difference", blocks)],
        simulated=simulated,
    )
    write_page(page, path, {panel.name: path.with_suffix(".csv")})
