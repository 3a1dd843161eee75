import time

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.simulators.support import GRID, block, make_wafer
from vnacal_simulators import Imperfections, Setup


def raw(name, grid=GRID):
    setup = Setup(make_wafer())
    setup.land(name)
    return setup.sweep(grid)


@pytest.mark.parametrize("ports", [(1, 2), (2, 1), (4, 2)])
def test_raw_data_upload_and_correction_on_any_ports(prepared, dialect, ports):
    bench, vna = prepared(dialect, ports=ports)
    vna.client.do('SIM:LAND "dut"')
    s, forward, reverse = raw("dut")
    assert_allclose(vna.measure(), s, atol=vna.tolerance)
    assert_allclose([vna.trace(5), vna.trace(6)], [forward, reverse], atol=vna.tolerance)
    assert_allclose(vna.client.array(vna.axis, "<f8"), GRID, rtol=1e-15)

    terms = bench.source.true_error_terms(GRID)
    vna.upload(terms)
    assert_allclose(vna.measure(), bench.source.wafer.true_s("dut", GRID), atol=vna.tolerance)
    for name, values in vna.read_back().items():
        assert_allclose(values, terms[name], atol=vna.tolerance)
        assert_allclose(bench.analyzer.active_terms[name], terms[name], atol=vna.tolerance)
    assert not bench.analyzer.error_history


def test_data_is_stale_until_a_trigger(prepared, dialect):
    bench, vna = prepared(dialect)
    thru = vna.measure()
    bench.land("short")
    assert np.array_equal(vna.held(), thru)
    assert_allclose(vna.measure(), raw("short")[0], atol=vna.tolerance)
    vna.client.do("SENS:SWE:POIN 5")
    assert not vna.held().any()


def test_state_is_shared_by_clients_and_outlives_them(serve, connect):
    bench = serve()
    first, second = connect(bench.analyzer_resource), connect(bench.analyzer_resource)
    first.do("SENS:SWE:POIN 77")
    first.close()
    assert second.ask("SENS:SWE:POIN?") == "+77"
    assert connect(bench.analyzer_resource).ask("SENS:SWE:POIN?") == "+77"


def test_sweep_averaging_remembers_the_last_standard_until_cleared(prepared):
    bench, vna = prepared("zna")
    vna.client.do("SENS:AVER:COUN 2;STAT ON;CLE")
    vna.measure()
    bench.land("short")
    assert_allclose(vna.measure(), (raw("thru")[0] + raw("short")[0]) / 2, atol=1e-12)
    vna.client.do("SENS:AVER:CLE")
    assert_allclose(vna.measure(), raw("short")[0], atol=1e-12)


def test_sweep_averaging_needs_a_group_of_sweeps(prepared):
    _, vna = prepared("pna", Setup(make_wafer(), Imperfections(noise=1e-3)))
    vna.client.do("SENS:AVER:COUN 100;STAT ON;CLE")
    single = np.std(vna.measure() - raw("thru")[0])
    vna.client.do("SENS:AVER:CLE;:SENS:SWE:GRO:COUN 100;:SENS:SWE:MODE GRO")
    assert single / np.std(vna.held() - raw("thru")[0]) == pytest.approx(10, rel=0.3)


def test_real_time_waits_the_reported_time(prepared):
    _, vna = prepared("pna", real_time=True)
    reported = float(vna.client.ask("SENS:BWID 1000;SWE:TIME?"))
    start = time.monotonic()
    vna.client.do(vna.trigger)
    assert time.monotonic() - start >= reported > 0.09


@pytest.mark.parametrize(("dialect", "stop", "errors"), [("pna", 150e9, 0), ("zna", 110e9, 1)])
def test_a_frequency_out_of_range_is_clipped_or_refused(prepared, dialect, stop, errors):
    bench, vna = prepared(dialect, max_frequency_hz=150e9)
    assert float(vna.client.ask("SENS:FREQ:STOP 500e9;STOP?")) == stop
    assert len(bench.analyzer.errors) == errors


