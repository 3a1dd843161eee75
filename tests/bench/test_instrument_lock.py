"""One job at a time on an instrument."""

import subprocess
import sys
from dataclasses import replace

import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, start_lab
from vnacal.bench.connection import instrument_lock, session
from vnacal.bench.connection.session import Session
from vnacal.files.bench import bench_to_yaml

pytestmark = pytest.mark.usefixtures("no_report")

MEASURE_AND_WAIT = """
import sys, vnacal

class Waits(vnacal.Viewer):
    present = True

    def ask(self, question):
        print("waiting", flush=True)
        sys.stdin.read()

vnacal.measure("dut", *sys.argv[1:], operator=Waits())
"""


def test_a_second_job_is_told_who_holds_the_analyzer_and_sends_nothing(lab, result, tmp_path):
    spelt_otherwise = lab.analyzer_resource.replace("TCPIP::127.0.0.1", "tcpip0::localhost")
    bench = bench_of(lab, analyzer={"resource": spelt_otherwise})

    def start_others(question):
        commands = len(lab.analyzer.commands)
        assert "in use by vnacal measure" in vnacal.check(KIT, bench).faults[0]
        with pytest.raises(vnacal.InstrumentFault, match="in use by vnacal measure"):
            vnacal.run(KIT, bench, tmp_path / "second", operator=Script(lab))
        with pytest.raises(vnacal.InstrumentFault, match="in use"):
            vnacal.push(result, bench)
        assert len(lab.analyzer.commands) == commands and not (tmp_path / "second").exists()

    operator = Script(lab, {"land": [start_others]})
    vnacal.measure("dut", bench_of(lab), result, tmp_path, operator=operator)
    assert operator.landings == ["dut"] and not vnacal.check(KIT, bench).faults


def test_a_kill_frees_the_analyzer_and_leaves_what_undoes_the_job(result, tmp_path):
    with start_lab(dialect="vectorstar") as lab:
        lab.inject("user-calibration")
        before, bench, file = lab.analyzer.active_terms, bench_of(lab), tmp_path / "bench.yaml"
        file.write_text(bench_to_yaml(bench), encoding="utf-8")
        line = [sys.executable, "-c", MEASURE_AND_WAIT, file, result, tmp_path]
        with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout.readline().strip() == b"waiting"
                assert f"process {process.pid}" in vnacal.check(KIT, bench).faults[0]
            finally:
                process.kill()
        assert lab.analyzer.active_terms is None
        operator = Script(lab)
        vnacal.verify(result, bench, operator=operator)
        assert "was cut off" in operator.said("warning")
        vnacal.undo_push(result, bench)
        assert lab.analyzer.active_terms.keys() == before.keys()
        assert not list(result.glob("undo*"))


def test_one_analyzer_at_two_addresses_is_known_by_its_serial(lab, tmp_path, monkeypatch):
    def open_with_a_serial(*arguments, open_analyzer=session.open_analyzer, **options):
        analyzer = open_analyzer(*arguments, **options)
        analyzer.identity = replace(analyzer.identity, serial="MY123")
        return analyzer

    monkeypatch.setattr(session, "open_analyzer", open_with_a_serial)
    monkeypatch.setattr(instrument_lock, "_shared_folder", lambda: tmp_path)
    with start_lab() as other, Session(bench_of(lab), KIT, job="the first") as first:
        assert first.analyzer.identity.serial == "MY123"
        assert "in use by the first" in vnacal.check(KIT, bench_of(other)).faults[0]
