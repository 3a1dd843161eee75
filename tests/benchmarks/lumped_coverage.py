"""Whether the error bars of LRRM, SOLT and SOLR hold.

python -m tests.benchmarks.lumped_coverage [BENCHES]

Each bench has its own noise and landings, and a substrate that departs from the kit `iss` by the
kit's own tolerances. The device is measured once, with a landing of its own.
"""

import sys

import numpy as np

from tests.calibrations.helpers import LUMPED, at_tips, iss_with
from tests.wafer import BENCH_NOISE, measure
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.solution.uncertainty import COVERAGE_95
from vnacal.solver.solve import solve_raw

GRID = np.linspace(1e9, 110e9, 64)
FIRST_SEED = 5000


def as_made(kit, rng):
    def drawn(value, deviation):
        return float(value + deviation * rng.standard_normal())

    thru, opened, shorted, load = kit.standards
    spread = kit.tolerances
    return iss_with(
        thru={"delay": drawn(thru.delay, spread.delay)},
        open={"capacitance": drawn(opened.capacitance, spread.capacitance)},
        short={"inductance": drawn(shorted.inductance, spread.inductance)},
        load={
            "inductance": drawn(load.inductance, spread.inductance),
            "dc_resistance": [drawn(load.dc_resistance, spread.dc_resistance) for _ in range(2)],
        },
    )


def main(benches):
    kit, unknown = iss_with(), iss_with(load={"inductance": None})
    cases = {name.upper(): (kit, name) for name in LUMPED} | {"LRRM, finding L": (unknown, "lrrm")}
    errors, stated = ({label: [] for label in cases} for _ in range(2))
    inductances, alarms = [], 0
    for seed in range(FIRST_SEED, FIRST_SEED + benches):
        made = as_made(kit, np.random.default_rng(seed))
        taken = measure(made, GRID, BENCH_NOISE, seed=seed, analyzer_seed=seed)
        raw, results = taken.device()[0], [solve_raw(each, taken.raw) for each in (kit, unknown)]
        alarms += any(each.warnings for each in results)
        for label, (declared, name) in cases.items():
            result = results[declared is unknown]
            errors[label].append(result.calibration(name).correct(raw) - at_tips(taken, "dut"))
            stated[label].append(device_uncertainty(result, raw, name))
        figures = results[1].solution.figures["lrrm"]
        found, deviation = figures["load_inductance_h"], figures["load_inductance_std_h"]
        inductances.append((found - made.load.inductance, deviation))

    print("| Calibration | Band | rms error | Held by 95 % intervals | Stated over rms error |")
    print("|---|---|---|---|---|")
    for label in cases:
        for start, stop in ((0, 20), (20, 60), (60, 110)):
            band = (start * 1e9 < GRID) & (stop * 1e9 >= GRID)
            error, bar = (
                np.array(each[label])[:, band].copy().view(float) for each in (errors, stated)
            )
            held, rms = np.mean(abs(error) < COVERAGE_95 * bar), np.sqrt(np.mean(error**2))
            ratio = np.sqrt(np.mean(bar**2)) / rms
            print(f"| {label} | {start}-{stop} GHz | {rms:.4f} | {held:.0%} | {ratio:.2f} |")
    error, bar = np.array(inductances).T * 1e12
    print(
        f"\nLRRM's inductance: {np.sqrt(np.mean(error**2)):.2f} pH rms error, {bar.mean():.2f} pH "
        f"stated, {np.mean(abs(error) < COVERAGE_95 * bar):.0%} held. "
        f"{alarms} of {benches} benches had a warning."
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
