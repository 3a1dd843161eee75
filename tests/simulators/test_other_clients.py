"""Clients written for the real instruments, unchanged, read the right data."""

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from pymeasure.instruments.agilent import Agilent34410A
from pymeasure.instruments.anritsu import AnritsuMS464xB
from pymeasure.instruments.formfactor.velox import Velox
from skrf.vi.vna.keysight import PNA
from skrf.vi.vna.rohde_schwarz import ZNA, ZVA

from tests.simulators.support import GRID

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning:pymeasure")

SOCKET = {"visa_library": "@py", "read_termination": "\n", "write_termination": "\n"}


@pytest.fixture
def scikit_rf(serve, stack):
    def scikit_rf(client, dialect):
        bench = serve(dialect=dialect)
        bench.land("dut")
        vna = client(bench.analyzer_resource)
        stack.callback(vna._resource.close)
        vna.timeout = 20_000
        vna.ch1.frequency = skrf.Frequency.from_f(GRID, unit="hz")
        return bench, vna.ch1, bench.source.sweep(GRID)[0]

    return scikit_rf


def test_scikit_rf_pna(scikit_rf):
    bench, channel, raw = scikit_rf(PNA, "pna")
    for row, column in np.ndindex(2, 2):
        trace = channel.get_sdata(row + 1, column + 1)
        assert_allclose(trace.s[:, 0, 0], raw[:, row, column], atol=1e-7)
    assert_allclose(trace.f, GRID)
    # It reads the columns S11, S21, S12, S22 of a two-port file row by row.
    assert_allclose(channel.get_snp_network().s, raw.transpose(0, 2, 1), atol=1e-7)
    assert not bench.analyzer.error_history


@pytest.mark.parametrize(("client", "dialect"), [(ZNA, "zna"), (ZVA, "zva")])
def test_scikit_rf_rohde_schwarz(scikit_rf, client, dialect):
    bench, channel, raw = scikit_rf(client, dialect)
    assert_allclose(channel.get_snp_network().s, raw, atol=1e-12)
    assert_allclose(channel.get_sdata(2, 1).s[:, 0, 0], raw[:, 1, 0], atol=1e-12)
    assert not bench.analyzer.error_history


def test_pymeasure_vectorstar(serve, stack, tmp_path):
    bench = serve(dialect="vectorstar")
    bench.land("dut")
    vna = AnritsuMS464xB(
        bench.analyzer_resource, active_channels="auto", installed_ports="auto", **SOCKET
    )
    stack.callback(vna.adapter.close)
    vna.ch_1.frequency_start, vna.ch_1.frequency_stop = 1e9, 61e9
    vna.ch_1.number_of_points = 31
    vna.ch_1.hold_function = "HOLD"
    vna.read_datafile(1, 31, "GHZ", "REIM", tmp_path / "dut.txt")
    assert vna.read() == ""  # it leaves the line feed after the block unread
    grid = np.linspace(1e9, 61e9, 31)
    raw = bench.source.sweep(grid)[0]
    # It cuts two characters off each line that it saves, so S22 is read as a trace instead.
    table = np.loadtxt(
        tmp_path / "dut.txt", usecols=range(7), encoding="ascii", comments=["#", "'"]
    )
    assert_allclose(table[:, 0] * 1e9, grid)
    assert_allclose(table[:, 1::2] + 1j * table[:, 2::2], raw[:, [0, 1, 0], [0, 0, 1]], atol=1e-10)
    vna.datablock_header_format = 2
    vna.ch_1.tr_4.activate()
    assert_allclose(np.array(vna.values(":CALC1:DATA:SDAT?")).view(complex), raw[:, 1, 1])
    assert (vna.ch_1.tr_3.measurement_parameter, vna.check_errors()) == ("S21", [])


def test_pymeasure_meter_and_velox(serve, stack):
    bench = serve(meter=True, station="velox")
    meter = Agilent34410A(bench.meter_resource, timeout=20_000, **SOCKET)
    prober = Velox(bench.station_resource, **SOCKET)
    stack.callback(meter.adapter.close)
    stack.callback(prober.adapter.close)
    thru = meter.resistance_4w
    prober.chuck.move_separation()
    prober.chuck.move(3000, -1000)
    prober.chuck.move_contact()
    assert meter.resistance_4w - thru == pytest.approx(61.53)
    assert bench.crashes == []
