import shutil

import numpy as np
import pytest

import vnacal
from tests.wafer import changed, log_grid, measure, with_standard
from vnacal import InputError
from vnacal.files.sweep import Sweep
from vnacal.files.tables import read_table
from vnacal.files.touchstone import read_touchstone, write_touchstone


@pytest.fixture
def result(raw):
    return vnacal.solve("quartz", raw)


def test_a_corrected_file_is_the_device_and_names_its_reference(taken, raw, result, tmp_path):
    [path] = vnacal.apply(result, raw / "dut.s2p", tmp_path / "out", calibration="mtrl").files
    assert path == tmp_path / "out" / "dut.s2p"
    np.testing.assert_allclose(read_touchstone(path).s, taken.device()[1], atol=1e-9)
    header = path.read_text(encoding="utf-8")[:400]
    assert "mtrl calibration" in header and "centre of the 420" in header and "50 ohm" in header


def test_uncertainties_stand_beside_it_only_while_they_are_its_own(raw, result, tmp_path):
    vnacal.apply(vnacal.solve("quartz", raw, trials=50), raw / "dut.s2p", tmp_path)
    assert 1e-4 < read_table(tmp_path / "dut.uncertainty.csv")["s21_std_im"][-1] < 1e-2
    vnacal.apply(result, raw / "dut.s2p", tmp_path, force=True)
    assert not (tmp_path / "dut.uncertainty.csv").exists()


def test_no_measurement_is_ever_overwritten(raw, result, tmp_path):
    before, copy = (raw / "dut.s2p").read_bytes(), shutil.copytree(raw, tmp_path / "copy")
    for out in (raw, copy):
        with pytest.raises(InputError, match="may be a measurement"):
            vnacal.apply(result, raw / "dut.s2p", out, force=True)
        assert (out / "dut.s2p").read_bytes() == before
    with pytest.raises(InputError, match="both be written"):
        vnacal.apply(result, [raw / "dut.s2p", copy / "dut.s2p"], tmp_path / "out")


def test_a_file_is_not_corrected_twice(raw, result, tmp_path):
    [path] = vnacal.apply(result, raw / "dut.s2p", tmp_path / "out").files
    with pytest.raises(InputError, match="`force=True`"):
        vnacal.apply(result, raw / "dut.s2p", tmp_path / "out")
    with pytest.raises(InputError, match="corrected already"):
        vnacal.apply(result, path, tmp_path / "twice")


def test_another_grid_is_refused_naming_both_and_nothing_is_written(raw, result, tmp_path):
    other = measure("quartz", log_grid(20)).write(tmp_path / "other")
    with pytest.raises(InputError, match=r"20 log points.*48 log points"):
        vnacal.apply(result, [raw / "thru.s2p", other / "dut.s2p"], tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_failed_calibration_says_so_in_every_file(raw, tmp_path):
    failed = vnacal.solve("quartz", raw, dc_resistance=5.655)
    corrected = vnacal.apply(failed, raw / "dut.s2p", tmp_path / "out")
    assert "FAILED" in corrected.warnings[0]
    assert "FAILED" in corrected.files[0].read_text(encoding="utf-8")


def test_a_device_is_read_with_the_ports_of_its_standards(taken, raw, tmp_path):
    vnacal.solve(changed("quartz", ports=[2, 1]), raw, tmp_path / "result")
    [path] = vnacal.apply(tmp_path / "result", raw / "dut.s2p", tmp_path / "out").files
    turned = taken.device()[1][:, ::-1, ::-1]
    np.testing.assert_allclose(read_touchstone(path).s, turned, atol=1e-9)


def test_poorly_conditioned_bands_go_with_the_file(tmp_path):
    kit = with_standard("quartz", "short", offset=600e-6)
    raw = measure(kit, log_grid(48)).write(tmp_path / "raw")
    result = vnacal.solve(kit, raw)
    default = vnacal.apply(result, raw / "dut.s2p", tmp_path / "a")
    assert "noisy, at 100 MHz to" in default.files[0].read_text(encoding="utf-8")
    assert not default.warnings
    asked = vnacal.apply(result, raw / "dut.s2p", tmp_path / "b", calibration="series-resistor")
    assert "series-resistor calibration is poorly conditioned" in asked.warnings[0]


def test_a_calibration_from_waves_says_what_it_needs_of_a_device(taken, raw, tmp_path):
    unit = np.broadcast_to(np.eye(2, dtype=complex), (taken.frequency_hz.size, 2, 2))
    write_touchstone(raw / "a.s2p", Sweep(taken.frequency_hz, unit))
    kit = with_standard("quartz", "thru", file={"incident": "a.s2p", "outgoing": "thru.s2p"})
    result = vnacal.solve(changed(kit, switch_terms="none"), raw)
    assert "receiver waves" in vnacal.apply(result, raw / "dut.s2p", tmp_path).warnings[-1]
