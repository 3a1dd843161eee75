from contextlib import ExitStack

import pytest

from tests.simulators.support import GRID, SPELLINGS, Client, make_wafer
from vnacal_simulators import Setup, SimulatedBench


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(stack):
    def serve(source=None, **options):
        return stack.enter_context(SimulatedBench(source or Setup(make_wafer()), **options))

    return serve


@pytest.fixture
def connect(stack):
    def connect(resource):
        client = Client(resource)
        stack.callback(client.close)
        return client

    return connect


@pytest.fixture(params=SPELLINGS)
def dialect(request):
    return request.param


@pytest.fixture
def prepared(serve, connect):
    """Gives a bench, and an analyzer on it that is in hold with its six traces defined."""

    def prepared(dialect, source=None, ports=(1, 2), grid=GRID, **options):
        bench = serve(source, dialect=dialect, ports=ports, **options)
        return bench, SPELLINGS[dialect](connect(bench.analyzer_resource), ports).prepare(grid)

    return prepared
