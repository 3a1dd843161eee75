import csv

import numpy as np
import pytest

from tests.files.samples import save
from vnacal.errors import InputError
from vnacal.files.tables import read_table, write_table


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.reader(stream))


def test_every_kind_of_float_reads_back_exactly(tmp_path):
    values = np.random.default_rng(0).integers(0, 2**64, 4000, dtype=np.uint64).view(np.float64)
    values[:4] = np.nan, np.inf, -np.inf, 5e-324
    write_table(tmp_path / "t.csv", {"a": values[::2], "b": values[1::2]})
    header, *rows = rows_of(tmp_path / "t.csv")
    assert header == ["a", "b"]
    np.testing.assert_array_equal([float(cell) for row in rows for cell in row], values)
    np.testing.assert_array_equal(read_table(tmp_path / "t.csv")["b"], values[1::2])


def test_counts_and_flags_stay_whole(tmp_path):
    write_table(tmp_path / "t.csv", {"n": [1, 2], "x": [0.5, 2.0], "ok": np.array([True, False])})
    assert rows_of(tmp_path / "t.csv") == [["n", "x", "ok"], ["1", "0.5", "1"], ["2", "2.0", "0"]]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    names = ["=1+1", " @x", "-a", 'a,"b"\nc']
    write_table(tmp_path / "t.csv", {"+name": names, "x": [-1.5, None, np.float64(0.1), np.nan]})
    assert rows_of(tmp_path / "t.csv") == [
        ["'+name", "x"],
        ["'=1+1", "-1.5"],
        ["' @x", ""],
        ["'-a", "0.1"],
        ['a,"b"\nc', "nan"],
    ]


def test_a_table_may_have_no_rows_or_empty_cells(tmp_path):
    write_table(tmp_path / "t.csv", {"a": [], "b": []})
    assert read_table(tmp_path / "t.csv")["b"].shape == (0,)
    assert np.isnan(read_table(save(tmp_path, "t.csv", "a,b\n1,\n"))["b"]).all()


@pytest.mark.parametrize("columns", [{"a": [1], "b": [1, 2]}, {"a": [1j]}])
def test_ragged_and_complex_columns_are_refused(tmp_path, columns):
    with pytest.raises(ValueError, match="columns"):
        write_table(tmp_path / "t.csv", columns)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "header"), ("a,a\n", "distinct"), ("a,b\n1,2\n3\n", "line 3"), ("a\nx\n", "'x' is not")],
)
def test_a_damaged_table_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(tmp_path, "t.csv", text))
