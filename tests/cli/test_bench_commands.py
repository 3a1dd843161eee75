"""The bench commands: exit codes and streams in this process, prompts and signals in real ones."""

import ctypes
import json
import os
import re
import select
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from unittest.mock import Mock

import pytest

import vnacal
from tests.bench.helpers import KIT, bench_of, simulated, start_lab
from vnacal.bench.run import guide
from vnacal.cli import main
from vnacal.cli.terminal import signals_as_ctrl_c
from vnacal.files.bench import bench_to_yaml
from vnacal.files.kit import kit_to_yaml

VNACAL = [sys.executable, "-m", "vnacal"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal and signals")


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_kit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kit.yaml").write_text(kit_to_yaml(KIT), encoding="utf-8")


@pytest.fixture
def command(capsys):
    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split())
        return ended.value.code, *capsys.readouterr()

    return run


def save(bench, folder):
    (folder / "bench.yaml").write_text(bench_to_yaml(bench), encoding="utf-8")


def test_the_demo_goes_from_first_prompt_to_verified_push(command, tmp_path):
    (tmp_path / "demo").mkdir()
    (tmp_path / "simulated").write_text("not: a bench", encoding="utf-8")
    code, out, _ = command("demo")
    assert code == 0
    assert re.search("SIMULATED.*DC bias.*10 of 10.*and verified", out, re.DOTALL)
    assert 1e-4 < float(re.search(r"largest ([\d.e-]+) ", out)[1]) < 0.05
    assert str(tmp_path / "demo-2" / "result" / "report.html") in out
    code, _, error = command("demo --out demo-2")
    assert code == 2 and "not empty" in error


def test_with_no_terminal_a_run_fails_at_once_and_says_how(command, tmp_path):
    code, _, error = command("run silicon --bench simulated --out run")
    assert code == 2 and "no terminal" in error and "--yes" in error
    with start_lab() as lab:
        save(bench_of(lab), tmp_path)
        code, _, error = command("run silicon --bench bench.yaml --out run --yes")
        assert code == 2 and "to land the probes" in error
        assert not lab.analyzer.commands
    assert not (tmp_path / "run").exists()


def test_a_day_at_an_automatic_station(command, tmp_path):
    save(simulated(), tmp_path)
    assert command("run kit.yaml --bench bench.yaml --out model --yes --no-push --trials 8")[0] == 0
    with start_lab(station="sentio", drift_per_hour=0.05) as lab:
        lab.inject("user-calibration")
        lab.place("dut", (8e-3, -2e-3))
        save(bench_of(lab), tmp_path)
        bench = "--bench bench.yaml"
        code, out, _ = command(f"check kit.yaml {bench}")
        assert code == 0 and "can do the sweep" in out
        code, out, _ = command(f"run kit.yaml {bench} --out day --model model --yes")
        assert code == 0 and "[3 of 3]" in out and "and verified" in out
        assert command(f"verify day {bench} --yes")[0] == 0
        line = f"measure dut {bench} --result model --out devices --position 8mm -2mm --yes"
        assert command(line)[0] == 0 and command(line)[0] == 2
        files = {path.name for path in (tmp_path / "devices").iterdir()}
        assert files == {"dut.raw.s2p", "dut.s2p", "dut.uncertainty.csv"}
        lab.advance(3600)
        code, _, error = command(f"verify day {bench} --yes")
        assert code == 4 and "DRIFTED" in error
        code, out, _ = command(f"push day {bench} --undo")
        assert code == 0 and "'UserCal', is active again" in out
    for line in (f"check kit.yaml {bench}", f"push day {bench}"):
        code, _, error = command(line)
        assert code == 3 and "nothing is listening" in error


def test_a_failed_check_exits_4_and_is_not_pushed(command, tmp_path, monkeypatch):
    monkeypatch.setattr(guide, "_UNATTENDED_TAKES", 1)
    save(simulated({"mistakes": {"line3": "notch"}}), tmp_path)
    code, out, error = command("run kit.yaml --bench bench.yaml --out run --yes --trials 2")
    assert code == 4 and "line3" in error and "Not pushed" in error and "Pushed" not in out
    assert command("push run/result --bench bench.yaml")[0] == 4
    assert command("push run/result --bench bench.yaml --push-failed")[0] == 0
    command("run kit.yaml --bench bench.yaml --out run --yes --resume --trials 0")
    assert json.loads((tmp_path / "run" / "run.json").read_bytes())["choices"]["trials"] == 0


class Terminal:
    def __init__(self, process, descriptor):
        self.process, self._descriptor = process, descriptor

    def type(self, text):
        os.write(self._descriptor, text.encode("latin-1"))

    def read_until(self, ending):
        shown, deadline = b"", time.monotonic() + 60
        while ending.encode() not in shown:
            assert select.select([self._descriptor], [], [], deadline - time.monotonic())[0], shown
            shown += os.read(self._descriptor, 1)
        return shown.decode(errors="replace")

    def prompt(self):
        return self.read_until("\n> ")


