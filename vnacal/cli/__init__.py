"""The command line: a thin layer on the Python API.

Commands import the API only when they run, so that `vnacal --help` loads no numerical library.
"""

from vnacal.cli.app import main

__all__ = ["main"]
