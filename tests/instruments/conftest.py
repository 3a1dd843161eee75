import pytest

from tests.instruments.helpers import DIALECTS, SHORT_TIMEOUT_S, make_setup
from vnacal_instruments import open_analyzer
from vnacal_simulators import SimulatedBench


@pytest.fixture(params=DIALECTS)
def dialect(request):
    return request.param


@pytest.fixture
def bench(dialect):
    """Probes on an asymmetric, non-reciprocal device, so that any swap shows."""
    with SimulatedBench(make_setup(), dialect=dialect) as bench:
        bench.land("dut")
        yield bench


@pytest.fixture
def analyzer(bench):
    with open_analyzer(bench.analyzer_resource) as analyzer:
        yield analyzer


@pytest.fixture
def impatient_analyzer(bench):
    """Its I/O timeout is short just when the time allowed for a sweep is worked out from it."""

    def log(line):
        if line.startswith(">"):
            link.timeout_s = SHORT_TIMEOUT_S if "SWE:TIM" in line else 10

    with open_analyzer(bench.analyzer_resource) as analyzer:
        link = analyzer._scpi.link
        link._log = log
        yield analyzer