@contextmanager
def in_a_terminal(line):
    ours, theirs = os.openpty()
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
    environment = os.environ | {"TERM": "dumb", "PYTHONIOENCODING": "utf-8:strict"}
    with subprocess.Popen(
        [*VNACAL, *line.split()],
        env=environment,
        # A background job ignores SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **streams,
    ) as process:
        try:
            yield Terminal(process, ours)
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


@posix_only
@pytest.mark.parametrize(("stop", "code"), [("q", 1), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_the_prompts_in_a_terminal(stop, code, tmp_path):
    with start_lab() as lab:
        save(bench_of(lab), tmp_path)
        with in_a_terminal("run kit.yaml --bench bench.yaml --out run") as terminal:
            assert "DC bias" in terminal.prompt()
            terminal.type("\n\n\n")  # two too many
            assert "[1 of 7] Land on the thru" in terminal.prompt()
            terminal.type("wh\xe4t\n")  # not even UTF-8
            assert "none of the choices" in terminal.prompt()
            assert lab.analyzer.sweep_count == 0
            terminal.type("\n")
            assert re.findall(r"\[(\w+)\] ", terminal.prompt()) == ["Enter", "r", "b", "q"]
            terminal.type("Q\n") if stop == "q" else terminal.process.send_signal(stop)
            assert "Traceback" not in terminal.read_until("--resume")
            assert terminal.process.wait(60) == code
        assert lab.analyzer.state.continuous
    assert (tmp_path / "run" / "thru.s2p").is_file()


@posix_only
def test_ctrl_c_in_mid_sweep_separates_the_probes_and_frees_the_analyzer(tmp_path):
    with start_lab(station="sentio") as lab:
        lab.inject("endless-sweep", 2)
        save(bench_of(lab, timeout=60), tmp_path)
        with in_a_terminal("run kit.yaml --bench bench.yaml --out run --yes") as terminal:
            terminal.read_until("The station lands on the short.")
            while lab.analyzer.sweep_count < 2 and terminal.process.poll() is None:
                time.sleep(0.01)
            terminal.process.send_signal(signal.SIGINT)
            assert "Traceback" not in terminal.read_until("--resume")
            assert terminal.process.wait(60) == 130
        assert lab.analyzer.state.continuous and not lab.station.in_contact


def test_a_second_request_to_terminate_lets_the_clean_up_finish():
    interruptions = 0
    with signals_as_ctrl_c():
        for _ in range(2):
            try:
                signal.raise_signal(signal.SIGTERM)
            except KeyboardInterrupt:
                interruptions += 1
    assert (interruptions, signal.getsignal(signal.SIGTERM)) == (1, signal.SIG_DFL)


def ask(resource, query):
    _, host, port, _ = resource.split("::")
    with socket.create_connection((host, int(port)), timeout=30) as link:
        link.sendall(f"{query}\n".encode())
        return link.makefile(encoding="ascii").readline().strip()


@posix_only
def test_simulate_serves_with_its_input_closed_until_it_is_terminated():
    line = [*VNACAL, "simulate", "--dialect", "zna", "--port", "0", "--kit", "kit.yaml"]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **pipes) as process:
        try:
            resource = process.stdout.readline().strip()
            assert re.fullmatch(r"TCPIP::127\.0\.0\.1::\d+::SOCKET", resource)
            assert "ZNA" in ask(resource, "*IDN?")
            assert ask(resource, "SIM:LAND?") == '"thru"'
            assert ask(resource, 'SIM:LAND "line3";:SIM:LAND?') == '"line3"'
        finally:
            process.terminate()
        assert process.communicate(timeout=60)[1] == "" and process.returncode == 0


@posix_only
def test_simulate_lands_on_a_name_that_is_typed():
    with in_a_terminal("simulate --port 0") as terminal:
        resource = terminal.read_until("SOCKET")
        terminal.type("nowhere\nshort\n")
        assert "holds no 'nowhere'" in terminal.read_until("The probes are on 'short'.")
        assert ask(resource, "SIM:LAND?") == '"short"'
        terminal.process.send_signal(signal.SIGINT)
        assert terminal.process.wait(60) == 0


def test_the_terminal_operator_is_absent_where_input_is_redirected():
    assert not vnacal.TerminalOperator().present


@pytest.mark.parametrize("is_console", [False, True])
def test_on_windows_only_a_console_is_a_terminal_and_not_nul(is_console, monkeypatch):
    operator, windll = vnacal.TerminalOperator(), Mock()
    windll.kernel32.GetConsoleMode.return_value = is_console
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(sys, "stdin", Mock(closed=False, isatty=lambda: True))
        windows.setattr(ctypes, "windll", windll, raising=False)
        windows.setitem(sys.modules, "msvcrt", Mock(get_osfhandle=lambda _: 0))
        present = operator.present
    assert present is is_console
