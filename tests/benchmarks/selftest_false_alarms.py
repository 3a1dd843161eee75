"""How often the self-test complains of a healthy simulated bench.

python -m tests.benchmarks.selftest_false_alarms [BENCHES]
"""

import sys
from collections import Counter
from tempfile import TemporaryDirectory

import numpy as np

from tests.bench.helpers import bench_of, start_lab
from vnacal.bench.selftest.procedure import selftest
from vnacal_simulators import DIALECTS

STRUCTURES = ("thru", "line1", "line5", "resistor", "dut")


def main(benches):
    complaints, clean = Counter(), 0
    for seed in range(benches):
        rng = np.random.default_rng(seed)
        dialect, noise = DIALECTS[seed % len(DIALECTS)], 10 ** rng.uniform(-5, -3)
        with (
            start_lab(dialect=dialect, noise=noise, seed=seed, analyzer_seed=seed) as lab,
            TemporaryDirectory() as folder,
        ):
            lab.land(str(rng.choice(STRUCTURES)))
            sweep = {"points": 48, "spacing": str(rng.choice(["log", "linear"]))}
            test = selftest(bench_of(lab, sweep=sweep), folder, yes=True)
        found = [each for each in test.assumptions if each.outcome in ("failed", "warning")]
        for each in found:
            print(f"seed {seed}, {dialect}, on {lab.source.landed}, noise {noise:.1e}: {each}")
        complaints.update(f"{each.name}: {each.outcome}" for each in found)
        clean += not found
    print(f"{clean} of {benches} benches passed with no warning.", dict(complaints))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 110)
