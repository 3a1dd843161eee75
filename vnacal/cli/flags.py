"""Messages name Python's arguments in backticks. Here they become the command line's flags."""

import re
from functools import cache

import typer.main

_FUNCTIONS = {"undo_push": "`vnacal push --undo`"}

# Users' names are quoted, and their paths join other characters to the backticks.
_QUOTED_OR_ARGUMENT = re.compile(
    r"(?<!\w)'[^'\n]*'(?!\w)"
    r"|(?<![^\s(])`(?P<name>[a-z_]+)(?:=(?P<value>[^`\n]*))?`(?=[.,:;)]*(?:\s|$))"
)


def with_flags(text: str) -> str:
    """`force=True` is --force, `model=` is --model, and `ports=(1, 2)` is --ports 1 2."""
    return _QUOTED_OR_ARGUMENT.sub(_as_flag, text)


def _as_flag(found: re.Match[str]) -> str:
    name, value = found["name"], found["value"]
    if value is None:
        return _FUNCTIONS.get(name, found[0])
    flag = f"--{'no-' * (value == 'False')}{name.replace('_', '-')}"
    words = [] if value in ("True", "False") else re.findall(r"""[^\s"'(),\[\]]+""", value)
    return " ".join([flag, *words]) if flag in _flags() else found[0]


@cache
def _flags() -> set[str]:
    from vnacal.cli.app import app

    commands = typer.main.get_group(app).commands.values()
    parameters = [parameter for command in commands for parameter in command.params]
    return {flag for each in parameters for flag in (*each.opts, *each.secondary_opts)}
