"""The verdict after each sweep."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.benchmarks.mistakes import KINDS, draw, first_verdict
from tests.benchmarks.verdicts import false_verdict
from tests.checks.cases import bench_raw, verdicts, verdicts_in_turn
from tests.wafer import log_grid, measure
from vnacal.checks import judge_landing
from vnacal.files.kit import load_kit
from vnacal.solution.corrections import RawCorrections
from vnacal_simulators import Imperfections

SILICON = load_kit("silicon")
NAMES = [standard.name for standard in SILICON.standards]


def first_objection(**mistakes):
    found = verdicts_in_turn(SILICON, bench_raw(**mistakes))
    return next((name, finding) for name, finding in found if finding)


def judge(raw, *order):
    sweeps = {name: raw.sweeps[name][0] for name in order}
    return judge_landing(
        SILICON, order[-1], raw.frequency_hz, sweeps, RawCorrections.of(raw).switch_terms
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_lifted_probe_is_caught_at_once(name):
    when, finding = first_objection(**{name: {"mistake": "lifted"}})
    assert (when, finding.kind, finding.standards) == (name, "lifted", (name,))


@pytest.mark.parametrize(
    ("name", "when"),
    [
        ("thru", "short"),
        ("short", "short"),
        ("resistor", "line1"),
        ("capacitor", "line1"),  # until then it could be the gap's own loss
        ("line1", "line1"),
        ("line4", "line4"),
    ],
)
def test_a_poor_contact_is_caught_as_soon_as_the_data_shows_it(name, when):
    caught, finding = first_objection(**{name: {"mistake": "poor-contact"}})
    assert (caught, finding.kind, finding.standards) == (when, "poor-contact", (name,))


@pytest.mark.parametrize(
    ("name", "other", "when", "kind"),
    [
        ("short", "thru", "short", "same-again"),
        ("resistor", "short", "resistor", "same-again"),
        ("capacitor", "resistor", "capacitor", "same-again"),
        ("line3", "line2", "line3", "same-again"),
        ("short", "capacitor", "short", "wrong-standard"),
        ("resistor", "capacitor", "resistor", "wrong-standard"),
        ("line1", "thru", "line1", "wrong-standard"),
        ("line1", "line2", "line1", "wrong-standard"),
        ("line2", "line5", "line2", "wrong-standard"),
        ("thru", "resistor", "short", "wrong-standard"),
        ("thru", "line1", "resistor", "wrong-standard"),
    ],
)
def test_a_wrong_standard_is_told_with_what_it_looks_like(name, other, when, kind):
    caught, finding = first_objection(**{name: {"mistake": "wrong-standard", "other": other}})
    assert (caught, finding.kind, finding.standards) == (when, kind, (name,))
    assert f"looks like '{other}'" in finding.message


def test_an_accepted_fault_does_not_hide_a_new_one():
    raw = bench_raw(line1={"mistake": "lifted"}, line3={"mistake": "notch"})
    found = verdicts(SILICON, raw)
    assert found["line2"].standards == ("line1",)
    assert found["line3"].standards == ("line3",)


def test_going_back_to_the_thru_judges_it_against_the_rest():
    order = ("short", "resistor", "line1", "line2", "thru")
    assert judge(bench_raw(), *order) is None
    again = judge(bench_raw(thru={"mistake": "wrong-standard", "other": "line2"}), *order)
    assert (again.kind, again.standards) == ("same-again", ("thru",))


@given(
    order=st.lists(st.sampled_from(NAMES), min_size=1, unique=True),
    points=st.sampled_from([1, 2, 3, 9, 70]),
    fills=st.lists(st.sampled_from([None, 0, 1, np.nan, np.inf, 1e200, "noise"]), min_size=1),
)
def test_no_data_makes_it_raise(order, points, fills):
    raw = bench_raw(frequency_hz=np.linspace(1e9, 110e9, points))
    rng = np.random.default_rng(points)
    for name, fill in zip(order, fills, strict=False):
        if fill is not None:
            noise = rng.normal(size=(points, 2, 4)).view(complex)
            raw.sweeps[name][0] = noise if fill == "noise" else fill
    finding = judge(raw, *order)
    assert finding is None or set(finding.standards) <= set(order)


@pytest.mark.parametrize(
    "seed",
    [
        1003,  # the second line twice: only the permittivity estimate says which is wrong
        2011,
        1045,  # 12 Ω on the thru, which fits nearly as well as a probe lifted from the short
        1126,
    ],
)
def test_the_first_verdict_blames_one_standard_where_few_have_been_measured(seed):
    case = draw(KINDS[seed % len(KINDS)], seed, log_grid(512))
    assert first_verdict(case) in ("at once", "later")


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("kit", "third"), [("silicon", "capacitor"), ("iss", "open")])
def test_a_thru_a_short_and_an_open_draw_no_verdict_though_they_set_no_impedance(kit, third, seed):
    noisy = Imperfections(1e-3, 1e-6, 0.01)
    taken = measure(kit, log_grid(201), noisy, seed=12 * seed + 8, analyzer_seed=seed)
    sweeps = {name: taken.raw.sweeps[name][0] for name in ("thru", "short", third)}
    terms = RawCorrections.of(taken.raw).switch_terms
    assert judge_landing(taken.kit, third, taken.frequency_hz, sweeps, terms) is None


@pytest.mark.parametrize(
    "seed",
    [
        95,  # the first fit stops short of its minimum
        442,  # and so makes a landing look poor
        116,  # or a ripple look like a notch
        58,  # large pads look like an offset of the open
        168,  # a lossy line is as slow as the next one would be
    ],
)
def test_a_healthy_run_on_an_unusual_bench_draws_no_verdict(seed):
    assert not false_verdict(seed)


def test_a_thru_in_the_capacitors_place_is_not_taken_for_a_notch_in_the_thru():
    raw = bench_raw(capacitor={"mistake": "wrong-standard", "other": "thru"})
    finding = judge(raw, "thru", "short", "capacitor")
    assert (finding.kind, finding.standards) == ("wrong-standard", ("capacitor",))


@pytest.mark.parametrize("seed", range(4))
def test_a_short_that_is_measured_twice_is_told_as_that_first(seed):
    raw = bench_raw(seed=seed, capacitor={"mistake": "wrong-standard", "other": "short"})
    finding = judge(raw, "thru", "short", "capacitor")
    assert (finding.kind, finding.standards[0]) == ("same-again", "capacitor")
