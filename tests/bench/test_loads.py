"""The day's work on a commercial substrate: a thru, an open, a short and a load."""

import json

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import (
    BENCH_NOISE,
    KIT,
    Script,
    bench_of,
    simulated,
    start_lab,
    true_device,
)
from tests.wafer import changed, with_standard

pytestmark = pytest.mark.usefixtures("no_report")

ISS = vnacal.load_kit("iss")


@pytest.mark.parametrize("calibration", ["lrrm", "solt", "solr"])
def test_each_calibration_runs_pushes_and_verifies_on_every_standard(calibration, tmp_path):
    with start_lab(ISS, **BENCH_NOISE) as lab:
        operator = Script(lab)
        assert vnacal.check(ISS, bench_of(lab)).warnings == ()
        run = vnacal.run(ISS, bench_of(lab), tmp_path, operator=operator, calibration=calibration)
        assert run.result.passed and run.pushed.verified
        assert operator.landings[0] == operator.landings[-1] == "thru"
        assert len(operator.landings) == 5
        assert vnacal.load_result(tmp_path).calibration().kind == calibration
        for name in ("thru", "open", "short", "load"):
            verdict = vnacal.verify(tmp_path, bench_of(lab), standard=name, operator=operator)
            assert verdict.passed, verdict.message
        lab.land("load", "damaged-load")
        assert not vnacal.verify(tmp_path, bench_of(lab), standard="load", yes=True).passed


def test_a_real_run_asks_for_a_nominal_load_at_each_port_and_uses_the_answers(tmp_path):
    kit, truth = with_standard(ISS, "load", nominal=True), ISS.with_resistances({"load": (52, 49)})
    with start_lab(truth) as lab:
        operator = Script(lab, {"resistance": ["fifty", "52", "49 ohm"]})
        result = vnacal.run(kit, bench_of(lab), tmp_path / "real", operator=operator).result
    assert result.passed and result.solution.kit.load.dc_resistances == (52, 49)
    replay = simulated({"replay": str(tmp_path / "real")})
    replayed = vnacal.run(kit, replay, tmp_path / "replay", yes=True).result
    assert replayed.solution.kit.load.dc_resistances == (52, 49)

    operator = Script()
    vnacal.run(kit, simulated(), tmp_path / "simulated", operator=operator, push=False)
    assert "resistance" not in [question.topic for question in operator.questions]


def test_a_real_run_asks_for_a_nominal_resistor(lab, recorded, tmp_path):
    kit = with_standard(KIT, "resistor", nominal=True, dc_resistance=60)
    operator = Script(lab, {"resistance": ["61.53"]})
    assert vnacal.run(kit, bench_of(lab), tmp_path, operator=operator).result.passed
    assert json.loads((tmp_path / "run.json").read_bytes())["dc_resistance_ohm"] == 61.53


def test_crosstalk_is_corrected_by_measure_but_not_on_the_screen(tmp_path):
    kit = changed(with_standard(ISS, "open", in_air=False), crosstalk=True)
    errors = []
    with start_lab(kit, crosstalk=0.05) as lab:
        lab.source.wafer.add_device("pad", attenuation_db=30)
        for each, out in ((changed(kit, crosstalk=False), tmp_path / "a"), (kit, tmp_path / "b")):
            run = vnacal.run(each, bench_of(lab), out, operator=Script(lab))
            assert run.pushed.verified
            operator = Script(lab)
            s = vnacal.measure("pad", bench_of(lab), out, out / "devices", operator=operator).s
            truth = true_device(lab, run.result, "pad")
            errors.append(np.abs(s - truth)[:, 1, 0].max())
    assert errors[1] < errors[0] / 10
    assert "screen" in operator.said("warning") + operator.said("note")


def test_a_second_tier_calibration_is_kept_from_the_analyzer(lab, recorded, tmp_path):
    kit = changed(KIT, second_tier=True, switch_terms=None)
    result = vnacal.solve(kit, recorded)
    for job in (
        lambda: vnacal.run(kit, bench_of(lab), tmp_path, operator=Script(lab)),
        lambda: vnacal.push(result, bench_of(lab), force=True, push_failed=True),
        lambda: vnacal.measure("dut", bench_of(lab), result, tmp_path, yes=True),
    ):
        with pytest.raises(vnacal.InputError, match="second_tier"):
            job()
    assert not lab.analyzer.commands
