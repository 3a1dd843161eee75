"""The command that repeats calibrations."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import vnacal
from vnacal.cli.online import YesOption
from vnacal.cli.output import exit_if_failed, say, say_facts, warn
from vnacal.cli.terminal import at_the_bench


def campaign(
    plan: Annotated[str, Argument(metavar="FILE", help="A plan, or a shipped one: {campaigns}.")],
    out: Annotated[
        Path, Option(metavar="DIR", help="A new folder for the repeats and the report.")
    ],
    resume: Annotated[bool, Option("--resume", help="Go on with the campaign in DIR.")] = False,
    yes: YesOption = False,
) -> None:
    """Repeat calibrations by a plan, and report their scatter and drift."""
    with at_the_bench() as operator:
        outcome = vnacal.run_campaign(plan, out, operator=operator, yes=yes, resume=resume)
    say("\nSimulated: nothing here is a measurement." if outcome.summary["simulated"] else "")
    say_facts({**outcome.facts, "Report": out / "report.html"})
    warn(outcome.warnings)
    exit_if_failed(outcome.summary["passed"] > 0)
