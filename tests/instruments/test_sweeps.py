"""The contract of every analyzer: setting a sweep and reading it."""

from dataclasses import replace

import numpy as np
import pytest
from skrf.vi.vna.keysight import PNA

from tests.instruments.helpers import KEYSIGHT, SWEEP, assert_close, assert_no_errors, make_setup
from vnacal_instruments import Analyzer, RefusedError, open_analyzer
from vnacal_simulators import SimulatedBench

TRIGGERS = ("SWE:MODE GRO", "SWE:MODE CONT", "INIT1:IMM", "INIT1:CONT 1", "TRIG:SING", "FUNC CONT")


def visible_state(bench):
    state = bench.analyzer.state
    return {
        "frequencies": list(bench.analyzer.frequency_hz),
        "power": dict(state.power_dbm),
        "traces": dict(state.traces),
        "calibration": bench.analyzer.calibration_name,
        **{
            name: getattr(state, name)
            for name in ("continuous", "trigger_source", "if_bandwidth_hz", "correction")
        },
        "averaging": (state.averaging, state.average_count),
    }


def test_the_driver_is_chosen_by_identity(analyzer, dialect):
    vendor = ("keysight", "agilent") if dialect in KEYSIGHT else ("anritsu", "rohde")
    assert analyzer.identity.vendor.lower().startswith(vendor)
    assert analyzer.identity.serial in str(analyzer.identity)


@pytest.mark.parametrize(("spacing", "grid"), [("log", np.geomspace), ("linear", np.linspace)])
def test_raw_data_and_switch_terms_are_the_truth(bench, analyzer, spacing, grid):
    actual = analyzer.configure(replace(SWEEP, spacing=spacing, start_hz=1234567891.0))
    raw = analyzer.measure_raw(switch_terms=True)

    s, forward, reverse = bench.source.sweep(raw.frequency_hz)
    np.testing.assert_allclose(raw.frequency_hz, grid(1234567891.0, 110e9, 101), rtol=0, atol=1)
    np.testing.assert_array_equal(actual.frequency_hz, raw.frequency_hz)
    assert_close(raw.s, s)
    assert_close(raw.forward_switch, forward)
    assert_close(raw.reverse_switch, reverse)
    assert analyzer.measure_raw().forward_switch is None
    assert_no_errors(bench)


@pytest.mark.parametrize("averages", [1, 4])
def test_each_sweep_is_fresh(bench, analyzer, averages):
    assert analyzer.configure(replace(SWEEP, averages=averages)).averages == averages
    for name in ("thru", "short", "dut"):
        bench.land(name)
        raw = analyzer.measure_raw()
        assert_close(raw.s, bench.source.sweep(raw.frequency_hz)[0])


def test_sixteen_averages_quarter_the_noise(dialect):
    with (
        SimulatedBench(make_setup(noise=1e-3), dialect=dialect) as bench,
        open_analyzer(bench.analyzer_resource) as analyzer,
    ):
        noise = []
        for averages in (1, 16):
            axis = analyzer.configure(replace(SWEEP, averages=averages)).frequency_hz
            noise.append(np.std(analyzer.measure_raw().s - make_setup().sweep(axis)[0]))
    assert noise[0] / noise[1] == pytest.approx(4, rel=0.25)


def test_settings_are_read_back_not_echoed(bench, analyzer):
    actual = analyzer.configure(replace(SWEEP, if_bandwidth_hz=1234.0))
    assert actual.if_bandwidth_hz == bench.analyzer.state.if_bandwidth_hz != 1234.0
    assert actual.power_dbm == SWEEP.power_dbm
    assert actual.sweep_time_s > 0


def test_a_sweep_can_move_to_a_band_above_or_below_the_last(analyzer):
    for start_hz, stop_hz in [(1e9, 2e9), (75e9, 110e9), (1e8, 1e9)]:
        actual = analyzer.configure(replace(SWEEP, start_hz=start_hz, stop_hz=stop_hz))
        assert actual.frequency_hz[[0, -1]] == pytest.approx([start_hz, stop_hz])


def test_the_power_is_set_on_both_ports_before_anything_sweeps(bench, dialect):
    bench.inject("dirty-start")
    log = []
    with open_analyzer(bench.analyzer_resource, log=log.append) as analyzer:
        analyzer.configure(SWEEP)
    sent = [line for line in log if line.startswith(">") and "?" not in line]
    state = bench.analyzer.state

    assert (state.power_dbm[1], state.power_dbm[2]) == (-17, -17)
    assert dialect != "vectorstar" or set(state.broadband_power_dbm.values()) == {-17}
    assert not [line for line in sent if line.endswith(TRIGGERS)]
    last_power = max(i for i, line in enumerate(sent) if line.endswith(" -17"))
    assert last_power < min(i for i, line in enumerate(sent) if "TRIG" in line)
    assert not [line for line in sent if any(word in line for word in ("RST", "PRES", ":ALL"))]


def test_a_power_that_cannot_be_reached_leaves_the_sweep_held(bench, analyzer):
    with pytest.raises(RefusedError, match=r"power is .* not the -300 dBm"):
        analyzer.configure(replace(SWEEP, power_dbm=-300.0))
    with pytest.raises(RefusedError):
        analyzer.measure_raw()
    analyzer.release()
    assert bench.analyzer.sweep_count == 0
    assert not bench.analyzer.state.continuous


def test_a_change_at_the_front_panel_is_undone_before_the_next_sweep(bench, analyzer):
    analyzer.configure(SWEEP)
    before = analyzer.measure_raw()
    bench.inject("dirty-start")
    after = analyzer.measure_raw()
    np.testing.assert_array_equal(after.frequency_hz, before.frequency_hz)
    np.testing.assert_array_equal(after.s, before.s)
    assert bench.analyzer.peak_power_dbm == SWEEP.power_dbm


