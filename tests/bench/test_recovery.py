"""Faults in the middle of a run, and going on after them."""

import errno
import math
import os
import re
import shutil
import sys

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, ORDER, Script, bench_of, start_lab, terms_differ
from tests.benchmarks.kills import study
from tests.wafer import with_standard

pytestmark = pytest.mark.usefixtures("no_report")


def ctrl_c(question):
    raise KeyboardInterrupt


def stop_at(name, lab, folder, **arguments):
    operator = Script(lab, {("land", name): ["quit"]})
    with pytest.raises(vnacal.Stopped):
        vnacal.run(KIT, bench_of(lab), folder, operator=operator, **arguments)


def resume(lab, folder, kit=KIT, bench=None, **arguments):
    operator = Script(lab)
    bench = bench or bench_of(lab)
    return vnacal.run(kit, bench, folder, operator=operator, resume=True, **arguments), operator


@pytest.mark.parametrize(
    ("answer", "error"), [("quit", vnacal.Stopped), (ctrl_c, KeyboardInterrupt)]
)
def test_a_stopped_run_hands_the_analyzer_back_and_resumes(answer, error, lab, tmp_path):
    before = lab.analyzer.active_terms
    with pytest.raises(error) as stopped:
        operator = Script(lab, {("land", "line1"): [answer]})
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
    assert "`resume=True`" in " ".join(stopped.value.__notes__)
    assert lab.analyzer.state.continuous
    assert terms_differ(lab.analyzer.active_terms, before) == 0

    run, operator = resume(lab, tmp_path)
    assert operator.questions[0].topic == "bias"
    assert operator.landings == ORDER[4:]
    assert run.result.passed and run.pushed.verified


def test_a_second_ctrl_c_says_that_the_analyzer_is_not_back(lab, tmp_path, monkeypatch):
    monkeypatch.setattr("vnacal.bench.connection.session.Session.put_back", ctrl_c)
    with pytest.raises(KeyboardInterrupt) as stopped:
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab, {"land": [ctrl_c]}))
    assert re.search("`resume=True`.*could not be handed back", " ".join(stopped.value.__notes__))


def test_a_resume_remembers_the_model_and_the_other_choices(lab, recorded, tmp_path):
    stop_at("resistor", lab, tmp_path, model=recorded, plane="probe-tips", push=False)
    run, operator = resume(lab, tmp_path)
    assert operator.landings == ["resistor"]
    assert run.pushed is None
    assert run.result.calibration().reference_plane.startswith("probe tips")

    commands = len(lab.analyzer.commands)
    assert resume(lab, tmp_path)[0].result.passed
    assert len(lab.analyzer.commands) == commands
    with pytest.raises(vnacal.InputError, match="is finished"):
        resume(lab, tmp_path, plane="thru-centre")
    assert resume(lab, tmp_path, push=True)[0].pushed.verified


def test_a_resume_refuses_another_kit_analyzer_or_setting(lab, tmp_path):
    stop_at("short", lab, tmp_path)
    record = (tmp_path / "run.json").read_bytes()
    with pytest.raises(vnacal.InputError, match="differs in 'line1'"):
        resume(lab, tmp_path, kit=with_standard(KIT, "line1", length=1.1e-3))
    for change, cause in (({"points": 49}, "points was 48"), ({"power": -20}, "power_dbm was -15")):
        with pytest.raises(vnacal.InputError, match=cause):
            resume(lab, tmp_path, bench=bench_of(lab, sweep={"points": 48} | change))
    with start_lab(dialect="zna") as other, pytest.raises(vnacal.InputError, match="N5227B"):
        resume(other, tmp_path)
    assert (tmp_path / "run.json").read_bytes() == record


def test_a_resume_refuses_a_sweep_on_another_grid(lab, tmp_path):
    stop_at("short", lab, tmp_path)
    rows = (tmp_path / "thru.s2p").read_bytes().splitlines(keepends=True)
    (tmp_path / "thru.s2p").write_bytes(b"".join(rows[:-1]))
    with pytest.raises(vnacal.InputError, match=r"thru\.s2p is on another frequency grid"):
        resume(lab, tmp_path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"format_version": 2}', "newer"), ('{"format_version": 1}', "damaged"), ("{", "damaged")],
)
def test_a_record_that_cannot_be_trusted_is_refused(text, cause, lab, tmp_path):
    (tmp_path / "run.json").write_text(text, encoding="utf-8")
    with pytest.raises(vnacal.InputError, match=cause):
        resume(lab, tmp_path)


def test_an_edited_record_is_refused_by_its_key(lab, tmp_path):
    stop_at("short", lab, tmp_path)
    text = (tmp_path / "run.json").read_text(encoding="utf-8")
    (tmp_path / "run.json").write_text(text.replace('"trials": null', '"trials": "9"'), "utf-8")
    with pytest.raises(vnacal.InputError, match=r"'choices\.trials' is missing or damaged"):
        resume(lab, tmp_path)


def test_a_bad_sweep_that_was_left_unsettled_is_offered_again(lab, recorded, tmp_path):
    lab.plan_mistake("thru", "lifted")
    with pytest.raises(vnacal.Stopped):
        operator = Script(lab, {"land": ["go", "quit"]})
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, model=recorded)
    assert resume(lab, tmp_path)[1].landings == ["thru", "short", "resistor"]


