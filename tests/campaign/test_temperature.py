"""Conditions that set a thermal chuck."""

import csv

import pytest

import vnacal
from tests.bench.helpers import BENCH_NOISE, KIT, Script, simulated
from tests.benchmarks.interrupted_runs import bench_with, lab_with, station_keys
from tests.campaign.helpers import plan
from tests.instruments.station_helpers import screen_comes_free
from vnacal.bench.connection.session import Session
from vnacal.files.kit import kit_to_yaml

CONDITIONS = [{"name": "hot", "temperature": "85 C"}, {"name": "warm", "temperature": 40}]


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    """Runs on a lab whose clock, not the test, does the waiting."""
    kit = tmp_path / "kit.yaml"
    kit.write_text(kit_to_yaml(KIT), encoding="utf-8")

    def campaign(lab, keys, conditions=CONDITIONS, **arguments):
        monkeypatch.setattr(Session, "advance", lambda _, seconds: lab.advance(seconds))
        keys = {"bench": bench_with(lab, keys), "calibration": "full", "conditions": conditions}
        whole = plan(kit=kit, repeats=1, **keys)
        return vnacal.run_campaign(whole, tmp_path / "out", yes=True, **arguments)

    return campaign


def thermal(make="sentio", **keys):
    return station_keys(make, thermal_chuck={"limits": [20, 100]} | keys)


def temperatures(folder):
    with (folder / "repeats.csv").open(encoding="utf-8", newline="") as table:
        return [float(row["temperature_c"]) for row in csv.DictReader(table)]


@pytest.mark.parametrize("make", ["sentio", "velox"])
def test_full_calibrations_at_two_temperatures_need_nobody(campaign, make):
    keys = thermal(make, compensates_height=True)
    with lab_with(keys) as lab:
        done = campaign(lab, keys)
        assert (done.summary["passed"], lab.crashes) == (2, [])
        # Two ramps of 5 °C a minute, each with the station's soak and our own minute.
        assert lab.source.elapsed_s == pytest.approx(105 * 12 + 2 * (120 + 60), abs=30)
    assert temperatures(done.folder) == [85, 40]


def test_a_person_confirms_the_height_at_each_temperature_even_with_yes(campaign):
    seen = []

    def confirm(question):
        station = lab.station
        seen.append((station.thermal.temperature_c, station.in_contact, screen_comes_free(lab)))
        station.thermal.set_contact_height()

    with lab_with(thermal()) as lab:
        operator = Script(lab, {"height": [confirm, confirm]})
        assert campaign(lab, thermal(), operator=operator).summary["passed"] == 2
        assert (seen, lab.crashes) == ([(85, False, True), (40, False, True)], [])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (thermal(), "confirm the contact height"),
        (thermal(limits=[20, 80], compensates_height=True), "85 °C.*limited to 20 to 80 °C"),
        (station_keys("sentio"), "person to set its conditions"),
    ],
)
def test_refused_with_nothing_contacted(campaign, keys, cause):
    with lab_with(keys) as lab:
        with pytest.raises(vnacal.InputError, match=cause):
            campaign(lab, keys)
        assert not lab.station.commands


@pytest.mark.parametrize(("make", "cause"), [("sentio", "an error"), ("velox", "not stable at 85")])
def test_a_chuck_that_fails_stops_the_campaign_separated_and_it_resumes(campaign, make, cause):
    keys = thermal(make, compensates_height=True, timeout=1200)
    with lab_with(keys) as lab:
        lab.inject("thermal-error")
        with pytest.raises(vnacal.InstrumentFault, match=cause):
            campaign(lab, keys, CONDITIONS[:1])
        assert (lab.station.in_contact, lab.station.touchdowns) == (False, 0)
        assert campaign(lab, keys, CONDITIONS[:1], resume=True).summary["passed"] == 1
        assert lab.crashes == []


def test_on_a_manual_station_the_operator_is_told_the_temperature(tmp_path):
    operator = Script()
    by_hand = plan(simulated(BENCH_NOISE), repeats=1, conditions=CONDITIONS[:1])
    vnacal.run_campaign(by_hand, tmp_path, operator=operator)
    assert operator.questions[0].text.startswith("Lift the probes. Set the chuck to 85 °C")
    assert "height" not in [question.topic for question in operator.questions]
