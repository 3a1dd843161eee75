"""The drivers over VXI-11 and HiSLIP, through pyvisa-py and the simulator's own servers."""

import socket
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import pyvisa

from tests.instruments.helpers import SWEEP, assert_close, make_setup
from vnacal_instruments import InstrumentTimeoutError, LinkError, ReplyError, open_analyzer
from vnacal_simulators import SimulatedBench


@pytest.fixture
def dialect():
    return "pna"


@pytest.fixture(params=["vxi11", "hislip"])
def bench(dialect, request):
    with SimulatedBench(make_setup(), dialect=dialect, link=request.param) as bench:
        bench.land("dut")
        yield bench


def assert_measures_the_truth(bench, analyzer):
    raw = analyzer.measure_raw()
    assert_close(raw.s, bench.source.sweep(raw.frequency_hz)[0])


@pytest.mark.parametrize("dialect", ["pna-a07", "e5080b", "vectorstar", "zna"])
def test_sweep_push_and_undo_with_blocks_that_span_several_messages(bench, analyzer):
    bench.inject("user-calibration")
    users_terms, snapshot = bench.analyzer.active_terms, analyzer.snapshot_calibration()
    axis = analyzer.configure(replace(SWEEP, points=2001)).frequency_hz
    assert not analyzer.signal_path().faults
    analyzer.upload_calibration(bench.source.true_error_terms(axis), "wafer")
    assert (
        np.abs(analyzer.measure_corrected() - bench.source.wafer.true_s("dut", axis)).max() < 1e-5
    )
    analyzer.restore_calibration(snapshot)
    np.testing.assert_equal(bench.analyzer.active_terms, users_terms)


@pytest.mark.parametrize("fault", ["uneven-chunks", "no-final-newline"])
def test_a_block_is_read_to_its_end_signal(bench, analyzer, fault):
    analyzer.configure(SWEEP)
    bench.inject(fault)
    assert_measures_the_truth(bench, analyzer)


def test_a_newline_inside_a_block_does_not_end_it(bench, analyzer):
    analyzer.configure(SWEEP)
    clean = analyzer.measure_raw().s
    bench.inject("block-newline")
    assert_close(analyzer.measure_raw().s[:-1], clean[:-1], 1e-5)


@pytest.mark.parametrize(
    ("fault", "error", "cause"),
    [
        ("short-block", ReplyError, "in a block of 808"),
        ("long-block", ReplyError, "in a block of 808"),
        ("drop-during-sweep", LinkError, "was lost"),
        ("drop-link", LinkError, "was lost"),
    ],
)
def test_a_fault_is_named_without_a_timeout_and_the_link_recovers(bench, fault, error, cause):
    with open_analyzer(bench.analyzer_resource, timeout_s=3600) as analyzer:
        analyzer.configure(SWEEP)
        bench.inject(fault)
        with pytest.raises(error, match=cause):
            analyzer.measure_raw()
        assert_measures_the_truth(bench, analyzer)


def test_a_sweep_that_never_ends_times_out_and_its_late_reply_is_lost(bench, impatient_analyzer):
    impatient_analyzer.configure(SWEEP)
    bench.inject("endless-sweep")
    with pytest.raises(InstrumentTimeoutError, match="did not end"):
        impatient_analyzer.measure_raw()
    assert_measures_the_truth(bench, impatient_analyzer)


def test_a_device_clear_frees_a_link_that_waits_for_a_sweep(bench):
    bench.inject("endless-sweep")
    with pyvisa.ResourceManager("@py").open_resource(bench.analyzer_resource) as visa:
        visa.timeout = 20_000
        visa.write("SENS:SWE:MODE SING;*OPC?")
        visa.clear()
        assert visa.query("ABOR;*IDN?").startswith("Keysight")


@pytest.mark.parametrize("form", ["127.0.0.1,{}::INSTR", "127.0.0.1::hislip0,{}::INSTR"])
def test_an_unreachable_server_is_reported_in_plain_words(form):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match=r"nothing is listening at TCPIP::127\.0\.0\.1"):
            open_analyzer("TCPIP::" + form.format(reserved.getsockname()[1]))


def test_bytes_of_another_protocol_end_that_connection_alone(bench, analyzer):
    port = int(bench.analyzer_resource.split(",")[1].split(":")[0])
    with socket.create_connection(("127.0.0.1", port), timeout=20) as mistaken:
        mistaken.sendall(b"*IDN?;*IDN?;*ID\n")
        with suppress(ConnectionResetError):
            assert b"Keysight" not in mistaken.makefile("rb").read()
    assert analyzer.problems(SWEEP) == []
