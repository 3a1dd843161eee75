"""The guided run, on instruments that outlive it."""

import json
import re

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import (
    KIT,
    ORDER,
    Script,
    bench_of,
    device_error,
    simulated,
    start_lab,
    terms_differ,
)
from tests.wafer import changed, with_standard
from vnacal.bench.connection.session import Session
from vnacal.bench.run import guide
from vnacal.bench.run.arguments import RunArguments
from vnacal.bench.run.procedure import run_on
from vnacal.files.touchstone import read_touchstone

pytestmark = pytest.mark.usefixtures("no_report")


def record_of(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))


@pytest.fixture
def blind(monkeypatch):
    """No verdict after a sweep, so that a bad one reaches the solve."""
    monkeypatch.setattr(guide, "judge_landing", lambda *arguments, **keywords: None)


@pytest.mark.parametrize("dialect", ["pna", "vectorstar", "zna", "zva"])
def test_a_run_leaves_a_true_calibration_on_a_sweeping_analyzer(dialect, tmp_path):
    with start_lab(dialect=dialect) as lab:
        lab.inject("dirty-start")
        operator = Script(lab)
        run = vnacal.run(KIT, bench_of(lab), tmp_path / "run", operator=operator, method="causal")
        assert operator.questions[0].topic == "bias"
        assert operator.landings == ORDER  # and so none for the verification
        assert run.pushed.verified
        truth = lab.source.true_error_terms(run.result.frequency_hz)
        assert terms_differ(lab.analyzer.active_terms, truth) < 5e-3
        assert lab.analyzer.state.continuous
        assert max(lab.analyzer.state.power_dbm.values()) == -15


def test_each_prompt_says_where_at_what_spacing_and_how_far(lab, tmp_path):
    operator = Script(lab, {("land", "line3"): ["quit"]})
    with pytest.raises(vnacal.Stopped):
        vnacal.run(KIT, bench_of(lab), tmp_path / "run", operator=operator)
    _, thru, short, *_, line3 = operator.questions
    assert thru.text == "[1 of 7] Land on the thru. Set the probe spacing to 420 µm."
    assert short.text == "[2 of 7] Land on the short. The probe spacing stays at 420 µm."
    assert line3.text == "[6 of 7] Land on the line 'line3'. Set the probe spacing to 3.135 mm."
    assert set(thru.choices) == {"go", "quit"}
    assert set(short.choices) == {"go", "repeat", "back", "quit"}
    assert set(line3.choices) == {"go", "repeat", "back", "skip", "quit"}


def test_the_folder_is_a_raw_folder_that_says_where_it_came_from(recorded):
    record = record_of(recorded)
    assert record["analyzer"]["model"] == "N5227B"
    assert record["settings"]["power_dbm"] == -15
    assert record["vnacal_version"] == vnacal.__version__
    assert [take["standard"] for take in record["takes"]] == ORDER
    assert record["started"] <= record["takes"][0]["time"] <= record["finished"]
    assert vnacal.load_kit(recorded / "kit.yaml") == KIT
    assert vnacal.load_bench(recorded / "bench.yaml").sweep.points == 48
    assert "analyzer > *IDN?" in (recorded / "scpi.log").read_text(encoding="utf-8")
    again = vnacal.solve(KIT, recorded, method="causal").calibration().twelve_terms()
    assert terms_differ(again, vnacal.load_result(recorded).calibration().twelve_terms()) < 1e-12


def test_repeat_back_and_skip_keep_every_take(lab, tmp_path):
    answers = {("land", "short"): ["repeat"], ("land", "resistor"): ["back"], "solve": ["repeat"]}
    operator = Script(lab, answers | {("land", "line3"): ["skip"]})
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
    taken = [take["standard"] for take in record_of(tmp_path)["takes"]]
    assert taken == [
        *("thru", "thru", "short", "capacitor", "capacitor", "resistor"),
        *("line1", "line5", "line5"),
    ]
    kept = {path.name for path in (tmp_path / "earlier").iterdir()}
    assert kept == {"thru.1.s2p", "switch_terms.1.s2p", "capacitor.1.s2p", "line5.1.s2p"}
    first, second = (read_touchstone(tmp_path / f).s for f in ("earlier/thru.1.s2p", "thru.s2p"))
    assert 0 < np.abs(first - second).max() < 0.01
    assert any("line3" in warning for warning in run.result.warnings)
    assert vnacal.solve(KIT, tmp_path).passed


def test_a_required_line_and_the_last_one_left_cannot_be_skipped(lab, tmp_path):
    for kit, answers, subject in (
        (with_standard(KIT, "line1", optional=False), {}, "line1"),
        (KIT, {("land", "line1"): ["skip"], ("land", "line3"): ["skip"]}, "line5"),
    ):
        operator = Script(lab, answers | {("land", subject): ["quit"]})
        with pytest.raises(vnacal.Stopped):
            vnacal.run(kit, bench_of(lab), tmp_path / subject, operator=operator)
        assert "skip" not in operator.questions[-1].choices


