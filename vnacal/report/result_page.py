"""The report of one result."""

from pathlib import Path

from vnacal.report.blocks import Axis, Curve, Messages, Page, Panel, Section, Sweep, Table
from vnacal.report.writing import write_page
from vnacal.solving.result import Result, details_of
from vnacal.solving.summary import headline


def write_report(result: Result, folder: str | Path) -> None:
    """Write `report.html` and `curves/*.csv` in the folder."""
    details = details_of(result)
    sweep = Sweep(result.frequency_hz, flags={"flagged": ~details.quality.usable})
    curves = [Curve(name, values) for name, values in details.quality.residuals.items()]
    blocks = (
        Messages("Warnings", result.warnings),
        Table("", (), list(headline(result).items())),
        Panel("residuals", "Residuals", sweep, Axis("rms |ΔS|", log=True), curves),
    )
    page = Page(f"Calibration report: {details.kit.name}", [Section("Summary", blocks)])
    write_page(page, Path(folder) / "report.html", Path(folder) / "curves")
