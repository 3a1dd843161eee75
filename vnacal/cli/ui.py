"""The command that serves the bench to a browser."""

import time
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import vnacal
from vnacal.cli.output import say_verbatim
from vnacal.cli.terminal import signals_as_ctrl_c


def ui(
    folder: Annotated[
        Path, Argument(metavar="[FOLDER]", help="Holds your kits and benches, and gets the runs.")
    ] = Path(),
    port: Annotated[int, Option(metavar="N", help="The TCP port; 0 takes a free one.")] = 0,
    browser: Annotated[
        bool, Option("--browser/--no-browser", help="Open the page in your browser.")
    ] = True,
) -> None:
    """Work the bench from a page in your browser."""
    with (
        suppress(KeyboardInterrupt),
        signals_as_ctrl_c(),
        vnacal.serve_ui(folder, port=port) as server,
    ):
        say_verbatim(  # in one write, since a script may close its pipe after the first line
            f"{server.url}\nOpen that address on this computer. Runs are saved in "
            f"{folder.resolve() / 'runs'}. Ctrl-C stops any job safely, and ends the page."
        )
        if browser:
            webbrowser.open(server.url)
        while True:
            time.sleep(0.2)  # unlike a wait on a lock, Windows lets Ctrl-C end it
