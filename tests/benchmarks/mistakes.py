"""How often the checks name a mistake rightly, and how often they fail a healthy run.

python -m tests.benchmarks.mistakes [--runs 200] [--first-seed 0] [--points 512]
"""

import argparse
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from tests.checks.cases import (
    SWITCH_MISTAKES,
    swap_sweeps,
    verdicts_in_turn,
    with_switch_mistake,
)
from tests.wafer import BENCH_NOISE, changed, log_grid, measure, with_standard
from vnacal.bench.probes.order import measuring_order
from vnacal.files.kit import Kit, load_kit
from vnacal.files.raw import RawSet
from vnacal.solver.solve import solve_raw

LANDINGS = ("lifted", "poor-contact", "notch", "wrong-standard", "same-again")
KINDS = (*LANDINGS, "swapped files", "mistyped length", "mistyped Rdc", "switch terms")
SWITCH_WORDS = dict(zip(SWITCH_MISTAKES, ("swapped", "left out", "twice"), strict=True))


@dataclass
class Case:
    kit: Kit
    raw: RawSet
    culprits: set = field(default_factory=set)
    words: str = ""  # what the message must say, where no standard is to be measured again
    label: str = ""

    def is_named_by(self, findings):
        """One finding, which names all the culprits and nothing else."""
        return (
            len(findings) == 1
            and set(findings[0].standards) == self.culprits
            and self.words in findings[0].message
        )


def draw(kind, seed, frequency_hz):
    """A run of a shipped kit on an analyzer of its own, with one mistake unless `kind` is None."""
    rng = np.random.default_rng([seed, 1])
    kit = load_kit(("silicon", "quartz")[rng.integers(2)])
    order = measuring_order(kit)
    kit = changed(kit, standards=order)
    names = [each.name for each in order]
    # Nothing comes before the thru, and a resonator to ground does nothing to a short.
    exempt = {"same-again": "thru", "notch": "short"}.get(kind)
    name, other = (str(n) for n in rng.permutation([n for n in names if n != exempt])[:2])
    landing = {"mistake": kind, "port": int(rng.integers(1, 3)), "other": other}
    if kind == "poor-contact":
        landing["size"] = float(2 * 10 ** rng.uniform())
    mistakes = {name: landing} if kind in LANDINGS else {}
    raw = measure(
        kit, frequency_hz, BENCH_NOISE, seed=seed, analyzer_seed=seed, mistakes=mistakes
    ).raw
    if kind is None:
        return Case(kit, raw)
    if kind in LANDINGS:
        return Case(kit, raw, {name}, label=f"{name} {landing}")
    if kind == "swapped files":
        return Case(kit, swap_sweeps(raw, name, other), {name, other}, label=f"{name}, {other}")
    return _mistyped(kind, kit, raw, rng)


def _mistyped(kind, kit, raw, rng):
    if kind == "mistyped length":
        line = (kit.thru, *kit.lines)[rng.integers(1 + len(kit.lines))]
        error = rng.choice([-1, 1]) * rng.uniform(200e-6, 900e-6)
        length = line.length + (error if line.length + error > 0 else -error)
        kit = with_standard(kit, line.name, length=float(length))
        return Case(kit, raw, {line.name}, label=f"{line.name} as {length:.6f} m")
    if kind == "mistyped Rdc":
        resistance = float(kit.resistor.dc_resistance * rng.choice([0.1, 10]))
        return Case(kit.with_dc_resistance(resistance), raw, words="Rdc", label=f"{resistance}")
    mistake = SWITCH_MISTAKES[rng.integers(3)]
    return Case(kit, with_switch_mistake(raw, mistake), words=SWITCH_WORDS[mistake], label=mistake)


def first_verdict(case):
    """'at once', 'later', 'unsure', 'wrong' or 'none', for the first verdict that objects."""
    for name, finding in verdicts_in_turn(case.kit, case.raw):
        if finding is not None:
            if not case.is_named_by([finding]):
                is_among = case.culprits and case.culprits < set(finding.standards)
                return "unsure" if is_among else "wrong"
            return "at once" if name in case.culprits else "later"
    return "none"


def study(seeds, frequency_hz):
    """Counts by kind of mistake, None for the healthy runs, and a line on each miss."""
    counts, misses = defaultdict(Counter), []
    for seed in seeds:
        for kind in (None, KINDS[seed % len(KINDS)]):
            case = draw(kind, seed, frequency_hz)
            failures = solve_raw(case.kit, case.raw).failures
            right = case.is_named_by(failures) if kind else not failures
            verdict = first_verdict(case) if kind in (None, *LANDINGS) else "-"
            counts[kind].update(["runs", verdict, *["right"] * right])
            if not right or verdict == "wrong" or (kind and verdict == "none"):
                said = " | ".join(failure.message for failure in failures)
                misses.append(f"seed {seed}, {kind}, {case.label}: verdict {verdict}; {said}")
    return counts, misses


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=200, help="healthy, and as many with a mistake")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--points", type=int, default=512)
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.runs)
    counts, misses = study(seeds, log_grid(args.points))
    healthy = counts.pop(None)
    total = sum(counts.values(), Counter())
    columns = ("runs", "right", "at once", "later", "unsure", "wrong", "none")
    print(f"{'':16}{'after solving':>18}{'first verdict after a sweep':>36}")
    print(f"{'mistake':16}" + "".join(f"{column:>9}" for column in columns))
    for kind, count in (*((kind, counts[kind]) for kind in KINDS), ("all", total)):
        print(f"{kind:16}" + "".join(f"{count[column]:9}" for column in columns))
    failed = healthy["runs"] - healthy["right"]
    print(f"healthy: {failed} of {healthy['runs']} fail, {healthy['wrong']} get a false verdict")
    print(*misses, sep="\n")
    raise SystemExit(total["right"] < 0.95 * total["runs"] or failed > 0.01 * healthy["runs"])


if __name__ == "__main__":
    main()
