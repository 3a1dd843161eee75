import shutil

import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, start_lab
from vnacal.bench.connection import session


@pytest.fixture(autouse=True)
def _no_pause_between_attempts(monkeypatch):
    monkeypatch.setattr(session, "_PAUSES_S", (0.0, 0.0))


@pytest.fixture
def no_report(monkeypatch):
    """The report takes most of a small run's time, and has tests of its own."""
    monkeypatch.setattr("vnacal.jobs.solve.write_report", lambda result, folder: None)


@pytest.fixture
def lab():
    with start_lab() as started:
        started.inject("user-calibration")
        yield started


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    """A finished run of the lab's analyzer, with a typed Rdc and no push. Leave it unchanged."""
    folder = tmp_path_factory.mktemp("recorded") / "run"
    with start_lab(seed=1) as lab:
        bench = bench_of(lab, dc_resistance={"source": "prompt"})
        operator = Script(lab, {"resistance": ["61.54"]})
        vnacal.run(KIT, bench, folder, operator=operator, method="causal", push=False)
    return folder


@pytest.fixture
def result(recorded, tmp_path):
    """A copy of that run's result."""
    return shutil.copytree(recorded / "result", tmp_path / "copied")
