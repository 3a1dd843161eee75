"""Mistakes made on raw data, and the verdicts that a guided run would give on it."""

from dataclasses import replace

from vnacal.maths.error_model import SwitchTerms, remove_switch_terms
from vnacal.solving.checks import judge_landing
from vnacal.solving.measured import switch_terms_of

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


def verdicts(kit, raw):
    """By standard, in a run's order: thru, the others at its spacing, then the lines."""
    taken, found = {}, {}
    order = sorted(kit.standards, key=lambda each: (each.type != "thru", each.length or 0))
    for name in (each.name for each in order if each.name in raw.sweeps):
        taken[name] = raw.sweeps[name][0]
        found[name] = judge_landing(kit, name, raw.frequency_hz, taken, switch_terms_of(raw))
    return found
