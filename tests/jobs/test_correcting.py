import shutil
from dataclasses import replace

import numpy as np
import pytest

import vnacal
from tests.wafer import changed, log_grid, measure, with_standard
from vnacal import InputError
from vnacal.files.sweep import Sweep
from vnacal.files.tables import read_table
from vnacal.files.touchstone import read_touchstone, write_touchstone
from vnacal.maths.arrays import two_port
from vnacal.maths.error_model import embed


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
    vnacal.apply(result, raw / "dut.s2p", tmp_path, sdatcv=True)
    assert 1e-4 < read_table(tmp_path / "dut.uncertainty.csv")["s21_std_im"][-1] < 1e-2
    assert (tmp_path / "dut.sdatcv").exists()
    vnacal.apply(result, raw / "dut.s2p", tmp_path, force=True)
    assert not (tmp_path / "dut.sdatcv").exists()
    (tmp_path / "thru.sdatcv").write_text("measured", encoding="utf-8")
    with pytest.raises(InputError, match="may be a measurement"):
        vnacal.apply(result, raw / "thru.s2p", tmp_path, sdatcv=True, force=True)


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


def test_a_device_on_some_of_the_points(taken, raw, result, tmp_path):
    whole, points = read_touchstone(raw / "dut.s2p"), [3, 4, 20, 47]
    write_touchstone(raw / "some.s2p", Sweep(whole.frequency_hz[points], whole.s[points]))
    done = vnacal.apply(result, [raw / "some.s2p", raw / "dut.s2p"], tmp_path)
    np.testing.assert_allclose(
        read_touchstone(done.files[0]).s, taken.device()[1][points], atol=1e-9
    )
    assert "4 of the calibration's 48 points" in done.warnings[-1]
    some, every = (read_table(tmp_path / f"{stem}.uncertainty.csv") for stem in ("some", "dut"))
    np.testing.assert_allclose(list(some.values()), np.array(list(every.values()))[:, points])
    write_touchstone(raw / "off.s2p", Sweep(whole.frequency_hz[points] * 1.0001, whole.s[points]))
    with pytest.raises(InputError, match="another frequency grid"):
        vnacal.apply(result, raw / "off.s2p", tmp_path)


@pytest.mark.parametrize("port", [1, 2])
@pytest.mark.parametrize("suffix", [".s1p", ".s2p"])
def test_a_one_port_is_corrected_on_the_port_that_is_named(raw, result, tmp_path, port, suffix):
    f, own = result.frequency_hz, slice(port - 1, port)
    truth = 0.6 * np.exp(-2j * np.pi * f * 3e-12)
    pair = two_port(truth * (port == 1), 0, 0, truth * (port == 2))
    s = embed(result.solution.boxes(), pair)
    write_touchstone(raw / f"a{suffix}", Sweep(f, s[:, own, own] if suffix == ".s1p" else s))
    [path] = vnacal.apply(result, raw / f"a{suffix}", tmp_path, port=port, sdatcv=True).files
    assert path.name == "a.s1p"
    np.testing.assert_allclose(read_touchstone(path).s[:, 0, 0], truth, atol=1e-9)
    one = read_table(tmp_path / "a.uncertainty.csv")
    write_touchstone(raw / "pair.s2p", Sweep(f, s))
    vnacal.apply(result, raw / "pair.s2p", tmp_path)
    two = read_table(tmp_path / "pair.uncertainty.csv")
    np.testing.assert_allclose(one["s11_std_im"], two[f"s{port}{port}_std_im"], rtol=1e-6)


def test_a_one_port_needs_its_port(raw, result, tmp_path):
    write_touchstone(raw / "a.s1p", Sweep(result.frequency_hz, np.full((48, 1, 1), 0.5j)))
    with pytest.raises(InputError, match="`port=1` or `port=2`"):
        vnacal.apply(result, raw / "a.s1p", tmp_path)
    with pytest.raises(InputError, match="1 or 2, not 3"):
        vnacal.apply(result, raw / "a.s1p", tmp_path, port=3)


def test_a_forward_only_sweep_is_refused(raw, result, tmp_path):
    sweep = read_touchstone(raw / "dut.s2p")
    write_touchstone(raw / "a.s2p", Sweep(sweep.frequency_hz, sweep.s * [1, 0]))
    with pytest.raises(InputError, match="the reverse sweep is missing"):
        vnacal.apply(result, raw / "a.s2p", tmp_path)
    with pytest.raises(InputError, match="port 2 was not measured"):
        vnacal.apply(result, raw / "a.s2p", tmp_path, port=2)


@pytest.mark.parametrize("name", ["Corrected by vnacal", "Corrected by vnacal 1: simulated"])
def test_a_devices_name_is_only_a_name(raw, result, tmp_path, name):
    comment = f"Raw sweep of '{name}': correction off, as the analyzer gave it"
    write_touchstone(raw / "a.s2p", read_touchstone(raw / "dut.s2p"), comments=[comment])
    done = vnacal.apply(result, raw / "a.s2p", tmp_path)
    assert not done.warnings and "simulated" not in done.files[0].read_text(encoding="utf-8")
    with pytest.raises(InputError, match="may be a measurement"):
        vnacal.apply(result, done.files[0], raw, force=True)


def test_a_second_tier_corrects_what_the_first_has_corrected(taken, raw, result, tmp_path):
    files = [path for path in raw.iterdir() if path.suffix == ".s2p" and "switch" not in path.name]
    vnacal.apply(result, files, tmp_path / "first")
    second = vnacal.solve(
        changed("quartz", second_tier=True, switch_terms="none"), tmp_path / "first"
    )
    assert second.passed and not any("corrected" in each for each in second.warnings)
    done = vnacal.apply(second, tmp_path / "first" / "dut.s2p", tmp_path / "second")
    np.testing.assert_allclose(read_touchstone(done.files[0]).s, taken.device()[1], atol=1e-7)


def test_a_corrected_file_says_what_was_simulated(raw, result, tmp_path):
    simulated = replace(result, provenance={"run": {"simulated": True}})
    [path] = vnacal.apply(simulated, raw / "dut.s2p", tmp_path).files
    assert "is simulated" in path.read_text(encoding="utf-8")
    write_touchstone(raw / "a.s2p", read_touchstone(raw / "dut.s2p"), comments=["PNA (simulated)"])
    [path] = vnacal.apply(result, raw / "a.s2p", tmp_path).files
    assert "is simulated" in path.read_text(encoding="utf-8")


def test_a_models_warnings_reach_the_corrected_file(tmp_path):
    raw = measure("silicon", log_grid(48)).write(tmp_path / "raw")
    model = vnacal.solve("silicon", raw, tmp_path / "model", method="lossless")
    misfit = next(each for each in model.warnings if "lossless" in each)
    later = vnacal.solve("silicon", raw, model=tmp_path / "model")
    done = vnacal.apply(later, raw / "dut.s2p", tmp_path / "out")
    assert misfit in done.files[0].read_text(encoding="utf-8")
    assert any(misfit in each for each in done.warnings)
