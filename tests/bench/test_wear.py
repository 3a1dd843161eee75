"""Spare sites, and the count of touch-downs."""

import json
from pathlib import Path

import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, device_error, start_lab
from tests.benchmarks.interrupted_runs import bench_with, lab_with, station_keys
from tests.wafer import with_standard
from vnacal.bench.probes.wear import wear_path

pytestmark = pytest.mark.usefixtures("no_report")
SPARES = [{"x": 0.01, "y": 0.003}, {"x": 0.02, "y": 0.003}]
LINE_SITES = [(0, 0.003), (0.01, 0.003), (0.02, 0.003)]
SPARED = with_standard(KIT, "line3", spares=SPARES)


@pytest.fixture
def wear(tmp_path):
    return tmp_path / "wear.json"


def sites_of(wear, name):
    sites = json.loads(wear.read_text(encoding="utf-8"))["kits"]["silicon"][name]
    return [(site["touchdowns"], bool(site["failed"])) for site in sites]


def unattended(lab, wear, out, kit=SPARED):
    bench, operator = bench_with(lab, station_keys("sentio", wear_file=wear)), Script()
    operator.present = False
    return vnacal.run(kit, bench, wear.parent / out, operator=operator, yes=True), operator


def test_a_worn_site_is_marked_and_later_runs_start_on_its_spare(wear):
    with lab_with(station_keys("sentio"), SPARED) as lab:
        lab.wear_out(LINE_SITES[0], "lifted")
        run, operator = unattended(lab, wear, "first")
        assert run.result.passed and device_error(run.result, lab) < 0.01
        assert "Site 1 of 'line3' has failed twice and is marked" in operator.said("warning")
        assert sites_of(wear, "line3") == [(2, True), (1, False), (0, False)]
        run, _ = unattended(lab, wear, "second")
        assert sites_of(wear, "line3") == [(2, True), (2, False), (0, False)]
        assert sites_of(wear, "thru") == [(2, False)]
        assert (lab.station.touchdowns, lab.crashes) == (16, [])
        takes = run.result.provenance["run"]["takes"]
        assert {take["standard"] for take in takes if take["site"] == 2} == {"line3"}
        facts = vnacal.check(SPARED, bench_with(lab, station_keys("sentio", wear_file=wear))).facts
        assert "line3 2 (failed) / 2 / 0" in facts["Touch-downs"]


def test_one_bad_landing_marks_nothing(wear):
    with lab_with(station_keys("sentio"), SPARED) as lab:
        lab.plan_mistake("line3", "lifted")
        assert unattended(lab, wear, "run")[0].result.passed
        assert sites_of(wear, "line3") == [(2, False), (0, False), (0, False)]


def test_an_unattended_run_spends_at_most_one_spare(wear):
    with lab_with(station_keys("sentio"), SPARED) as lab:
        for site in LINE_SITES:
            lab.wear_out(site, "lifted")
        run, operator = unattended(lab, wear, "run")
        assert not run.result.passed
        assert "points to the probes" in operator.said("warning")
        assert sites_of(wear, "line3") == [(2, True), (2, True), (0, False)]


def test_a_spare_resistor_is_not_given_the_first_ones_resistance_unattended(wear):
    kit = with_standard(KIT, "resistor", spares=SPARES)
    with lab_with(station_keys("sentio"), kit) as lab:
        lab.wear_out((0.004, 0), "lifted")
        run, operator = unattended(lab, wear, "run", kit)
        assert not run.result.passed
        assert "A spare has its own DC resistance" in operator.said("note")
        assert sites_of(wear, "resistor") == [(2, True), (0, False), (0, False)]
    with lab_with(station_keys("sentio"), kit, meter=True) as lab:
        lab.wear_out((0.004, 0), "lifted")
        assert unattended(lab, wear, "with a meter", kit)[0].result.passed
        assert sites_of(wear, "resistor") == [(2, True), (1, False), (0, False)]


@pytest.mark.parametrize(
    ("answer", "sites"),
    [("go", [(2, True), (1, False), (0, False)]), ("unmark", [(3, False), (0, False), (0, False)])],
)
def test_a_person_is_offered_the_spare_and_may_unmark_the_site(wear, answer, sites):
    def badly(question):
        lab.plan_mistake("line3", "lifted")

    with start_lab(SPARED) as lab:
        bench = bench_of(lab)
        station = bench.station.model_copy(update={"wear_file": str(wear)})
        bench = bench.model_copy(update={"station": station})
        operator = Script(lab, {("land", "line3"): [badly, badly, answer]})
        assert vnacal.run(SPARED, bench, wear.parent / "run", operator=operator).result.passed
    offer = [each for each in operator.questions if each.subject == "line3"][2]
    assert "Use its site 2, at x = 10 mm, y = 3 mm." in offer.text
    assert sites_of(wear, "line3") == sites


def test_a_marked_site_with_no_spare_is_tried_again_and_cleared(wear):
    site = {"position_m": [0, 0], "touchdowns": 40, "failed": "2026-01-05T09:00:00+00:00"}
    content = {"format_version": 1, "kits": {"silicon": {"thru": [site]}, "other": {"a": [site]}}}
    wear.write_text(json.dumps(content), encoding="utf-8")
    with lab_with(station_keys("sentio")) as lab:
        _, operator = unattended(lab, wear, "run", KIT)
    assert "'thru' failed on 2026-01-05, after 40 touch-downs" in operator.said("warning")
    assert sites_of(wear, "thru") == [(41, False)]
    assert json.loads(wear.read_text(encoding="utf-8"))["kits"]["other"]["a"][0]["touchdowns"] == 40


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "damaged JSON"),
        ('{"format_version": 2}', "newer"),
        ('{"format_version": 1, "kits": {"a": {"b": [{"position_m": 3}]}}}', "position_m"),
    ],
)
def test_a_damaged_file_is_refused_before_a_landing_and_left_alone(wear, content, cause):
    wear.write_text(content, encoding="utf-8")
    with lab_with(station_keys("sentio")) as lab:
        with pytest.raises(vnacal.InputError, match=rf"wear\.json.*{cause}"):
            unattended(lab, wear, "run", KIT)
        assert lab.station.touchdowns == 0
    assert wear.read_text(encoding="utf-8") == content


def test_a_file_that_cannot_be_written_costs_no_measurement(tmp_path):
    (tmp_path / "a file").touch()
    with lab_with(station_keys("sentio")) as lab:
        bench = bench_with(lab, station_keys("sentio", wear_file=tmp_path / "a file" / "wear.json"))
        operator = Script()
        assert vnacal.run(KIT, bench, tmp_path / "run", operator=operator, yes=True).result.passed
    assert operator.said("warning").count("Wear is not recorded") == 1


def test_only_real_landings_are_counted_in_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    with lab_with(station_keys("sentio")) as lab:
        bench = bench_with(lab, station_keys("sentio"))
        vnacal.run(KIT, bench, tmp_path / "run", yes=True, push=False)
    assert not (tmp_path / "home" / ".vnacal" / "wear.json").exists()
    assert wear_path(bench, simulated=False) == tmp_path / "home" / ".vnacal" / "wear.json"
