"""The contract of every analyzer: what happens when the instrument or the link misbehaves."""

from dataclasses import replace

import numpy as np
import pytest

from tests.instruments.helpers import (
    FAMILIES,
    SHORT_TIMEOUT_S,
    SWEEP,
    assert_close,
    corrected_on_host,
    time_out_soon,
)
from vnacal_instruments import (
    InstrumentError,
    InstrumentTimeoutError,
    LinkError,
    RefusedError,
    ReplyError,
    open_analyzer,
)

USERS_SWEEP = replace(SWEEP, start_hz=1e9, stop_hz=20e9, points=201, spacing="linear")


def assert_measures_the_truth(bench, analyzer):
    raw = analyzer.measure_raw()
    assert_close(raw.s, bench.source.sweep(raw.frequency_hz)[0])


@pytest.mark.parametrize("start", ["dirty-start", "dirty-start-ascii"])
def test_another_format_and_correction_left_on_change_nothing(bench, analyzer, start):
    analyzer.configure(USERS_SWEEP)  # on which the user's calibration would stay on
    clean = analyzer.measure_raw(switch_terms=True)
    bench.inject(start)
    with open_analyzer(bench.analyzer_resource) as later:
        later.configure(USERS_SWEEP)
        dirty = later.measure_raw(switch_terms=True)
    for field in ("frequency_hz", "s", "forward_switch", "reverse_switch"):
        np.testing.assert_array_equal(getattr(dirty, field), getattr(clean, field))


def test_a_block_may_hold_and_end_in_a_newline(bench, analyzer):
    analyzer.configure(SWEEP)
    clean = analyzer.measure_raw().s
    bench.inject("block-newline")
    s = analyzer.measure_raw().s
    block = np.ascontiguousarray(s[:, 1, 0]).tobytes()
    assert block.endswith(b"\n")
    assert block.count(b"\n") > 1
    assert_close(s[:-1], clean[:-1], 1e-5)
    bench.clear_faults()
    assert_measures_the_truth(bench, analyzer)


@pytest.mark.parametrize("nth", [1, 3, 5])
def test_a_block_may_lack_its_final_newline(bench, analyzer, nth):
    analyzer.configure(SWEEP)
    bench.inject("no-final-newline", nth)
    assert_measures_the_truth(bench, analyzer)
    assert_measures_the_truth(bench, analyzer)


@pytest.mark.parametrize("dialect", FAMILIES)
@pytest.mark.parametrize(
    ("fault", "error", "cause"),
    [
        ("short-block", InstrumentTimeoutError, "no complete reply"),
        ("long-block", ReplyError, "surplus bytes"),
        ("few-values", ReplyError, "1608 bytes, where 1616"),
        ("extra-values", ReplyError, "1632 bytes, where 1616"),
    ],
)
def test_a_block_of_the_wrong_length_fails_and_the_next_is_in_step(
    bench, analyzer, fault, error, cause
):
    analyzer.configure(SWEEP)
    analyzer.measure_raw()
    bench.inject(fault, 2)  # the first block is the frequencies
    if error is InstrumentTimeoutError:
        time_out_soon(analyzer._scpi.link, "DATA:SDAT", "CALC1:DATA? ")
    with pytest.raises(error, match=cause):
        analyzer.measure_raw()
    bench.land("short")
    assert_measures_the_truth(bench, analyzer)


@pytest.mark.parametrize("dialect", FAMILIES)
def test_20001_points_arrive_whole_in_uneven_chunks(bench, analyzer):
    assert len(analyzer.configure(replace(SWEEP, points=20001)).frequency_hz) == 20001
    bench.inject("uneven-chunks")
    assert_measures_the_truth(bench, analyzer)


@pytest.mark.parametrize("dialect", FAMILIES)
def test_a_sweep_of_three_timeouts_gives_fresh_data(bench, impatient_analyzer):
    impatient_analyzer.configure(replace(SWEEP, averages=6))
    impatient_analyzer.measure_raw()
    bench.land("resistor")
    bench.inject("slow-sweep", 3 * SHORT_TIMEOUT_S / 6)
    assert_measures_the_truth(bench, impatient_analyzer)


