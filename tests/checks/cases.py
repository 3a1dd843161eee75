"""Mistakes made on raw data, and the verdicts that a guided run would give on it."""

from dataclasses import replace

from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.checks import judge_landing
from vnacal.files.kit import load_kit
from vnacal.maths.error_model import SwitchTerms, remove_switch_terms
from vnacal.solution.corrections import RawCorrections
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

SWITCH_MISTAKES = ("swapped", "left out", "applied twice")


def with_sweeps(raw, **sweeps):
    return replace(raw, sweeps=raw.sweeps | sweeps)


def swap_sweeps(raw, first, second):
    return with_sweeps(raw, **{first: raw.sweeps[second], second: raw.sweeps[first]})


def with_switch_mistake(raw, mistake):
    if mistake == "swapped":
        return replace(raw, switch_terms=raw.switch_terms[::-1])
    if mistake == "left out":
        return replace(raw, switch_terms=None)
    terms = SwitchTerms(*raw.switch_terms)
    return with_sweeps(raw, **{n: remove_switch_terms(s, terms) for n, s in raw.sweeps.items()})


def verdicts_in_turn(kit, raw):
    """By standard, in a run's order: thru, the others at its spacing, then the lines."""
    taken, terms = {}, RawCorrections.of(raw).switch_terms
    order = sorted(kit.standards, key=lambda each: (each.type != "thru", each.length or 0))
    for name in (each.name for each in order if each.name in raw.sweeps):
        taken[name] = raw.sweeps[name][0]
        yield name, judge_landing(kit, name, raw.frequency_hz, taken, terms)


def verdicts(kit, raw):
    return dict(verdicts_in_turn(kit, raw))


def band(raw, points):
    """The sweeps at some of their points."""
    return replace(
        raw,
        frequency_hz=raw.frequency_hz[points],
        sweeps={name: s[:, points] for name, s in raw.sweeps.items()},
        switch_terms=raw.switch_terms and tuple(term[points] for term in raw.switch_terms),
    )


def bench_raw(kit="silicon", frequency_hz=None, *, seed=7, substrate=None, **mistakes):
    """With bench noise. Each further keyword is a standard, with its keywords for `Setup.land`."""
    return measure(
        kit,
        log_grid(96) if frequency_hz is None else frequency_hz,
        BENCH_NOISE,
        seed=seed,
        analyzer_seed=seed,
        substrate=substrate,
        mistakes=mistakes,
    ).raw


def failures(kit, raw, **options):
    return solve_raw(load_kit(kit), raw, Options(**options)).failures


def only_failure(kit, raw, **options):
    """The one failure, whose message must quote each standard that it lists."""
    (failure,) = failures(kit, raw, **options)
    assert all(f"'{name}'" in failure.message for name in failure.standards)
    return failure


def keeping(kit, *lines):
    """The kit with only these of its lines."""
    kit = load_kit(kit)
    return kit.without(*(line.name for line in kit.lines if line.name not in lines))
