"""Messages name Python's arguments in backticks. Here they become the command line's flags."""

import re
from functools import cache

import typer.main

from vnacal.events import respell_arguments

_FUNCTIONS = {"undo_push": "`vnacal push --undo`"}


def with_flags(text: str) -> str:
    """`force=True` is --force, `model=` is --model, and `ports=(1, 2)` is --ports 1 2."""
    return respell_arguments(text, _as_flag)


def _as_flag(name: str, value: str | None) -> str | None:
    if value is None:
        return _FUNCTIONS.get(name)
    flag = f"--{'no-' * (value == 'False')}{name.replace('_', '-')}"
    words = [] if value in ("True", "False") else re.findall(r"""[^\s"'(),\[\]]+""", value)
    return " ".join([flag, *words]) if flag in _flags() else None


@cache
def _flags() -> set[str]:
    from vnacal.cli.app import app

    commands = typer.main.get_group(app).commands.values()
    parameters = [parameter for command in commands for parameter in command.params]
    return {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}
