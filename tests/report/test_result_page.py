"""The report of every kind of result, and its curves against the simulator's truth."""

import subprocess
import sys
from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pytest

import vnacal
from tests.report.pages import Written, read_csv, solved
from tests.wafer import changed, log_grid, measure, with_standard
from vnacal.report import write_report
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections

SILICON = vnacal.load_kit("silicon")
LINES = SILICON.without("resistor", "capacitor")
FIG_6 = {
    "line_capacitance", "line_loss_tangent", "zc_real", "zc_imaginary",
    "ls", "cs", "cs_loss_tangent", "cg", "gg", "rs",
}  # fmt: skip
FIG_7 = {"series_resistor_by_method", "series_resistor_against_mtrl", "mtrl_by_method"}
ALWAYS = {"permittivity", "loss", "conditioning", "residuals", "directivity", "load_match"}
ALWAYS |= {"corrected_s11", "corrected_s22"}


def report(result, folder):
    write_report(result, folder)
    return Written(folder / "report.html")


def with_many_lines():
    lines = [{"name": f"l{n}", "type": "line", "length": 1e-3 + n * 1e-4} for n in range(90)]
    return changed("silicon", standards=[*SILICON.standards, *lines])


def with_two_shorts():
    second = {"name": "far short", "type": "reflect", "kind": "short", "offset": 50e-6}
    return changed("silicon", standards=[*SILICON.standards, second])


KINDS = {  # the result, panels that it must have, and panels that it cannot have
    "full": (solved, FIG_6 | FIG_7 | {"zc_systematic", "zc_budget"}, {"trans_wafer_dc"}),
    "lines only": (lambda: solved(LINES), {"phase_errors"}, FIG_6 | FIG_7),
    "lines, trials": (lambda: solved(LINES, trials=8), {"calibration_budget"}, {"zc_budget"}),
    "line capacitance": (
        lambda: solved(changed(LINES, line_capacitance=1.65e-10)),
        {"zc_real", "short_inductance"},
        {"ls"} | FIG_7,
    ),
    "line impedance": (lambda: solved(changed(LINES, line_impedance=50)), {"zc_real"}, {"ls"}),
    "no capacitor": (
        lambda: solved(SILICON.without("capacitor")),
        FIG_6 | {"series_resistor_against_mtrl"},
        {"mtrl_by_method", "zc_systematic"},
    ),
    "no resistor": (lambda: solved(SILICON.without("resistor")), set(), FIG_6),
    "open only": (
        lambda: solved(with_standard("silicon", "short", kind="open")),
        {"open_capacitance", "mtrl_by_method"},
        {"short_inductance", "series_resistor_against_mtrl"},
    ),
    "two shorts": (lambda: solved(with_two_shorts()), {"short_inductance"}, set()),
    "model": (
        lambda: solved(points=21, seed=1, model=solved(), trials=8),
        FIG_6 | {"calibration_budget"},
        FIG_7 | {"phase_errors"},
    ),
    "reference": (
        lambda: solved(reference=solved("quartz", seed=1), trials=8),
        {"trans_wafer_dc", "trans_wafer_yz", "zc_budget"},
        {"non_reproducibility"},
    ),
    "lifted probe": (lambda: solved(mistakes={"thru": {"mistake": "lifted"}}), FIG_6, set()),
    "one point": (lambda: solved(points=1), FIG_6, set()),
    "three points": (lambda: solved(points=3), FIG_6, set()),
    "100 standards": (lambda: solved(with_many_lines(), points=16), FIG_6, set()),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_result_has_its_panels_each_with_a_csv(tmp_path, kind):
    make, present, absent = KINDS[kind]
    result = make()
    page = report(result, tmp_path)
    assert ALWAYS | present <= page.panels.keys() and not absent & page.panels.keys()
    files = {tmp_path / unquote(link) for link in page.links if not link.startswith(("#", "data:"))}
    assert files == set((tmp_path / "curves").iterdir()) and len(files) == len(page.panels)
    for name, panel in page.panels.items():
        table = read_csv(tmp_path / "curves" / f"{name}.csv")
        assert table.pop("frequency_hz") == result.frequency_hz.tolist()
        columns = sum(2 if "smith" in panel else len(each["lines"]) for each in panel["curves"])
        assert len(table) - 1 == columns
        assert "smith" in panel or all(low < high for low, high in panel["ranges"].values())
    for warning in result.warnings:
        assert page.text.count(" ".join(warning.split())) == 1


def test_curves_are_the_simulators_truth_in_the_units_that_they_name(tmp_path):
    measured = measure("quartz", log_grid(64))
    page = report(solve_raw(measured.kit, measured.raw), tmp_path)
    wafer, frequency = measured.setup.wafer, measured.frequency_hz
    gamma, impedance, omega = (
        wafer.gamma(frequency),
        wafer.impedance(frequency),
        2 * np.pi * frequency,
    )
    terms = measured.setup.true_error_terms(frequency)
    truth = {
        ("permittivity", "permittivity [1]"): -((gamma * 299792458 / omega) ** 2).real,
        ("loss", "loss [dB/mm]"): -20 * np.log10(abs(np.exp(-gamma * 1e-3))),
        ("zc_real", "closed-form [ohm]"): impedance.real,
        ("zc_imaginary", "multifrequency [ohm]"): impedance.imag,
        ("line_capacitance", "closed-form [pF/cm]"): (gamma / impedance).imag / omega * 1e12 / 100,
        ("ls", "value used [pH]"): wafer.series_inductance_h * 1e12,
        ("load_match", "reverse [dB]"): 20 * np.log10(abs(terms["reverse load match"])),
    }
    for (name, column), expected in truth.items():
        values = read_csv(tmp_path / "curves" / f"{name}.csv")[column]
        np.testing.assert_allclose(values, expected, rtol=1e-4, err_msg=name)
        shown = next(each for each in page.panels[name]["curves"] if each["name"] in column)
        np.testing.assert_allclose(shown["lines"][0]["y"], values, rtol=1e-6)


def test_the_chosen_method_is_bold_and_has_the_95_percent_band(tmp_path):
    result = solved(method="causal")
    styles = report(result, tmp_path).styles("zc_real")
    assert styles == dict.fromkeys(result.methods, "faint") | {"causal": "bold"}
    table = read_csv(tmp_path / "curves" / "zc_real.csv")
    width = np.subtract(table["causal, 95 % high [ohm]"], table["causal, 95 % low [ohm]"])
    np.testing.assert_allclose(width, 2 * 1.96 * result.line_impedance_std.real)


@pytest.mark.parametrize(
    ("name", "curve", "unit"),
    [
        ("permittivity", "permittivity", "1"),
        ("line_capacitance", "closed-form", "pF/cm"),
        ("line_loss_tangent", "closed-form", "1"),
        ("line_conductance", "closed-form", "mS/cm"),
    ],
)
def test_a_derived_band_is_the_scatter_that_the_stored_covariance_gives(
    tmp_path, name, curve, unit
):
    result = solved()
    write_report(result, tmp_path)
    point, omega = 40, 2 * np.pi * result.frequency_hz[40]
    covariance = result.solution.uncertainty.model_covariance[point, :4, :4].astype(float)
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(4), covariance, 20000)
    gamma, impedance = (
        draws.view(complex) + np.array([result.gamma, result.line_impedance])[:, point]
    ).T
    line = gamma / impedance
    scatter = {
        "permittivity": -((gamma * 299792458 / omega) ** 2).real,
        "line_capacitance": line.imag / omega * 1e10,
        "line_loss_tangent": line.real / line.imag,
        "line_conductance": line.real * 10,
    }[name].std()
    table = read_csv(tmp_path / "curves" / f"{name}.csv")
    half = table[f"{curve}, 95 % high [{unit}]"][point] - table[f"{curve} [{unit}]"][point]
    assert half == pytest.approx(1.96 * scatter, rel=0.03)


