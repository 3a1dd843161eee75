"""Time vnacal and scikit-rf in one run, on the same simulated data: docs/speed.md.

python -m tests.benchmarks.speed
"""

import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import skrf
from skrf.vi.vna.keysight import PNA

import vnacal
from tests.bench.helpers import BENCH_NOISE as LAB_NOISE
from tests.bench.helpers import Script, bench_of, start_lab
from tests.maths.synthetic import network, scikit_rf_mtrl
from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.calibrations import allowed_calibrations
from vnacal.impedance import characterise
from vnacal.impedance.lines import CorrectedKit, trusted_points
from vnacal.maths.error_model import correct, remove_switch_terms
from vnacal.maths.extraction.multifrequency import multifrequency
from vnacal.maths.mtrl import solve_mtrl
from vnacal.maths.networks import renormalise
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections

SCIKIT_RF_SCRIPT = """
import sys, skrf
folder, lengths = sys.argv[1], [0.42e-3, 1e-3, 1.735e-3, 3.135e-3, 4.595e-3, 7.615e-3, 9.97e-3]
read = lambda name: skrf.Network(f"{folder}/{name}.s2p")
lines, switch = [read("thru")] + [read(f"line{n}") for n in range(1, 7)], read("switch_terms")
skrf.calibration.TUGMultilineTRL(
    lines, lengths, 6, read("short"), -1, switch_terms=(switch.s21, switch.s12)
).run()
"""


def best_time(work, rounds):
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def row(work, measured, target, met):
    print(f"| {work} | {measured} | {target} | {'met' if met else 'MISSED'} |", flush=True)


def solvers():
    taken = measure("silicon", log_grid(512), BENCH_NOISE)
    measured, f = Measurements.of(taken.kit, taken.raw), taken.frequency_hz
    standards = measured.mtrl_standards
    kinds = (skrf.calibration.TUGMultilineTRL, skrf.calibration.NISTMultilineTRL)
    peer = min(best_time(scikit_rf_mtrl(f, standards, 6, kind).run, 3) for kind in kinds)

    ours = best_time(lambda: solve_mtrl(f, standards), 50)
    text = f"{ours * 1e3:.1f} ms against {peer * 1e3:.0f} ms: {peer / ours:.0f} times as fast"
    row("MTRL, seven lines, 512 points", text, "50 times; aim 200", peer / ours >= 50)

    def whole_chain():
        fresh = Measurements.of(taken.kit, taken.raw)
        mtrl = solve_mtrl(f, fresh.mtrl_standards)
        corrected = CorrectedKit(fresh, mtrl, trusted_points(fresh, mtrl))
        line = characterise(corrected, ("closed-form", "multifrequency", "causal"))
        for method in line.extractions:
            for calibration in allowed_calibrations(fresh.kit):
                calibration.solve(fresh, KitModel(fresh.kit, f, line, method, fresh.dc_resistance))
        return corrected.series

    ours = best_time(whole_chain, 10)
    text = f"{ours * 1e3:.0f} ms: {ours / peer:.2f} of scikit-rf's MTRL"
    row("MTRL, three extractions and their calibrations", text, "0.25", ours / peer <= 0.25)

    series = whole_chain()
    ours = best_time(lambda: multifrequency(series, series.capacitor), 10)
    row("The multifrequency fit alone", f"{ours * 1e3:.0f} ms", "1 s", ours < 1)

    def trials():
        solve_raw(taken.kit, taken.raw, Options(trials=1000))

    ours, peak = best_time(trials, 2), peak_bytes(trials)
    text = f"{ours:.1f} s: {ours / peer:.1f} scikit-rf solves; {peak / 1e6:.0f} MB"
    met = ours <= 3 * peer and peak < 1e9
    row("1000 trials, and 500 more for the budget", text, "3 solves; 1 GB", met)


def processes(folder):
    raw = measure("silicon", np.linspace(100e6, 110e9, 10001), BENCH_NOISE).write(folder / "raw")
    solve = ["-m", "vnacal", "solve", "silicon", raw, "--out", folder / "result", "--force"]
    ours, peer = (
        best_time(
            lambda a=a: subprocess.run([sys.executable, *a], check=True, capture_output=True), 3
        )
        for a in (solve, ["-c", SCIKIT_RF_SCRIPT, raw])
    )
    text = f"{ours:.1f} s against {peer:.1f} s: {peer / ours:.1f} times as fast"
    row("`vnacal solve` as a process, 10001 points", text, "5 times", peer / ours >= 5)


