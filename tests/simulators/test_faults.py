import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.simulators.support import GRID, SPELLINGS, block

BYTES = 16 * GRID.size


@pytest.mark.parametrize("fault", ["dirty-start", "dirty-start-ascii"])
def test_a_dirty_start_spoils_the_data_of_a_client_that_leaves_correction_on(
    serve, connect, dialect, fault
):
    bench = serve(dialect=dialect)
    bench.inject(fault)
    assert bench.analyzer.state.byte_order == "NORM"
    assert len(bench.analyzer.errors) == 1
    grid = bench.analyzer.frequency_hz
    vna = SPELLINGS[dialect](connect(bench.analyzer_resource)).prepare(grid)
    raw = bench.source.sweep(grid)[0]
    assert abs(vna.measure() - raw).max() > 0.05
    vna.client.do("SENS:CORR:STAT OFF")
    assert_allclose(vna.measure(), raw, atol=vna.tolerance)


def test_a_block_that_holds_and_ends_in_a_line_feed(prepared, dialect):
    bench, vna = prepared(dialect)
    clean = vna.measure()[:, 0, 0]
    bench.inject("block-newline")
    values = vna.trace(1)
    assert values.tobytes()[0] == values.tobytes()[-1] == 0x0A
    assert_allclose(values[:-1], clean[:-1], atol=1e-12)


@pytest.mark.parametrize(
    ("fault", "announced", "sent", "ending"),
    [
        ("no-final-newline", 0, 0, b""),
        ("short-block", 0, -8, b"\n"),
        ("long-block", 0, 16, b"\n"),
        ("few-values", -8, -8, b"\n"),
        ("extra-values", 16, 16, b"\n"),
    ],
)
def test_block_faults_hit_the_chosen_block_only(prepared, dialect, fault, announced, sent, ending):
    bench, vna = prepared(dialect)
    vna.client.do(vna.trigger)
    bench.inject(fault, 2)
    clean = vna.trace(1)
    vna.client.write(vna.data_query(1))
    vna.client.write("SIM:LAND?")
    assert vna.client.announced_length() == BYTES + announced
    vna.client.stream.read(BYTES + sent)
    assert vna.client.stream.read(len(ending) + 7) == ending + b'"thru"\n'
    assert np.array_equal(vna.trace(1), clean)


def test_uneven_chunks_carry_the_same_bytes(prepared, dialect):
    bench, vna = prepared(dialect, grid=np.linspace(1e9, 110e9, 20001))
    vna.client.do(vna.trigger)
    clean = vna.trace(3)
    bench.inject("uneven-chunks")
    assert np.array_equal(vna.trace(3), clean)


def test_a_slow_sweep_is_reported_and_waited_for_each_average(prepared):
    bench, vna = prepared("vectorstar")
    bench.inject("slow-sweep", 0.05)
    assert float(vna.client.ask("SENS:AVER:COUN 3;STAT 1;:SENS:SWE:TIM?")) == 0.05
    start = time.monotonic()
    vna.client.do(vna.trigger)
    assert time.monotonic() - start >= 0.15


def test_data_read_during_a_sweep_is_the_old_data(prepared):
    bench, vna = prepared("pna")
    thru = vna.measure()
    bench.land("short")
    bench.inject("slow-sweep", 1000)
    vna.client.write(vna.trigger)
    assert np.array_equal(vna.held(), thru)


def test_an_endless_sweep_blocks_one_client_until_another_holds(prepared, connect, dialect):
    bench, vna = prepared(dialect)
    vna.client.do('SIM:FAULT "endless-sweep"')
    vna.client.write(f"{vna.trigger};*OPC?")
    vna.client.socket.settimeout(0.05)
    with pytest.raises(TimeoutError):
        vna.client.socket.recv(1)
    while not bench.analyzer.sweep_count:
        time.sleep(0.01)
    connect(bench.analyzer_resource).do(vna.hold)
    vna.client.socket.settimeout(20)
    assert int(vna.client.stream.readline()) == 1
    assert vna.measure().all()


def test_closing_ends_every_thread_even_in_an_endless_sweep(prepared):
    before = set(threading.enumerate())
    bench, vna = prepared("pna", meter=True, station="velox")
    bench.inject("endless-sweep")
    vna.client.write(f"{vna.trigger};*OPC?")
    while not bench.analyzer.sweep_count:
        time.sleep(0.01)
    bench.close()
    assert set(threading.enumerate()) <= before


def assert_dropped(client, text, payload=b""):
    client.write(text, payload)
    assert client.stream.read() == b""


def test_the_link_drops_after_the_seventh_term(prepared, connect, dialect):
    bench, vna = prepared(dialect)
    bench.inject("drop-after-term", 7)
    vna.client.do(vna.create.format(1, 2))
    *first, seventh = list(vna.addresses().values())[:7]
    values = np.full(GRID.size, 0.25j)
    for address in first:
        vna.client.do(f"{vna.term} {address},", block(values))
    assert_dropped(vna.client, f"{vna.term} {seventh},", block(values))
    assert np.array_equal(connect(bench.analyzer_resource).array(f"{vna.term}? {seventh}"), values)


def test_the_link_drops_during_a_sweep_or_at_once(prepared, connect, dialect):
    bench, vna = prepared(dialect)
    bench.inject("drop-during-sweep")
    assert_dropped(vna.client, f"{vna.trigger};*OPC?")
    assert_dropped(connect(bench.analyzer_resource), 'SIM:FAULT "drop-link"')


@pytest.mark.parametrize("fault", ["swap-ports", "swap-load-match"])
def test_swapped_ports_pass_the_read_back_and_spoil_the_device(prepared, dialect, fault):
    bench, vna = prepared(dialect)
    bench.inject(fault)
    bench.land("dut")
    terms = bench.source.true_error_terms(GRID)
    vna.upload(terms)
    for name, values in vna.read_back().items():
        assert_allclose(values, terms[name], atol=vna.tolerance)
    assert abs(vna.measure() - bench.source.wafer.true_s("dut", GRID)).max() > 0.02


def test_a_refused_term_and_a_corrupt_one(prepared):
    bench, vna = prepared("zna")
    bench.inject("refuse-term", 1)
    bench.inject("corrupt-term", 2)
    terms = bench.source.true_error_terms(GRID)
    vna.upload(terms)
    wrong = [name for name, v in vna.read_back().items() if not np.array_equal(v, terms[name])]
    assert wrong == ["forward directivity", "forward reflection tracking"]
    assert len(bench.analyzer.errors) == 1


@pytest.mark.parametrize(
    "command",
    ['FAULT "typo"', 'FAULT "slow-sweep"', 'FAULT "short-block",0', 'LAND "x"', "LAND line,oops"],
)
def test_bad_control_commands_are_refused(prepared, command):
    _, vna = prepared("pna")
    assert vna.client.ask(f"SIM:{command};:SYST:ERR?").startswith("-224,")
    assert vna.client.ask("SIM:LAND?") == '"thru"'


@pytest.mark.parametrize(
    "options",
    [{"dialect": "ena"}, {"ports": (1, 1)}, {"ports": (1, 5)}, {"meter": "x"}, {"station": "x"}],
)
def test_bad_options_are_refused(serve, options):
    with pytest.raises(ValueError, match=r"choose from|two different ports"):
        serve(**options)
