"""All that the commands print. Users' text is shown as it stands: never as markup or controls."""

from __future__ import annotations

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer
from rich.console import Console

from vnacal.cli.flags import with_flags
from vnacal.errors import ChecksFailed

if TYPE_CHECKING:
    from vnacal.results.result import Result

_GLUE = "\N{NARROW NO-BREAK SPACE}"
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", style: str | None = None, *, error: bool = False) -> None:
    """Wrapped on a terminal. Output that is redirected keeps each message on one line."""
    text, stream = with_flags(text), sys.stderr if error else sys.stdout
    is_read = "COLUMNS" in os.environ or (stream is not None and stream.isatty())
    say_verbatim(wrapped(text) if is_read else text, style, error=error)


def wrapped(text: str) -> str:
    """Never inside a word or a path, or between a number and its unit. A column stays a column."""
    width = shutil.get_terminal_size().columns - 1

    def fill(line: str) -> str:
        gap = re.search(" {2,}", line[: width // 2])
        joined = re.sub(r"(?<=\d) (?=[kMGTmµunpf]?(Hz|m|H|F|s|ohm|Ω|dBm?|%)(?!\w))", _GLUE, line)
        return textwrap.fill(
            joined,
            max(width, 1),
            subsequent_indent=" " * (gap.end() if gap else 0),
            break_long_words=False,
            break_on_hyphens=False,
        ).replace(_GLUE, " ")

    return "\n".join(fill(line) for line in text.split("\n"))


def say_verbatim(
    text: str, style: str | None = None, *, error: bool = False, end: str = "\n"
) -> None:
    console = Console(stderr=error, markup=False, emoji=False, highlight=False, soft_wrap=True)
    console.print(_CONTROLS.sub("\ufffd", text), style=style, end=end)


def say_facts(facts: Mapping[str, object], style: str | None = None) -> None:
    for label, text in facts.items():
        say(f"{label:<20} {text}", style)


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        say(f"Warning: {message}", "yellow", error=True)


def complain(message: str) -> None:
    say(f"Error: {message}", "bold red", error=True)


def show_result(result: Result) -> None:
    """A short summary, then the warnings and failures on standard error."""
    from vnacal.results.result import advice_of
    from vnacal.results.summary import headline

    for label, text in headline(result).items():
        say_facts({label: text}, None if result.passed or label != "Checks" else "bold red")
    warn(advice_of(result))
    for failure in result.failures:
        say(f"Check failed: {failure.message}", "bold red", error=True)


def exit_if_failed(passed: bool) -> None:
    if not passed:
        raise typer.Exit(ChecksFailed.exit_code)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a function of (done, total). The bar appears at its first call, on a terminal."""
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task(label)

    def advance(done: int, total: int) -> None:
        bar.start()
        bar.update(task, completed=done, total=total)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