def test_a_failure_comes_first_even_when_nothing_is_a_number(tmp_path):
    result = solved()
    details, failure = result.solution, vnacal.Finding("test", "line2 is wrong.", ("line2",))
    solution = replace(details.line, gamma=np.full_like(result.gamma, np.nan))
    failed = replace(result, failures=(failure,), solution=replace(details, line=solution))
    text = report(failed, tmp_path).text
    assert text.index("FAILED: do not use") < text.index("line2 is wrong.") < text.index("Usable")
    assert "line2 (FAILED)" in text and "Checks passed" not in text


@pytest.mark.parametrize(
    ("record", "labelled"),
    [
        ({}, False),
        ({"simulated": False, "analyzer": {"model": "N5227B", "serial": "MY123"}}, False),
        ({"simulated": True}, True),
        ({"analyzer": {"model": "N5227B", "serial": "SIMULATED"}}, True),
        ({"analyzer": 3, "settings": [None], "takes": "x", "started": {"a": 1}}, False),
    ],
)
def test_simulated_data_is_labelled(tmp_path, record, labelled):
    text = report(solved(points=8, record=record), tmp_path).text
    assert ("Simulated data." in text) == labelled


def test_a_measured_set_shows_its_files_and_shades_its_unusable_band(tmp_path, shared_data):
    folder = shared_data / "fr4-zva-raw"
    result = vnacal.solve(folder / "kit.yaml", folder, tmp_path / "result")
    page = Written(tmp_path / "result" / "report.html")
    assert result.provenance["files"]["thru"][0]["sha256"] in page.text
    assert page.sweeps[0]["shades"]["inconsistent"][-1][1] == 20
    low, high = page.panels["permittivity"]["ranges"]["linear"]
    assert 3 < low < high < 4.5
    assert "the line's own" in page.text and "Simulated" not in page.text


def test_a_stored_result_gives_the_same_page_and_needs_no_heavy_library(tmp_path):
    vnacal.save_result(solved(reference=solved("quartz", seed=1), trials=8), tmp_path / "first")
    script = (
        "import sys, vnacal; from vnacal.report import write_report;"
        "write_report(vnacal.load_result('first'), 'second');"
        "assert not {'plotly', 'skrf', 'scipy', 'pandas'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    first, second = (Written(tmp_path / name / "report.html") for name in ("first", "second"))
    assert first.text == second.text
    assert {name: first.styles(name) for name in first.panels} == {
        name: second.styles(name) for name in second.panels
    }


def test_tolerances_that_the_lines_contradict_are_pointed_out(tmp_path):
    measured = measure(LINES, log_grid(64), Imperfections(placement_m=8e-6))
    for placement_m, doubted in ((1e-6, True), (8e-6, False)):
        kit = changed(LINES, tolerances={"placement": placement_m})
        text = report(solve_raw(kit, measured.raw), tmp_path).text
        assert ("where the kit's tolerances allow" in text) == doubted
