"""What one model or firmware does otherwise than the rest, as its vendor's sources say."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from skrf import Network
from skrf.calibration import unterminate

from tests.instruments.helpers import SWEEP, assert_close, make_setup
from vnacal_instruments import RefusedError, open_analyzer
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import Scpi
from vnacal_simulators import SimulatedBench


def as_model(bench, model, firmware):
    bench.analyzer.identity = f"Agilent Technologies,{model},1,{firmware}"
    return open_analyzer(bench.analyzer_resource)


@pytest.mark.parametrize(
    ("dialect", "query"),
    [
        ("pna-a09", "SYST:CAP:HARD:PORT:COUN?"),
        ("pna-a07", "CALC1:CORR:IND?"),
        ("pna-a07", "CALC1:X?"),
        ("pna-a07", "SENS1:AVER:MODE?"),
        ("e5080b", "CALC1:DATA? SDATA"),
        ("p50xx", "CALC1:X?"),
        ("m980xa", "CALC1:PAR:SEL?"),
        ("zva", "SENS1:AVER:MODE?"),
    ],
)
def test_a_query_that_the_model_lacks_is_found_out_without_a_timeout(bench, query):
    with closing(Link(bench.analyzer_resource, backend="@py", timeout_s=3600, log=None)) as link:
        scpi = Scpi(link)
        assert scpi.try_query(query) is None
        assert int(scpi.try_query("SENS1:SWE:POIN?")) == 201
        assert scpi.take_errors() == []


@pytest.mark.parametrize("dialect", ["pna-a07"])
def test_firmware_older_than_any_source_is_refused_with_the_reason(bench):
    with pytest.raises(RefusedError, match=r"firmware A\.06\.04\.32.*needs A\.07\.50 or later"):
        as_model(bench, "E8361A", "A.06.04.32")


@pytest.mark.parametrize("dialect", ["pna-a07", "pna-a09"])
def test_old_firmware_undoes_to_no_calibration_again_and_again(bench, analyzer):
    terms = bench.source.true_error_terms(analyzer.configure(SWEEP).frequency_hz)
    for _ in range(2):
        nothing = analyzer.snapshot_calibration()
        assert nothing["calibration"] is None
        analyzer.upload_calibration(terms, "wafer")
        analyzer.restore_calibration(nothing)
        with open_analyzer(bench.analyzer_resource) as later:
            later.release()  # on the same sweep, where an attached set would come back on
        assert bench.analyzer.active_terms is None
    assert bench.analyzer.state.interpolation


@pytest.mark.parametrize("dialect", ["pna", "pna-a09", "e5080b"])
def test_a_titled_trace_is_known_by_its_name(bench, analyzer):
    bench.inject("titled-trace")
    analyzer.configure(SWEEP)
    analyzer.measure_raw(switch_terms=True)
    analyzer.release()
    assert sorted(bench.analyzer.state.traces.values()) == ["S11", "S12", "S21", "S22"]


@pytest.mark.parametrize(
    ("model", "port_count", "firmware", "can"),
    [
        ("N5231B", 2, "A.13.95.09", False),
        ("N5232B", 4, "A.13.95.09", False),
        ("N5239B", 2, "A.13.95.09", False),
        ("N5230C", 4, "A.09.42.18", False),
        ("N5230C", 2, "A.09.42.18", True),
        ("N5235B", 2, "A.13.95.09", True),
    ],
)
def test_a_model_that_cannot_measure_switch_terms_says_so(model, port_count, firmware, can):
    with (
        SimulatedBench(make_setup(), port_count=port_count) as bench,
        as_model(bench, model, firmware) as analyzer,
    ):
        analyzer.configure(SWEEP)
        assert analyzer.measure_raw().s.any()
        if can:
            assert analyzer.measure_raw(switch_terms=True).forward_switch.any()
        else:
            with pytest.raises(RefusedError, match=f"{model} cannot read both reference receivers"):
                analyzer.measure_raw(switch_terms=True)
        assert (analyzer.switch_term_problem is None) == can


@pytest.mark.parametrize("dialect", ["pna"])
def test_extenders_with_no_test_set_are_told_to_sweep_linearly(bench, analyzer):
    bench.inject("extenders-no-test-set")
    assert "allow no log sweep, so use linear spacing" in " ".join(analyzer.problems(SWEEP))
    assert analyzer.problems(replace(SWEEP, spacing="linear")) == []


@pytest.mark.parametrize("dialect", ["e5080b"])
def test_the_factory_correction_is_off_for_our_terms_and_back_after_an_undo(bench, analyzer):
    snapshot, state = analyzer.snapshot_calibration(), bench.analyzer.state
    analyzer.configure(SWEEP)
    assert (state.factory_correction, state.gain_ranging) == ("OFF", False)
    analyzer.restore_calibration(snapshot)
    assert (state.factory_correction, state.gain_ranging) == ("AUTO", True)


@pytest.mark.parametrize("dialect", ["zva"])
@pytest.mark.parametrize("undone", [False, True])
def test_no_other_channel_of_a_zva_drives_the_wafer(bench, analyzer, undone):
    bench.inject("other-channel")
    snapshot = analyzer.snapshot_calibration()
    analyzer.configure(SWEEP)
    analyzer.measure_raw()
    if undone:
        analyzer.restore_calibration(snapshot, power_ceiling_dbm=-5)
    analyzer.release()
    assert bench.analyzer.peak_power_dbm == SWEEP.power_dbm
    assert not bench.analyzer.other_channel.continuous


@pytest.mark.parametrize("dialect", ["pna", "e5080b", "zna", "zva"])
def test_helper_traces_are_defined_once_and_deleted(bench, analyzer):
    analyzer.configure(SWEEP)
    for _ in range(3):
        analyzer.measure_raw(switch_terms=True)
    assert sum("DEF" in line and "vnacal_read" in line for line in bench.analyzer.commands) == 6
    for _ in range(2):
        analyzer.release()
    assert len(bench.analyzer.state.traces) == 4


@pytest.mark.parametrize("dialect", ["zna", "znb"])
def test_averaging_lowers_the_noise_floor(dialect):
    with (
        SimulatedBench(make_setup(noise=1e-3), dialect=dialect) as bench,
        open_analyzer(bench.analyzer_resource) as analyzer,
    ):
        bench.lift()
        floor = []
        for averages in (1, 16):
            analyzer.configure(replace(SWEEP, averages=averages))
            floor.append(np.abs(analyzer.measure_raw().s[:, 1, 0]).mean())
    assert floor[0] / floor[1] == pytest.approx(4, rel=0.3)


@pytest.mark.parametrize("dialect", ["znb"])
def test_a_switch_matrix_is_refused(bench):
    bench.inject("switch-matrix")
    with pytest.raises(RefusedError, match="switch matrix"):
        open_analyzer(bench.analyzer_resource)


@pytest.mark.parametrize(("dialect", "header"), [("zna", "SENS1:AVER:MODE"), ("zva", "INIT1:SCOP")])
def test_a_snapshot_from_before_a_setting_was_known_is_still_restored(bench, analyzer, header):
    snapshot = analyzer.snapshot_calibration()
    del snapshot["stimulus"][header]
    analyzer.configure(SWEEP)
    analyzer.restore_calibration(snapshot)
    assert bench.analyzer.state.points == 201
    del snapshot["stimulus"]["SOUR1:POW"]
    with pytest.raises(RefusedError, match="damaged"):
        analyzer.restore_calibration(snapshot)


@pytest.mark.parametrize("dialect", ["zna"])
def test_the_simulator_can_give_raw_data_that_is_free_of_switch_terms(bench, analyzer):
    analyzer.configure(SWEEP)
    held = analyzer.measure_raw(switch_terms=True)
    bench.inject("switch-terms-removed")
    free = analyzer.measure_raw(switch_terms=True)
    networks = (
        Network(f=held.frequency_hz, f_unit="Hz", s=values)
        for values in (held.s, held.forward_switch, held.reverse_switch)
    )
    assert_close(free.s, unterminate(*networks).s)
    assert_close(free.forward_switch, held.forward_switch)
    assert np.abs(free.s - held.s).max() > 1e-3
