import re

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, start_lab, terms_differ
from tests.wafer import changed, log_grid, measure
from vnacal.bench.tasks.push_agreement import compare_corrections

DIALECTS = ["pna", "vectorstar", "zna"]


@pytest.fixture
def anonymous(tmp_path, no_report):
    """A result of files that name no analyzer."""
    raw = measure(KIT, log_grid(48)).write(tmp_path / "raw")
    vnacal.solve(KIT, raw, tmp_path / "solved")
    return tmp_path / "solved"


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_push_sets_the_results_axis_and_an_undo_brings_all_back(dialect, anonymous):
    with start_lab(dialect=dialect) as lab:
        lab.inject("user-calibration")
        terms, axis = lab.analyzer.active_terms, lab.analyzer.frequency_hz
        bench = bench_of(lab, sweep={"points": 11, "spacing": "linear", "power": -20})
        pushed = vnacal.push(anonymous, bench, calibration="mtrl")
        assert pushed.verified and re.fullmatch(r"silicon_\d{8}_\d{4}(_[0-9a-f]{8})?", pushed.name)
        wanted = vnacal.load_result(anonymous).calibration("mtrl")
        assert terms_differ(lab.analyzer.active_terms, wanted.twelve_terms()) < 1e-6
        np.testing.assert_allclose(lab.analyzer.frequency_hz, wanted.frequency_hz, rtol=1e-6)
        assert set(lab.analyzer.state.power_dbm.values()) == {-20}

        assert "active again" in vnacal.undo_push(anonymous, bench)
        assert terms_differ(lab.analyzer.active_terms, terms) == 0
        np.testing.assert_array_equal(lab.analyzer.frequency_hz, axis)
        assert lab.analyzer.state.continuous
        with pytest.raises(vnacal.InputError, match="no push to undo"):
            vnacal.undo_push(anonymous, bench)


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (("swap-ports",), "differs from the host's"),
        (("swap-load-match",), "differs from the host's"),
        (("drop-after-term", 7), "upload failed"),
        (("corrupt-term", 3), "read back wrong"),
    ],
)
def test_a_failed_push_puts_back_the_earlier_calibration(dialect, fault, cause, anonymous):
    with start_lab(dialect=dialect, noise=1e-4) as lab:
        lab.inject("user-calibration")
        before = lab.analyzer.active_terms
        lab.inject(*fault)
        with pytest.raises(vnacal.InstrumentFault, match=f"{cause}.*active again") as failure:
            vnacal.push(anonymous, bench_of(lab))
        assert str(failure.value).count(" is active") == 1
        lab.clear_faults()
        assert terms_differ(lab.analyzer.active_terms, before) == 0
        assert lab.analyzer.state.continuous
        assert not (anonymous / "undo.json").exists()


def test_a_failed_push_leaves_the_undo_of_the_good_one_before_it(lab, result):
    vnacal.push(result, bench_of(lab))
    lab.inject("refuse-term")
    with pytest.raises(vnacal.InstrumentFault):
        vnacal.push(result, bench_of(lab))
    vnacal.undo_push(result, bench_of(lab))
    assert lab.analyzer.calibration_name == "UserCal"


def test_the_push_of_a_run_is_undone_by_its_result(lab, recorded, tmp_path, no_report):
    vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab), model=recorded)
    with start_lab(dialect="zna") as other, pytest.raises(vnacal.InputError, match="N5227B"):
        vnacal.undo_push(tmp_path, bench_of(other))
    vnacal.undo_push(tmp_path / "result", bench_of(lab))
    assert lab.analyzer.calibration_name == "UserCal"


@pytest.mark.parametrize("place", ["short", "capacitor", None])
def test_a_push_on_what_does_not_transmit_says_that_it_is_not_verified(place, lab, result):
    lab.land(place) if place else lab.lift()
    operator = Script()
    assert not vnacal.push(vnacal.load_result(result), bench_of(lab), operator=operator).verified
    assert "NOT verified" in operator.said("warning")


def test_a_result_of_another_analyzer_or_other_ports_needs_force(result):
    with start_lab(dialect="zna") as other:
        with pytest.raises(vnacal.InputError, match="measured on the Keysight"):
            vnacal.push(result, bench_of(other))
        assert other.analyzer.active_terms is None
        assert vnacal.push(result, bench_of(other), force=True).verified
    with start_lab(analyzer_seed=1) as twin, pytest.raises(vnacal.InputError, match="SIMULATED-1"):
        vnacal.push(result, bench_of(twin))
    with start_lab(ports=(2, 1)) as lab, pytest.raises(vnacal.InputError, match=r"ports \[2, 1\]"):
        vnacal.push(
            result, bench_of(lab, analyzer={"resource": lab.analyzer_resource, "ports": [2, 1]})
        )


def test_a_push_warns_of_what_its_verification_cannot_show(lab, anonymous, result):
    def warnings(folder, **sweep):
        operator = Script()
        vnacal.push(folder, bench_of(lab, sweep=sweep), operator=operator)
        return operator.said("warning")

    assert "do not say which analyzer" in warnings(anonymous)
    assert "measured at -15.0 dBm" in warnings(result, power=-35)
    assert warnings(result) == ""


def test_a_result_without_switch_terms_needs_force(lab, tmp_path):
    raw = measure(KIT, log_grid(48)).write(tmp_path)
    solved = vnacal.solve(changed(KIT, switch_terms=None), raw)
    with pytest.raises(vnacal.InputError, match="no switch terms"):
        vnacal.push(solved, bench_of(lab), push_failed=True)


@pytest.mark.parametrize("points", [2, 11, 512])
@pytest.mark.parametrize("noise", [0, 1e-4, 1e-3])
def test_the_tolerance_follows_the_noise(points, noise):
    rng, everywhere = np.random.default_rng(0), np.ones(points, dtype=bool)
    for _ in range(20):
        sweeps = 0.5 + noise * rng.standard_normal((3, points, 2, 4)).view(complex)
        found = compare_corrections(sweeps[:2], sweeps[2], everywhere)
        assert found.agrees and found.conclusive
        wrong = sweeps[2] + 30 * noise + 2e-4
        assert not compare_corrections(sweeps[:2], wrong, everywhere).agrees


def test_too_much_noise_verifies_nothing():
    sweeps = 0.5 + 0.02 * np.random.default_rng(0).standard_normal((3, 64, 2, 4)).view(complex)
    assert not compare_corrections(sweeps[:2], sweeps[2], np.ones(64, dtype=bool)).conclusive


def test_a_few_points_of_very_unequal_noise_raise_no_false_alarm():
    rng, noise = np.random.default_rng(0), np.geomspace(1e-5, 1e-2, 6)[:, None, None]
    for _ in range(300):
        sweeps = 0.5 + noise * rng.standard_normal((3, 6, 2, 4)).view(complex)
        assert compare_corrections(sweeps[:2], sweeps[2], np.ones(6, dtype=bool)).agrees
