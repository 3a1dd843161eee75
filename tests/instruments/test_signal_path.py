"""The settings that spoil a calibration are read, judged, and compared with an earlier reading."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests.instruments.helpers import FAMILIES, SWEEP

CEILING_DBM = -5.0
UNEXTENDED = replace(SWEEP, stop_hz=40e9)


def path_after(fault, bench, analyzer, sweep=UNEXTENDED):
    analyzer.configure(sweep)
    bench.inject(fault)
    return analyzer.signal_path(power_ceiling_dbm=CEILING_DBM)


def test_a_plain_set_up_has_no_complaint_and_a_changed_attenuator_is_named(bench, analyzer):
    analyzer.configure(UNEXTENDED)
    plain = analyzer.signal_path(power_ceiling_dbm=CEILING_DBM)
    recorded = json.loads(json.dumps(plain.settings))
    assert not (plain.faults or plain.warnings or plain.notes or plain.changes_since(recorded))
    changes = path_after("attenuator", bench, analyzer).changes_since(recorded)
    assert "'source attenuator at port 1' was 0 dB, and is now 10 dB" in changes[0]
    assert len(changes) == 1 + ("receiver attenuator at port 2" in recorded)


@pytest.mark.parametrize("dialect", ["pna", "pna-a07", "e5080b", "vectorstar", "zna", "zva"])
@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ("port-extensions", "port extension"),
        ("fixturing", ("fixturing", "de-embedding")),
        ("frequency-offset", "frequency offset"),
    ],
)
def test_a_setting_is_a_fault_just_where_it_alters_the_raw_data(bench, analyzer, fault, named):
    analyzer.configure(UNEXTENDED)
    before, recorded = analyzer.measure_raw().s, analyzer.signal_path().settings
    path = path_after(fault, bench, analyzer)
    is_altered = not np.array_equal(analyzer.measure_raw().s, before)
    said, silent = (path.faults, path.warnings) if is_altered else (path.warnings, path.faults)
    assert said[0].removeprefix("The analyzer's ").startswith(named)
    assert not silent
    assert "was off, and is now on" in path.changes_since(recorded)[0]


@pytest.mark.parametrize("dialect", ["pna", "pna-a07", "p50xx", "znb", "zva"])
def test_a_source_that_is_off_is_a_fault(bench, analyzer):
    assert "source is off" in path_after("source-off", bench, analyzer).faults[0]


@pytest.mark.parametrize("dialect", ["pna"])
def test_extenders_are_named_with_what_they_do_to_power(bench, analyzer):
    path = path_after("extenders", bench, analyzer)
    assert path.settings["frequency extenders"] == "WR10"
    assert "power ceiling may then not protect" in path.warnings[0]
    assert not path_after("frequency-offset", bench, analyzer).faults  # they may need it


@pytest.mark.parametrize("dialect", ["pna-a09"])
def test_what_the_firmware_cannot_report_is_asked_once_and_is_no_change(bench, analyzer):
    analyzer.configure(SWEEP)
    path = [analyzer.signal_path() for _ in range(2)][-1]
    assert path.settings["frequency extenders"] == "not reported"
    assert "above 70 GHz uses frequency extenders" in path.notes[0]
    assert len(bench.analyzer.error_history) == 1
    assert path.changes_since({"frequency extenders": "WR10", "something else": "on"}) == []


@pytest.mark.parametrize("dialect", FAMILIES)
def test_another_channel_that_sweeps_above_the_ceiling_is_a_fault(bench, analyzer):
    [fault] = path_after("other-channel", bench, analyzer).faults
    assert "Channel 2 of the analyzer is set to 5 dBm" in fault
    assert not analyzer.signal_path(power_ceiling_dbm=5).faults
    bench.analyzer.other_channel.continuous = False
    assert not analyzer.signal_path(power_ceiling_dbm=CEILING_DBM).faults
