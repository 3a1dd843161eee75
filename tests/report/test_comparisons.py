"""The plot of `compare`, and the paper's figures from two sets."""

import numpy as np
import pytest

import vnacal
from tests.report.pages import Written, read_csv, solved
from vnacal import write_paper_figures


def test_the_plot_of_a_comparison_has_its_csv_beside_it(tmp_path):
    comparison = vnacal.compare(
        solved(), solved(seed=1, plane="probe-tips"), plot=tmp_path / "c.html"
    )
    table, page = read_csv(tmp_path / "c.csv"), Written(tmp_path / "c.html")
    assert table["bound [1]"] == comparison.bound.tolist()
    assert table["flagged"] == (~comparison.usable).tolist()
    assert comparison.first in page.text and "The reference planes differ" in page.text


def test_each_curve_of_fig_7_is_the_comparison_that_it_names(tmp_path):
    first, second = (solved(seed=n, reference=solved("quartz", seed=n + 2)) for n in (0, 1))
    write_paper_figures(first, second, tmp_path / "paper.html")
    resistor, causal, benchmark = "series-resistor", "causal", "comparison"
    curves = {
        ("non_reproducibility", causal): (resistor, causal, second, resistor, causal),
        ("non_reproducibility", "MTRL by comparison, set to set"):
            ("mtrl", benchmark, second, "mtrl", benchmark),
        ("series_resistor_by_method", causal): (resistor, causal, first, resistor, benchmark),
        ("series_resistor_against_mtrl", causal): (resistor, causal, first, "mtrl", benchmark),
        ("mtrl_by_method", causal): ("mtrl", causal, first, "mtrl", benchmark),
    }  # fmt: skip
    for (name, curve), (kind, method, other, other_kind, other_method) in curves.items():
        expected = vnacal.compare(
            first, other, first_calibration=kind, first_method=method,
            second_calibration=other_kind, second_method=other_method,
        )  # fmt: skip
        table = read_csv(tmp_path / "paper-curves" / f"{name}.csv")
        np.testing.assert_allclose(table[f"{curve} [1]"], expected.bound)


def test_sets_that_cannot_be_compared_are_refused_and_nothing_is_written(tmp_path):
    first = solved(points=16)
    with pytest.raises(vnacal.InputError, match="The second result"):
        write_paper_figures(first, solved(points=17), tmp_path / "paper.html")
    with pytest.raises(vnacal.InputError, match=r"must end in \.html"):
        write_paper_figures(first, first, tmp_path / "thru.s2p")
    assert not list(tmp_path.iterdir())
