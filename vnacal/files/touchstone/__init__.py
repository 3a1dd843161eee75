"""Touchstone 1 and 2 files. Values are taken as they stand and never renormalised."""

from vnacal.files.touchstone.reader import read_touchstone, read_two_port, require_ports
from vnacal.files.touchstone.writer import write_touchstone

__all__ = [
    "read_touchstone",
    "read_two_port",
    "require_ports",
    "write_touchstone",
]
