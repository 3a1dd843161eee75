"""Where a result's data came from."""

from collections.abc import Iterator, Mapping
from typing import Any

from vnacal.files.kit import kit_to_yaml
from vnacal.files.sweep import describe_grid
from vnacal.report.blocks import Listing, Section, Table
from vnacal.solving.result import Result, details_of


def simulated_label(*results: Result) -> str:
    return ""


def provenance_section(result: Result) -> Section:
    return Section("Provenance", (Listing("Kit", kit_to_yaml(details_of(result).kit)),))