def test_a_log_sweep_and_a_rounded_bandwidth(prepared, dialect):
    _, vna = prepared(dialect)
    assert float(vna.client.ask("SENS:SWE:TYPE LOG;:SENS:BWID 410;BWID?")) == 500
    assert_allclose(vna.client.array(vna.axis, "<f8"), np.geomspace(1e9, 110e9, 41))


@pytest.mark.parametrize(("bench_dialect", "dtype"), [("pna", ">c8"), ("zna", "<c8")])
def test_plain_real_is_32_bits_in_the_preset_byte_order(serve, connect, bench_dialect, dtype):
    bench = serve(dialect=bench_dialect)
    client = connect(bench.analyzer_resource)
    as_text = np.array(client.ask("CALC:DATA? SDATA").split(","), float).view(complex)
    assert_allclose(client.array("FORM:DATA REAL;:CALC:DATA? SDATA", dtype), as_text, atol=1e-7)


def test_a_term_of_the_wrong_length_is_refused(prepared, dialect):
    bench, vna = prepared(dialect)
    vna.client.do(vna.create.format(1, 2))
    vna.client.do(f"{vna.term} {vna.addresses()['forward directivity']},", block(GRID[1:]))
    assert "80 numbers for 41 points" in bench.analyzer.errors[0].text


def test_pna_holds_32_bits_and_shows_edits_only_after_save_off_on(prepared):
    bench, vna = prepared("pna")
    vna.client.do("SENS:CORR:CSET:CRE:DEF 'Unity','Full 2P(1,2)'")
    before = vna.measure()
    assert np.array_equal(before, raw("thru")[0].astype(np.complex64))
    vna.client.do('SENS:CORR:CSET:ETER "TransmissionTracking(2,1)",', block(np.full(41, 0.5)))
    for step in ("STAT OFF;STAT ON", "CSET:SAVE"):
        vna.client.do(f"SENS:CORR:{step}")
        assert np.array_equal(vna.measure(), before)
    vna.client.do("SENS:CORR:STAT OFF;STAT ON")
    assert_allclose(vna.measure(), before * [[1, 1], [2, 1]])
    assert np.array_equal(vna.client.array("CALC:PAR:SEL 't3';:CALC:DATA? RDATA"), before[:, 1, 0])
    assert not bench.analyzer.error_history


def test_pna_cal_set_housekeeping(prepared):
    bench, vna = prepared("pna")
    ask, do = vna.client.ask, vna.client.do
    assert ask("SENS:CORR:CSET:ACT? NAME") == '"No Calset Selected"'
    vna.upload(bench.source.true_error_terms(GRID))
    assert ask("CSET:CAT?;EXIS? 'Ours';:CALC:CORR:IND?") == '"Ours";1;MAST'
    assert ask("SENS:SWE:POIN 11;:CALC:CORR:IND?") == "INT"
    assert ask("SENS:FREQ:STOP 120e9;:CALC:CORR:IND?") == "NONE"
    assert ask("SENS:CORR:CSET:ACT 'Ours',1;:SENS:SWE:POIN?") == "+41"
    assert ask("SENS:CORR OFF;:CALC:PAR:DEF:EXT 'new','S22';:SENS:CORR?") == "1"
    assert not bench.analyzer.error_history
    for refused in ("CRE 'Ours'", "CRE 'a b'", "DEL 'Ours'", "ACT 'absent',1"):
        assert ask(f"SENS:CORR:CSET:{refused};:SYST:ERR?").startswith("-22")
    do("CSET:DEL 'Ours';DEL 'absent'")
    assert (bench.analyzer.active_terms, bench.analyzer.calibration_names) == (None, [])
    assert ask("SENS:CORR:CSET:CRE 'Empty';:SENS:CORR ON;CORR?") == "0"


