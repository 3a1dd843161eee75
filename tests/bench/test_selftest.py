"""The self-test passes on every dialect, names each fault, and leaves the bench as it was."""

import copy
import itertools
import math
import re

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import Script, bench_of, simulated, start_lab
from tests.instruments.helpers import FAMILIES, SHORT_TIMEOUT_S, make_setup
from vnacal.bench.selftest.procedure import selftest
from vnacal.bench.selftest.sweep_trials import distance
from vnacal.bench.selftest.transcript import anonymous
from vnacal.bench.selftest.trial_terms import corrected_with, distinct_terms
from vnacal_simulators import DIALECTS, SimulatedBench

ALWAYS = {"times": math.inf}
ANALYZER_FAULTS = [
    ("unknown-model", {}, "Analyzer", "failed", "none of"),
    ("mute-error-queue", {}, "Error queue", "failed", "unnoticed"),
    ("drop-link", {}, "Earlier state", "failed", "was lost"),
    ("stuck-bandwidth", {}, "Sweep settings", "failed", "IF bandwidth"),
    ("wrong-byte-order", {}, "Binary transfer", "failed", "invalid numbers|do not rise"),
    ("few-values", {}, "Binary transfer", "failed", "were expected"),
    ("wrong-axis", {}, "Binary transfer", "failed", "arrived as"),
    ("other-channel", {}, "Signal path", "failed", "Channel 2"),
    ("abort-sweep", ALWAYS, "Sweep", "failed", "aborted"),
    ("no-sweep-status", {}, "Sweep", "warning", "twice"),
    ("lifted", {}, "Transmission", "failed", "Land both probes"),
    ("dead-switch-terms", {}, "Switch terms", "failed", "zero or noise"),
    ("inverted-switch-terms", {}, "Switch terms", "failed", "too large"),
    ("switch-terms-removed", {}, "Raw data", "ok", "has removed the switch terms"),
    ("altered-raw-data", {}, "Raw data", "warning", "correction of its own"),
    ("no-averaging", {}, "Averaging", "warning", "where 2 is expected"),
    ("corrupt-term", {"value": 7}, "Upload", "failed", "read back wrong"),
    ("correction-stays-on", {}, "Correction off", "failed", "applied to"),
    ("swap-ports", {}, "Corrected sweep", "failed", r"swapped: transmission tracking\."),
    ("swap-load-match", {}, "Corrected sweep", "failed", r"swapped: load match\."),
    ("ignore-recall", {}, "Undo", "failed", "earlier terms"),
    ("hidden-interpolation", {}, "Interpolation", "failed", "without notice"),
    ("stuck-in-hold", {}, "Hand-back", "failed", "stays on hold"),
    ("refuse-delete", {}, "Left as found", "warning", "still stored.*vnacal_"),
]
OTHER_FAULTS = [
    ("pna", "source-off", "Signal path", "failed"),
    ("pna", "port-extensions", "Signal path", "warning"),
    ("pna", "one-reference-receiver", "Switch terms", "failed"),
    ("pna", "extenders-no-test-set", "Sweep settings", "failed"),
    ("pna-a07", "hidden-interpolation", "Interpolation", "failed"),
    ("zva", "fixturing", "Signal path", "failed"),
    ("zva", "other-channel", "Signal path", "warning"),
    ("znb", "switch-matrix", "Analyzer", "failed"),
]


def first_complaint(test):
    return next(each for each in test.assumptions if each.outcome != "ok")


def by_name(test):
    return {each.name: each for each in test.assumptions}


def state_of(lab):
    analyzer = lab.analyzer
    state = copy.deepcopy(vars(analyzer.state))
    state["trace_formats"] = {k: v for k, v in state["trace_formats"].items() if v != "MLOG"}
    # Old PNA firmware cannot detach a cal set, and holds an empty one in its place.
    stored = set(analyzer.calibration_names) - {"vnacal_none"}
    return state | {"terms": analyzer.active_terms, "stored": stored}


@pytest.mark.parametrize("start", [None, "dirty-start"])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_passes_and_is_left_as_it_was(dialect, start, tmp_path):
    with start_lab(dialect=dialect, noise=1e-4) as lab:
        if start:
            lab.inject(start)
        before = state_of(lab)
        test = selftest(bench_of(lab), tmp_path, yes=True)
        assert [str(each) for each in test.assumptions if each.outcome != "ok"] == []
        np.testing.assert_equal(state_of(lab), before)
    assert test.passed
    assert {name for _, _, name, _, _ in ANALYZER_FAULTS} == set(by_name(test))
    assert "still holds the switch terms" in by_name(test)["Raw data"].finding
    assert lab.analyzer.peak_power_dbm == -15
    assert list(tmp_path.iterdir()) == [test.transcript]


