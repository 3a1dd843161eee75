"""What every command does alike: help, wrapping, and running out of memory."""

import pytest

import vnacal
from vnacal.calibrations import CALIBRATIONS
from vnacal.cli import main
from vnacal.cli.output import say_facts, warn
from vnacal.impedance import METHODS


def test_lines_wrap_between_words_and_keep_their_column(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text, path = "ill-conditioned from 539.6 MHz " * 9, "runs/" + "x" * 90
    say_facts({"Reference impedance": text, "Report": path})
    warn([text])
    out, error = capsys.readouterr()
    for printed in (out.partition("Report")[0], error):
        assert max(len(line) for line in printed.splitlines()) < 80
        assert printed.count("ill-conditioned") == printed.count("539.6 MHz") == 9
    assert out.splitlines()[1].startswith(" " * 21) and path in out


def test_help_lists_what_the_tables_hold(capsys, monkeypatch):
    monkeypatch.setitem(CALIBRATIONS, "toy", CALIBRATIONS["mtrl"])
    with pytest.raises(SystemExit):
        main(["run", "--help"])
    printed = "".join(capsys.readouterr().out.split())
    assert all(name in printed for name in (*CALIBRATIONS, *METHODS, "quartz"))
    assert "{" not in printed


def test_running_out_of_memory_gives_a_message(capsys, monkeypatch):
    def exhaust(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr(vnacal, "solve", exhaust)
    with pytest.raises(SystemExit) as ended:
        main(["solve", "silicon", "raw", "--out", "result"])
    assert ended.value.code == 2 and "ran out of memory" in capsys.readouterr().err
