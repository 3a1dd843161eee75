"""Measured sets, and simulated ones from a model that shares nothing with this project."""

import numpy as np
import pytest

import vnacal
from tests.maths.synthetic import network, scikit_rf_mtrl
from tests.wafer import changed, with_standard
from vnacal.files.raw import load_raw
from vnacal.files.tables import read_table
from vnacal.files.touchstone import read_touchstone
from vnacal.maths.error_model import remove_switch_terms
from vnacal.results.tables import joined, trans_wafer_columns
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.measurements import Measurements


def solved(folder, kit=None, **options):
    return vnacal.solve(kit or folder / "kit.yaml", folder, **options)


def device_error(folder, calibration):
    corrected = calibration.correct(read_touchstone(folder / "dut.s2p").s)
    return abs(corrected - read_touchstone(folder / "truth" / "dut.s2p").s).max()


def distance_from_scikit_rf(folder, files, top_hz):
    kit = vnacal.load_kit(folder / "kit.yaml")
    raw, ours = load_raw(kit, folder), solved(folder)
    frequency_hz, standards = raw.frequency_hz, Measurements.of(kit, raw).mtrl_standards
    theirs = scikit_rf_mtrl(frequency_hz, standards, kit.permittivity_estimate)
    distances = []
    for s in (read_touchstone(file).s for file in folder.glob(files)):
        free = network(frequency_hz, remove_switch_terms(s, RawCorrections.of(raw).switch_terms))
        distances.append(abs(ours.calibration().correct(s) - theirs.apply_cal(free).s))
    return np.array(distances)[:, frequency_hz <= top_hz].max()


def test_mpi_lines_agree_with_scikit_rf(shared_data):
    assert distance_from_scikit_rf(shared_data / "mpi-iss-raw", "MPI_line*", 110e9) < 0.008


def test_fr4_agrees_with_scikit_rf_and_its_top_is_flagged(shared_data):
    assert distance_from_scikit_rf(shared_data / "fr4-zva-raw", "step_line.s2p", 14e9) < 0.02
    result = solved(shared_data / "fr4-zva-raw")
    [(_, top)] = result.usable_bands_hz
    assert 14e9 < top < 16e9
    assert result.passed and "unusable" in result.warnings[0]


def test_the_sign_of_mpis_short_holds_with_a_wrong_offset(shared_data):
    folder = shared_data / "mpi-iss-raw"
    result = solved(folder, with_standard(folder / "kit.yaml", "short", offset=-100e-6))
    assert result.passed
    assert (result.solution.line.reflects["short"].real < -0.7).all()


def test_the_sign_of_pcbs_short2_holds_past_90_degrees(shared_data):
    folder = shared_data / "pcb-waves-150ghz"
    files = {"incident": "short2__0_0mm_A_*.s2p", "outgoing": "short2__0_0mm_B_*.s2p"}
    kit = with_standard(folder / "kit.yaml", "open", kind="short", offset=0, file=files)
    by_short, by_open = solved(folder, kit), solved(folder)
    assert by_short.passed and by_open.passed
    assert by_short.solution.line.reflects["open"].real.max() > 0.5
    first, second = (each.solution.line_boxes.e10e01 for each in (by_short, by_open))
    assert (first / second).real.min() > 0


@pytest.mark.parametrize("method", ["closed-form", "multifrequency"])
def test_quartz_gives_its_true_device(shared_data, method):
    folder = shared_data / "simulated-quartz"
    result = solved(folder, method=method)
    for kind in result.calibrations:
        assert device_error(folder, result.calibration(kind)) < 1e-6


def test_silicon_shows_each_methods_own_bias(shared_data):
    folder = shared_data / "simulated-silicon"
    result = solved(folder, changed(folder / "kit.yaml", method="causal"))
    truth = read_table(folder / "truth" / "line.csv")
    np.testing.assert_allclose(result.gamma, joined(truth, "gamma"), rtol=1e-8)
    bias = {method: ls / 10.5e-12 - 1 for method, ls in result.solution.inductances.items()}
    assert bias["closed-form"] == pytest.approx(-0.12, abs=0.01)
    assert bias["multifrequency"] == pytest.approx(-0.03, abs=0.005)
    assert abs(bias["causal"]) < 0.003
    assert device_error(folder, result.calibration()) < 3e-4


def test_silicon_against_quartz_gives_zc_and_the_probes_difference(shared_data):
    folder = shared_data / "simulated-silicon"
    result = solved(folder, method="comparison", reference=solved(shared_data / "simulated-quartz"))
    truth = joined(read_table(folder / "truth" / "line.csv"), "zc")
    assert abs(result.line_impedance / truth - 1).max() < 0.007
    found = trans_wafer_columns(
        result.frequency_hz, result.solution.extractions["comparison"].trans_wafer
    )
    for middle_hz in (3.3e9, 55e9):  # of a log axis, and of a linear one
        point = np.searchsorted(result.frequency_hz, middle_hz)
        for column, expected in {"dc_f": 7e-15, "dl_h": 1e-12, "dr_ohm": -0.04}.items():
            assert found[column][point] == pytest.approx(expected, rel=0.05, abs=0)


def against_maxwell(shared_data, name, method):
    """Above 50 GHz: the error of Zc and its stated uncertainty, as parts of the true Zc's size."""
    folder = shared_data / name
    table = np.loadtxt(folder / "truth" / "line.csv", delimiter=",", skiprows=1, encoding="utf-8")
    truth, top = table[:, 1] + 1j * table[:, 2], table[:, 0] > 50e9
    result = vnacal.solve(folder / "kit.yaml", folder, method=method)
    error = (result.line_impedance - truth) / abs(truth)
    return error[top], (result.line_impedance_std / abs(truth))[top]


def rms(values):
    return np.sqrt(np.mean(abs(values) ** 2))


def test_causal_is_within_0_15_percent_on_the_narrow_full_wave_wafer(shared_data):
    assert rms(against_maxwell(shared_data, "fullwave-narrow", "causal")[0]) < 0.0015


@pytest.mark.parametrize("method", ["causal", "closed-form"])
def test_the_intervals_hold_on_the_full_wave_wafers(shared_data, method):
    error, stated = against_maxwell(shared_data, "fullwave-narrow", method)
    for part in (np.real, np.imag):
        assert np.mean(abs(part(error)) <= 1.96 * part(stated)) >= 0.85
    error, stated = against_maxwell(shared_data, "fullwave-wide", method)
    assert 0.5 < rms(stated) / rms(error) < 3
