import pytest

import vnacal
from tests.bench.helpers import BENCH_NOISE, KIT, Script, bench_of, start_lab
from tests.ui.browser import BROWSER, Tab, chromium
from vnacal.bench.connection import session
from vnacal.files.bench import bench_to_yaml
from vnacal.files.kit import kit_to_yaml


@pytest.fixture
def lab(monkeypatch):
    monkeypatch.setattr(session, "_PAUSES_S", (0.0, 0.0))
    with start_lab(**BENCH_NOISE) as started:
        started.inject("user-calibration")
        yield started


@pytest.fixture
def folder(tmp_path, lab):
    """With a kit, and a bench that takes the lab for real instruments."""
    (folder := tmp_path / "work").mkdir()
    (folder / "kit.yaml").write_text(kit_to_yaml(KIT), encoding="utf-8")
    (folder / "bench.yaml").write_text(bench_to_yaml(bench_of(lab)), encoding="utf-8")
    return folder


@pytest.fixture
def monday(folder, lab):
    """A finished run in the folder, which was not pushed."""
    return vnacal.run(KIT, bench_of(lab), folder / "runs/monday", operator=Script(lab), push=False)


@pytest.fixture
def server(folder):
    with vnacal.serve_ui(folder) as served:
        yield served


@pytest.fixture
def new_tab(server):
    if BROWSER is None:
        pytest.skip("needs Chromium")
    tabs = []
    with chromium() as browser:
        yield lambda: tabs.append(Tab(browser, server.url)) or tabs[-1]
    assert [problem for tab in tabs for problem in tab.problems] == []
