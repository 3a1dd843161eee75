"""Automatic stations, and Rdc at the bench."""

import json
import math

import pytest

import vnacal
from tests.bench.helpers import KIT, LIMITS, Script, bench_of, device_error, simulated, start_lab
from tests.wafer import with_standard

pytestmark = pytest.mark.usefixtures("no_report")


def resistance_of(folder):
    summary = json.loads((folder / "result" / "summary.json").read_text(encoding="utf-8"))
    return summary["dc_resistance_ohm"]


@pytest.mark.parametrize("station", ["sentio", "velox"])
def test_three_standards_run_unattended(station, recorded, tmp_path):
    with start_lab(station=station) as lab:
        run = vnacal.run(KIT, bench_of(lab, station=station), tmp_path, yes=True, model=recorded)
        assert (lab.station.touchdowns, lab.crashes) == (3, [])
        assert run.pushed.verified
        assert not lab.station.in_contact
        assert device_error(run.result, lab) < 0.01


def test_the_operator_is_asked_only_for_each_spacing_with_the_probes_off(tmp_path):
    with start_lab(station="sentio") as lab:
        operator = Script(lab)
        assert vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator).result.passed
        asked = [(question.topic, question.subject) for question in operator.questions]
        spacings = [("spacing", name) for name in ("thru", "line1", "line3", "line5")]
        assert asked == [("bias", None), *spacings]
        assert (lab.station.touchdowns, lab.crashes) == (7, [])


def test_a_spacing_that_may_have_been_changed_is_asked_for_again(tmp_path):
    with start_lab(station="sentio") as lab:
        answers = {("spacing", "line1"): ["repeat"], ("spacing", "resistor"): ["quit"]}
        with pytest.raises(vnacal.Stopped):
            vnacal.run(KIT, bench_of(lab), tmp_path, operator=Script(lab, answers))


def test_a_resume_among_the_lines_takes_no_spacing_for_granted(tmp_path):
    with start_lab(station="sentio") as lab:
        with pytest.raises(vnacal.Stopped):
            operator = Script(lab, {("spacing", "line5"): ["quit"]})
            vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
        with pytest.raises(vnacal.InputError, match="to change the probe spacing"):
            vnacal.run(KIT, bench_of(lab), tmp_path, yes=True, resume=True)
        operator = Script(lab)
        run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, yes=True, resume=True)
        assert [question.topic for question in operator.questions] == ["spacing"]
        assert run.result.passed and lab.station.touchdowns == 7


@pytest.mark.parametrize(
    ("kit", "arguments", "cause"),
    [
        (KIT, {"yes": True}, "to change the probe spacing"),
        (with_standard(KIT, "line5", position=None), {}, "'line5' no position"),
        (with_standard(KIT, "line5", position={"x": 0, "y": 0.03}), {}, "y = 30 mm, is outside"),
    ],
)
def test_refused_before_the_chuck_moves(kit, arguments, cause, tmp_path):
    with start_lab(station="sentio") as lab:
        with pytest.raises(vnacal.InputError, match=cause):
            vnacal.run(kit, bench_of(lab), tmp_path, **(arguments or {"operator": Script(lab)}))
        assert not lab.station.commands and not lab.analyzer.commands


def test_nobody_lands_unattended_without_a_word_on_the_bias(recorded, tmp_path):
    with start_lab(station="sentio") as lab, pytest.raises(vnacal.InputError, match="`yes=True`"):
        vnacal.run(KIT, bench_of(lab), tmp_path, model=recorded)


@pytest.mark.parametrize("fault", ["station-stall", "station-drop", "drop-during-sweep"])
def test_any_fault_separates_the_probes_and_the_run_resumes(fault, recorded, tmp_path):
    with start_lab(station="sentio") as lab:
        lab.inject(fault, 2, times=math.inf)
        with pytest.raises(vnacal.InstrumentFault):
            vnacal.run(KIT, bench_of(lab), tmp_path, yes=True, model=recorded)
        assert not lab.station.in_contact
        lab.clear_faults()
        assert vnacal.run(KIT, bench_of(lab), tmp_path, yes=True, resume=True).pushed.verified
        assert lab.crashes == []


def test_a_simulated_station_needs_no_hand_even_for_the_lines(tmp_path):
    bench = simulated(
        station={"type": "velox", "limits": LIMITS}, dc_resistance={"source": "meter"}
    )
    assert vnacal.run(KIT, bench, tmp_path, yes=True).result.passed
    assert resistance_of(tmp_path) == pytest.approx(61.53, abs=0.02)


def test_the_meter_reads_resistor_minus_thru_at_a_safe_current(recorded, tmp_path):
    with start_lab(with_standard(KIT, "resistor", dc_resistance=61.9), meter=True) as lab:
        meter = {"source": "meter", "resource": lab.meter_resource, "max_current": 2e-4}
        bench = bench_of(lab, dc_resistance=meter)
        with pytest.raises(vnacal.Stopped):
            operator = Script(lab, {("land", "short"): ["quit"]})
            vnacal.run(KIT, bench, tmp_path, operator=operator, model=recorded)
        operator = Script(lab)
        vnacal.run(KIT, bench, tmp_path, operator=operator, resume=True)
        assert operator.landings == ["short", "resistor"]
        assert resistance_of(tmp_path) == pytest.approx(61.9, abs=0.02)
        assert 0 < lab.meter.largest_current_a <= 2e-4


def test_a_meter_that_fails_never_passes_for_a_reading(recorded, tmp_path):
    with start_lab(meter=True, station="sentio") as lab:
        lab.inject("meter-overload", 2, times=math.inf)
        with pytest.raises(vnacal.InstrumentFault, match="no usable readings"):
            vnacal.run(KIT, bench_of(lab), tmp_path, yes=True, model=recorded)
        operator = Script(lab, {"station": ["keep"] * 2, "resistance": ["61.6"]})
        operator.answers["spacing"] = ["keep"] * 2
        bench = bench_of(lab, dc_resistance={"source": "prompt"})
        vnacal.run(KIT, bench, tmp_path, operator=operator, resume=True, push=False)
        assert resistance_of(tmp_path) == 61.6


@pytest.mark.parametrize(
    ("typed", "used"),
    [
        (["go"], 61.53),
        (["sixty", "-3", "61,7 Ω"], 61.7),
        (["6.17", "61.7"], 61.7),
        (["50"] * 2, 50),
    ],
)
def test_a_typed_resistance_is_checked_and_used(typed, used, recorded, tmp_path):
    operator = Script(answers={"resistance": typed, "land": ["go"] * 3 + ["keep"] * 3})
    bench = simulated(dc_resistance={"source": "prompt"})
    vnacal.run(KIT, bench, tmp_path, operator=operator, model=recorded, push=False)
    assert not operator.answers["resistance"]
    assert resistance_of(tmp_path) == used
