import numpy as np
import pytest

import vnacal
from vnacal import InputError


@pytest.mark.parametrize("side", ["first_calibration", "second_calibration"])
@pytest.mark.parametrize("kind", ["series-resistor", "mtrl"])
def test_one_kind_named_is_set_against_the_other(raw, side, kind):
    comparison = vnacal.compare(vnacal.solve("quartz", raw), **{side: kind})
    assert comparison.first != comparison.second
    assert getattr(comparison, side.partition("_")[0]).startswith(kind)


def test_force_replaces_a_plot_and_no_other_table(raw, tmp_path):
    result, table = vnacal.solve("quartz", raw), tmp_path / "dut.csv"
    table.write_text("measured", encoding="utf-8")
    with pytest.raises(InputError, match="not of an earlier plot"):
        vnacal.compare(result, plot=tmp_path / "dut.html", force=True)
    assert table.read_text(encoding="utf-8") == "measured"
    vnacal.compare(result, plot=tmp_path / "plot.html")
    with pytest.raises(InputError, match="`force=True`"):
        vnacal.compare(result, plot=tmp_path / "plot.html")
    vnacal.compare(result, plot=tmp_path / "plot.html", force=True)


def test_the_headline_names_the_folders_and_the_quantity(raw, tmp_path):
    monday, tuesday = tmp_path / "monday", tmp_path / "tuesday"
    vnacal.solve("quartz", raw, monday)
    vnacal.solve("quartz", raw, tuesday, dc_resistance=57)
    comparison = vnacal.compare(monday, tuesday)
    lines = comparison.headline()
    assert lines["First"].startswith(f"{monday}: ") and lines["Second"].startswith(f"{tuesday}: ")
    assert "S-parameter" in lines["Quantity"]
    decibels = 20 * np.log10(comparison.bound[comparison.usable].max())
    assert f"({decibels:.0f} dB;" in lines["Largest difference"]