@pytest.mark.parametrize("last_answer", ["go", "skip"])
def test_probes_left_on_the_short_cannot_verify_a_push(last_answer, lab, recorded, tmp_path):
    answers = {"solve": ["back"], ("land", "resistor"): ["go", "back"]}
    operator = Script(lab, answers | {("land", "thru"): ["go", last_answer]})
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, model=recorded)
    assert "transmits" in operator.questions[-1].text
    assert run.pushed.verified == (last_answer == "go")
    assert ("NOT verified" in operator.said("warning")) == (last_answer == "skip")


def test_a_lifted_probe_is_caught_at_once_and_repeated(lab, tmp_path):
    lab.plan_mistake("line3", "lifted")
    operator = Script(lab)
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
    assert operator.landings[-3:] == ["line3", "line3", "line5"]
    assert "line3" in operator.said("warning")
    assert run.result.passed
    assert (tmp_path / "earlier" / "line3.1.s2p").is_file()


def test_a_sweep_that_was_kept_is_not_brought_up_again_until_the_solve(lab, tmp_path):
    lab.plan_mistake("line1", "lifted")
    operator = Script(lab, {("land", "line1"): ["go", "keep"], "solve": ["quit"]})
    with pytest.raises(vnacal.Stopped):
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
    assert operator.landings == ORDER


@pytest.mark.parametrize("answer", ["go", "skip"])
def test_the_culprit_of_a_failed_check_is_offered_alone(answer, blind, lab, tmp_path):
    lab.plan_mistake("line3", "lifted")
    operator = Script(lab, {("land", "line3"): ["go", answer]})
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
    assert "line3" in operator.said("problem")
    assert operator.landings == ORDER + ["line3"] * (answer == "go")
    assert run.result.passed and run.pushed.verified
    assert device_error(run.result, lab) < 0.03


def test_the_calibration_that_a_run_is_asked_for_is_the_one_everywhere(lab, no_report, tmp_path):
    operator = Script(lab)
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, calibration="mtrl")
    mtrl = run.result.calibration("mtrl")
    assert re.search("Calibration +mtrl", operator.said("note"))
    assert terms_differ(lab.analyzer.active_terms, mtrl.twelve_terms()) < 1e-6
    measured = vnacal.measure("dut", bench_of(lab), tmp_path, tmp_path / "devices", yes=True)
    assert "mtrl calibration" in measured.corrected_file.read_text(encoding="utf-8")


def test_a_failed_calibration_is_saved_and_pushed_only_on_demand(blind, lab, tmp_path):
    lab.plan_mistake("line3", "notch")
    before = lab.analyzer.active_terms
    keep = {("land", "line3"): ["go", "keep"]}
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab, keep))
    assert run.pushed is None and not vnacal.load_result(tmp_path).passed
    assert terms_differ(lab.analyzer.active_terms, before) == 0
    with pytest.raises(vnacal.ChecksFailed, match="`push_failed=True`"):
        vnacal.push(tmp_path, bench_of(lab))

    operator = Script(lab, {("land", "line3"): ["keep"]})
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, resume=True, push_failed=True)
    assert lab.analyzer.calibration_name == run.pushed.name
    assert (tmp_path / "earlier" / "result.1" / "summary.json").is_file()


def test_unattended_a_bad_landing_is_tried_once_more(tmp_path):
    bench = simulated({"noise": 1e-4, "mistakes": {"line3": "lifted"}})
    assert vnacal.run(KIT, bench, tmp_path, yes=True).result.passed
    assert [take["standard"] for take in record_of(tmp_path)["takes"]].count("line3") == 2


def test_unattended_a_fault_of_the_kit_ends_after_two_takes_at_most(tmp_path):
    with start_lab(station="sentio") as lab:
        kit = with_standard(KIT, "short", position={"x": 0.02, "y": 0.02})  # nothing is there
        model = vnacal.run(KIT, simulated(), tmp_path / "model", yes=True).result
        run = vnacal.run(kit, bench_of(lab), tmp_path / "run", yes=True, model=model)
        assert not run.result.passed and run.pushed is None
        assert lab.station.touchdowns <= 6


def test_a_model_needs_three_touch_downs_on_another_analyzer_and_grid(recorded, tmp_path):
    with start_lab(dialect="zna", analyzer_seed=5, ports=(3, 1)) as lab:
        analyzer = {"resource": lab.analyzer_resource, "ports": [3, 1]}
        bench = bench_of(lab, analyzer=analyzer, sweep={"points": 21, "spacing": "linear"})
        operator = Script(lab)
        run = vnacal.run(KIT, bench, tmp_path, operator=operator, model=recorded)
        assert operator.landings == ["thru", "short", "resistor"]
        assert run.pushed.verified
        assert device_error(run.result, lab) < 0.01


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "comparison"}, "`reference=`"),
        ({"method": "best"}, "no method"),
        ({"calibration": "solt"}, "no 'solt' calibration"),
        ({"plane": "somewhere"}, "Reference plane"),
        ({"trials": 1}, "trials"),
        ({"model": "nowhere"}, "no such folder"),
        ({"model": True, "sweep": {"stop": 140e9}}, "outside the band"),
        ({"model": True, "calibration": "mtrl"}, "no 'mtrl' calibration"),
        ({"model": True, "kit": with_standard(KIT, "thru", length=5e-4)}, "does not match"),
        ({"reference": True}, "not a lossless wafer"),
        ({"kit": changed(KIT, inductance_band={"start": 150e9})}, "inductance_band"),
        ({"operator": None, "yes": True}, "needs a person to land"),
        ({"resume": True}, "no run to resume"),
    ],
)
def test_refused_with_nothing_contacted_or_written(arguments, cause, lab, recorded, tmp_path):
    given = {key: recorded for key in ("model", "reference") if arguments.get(key) is True}
    arguments = {"operator": Script(lab)} | arguments | given
    bench = bench_of(lab, sweep=arguments.pop("sweep", {}))
    with pytest.raises(vnacal.InputError, match=cause):
        vnacal.run(arguments.pop("kit", KIT), bench, tmp_path / "run", **arguments)
    assert not lab.analyzer.commands
    assert not list(tmp_path.iterdir())


