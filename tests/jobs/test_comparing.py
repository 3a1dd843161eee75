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
