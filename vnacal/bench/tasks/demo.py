"""The whole job on a simulated bench, where the truth is known."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path

from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import Operator
from vnacal.bench.probes.landing import Target
from vnacal.bench.run.arguments import RunArguments
from vnacal.bench.run.procedure import Run, run_on
from vnacal.bench.tasks.measure import measure_on
from vnacal.errors import InputError
from vnacal.files.kit import load_kit
from vnacal.files.shipped import shipped_configs
from vnacal.maths.arrays import Real
from vnacal_simulators import Setup

_DEVICE = "dut"


@dataclass(frozen=True, eq=False)
class Demo:
    """`device_error` is the test device's largest |ΔSij| from the truth, by frequency."""

    run: Run
    device_error: Real


def demo(out: str | Path | None = None, *, operator: Operator | None = None) -> Demo:
    """Calibrate with the silicon kit, push, and measure a test device. The operator only listens.

    `out` is by default the first of demo, demo-2, ... that does not exist.
    """
    names = (Path("demo" if n == 1 else f"demo-{n}") for n in count(1))
    folder = next(name for name in names if not name.exists()) if out is None else Path(out)
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder}: is not empty. Choose a new folder.")
    # By path, since a user's file named `simulated` could name real instruments.
    kit, bench = (
        load_kit(shipped_configs("kits")["silicon"]),
        shipped_configs("benches")["simulated"],
    )
    with Session(bench, kit, operator, yes=True) as session:
        try:
            run = run_on(session, kit, folder, RunArguments())
        except BaseException as error:
            error.__notes__ = []  # a demo is not resumed
            raise
        measured = measure_on(session, Target(_DEVICE), run.result, folder)
        assert session.simulator is not None and isinstance(session.simulator.source, Setup)
        truth = session.simulator.source.wafer.true_s(_DEVICE, run.result.frequency_hz)
    return Demo(run, abs(measured.s - truth).max(axis=(1, 2)))
