"""The contract of every analyzer: uploading a calibration, and bringing back the user's."""

import json
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.instruments.helpers import (
    DIALECTS,
    ROHDE_SCHWARZ,
    SWEEP,
    assert_close,
    assert_no_errors,
    make_setup,
)
from vnacal_instruments import RefusedError, open_analyzer
from vnacal_instruments.link import Link
from vnacal_instruments.scpi import Scpi
from vnacal_simulators import SimulatedBench


def push(bench, analyzer, name="wafer"):
    terms = bench.source.true_error_terms(analyzer.configure(SWEEP).frequency_hz)
    return analyzer.upload_calibration(terms, name), terms


def undo_in_a_later_process(bench, snapshot, **options):
    with open_analyzer(bench.analyzer_resource) as later:
        sentence = later.restore_calibration(json.loads(json.dumps(snapshot)), **options)
        later.release()
    return sentence


def assert_active(bench, terms):
    for name, values in terms.items():
        assert_close(bench.analyzer.active_terms[name], values)


@pytest.mark.parametrize(
    ("dialect", "ports"),
    [(dialect, ports) for dialect in DIALECTS for ports in [(1, 2), (2, 1)]]
    + [
        (dialect, ports)
        for dialect in ("pna", "pna-a07", "m980xa", "znbt", "zva")
        for ports in [(3, 4), (4, 1)]
    ],
)
def test_the_analyzer_corrects_to_the_true_device_on_any_pair_of_ports(dialect, ports):
    with (
        SimulatedBench(make_setup(), dialect=dialect, ports=ports) as bench,
        open_analyzer(bench.analyzer_resource, ports=ports) as analyzer,
    ):
        bench.land("dut")
        push(bench, analyzer)
        raw = analyzer.measure_raw(switch_terms=True)
        corrected = analyzer.measure_corrected()

    s, forward, reverse = bench.source.sweep(raw.frequency_hz)
    assert_close(raw.s, s)
    assert_close([raw.forward_switch, raw.reverse_switch], [forward, reverse])
    assert np.abs(corrected - bench.source.wafer.true_s("dut", raw.frequency_hz)).max() < 1e-5
    assert_no_errors(bench)


def test_release_switches_correction_back_on(bench, analyzer):
    _, terms = push(bench, analyzer)
    analyzer.measure_raw()
    assert bench.analyzer.active_terms is None
    analyzer.release()
    assert_active(bench, terms)


def test_no_name_is_used_twice_and_nothing_stored_is_lost(bench, analyzer):
    bench.inject("user-calibration")
    stored = set(bench.analyzer.calibration_names)
    names = [push(bench, analyzer, name)[0] for name in ("UserCal", "usercal", "UserCal")]
    assert len({name.lower() for name in [*names, "UserCal"]}) == 4
    assert stored < set(bench.analyzer.calibration_names)
    for name in names:
        assert any(name.lower() in held.lower() for held in bench.analyzer.calibration_names)


@pytest.mark.parametrize("text", ["a';*RST\n", "..\\..\\µ Ω/x", "", "7" * 300], ids=range(4))
def test_any_text_becomes_a_plain_name(bench, analyzer, text):
    name, terms = push(bench, analyzer, text)
    assert re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,59}", name)
    assert_active(bench, terms)
    assert_no_errors(bench)


def test_undo_brings_back_the_users_calibration_and_sweep(bench, analyzer):
    bench.inject("dirty-start")
    users_terms, users_axis = bench.analyzer.active_terms, bench.analyzer.frequency_hz
    users_bandwidth_hz = bench.analyzer.state.if_bandwidth_hz
    snapshot = analyzer.snapshot_calibration()
    push(bench, analyzer)
    analyzer.release()

    assert "is active again" in undo_in_a_later_process(bench, snapshot)
    assert_active(bench, users_terms)
    np.testing.assert_allclose(bench.analyzer.frequency_hz, users_axis)
    assert bench.analyzer.state.if_bandwidth_hz == users_bandwidth_hz
    assert bench.analyzer.state.power_dbm[2] == 5


def test_undo_goes_back_one_push_at_a_time(bench, analyzer):
    _, first = push(bench, analyzer)
    before_second = analyzer.snapshot_calibration()
    second = {name: 0.5 * values for name, values in first.items()}
    for _ in range(2):  # the second time on a calibration that has been restored once
        analyzer.upload_calibration(second, "wafer")
        assert_active(bench, second)
        undo_in_a_later_process(bench, before_second)
        assert_active(bench, first)


