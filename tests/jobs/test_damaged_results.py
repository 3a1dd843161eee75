"""A result that has changed since its solve is refused, with checksums or without."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import vnacal
from vnacal import InputError

VERSION_1 = Path(__file__).parents[1] / "compatibility" / "v1"


@pytest.fixture(scope="module")
def solved(taken, tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    vnacal.solve("quartz", taken.write(folder / "raw"), folder / "result", method="causal")
    return folder / "result"


@pytest.fixture(params=["version 2", "version 1"])
def folder(request, solved, tmp_path):
    source = solved if request.param == "version 2" else VERSION_1 / "run" / "result"
    return shutil.copytree(source, tmp_path / "result", ignore=shutil.ignore_patterns("*.html"))


def change(path, how):
    path.write_bytes(how(path.read_bytes().decode()).encode())


def with_cell(new):
    def edit(text):
        rows = [row.split(",") for row in text.split("\n")]
        rows[-3][1] = new(rows[-3][1])
        return "\n".join(map(",".join, rows))

    return edit


def rounded(text):
    header, *rows = (row.split(",") for row in text.splitlines())
    rows = [[first, *(f"{float(cell):.5g}" for cell in cells)] for first, *cells in rows]
    return "\n".join(map(",".join, [header, *rows])) + "\n"


DAMAGE = {
    "edited": with_cell(lambda cell: str(float(cell) + 0.5)),
    "emptied": with_cell(lambda cell: ""),
    "rounded": rounded,
    "cut": lambda text: text[:-17],
    "a row short": lambda text: text[: text.rindex("\n", 0, -1) + 1],
}
TABLES = [
    "boxes/series-resistor_causal.csv",
    "boxes/series-resistor_closed-form.csv",
    "boxes/line.csv",
    "boxes/switch_terms.csv",
    "methods/causal.csv",
    "line.csv",
    "error_terms.csv",
]


@pytest.mark.parametrize("file", TABLES)
def test_a_damaged_table_is_named(folder, file):
    whole = (folder / file).read_bytes()
    for damage in DAMAGE.values():
        change(folder / file, damage)
        with pytest.raises(InputError) as refusal:
            vnacal.load_result(folder)
        assert file in str(refusal.value).replace("\\", "/")
        (folder / file).write_bytes(whole)
    assert vnacal.load_result(folder).passed


def test_semicolons_are_named(folder):
    change(folder / "boxes/line.csv", lambda text: text.replace(",", ";").replace(".", ","))
    with pytest.raises(InputError, match=r"line\.csv: .*semicolons.*spreadsheet"):
        vnacal.load_result(folder)


@pytest.mark.parametrize(
    "edit",
    [
        {"method": "Causal"},
        {"provenance": None},
        {"provenance": {"files": 3}},
        {"methods": ["causal", "x"]},
        {"calibrations": []},
        {"warnings": "text"},
        {"passed": False},
        {"points": None},
    ],
    ids=str,
)
def test_a_damaged_summary_is_named(folder, edit):
    change(folder / "summary.json", lambda text: json.dumps(json.loads(text) | edit))
    with pytest.raises(InputError, match=r"summary\.json: .*damaged"):
        vnacal.load_result(folder)


def test_a_newer_result_and_a_lost_file(folder):
    (folder / "uncertainty.npz").unlink()
    with pytest.raises(InputError, match=r"uncertainty\.npz: .*missing"):
        vnacal.load_result(folder)
    change(folder / "summary.json", lambda text: json.dumps({"format_version": 9}))
    with pytest.raises(InputError, match="newer"):
        vnacal.load_result(folder)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("kit.yaml", "56.55", "65.55"),
        ("summary.json", '"reference_plane_shift_m": 0.0', '"reference_plane_shift_m": 1e-9'),
        ("summary.json", '"format_version": 2', '"format_version": 1'),
        ("touchstone/error_box_port1.s2p", "# Hz", "# GHz"),
    ],
)
def test_checksums_hold_every_file(solved, tmp_path, file, old, new):
    folder = shutil.copytree(solved, tmp_path / "result")
    change(folder / file, lambda text: text.replace(old, new))
    with pytest.raises(InputError, match=Path(file).name):
        vnacal.load_result(folder)


def test_what_changes_no_number_is_no_damage(folder):
    before = vnacal.load_result(folder).calibration().twelve_terms()
    for path in (*folder.rglob("*.csv"), folder / "kit.yaml"):
        change(path, lambda text: text.replace("\n", "\r\n"))
    change(folder / "summary.json", lambda text: json.dumps(json.loads(text), sort_keys=True))
    (folder / "error_terms.csv").unlink()
    shutil.rmtree(folder / "touchstone", ignore_errors=True)
    (folder / "boxes" / "mine.csv").write_text("mine", encoding="utf-8")
    np.testing.assert_equal(vnacal.load_result(folder).calibration().twelve_terms(), before)


def test_a_damaged_result_is_neither_applied_nor_pushed(folder, raw, tmp_path):
    change(folder / "boxes/series-resistor_causal.csv", DAMAGE["edited"])
    with pytest.raises(InputError, match="series-resistor_causal"):
        vnacal.apply(folder, raw / "dut.s2p", tmp_path / "out")
    with pytest.raises(InputError, match="series-resistor_causal"):
        vnacal.push(folder, "simulated")


def test_an_unfinished_run_is_to_be_resumed(raw, tmp_path):
    run = shutil.copytree(VERSION_1 / "run", tmp_path / "run")
    shutil.rmtree(run / "result")
    for model in (run, run / "result"):
        with pytest.raises(InputError, match=r"not finished.*`resume=True`"):
            vnacal.solve("quartz", raw, model=model)
