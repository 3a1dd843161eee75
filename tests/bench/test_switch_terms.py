"""Finding out whether an analyzer's raw data holds its switch terms."""

import json
from pathlib import Path

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, start_lab, true_device
from vnacal.bench.run.switch_terms import holds_switch_terms
from vnacal.files.raw import load_raw
from vnacal.maths.error_model import SwitchTerms, remove_switch_terms

DATA = Path(__file__).parents[3] / "shared" / "data"


def verdicts(name, transmitting, reflects):
    """On measured data as it is, and with its switch terms taken out."""
    if not (folder := DATA / name).is_dir():
        pytest.skip(f"needs the measurements in {folder}")
    raw = load_raw(vnacal.load_kit(folder / "kit.yaml"), folder)
    terms = SwitchTerms(*raw.switch_terms)
    held = {name: sweeps[0] for name, sweeps in raw.sweeps.items()}
    free = {name: remove_switch_terms(s, terms) for name, s in held.items()}
    return [
        holds_switch_terms([each[n] for n in transmitting], [each[n] for n in reflects], terms)
        for each in (held, free)
    ]


@pytest.mark.parametrize("name", ["mpi-iss-raw", "fr4-zva-raw"])
def test_a_thru_and_a_line_decide_on_measured_data_and_a_thru_alone_does_not(name):
    if not (DATA / name).is_dir():
        pytest.skip(f"needs the measurements in {DATA / name}")
    kit = vnacal.load_kit(DATA / name / "kit.yaml")
    assert verdicts(name, [kit.thru.name, kit.lines[1].name], []) == [True, False]
    assert verdicts(name, [kit.thru.name], [kit.reflects[0].name]) == [None, None]


@pytest.mark.usefixtures("no_report")
@pytest.mark.parametrize("removed", [False, True])
@pytest.mark.parametrize("kit", ["silicon", "iss"])
def test_either_kind_of_analyzer_calibrates_pushes_and_measures(kit, removed, tmp_path):
    kit = KIT if kit == "silicon" else vnacal.load_kit(kit)
    with start_lab(kit, dialect="zna") as lab:
        if removed:
            lab.inject("switch-terms-removed")
        operator = Script(lab)
        run = vnacal.run(kit, bench_of(lab), tmp_path / "run", operator=operator)
        assert run.result.passed and run.pushed.verified
        assert len(operator.landings) == len(kit.standards) + (not kit.lines)  # the thru, to verify
        assert ("already free" in operator.said("note")) == removed
        record = json.loads((tmp_path / "run" / "run.json").read_bytes())
        assert record["raw_has_switch_terms"] is not removed
        s = vnacal.measure("dut", bench_of(lab), tmp_path / "run", tmp_path, operator=operator).s
        assert np.abs(s - true_device(lab, run.result)).max() < 0.02
    assert vnacal.solve(kit, tmp_path / "run").passed
