import csv
import json
import os
import subprocess
import sys
import time

import pytest

import vnacal
from tests.bench.helpers import BENCH_NOISE, KIT, Script, bench_of, simulated, start_lab
from tests.campaign.helpers import DUT, STATION, plan
from tests.wafer import log_grid, measure
from vnacal import events
from vnacal.bench.connection.session import Session
from vnacal.errors import ChecksFailed, InputError, InstrumentFault
from vnacal.files.kit import kit_to_yaml
from vnacal.solver.solve import solve_raw


class Listener(Script):
    """Does something when told of a repeat's outcome."""

    def __init__(self, actions, lab=None, *, present=False):
        super().__init__(lab)
        self.actions, self.present = actions, present

    def tell(self, message, tone):
        super().tell(message, tone)
        for start, action in self.actions.items():
            if message.startswith(start):
                action()


def interrupt(*_):
    raise KeyboardInterrupt


def rows(folder):
    with (folder / "repeats.csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """The keys of a plan that calibrates the small kit from a stored model."""
    folder = tmp_path_factory.mktemp("stored")
    (folder / "kit.yaml").write_text(kit_to_yaml(KIT), encoding="utf-8")
    vnacal.save_result(solve_raw(KIT, measure(KIT, log_grid(48)).raw), folder / "model")
    return {"kit": folder / "kit.yaml", "model": folder / "model"}


@pytest.fixture
def lab():
    with start_lab(station="sentio", **BENCH_NOISE) as started:
        started.inject("user-calibration")
        started.place("dut", (0.008, 0.0))
        yield started


def test_an_interrupted_campaign_resumes_and_reports_the_injected_drift(tmp_path):
    bench = simulated(BENCH_NOISE | {"drift_per_hour": 0.004}, station=STATION)
    twenty = plan(bench, repeats=20, interval="30 min", devices=[DUT])
    with pytest.raises(KeyboardInterrupt) as stop:
        vnacal.run_campaign(twenty, tmp_path, yes=True, operator=Listener({"Repeat 9 ": interrupt}))
    assert "9 of 20 repeats are done" in " ".join(stop.value.__notes__)
    assert "11 not made yet" in (tmp_path / "report.html").read_text(encoding="utf-8")

    summary = vnacal.run_campaign(twenty, tmp_path, yes=True, resume=True).summary
    drift = summary["conditions"][0]["drift"][0]
    assert (summary["passed"], summary["outliers"], summary["simulated"]) == (20, [], True)
    assert drift["resolved"]
    assert abs(drift["per_hour"] - 0.004) < 3 * drift["standard_error"] < 6e-4
    assert [float(row["time_s"]) for row in rows(tmp_path)] == [1800 * n for n in range(20)]
    assert [row["from_model"] for row in rows(tmp_path)] == ["0"] + ["1"] * 19
    assert [each.parent.name for each in tmp_path.glob("repeats/*/result")] == ["0001"]
    assert (
        json.loads((tmp_path / "summary.json").read_bytes())["conditions"][0]["drift"][0] == drift
    )
    assert "Nothing here is a measurement" in (tmp_path / "report.html").read_text("utf-8")


def test_a_resumed_simulator_draws_new_landings(tmp_path, stored):
    two = plan(repeats=2, **stored)
    with pytest.raises(KeyboardInterrupt):
        vnacal.run_campaign(two, tmp_path, yes=True, operator=Listener({"Repeat 1 ": interrupt}))
    summary = vnacal.run_campaign(two, tmp_path, yes=True, resume=True).summary
    assert summary["non_reproducibility"][0]["median"] > 1e-4


def test_a_killed_campaign_resumes_from_the_command_line(tmp_path, stored):
    file, out = tmp_path / "plan.yaml", tmp_path / "out"
    keys = {key: str(path) for key, path in stored.items()} | {
        "bench": {"sweep": {"points": 48}, "simulation": {"noise": 1e-4}},
        "calibration": "three-standard",
        "repeats": 12,
    }
    file.write_text(json.dumps(keys), encoding="utf-8")
    command = [sys.executable, "-m", "vnacal", "campaign", file, "--out", out, "--yes"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while not (out / "repeats/0002/thru.s2p").exists() and process.poll() is None:
            time.sleep(0.002)
        process.kill()
    kept = {each: each.read_bytes() for each in out.glob("repeats/*/*.s2p")}
    done = subprocess.run([*command, "--resume"], capture_output=True, text=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "12 of 12 passed" in done.stdout
    assert "Simulated" in done.stdout
    assert kept
    assert all(each.read_bytes() == content for each, content in kept.items())


def test_a_station_works_alone_and_leaves_the_analyzer_as_it_was(tmp_path, lab, stored):
    operator = Listener({})
    alone = plan(bench_of(lab), devices=[DUT], **stored)
    summary = vnacal.run_campaign(alone, tmp_path, yes=True, operator=operator).summary
    assert (summary["passed"], summary["pushed"]) == (3, None)
    assert (lab.station.touchdowns, lab.station.in_contact, lab.crashes) == (12, False, [])
    assert (list(lab.analyzer.calibration_names), lab.analyzer.calibration_name) == (
        ["UserCal"],
        "UserCal",
    )
    assert operator.said("good").count("left.") == 2


def test_a_push_is_of_the_last_repeat_only_and_can_be_undone(tmp_path, lab, stored):
    pushing = plan(bench_of(lab), push=True, **stored)
    name = vnacal.run_campaign(pushing, tmp_path, yes=True).summary["pushed"]
    assert set(lab.analyzer.calibration_names) == {"UserCal", name}
    assert lab.analyzer.calibration_name == name
    vnacal.undo_push(tmp_path / "repeats" / "0003", bench_of(lab))
    assert lab.analyzer.calibration_name == "UserCal"


def test_waits_are_real_with_the_probes_off_and_conditions_go_to_the_callback(
    tmp_path, lab, stored, monkeypatch
):
    events = []
    monkeypatch.setattr(
        Session, "advance", lambda _, s: events.append((round(s / 600), lab.station.in_contact))
    )
    conditions = [
        {"name": "cold", "repeats": 2},
        {"name": "hot", "repeats": 1, "settle": "20 min", "settings": {"t": "85"}},
    ]
    operator = Listener({})
    vnacal.run_campaign(
        plan(bench_of(lab), interval="1 h", conditions=conditions, **stored),
        tmp_path,
        yes=True,
        operator=operator,
        set_condition=lambda each: events.append((each.settings, lab.station.in_contact)),
    )
    assert events == [({}, False), (6, False), ({"t": "85"}, False), (2, False), (6, False)]
    assert [row["condition"] for row in rows(tmp_path)] == ["cold", "cold", "hot"]
    assert "Repeat 1 of 3 (cold) passed. About 2 h 20 min left." in operator.said("good")


def test_a_manual_station_is_led_by_prompts(tmp_path, stored):
    with start_lab() as lab:
        operator = Script(lab)
        conditions = [{"name": "hot", "prompt": "Heat the chuck."}]
        manual = plan(
            bench_of(lab), repeats=2, conditions=conditions, devices=[{"name": "dut"}], **stored
        )
        assert vnacal.run_campaign(manual, tmp_path, operator=operator).summary["passed"] == 2
    assert operator.questions[0].text == "Lift the probes. Heat the chuck."
    assert operator.landings == ["thru", "short", "resistor", "dut"] * 2
    # The device may have been biased.
    assert [each.topic for each in operator.questions].count("bias") == 2


@pytest.mark.parametrize("age_s", [0, 3600])
def test_an_unfinished_repeat_goes_on_unless_it_is_stale(tmp_path, stored, age_s):
    with start_lab() as lab:
        one = plan(bench_of(lab), repeats=1, **stored)
        with pytest.raises(vnacal.Stopped):
            quitter = Script(lab, {("land", "resistor"): ["quit"]})
            vnacal.run_campaign(one, tmp_path, operator=quitter)
        for sweep in tmp_path.glob("repeats/0001/*.s2p"):
            os.utime(sweep, (time.time() - age_s,) * 2)
        operator = Script(lab)
        assert vnacal.run_campaign(one, tmp_path, operator=operator, resume=True).summary["passed"]
    assert operator.landings == (["thru", "short", "resistor"] if age_s else ["resistor"])
    assert (tmp_path / "interrupted" / "0001.1" / "thru.s2p").exists() == bool(age_s)


@pytest.mark.parametrize("calibration", ["full", "three-standard"])
def test_a_resume_after_the_lines_takes_no_spacing_for_granted(calibration, tmp_path, lab, stored):
    two = plan(bench_of(lab), repeats=2, calibration=calibration, kit=stored["kit"])
    operator = Listener({"Repeat 1 ": interrupt}, lab, present=True)
    with pytest.raises(KeyboardInterrupt):
        vnacal.run_campaign(two, tmp_path, yes=True, operator=operator)
    operator = Script(lab)
    campaign = vnacal.run_campaign(two, tmp_path, yes=True, resume=True, operator=operator)
    assert (operator.questions[0].topic, operator.questions[0].subject) == ("spacing", "thru")
    assert campaign.summary["passed"] == 2


def test_a_fault_fails_one_repeat_and_the_campaign_goes_on(tmp_path, lab, stored):
    operator = Listener({"Repeat 1 ": lambda: lab.inject("contact-error", 2)})
    three = plan(bench_of(lab), **stored)
    campaign = vnacal.run_campaign(three, tmp_path, yes=True, operator=operator)
    assert [row["status"] for row in rows(tmp_path)] == ["passed", "failed", "passed"]
    assert campaign.summary["failed"][0]["cause"].startswith("Probe station")
    assert "repeat 2" in campaign.warnings[0]
    assert not lab.crashes


def test_a_spacing_that_was_set_before_a_failed_move_is_changed_back(tmp_path, lab, stored):
    operator = Script(lab, {("spacing", "line1"): [lambda _: lab.inject("station-error")]})
    two = plan(bench_of(lab), repeats=2, calibration="full", kit=stored["kit"])
    assert vnacal.run_campaign(two, tmp_path, yes=True, operator=operator).summary["passed"] == 1
    assert [each.subject for each in operator.questions[:2]] == ["line1", "thru"]


def test_a_lasting_fault_stops_the_campaign_until_it_is_resumed(tmp_path, lab, stored):
    lab.inject("station-stall", times=1000)
    six = plan(bench_of(lab), repeats=6, **stored)
    with pytest.raises(InstrumentFault, match="3 failed in a row"):
        vnacal.run_campaign(six, tmp_path, yes=True)
    assert lab.station.touchdowns <= 3
    lab.clear_faults()
    assert vnacal.run_campaign(six, tmp_path, yes=True, resume=True).summary["passed"] == 3


def test_failed_checks_in_a_row_stop_the_campaign(tmp_path, stored):
    with start_lab() as lab:
        operator = Script(None)
        operator.ask = lambda question: "keep" if "keep" in question.choices else "go"
        nine = plan(bench_of(lab), repeats=9, stop_after_failures=2, **stored)
        with pytest.raises(ChecksFailed, match="2 failed in a row"):
            vnacal.run_campaign(nine, tmp_path, operator=operator)  # the probes never move
    assert [row["status"] for row in rows(tmp_path)] == ["failed"] * 2


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"conditions": [{"name": "hot"}]}, "a person to set its conditions"),
        ({"devices": [{"name": "dut"}]}, "a person to land"),
        ({"devices": [DUT | {"spacing": "1 mm"}]}, "a person to change the probe spacing"),
        ({"devices": [DUT | {"position": {"x": 1, "y": 0}}]}, "outside the travel limits"),
        ({"model": None}, "a person to change the probe spacing"),
    ],
)
def test_what_cannot_be_done_is_refused_before_anything_moves(tmp_path, lab, stored, keys, cause):
    with pytest.raises(InputError, match=cause):
        vnacal.run_campaign(plan(bench_of(lab), **stored | keys), tmp_path / "out", yes=True)
    assert not lab.analyzer.commands
    assert not (tmp_path / "out").exists()


def test_a_folder_is_only_ever_taken_up_by_its_own_campaign(tmp_path, stored):
    def start(**keys):
        resume = keys.pop("resume", True)
        one = plan(**{"repeats": 1} | stored | keys)
        return vnacal.run_campaign(one, tmp_path, yes=True, resume=resume)

    with pytest.raises(InputError, match="no campaign to resume"):
        start()
    first = start(resume=False)
    assert start(stop_after_failures=9).summary == first.summary
    refusals = {
        "Add `resume=True`": {"resume": False},
        "differ: repeats": {"repeats": 2},
        "differ: kit.standards": {"kit": "silicon"},
        "differ: bench.points": {"bench": simulated(BENCH_NOISE, sweep={"points": 40})},
        "differ: model": {"model": None},
    }
    for cause, keys in refusals.items():
        with pytest.raises(InputError, match=cause):
            start(**keys)
    record = json.loads((tmp_path / "campaign.json").read_bytes())
    (tmp_path / "repeats/0001/digest.npz").write_bytes(b"PK")
    damages = {"digest.npz": {}, "newer": {"format_version": 2}, "'started'": {"started": "x"}}
    for cause, damage in damages.items():
        (tmp_path / "campaign.json").write_text(json.dumps(record | damage), encoding="utf-8")
        with pytest.raises(InputError, match=cause):
            start()
    (tmp_path / "campaign.json").unlink()
    with pytest.raises(InputError, match="not a campaign's"):
        start(resume=False)


def test_users_names_stay_text(tmp_path, stored):
    name = "=<script>a/b"
    named = plan(
        repeats=2, name=name, devices=[{"name": name}], conditions=[{"name": name}], **stored
    )
    campaign = vnacal.run_campaign(named, tmp_path, yes=True)
    assert name in campaign.summary["conditions"][0]["device_std"]
    assert name not in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert rows(tmp_path)[0]["condition"] == f"'{name}"
    assert len(list(tmp_path.glob("curves/*a%2Fb.csv"))) == 2


@pytest.mark.parametrize("source", ["bench", "folders"])
def test_a_viewer_sees_each_repeat_and_can_cancel(source, tmp_path):
    class Canceller(vnacal.Viewer):
        def show(self, event):
            seen.append(event)
            if isinstance(event, events.Progress) and event.done == 2:
                self.cancel()

    seen, whole = [], plan()
    if source == "folders":
        vnacal.run_campaign(whole, tmp_path / "first", yes=True)
        folders = (str(tmp_path / "first" / "repeats" / "*"),)
        whole = whole.model_copy(update={"bench": None, "repeats": None, "folders": folders})
    with pytest.raises(vnacal.Stopped):
        vnacal.run_campaign(whole, tmp_path / "out", operator=Canceller(), yes=True)
    assert [each.done for each in seen if isinstance(each, events.Progress)] == [1, 2]
    assert any(isinstance(each, events.Swept) for each in seen) == (source == "bench")
    assert (
        vnacal.run_campaign(whole, tmp_path / "out", yes=True, resume=True).summary["passed"] == 3
    )