def scaling(folder):
    figures = []
    for points in (512, 5120):
        raw = measure("silicon", log_grid(points), BENCH_NOISE).write(folder / f"raw{points}")

        def work(raw=raw):
            vnacal.solve("silicon", raw, folder / "scaled", force=True)

        figures.append((best_time(work, 3), peak_bytes(work)))
    duration, memory = np.divide(figures[1], figures[0])
    text = f"{duration:.1f} times the time, {memory:.1f} times the memory"
    row(
        "`solve` with its files, 5120 points against 512",
        text,
        "12 times",
        max(duration, memory) <= 12,
    )


class Stopwatch(Script):
    """Times each standard from the operator's Enter to the next prompt."""

    def __init__(self, lab):
        super().__init__(lab)
        self.times, self._landed = [], None

    def ask(self, question):
        if self._landed is not None:
            self.times.append(time.perf_counter() - self._landed)
        answer = super().ask(question)
        self._landed = time.perf_counter() if question.topic == "land" else None
        return answer


def one_standard(folder):
    kit = vnacal.load_kit("silicon")
    with start_lab(kit, **LAB_NOISE) as lab:
        operator = Stopwatch(lab)
        vnacal.run(kit, bench_of(lab, sweep={"points": 512}), folder / "run", operator=operator)
        client = PNA(lab.analyzer_resource)
        names = [name for name, _ in client.ch1.measurements]
        peer = best_time(lambda: [client.ch1.get_measurement(name) for name in names], 2)
        client._resource.close()
    slowest = max(operator.times)
    text = (
        f"median {np.median(operator.times) * 1e3:.0f} ms, at most {slowest * 1e3:.0f} ms; "
        f"scikit-rf's `PNA` takes {peer * 1e3:.0f} ms to read four traces"
    )
    row("One standard: read, save and judge, simulator included", text, "200 ms", slowest < 0.2)


def start_up():
    command = [sys.executable, "-X", "importtime", "-m", "vnacal", "--help"]
    imports = subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stderr
    heavy = [name for name in ("numpy", "scipy", "skrf", "pandas") if f" {name}\n" in imports]
    row(
        "`vnacal --help`",
        f"imports {', '.join(heavy) or 'no numerical library'}",
        "none",
        not heavy,
    )


def accuracy(draws=12):
    """The rms errors of γ and of a device in the line's impedance, ours over scikit-rf's."""
    squares = np.zeros((2, 2))
    for seed in range(draws):
        taken = measure(
            "silicon", log_grid(512), Imperfections(1e-4), seed=seed, analyzer_seed=seed
        )
        f, wafer, (raw, truth) = taken.frequency_hz, taken.setup.wafer, taken.device()
        raw = remove_switch_terms(raw, RawCorrections.of(taken.raw).switch_terms)
        truth, gamma = renormalise(truth, 50, wafer.impedance(f)), wafer.gamma(f)
        standards = Measurements.of(taken.kit, taken.raw).mtrl_standards
        ours, peer = solve_mtrl(f, standards), scikit_rf_mtrl(f, standards, 6)
        devices = correct(ours.boxes, raw), peer.apply_cal(network(f, raw)).s
        squares[0] += [np.mean(abs(each.gamma - gamma) ** 2) for each in (ours, peer)]
        squares[1] += [np.mean(abs(each - truth) ** 2) for each in devices]
    of_gamma, of_device = np.sqrt(squares[:, 0] / squares[:, 1])
    text = f"{of_gamma:.3f} of its error in γ, {of_device:.3f} in a device"
    row("Raw noise 1e-4, against `TUGMultilineTRL`", text, "1", max(of_gamma, of_device) <= 1)


def main():
    print(f"numpy {np.__version__}, scikit-rf {skrf.__version__}\n")
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    solvers()
    with tempfile.TemporaryDirectory() as folder:
        processes(Path(folder))
        scaling(Path(folder))
        one_standard(Path(folder))
    start_up()
    accuracy()


if __name__ == "__main__":
    main()