def test_rohde_schwarz_terms_need_a_user_calibration_and_a_stopped_sweep(prepared):
    bench, vna = prepared("zna")
    ask, write = vna.client.ask, "SENS:CORR:CDAT 'DIRECTIVITY',1,0,"
    assert abs(vna.client.array("SENS:CORR:CDAT? 'DIRECTIVITY',1,0")).min() > 0  # the factory's
    vna.client.do(write, block(GRID))
    assert "no user calibration" in ask("SYST:ERR?")
    vna.client.do(vna.create.format(1, 2) + ";:INIT:CONT ON")
    vna.client.do(write, block(GRID))
    assert "stop the sweep" in ask("SYST:ERR?")
    assert "Illegal parameter" in ask("SENS:CORR:CDAT? 'ISOLATION',1,2;:SYST:ERR?")
    assert not bench.analyzer.active_terms["forward directivity"].any()


def test_rohde_schwarz_data_kinds(prepared):
    assert prepared("zva")[1].client.ask("CALC:DATA? NCD;:SYST:ERR?").startswith("-224,")
    bench, vna = prepared("zna")
    vna.upload(bench.source.true_error_terms(GRID))
    vna.measure()
    s, forward, _ = raw("thru")
    assert_allclose(vna.client.array("CALC:DATA:TRAC? 't3',NCD"), s[:, 1, 0])
    assert abs(vna.client.array("CALC:DATA:TRAC? 't5',UCD") / forward - 1).min() > 0.1
    assert "waves and ratios" in vna.client.ask("CALC:DATA:TRAC? 't3',UCD;:SYST:ERR?")


@pytest.mark.parametrize("resolved", [False, True])
def test_rohde_schwarz_overwrites_a_linked_pool_file(prepared, resolved):
    bench, vna = prepared("zna")
    bench.inject("user-calibration")
    assert vna.client.ask("MMEM:LOAD:CORR? 1") == "'UserCal.cal'"
    if resolved:
        vna.client.do("MMEM:LOAD:CORR:RES 1")
    vna.client.do(vna.create.format(1, 2) + ";:MMEM:LOAD:CORR 1,'UserCal.cal'")
    assert bench.analyzer.active_terms["forward directivity"].any() == resolved


def test_vectorstar_quirks(prepared, connect):
    bench, vna = prepared("vectorstar")
    client = connect(bench.analyzer_resource)
    assert client.ask("*IDN?").startswith("100 Connection accepted ANRITSU,")
    assert client.ask("*IDN?").startswith("ANRITSU,")
    assert client.ask("SYST:ERR?") == "No Error"
    client.write("FORM:DATA REAL,64")
    assert client.ask("SYST:ERR?").startswith("Parameter not allowed")
    assert client.ask("FMA;:SENS:FREQ:DATA?").startswith("#9000000778+1.0")
    vna.client.do("SOUR:POW:PORT1 -20;PORT2 -20;:TRIG:SING")
    assert bench.analyzer.peak_power_dbm == -3  # the level above 54 GHz is set apart


def test_vectorstar_spells_points_in_the_singular(serve, connect):
    client = connect(serve(dialect="vectorstar").analyzer_resource)
    assert client.ask(":SENSe1:SWEep:POINt 11;POINt?") == "11"


def test_vectorstar_waves_give_the_switch_term(prepared):
    _, vna = prepared("vectorstar")
    vna.define(["USR,A2,1,PORT1", "USR,B2,1,PORT1"])
    vna.client.do("CALC:PAR1:FORM REIM;:CALC:PAR2:FORM REIM;:TRIG:SING")
    a, b = (vna.client.array(f"CALC:PAR{n}:SEL;:CALC:DATA:FDAT?") for n in (1, 2))
    assert_allclose(a / b, raw("thru")[1])


def test_vectorstar_channel_file_brings_back_sweep_and_calibration(prepared):
    bench, vna = prepared("vectorstar")
    terms = bench.source.true_error_terms(GRID)
    vna.upload(terms)
    vna.client.do(r"MMEM:STOR 'C:\a.chx';:SENS:SWE:POIN 5;:SENS:CORR:COEF:PORT12:FULL2")
    vna.client.do(r"MMEM:LOAD 'C:\a.chx'")
    assert_allclose(bench.analyzer.active_terms["reverse load match"], terms["reverse load match"])
