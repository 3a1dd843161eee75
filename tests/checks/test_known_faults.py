"""Inputs that our simulator did not make, on which a verdict is easy to get wrong."""

import numpy as np
import pytest

import vnacal
from tests.benchmarks.verdicts import healthy_outcome, mistake_outcome
from tests.checks.cases import band, bench_raw, failures, keeping, only_failure, swap_sweeps
from tests.wafer import BENCH_NOISE, changed, measure, with_standard
from vnacal.files.raw import load_raw
from vnacal.files.touchstone import read_touchstone
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

SILICON, ISS = vnacal.load_kit("silicon"), vnacal.load_kit("iss")


def opened(folder):
    kit = vnacal.load_kit(folder / "kit.yaml")
    return kit, load_raw(kit, folder)


def device_error(result, folder):
    raw, truth = (read_touchstone(folder / name).s for name in ("dut.s2p", "truth/dut.s2p"))
    return abs(result.calibration().correct(raw) - truth)[result.solution.quality.usable].max()


@pytest.mark.parametrize(
    ("case", "error", "words"),
    [
        ("narrow-sweep", 1e-6, None),
        ("waveguide", 1e-6, None),
        ("pads-at-330-ghz", 0.02, None),
        ("100-ohm-lines", 0.02, None),
        ("slow-wave", 1e-6, None),
        ("narrow-sweep-offset", np.inf, "`offset`"),
        ("lines-below-the-noise", np.inf, "below the noise"),
    ],
)
def test_each_small_case_passes_and_is_right_or_says_why_not(shared_data, case, error, words):
    folder = shared_data / "cases" / case
    result = solve_raw(*opened(folder))
    assert result.passed and device_error(result, folder) < error
    said = [each for each in result.warnings if "poorly conditioned" not in each]
    assert any(words in each for each in said) if words else said == []


@pytest.mark.parametrize("step", [2, 5])
def test_a_verdict_does_not_depend_on_the_number_of_points(shared_data, step):
    kit, raw = opened(shared_data / "cases/100-ohm-lines")
    assert not failures(kit, band(raw, slice(None, None, step)))


@pytest.mark.parametrize("name", ["nist-lossy-40ghz", "nist-cpw-110ghz"])
def test_nists_sets_pass_from_their_files_as_published_down_to_one_line(shared_data, name):
    kit, raw = opened(shared_data / name)
    assert not failures(kit, raw)
    for line in kit.lines:
        assert not failures(keeping(kit, line.name), raw)


@pytest.mark.parametrize("name", ["fullwave-narrow", "fullwave-wide"])
def test_a_fit_that_ran_off_is_not_held_against_a_wafer_from_maxwells_equations(shared_data, name):
    result = solve_raw(*opened(shared_data / name))
    assert result.passed and not result.warnings


def with_nists(shared_data, *standards):
    folder = shared_data / "nist-cpw-110ghz"
    kit = vnacal.load_kit(folder / "kit.yaml")
    kept = [each for each in kit.standards if each.type != "load"]
    kit = changed(kit, standards=[*kept, *standards])
    return kit, load_raw(kit, folder)


def test_the_real_notch_of_nists_longest_line_is_named(shared_data):
    line = {"name": "L20", "type": "line", "length": 20e-3, "file": "CPWM_L20.s2p"}
    failure = only_failure(*with_nists(shared_data, line))
    assert (failure.kind, failure.standards) == ("notch", ("L20",))


@pytest.mark.parametrize(
    ("file", "looks"), [("RES0", "a load to ground"), ("ATT0", "an attenuator")]
)
def test_what_is_no_series_resistor_is_told_with_what_it_looks_like(shared_data, file, looks):
    resistor = {"name": "r", "type": "series-resistor", "dc_resistance": 50.0}
    failure = only_failure(*with_nists(shared_data, resistor | {"file": f"CPWM_{file}.s2p"}))
    assert f"'r' is no series resistor: it looks like {looks}" in failure.message


def test_a_reflect_that_an_offset_turns_by_90_degrees_is_not_taken_for_a_lifted_probe():
    raw = bench_raw(with_standard(SILICON, "short", offset=200e-6), np.linspace(70e9, 82e9, 41))
    result = solve_raw(SILICON, raw)
    assert result.passed and any("offset" in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(3))
def test_half_an_ohm_of_contact_on_the_resistor_is_named(seed):
    raw = bench_raw(seed=seed, resistor={"mistake": "poor-contact", "size": 0.5})
    said = " ".join(solve_raw(SILICON, raw).warnings)
    assert "contact" in said and "'resistor'" in said


def test_short_lines_give_a_model_that_calibrates_far_below_their_band():
    lengths = {"line1": 450e-6, "line2": 900e-6, "line3": 1800e-6, "thru": 200e-6}
    kit = keeping(SILICON, "line1", "line2", "line3")
    for name, length in lengths.items():
        kit = with_standard(kit, name, length=length)
    model = solve_raw(kit, measure(kit, np.geomspace(1e9, 110e9, 200), BENCH_NOISE).raw)
    later = measure(kit, np.geomspace(10e6, 3e9, 50), BENCH_NOISE, seed=1)
    result = solve_raw(kit, later.raw, Options(model=model))
    assert result.passed and result.solution.quality.usable.all()
    assert later.device_error(result.calibration()).max() < 0.003


def test_a_swapped_open_and_short_on_a_commercial_substrate_are_named():
    failure = only_failure(ISS, swap_sweeps(bench_raw(ISS), "open", "short"))
    assert (failure.kind, set(failure.standards)) == ("swapped", {"open", "short"})


@pytest.mark.parametrize(
    ("name", "mistake"),
    [("thru", "lifted"), ("short", "lifted"), ("load", "lifted"), ("load", "damaged-load")],
)
def test_a_bad_landing_on_a_commercial_substrate_is_named(name, mistake):
    failure = only_failure(ISS, bench_raw(ISS, **{name: {"mistake": mistake}}))
    assert (failure.kind, failure.standards) == (mistake, (name,))


def test_a_few_of_the_wide_benches():
    assert {healthy_outcome(seed)[0] for seed in range(16)} == {"passed"}
    outcomes = {mistake_outcome(seed)[0] for seed in range(16, 24)}
    assert "alone" in outcomes and not outcomes & {"missed", "unnamed"}


@pytest.mark.parametrize("seed", [2115, 3659, 4257, 5478])
def test_healthy_benches_whose_low_end_is_noise_pass(seed):
    assert healthy_outcome(seed) == ("passed", "")


@pytest.mark.parametrize("seed", [1012, 1130, 1296, 1443, 100275, 100699])
def test_mistakes_that_only_just_show_are_named(seed):
    assert mistake_outcome(seed)[0] in ("alone", "among others")


def test_a_weak_point_that_took_the_other_root_is_not_called_usable():
    assert healthy_outcome(401334) == ("passed", "")
