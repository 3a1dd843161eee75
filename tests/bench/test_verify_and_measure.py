from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import BENCH_NOISE, KIT, ORDER, Script, bench_of, simulated, start_lab
from tests.wafer import measure
from vnacal.files.touchstone import read_touchstone
from vnacal_instruments import open_analyzer


def test_every_standard_of_a_steady_bench_verifies(no_report, tmp_path):
    with start_lab(**BENCH_NOISE) as lab:
        result = vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab)).result
        for name in ORDER:
            operator = Script(lab)
            verdict = vnacal.verify(result, bench_of(lab), standard=name, operator=operator)
            assert verdict.passed, verdict.message
            assert operator.landings == [name]


def test_drift_is_found_and_measured(recorded):
    with start_lab(drift_per_hour=0.02, seed=2) as lab:
        assert vnacal.verify(recorded, bench_of(lab), yes=True).passed
        lab.advance(3600)
        verdict = vnacal.verify(recorded, bench_of(lab), yes=True)
    assert not verdict.passed and verdict.message.startswith("DRIFTED")
    assert 0.005 < np.median(verdict.deviation) < 0.02  # the drift is a worst case over devices


@pytest.mark.parametrize(("mistake", "cause"), [("lifted", "too much for drift"), ("notch", "")])
def test_a_bad_landing_does_not_verify(mistake, cause, lab, recorded):
    lab.land("thru", mistake)
    verdict = vnacal.verify(recorded, bench_of(lab), yes=True)
    assert not verdict.passed and cause in verdict.message


def test_a_calibration_that_failed_its_checks_never_verifies(lab, recorded):
    failed = vnacal.solve(KIT, recorded, dc_resistance=615.4)
    verdict = vnacal.verify(failed, bench_of(lab), yes=True)
    assert not failed.passed and not verdict.passed and "failed its checks" in verdict.message
    assert not lab.analyzer.commands


def test_a_misfit_widens_the_limit_only_so_far(lab, recorded):
    result = vnacal.load_result(recorded)
    solution = result.solution
    quality = replace(solution.quality, residuals={"thru": np.full(48, 0.5)})
    misfitting = replace(result, solution=replace(solution, quality=quality))
    lab.land("thru", "poor-contact", size=20)
    verdict = vnacal.verify(misfitting, bench_of(lab), yes=True)
    assert not verdict.passed and verdict.allowed.max() < 0.1


def test_the_verdict_gives_the_largest_deviation(lab, recorded):
    verdict = vnacal.verify(recorded, bench_of(lab), yes=True)
    usable = verdict.frequency_hz >= vnacal.load_result(recorded).usable_bands_hz[0][0]
    assert f"from its model is {verdict.deviation[usable].max():.2g} at" in verdict.message


def test_verify_refuses_an_unknown_standard_and_an_absent_operator(lab, recorded):
    with pytest.raises(vnacal.InputError, match="no standard 'load'"):
        vnacal.verify(recorded, bench_of(lab), standard="load", yes=True)
    with pytest.raises(vnacal.InputError, match="needs a person"):
        vnacal.verify(recorded, bench_of(lab))
    assert not lab.analyzer.commands


def test_a_device_is_saved_raw_and_corrected_and_never_overwritten(lab, recorded, tmp_path):
    measured = vnacal.measure("dut", bench_of(lab), recorded, tmp_path, operator=Script(lab))
    corrected = read_touchstone(tmp_path / "dut.s2p")
    assert np.abs(corrected.s - lab.source.wafer.true_s("dut", corrected.frequency_hz)).max() < 0.01
    again = vnacal.apply(recorded, measured.raw_file, tmp_path / "again").files[0]
    np.testing.assert_array_equal(read_touchstone(again).s, measured.s)
    operator = Script(lab)
    with pytest.raises(vnacal.InputError, match="never overwritten"):
        vnacal.measure("DUT", bench_of(lab), recorded, tmp_path, operator=operator)
    assert not operator.questions