def test_a_sweep_that_the_analyzer_cannot_do_is_refused_before_a_landing(lab, tmp_path):
    operator, before = Script(lab), lab.analyzer.active_terms
    with pytest.raises(vnacal.InstrumentFault, match="stop frequency"):
        vnacal.run(KIT, bench_of(lab, sweep={"stop": 5e11}), tmp_path / "run", operator=operator)
    assert not operator.questions and not list(tmp_path.glob("run/[!.]*"))
    assert terms_differ(lab.analyzer.active_terms, before) == 0


def test_a_folder_with_other_files_or_a_run_is_never_written(recorded, tmp_path):
    (tmp_path / "thru.s2p").write_text("mine", encoding="utf-8")
    for folder, cause in ((tmp_path, "not a run's"), (recorded, "`resume=True`")):
        with pytest.raises(vnacal.InputError, match=cause):
            vnacal.run(KIT, simulated(), folder, yes=True)
    with pytest.raises(vnacal.InputError, match="cannot be used"):
        vnacal.run(KIT, simulated(), tmp_path / "thru.s2p", yes=True)
    assert [path.name for path in tmp_path.iterdir()] == ["thru.s2p"]


def test_an_answer_that_was_not_offered_is_an_error(tmp_path):
    with pytest.raises(vnacal.InputError, match="'skip' is none of: go, quit"):
        vnacal.run(KIT, simulated(), tmp_path, operator=Script(answers={"land": ["skip"]}))


def test_awkward_names_stay_text(tmp_path):
    line = {"name": '../a/"b"*[red]', "type": "line", "length": 2e-3}
    kit = changed(KIT, name="x';*RST", standards=[*KIT.standards, line])
    run = vnacal.run(kit, simulated(), tmp_path / "run", yes=True)
    assert run.pushed.name.startswith("x_RST_")
    assert [path.name for path in tmp_path.iterdir()] == ["run"]
    assert vnacal.solve(kit, tmp_path / "run").passed


def test_one_session_serves_many_runs_and_its_clock_drifts_the_bench(recorded, tmp_path):
    operator, choices = Script(), RunArguments(model=recorded, push=False)
    with Session(simulated({"drift_per_hour": 0.01}), KIT, operator) as session:
        first = run_on(session, KIT, tmp_path / "1", choices)
        session.advance(2 * 3600)
        second = run_on(session, KIT, tmp_path / "2", choices)
    assert [question.topic for question in operator.questions].count("bias") == 1
    bound = vnacal.compare(first.result, second.result).as_dict()["bound"]
    assert np.median(bound) == pytest.approx(0.02, rel=0.1)
    assert not list(tmp_path.glob("*/undo.json"))


def test_a_run_against_a_lossless_reference_gives_the_comparison_method(tmp_path):
    quartz = vnacal.load_kit("quartz").without("line2", "line4", "line6")
    reference = vnacal.run(quartz, simulated(), tmp_path / "quartz", yes=True).folder
    with start_lab() as lab:
        arguments = {"operator": Script(lab), "reference": reference, "method": "comparison"}
        result = vnacal.run(KIT, bench_of(lab), tmp_path / "silicon", **arguments).result
        truth = lab.source.wafer.impedance(result.frequency_hz)
    assert np.median(np.abs(result.line_impedance / truth - 1)) < 0.01


def test_switch_terms_that_the_kit_disowns_are_saved_for_a_later_solve(tmp_path):
    operator = Script()
    kit = changed(KIT, switch_terms=None)
    run = vnacal.run(kit, simulated(), tmp_path, operator=operator, yes=True)
    assert "switch_terms: none" in operator.said("warning")
    assert not run.result.passed and run.pushed is None
    assert vnacal.solve(KIT, tmp_path).passed


def test_a_simulated_model_is_refused_on_a_real_analyzer(lab, recorded, tmp_path, monkeypatch):
    monkeypatch.setattr(Session, "describe_analyzer", lambda _: "Keysight N5227B, serial MY123")
    operator = Script(lab)
    with pytest.raises(vnacal.InputError, match="model came from the simulator"):
        vnacal.run(KIT, bench_of(lab), tmp_path / "run", model=recorded, operator=operator)
    assert operator.landings == []
