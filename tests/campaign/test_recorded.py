import shutil

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import BENCH_NOISE, simulated
from tests.campaign import pcb
from tests.campaign.helpers import plan
from tests.campaign.test_live import rows
from tests.wafer import log_grid, measure
from vnacal.campaign.digest import read_digest
from vnacal.errors import InputError
from vnacal.files.tables import read_table
from vnacal_simulators import Imperfections


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Folders of raw files, made an hour apart on a drifting bench, and the true device."""
    folder = tmp_path_factory.mktemp("days")
    taken = measure("silicon", log_grid(48), Imperfections(drift_per_hour=0.002))
    for day in (8, 9, 10, 11):
        taken.write(folder / f"day{day}")
        taken.setup.advance(3600)
        taken = taken.again()
    return folder, taken.device()[1]


def analyse(out, **keys):
    return vnacal.run_campaign(vnacal.Plan(kit="silicon", **keys), out)


def test_plain_folders_give_the_drift_and_the_corrected_device(tmp_path, days):
    folder, truth = days
    campaign = analyse(
        tmp_path,
        folders=[folder / "DAY*"],
        interval="1 h",
        method="causal",
        devices=[{"name": "dut"}],
    )
    assert [row["source"][-2:] for row in rows(tmp_path)] == ["y8", "y9", "10", "11"]
    found = campaign.summary["conditions"][0]
    assert found["drift"][0]["per_hour"] == pytest.approx(0.002, rel=0.005)
    assert found["series_inductance_h"]["causal"]["count"] == 4
    assert campaign.summary["replaceable_bands_hz"]
    assert "may be too wide" in campaign.warnings[0]
    assert (
        abs(read_digest(tmp_path / "repeats/0004/digest.npz").devices["dut"] - truth).max() < 2e-3
    )
    assert campaign.facts["Outliers"].startswith("not looked for")


def test_folders_are_put_in_order_of_time_and_none_is_invented(tmp_path, days):
    folder, _ = days
    listed = [{"path": str(folder / f"day{day}"), "time": f"{day} h"} for day in (9, 8)]
    analyse(tmp_path / "timed", folders=listed, calibration="three-standard")
    timed = rows(tmp_path / "timed")
    assert [(row["source"][-1], row["time_s"], row["from_model"]) for row in timed] == [
        ("8", "0.0", "0"),
        ("9", "3600.0", "1"),
    ]
    untimed = analyse(tmp_path / "untimed", folders=[folder / "day8", folder / "day9"])
    assert untimed.facts["Drift"] == "unknown: the repeats have no times"


def test_a_bad_folder_is_a_failed_repeat_and_a_missing_device_a_warning(tmp_path, days):
    for name in "abc":
        shutil.copytree(days[0] / "day8", tmp_path / "in" / name)
    measure("silicon", log_grid(40)).write(tmp_path / "in" / "d")
    (tmp_path / "in/b/line1.s2p").unlink()
    (tmp_path / "in/c/dut.s2p").unlink()
    campaign = analyse(tmp_path / "out", folders=[tmp_path / "in/*"], devices=[{"name": "dut"}])
    second, fourth = campaign.summary["failed"]
    assert (second["repeat"], fourth["repeat"]) == (2, 4)
    assert "line1" in second["cause"]
    assert "repeat 1" in fourth["cause"]
    assert any(each.startswith("Repeat 3: The device 'dut' is left") for each in campaign.warnings)


def test_a_campaigns_own_repeats_keep_their_times_and_conditions(tmp_path):
    conditions = [{"name": "a"}, {"name": "b", "repeats": 1}]
    keys = {"calibration": "three-standard", "devices": [{"name": "dut"}]}
    live = plan(simulated(BENCH_NOISE), repeats=2, interval="1 h", conditions=conditions, **keys)
    first = vnacal.run_campaign(live, tmp_path / "live", yes=True)
    again = analyse(tmp_path / "again", folders=[tmp_path / "live/repeats/*"], **keys)
    assert again.facts == first.facts
    assert again.summary["simulated"]
    assert [float(row["time_s"]) for row in rows(tmp_path / "again")] == [0, 3600, 7200]

    keys["devices"] = [{"name": "dut", "file": "devices/dut.s2p"}]
    twice = analyse(tmp_path / "twice", folders=[tmp_path / "live/repeats/0001"], **keys)
    assert any("is corrected already" in each for each in twice.warnings)


def test_what_names_no_repeats_is_refused(tmp_path, days):
    folder, _ = days
    refusals = {
        "no such folder": {"folders": [folder / "week*"]},
        "twice": {"folders": [folder / "day8", folder / "day*"]},
        "no repeated sweeps": {"sweeps_in": folder / "day8"},
        "No repeat could be solved": {"folders": [folder]},
    }
    for cause, keys in refusals.items():
        with pytest.raises(InputError, match=cause):
            analyse(tmp_path / "out", **keys)


def test_measured_repeats_scatter_as_the_noise_budget_predicts(tmp_path, shared_data):
    folder = shared_data / "pcb-waves-150ghz"
    campaign = pcb.run(folder, tmp_path)
    assert (campaign.summary["passed"], campaign.summary["simulated"]) == (4, False)
    assert sum("is unusable at" in each for each in campaign.warnings) == 1
    assert campaign.summary["non_reproducibility"][0]["pairs"] == 3
    curve = read_table(tmp_path / "curves" / "non_reproducibility.csv")["mtrl [1]"]
    assert curve.size == 299
    assert np.all((curve > 1e-4) & (curve < 1))
    for ratio in pcb.by_band(*pcb.scatter_over_budget(folder, tmp_path)).values():
        assert np.all((ratio > 0.5) & (ratio < 2))
