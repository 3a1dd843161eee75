"""How often the 95 % intervals hold the truth, over simulated benches: docs/uncertainty.md.

python -m tests.benchmarks.coverage [BENCHES [TRIALS]]
"""

import sys

import numpy as np

from tests.wafer import log_grid, measure
from vnacal.calibrations import reduced_kit
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.solution.uncertainty import COVERAGE_95
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections

# Raw noise, and everything else at the kit's default tolerances.
IMPERFECTIONS = Imperfections(1e-4, 1e-6, 0.01, length_m=1e-6, dc_resistance_ohm=0.05)


def held(error, deviation):
    """At each frequency, the share of real and imaginary parts that lie in their intervals."""
    inside = [abs(part(error)) <= COVERAGE_95 * part(deviation) for part in (np.real, np.imag)]
    return np.mean(inside, axis=0).reshape(len(error), -1).mean(axis=1)


def device_held(taken, result, kind=None):
    raw, truth = taken.device()
    error = result.calibration(kind).correct(raw) - truth
    return held(error, device_uncertainty(result, raw, kind))


def one_bench(seed, trials, frequency_hz):
    taken = measure("silicon", frequency_hz, IMPERFECTIONS, seed=seed, analyzer_seed=seed)
    result = solve_raw(taken.kit, taken.raw, Options("causal", trials=trials, seed=seed))
    error = result.line_impedance - taken.setup.wafer.impedance(frequency_hz)
    shares = {
        "Zc": held(error, result.line_impedance_std),
        "device, series-resistor": device_held(taken, result),
        "device, MTRL": device_held(taken, result, "mtrl"),
    }
    later = taken.again(reduced_kit(taken.kit))
    three = solve_raw(taken.kit, later.raw, Options(model=result, trials=trials, seed=seed))
    return shares | {"device, three standards": device_held(later, three)}


def coverage(benches, trials, frequency_hz):
    """By quantity, the share of benches whose interval holds the truth, at each frequency."""
    found = [one_bench(seed, trials, frequency_hz) for seed in range(benches)]
    return {name: np.mean([each[name] for each in found], axis=0) for name in found[0]}


def main(benches=200, trials=200):
    frequency_hz = log_grid(256)
    bands = {
        "all points": frequency_hz > 0,
        "below 1 GHz": frequency_hz < 1e9,
        "1 to 50 GHz": (frequency_hz >= 1e9) & (frequency_hz < 50e9),
        "50 to 110 GHz": frequency_hz >= 50e9,
    }
    print(f"{benches} benches, {trials} trials each, method causal\n")
    print(f"| Quantity | {' | '.join(bands)} |\n|---{'|---' * len(bands)}|")
    for name, share in coverage(benches, trials, frequency_hz).items():
        cells = [f"{100 * share[band].mean():.1f} %" for band in bands.values()]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
