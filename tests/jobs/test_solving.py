import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import skrf

import vnacal
from tests.wafer import log_grid, measure, with_standard
from vnacal import InputError
from vnacal.files.tables import read_table
from vnacal.maths.error_model import remove_switch_terms
from vnacal.results.tables import joined
from vnacal.solution.corrections import RawCorrections


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("without", [(), ("capacitor",), ("capacitor", "resistor")])
def test_a_moved_result_opens_whole(raw, tmp_path, without):
    kit, reference = vnacal.load_kit("quartz").without(*without), vnacal.solve("quartz", raw)
    vnacal.solve(kit, raw, tmp_path / "first", trials=20, plane="-50 um", reference=reference)
    shutil.rmtree(raw)
    moved = (tmp_path / "first").rename(tmp_path / "moved")
    vnacal.save_result(vnacal.load_result(moved), tmp_path / "again")
    assert contents(tmp_path / "again") == contents(moved)


def test_the_files_that_scripts_rely_on(taken, raw, tmp_path):
    vnacal.solve("quartz", raw, tmp_path / "result")
    summary = json.loads((tmp_path / "result" / "summary.json").read_text(encoding="utf-8"))
    assert (summary["format_version"], summary["method"]) == (2, "closed-form")
    assert summary["series_inductance_h"] == pytest.approx(12e-12, rel=1e-6, abs=0)
    assert 0.1e-12 < summary["series_inductance_std_h"] < 2e-12
    line = read_table(tmp_path / "result" / "line.csv")
    assert list(line)[:5] == ["frequency_hz", "gamma_re", "gamma_im", "zc_re", "zc_im"]
    np.testing.assert_allclose(
        joined(line, "zc"), taken.setup.wafer.impedance(line["frequency_hz"])
    )
    method = read_table(tmp_path / "result" / "methods" / "closed-form.csv")
    np.testing.assert_allclose(method["cs_f"], 2e-15, rtol=1e-5)
    np.testing.assert_allclose(method["cg_f"], 1e-15, rtol=1e-4)
    short = joined(method, "impedance_ohm:short")
    np.testing.assert_allclose(short, 2j * np.pi * line["frequency_hz"] * 3e-12, rtol=1e-5)


def test_the_touchstone_boxes_cascade_to_the_measurement(taken, raw, tmp_path):
    vnacal.solve("quartz", raw, tmp_path / "result")
    left, resistor, right = (
        skrf.Network(str(tmp_path / "result" / "touchstone" / f"{stem}.s2p"))
        for stem in ("error_box_port1", "model_resistor", "error_box_port2")
    )
    measured = remove_switch_terms(
        taken.raw.sweeps["resistor"][0], RawCorrections.of(taken.raw).switch_terms
    )
    np.testing.assert_allclose((left**resistor**right).s, measured, atol=1e-9)


@pytest.mark.parametrize("name", ['a/b "c", d', "=1+1", "<script>[red]", "NUL", "µ_re"])
def test_any_name_of_a_standard_survives_storage(tmp_path, name):
    kit = with_standard("quartz", "short", file="odd.s2p")
    raw = measure("quartz", log_grid(16)).write(tmp_path / "raw")
    (raw / "short.s2p").rename(raw / "odd.s2p")
    standards = [
        dict(each) | {"name": name} if each.name == "short" else each for each in kit.standards
    ]
    result = vnacal.solve(
        vnacal.Kit.model_validate(dict(kit) | {"standards": standards}), raw, tmp_path / "r"
    )
    vnacal.save_result(vnacal.load_result(tmp_path / "r"), tmp_path / "again")
    assert result.passed
    assert contents(tmp_path / "again") == contents(tmp_path / "r")


def test_a_result_is_replaced_only_by_force_and_a_users_notes_stay(raw, tmp_path):
    out = tmp_path / "result"
    vnacal.solve("quartz", raw, out)
    (out / "notes.txt").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="`force=True`"):
        vnacal.solve("quartz", raw, out)
    vnacal.solve(vnacal.load_kit("quartz").without("capacitor", "resistor"), raw, out, force=True)
    assert vnacal.load_result(out).method == "mtrl"
    assert not (out / "methods").exists()
    assert (out / "notes.txt").read_text(encoding="utf-8") == "mine"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["raw", "result"]


def test_force_keeps_a_users_files_in_the_sub_folders(raw, tmp_path):
    out = tmp_path / "result"
    vnacal.solve("quartz", raw, out)
    mine = [out / "touchstone" / "dut.s2p", out / "methods" / "causal.xlsx"]
    for path in mine:
        path.write_text("mine", encoding="utf-8")
    vnacal.solve(vnacal.load_kit("quartz").without("capacitor", "resistor"), raw, out, force=True)
    assert all(path.read_text(encoding="utf-8") == "mine" for path in mine)
    assert not (out / "methods" / "causal.csv").exists()
    assert not (out / "touchstone" / "model_resistor.s2p").exists()


def test_force_never_replaces_a_folder_of_measurements(raw):
    before = contents(raw)
    with pytest.raises(InputError, match="not a result"):
        vnacal.solve("quartz", raw, raw, force=True)
    assert contents(raw) == before


def test_a_stored_model_needs_only_three_files(taken, raw, tmp_path):
    vnacal.solve("quartz", raw, tmp_path / "model")
    for path in [*raw.glob("line*"), raw / "capacitor.s2p"]:
        path.unlink()
    vnacal.solve("quartz", raw, tmp_path / "today", model=tmp_path / "model")
    assert taken.device_error(vnacal.load_result(tmp_path / "today").calibration()).max() < 1e-7


def test_a_file_held_open_leaves_the_earlier_result_whole(raw, tmp_path, monkeypatch):
    out, rename = tmp_path / "result", Path.rename
    vnacal.solve("quartz", raw, out)
    before = contents(out)

    def held(path, target):
        if path == out / "line.csv":
            raise PermissionError(13, "The file is in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", held)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    with pytest.raises(InputError, match="cannot be written"):
        vnacal.solve("quartz", raw, out, method="causal", force=True)
    assert contents(out) == before


def test_a_solve_clears_what_a_terminated_one_left(raw, tmp_path):
    (tmp_path / ".result.0123abcd.new" / "boxes").mkdir(parents=True)
    vnacal.solve("quartz", raw, tmp_path / "result")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["raw", "result"]