@pytest.mark.parametrize(
    ("dialect", "case"),
    list(zip(itertools.cycle(FAMILIES), ANALYZER_FAULTS)),
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_each_assumption_has_a_fault_that_it_names(dialect, case, tmp_path):
    fault, options, name, outcome, finding = case

    class Meddler(Script):
        def tell(self, message, tone):
            if fault == "drop-link" and message.startswith("Error queue"):
                lab.inject(fault)

    with start_lab(dialect=dialect, noise=1e-4) as lab:
        if fault == "lifted":
            lab.lift()
        elif fault != "drop-link":
            lab.inject(fault, **options)
        lab.inject("user-calibration")
        users_terms = lab.analyzer.active_terms
        test = selftest(bench_of(lab), tmp_path, operator=Meddler())
        left = lab.analyzer.active_terms
    named = test.failures[0] if outcome == "failed" else by_name(test)[name]
    assert (named.name, named.outcome) == (name, outcome)
    assert re.search(finding, named.finding)
    assert test.passed == (outcome != "failed")
    assert re.search(
        f"(?i){name}: {outcome} .*({finding})", test.transcript.read_text(encoding="utf-8")
    )
    np.testing.assert_equal(left, None if name == "Undo" else users_terms)


@pytest.mark.parametrize(("dialect", "fault", "name", "outcome"), OTHER_FAULTS)
def test_the_faults_of_one_model_are_named(dialect, fault, name, outcome, tmp_path):
    test = selftest(simulated({"dialect": dialect, "faults": [fault]}), tmp_path, yes=True)
    assert (first_complaint(test).name, first_complaint(test).outcome) == (name, outcome)
    assert test.passed == (outcome != "failed")


def test_any_two_terms_that_change_places_show_in_the_corrected_sweep():
    frequency_hz = np.geomspace(1e8, 110e9, 51)
    raw = 0.05 * make_setup().sweep(frequency_hz)[0]  # a symmetric thru, behind lossy cables
    terms = distinct_terms(raw, isolation=True)
    right = corrected_with(terms, frequency_hz, raw)
    for first, second in itertools.combinations(terms, 2):
        swapped = terms | {first: terms[second], second: terms[first]}
        assert distance(corrected_with(swapped, frequency_hz, raw), right) > 0.02


@pytest.mark.parametrize(("link", "named"), [("vxi11", "VXI-11"), ("hislip", "HiSLIP")])
def test_the_transcript_has_the_traffic_but_no_address_or_serial_number(link, named, tmp_path):
    with SimulatedBench(make_setup(1e-4), link=link, meter=True, station="velox") as lab:
        lab.analyzer.identity = "Keysight Technologies,N5227B,MY58421234,A.13.95.09"
        lab.meter.identity = "Maker,Unknown,US7654321,1.0"
        test = selftest(bench_of(lab, station="velox"), tmp_path, yes=True)
    text = test.transcript.read_text(encoding="utf-8")
    assert [each.name for each in test.failures] == ["Meter"]
    assert not re.search(r"MY58421234|US7654321|127\.0\.0|TCPIP", text)
    for kept in ("N5227B,<serial>,A.13.95.09", "> SENS1:CORR:CSET:DATA", f"Analyzer link: {named}"):
        assert kept in text


def test_hiding_spares_versions_and_numbers():
    log = (
        "t analyzer > *IDN?\nt analyzer < Rohde-Schwarz,ZNB40-4Port,100000,2.90.1.130\n"
        "t analyzer < 10000000000,1.100000\nt meter > *IDN?\nt meter < HP,34401A,0,11-5-2\n"
        "t meter < 0\nk-100000.lab at 10.1.2.3 is now serial 0; [fe80::1] is silent; lab-pna."
    )
    hidden = anonymous(log, ["TCPIP0::lab-pna::5025::SOCKET", "TCPIP::[fe80::1]::INSTR"])
    assert hidden == (
        "t analyzer > *IDN?\nt analyzer < Rohde-Schwarz,ZNB40-4Port,<serial>,2.90.1.130\n"
        "t analyzer < 10000000000,1.100000\nt meter > *IDN?\nt meter < HP,34401A,<serial>,11-5-2\n"
        "t meter < 0\nk-<serial>.lab at <address> is now serial <serial>; [<address>] is silent; "
        "<address>."
    )


@pytest.mark.parametrize("station", ["sentio", "velox"])
@pytest.mark.parametrize("move", [False, True])
def test_a_station_moves_only_on_request_and_separated(station, move, tmp_path):
    with SimulatedBench(make_setup(1e-4), meter=True, station=station) as lab:
        test = selftest(bench_of(lab, station=station), tmp_path, move=move, yes=True)
    assert {each.outcome for each in test.assumptions} == {"ok"}
    assert ("Chuck move" in by_name(test)) == move
    assert bool(re.search("(?i)> .*move", test.transcript.read_text(encoding="utf-8"))) == move
    assert lab.station.in_contact != move
    assert lab.crashes == []


def lose_the_position(lab):
    answer = lab.station.answer
    lab.station.answer = lambda line, session: (
        "0,0,\n" if line.startswith("get_chuck_xy") else answer(line, session)
    )


@pytest.mark.parametrize(
    ("fault", "name", "outcome"),
    [
        (lambda lab: setattr(lab.meter, "identity", "Maker,Model,1,2"), "Meter", "failed"),
        (lambda lab: lab.inject("meter-error"), "Meter reading", "failed"),
        (lambda lab: lab.inject("meter-overload"), "Meter reading", "warning"),
        (lambda lab: lab.inject("station-silent"), "Station", "failed"),
        (lambda lab: lab.station.change_site(1), "Chuck site", "failed"),
        (lose_the_position, "Chuck position", "failed"),
        (lambda lab: setattr(lab.station, "positioner", None), "Positioner", "failed"),
        (lambda lab: setattr(lab.station, "thermal", None), "Thermal chuck", "failed"),
        (lambda lab: lab.inject("station-stall"), "Chuck move", "failed"),
        (lambda lab: lab.inject("positioner-stall"), "Positioner move", "failed"),
    ],
)
def test_the_faults_of_meter_and_station_are_named(fault, name, outcome, tmp_path, monkeypatch):
    monkeypatch.setattr("vnacal.bench.selftest.procedure._try_analyzer", lambda *_: None)
    config = vnacal.load_bench("simulated-positioners").station
    with start_lab(meter=True, station=config) as lab:
        station = config.model_dump(mode="json") | {"resource": lab.station_resource}
        timeout = SHORT_TIMEOUT_S if name == "Station" else 10
        fault(lab)
        bench = bench_of(lab, timeout=timeout)
        bench = bench.model_validate(bench.model_dump(mode="json") | {"station": station})
        test = selftest(bench, tmp_path, move=True, yes=True)
    assert by_name(test)[name].outcome == outcome
    assert [each.name for each in test.failures] == [name] * (outcome == "failed")
    assert lab.crashes == []


def test_ctrl_c_with_the_made_up_terms_active_brings_back_the_users(lab, tmp_path):
    class Impatient(Script):
        def tell(self, message, tone):
            if message.startswith("Upload"):
                raise KeyboardInterrupt

    users_terms = lab.analyzer.active_terms
    with pytest.raises(KeyboardInterrupt) as interruption:
        selftest(bench_of(lab), tmp_path, operator=Impatient())
    np.testing.assert_equal(lab.analyzer.active_terms, users_terms)
    assert "selftest.txt" in interruption.value.__notes__[0]
    assert "cut short" in (tmp_path / "selftest.txt").read_text(encoding="utf-8")


def test_what_a_killed_test_left_is_undone_by_the_next(lab, tmp_path, monkeypatch):
    users_terms = lab.analyzer.active_terms
    with monkeypatch.context() as patch:
        patch.setattr(
            "vnacal.bench.selftest.analyzer_loan.AnalyzerLoan.leave_as_found", lambda *_, **__: ""
        )
        selftest(bench_of(lab), tmp_path, yes=True)
    assert "selftest" in lab.analyzer.calibration_name
    assert selftest(bench_of(lab), tmp_path, yes=True).passed
    np.testing.assert_equal(lab.analyzer.active_terms, users_terms)


def test_nothing_is_contacted_without_consent_and_no_transcript_is_replaced(lab, tmp_path):
    with pytest.raises(vnacal.InputError, match="DC bias is off"):
        selftest(bench_of(lab), tmp_path)
    with pytest.raises(vnacal.Stopped):
        selftest(bench_of(lab), tmp_path, operator=Script(answers={"selftest": ["quit"]}))
    with pytest.raises(vnacal.InputError, match="needs an automatic station"):
        selftest(bench_of(lab), tmp_path, move=True, yes=True)
    (tmp_path / "selftest.txt").write_text("earlier", encoding="utf-8")
    with pytest.raises(vnacal.InputError, match="folder cannot be made"):
        selftest(bench_of(lab), tmp_path / "selftest.txt", yes=True)
    assert not lab.analyzer.commands
    assert selftest(bench_of(lab), tmp_path, yes=True).transcript.name == "selftest-2.txt"
