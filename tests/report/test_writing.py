"""Scales, thinning, CSV files and escaping, on pages made by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.report.pages import HOSTILE_NAMES, Written, read_csv
from vnacal.report.blocks import (
    Axis,
    Band,
    Curve,
    Listing,
    Messages,
    Page,
    Panel,
    Section,
    Sweep,
    Table,
)
from vnacal.report.plots import Plots
from vnacal.report.writing import write_page

GRIDS = {"linear": np.linspace, "log": np.geomspace}
PLAIN = Axis("y")


def panel_of(values, axis=PLAIN, *, spacing="linear", flagged=None, style="line"):
    flags = {} if flagged is None else {"flagged": flagged}
    sweep = Sweep(GRIDS[spacing](1e8, 110e9, len(values)), flags=flags)
    return Panel("p", "P", sweep, axis, [Curve("c", np.asarray(values), style=style)])


def drawn(panel):
    plots = Plots()
    plots.add(panel)
    return plots.data["panels"][0]


def write(folder, *blocks):
    write_page(Page("T", [Section("S", blocks)]), folder / "page.html", folder / "curves")
    return Written(folder / "page.html")


@pytest.mark.parametrize("spacing", GRIDS)
@pytest.mark.parametrize("points", [7, 30, 512])
@pytest.mark.parametrize("place", [0, 3, -1])
@pytest.mark.parametrize("wild", [1e6, -1e300, np.inf, np.nan])
def test_one_wild_point_cannot_ruin_a_scale(spacing, points, place, wild):
    values = np.linspace(1, 2, points)
    values[place] = wild
    for low, high in drawn(panel_of(values, spacing=spacing))["ranges"].values():
        assert 0.5 < low < 1.7 < high < 2.5


def test_a_smooth_curve_is_shown_whole():
    low, high = drawn(panel_of(np.linspace(0, 1, 512) ** 3))["ranges"]["linear"]
    assert -0.1 < low < 0 and 1 < high < 1.1


def test_a_flagged_band_is_shaded_and_has_no_say_in_the_scale(tmp_path):
    flagged = np.arange(100) >= 60
    page = write(tmp_path, panel_of(np.where(flagged, 1e3, np.arange(100.0)), flagged=flagged))
    assert page.panels["p"]["ranges"]["linear"][1] < 70
    x, [[start, stop]] = page.sweeps[0]["x"], page.sweeps[0]["shades"]["flagged"]
    assert x[59] < start < x[60] and stop == x[-1]


@pytest.mark.parametrize(("level", "span"), [(50.0, 0.1), (0.0, 0.01)])
def test_rounding_noise_on_a_constant_is_not_magnified(level, span):
    values = level + 1e-13 * np.random.default_rng(0).standard_normal(100)
    low, high = drawn(panel_of(values, Axis("y", resolution=0.01)))["ranges"]["linear"]
    assert low < level < high and high - low >= span


def test_points_are_all_inside_the_scale():
    assert drawn(panel_of([1.0] * 19 + [9.0], style="points"))["ranges"]["linear"][1] > 9


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.lists(st.floats(), min_size=1, max_size=12), st.booleans())
def test_any_values_get_a_finite_scale(values, log):
    for low, high in drawn(panel_of(values, Axis("y", log=log)))["ranges"].values():
        assert np.isfinite([low, high]).all() and low < high


@pytest.mark.parametrize("spacing", GRIDS)
def test_a_long_curve_is_thinned_with_its_spikes_and_its_csv_is_whole(tmp_path, spacing):
    values = np.random.default_rng(0).random(20001)
    spikes = {3: 7.0, 5000: -4.0, 19998: 9.0}
    values[list(spikes)] = list(spikes.values())
    values[5001] = np.nan
    [line] = write(tmp_path, panel_of(values, spacing=spacing)).panels["p"]["curves"][0]["lines"]
    shown = dict(zip(line["at"], line["y"], strict=True))
    assert len(shown) < 2000 and {0, 20000} <= shown.keys() and spikes.items() <= shown.items()
    np.testing.assert_array_equal(read_csv(tmp_path / "curves" / "p.csv")["c [1]"], values)


def test_a_csv_names_its_units_and_holds_the_band(tmp_path):
    values = np.array([1e-12, 2e-12])
    curve = Curve("Ls", values, band=Band(values / 2, values * 2))
    hours = Sweep(np.array([0.0, 1800.0]), Axis("Time", "h", 1 / 3600))
    write(tmp_path, Panel("a/b", "P", hours, Axis("L", "pH", 1e12), [curve]))
    assert read_csv(tmp_path / "curves" / "a%2Fb.csv") == {
        "Time (h)": [0, 0.5],
        "Ls [pH]": [1, 2],
        "Ls, 95 % low [pH]": [0.5, 1],
        "Ls, 95 % high [pH]": [2, 4],
    }


@pytest.mark.parametrize("text", HOSTILE_NAMES)
def test_text_stays_text_in_every_block(tmp_path, text):
    sweep = Sweep(np.array([1e9, 2e9]))
    page = write(
        tmp_path,
        Panel(text, text, sweep, Axis(text), [Curve(text, np.ones(2))], note=text),
        Table(text, [text], [[text, text]], note=text),
        Messages(text, [text]),
        Listing(text, text),
    )
    assert page.text.count(text) == 12
    assert not {"script", "b"} & set(page.tags)
    assert page.styles(text) == {text: "line"}


def test_two_panels_cannot_share_a_csv(tmp_path):
    with pytest.raises(ValueError, match="name of its own"):
        write(tmp_path, panel_of([1.0]), panel_of([2.0]))


def test_values_under_a_logarithmic_floor_are_marked_as_such():
    axis = Axis("y", log=True, resolution=1e-7)
    assert drawn(panel_of([0.0, 1e-16], axis))["limits"] == {"at or below": 1e-7}
    assert drawn(panel_of([1e-3, 1e-4], axis))["limits"] == {}
