"""Web pages that open offline, with every curve in a CSV beside them."""

from vnacal.report.comparison_page import write_comparison
from vnacal.report.result_page import write_report

__all__ = ["write_comparison", "write_report"]
