"""How often the 95 % intervals hold the truth, and how wide they are, over simulated benches.

python -m tests.benchmarks.coverage [BENCHES [TRIALS [FIRST_SEED [CASE ...]]]]

With no trials the estimate is the quick one that every solve makes.
"""

import sys
from dataclasses import replace

import numpy as np

from tests.benchmarks.extractions import DISPERSIONS, substrate_with
from tests.wafer import changed, log_grid, measure
from vnacal.calibrations import reduced_kit
from vnacal.errors import InputError
from vnacal.files.kit import load_kit
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.solution.uncertainty import COVERAGE_95
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections, quartz

# Raw noise, and everything else at the kit's default tolerances.
IMPERFECTIONS = Imperfections(1e-4, 1e-6, 0.01, length_m=1e-6, dc_resistance_ohm=0.05)
BANDS = {"below 1 GHz": (0, 1e9), "1 to 50 GHz": (1e9, 50e9), "50 to 110 GHz": (50e9, np.inf)}
DECLARED_SCATTER = 0.005  # of a declared line constant about the truth


def lossy_wafer(rng):
    """Silicon with one of the dispersions, either metal, and none to 1 % of radiation."""
    dispersion = list(DISPERSIONS.values())[rng.integers(len(DISPERSIONS))]
    return replace(
        substrate_with(dispersion),
        film_corner_hz=rng.choice([None, 50e9]),
        radiation=rng.choice([0, rng.uniform(0, 0.01)]),
    )


def lossless_wafer(rng):
    return replace(quartz(), film_corner_hz=rng.choice([None, 50e9]))


class Bench:
    """One analyzer, with a lossy wafer and a lossless one."""

    def __init__(self, seed, trials, frequency_hz):
        self.seed, self.trials, self.frequency_hz = seed, trials, frequency_hz
        self.rng = np.random.default_rng(seed)
        self.lossy = self.measure("silicon", lossy_wafer(self.rng), seed)
        self.lossless = self.measure("quartz", lossless_wafer(self.rng), seed + 10**6)

    def measure(self, kit, substrate, seed):
        return measure(
            kit,
            self.frequency_hz,
            IMPERFECTIONS,
            substrate=substrate,
            seed=seed,
            analyzer_seed=self.seed,
        )

    def solve(self, taken, kit=None, **options):
        options = Options(trials=self.trials, seed=self.seed, **options)
        return solve_raw(kit or taken.kit, taken.raw, options)

    def errors(self, taken, result):
        """By quantity: its errors and its stated uncertainties, with frequency first."""
        raw, truth = taken.device()
        device = result.calibration().correct(raw) - truth, device_uncertainty(result, raw)
        if result.solution.from_model:
            return {"device": device}
        error = result.line_impedance - taken.setup.wafer.impedance(self.frequency_hz)
        return {"Zc": (error, result.line_impedance_std), "device": device}

    def on_lossy(self, method, **options):
        return self.errors(self.lossy, self.solve(self.lossy, method=method, **options))

    def declared(self, key, value):
        value *= 1 + DECLARED_SCATTER * self.rng.standard_normal()
        kit = changed(load_kit("quartz").without("resistor", "capacitor"), **{key: value})
        return self.errors(self.lossless, self.solve(self.lossless, kit))

    def three_standards(self):
        later = self.lossy.again(reduced_kit(self.lossy.kit))
        model = self.solve(self.lossy, method="causal")
        return self.errors(later, self.solve(later, self.lossy.kit, model=model))

    def with_load(self):
        kit = load_kit("quartz").without("resistor", "capacitor")
        load = {"name": "load", "type": "load", "dc_resistance": 50.0}
        kit = changed(kit, standards=[*kit.standards, load])
        taken = self.measure(kit, lossless_wafer(self.rng), self.seed)
        return self.errors(taken, self.solve(taken))


CASES = {
    "closed-form": lambda bench: bench.on_lossy("closed-form"),
    "multifrequency": lambda bench: bench.on_lossy("multifrequency"),
    "causal": lambda bench: bench.on_lossy("causal"),
    "comparison": lambda bench: bench.on_lossy(
        "comparison", reference=bench.solve(bench.lossless, method="lossless")
    ),
    "three-standards": Bench.three_standards,
    "lossless": lambda bench: bench.errors(
        bench.lossless, bench.solve(bench.lossless, method="lossless")
    ),
    "line-capacitance": lambda bench: bench.declared(
        "line_capacitance", np.sqrt(2.4) / 299_792_458 / 50
    ),
    "line-impedance": lambda bench: bench.declared("line_impedance", 50.0),
    "load": Bench.with_load,
}


def coverage(benches, trials, frequency_hz, cases=CASES, first_seed=0):
    """By case and quantity: the errors and the stated uncertainties, as (benches, F, ...)."""
    found = {}
    for seed in range(first_seed, first_seed + benches):
        for case in cases:
            try:
                errors = CASES[case](Bench(seed, trials, frequency_hz))
            except InputError:  # the method was refused, and so stated nothing
                continue
            for quantity, pair in errors.items():
                found.setdefault((case, quantity), []).append(pair)
    return {key: tuple(map(np.array, zip(*pairs, strict=True))) for key, pairs in found.items()}


def share_held(error, deviation):
    return np.mean(abs(error) <= COVERAGE_95 * deviation)


def stated_over_error(error, deviation):
    """Each is an rms over the benches; this is the median of their ratio over the points."""
    return np.median(np.sqrt(np.mean(deviation**2, axis=0) / np.mean(error**2, axis=0)))


def main(benches=200, trials=0, first_seed=100_000, *cases):
    frequency_hz = log_grid(128)
    print("The share that the 95 % interval holds, and the stated uncertainty over the rms error.")
    print("A star marks a share under 90 %, or a ratio over 2.\n")
    print(
        f"| Case | Benches | Quantity | {' | '.join(BANDS)} |\n|---|---|---{'|---' * len(BANDS)}|"
    )
    for case in cases or CASES:
        found = coverage(int(benches), int(trials), frequency_hz, [case], int(first_seed))
        for (_, quantity), pair in found.items():
            for label, part in (("Re", np.real), ("Im", np.imag)):
                cells = []
                for low, high in BANDS.values():
                    band = (frequency_hz >= low) & (frequency_hz < high)
                    error, deviation = (part(each[:, band]) for each in pair)
                    share, ratio = share_held(error, deviation), stated_over_error(error, deviation)
                    low_share, wide = "*" * int(share < 0.9), "*" * int(ratio > 2)
                    cells.append(f"{100 * share:.1f} %{low_share}, {ratio:.2f}{wide}")
                row = [case, str(len(pair[0])), f"{label} {quantity}", *cells]
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