@pytest.mark.parametrize("dialect", FAMILIES)
def test_a_sweep_that_never_ends_fails_and_says_why(bench, impatient_analyzer):
    impatient_analyzer.configure(SWEEP)
    bench.inject("endless-sweep")
    with pytest.raises(InstrumentTimeoutError, match=r"did not end within 0\.\d+ s.*trigger"):
        impatient_analyzer.measure_raw()
    assert_measures_the_truth(bench, impatient_analyzer)


@pytest.mark.parametrize("fault", ["drop-during-sweep", "drop-link"])
def test_a_dropped_link_is_named_and_can_be_opened_again(bench, analyzer, fault):
    analyzer.configure(SWEEP)
    bench.inject(fault)
    with pytest.raises(LinkError, match="was lost"):
        analyzer.measure_raw()
    assert_measures_the_truth(bench, analyzer)


@pytest.mark.parametrize("user_has_calibration", [True, False])
@pytest.mark.parametrize(
    ("fault", "error"),
    [("drop-after-term", LinkError), ("refuse-term", RefusedError), ("corrupt-term", ReplyError)],
)
def test_a_failure_at_the_seventh_term_leaves_nothing_half_written(
    bench, analyzer, fault, error, user_has_calibration
):
    if user_has_calibration:
        bench.inject("user-calibration")
    users_terms = bench.analyzer.active_terms
    terms = bench.source.true_error_terms(analyzer.configure(USERS_SWEEP).frequency_hz)
    bench.inject(fault, 7)

    state = "is active again" if user_has_calibration else "No calibration is active"
    with pytest.raises(error, match=f"half-written calibration was taken off.*{state}"):
        analyzer.upload_calibration(terms, "wafer")
    with open_analyzer(bench.analyzer_resource) as later:
        later.release()  # switches on whatever the channel still holds
    np.testing.assert_equal(bench.analyzer.active_terms, users_terms)
    assert not [name for name in bench.analyzer.calibration_names if "wafer" in name]


def test_a_failed_push_on_another_sweep_can_be_undone_whole(bench, analyzer):
    bench.inject("user-calibration")
    users_terms = bench.analyzer.active_terms
    snapshot = analyzer.snapshot_calibration()
    terms = bench.source.true_error_terms(analyzer.configure(SWEEP).frequency_hz)
    bench.inject("drop-after-term", 7)
    with pytest.raises(LinkError, match="half-written calibration was taken off"):
        analyzer.upload_calibration(terms, "wafer")
    analyzer.restore_calibration(snapshot)
    np.testing.assert_equal(bench.analyzer.active_terms, users_terms)


def seventh_term(action):
    """A log that acts when the seventh term is about to be sent."""
    sent = []

    def log(line):
        if ",<block" in line:
            sent.append(line)
            if len(sent) == 7:
                action()

    return log


def test_ctrl_c_during_an_upload_leaves_nothing_half_written(bench):
    def interrupt():
        raise KeyboardInterrupt

    with open_analyzer(bench.analyzer_resource, log=seventh_term(interrupt)) as analyzer:
        terms = bench.source.true_error_terms(analyzer.configure(SWEEP).frequency_hz)
        with pytest.raises(KeyboardInterrupt):
            analyzer.upload_calibration(terms, "wafer")
        analyzer.release()
    assert bench.analyzer.active_terms is None


def test_an_analyzer_that_stays_away_is_reported_as_unsafe(bench):
    def go_away():
        bench.close()
        analyzer._scpi.link.timeout_s = SHORT_TIMEOUT_S

    with open_analyzer(bench.analyzer_resource, log=seventh_term(go_away)) as analyzer:
        terms = bench.source.true_error_terms(analyzer.configure(SWEEP).frequency_hz)
        with pytest.raises(InstrumentError, match="may hold a half-written calibration"):
            analyzer.upload_calibration(terms, "wafer")


@pytest.mark.parametrize("fault", [None, "swap-ports", "swap-load-match"])
def test_swapped_ports_pass_the_read_back_but_not_a_comparison(bench, analyzer, fault):
    terms = bench.source.true_error_terms(analyzer.configure(SWEEP).frequency_hz)
    if fault:
        bench.inject(fault)
    analyzer.upload_calibration(terms, "wafer")
    on_host = corrected_on_host(analyzer.measure_raw(), terms)
    difference = np.abs(analyzer.measure_corrected() - on_host).max()
    assert difference > 1e-2 if fault else difference < 1e-5
