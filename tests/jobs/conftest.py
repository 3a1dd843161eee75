import pytest

from tests.wafer import log_grid, measure


@pytest.fixture(scope="session")
def taken():
    return measure("quartz", log_grid(48))


@pytest.fixture
def raw(taken, tmp_path):
    return taken.write(tmp_path / "raw")
