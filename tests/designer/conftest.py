import pytest

import vnacal
from tests.designer.masks import BRIEF


@pytest.fixture(scope="session")
def designed(tmp_path_factory):
    return vnacal.design(tmp_path_factory.mktemp("design"), **BRIEF, name="<b>mine & yours")
