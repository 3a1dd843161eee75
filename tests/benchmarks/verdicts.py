"""The checks on benches far wider than the shipped ones: false alarms, silent errors and misses.

python -m tests.benchmarks.verdicts [--healthy 2000] [--runs 500] [--mistakes 800] [--first-seed N]

Thresholds are set on seeds below 500000. A mistake matters if, at a point that the healthy bench
calls usable, it moves the corrected device by more than 0.01, or γ by more than 1 %, and by more
than three times the uncertainty that the healthy bench states. Only a failure counts as naming it.
"""

import argparse
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tests.benchmarks.wide_benches import MISTAKES, draw_bench, draw_design
from tests.checks.cases import verdicts_in_turn
from tests.wafer import changed
from vnacal.bench.probes.order import measuring_order
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.solver.solve import solve_raw

# Warnings that name why a usable point may be far from the truth.
CAUSES = ("whole turns", "sign of the reflect", "stops too low to give Ls", "does not fit")


def corrected(bench):
    result = solve_raw(bench.kit, bench.raw)
    return result, result.calibration().correct(bench.raw_device)


def healthy_outcome(seed):
    """'passed', 'doubted' for no reason, 'failed', or far off and 'warned' or 'silent'; and why."""
    bench = draw_bench(seed)
    result, device = corrected(bench)
    if not result.passed:
        return "failed", result.failures[0].message
    ratio = abs(device - bench.true_device) / abs(device_uncertainty(result, bench.raw_device))
    ratio = ratio.max(axis=(1, 2))[result.solution.quality.usable]
    if ratio.max() <= 10:
        doubts = [warning for warning in result.warnings if "contact resistance on" in warning]
        return ("doubted", doubts[0]) if doubts else ("passed", "")
    warned = any(cause in warning for cause in CAUSES for warning in result.warnings)
    return (
        "warned" if warned else "silent",
        f"{ratio.max():.0f} times at {(ratio > 10).sum()} points",
    )


def false_verdict(seed):
    """The first objection that a run of this healthy bench meets after a landing, if any."""
    bench = draw_bench(seed)
    kit = changed(bench.kit, standards=measuring_order(bench.kit))
    return next((finding.message for _, finding in verdicts_in_turn(kit, bench.raw) if finding), "")


def mistake_outcome(seed):
    """'alone', 'among others', 'unnamed', 'warned', 'missed', or None if harmless; and why."""
    bench = draw_bench(seed, MISTAKES[seed % len(MISTAKES)])
    if bench is None:
        return None, ""
    healthy = draw_bench(seed)
    (sound, expected), (result, device) = corrected(healthy), corrected(bench)
    allowed = np.maximum(3 * abs(device_uncertainty(sound, healthy.raw_device)), 0.01)
    moved = ~(abs(device - expected) <= allowed).all(axis=(1, 2))
    allowed = np.maximum(3 * abs(sound.solution.uncertainty.gamma), 0.01 * abs(sound.gamma))
    moved |= ~(abs(result.gamma - sound.gamma) <= allowed)
    if not sound.passed or not moved[sound.solution.quality.usable].any():
        return None, ""
    mistake = bench.mistake
    said = f"{sorted(mistake.culprits)} {mistake.detail}: {[e.message for e in result.failures]}"
    if result.passed:
        warned = any(f"'{name}'" in each for name in mistake.culprits for each in result.warnings)
        return "warned" if warned else "missed", said
    blamed = {name for each in result.failures for name in each.standards}
    if not (
        mistake.culprits <= blamed and any(mistake.words in e.message for e in result.failures)
    ):
        return "unnamed", said
    return "alone" if blamed == mistake.culprits else "among others", said


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--healthy", type=int, default=2000)
    parser.add_argument("--runs", type=int, default=500, help="healthy, judged at each landing")
    parser.add_argument("--mistakes", type=int, default=800)
    parser.add_argument("--first-seed", type=int, default=500000)
    args = parser.parse_args()
    healthy, counts, by_lines = Counter(), defaultdict(Counter), defaultdict(Counter)
    with ProcessPoolExecutor() as pool:
        seeds = range(args.first_seed, args.first_seed + args.healthy)
        for seed, (outcome, why) in zip(seeds, pool.map(healthy_outcome, seeds), strict=True):
            healthy[outcome] += 1
            if outcome != "passed":
                print(f"seed {seed}, healthy, {outcome}: {why}")
        seeds = range(args.first_seed, args.first_seed + args.runs)
        said = dict(zip(seeds, pool.map(false_verdict, seeds), strict=True))
        false_verdicts = [f"seed {seed}, in a run: {why}" for seed, why in said.items() if why]
        print(*false_verdicts, sep="\n")
        seeds = range(args.first_seed, args.first_seed + args.mistakes)
        for seed, (outcome, why) in zip(seeds, pool.map(mistake_outcome, seeds), strict=True):
            kind = MISTAKES[seed % len(MISTAKES)]
            counts[kind][outcome] += 1
            by_lines["one line" if draw_design(seed).lines == 1 else "more lines"][outcome] += 1
            if outcome in ("unnamed", "warned", "missed"):
                print(f"seed {seed}, {kind}, {outcome}: {why}")
    print(f"healthy benches: {dict(healthy)}")
    print(f"healthy runs with a false verdict: {len(false_verdicts)} of {args.runs}")
    columns = ("alone", "among others", "unnamed", "warned", "missed", None)
    print(f"{'':16}" + "".join(f"{column or 'harmless':>14}" for column in columns))
    total = sum(counts.values(), Counter())
    rows = {kind: counts[kind] for kind in MISTAKES} | by_lines | {"all": total}
    for kind, count in rows.items():
        print(f"{kind:16}" + "".join(f"{count[column]:14}" for column in columns))
    named, matter = total["alone"] + total["among others"], total.total() - total[None]
    print(f"{named} of {matter} mistakes that matter are named, and {total['warned']} in a warning")
    raise SystemExit(
        healthy["failed"] > 0.005 * args.healthy or healthy["silent"] > 0 or named < 0.97 * matter
    )


if __name__ == "__main__":
    main()
