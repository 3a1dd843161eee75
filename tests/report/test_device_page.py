"""The page of corrected devices that `apply` and `measure` write."""

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, simulated
from tests.report.pages import Written, read_csv
from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.cli import main
from vnacal.files.sweep import Sweep
from vnacal.files.touchstone import read_touchstone, write_touchstone
from vnacal.report.device_page import polar_intervals


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    folder = measure(KIT, log_grid(48), BENCH_NOISE).write(tmp_path_factory.mktemp("raw"))
    vnacal.solve(KIT, folder, folder / "result")
    return folder


def test_apply_plots_what_it_writes(raw, tmp_path):
    page, files = tmp_path / "devices.html", [raw / "dut.s2p", raw / "line3.s2p"]
    vnacal.apply(raw / "result", files, tmp_path, plot=page)
    assert len(Written(page).panels) == 12
    s = read_touchstone(tmp_path / "dut.s2p").s
    magnitude, phase, smith = (
        read_csv(tmp_path / "devices-curves" / f"{name}.csv")
        for name in ("s21_db", "s12_phase", "s22_smith")
    )
    np.testing.assert_allclose(magnitude["dut [dB]"], 20 * np.log10(abs(s[:, 1, 0])), rtol=1e-8)
    np.testing.assert_allclose(phase["dut [deg]"], np.angle(s[:, 0, 1], deg=True), rtol=1e-8)
    np.testing.assert_allclose(smith["Im dut [1]"], s[:, 1, 1].imag, rtol=1e-8)
    assert np.all(np.less(magnitude["dut, 95 % low [dB]"], magnitude["dut [dB]"]))
    with pytest.raises(vnacal.InputError, match=r"devices\.html: exists"):
        vnacal.apply(raw / "result", files, tmp_path / "again", plot=page)
    assert not (tmp_path / "again").exists()


def test_one_ports_and_a_part_of_the_band_from_the_command_line(raw, tmp_path):
    whole = read_touchstone(raw / "short.s2p")
    for name, points in (("all", slice(None)), ("some", slice(0, None, 2))):
        one_port = Sweep(whole.frequency_hz[points], whole.s[points, 1:, 1:])
        write_touchstone(tmp_path / f"{name}.s1p", one_port)
    line = ["apply", raw / "result", tmp_path / "all.s1p", tmp_path / "some.s1p", "--port", 2]
    with pytest.raises(SystemExit, match="0"):
        main([*map(str, [*line, "--out", tmp_path / "out", "--plot", tmp_path / "p.html"])])
    page = Written(tmp_path / "p.html")
    assert {name[:3] for name in page.panels} == {"s22"}
    assert sorted(len(sweep["x"]) for sweep in page.sweeps) == [24, 48]


def test_measure_says_in_its_file_and_its_page_that_the_sweep_is_simulated(raw, tmp_path):
    page = tmp_path / "dut.html"
    vnacal.measure("dut", simulated(), raw / "result", tmp_path, plot=page, sdatcv=True, yes=True)
    assert "Simulated data" in Written(page).text and (tmp_path / "dut.sdatcv").is_file()
    assert "simulated" in (tmp_path / "dut.s2p").read_text(encoding="utf-8")


def test_the_intervals_of_magnitude_and_phase_hold_95_percent_of_draws():
    s, covariance = np.array([0.3 + 0.4j]), 1e-4 * np.array([[[4, 1.8], [1.8, 1]]])
    drawn = s + np.random.default_rng(0).multivariate_normal([0, 0], covariance[0], 20000) @ [1, 1j]
    for band, values in zip(
        polar_intervals(s, covariance), (20 * np.log10(abs(drawn)), np.angle(drawn)), strict=True
    ):
        assert np.mean((band.low < values) & (values < band.high)) == pytest.approx(0.95, abs=0.01)