def test_two_runs_cannot_write_one_folder(lab, tmp_path):
    def start_another(question):
        commands = len(lab.analyzer.commands)
        with pytest.raises(vnacal.InputError, match="another run is writing"):
            resume(lab, tmp_path)
        assert len(lab.analyzer.commands) == commands
        return "quit"

    with pytest.raises(vnacal.Stopped):
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab, {"land": [start_another]}))


def test_an_undo_cannot_take_the_analyzer_from_a_live_run(lab, tmp_path):
    def undo(question):
        with pytest.raises(vnacal.InputError, match="another run"):
            vnacal.undo_push(tmp_path, bench_of(lab))
        return "quit"

    with pytest.raises(vnacal.Stopped):
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab, {"land": [undo]}))


def test_on_a_full_disk_the_sweep_waits_in_memory(lab, recorded, tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as disk:
        answers = {
            ("land", "short"): [lambda _: disk.setattr(os, "fsync", no_space)],
            "save": [lambda _: lab.lift(), lambda _: disk.undo()],
        }
        operator = Script(lab, answers)
        run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, model=recorded)
    assert operator.said("problem").count("short.s2p: cannot be written") == 2
    assert operator.landings == ["thru", "short", "resistor"]
    assert run.result.passed
    assert not list(tmp_path.glob(".*.tmp"))


@pytest.mark.parametrize("fault", ["drop-during-sweep", "drop-link", "few-values", "endless-sweep"])
def test_a_passing_fault_costs_no_landing(fault, lab, recorded, tmp_path):
    operator = Script(lab, {("land", "short"): [lambda _: lab.inject(fault)]})
    bench = bench_of(lab, timeout=1.0, sweep={"points": 48, "if_bandwidth": 1e4})
    run = vnacal.run(KIT, bench, tmp_path, operator=operator, model=recorded)
    assert "Connecting again" in operator.said("warning")
    assert operator.landings == ["thru", "short", "resistor"]
    assert run.result.passed and run.pushed.verified


def test_a_lasting_fault_ends_the_run_after_three_attempts(lab, tmp_path):
    answers = {("land", "short"): [lambda _: lab.inject("drop-during-sweep", times=math.inf)]}
    operator = Script(lab, answers)
    with pytest.raises(vnacal.InstrumentFault, match="Analyzer: the link") as fault:
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
    assert operator.said("warning").count("Connecting again") == 2
    assert "`resume=True`" in " ".join(fault.value.__notes__)
    lab.clear_faults()
    assert resume(lab, tmp_path)[1].landings == ORDER[1:]


def test_an_analyzer_that_goes_for_good_is_said_to_be_left_as_it_is(lab, tmp_path):
    def switch_off(question):
        lab.close()
        return "quit"

    with pytest.raises(vnacal.Stopped) as stopped:
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab, {"land": [switch_off]}))
    assert "could not be handed back" in stopped.value.__notes__[-1]
    assert (tmp_path / "undo.json").is_file()


def test_settings_changed_at_the_front_panel_are_set_again(lab, recorded, tmp_path):
    operator = Script(lab, {("land", "short"): [lambda _: lab.inject("dirty-start-ascii")]})
    assert vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, model=recorded).result.passed


@pytest.mark.parametrize("resumed", [False, True])
def test_a_kill_just_after_the_sweep_is_set_loses_no_undo(resumed, recorded, tmp_path, monkeypatch):
    with start_lab(dialect="vectorstar") as lab:
        lab.inject("user-calibration")
        before = lab.analyzer.active_terms
        with monkeypatch.context() as killed, pytest.raises(SystemExit):
            killed.setattr("vnacal.bench.run.folder.RunFolder.begin", lambda *_: sys.exit())
            killed.setattr("vnacal.bench.connection.session.Session._hand_back", lambda *_: None)
            vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab), model=recorded)
        assert lab.analyzer.active_terms is None
        options = {"operator": Script(lab), "model": recorded, "resume": resumed}
        vnacal.run(KIT, bench_of(lab), tmp_path, **options)
        vnacal.undo_push(tmp_path, bench_of(lab))
        np.testing.assert_equal(lab.analyzer.active_terms, before)


def test_a_killed_run_loses_no_sweep_and_resumes(tmp_path):
    assert [fault for outcome in study(2, 1, tmp_path) for fault in outcome.faults] == []


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_moved_run_resumes_with_no_kit_bench_or_model(in_memory, lab, result, tmp_path):
    stop_at("short", lab, tmp_path / "a", model=vnacal.load_result(result) if in_memory else result)
    shutil.rmtree(result)
    moved, operator = (tmp_path / "a").rename(tmp_path / "b"), Script(lab)
    run = vnacal.run(None, None, moved, operator=operator, resume=True)
    assert operator.landings == ["short", "resistor"] and run.pushed.verified
    assert vnacal.run(None, None, moved, operator=operator, resume=True).pushed == run.pushed
    with pytest.raises(vnacal.InputError, match="needs a kit"):
        vnacal.run(None, bench_of(lab), tmp_path / "new")
