"""LRRM, SOLT and SOLR through the solver, on the simulator."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vnacal
from tests.calibrations.helpers import LUMPED, at_tips, iss_with, scikit_rf, with_loads
from tests.maths.synthetic import network
from tests.wafer import BENCH_NOISE, changed, log_grid, measure
from vnacal.calibrations import reduced_kit
from vnacal.results.summary import headline
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

WIDE = np.linspace(0.5e9, 110e9, 64)
LOSSY_THRU = {"length": "1 mm", "delay": "5 ps", "loss": "0.5 dB", "loss_at": "40 GHz"}
TIPS = {"offset": "probe-tips"}
NO_COEFFICIENTS = {
    "open": {"capacitance": None},
    "short": {"inductance": None},
    "load": {"inductance": None},
}


def lossy_kit():
    return iss_with(thru=LOSSY_THRU, open=TIPS, short=TIPS, load=TIPS)


def error_at_tips(taken, calibration):
    return abs(calibration.correct(taken.device()[0]) - at_tips(taken, "dut")).max()


@pytest.mark.parametrize(
    ("kit", "grid"),
    [
        (iss_with, WIDE),
        (lambda: iss_with(short={"inductance": "-6 pH"}, load={"inductance": "-15 pH"}), WIDE),
        (lambda: iss_with(load={"dc_resistance": [45.0, 53.0]}), log_grid(40)),
        (lossy_kit, WIDE),
        (lossy_kit, np.linspace(90e9, 92e9, 11)),
        (iss_with, np.linspace(108e9, 110e9, 11)),
    ],
)
def test_each_is_exact_and_agrees_with_scikit_rf(kit, grid):
    taken = measure(kit(), grid, analyzer_seed=3)
    result, raw = solve_raw(taken.kit, taken.raw), taken.device()[0]
    assert result.passed and result.calibrations == LUMPED
    found = result.solution.figures["lrrm"]["load_inductance_h"]
    assert found == pytest.approx(taken.kit.load.inductance, abs=1e-16)
    for name in LUMPED:
        assert error_at_tips(taken, result.calibration(name)) < 1e-9
        theirs = scikit_rf(name, taken).apply_cal(network(grid, raw)).s
        assert_allclose(result.calibration(name).correct(raw), theirs, atol=1e-6, err_msg=name)


def test_lrrm_needs_no_coefficient_and_states_the_inductance_that_it_finds():
    taken = measure("iss", WIDE, BENCH_NOISE, seed=1)
    result = solve_raw(iss_with(**NO_COEFFICIENTS), taken.raw)
    figures = result.solution.figures["lrrm"]
    assert result.passed and not result.warnings and result.calibrations == ("lrrm",)
    assert (
        abs(figures["load_inductance_h"] + 3.5e-12) < 2 * figures["load_inductance_std_h"] < 2e-12
    )
    assert "±" in headline(result)["Load's inductance"]
    assert error_at_tips(taken, result.calibration()) < 0.02
    assert abs(result.solution.standard_model("open") - at_tips(taken, "open")).max() < 0.03


def test_lrrm_says_when_the_open_cannot_determine_the_inductance(tmp_path):
    ideal_at_centre = {"in_air": False, "capacitance": "10 fF"}
    taken = measure(iss_with(open=ideal_at_centre), WIDE, BENCH_NOISE)
    raw = taken.write(tmp_path / "raw")
    result = vnacal.solve(iss_with(open=ideal_at_centre, load={"inductance": None}), raw)
    assert result.solution.figures["lrrm"]["load_inductance_h"] is None
    assert any("inductance is not determined" in each for each in result.warnings)
    told = vnacal.apply(result, raw / "dut.s2p", tmp_path / "out").warnings
    assert any("inductance is not determined" in each for each in told)
    assert not vnacal.solve(taken.kit, raw).warnings


def test_lrrm_warns_of_a_declared_inductance_that_the_open_contradicts():
    taken = measure(iss_with(load={"inductance": "6 pH"}), WIDE)
    result = solve_raw(
        iss_with(load={"inductance": "-3.5 pH"}, short={"inductance": None}), taken.raw
    )
    assert any("LRRM finds 6.0 pH" in each for each in result.warnings)


def test_solr_needs_no_delay_at_the_standards_plane_and_measures_it():
    taken = measure(lossy_kit(), WIDE)
    unknown = {"delay": None, "loss": 0.0, "loss_at": None}
    kit = iss_with(changed(lossy_kit(), calibration=None), thru=unknown)
    result = solve_raw(kit, taken.raw)
    assert result.passed and not result.warnings and result.calibrations == ("solr",)
    assert error_at_tips(taken, result.calibration()) < 1e-9
    assert headline(result)["Thru's delay"] == "5.00 ps (by SOLR)"
    moved = solve_raw(kit, taken.raw, Options(plane="thru-centre"))
    assert any("unknown velocity" in each for each in moved.warnings)


def test_solt_finds_switch_terms_that_were_not_measured():
    taken = measure("iss", WIDE)
    result = solve_raw(changed("iss", calibration="solt"), replace(taken.raw, switch_terms=None))
    assert result.passed and result.calibrations[0] == "solt"
    assert error_at_tips(taken, result.calibration()) < 1e-9


def test_lrrm_gives_up_its_place_where_the_thru_is_a_quarter_wave_unless_it_is_named():
    taken = measure(lossy_kit(), WIDE)
    assert solve_raw(changed(taken.kit, calibration=None), taken.raw).calibrations[0] == "solr"
    named = solve_raw(taken.kit, taken.raw)
    assert named.calibrations[0] == "lrrm" and len(named.usable_bands_hz) > 1


def test_the_report_says_how_far_apart_they_are_and_which_to_use(tmp_path):
    taken = measure(iss_with(short={"inductance": "4.4 pH"}), WIDE)
    vnacal.solve("iss", taken.write(tmp_path / "raw"), tmp_path / "result")
    assert "Use the LRRM" in (tmp_path / "result/report.html").read_text(encoding="utf-8")
    curves = np.genfromtxt(tmp_path / "result/curves/cross_check.csv", delimiter=",", skip_header=1)
    bound = vnacal.compare(tmp_path / "result", second_calibration="solr").bound
    assert_allclose(curves[:, 1], bound, rtol=1e-4)
    assert 0.03 < bound[-1] < 0.15


@pytest.mark.parametrize("name", LUMPED)
def test_lines_characterise_the_standards_for_a_later_calibration(name, tmp_path):
    first = measure(with_loads(), log_grid(96))
    vnacal.save_result(solve_raw(first.kit, first.raw), tmp_path / "model")
    kit = reduced_kit(changed(first.kit, calibration=name))
    assert {each.name for each in kit.standards} == {"thru", "open", "short", "load"}
    later = measure(kit, np.linspace(5e9, 100e9, 20), analyzer_seed=9)
    result = solve_raw(kit, later.raw, Options(model=vnacal.load_result(tmp_path / "model")))
    assert result.passed and result.calibrations[0] == name
    assert later.device_error(result.calibration()).max() < 1e-4


def without(*names, **keys):
    standards = [each for each in vnacal.load_kit("iss").standards if each.name not in names]
    return lambda: changed("iss", standards=standards, **keys)


@pytest.mark.parametrize(
    ("kit", "message"),
    [
        (without("load"), "It lacks a load for LRRM"),
        (without("load", calibration=None), "lacks a line for MTRL, or a load for LRRM"),
        (without("open", "short"), "lacks an open and a short for LRRM"),
        (lambda: iss_with(thru={"delay": None}), "asks for LRRM, but it lacks the thru's delay"),
        (
            lambda: changed(iss_with(**NO_COEFFICIENTS), calibration="solt"),
            "lacks the open's capacitance, the short's inductance and the load's inductance",
        ),
        (without(calibration="mtrl"), "asks for MTRL, but it lacks a line"),
        (without(crosstalk=True), "its open is in the air"),
        (lambda: changed("quartz", crosstalk=True), "it has no open and no load"),
    ],
)
def test_a_kit_is_refused_with_what_it_lacks(kit, message):
    with pytest.raises((vnacal.InputError, ValueError), match=message):
        vnacal.solve(kit(), "nowhere")