@pytest.mark.parametrize("start", ["dirty-start", "user-calibration"])
def test_problems_are_named_and_the_analyzer_is_left_as_it_was(bench, analyzer, start):
    bench.inject(start)
    before = visible_state(bench)
    assert analyzer.problems(SWEEP) == []
    problems = " ".join(analyzer.problems(replace(SWEEP, stop_hz=9e12, points=10**7)))
    assert "stop frequency" in problems
    assert "number of points" in problems
    assert visible_state(bench) == before
    assert bench.analyzer.sweep_count == 0


@pytest.mark.parametrize(("dialect", "command"), [("vectorstar", "RTL"), ("zna", "SYST:DISP:UPD")])
@pytest.mark.parametrize("job", [Analyzer.release, lambda analyzer: analyzer.problems(SWEEP)])
def test_the_front_panel_is_given_back(bench, job, command):
    log = []
    with open_analyzer(bench.analyzer_resource, log=log.append) as analyzer:
        job(analyzer)
    assert any(line.startswith(f"> {command}") for line in log[-3:])


@pytest.mark.parametrize("dialect", ["pna"])
@pytest.mark.parametrize(
    "change",
    [{"start_hz": 2e11}, {"points": 1}, {"power_dbm": np.nan}, {"spacing": "LIN;*RST"}],
    ids=str,
)
def test_nonsense_never_reaches_the_analyzer(bench, analyzer, change):
    received = len(bench.analyzer.commands)
    assert analyzer.problems(replace(SWEEP, **change))
    with pytest.raises(RefusedError):
        analyzer.configure(replace(SWEEP, **change))
    assert len(bench.analyzer.commands) == received


def test_an_axis_is_matched_by_a_linear_or_log_sweep_or_refused(analyzer):
    for axis in (np.linspace(1e9, 67e9, 67), np.geomspace(1e8, 40e9, 33)):
        as_in_a_file = [float(f"{f:.7g}") for f in axis]
        actual = analyzer.configure_frequencies(as_in_a_file, SWEEP)
        np.testing.assert_allclose(actual.frequency_hz, axis, rtol=1e-6)
    with pytest.raises(RefusedError, match="neither linearly nor logarithmically"):
        analyzer.configure_frequencies([1e9, 2e9, 7e9], SWEEP)


def test_release_leaves_the_s_parameters_sweeping_on_screen(bench, analyzer, dialect):
    bench.inject("dirty-start")
    analyzer.configure(SWEEP)
    analyzer.measure_raw(switch_terms=True)
    analyzer.release()
    state = bench.analyzer.state
    assert state.continuous
    assert set(state.displayed) == set(state.traces)
    assert set(state.traces.values()) == {"S11", "S12", "S21", "S22"}
    assert dialect == "vectorstar" or "UserTrace" in state.traces


def test_helper_traces_of_a_killed_process_are_cleared_by_the_next(bench, analyzer):
    analyzer.configure(SWEEP)
    analyzer.measure_raw(switch_terms=True)
    analyzer.close()
    with open_analyzer(bench.analyzer_resource) as later:
        later.release()
    assert sorted(bench.analyzer.state.traces.values()) == ["S11", "S12", "S21", "S22"]


def test_the_log_has_a_line_for_each_message_and_blocks_by_size(bench):
    log = []
    with open_analyzer(bench.analyzer_resource, log=log.append) as analyzer:
        axis = analyzer.configure(SWEEP).frequency_hz
        analyzer.upload_calibration(bench.source.true_error_terms(axis), "logged")
    assert log[0] == "> *IDN?"
    assert all(line[:2] in ("> ", "< ") and line.isprintable() and len(line) < 150 for line in log)
    assert sum(1 + line.count(";") for line in log if line[0] == ">") == len(
        bench.analyzer.commands
    )
    assert log.count("< <block of 1616 bytes>") >= 10
    assert sum(line.endswith(",<block of 1616 bytes>") for line in log) >= 10


@pytest.mark.parametrize("ports", [(1, 1), (0, 1), (1, 3)])
def test_ports_that_the_analyzer_lacks_are_refused(bench, ports):
    with pytest.raises(RefusedError, match="ports 1 to 2"):
        open_analyzer(bench.analyzer_resource, ports=ports)


def test_a_vectorstar_refuses_ports_whose_terms_are_not_known():
    with (
        SimulatedBench(make_setup(), dialect="vectorstar", ports=(3, 4)) as bench,
        pytest.raises(RefusedError, match="ports 1 and 2 only"),
    ):
        open_analyzer(bench.analyzer_resource, ports=(3, 4))


@pytest.mark.parametrize("dialect", ["pna"])
def test_scikit_rf_reads_the_same_data_from_the_pna(bench, analyzer):
    analyzer.configure(replace(SWEEP, spacing="linear"))  # the only axis that scikit-rf builds
    ours = analyzer.measure_raw()
    analyzer.release()

    theirs = PNA(bench.analyzer_resource)
    try:
        by_name = {p: theirs.ch1.get_measurement(name) for name, p in theirs.ch1.measurements}
    finally:
        theirs._resource.close()
    for parameter, trace in by_name.items():
        row, column = int(parameter[1]) - 1, int(parameter[2]) - 1
        np.testing.assert_allclose(trace.f, ours.frequency_hz)
        np.testing.assert_array_equal(trace.s[:, 0, 0], ours.s[:, row, column])
    assert len(by_name) == 4
