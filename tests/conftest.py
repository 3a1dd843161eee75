from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of measured and reference sets, which is not part of the project."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data in ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture(autouse=True)
def _messages_on_one_line(monkeypatch):
    """With COLUMNS set, as pytest's workers have it, messages are wrapped even in a pipe."""
    monkeypatch.delenv("COLUMNS", raising=False)
