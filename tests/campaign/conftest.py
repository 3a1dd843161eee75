import pytest

from tests.campaign.helpers import digests
from vnacal.bench.connection import session


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    """No pause between attempts, and no report in a repeat's result, which has its own tests."""
    monkeypatch.setattr(session, "_PAUSES_S", (0.0, 0.0))
    monkeypatch.setattr("vnacal.jobs.solve.write_report", lambda result, folder: None)


@pytest.fixture(scope="session")
def steady():
    """Three-standard repeats of a healthy bench that does not drift."""
    return digests(61)[1:]


@pytest.fixture(scope="session")
def drifting():
    return digests(20, drift=0.004, seed=1)
