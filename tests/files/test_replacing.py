import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from vnacal.files.replacing import clear_leftovers, staged

OLD = {"last": "old", "a": "old", "own/gone": "old", "own/b": "old"}
NEW = {"last": "new", "a": "new", "own/b": "new", "more/c": "new"}
USERS = {"notes.txt": "mine", "own/sheet.xlsx": "mine"}
DIES_AT_A_RENAME = """
import os, pathlib, sys
from tests.files.test_replacing import replace
left, rename = int(sys.argv[2]), pathlib.Path.rename
def dying(source, target):
    global left
    if (left := left - 1) < 0:
        os._exit(9)
    return rename(source, target)
pathlib.Path.rename = dying
replace(pathlib.Path(sys.argv[1]))
"""


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8") for path in files}


def replace(folder):
    with staged(folder, "last", lambda old: old.glob("own/gone")) as staging:
        fill(staging, NEW)


@pytest.fixture
def refuse(monkeypatch):
    """Refuses the renames with these numbers, as a virus scanner does."""
    rename = Path.rename
    monkeypatch.setattr("time.sleep", lambda seconds: None)

    def refuse(numbers):
        calls = count()

        def held(source, target):
            if next(calls) in numbers:
                raise PermissionError(13, "The file is in use")
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", held)

    return refuse


@pytest.mark.parametrize("number", range(8))
def test_a_refused_rename_is_retried_and_then_rolled_back(tmp_path, refuse, number):
    folder = fill(tmp_path / "result", OLD | USERS)
    refuse(range(number, 1000))
    with pytest.raises(PermissionError):
        replace(folder)
    assert (contents(folder), list(tmp_path.iterdir())) == (OLD | USERS, [folder])
    refuse([number])
    replace(folder)
    assert (contents(folder), list(tmp_path.iterdir())) == (NEW | USERS, [folder])


def test_a_new_folder_outlasts_a_refused_rename(tmp_path, refuse):
    refuse([0, 1])
    replace(tmp_path / "result")
    assert contents(tmp_path / "result") == NEW


@pytest.mark.parametrize("renames", [0, 2, 5])
def test_what_a_killed_writer_leaves_is_cleared(tmp_path, renames):
    folder = fill(tmp_path / "result", OLD | USERS)
    command = [sys.executable, "-c", DIES_AT_A_RENAME, str(folder), str(renames)]
    assert subprocess.run(command, cwd=Path(__file__).parents[2], check=False).returncode == 9
    assert len(list(tmp_path.iterdir())) > 1
    clear_leftovers(tmp_path, "last")
    assert list(tmp_path.iterdir()) == [folder]
    assert contents(folder).items() >= (OLD | USERS).items()


def test_a_living_writer_is_left_alone(tmp_path):
    with staged(tmp_path / "result", "last", lambda _: ()) as staging:
        fill(staging, NEW)
        clear_leftovers(tmp_path, "last")
    assert contents(tmp_path / "result") == NEW
