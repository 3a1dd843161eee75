"""Finding out whether an analyzer's raw data holds its switch terms."""

from pathlib import Path

import pytest

import vnacal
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
