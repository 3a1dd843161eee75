"""How often MTRL takes the wrong sign of a reflect or the wrong turn of γ, and says nothing.

    python -m tests.benchmarks.roots [BENCHES] [FIRST_SEED]

The benches are invented: any band, any grid, TEM, slow-wave and waveguide lines, up to eight.
"""

import sys
from collections import Counter

import numpy as np

from tests.maths.synthetic import matrix, noise, phasors
from vnacal.maths.mtrl import MtrlStandards, solve_mtrl

LIGHT_SPEED = 299_792_458


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_medium(rng):
    """Its name, the sweep, γ, and the hints that a kit would give."""
    medium = rng.choice(["tem", "slow-wave", "waveguide"], p=[0.7, 0.15, 0.15])
    points = int(log_uniform(rng, 21, 600))
    top = log_uniform(rng, 5e9, 40e9) if medium == "slow-wave" else log_uniform(rng, 20e9, 330e9)
    if medium == "waveguide":
        f = np.linspace(top / rng.uniform(1.01, 1.5), top, points)
        cutoff = top / 1.87
        gamma = 0.5 + 2j * np.pi * np.sqrt(f**2 - cutoff**2) / LIGHT_SPEED
        effective = 1 - (cutoff / f.mean()) ** 2
        hints = [{"cutoff_hz": cutoff}, {"permittivity_estimate": effective}][rng.integers(2)]
        return medium, f, gamma, hints
    ratio = 1 + log_uniform(rng, 0.01, 1e4)
    f = (np.geomspace if rng.random() < 0.5 else np.linspace)(top / ratio, top, points)
    if ratio > 3 and rng.random() < 0.2:
        f = np.r_[np.linspace(top / ratio, top / 2.5, points), np.linspace(top / 1.3, top, points)]
    permittivity = log_uniform(rng, 100, 3000) if medium == "slow-wave" else rng.uniform(1.5, 13)
    x = 1j * f / top
    series = 1 + log_uniform(rng, 1e-4, 0.15) * x**-0.5 + log_uniform(rng, 1e-6, 3e-3) / x
    shunt = 1 - rng.uniform(0, 0.04) * x**2
    gamma = 2j * np.pi * f / LIGHT_SPEED * np.sqrt(permittivity * series * shunt)
    effective = (gamma.imag * LIGHT_SPEED / (2 * np.pi * f))[f.size // 2 :].mean() ** 2
    error = rng.choice([0, rng.uniform(0.93, 1.07), log_uniform(rng, 0.5, 2)], p=[0.25, 0.5, 0.25])
    return medium, f, gamma, {"permittivity_estimate": error * effective or None}


def measure(left, s, right):
    for after in (s, right):
        loop = 1 - left[:, 1, 1] * after[:, 0, 0]
        left = matrix(
            left[:, 0, 0] + left[:, 0, 1] * left[:, 1, 0] * after[:, 0, 0] / loop,
            left[:, 0, 1] * after[:, 0, 1] / loop,
            left[:, 1, 0] * after[:, 1, 0] / loop,
            after[:, 1, 1] + after[:, 0, 1] * after[:, 1, 0] * left[:, 1, 1] / loop,
        )
    return left


def draw(seed):
    rng = np.random.default_rng(seed)
    medium, f, gamma, hints = draw_medium(rng)
    beta = gamma[-1].imag
    lengths = np.r_[0, np.sort([log_uniform(rng, 1, 60) for _ in range(rng.integers(1, 9))]) / beta]
    tolerance = min(log_uniform(rng, 0.5e-6, 15e-6), 0.25 / beta)
    kind, offset = rng.choice([-1.0, 1.0]), rng.choice([0, rng.uniform(-6, 6) / beta])
    declared = rng.random() < 0.7 or not offset
    reactance = 1j * rng.uniform(-0.1, 0.5) * f / f[-1]
    reflection = kind * (1 - reactance) / (1 + reactance) * np.exp(-2j * gamma.imag * offset)
    match, rms = rng.uniform(0.05, 0.8), log_uniform(rng, 1e-5, 1e-2)
    left = matrix(*phasors(rng, f, (0.08, 0.6, 0.5, match), 3e-9))
    right = matrix(*phasors(rng, f, (match, 0.5, 0.6, 0.05), 3e-9))

    def raw(*s):
        return measure(left, matrix(*s), right) + noise(rng, left.shape, rms)

    actual = lengths + tolerance * rng.standard_normal(lengths.size) * (lengths > 0)
    standards = MtrlStandards(
        np.array([raw(0, t, t, 0) for t in np.exp(-np.outer(actual, gamma))]),
        lengths,
        raw(reflection, 0, 0, reflection)[None],
        np.array([kind]),
        np.array([offset if declared else 0]),
    )
    hints["length_tolerance_m"] = tolerance
    return f, standards, hints, gamma, reflection, medium, declared


def judge(seed):
    """For the turns and for the sign: the group of the bench, and how it came out."""
    f, standards, hints, gamma, reflection, medium, declared = draw(seed)
    solution = solve_mtrl(f, standards, **hints)
    usable = ~solution.weak & ~solution.inconsistent
    heard = np.where(solution.lost, 0, standards.lengths_m[:, None]).max(axis=0)
    wrong_turn = (abs(solution.gamma.imag - gamma.imag) * heard > np.pi)[usable].any()
    wrong_sign = ((solution.reflects[0] * reflection.conj()).real < 0)[usable].any()

    def outcome(wrong, settled):
        return f"{'wrong' if wrong else 'right'}, {'silent' if settled else 'warned'}"

    lines = "one line" if standards.lengths_m.size == 2 else "more lines"
    both = solution.sign_settled and (solution.turns_settled or not wrong_sign)
    return (
        (f"turns, {medium}, {lines}", outcome(wrong_turn, solution.turns_settled)),
        (f"sign, offset {'declared' if declared else 'not declared'}", outcome(wrong_sign, both)),
    )


def main(count=2000, first=100_000):
    counts = Counter(each for seed in range(first, first + count) for each in judge(seed))
    outcomes = ("right, silent", "right, warned", "wrong, warned", "wrong, silent")
    print(f"{'':32}" + "".join(f"{outcome:>15}" for outcome in outcomes))
    for group in sorted({group for group, _ in counts}):
        print(f"{group:32}" + "".join(f"{counts[group, outcome]:15}" for outcome in outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
