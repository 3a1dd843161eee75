"""Campaigns with every calibration of the table, live and from the folders that they leave."""

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, simulated
from tests.benchmarks.interrupted_runs import station_keys
from tests.campaign.helpers import DUT, plan
from tests.wafer import changed, with_standard
from vnacal.calibrations import CALIBRATIONS, allowed_calibrations
from vnacal.campaign.digest import read_digest
from vnacal.files.kit import kit_to_yaml
from vnacal.files.plan import Plan

ISS = vnacal.load_kit("iss")
OPEN = {"name": "open", "type": "reflect", "kind": "open", "position": {"x": 0.004, "y": 0}}
LOAD = {"name": "load", "type": "load", "dc_resistance": 50, "position": {"x": 0.006, "y": 0}}
LINES = KIT.without("resistor", "capacitor")
LINES_AND_LOAD = changed(LINES, standards=[*LINES.standards, OPEN, LOAD])


def live(kit, folder, simulation, **keys):
    (folder / "kit.yaml").write_text(kit_to_yaml(kit), encoding="utf-8")
    bench = simulated({"noise": 1e-5} | simulation, station=station_keys("sentio"))
    whole = plan(bench, kit=folder / "kit.yaml", devices=[DUT], **keys)
    return vnacal.run_campaign(whole, folder / "live", yes=True)


def recorded(folder, **keys):
    folders = [folder / "live" / "repeats" / "*"]
    again = Plan.model_validate({"kit": folder / "kit.yaml", "folders": folders} | keys)
    return vnacal.run_campaign(again, folder / "again")


def device_of(campaign):
    return read_digest(campaign.folder / "repeats" / "0001" / "digest.npz").devices["dut"]


@pytest.mark.parametrize("name", CALIBRATIONS)
def test_each_calibration_finds_the_drift_live_and_recorded(name, tmp_path):
    kit = next(k for k in (KIT, ISS) if CALIBRATIONS[name] in allowed_calibrations(k))
    keys = {"calibration": name, "devices": [DUT]}
    first = live(
        kit, tmp_path, {"drift_per_hour": 0.004}, calibration=name, repeats=4, interval=900
    )
    for campaign in first, recorded(tmp_path, **keys):
        summary = campaign.summary
        assert summary["passed"] == 4
        assert summary["non_reproducibility"][0]["calibration"] == name
        assert summary["conditions"][0]["drift"][0]["per_hour"] == pytest.approx(0.004, rel=0.1)
        assert "worst-case error |ΔS| grows by 0.00" in campaign.facts["Drift"]
        assert "-48 dB after an hour" in campaign.facts["Drift"]
        assert ("Can replace MTRL" in campaign.facts) == bool(kit.lines)
        curves = {each.stem for each in (campaign.folder / "curves").iterdir()}
        assert {"non_reproducibility_by_calibration", "drift_by_frequency"} <= curves
        assert any("mtrl" in each for each in curves) == bool(kit.lines)


def test_lines_characterise_an_open_short_and_load_for_the_later_repeats(tmp_path):
    campaign = live(LINES_AND_LOAD, tmp_path, {}, repeats=3)
    later = allowed_calibrations(LINES_AND_LOAD, from_model=True)[0].name
    assert campaign.summary["passed"] == 3
    assert campaign.summary["conditions"][0]["repeats"] == [2, 3]
    assert campaign.summary["non_reproducibility"][0]["calibration"] == later
    assert campaign.facts["Repeat to repeat"].startswith("worst-case |ΔS|: median")


def test_a_recorded_device_is_freed_of_crosstalk_as_a_live_one_is(tmp_path):
    printed = with_standard(ISS, "open", in_air=False, position={"x": 0.005, "y": 0.005})
    kit = changed(printed, crosstalk=True)
    first = live(kit, tmp_path, {"crosstalk": 0.05}, calibration="full", repeats=1)
    again = recorded(tmp_path, devices=[DUT])
    np.testing.assert_allclose(device_of(again), device_of(first), atol=1e-6)
    with pytest.raises(vnacal.InputError, match="device 'dut' has another"):
        recorded(tmp_path, devices=[DUT | {"spacing": 1e-3}])


@pytest.mark.parametrize(
    ("calibration", "cause"), [("three-standard", "'iss' has none"), ("mtrl", "asks for MTRL")]
)
def test_a_kit_with_no_lines_is_refused_what_needs_them(calibration, cause, tmp_path):
    with pytest.raises(vnacal.InputError, match=cause):
        live(ISS, tmp_path, {}, calibration=calibration)
