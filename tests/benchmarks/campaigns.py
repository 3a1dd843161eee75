"""The figures on campaigns in docs/validation.md and docs/speed.md.

python -m tests.benchmarks.campaigns [resume] [memory] [statistics] [measured]
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

import vnacal
from tests.campaign import pcb
from tests.campaign.helpers import analysis_of, digests, with_contact
from tests.conftest import SHARED_DATA

_CHILD = """
import resource, sys, vnacal
plan = vnacal.load_plan("drift").model_copy(update={"repeats": int(sys.argv[1])})
assert vnacal.run_campaign(plan, sys.argv[2], yes=True).summary["passed"] == plan.repeats
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


class Interrupter:
    present = False

    def tell(self, message, tone):
        if message.startswith("Repeat 9 of"):
            raise KeyboardInterrupt


def resume(out):
    injected = vnacal.load_plan("drift").bench.simulation.drift_per_hour
    with suppress(KeyboardInterrupt):
        vnacal.run_campaign("drift", out, yes=True, operator=Interrupter())
    facts = vnacal.run_campaign("drift", out, yes=True, resume=True).facts
    print(f"{facts['Repeats']}; injected {injected} per hour, reported {facts['Drift']}")


def memory(out):
    """Linux only, for its unit of peak memory."""
    for repeats in (20, 200):
        folder, start = out / str(repeats), time.perf_counter()
        peak = float(subprocess.check_output([sys.executable, "-c", _CHILD, str(repeats), folder]))
        disk = sum(each.stat().st_size for each in folder.rglob("*")) / 1e6
        seconds = time.perf_counter() - start
        print(f"{repeats} repeats: peak {peak:.0f} MiB, {disk:.0f} MB on disk, {seconds:.0f} s")


def statistics(_, campaigns=60):
    for injected in (0.0, 0.0005, 0.005):
        runs = [digests(20, drift=injected, seed=seed) for seed in range(campaigns)]
        analyses = [analysis_of(found) for found in runs]
        rates = [each.groups[0].drift.rates[0] for each in analyses]
        found, errors = np.transpose([(each.per_hour, each.standard_error) for each in rates])
        print(
            f"drift {injected}: reported {found.mean():.5f}, scatter {found.std(ddof=1):.5f}, "
            f"stated {errors.mean():.5f}; within 2 errors {sum(abs(found - injected) < 2 * errors)}"
            f", resolved {sum(each.resolved for each in rates)}, with a false outlier "
            f"{sum(bool(each.outliers) for each in analyses)} of {campaigns}"
        )
    for ohm in (0.05, 0.1, 0.2):
        spoilt = ([*found[:9], with_contact(found[9], ohm), *found[10:]] for found in runs)
        named = sum(analysis_of(found).outlying_repeats == {10} for found in spoilt)
        print(f"{ohm} ohm more at one probe in one repeat: named in {named} of {campaigns}")


def measured(out):
    folder = SHARED_DATA / "pcb-waves-150ghz"
    print("Repeat to repeat:", pcb.run(folder, out).facts["Repeat to repeat"])
    for band, ratio in pcb.by_band(*pcb.scatter_over_budget(folder, out)).items():
        print(f"{band}: scatter over budget of S11, S12, S21, S22: {ratio.round(2)}")


if __name__ == "__main__":
    for part in (resume, memory, statistics, measured):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
