"""After solving: the standard that was measured wrongly is named, and no other."""

from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.mistakes import KINDS, draw, study
from tests.benchmarks.wide_benches import draw_bench
from tests.checks.cases import (
    bench_raw,
    failures,
    keeping,
    only_failure,
    swap_sweeps,
    with_sweeps,
)
from tests.wafer import changed, log_grid, with_standard
from vnacal.files.kit import load_kit
from vnacal_simulators import silicon

SILICON = load_kit("silicon")
ONE_OF_EACH = ["thru", "line1", "line6", "short", "resistor", "capacitor"]
W_BAND = np.linspace(75e9, 110e9, 71)


@pytest.fixture(scope="module")
def raw():
    return bench_raw()


@pytest.mark.parametrize(
    "pair",
    [
        ("line2", "line3"),
        ("line1", "line6"),
        ("thru", "line1"),
        ("resistor", "capacitor"),
        ("short", "capacitor"),
        ("thru", "resistor"),
        ("line4", "short"),
    ],
)
def test_swapped_files_are_named_as_a_pair(raw, pair):
    failure = only_failure(SILICON, swap_sweeps(raw, *pair))
    assert set(failure.standards) == set(pair)
    assert "swapped" in failure.message


@pytest.mark.parametrize("lines", [("line1",), ("line1", "line4"), ("line1", "line3", "line5")])
def test_a_swap_is_found_among_few_lines(lines):
    kit = keeping(SILICON, *lines)
    pair = ("thru", *lines)[-2:]
    assert set(only_failure(kit, swap_sweeps(bench_raw(kit), *pair)).standards) == set(pair)


def test_1600_typed_as_1060_is_named_with_its_measured_length():
    true = with_standard(SILICON, "line2", length=1600e-6)
    failure = only_failure(with_standard(true, "line2", length=1060e-6), bench_raw(true))
    assert failure.standards == ("line2",)
    assert "measures 1.6 mm" in failure.message
    assert "1.06 mm" in failure.message


def test_two_lines_and_no_estimate_cannot_tell_which_length_is_wrong():
    kit = changed(keeping(SILICON, "line1", "line4"), permittivity_estimate=None)
    failure = only_failure(with_standard(kit, "line1", length=1.4e-3), bench_raw(kit))
    assert "line1" in failure.standards
    assert "cannot tell" in failure.message


def test_lengths_in_the_wrong_unit_fail():
    kit = keeping(SILICON, "line1")
    assert only_failure(with_standard(kit, "line1", length=1.0), bench_raw(kit)).kind == "length"


@pytest.mark.parametrize(
    ("name", "other"),
    [
        ("line3", "line2"),
        ("line2", "line3"),
        ("line1", "thru"),
        ("thru", "line1"),
        ("thru", "resistor"),
        ("resistor", "thru"),
        ("capacitor", "resistor"),
        ("capacitor", "short"),
        ("short", "capacitor"),
    ],
)
def test_one_standard_under_two_names_names_the_missing_one(raw, name, other):
    landed_again = bench_raw(**{name: {"mistake": "wrong-standard", "other": other}})
    for twice in (landed_again, with_sweeps(raw, **{name: raw.sweeps[other]})):
        failure = only_failure(SILICON, twice)
        assert failure.standards == (name,)
        assert f"looks like '{other}'" in failure.message


@pytest.mark.parametrize("port", [1, 2])
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_lifted_probe_is_named_with_its_port(name, port):
    failure = only_failure(SILICON, bench_raw(**{name: {"mistake": "lifted", "port": port}}))
    assert (failure.kind, failure.standards) == ("lifted", (name,))
    assert f"port {port}" in failure.message


@pytest.mark.parametrize("port", [1, 2])
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_poor_contact_is_named(name, port):
    landing = {"mistake": "poor-contact", "port": port, "size": 3.0}
    failure = only_failure(SILICON, bench_raw(**{name: landing}))
    assert (failure.kind, failure.standards) == ("poor-contact", (name,))
    assert f"port {3 - port}" not in failure.message
    told = float(failure.message.split("about ")[1].split()[0])
    # A lumped standard shows it only at high frequency, where the pad's capacitance magnifies it.
    assert told == pytest.approx(3, rel=0.6 if name in ("resistor", "capacitor") else 0.25)


@pytest.mark.parametrize("mistake", ["lifted", "notch"])
def test_the_named_line_can_be_measured_again_alone(raw, mistake):
    spoiled = bench_raw(line3={"mistake": mistake})
    failure = only_failure(SILICON, spoiled)
    assert (failure.kind, failure.standards) == (mistake, ("line3",))
    assert not failures(SILICON, with_sweeps(spoiled, line3=raw.sweeps["line3"]))
    assert not failures(SILICON.without("line3"), spoiled)


def test_a_notch_one_point_wide_is_found_in_a_long_sweep():
    kit = keeping(SILICON, "line1", "line4").without("resistor", "capacitor")
    raw = bench_raw(kit, np.linspace(1e9, 110e9, 2001))
    raw.sweeps["line4"][0, 1234, [0, 1], [1, 0]] *= 10 ** (-30 / 20)
    failure = only_failure(kit, raw)
    assert failure.standards == ("line4",)
    assert "68.25 GHz" in failure.message


