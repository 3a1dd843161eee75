"""Whole runs with a motorised or a manual positioner, and on a chuck site."""

import pytest

import vnacal
from tests.bench.helpers import KIT, LIMITS, Script, bench_of, device_error, start_lab
from tests.benchmarks.interrupted_runs import bench_with, interrupted_run, lab_with, station_keys
from tests.instruments.station_helpers import AUXILIARY, screen_comes_free
from tests.wafer import with_standard
from vnacal.bench.connection.session import Session
from vnacal.bench.probes.trials import station_trials
from vnacal_instruments import RefusedError

pytestmark = pytest.mark.usefixtures("no_report")
MAKES = ["sentio", "velox"]


@pytest.mark.parametrize("make", MAKES)
def test_a_kit_with_lines_needs_nobody(make, tmp_path):
    keys = station_keys(make, site=AUXILIARY[make])
    with lab_with(keys) as lab:
        run = vnacal.run(KIT, bench_with(lab, keys), tmp_path, yes=True)
        station = lab.station
        assert run.result.passed and run.pushed.verified
        assert (station.touchdowns, station.in_contact, lab.crashes) == (7, False, [])
        assert station.positioner.position_m == (0, 0)
        assert screen_comes_free(lab)
        assert device_error(run.result, lab) < 0.01


def test_the_shipped_bench_logs_its_positioner(tmp_path):
    bench = vnacal.load_bench("simulated-positioners")
    bench = bench.model_copy(update={"sweep": bench.sweep.model_copy(update={"points": 48})})
    assert vnacal.run("silicon", bench, tmp_path, yes=True).pushed.verified
    log = (tmp_path / "scpi.log").read_text(encoding="utf-8")
    assert "station > move_positioner_xy East,H,9550.000,0.000" in log
    assert log.endswith("station > *LOCAL\n")


def test_the_simulated_station_shows_a_wrong_direction_as_a_crash(tmp_path):
    keys = station_keys("sentio")
    wrong = keys | {"positioner": keys["positioner"] | {"direction": "-x"}}
    with lab_with(keys) as lab:
        vnacal.run(KIT, bench_with(lab, wrong), tmp_path, yes=True, push=False)
        assert "The probes met" in lab.crashes[0]


@pytest.mark.parametrize(
    ("kit", "positioner", "cause"),
    [
        (KIT, {"travel": 0.005}, "line5.*beyond its travel limit of 5 mm"),
        (with_standard(KIT, "short", spacing=2e-4), {}, "short.*least spacing of 420 µm"),
        (KIT, {"least_spacing": 5e-4}, "thru.*least spacing of 500 µm"),
        (with_standard(KIT, "short", spares=[{"x": 0.03, "y": 0}]), {}, "spare site of the short"),
    ],
)
def test_what_is_out_of_reach_is_refused_with_nothing_contacted(kit, positioner, cause, tmp_path):
    keys = station_keys("sentio")
    keys["positioner"] |= positioner
    with lab_with(keys) as lab:
        with pytest.raises(vnacal.InputError, match=cause):
            vnacal.run(kit, bench_with(lab, keys), tmp_path, yes=True)
        assert not lab.station.commands


@pytest.mark.parametrize("make", MAKES)
def test_another_active_site_is_refused_by_check_and_run(make, tmp_path):
    with lab_with(station_keys(make, site=AUXILIARY[make])) as lab:
        bench, cause = bench_with(lab, station_keys(make)), f"chuck site is '{AUXILIARY[make]}'"
        assert cause in vnacal.check(KIT, bench).faults[0]
        with pytest.raises(vnacal.InstrumentFault, match=cause):
            vnacal.run(KIT, bench, tmp_path, yes=True)
        assert (lab.station.position_m, lab.station.touchdowns) == ((0, 0), 0)


def test_a_manual_positioner_is_moved_over_the_target_with_the_screen_free(tmp_path):
    seen = []

    def look(question):
        station = lab.station
        seen.append((station.position_m, station.in_contact, screen_comes_free(lab)))
        assert "Move only probe 1 (West), to a probe spacing of 3.135 mm" in question.text

    with start_lab(station="sentio") as lab:
        keys = {"type": "sentio", "limits": LIMITS, "positioner": {"probe": 1, "name": "West"}}
        operator = Script(lab, {("spacing", "line3"): [look]})
        vnacal.run(KIT, bench_with(lab, keys), tmp_path, operator=operator, push=False)
        assert seen == [(pytest.approx((0, 3e-3)), False, True)]
        assert lab.crashes == []


def test_a_chuck_that_was_moved_at_the_prompt_goes_back_before_any_landing(tmp_path):
    with start_lab(station="sentio") as lab:
        operator = Script(lab, {("spacing", "line1"): [lambda _: lab.station.move("R", "80", "0")]})
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, push=False)
        assert [each.subject for each in operator.questions].count("line1") == 2
        assert "The chuck was moved" in operator.said("warning")
        assert (lab.station.touchdowns, lab.crashes) == (7, [])


@pytest.mark.parametrize("make", MAKES)
@pytest.mark.parametrize("direction", ["+x", "-x"])
def test_the_self_test_finds_the_direction_with_a_person_watching(make, direction):
    def watch(question):
        return "go" if lab.station.positioner.position_m[0] > 0 else "no"

    keys = station_keys(make, thermal_chuck={"limits": [20, 100]})
    with lab_with(keys) as lab:
        keys["positioner"]["direction"] = direction
        bench = bench_with(lab, keys)
        with Session(bench, KIT, Script(answers={"direction": [watch]})) as session:
            *others, step = station_trials(
                session.station, bench.station, session.dialogue, move=True
            ).values()
            assert "25.0 °C" in " ".join(trial() for trial in others)
            if direction == "+x":
                assert "direction is right" in step()
            else:
                with pytest.raises(RefusedError, match="could drive the probes together"):
                    step()
        station = lab.station
        assert station.position_m == station.positioner.position_m == (0, 0)
        assert (station.touchdowns, lab.crashes) == (0, [])


@pytest.mark.parametrize("seed", range(8))
def test_an_interrupted_run_harms_no_probe_and_resumes(seed, tmp_path):
    outcome = interrupted_run(seed, tmp_path)
    assert outcome.crashes == []
    assert outcome.struck and outcome.left_separated and outcome.resumed
