import errno
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.samples import save
from vnacal.errors import InputError
from vnacal.files.storage import read_json, safe_filename, write_atomic, write_json


def test_a_full_disk_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = save(tmp_path, "thru.s2p", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"thru\.s2p: cannot be written: No space left"):
        write_atomic(path, "new")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]
    write_atomic(path, "new µ", durable=False)
    assert path.read_bytes() == "new µ".encode()


def test_a_process_that_dies_mid_write_leaves_the_old_file(tmp_path):
    path = save(tmp_path, "thru.s2p", "old")
    script = (
        "import os, sys; from vnacal.files.storage import write_atomic;"
        "os.fsync = lambda _: os._exit(9); write_atomic(sys.argv[1], 'new')"
    )
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == 9
    assert path.read_bytes() == b"old"


def test_a_file_held_for_a_moment_is_still_replaced(tmp_path, monkeypatch):
    replace, refusals = Path.replace, [PermissionError()]

    def held_once(self, target):
        if refusals:
            raise refusals.pop()
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held_once)
    write_atomic(tmp_path / "new" / "a", b"x")
    assert (tmp_path / "new" / "a").read_bytes() == b"x"


def test_a_file_in_place_of_the_folder_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match="cannot be written"):
        write_atomic(save(tmp_path, "a", "") / "b", "x")


def test_json_takes_arrays_paths_and_nan(tmp_path):
    column = np.arange(4.0).reshape(2, 2)[:, 0]
    write_json(tmp_path / "a", {"format_version": 1, "x": column, "p": Path("a"), "n": np.nan})
    expected = {"format_version": 1, "x": [0, 2], "p": "a", "n": None}
    assert read_json(tmp_path / "a", version=2) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format_version": 2}', "format_version 2 is newer.*upgrade"),
        ('{"format_version": "1"}', "no format_version"),
        ("[]", "no format_version"),
        ('{\n"format_version": 1,', "line 2: damaged JSON"),
        ("[" * 5000, "damaged JSON"),
    ],
    ids=range(5),
)
def test_json_that_is_not_ours_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_json(save(tmp_path, "a.json", text), version=1)


@pytest.mark.parametrize("name", ["line1", "Line 2.5", "420µm", "[red]", "=1+1", "it's", "console"])
def test_plain_names_are_unchanged(name):
    assert safe_filename(name) == name


@given(st.text('aA/\\.%2F :*?<>|"\n', min_size=1, max_size=8) | st.sampled_from(["CON", "nul.x"]))
def test_any_name_is_one_windows_file_that_tells_its_name(name):
    stem = safe_filename(name)
    assert not set(stem) & set('/\\:*?<>|"\n')
    assert stem == stem.strip(". ")
    assert not PureWindowsPath(stem + ".s2p").is_reserved()
    assert unquote(stem) == name


def test_long_names_stay_short_and_distinct():
    first, second = (safe_filename("Ω" * 200 + end) for end in "ab")
    assert first != second
    assert len(first.encode()) <= 120


def test_json_takes_a_file_name_that_is_not_utf_8(tmp_path):
    write_json(tmp_path / "a", {"format_version": 1, "folders": ["bad\udcff"]})
    assert read_json(tmp_path / "a", version=1)["folders"] == ["bad\\udcff"]
