"""Kill guided runs at random moments, and resume them.

    python -m tests.benchmarks.kills [KILLS] [SEED]

Each run is a process of its own. The simulated analyzer lives in this one, so that it stays as the
kill left it. A sweep counts as finished once the run has given its verdict on it.
"""

import argparse
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, device_error, start_lab, terms_differ
from vnacal.files.bench import bench_to_yaml

ROOT = Path(__file__).resolve().parents[2]
DIALECTS = ("pna", "vectorstar", "zna", "zva")
SWEEP = {"points": 201}
SWEEP_S = 0.02
CUES = {  # what a run prints as each phase begins
    "starting": "ready",
    "measuring": "Sweep:",
    "solving and saving": "'line5' is saved",
    "pushing": "Report",
    "finished": "all done",
}
SHARES = (0.1, 0.45, 0.2, 0.25)  # of the kills; by time alone most would fall in the report
LARGEST_DEVICE_ERROR = 0.005  # noise alone gives about 0.001


@dataclass
class Outcome:
    phase: str  # in which it died
    faults: list[str]


class _Victim(Script):
    """Lands through the analyzer's socket, repeats the short, and prints what it is told."""

    def __init__(self, resource):
        super().__init__(self, {("land", "capacitor"): ["repeat"]})
        _, host, port, _ = resource.split("::")
        self._link = socket.create_connection((host, int(port))).makefile("rwb", buffering=0)

    def land(self, name):
        self._link.write(f'SIM:LAND "{name}";*OPC?\n'.encode())
        self._link.readline()

    def tell(self, message, tone):
        print(ascii(message), flush=True)


def be_the_victim(folder):
    bench, run = vnacal.load_bench(Path(folder) / "bench.yaml"), vnacal.run
    operator = _Victim(bench.analyzer.resource)
    print("ready", flush=True)
    run(KIT, bench, Path(folder) / "run", operator=operator, method="causal")
    print("all done", flush=True)


@contextmanager
def started_run(folder, index):
    """The lab and the run's process, and the user's error terms."""
    with start_lab(dialect=DIALECTS[index % len(DIALECTS)], seed=index) as lab:
        lab.inject("user-calibration")
        lab.inject("slow-sweep", SWEEP_S)
        folder.mkdir()
        (folder / "bench.yaml").write_text(bench_to_yaml(bench_of(lab, sweep=SWEEP)), "utf-8")
        code = f"from tests.benchmarks.kills import be_the_victim; be_the_victim({str(folder)!r})"
        users_terms = lab.analyzer.active_terms
        with subprocess.Popen(
            [sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                yield lab, process, users_terms
            finally:
                process.kill()


def _read_until(process, cue):
    said = ""
    while cue not in said and (line := process.stdout.readline()):
        said += line
    return said


def kill_and_resume(folder, index, phase, delay_s):
    with started_run(folder, index) as (lab, process, users_terms):
        said = _read_until(process, CUES[phase])
        time.sleep(delay_s)
        process.kill()
        said += process.stdout.read()
        process.wait()
        lab.clear_faults()
        finished = re.findall(r"'(\w+)' is saved", said)
        faults = _resume(lab, folder / "run", finished, users_terms)
    return Outcome([name for name, cue in CUES.items() if cue in said][-1], faults)


def _resume(lab, out, finished, users_terms):
    if missing := [name for name in finished if not (out / f"{name}.s2p").is_file()]:
        return [f"lost {missing}"]
    sweeps = {path.read_bytes() for path in out.glob("*.s2p")}
    bench = bench_of(lab, sweep=SWEEP)
    run = vnacal.run(KIT, bench, out, operator=Script(lab), resume=out.exists(), method="causal")
    takes = Counter(path.name.split(".")[0] for path in _sweep_files(out))
    pushed = lab.analyzer.active_terms
    vnacal.undo_push(out, bench)
    holds = {
        "every take is kept": sweeps <= {path.read_bytes() for path in _sweep_files(out)}
        and takes >= Counter(finished),
        "nothing is measured twice": all(takes[name] == 1 for name in set(finished) - {"short"}),
        "the checks pass": run.result.passed and vnacal.load_result(out).passed,
        "the push is verified": run.pushed.verified,
        "the analyzer has it": terms_differ(pushed, run.result.calibration().twelve_terms()) < 1e-6,
        "the device is true": device_error(run.result, lab) < LARGEST_DEVICE_ERROR,
        "undo brings back the user's": terms_differ(lab.analyzer.active_terms, users_terms) == 0,
    }
    return [f"not so: {claim}" for claim, held in holds.items() if not held]


def _sweep_files(out):
    return [*out.glob("*.s2p"), *out.glob("earlier/*.s2p")]


def study(kills, seed, folder):
    """Kill until `kills` runs have died unfinished: each at a random moment of one phase."""
    with started_run(folder / "timed", 0) as (_, process, _):
        times = [(_read_until(process, cue), time.monotonic())[1] for cue in CUES.values()]
    rng, outcomes = np.random.default_rng(seed), []
    while sum(outcome.phase != "finished" for outcome in outcomes) < kills:
        index, phase = len(outcomes), rng.choice(len(SHARES), p=SHARES)
        delay_s = rng.uniform(0, times[phase + 1] - times[phase])
        outcomes.append(kill_and_resume(folder / str(index), index, list(CUES)[phase], delay_s))
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kills", type=int, nargs="?", default=100)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        outcomes = study(arguments.kills, arguments.seed, Path(folder))
    for phase, count in Counter(each.phase for each in outcomes).most_common():
        print(f"{phase}: {count}")
    faulty = {index: each.faults for index, each in enumerate(outcomes) if each.faults}
    print(f"runs with a fault: {len(faulty)} of {len(outcomes)}", *faulty.items(), sep="\n")
    return bool(faulty)


if __name__ == "__main__":
    sys.exit(main())