def test_measuring_on_the_pushed_sweep_leaves_no_files_on_the_analyzer(result, tmp_path):
    with start_lab(dialect="vectorstar") as lab:
        vnacal.push(result, bench_of(lab), force=True)
        stored = list(lab.analyzer.calibration_names)
        vnacal.measure("dut", bench_of(lab), result, tmp_path, yes=True)
        assert list(lab.analyzer.calibration_names) == stored and lab.analyzer.state.correction


def test_measuring_leaves_the_calibration_that_was_active(lab, result, tmp_path):
    axis = lab.analyzer.frequency_hz
    vnacal.measure("first", bench_of(lab), result, tmp_path, yes=True)
    assert lab.analyzer.calibration_name == "UserCal" and lab.analyzer.state.correction
    np.testing.assert_array_equal(lab.analyzer.frequency_hz, axis)
    pushed = vnacal.push(result, bench_of(lab))
    vnacal.measure("second", bench_of(lab), result, tmp_path, yes=True)
    assert lab.analyzer.calibration_name == pushed.name and lab.analyzer.state.correction


def test_a_station_lands_on_a_device_inside_its_limits(recorded, tmp_path):
    with start_lab(station="sentio") as lab:
        lab.place("dut", (8e-3, 2e-3))
        bench = bench_of(lab)
        with pytest.raises(vnacal.InputError, match="outside the travel limits"):
            vnacal.measure("dut", bench, recorded, tmp_path, position=("80 mm", 0), yes=True)
        found = vnacal.measure("dut", bench, recorded, tmp_path, position=("8mm", 2e-3), yes=True)
        truth = lab.source.wafer.true_s("dut", vnacal.load_result(recorded).frequency_hz)
        assert np.abs(found.s - truth).max() < 0.01
        assert lab.crashes == []


def test_a_name_is_only_ever_a_file_name_and_another_analyzer_is_told(recorded, tmp_path):
    operator = Script()
    vnacal.measure("../a:b", simulated({"dialect": "zna"}), recorded, tmp_path, operator=operator)
    assert {path.name for path in tmp_path.iterdir()} == {
        "%2E.%2Fa%3Ab.raw.s2p",
        "%2E.%2Fa%3Ab.s2p",
        "%2E.%2Fa%3Ab.uncertainty.csv",
    }
    assert "measured on the Keysight" in operator.said("warning")


@pytest.mark.parametrize("dialect", ["pna", "vectorstar", "zva"])
def test_a_users_calibration_on_the_same_frequencies_gets_back_its_settings(dialect, tmp_path):
    users_axis = np.linspace(1e9, 20e9, 201)
    result = vnacal.solve(KIT, measure(KIT, users_axis).write(tmp_path))
    with start_lab(dialect=dialect) as lab:
        lab.inject("user-calibration")
        with open_analyzer(lab.analyzer_resource) as analyzer:
            before = analyzer.snapshot_calibration()["stimulus"]
            vnacal.verify(result, bench_of(lab, sweep={"power_ceiling": 0}), yes=True)
            # On two of them these include the factory calibration, on which the user's rests.
            assert analyzer.snapshot_calibration()["stimulus"] == before
        assert lab.analyzer.state.correction


def test_a_device_that_could_not_be_saved_costs_no_landing(lab, recorded, tmp_path, monkeypatch):
    operator = Script(lab)
    with pytest.raises(vnacal.InputError, match="would pass for a raw one"):
        vnacal.measure("dut.RAW", bench_of(lab), recorded, tmp_path, operator=operator)
    monkeypatch.setattr(Path, "write_bytes", Mock(side_effect=PermissionError(13, "read-only")))
    with pytest.raises(vnacal.InputError, match="cannot be written to"):
        vnacal.measure("dut", bench_of(lab), recorded, tmp_path, operator=operator)
    assert not operator.questions
