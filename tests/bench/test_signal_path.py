"""The analyzer's settings that spoil a calibration: recorded, and a change reported."""

import json

import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, start_lab

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.parametrize("fault", ["source-off", "one-reference-receiver"])
def test_an_analyzer_that_cannot_calibrate_is_refused_before_a_landing(fault, tmp_path):
    with start_lab() as lab:
        lab.inject(fault)
        operator = Script(lab)
        with pytest.raises(vnacal.InstrumentFault, match=r"is off|switch terms") as refused:
            vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator)
        assert not operator.questions
        assert vnacal.check(KIT, bench_of(lab)).faults == (str(refused.value),)


def test_a_change_in_mid_run_stops_the_sweep_and_the_resume(lab, recorded, tmp_path):
    operator = Script(lab, {("land", "short"): [lambda _: lab.inject("attenuator")]})
    with pytest.raises(vnacal.InstrumentFault, match=r"attenuator.*was 0 dB"):
        vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, model=recorded)
    assert operator.questions[-1].topic == "settings" and not (tmp_path / "short.s2p").exists()
    assert "0 dB" in json.loads((tmp_path / "run.json").read_bytes())["signal_path"].values()
    with pytest.raises(vnacal.InputError, match=r"attenuator.*was 0 dB"):
        vnacal.run(None, None, tmp_path, operator=operator, resume=True)


def test_a_setting_that_is_put_right_costs_no_landing(lab, recorded, tmp_path):
    def set_output(state):
        return lambda _: setattr(lab.analyzer.state, "source_on", state)

    operator = Script(lab, {("land", "short"): [set_output(False)], "settings": [set_output(True)]})
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=operator, model=recorded)
    assert not operator.answers["settings"] and operator.landings == ["thru", "short", "resistor"]
    assert run.result.passed


def test_a_change_since_the_calibration_is_told_once_and_goes_into_the_files(lab, result, tmp_path):
    lab.inject("attenuator")
    measuring, pushing = Script(lab), Script(lab)
    measured = vnacal.measure("dut", bench_of(lab), result, tmp_path, operator=measuring)
    vnacal.push(result, bench_of(lab), operator=pushing)
    assert "was 0 dB" in measuring.said("warning") and "was 0 dB" in pushing.said("warning")
    assert len(set(measuring.messages)) == len(measuring.messages)
    assert "was 0 dB" in measured.raw_file.read_text(encoding="utf-8")
