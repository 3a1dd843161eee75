"""The command that proves the drivers on a bench."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import vnacal
from vnacal.cli.online import BenchOption
from vnacal.cli.output import complain, say
from vnacal.cli.terminal import at_the_bench


def selftest(
    bench: BenchOption,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the transcript.")],
    move: Annotated[
        bool,
        Option("--move", help="Also separate the station, and move it a short step and back."),
    ] = False,
    yes: Annotated[
        bool,
        Option(
            "--yes",
            help="Ask nothing: the probes are on something that transmits, and DC bias is off.",
        ),
    ] = False,
) -> None:
    """Try what the drivers assume on this bench, with no kit."""
    with at_the_bench() as operator:
        test = vnacal.selftest(bench, out, move=move, operator=operator, yes=yes)
    say(f"\nThe transcript is {test.transcript}. It holds no address or serial number.")
    if not test.passed:
        names = ", ".join(each.name for each in test.failures)
        complain(
            f"The self-test failed at: {names}. If the cause is not on the bench, send the "
            "transcript with a bug report."
        )
        raise typer.Exit(vnacal.InstrumentFault.exit_code)
    warned = [each.name for each in test.assumptions if each.outcome == "warning"]
    remark = f", with a warning at: {', '.join(warned)}" if warned else ""
    say(f"The self-test passed{remark}.", "yellow" if warned else "green")