def test_undo_keeps_to_a_power_ceiling(bench, analyzer):
    bench.inject("dirty-start")
    snapshot = analyzer.snapshot_calibration()
    push(bench, analyzer)
    sentence = undo_in_a_later_process(bench, snapshot, power_ceiling_dbm=-10)
    assert "ceiling of -10 dBm, not 5 dBm" in sentence
    assert bench.analyzer.state.power_dbm[1] == bench.analyzer.state.power_dbm[2] == -10


def test_undo_brings_back_no_calibration(bench, analyzer):
    axis = bench.analyzer.frequency_hz
    snapshot = analyzer.snapshot_calibration()
    assert bench.analyzer.state.continuous
    push(bench, analyzer)
    assert "No calibration is active" in undo_in_a_later_process(bench, snapshot)
    np.testing.assert_allclose(bench.analyzer.frequency_hz, axis)
    with open_analyzer(bench.analyzer_resource) as later:
        later.release()
    assert bench.analyzer.active_terms is None


def test_undo_says_so_when_the_earlier_calibration_is_gone(bench, analyzer):
    bench.inject("user-calibration")
    snapshot = analyzer.snapshot_calibration() | {"calibration": "it's gone"}
    push(bench, analyzer)
    with pytest.raises(RefusedError, match=r"could not be brought back.*Correction is off"):
        analyzer.restore_calibration(snapshot)
    analyzer.release()
    assert bench.analyzer.active_terms is None


@pytest.mark.parametrize("dialect", ["pna"])
def test_a_damaged_or_foreign_snapshot_is_refused_before_anything_is_sent(bench, analyzer):
    good = analyzer.snapshot_calibration()
    received = len(bench.analyzer.commands)
    for snapshot, cause in [
        ({}, "damaged"),
        (good | {"format_version": 2}, "newer"),
        (good | {"serial": "other"}, "recorded on"),
        (good | {"calibration": "a\n*RST"}, "damaged"),
        (good | {"stimulus": good["stimulus"] | {"SENS1:BWID": "1;*RST"}}, "damaged"),
        (good | {"stimulus": good["stimulus"] | {"SYST:PRES": "1"}}, "damaged"),
        (good | {"stimulus": None}, "damaged"),
    ]:
        with pytest.raises(RefusedError, match=cause):
            analyzer.restore_calibration(snapshot)
    assert len(bench.analyzer.commands) == received


def test_a_corrected_sweep_needs_a_calibration_made_for_it(bench, analyzer):
    analyzer.configure(SWEEP)
    with pytest.raises(RefusedError, match="no active calibration"):
        analyzer.measure_corrected()
    push(bench, analyzer)
    analyzer.configure(replace(SWEEP, start_hz=1e9, stop_hz=50e9))
    with pytest.raises(RefusedError, match=r"interpolated|no active calibration for this sweep"):
        analyzer.measure_corrected()


@pytest.mark.parametrize("dialect", ["vectorstar"])
def test_a_vectorstar_that_was_set_to_interpolate_is_not_trusted(bench, analyzer):
    push(bench, analyzer)
    with closing(Link(bench.analyzer_resource, backend="@py", timeout_s=10, log=None)) as link:
        Scpi(link).write(":SENS1:CORR:INT 1")
    analyzer.configure(replace(SWEEP, start_hz=1e9, stop_hz=50e9))
    with pytest.raises(RefusedError, match="interpolated"):
        analyzer.measure_corrected()


def test_unfit_terms_are_refused_with_the_calibration_untouched(bench, analyzer):
    _, terms = push(bench, analyzer)
    key = "reverse load match"
    for unfit, cause in [
        ({name: values for name, values in terms.items() if name != key}, "has no"),
        (terms | {key: terms[key][:-1]}, "100 points"),
        (terms | {key: terms[key] * np.nan}, "not finite"),
    ]:
        with pytest.raises(RefusedError, match=cause):
            analyzer.upload_calibration(unfit, "unfit")
    assert_active(bench, terms)


def test_isolation_is_uploaded_or_refused_but_never_dropped(bench, analyzer, dialect):
    _, terms = push(bench, analyzer)
    leaky = terms | {"forward isolation": np.full(SWEEP.points, 1e-3j)}
    if dialect in ROHDE_SCHWARZ:
        with pytest.raises(RefusedError, match="no isolation term"):
            analyzer.upload_calibration(leaky, "leaky")
    else:
        analyzer.upload_calibration(leaky, "leaky")
        assert_active(bench, leaky)
