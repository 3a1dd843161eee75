"""Results in format version 2, and the first wear file and log of verifications, on the simulator.

The examples are whole but for their reports, Touchstone exports and logs, which nothing reads.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import vnacal
from tests.compatibility.test_stored_formats import assert_terms_are_those_of
from vnacal.files.touchstone import read_touchstone


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "v2", tmp_path / "v2"))


def read(name):
    return json.loads(Path(name).read_bytes())


@pytest.mark.parametrize("folder", ["run/result", "lumped"])
def test_a_result_opens_whole(folder):
    result = vnacal.load_result(folder)
    assert_terms_are_those_of(folder, result, 1e-12)
    vnacal.save_result(result, "again")
    before, after = read(f"{folder}/summary.json"), read("again/summary.json")
    for key in ("calibrations", "calibration_figures", "crosstalk_corrected", "provenance"):
        assert after[key] == before[key]


def test_crosstalk_is_corrected_as_it_was():
    vnacal.apply("run", "device/dut.raw.s2p", "now")
    now, then = read_touchstone("now/dut.raw.s2p"), read_touchstone("device/dut.s2p")
    np.testing.assert_allclose(now.s, then.s, atol=1e-12)


def test_the_logs_of_verifications_and_of_wear_are_added_to():
    def touchdowns():
        return read("wear.json")["kits"]["with-loads"]["thru"][0]["touchdowns"]

    (first,), before = read("run/verifications.json")["verifications"], touchdowns()
    assert vnacal.verify("run", "bench.yaml", yes=True).passed
    assert read("run/verifications.json")["verifications"][:-1] == [first]
    assert touchdowns() == before + 1
