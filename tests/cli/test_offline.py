import json
import subprocess
import sys

import pytest

import vnacal
from tests.wafer import log_grid, measure
from vnacal.cli import main


@pytest.fixture
def command(capsys):
    def call(*arguments):
        with pytest.raises(SystemExit) as exit_info:
            main([str(argument) for argument in arguments])
        return exit_info.value.code or 0, *capsys.readouterr()

    return call


@pytest.fixture(scope="module")
def raw(tmp_path_factory):
    return measure("silicon", log_grid(48)).write(tmp_path_factory.mktemp("raw"))


def test_solve_apply_and_compare(command, raw, tmp_path):
    code, out, err = command("solve", "silicon", raw, "--out", tmp_path / "a", "--method", "causal")
    assert code == 0
    assert "10.50 ±" in out and "centre of the 420 µm thru" in out and "50 ohm" in out
    assert not err
    assert command("apply", tmp_path / "a", raw / "dut.s2p", "--out", tmp_path / "out")[0] == 0
    assert (tmp_path / "out" / "dut.s2p").is_file()

    command("solve", "silicon", raw, "--out", tmp_path / "b")
    across = json.loads(command("compare", tmp_path / "a", tmp_path / "b", "--json")[1])
    within = json.loads(
        command("compare", tmp_path / "a", "--second-method", "closed-form", "--json")[1]
    )
    assert len(across["frequency_hz"]) == 48
    assert across["bound"] == within["bound"]
    assert 0.005 < across["bound"][-1] < 0.05
    assert max(json.loads(command("compare", tmp_path / "a", "--json")[1])["bound"]) < 1e-6
    code, out, _ = command("compare", tmp_path / "a", tmp_path / "b", "--plot", tmp_path / "p.html")
    assert code == 0 and "Largest difference" in out
    assert (tmp_path / "p.html").is_file() and (tmp_path / "p.csv").is_file()


def test_a_failed_check_is_saved_named_and_exits_4(command, raw, tmp_path):
    code, _, err = command("solve", "silicon", raw, "--out", tmp_path, "--dc-resistance", "6.153 Ω")
    assert code == 4 and "Rdc" in err
    assert not vnacal.load_result(tmp_path).passed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "[red]nothing", "RAW", "--out", "OUT"], "[red]nothing"),
        (["solve", "silicon", "OUT", "--out", "OUT"], "no such folder"),
        (["solve", "silicon", "RAW", "--out", "OUT", "--plane", "5"], "needs a unit"),
        (["solve", "silicon", "RAW", "--out", "OUT", "--dc-resistance", "-1"], "dc_resistance"),
        (["solve", "silicon", "RAW", "--out", "OUT", "--model", "RAW"], "not a result"),
        (["apply", "RAW", "x.s2p", "--out", "OUT"], "not a result"),
    ],
)
def test_bad_input_exits_2_with_its_cause(command, raw, tmp_path, arguments, cause):
    places = {"RAW": raw, "OUT": tmp_path / "out"}
    code, out, err = command(*(places.get(argument, argument) for argument in arguments))
    assert (code, out) == (2, "")
    assert cause in err
    assert not (tmp_path / "out").exists()


def test_init_and_version(command, tmp_path):
    assert command("init", tmp_path)[0] == 0
    assert vnacal.load_kit(tmp_path / "kits" / "silicon.yaml") == vnacal.load_kit("silicon")
    assert command("--version")[1] == f"vnacal {vnacal.__version__}\n"


def test_help_imports_no_numerical_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "vnacal", "--help"]
    done = subprocess.run(arguments, check=True, capture_output=True, encoding="utf-8")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "skrf", "pandas", "plotly"}
