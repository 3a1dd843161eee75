"""What the product wrote in format version 1, on the simulator, must open in every release.

The examples are whole but for their reports, Touchstone exports and logs, which nothing reads.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import vnacal
from vnacal.files.tables import read_table
from vnacal.files.touchstone import read_touchstone
from vnacal.results.tables import joined


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "v1", tmp_path / "v1"))


def assert_terms_are_those_of(folder, result, tolerance):
    stored = read_table(Path(folder, "error_terms.csv"))
    for name, term in result.calibration().twelve_terms().items():
        np.testing.assert_allclose(term, joined(stored, name.replace(" ", "_")), atol=tolerance)


def test_kit_bench_and_plan():
    kit, bench = vnacal.load_kit("kit.yaml"), vnacal.load_bench("bench.yaml")
    assert (kit.standard("line3").length, kit.resistor.dc_resistance) == (3.135e-3, 61.53)
    assert (bench.sweep.start, bench.sweep.points, bench.simulation.noise) == (2e9, 6, 1e-5)
    assert vnacal.load_plan("plan.yaml").interval == 1800


@pytest.mark.parametrize("folder", ["run/result", "from-model", "compared"])
def test_a_result_opens_whole(folder):
    result = vnacal.load_result(folder)
    assert_terms_are_those_of(folder, result, 1e-12)
    vnacal.save_result(result, "again")
    before, after = (
        json.loads(Path(each, "summary.json").read_bytes()) for each in (folder, "again")
    )
    for key in ("method", "methods", "warnings", "series_inductance_std_h", "provenance"):
        assert after[key] == before[key]


def test_a_result_corrects_as_it_did_with_its_uncertainty():
    vnacal.apply("run", "device/dut.raw.s2p", "now")
    now, then = read_touchstone("now/dut.raw.s2p"), read_touchstone("device/dut.s2p")
    np.testing.assert_allclose(now.s, then.s, atol=1e-12)
    now, then = read_table("now/dut.raw.uncertainty.csv"), read_table("device/dut.uncertainty.csv")
    np.testing.assert_allclose(list(now.values()), list(then.values()), rtol=1e-4)


def test_a_run_solves_alone_and_with_its_result_as_the_model():
    assert_terms_are_those_of(  # version 1 fitted p5 alone, and `causal` now fits γ too
        "run/result", vnacal.solve("run/kit.yaml", "run", method="causal"), 2e-3
    )
    assert_terms_are_those_of("from-model", vnacal.solve("kit.yaml", "run", model="run"), 1e-9)


def test_a_run_resumes_and_its_push_can_be_undone():
    assert vnacal.run("kit.yaml", "bench.yaml", "run", resume=True, yes=True).pushed.verified
    assert "correction is off" in vnacal.undo_push("run", "bench.yaml")


def test_an_interrupted_campaign_resumes():
    campaign = vnacal.run_campaign(
        "plan.yaml", "campaign", resume=True, yes=True, set_condition=lambda _: None
    )
    assert (campaign.summary["done"], campaign.summary["passed"]) == (3, 3)