def test_a_device_in_place_of_a_line_is_named():
    raw = bench_raw(line2={"mistake": "wrong-standard", "other": "dut"})
    assert only_failure(SILICON, raw).standards == ("line2",)


def test_a_line_that_reflects_is_named(raw):
    damaged = raw.sweeps["line3"].copy()
    damaged[..., 0, 0] += 0.08j * np.exp(-2j * np.pi * raw.frequency_hz * 1e-9)
    failure = only_failure(SILICON, with_sweeps(raw, line3=damaged))
    assert (failure.kind, failure.standards) == ("odd-standard", ("line3",))


def test_two_mistakes_are_both_named():
    raw = bench_raw(line2={"mistake": "lifted"}, line5={"mistake": "poor-contact"})
    assert [each.standards for each in failures(SILICON, raw)] == [("line2",), ("line5",)]


def test_an_open_declared_as_a_short_is_named():
    failure = only_failure(SILICON, bench_raw(with_standard(SILICON, "short", kind="open")))
    assert failure.standards == ("short",)
    assert "like an open" in failure.message


def test_a_short_and_an_open_swapped():
    extra = {"name": "open", "type": "reflect", "kind": "open"}
    kit = changed(SILICON, standards=[*SILICON.standards, extra])
    raw = bench_raw(kit)
    assert not failures(kit, raw)
    assert set(only_failure(kit, swap_sweeps(raw, "short", "open")).standards) == {"short", "open"}
    lines_only = kit.without("resistor", "capacitor")
    assert (
        "cannot tell"
        in only_failure(lines_only, with_sweeps(raw, open=raw.sweeps["short"])).message
    )


@pytest.mark.parametrize("mistake", ["lifted", "poor-contact"])
def test_a_bad_short_is_named_in_a_kit_of_lines_alone(mistake):
    kit = SILICON.without("resistor", "capacitor")
    assert only_failure(kit, bench_raw(kit, short={"mistake": mistake})).standards == ("short",)


@pytest.mark.parametrize("mistake", ["lifted", "poor-contact", "wrong-standard"])
@pytest.mark.parametrize("name", ["line3", "short"])
def test_mistakes_are_named_in_a_sweep_that_starts_at_75_ghz(name, mistake):
    # Here the short is nearly a quarter wave from the tips, so a contact carries little current.
    raw = bench_raw(SILICON, W_BAND, **{name: {"mistake": mistake, "size": 15.0}})
    assert only_failure(SILICON, raw).standards == (name,)


def test_a_calibration_with_no_usable_point_fails():
    kit = keeping(SILICON, "line1")
    failure = only_failure(kit, bench_raw(kit, np.linspace(1e8, 2e9, 20)))
    assert (failure.kind, failure.standards) == ("unusable", ())


def test_sweeps_of_noise_fail(raw):
    rng = np.random.default_rng(0)
    noise = {n: rng.normal(size=(*s.shape[:-1], 4)).view(complex) for n, s in raw.sweeps.items()}
    assert failures(SILICON, replace(raw, sweeps=noise))


def test_a_small_study_names_every_kind_of_mistake():
    counts, misses = study(range(len(KINDS)), log_grid(96))
    assert all(count["right"] == count["runs"] for count in counts.values()), misses


@pytest.mark.parametrize("other", ["thru", "line1", "line4"])
def test_a_25_ohm_resistor_is_told_from_a_line(other):
    kit = SILICON.with_dc_resistance(25.0)
    failure = only_failure(kit, swap_sweeps(bench_raw(kit), "resistor", other))
    assert set(failure.standards) == {"resistor", other}


@pytest.mark.parametrize("port", [1, 2])
@pytest.mark.parametrize("lines", [("line1",), ("line1", "line2")])
def test_a_large_contact_is_named_in_a_kit_of_few_lines(lines, port):
    kit, landing = keeping(SILICON, *lines), {"mistake": "poor-contact", "port": port, "size": 20.0}
    assert only_failure(kit, bench_raw(kit, **{lines[-1]: landing})).standards == lines[-1:]


def test_a_sound_resistor_is_not_blamed_once_the_thru_is_set_aside():
    inductance = silicon().line_inductance_h_per_m * 1.6**2
    kit = keeping(SILICON, "line1").with_dc_resistance(40.0)
    raw = bench_raw(kit, substrate=replace(silicon(), line_inductance_h_per_m=inductance))
    failure = only_failure(kit, swap_sweeps(raw, "thru", "capacitor"))
    assert set(failure.standards) == {"thru", "capacitor"}


@pytest.mark.parametrize(
    ("seed", "mistake"),
    [
        (100642, "notch"),  # among the deep ripples of badly matched lines
        (101426, "notch"),
        (100963, "wrong standard"),  # an open far enough along a lossy line could be anything
        (100892, "swapped files"),  # the only line then has gain
        (100388, "swapped files"),
    ],
)
def test_a_mistake_on_an_unusual_bench_is_named(seed, mistake):
    bench = draw_bench(seed, mistake)
    failure = only_failure(bench.kit, bench.raw)
    assert set(failure.standards) == bench.mistake.culprits


def test_the_noise_of_a_lifted_thru_is_not_taken_for_notches():
    case = draw("lifted", 5022, log_grid(512))
    failure = only_failure(case.kit, case.raw)
    assert (failure.kind, failure.standards) == ("lifted", ("thru",))
