"""The commands that start a simulator."""

from __future__ import annotations

import signal
import statistics
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import vnacal
from vnacal.cli.output import complain, exit_if_failed, say
from vnacal.cli.terminal import TerminalOperator, at_the_bench, signals_as_ctrl_c

if TYPE_CHECKING:
    from vnacal_simulators import SimulatedBench


def demo(
    out: Annotated[
        Path | None, Option(metavar="DIR", help="A new folder; by default demo, or demo-2, ...")
    ] = None,
) -> None:
    """Do the whole job on a simulated bench, unattended."""
    say("All of this is SIMULATED: a wafer, and an analyzer on a socket of this computer.", "bold")
    with at_the_bench() as operator:
        outcome = vnacal.demo(out, operator=operator)
    errors, folder = outcome.device_error.tolist(), outcome.run.folder
    say(
        f"\nTest device's error against the simulator's truth: median "
        f"{statistics.median(errors):.2g}, largest {max(errors):.2g} (|ΔS|, from noise, probe "
        "placement and the method's own bias)."
    )
    say(f"Open the report in a browser: {(folder / 'result' / 'report.html').resolve()}", "bold")
    say("To try the prompts yourself: vnacal run silicon --bench simulated --out practice")
    exit_if_failed(outcome.run.result.passed)


def simulate(
    dialect: Annotated[str, Option(metavar="NAME", help="{dialects}.")] = "pna",
    port: Annotated[int, Option(metavar="N", help="The TCP port; 0 takes a free one.")] = 5025,
    kit: Annotated[
        str | None,
        Option("--kit", metavar="KIT", help="By default silicon, or a replay's own kit.yaml."),
    ] = None,
    replay: Annotated[
        Path | None, Option(metavar="DIR", help="Serve a recorded run, or a folder of raw files.")
    ] = None,
    noise: Annotated[float, Option(metavar="RMS", help="On each raw ratio.")] = 1e-4,
    seed: Annotated[int, Option(metavar="N", help="Seed of the noise.")] = 0,
    analyzer_seed: Annotated[int, Option(metavar="N", help="Seed of the error boxes.")] = 0,
) -> None:
    """Serve a simulated analyzer on 127.0.0.1 until stopped."""
    simulator = vnacal.simulate(
        kit,
        dialect=dialect,
        port=port,
        replay=replay,
        noise=noise,
        seed=seed,
        analyzer_seed=analyzer_seed,
    )
    with simulator, suppress(KeyboardInterrupt), signals_as_ctrl_c():
        names = ", ".join(simulator.source.names)
        say(  # in one write, since a script may close its pipe after the first line
            f"{simulator.analyzer_resource}\n"
            f"A SIMULATED {dialect}. The probes are on '{simulator.source.landed}' of: {names}.\n"
            'To land them, send it SIM:LAND "name", or type the name here. Ctrl-C stops it.'
        )
        if TerminalOperator().present:
            if sys.platform != "win32":  # a background job that reads its terminal is suspended
                signal.signal(signal.SIGTTIN, signal.SIG_IGN)
            threading.Thread(target=_land_as_typed, args=(simulator,), daemon=True).start()
        while True:
            time.sleep(0.2)  # unlike a wait on a lock, Windows lets Ctrl-C end it


def _land_as_typed(simulator: SimulatedBench) -> None:
    # Unbuffered, since Python cannot exit while a thread holds the lock of a buffered stdin.
    with suppress(OSError), open(sys.stdin.fileno(), "rb", 0, closefd=False) as typed:
        for line in typed:
            if name := line.decode(sys.stdin.encoding, "replace").strip():
                try:
                    simulator.land(name)
                except ValueError as error:
                    complain(f"{error}.")
                else:
                    say(f"The probes are on '{name}'.")
