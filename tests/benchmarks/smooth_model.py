"""The error of a three-standard calibration, from the smooth kit model and from measured curves.

python -m tests.benchmarks.smooth_model [BENCHES]

Each bench characterises the kit on one day, and calibrates with thru, short and resistor on
another. The figure is the largest error of a test device that is measured perfectly. Where the
second day is perfect too, the error is that of the model alone.
"""

import sys
from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from tests.wafer import BENCH_NOISE, changed, log_grid, measure
from vnacal import load_kit
from vnacal.calibrations import reduced_kit
from vnacal.maths import smooth_model
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections, silicon

BANDS_GHZ = ((0.1, 1), (1, 10), (10, 50), (50, 110))
FIRST_SEED = 5000
THIN_FILM = replace(silicon(), film_corner_hz=50e9, radiation=0.01)


def short_line_kit():
    """The silicon kit with a thru of 200 µm and lines of 450, 900 and 1800 µm."""
    lengths = {"thru": 200e-6, "line1": 450e-6, "line2": 900e-6, "line3": 1800e-6}
    standards = [
        dict(each) | ({"length": lengths[each.name]} if each.length else {})
        for each in load_kit("silicon").standards
        if each.name in lengths or not each.length
    ]
    return changed("silicon", standards=standards)


def from_three_standards(model, later, *, smooth=True):
    with nullcontext() if smooth else patch.object(smooth_model, "FEWEST_POINTS", np.inf):
        return solve_raw(later.kit, later.raw, Options(model=model))


def smooth_and_measured(imperfections, second_day, benches):
    """(2, F): the rms over benches of the test device's largest error."""
    grid, errors = log_grid(256), []
    for seed in range(FIRST_SEED, FIRST_SEED + benches):
        taken = measure("silicon", grid, imperfections, seed=seed, analyzer_seed=seed)
        model = solve_raw(taken.kit, taken.raw, Options(method="causal"))
        later = measure(reduced_kit(taken.kit), grid, second_day, seed=seed + 1000)
        raw, truth = measure(later.kit, grid).device()
        results = (from_three_standards(model, later, smooth=each) for each in (True, False))
        errors.append(
            [abs(each.calibration().correct(raw) - truth).max((1, 2)) for each in results]
        )
    return grid, np.sqrt(np.mean(np.square(errors), axis=0))


def below_the_band(seed, substrate=None, lowest_hz=10e6, plane=None):
    """Short lines from 1 GHz, then three standards to 3 GHz; bench noise on both days."""
    kit, keys = short_line_kit(), {"substrate": substrate, "analyzer_seed": seed}
    taken = measure(kit, np.linspace(1e9, 110e9, 219), BENCH_NOISE, seed=seed, **keys)
    grid = np.geomspace(lowest_hz, 3e9, 101)
    later = measure(reduced_kit(kit), grid, BENCH_NOISE, seed=seed + 1000, **keys)
    result = solve_raw(kit, later.raw, Options(model=solve_raw(kit, taken.raw), plane=plane))
    return result, later.device_error(result.calibration())


def main(benches=24):
    print(f"Largest |ΔS| of a device, as smooth / measured; rms of {benches} simulated benches\n")
    print(f"| Model's day | Second day | {' | '.join(f'{a} to {b} GHz' for a, b in BANDS_GHZ)} |")
    print(f"|---|---{'|---' * len(BANDS_GHZ)}|")
    days = {"perfect": None, "raw noise": Imperfections(noise=1e-4), "bench noise": BENCH_NOISE}
    for first, second in (
        ("raw noise", "perfect"),
        ("bench noise", "perfect"),
        ("bench noise",) * 2,
    ):
        grid, errors = smooth_and_measured(days[first], days[second], benches)
        bands = [(grid >= low * 1e9) & (grid <= high * 1e9) for low, high in BANDS_GHZ]
        cells = [" / ".join(f"{e[band].mean():.5f}" for e in errors) for band in bands]
        print(f"| {first} | {second} | {' | '.join(cells)} |")
    print("\nLines of 200 to 1800 µm from 1 GHz, then 10 MHz to 3 GHz from three standards:")
    for name, substrate in (("thick metal", None), ("thin film, radiation", THIN_FILM)):
        found = [below_the_band(FIRST_SEED + seed, substrate) for seed in range(benches)]
        usable = sum(each.passed and each.solution.quality.usable.all() for each, _ in found)
        worst = max(error.max() for _, error in found)
        print(f"  {name}: at worst {worst:.4f}; passed and all usable on {usable} of {benches}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
