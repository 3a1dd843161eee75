"""The error of Zc by each extraction, on simulated substrates: the table of docs/validation.md.

python -m tests.benchmarks.extractions [DRAWS]
"""

import sys
from dataclasses import replace

import numpy as np

from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.impedance import characterise
from vnacal.impedance.lines import CorrectedKit, trusted_points
from vnacal.maths.mtrl import solve_mtrl
from vnacal.solution.measurements import Measurements
from vnacal_simulators import Imperfections, silicon

METHODS = ("closed-form", "multifrequency", "causal")
CONDITIONS = {"no noise": None, "raw noise": Imperfections(noise=1e-4), "bench noise": BENCH_NOISE}


def _power_law(f):
    return 1 + 0.113 * (1j * f / 1e9) ** -0.5


# C*(f) over its limit. Only the first is in the basis of `causal`.
DISPERSIONS = {
    "power law": _power_law,
    "Cole-Cole": lambda f: 1 + 0.5 / (1 + (1j * f / 0.4e9) ** 0.68),
    "wideband Debye": lambda f: 1 + 0.0064 * np.log((3e12 + 1j * f) / (1e4 + 1j * f)),
    "two layers": lambda f: 1 + 1.2 / (1 + 1j * f / 0.27e9) + 0.045 / (1 + 1j * f / 17e9),
    "Havriliak-Negami, rising": lambda f: (
        1 + 0.25 / (1 + (1j * f / 1.3e9) ** 0.85) ** 0.72 + 0.108 / (1 + (f / 350e9) ** -1.8)
    ),
}
RADIATING = {
    "power law with radiation": lambda f: _power_law(f) + 0.01 * (1 - 1j) * (f / 110e9) ** 2
}


def substrate_with(dispersion):
    limit = np.sqrt(6) / 299_792_458 / 50
    return replace(silicon(), line_capacitance=lambda f: limit * dispersion(f))


def impedance_errors(dispersion, imperfections, draws, **changes):
    """By method, the rms over draws of |mean(Zc/Zc_true − 1)| from 50 to 110 GHz."""
    frequency_hz, errors = log_grid(256), []
    for seed in range(draws if imperfections else 1):
        taken = measure(
            "silicon",
            frequency_hz,
            imperfections,
            substrate=replace(substrate_with(dispersion), **changes),
            seed=1000 + seed,
            analyzer_seed=seed,
        )
        measured = Measurements.of(taken.kit, taken.raw)
        mtrl = solve_mtrl(frequency_hz, measured.mtrl_standards)
        solution = characterise(
            CorrectedKit(measured, mtrl, trusted_points(measured, mtrl)), METHODS
        )
        found = np.array([solution.extractions[method].impedance for method in METHODS])
        ratios = found / taken.setup.wafer.impedance(frequency_hz)
        errors.append(abs((ratios[:, frequency_hz >= 50e9] - 1).mean(axis=1)))
    return dict(zip(METHODS, np.sqrt(np.mean(np.square(errors), axis=0)), strict=True))


def main(draws):
    print(f"Zc error in %, as {' / '.join(METHODS)}; rms of {draws} draws\n")
    print(f"| Dispersion | Metal | {' | '.join(CONDITIONS)} |\n|---|---{'|---' * len(CONDITIONS)}|")
    wafers = [(name, each, {}) for name, each in (DISPERSIONS | RADIATING).items()]
    wafers.append(("Cole-Cole with radiation", DISPERSIONS["Cole-Cole"], {"radiation": 0.01}))
    for metal, corner_hz in (("thick", None), ("thin film", 50e9)):
        for name, dispersion, changes in wafers:
            cells = [
                impedance_errors(dispersion, each, draws, film_corner_hz=corner_hz, **changes)
                for each in CONDITIONS.values()
            ]
            texts = [" / ".join(f"{100 * error:.2f}" for error in cell.values()) for cell in cells]
            print(f"| {name} | {metal} | {' | '.join(texts)} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 24)
