"""The list of commands, and how their errors become messages and exit codes."""

import io
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from vnacal.cli import campaign, design, offline, online, selftest, simulated, ui
from vnacal.cli.help_names import CommandWithNames
from vnacal.cli.output import complain
from vnacal.cli.terminal import say_notes
from vnacal.errors import InputError, VnacalError
from vnacal.version import __version__

app = typer.Typer(
    help="Calibrate a vector network analyzer for on-wafer measurement. Start with: vnacal demo",
    epilog="Exit codes: 0 done, 2 bad input, 3 instrument fault, 4 a check failed.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    simulated.demo,
    ui.ui,
    offline.init,
    design.design,
    selftest.selftest,
    online.check,
    online.run,
    online.verify,
    online.measure,
    online.push,
    campaign.campaign,
    offline.solve,
    offline.apply,
    offline.compare,
    simulated.simulate,
):
    app.command(cls=CommandWithNames)(command)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"vnacal {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no Ω or γ
            stream.reconfigure(errors="backslashreplace")
    if isinstance(sys.stdin, io.TextIOWrapper):
        with suppress(io.UnsupportedOperation):  # a caller in Python may have read from it
            sys.stdin.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="vnacal")
    except VnacalError as error:
        complain(str(error))
        say_notes(error)
        sys.exit(error.exit_code)
    except OSError as error:
        complain(f"{error.filename or 'The system'}: {error.strerror or error}.")
        sys.exit(InputError.exit_code)
    except MemoryError as error:
        complain(
            "The computer ran out of memory. Close other programs, or use fewer points, "
            "repeated sweeps or Monte Carlo trials."
        )
        say_notes(error)
        sys.exit(InputError.exit_code)
