import pickle
import re

import numpy as np
import pytest
from skrf.io.touchstone import Touchstone

from tests.files.samples import FREQUENCY_HZ, random_s, save, touchstone_text
from vnacal.errors import InputError
from vnacal.files.sweep import MAX_POINTS, Sweep
from vnacal.files.text import MAX_FILE_BYTES
from vnacal.files.touchstone import read_touchstone, read_two_port, write_touchstone

S = random_s(0)
TEXT = touchstone_text(S)
OPTIONS = "# Hz S RI R 50\n"
HEAD, BODY = TEXT.split(OPTIONS)
HEAD += OPTIONS
ROW = " .1 0 .2 0 .3 0 .4 0\n"
V2 = "[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] {}\n{}\n[Network Data]\n{}[End]\n"
ORDER = "[Two-Port Data Order] 21_12"


def read(tmp_path, content, name="a.s2p", **options):
    return read_touchstone(save(tmp_path, name, content), **options)


def test_the_second_pair_of_a_row_is_s21(tmp_path):
    sweep = read(tmp_path, "# GHz S RI R 50\n1" + ROW)
    assert sweep.frequency_hz.tolist() == [1e9]
    assert sweep.s.tolist() == [[[0.1, 0.3], [0.2, 0.4]]]


SAME_DATA = {
    "indented option line": TEXT.replace("#", " \t#"),
    "options in any order and case": TEXT.replace(OPTIONS, "#ri r 50.0 HZ s ! why not\n"),
    "R 1.00 is not renormalised": TEXT.replace("R 50", "R 1.00"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "byte-order mark": (OPTIONS + BODY).encode("utf-8-sig"),
    "Windows-1252": ("! 420 µm at 23 °C … 1 2 3\n" + TEXT).encode("cp1252"),
    "Shift JIS": ("! 測定、\n" + TEXT).encode("cp932"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 with no mark": TEXT.encode("utf-16-be"),
    "UTF-32": TEXT.encode("utf-32"),
    "decimal commas": TEXT.replace(".", ",").replace("R 50", "R 50,0"),
    "decimal commas and semicolons": HEAD + BODY.replace(".", ",").replace(" ", ";"),
    "commas between numbers": HEAD + BODY.replace(" ", ","),
    "tabs": TEXT.replace(" ", "\t"),
    "title": "Wafer 7, 2 May\n" + TEXT,
    "column headings": HEAD + "freq ReS11 ImS11\n" + BODY,
    "comments and blank lines": HEAD + BODY.replace("\n", " ! note, 1.5\n\n"),
    "wrapped rows": HEAD + re.sub(r"(?m)^((\S+ ){5})", "\\1\n", BODY),
    "noise block": TEXT + "! noise\n1.25e9 0.5 0.6 45 0.2\n9e9 0.7 0.5 60 0.2\n",
    "option line twice": HEAD + TEXT,
    "no final newline": TEXT.rstrip(),
    "Ctrl-Z": TEXT + "\x1a",
}


@pytest.mark.parametrize("form", SAME_DATA)
def test_forms_of_one_file_read_alike(tmp_path, form):
    notes = []
    sweep = read(tmp_path, SAME_DATA[form], "A.S2P", notes=notes)
    np.testing.assert_array_equal(sweep.frequency_hz, FREQUENCY_HZ)
    np.testing.assert_array_equal(sweep.s, S)
    assert notes == []


@pytest.mark.parametrize(("unit", "hertz"), [("Hz", 2), ("kHz", 2e3), ("MHZ", 2e6), ("ghz", 2e9)])
@pytest.mark.parametrize("pair", ["RI 0 -0.1", "MA 0.1 -90", "dB -20 270"])
def test_units_and_number_formats(tmp_path, unit, hertz, pair):
    sweep = read(tmp_path, f"# {unit} S {pair[:2]} R 50\n2 {pair[2:]}\n", "a.s1p")
    assert sweep.frequency_hz[0] == hertz
    assert sweep.s[0, 0, 0] == pytest.approx(-0.1j, abs=1e-15)


def test_minus_infinite_decibels_are_zero(tmp_path):
    assert read(tmp_path, "# Hz S DB R 50\n1 -inf 0\n", "a.s1p").s[0, 0, 0] == 0


@pytest.mark.parametrize(
    ("keywords", "data", "expected"),
    [
        (ORDER, "1" + ROW, [[0.1, 0.3], [0.2, 0.4]]),
        ("[two-port data order] 12_21", "1" + ROW, [[0.1, 0.2], [0.3, 0.4]]),
        (
            "[Matrix Format] Lower",
            "1 1 0\n2 0 3 0\n4 0 5 0 6 0\n",
            [[1, 2, 4], [2, 3, 5], [4, 5, 6]],
        ),
        ("[Matrix Format] Upper", "1 1 0 2 0 3 0 4 0 5 0 6 0\n", [[1, 2, 3], [2, 4, 5], [3, 5, 6]]),
        (
            ORDER + "\n[Reference] 50\n75\n[Begin Information]\n[Any] 1\n[End Information]",
            "1" + ROW + "[Noise Data]\n1 2 3 4 5\n",
            [[0.1, 0.3], [0.2, 0.4]],
        ),
    ],
)
def test_version_2(tmp_path, keywords, data, expected):
    assert read(tmp_path, V2.format(len(expected), keywords, data), "a.ts").s.tolist() == [expected]


def test_two_chosen_ports_of_a_larger_file(tmp_path):
    s = random_s(1, ports=4)
    path = save(tmp_path, "a.s4p", touchstone_text(s))
    np.testing.assert_array_equal(read_touchstone(path).s, s)
    chosen = read_two_port(path, ports=(4, 2)).s
    assert chosen[0].tolist() == [[s[0, 3, 3], s[0, 3, 1]], [s[0, 1, 3], s[0, 1, 1]]]
    with pytest.raises(InputError, match=r"this is a 4-port.*ports: \[1, 2\]"):
        read_two_port(path)
    with pytest.raises(InputError, match="ports 1 and 5 are not two of this file's 4"):
        read_touchstone(path, ports=(1, 5))


def test_a_two_port_file_is_taken_whole_or_turned_round(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, TEXT, ports=(3, 4)).s, S)
    np.testing.assert_array_equal(read(tmp_path, TEXT, ports=(2, 1)).s, S[:, ::-1, ::-1])


def test_the_ports_of_a_text_file_show_in_its_rows(tmp_path):
    np.testing.assert_array_equal(read(tmp_path, TEXT, "a.txt").s, S)


REFUSED = {
    "the file is empty": "\n",
    "no data after the option line": HEAD,
    "line 1: there is no option line": BODY,
    "line 1: this is a power sweep": "# dBm S DB R 50\n-10" + ROW,
    "Y-parameters": TEXT.replace(" S ", " Y "),
    "Z-parameters": TEXT.replace(" S ", " Z "),
    "G-parameters": TEXT.replace(" S ", " G "),
    "H-parameters": TEXT.replace(" S ", " H "),
    "'ir' does not belong in an option line": TEXT.replace("RI", "IR"),
    "more than one unit": TEXT.replace("Hz", "Hz GHz"),
    "line 10: a second option line": TEXT + "# GHz S RI R 50\n10" + ROW,
    "line 10: the file is truncated: its last row has 5 of 9": TEXT + "1e10 1 2 3 4\n",
    "line 9: the file is truncated: its last number": TEXT[:-6],
    "line 9: the file is truncated: '.*e-' is not": TEXT[:-3],
    "line 2: the row has 8 numbers": OPTIONS + "1 1 2 3 4 5 6 7\n2" + ROW,
    "line 2: the row has 10 numbers": OPTIONS + "1 1" + ROW,
    "line 2: .*one-port file": OPTIONS + "1 1 0\n2 1 0\n3 1 0\n",
    "line 4: a value is NaN": OPTIONS + "1" + ROW + "! gap\n2" + ROW.replace(".3", "NaN"),
    "line 2: a value is NaN or infinite": OPTIONS + "nan" + ROW + "2" + ROW,
    "line 2: .*marks NaN": OPTIONS + "1" + ROW.replace(".3", "9.91E37"),
    "line 3: the frequency 1 Hz repeats": OPTIONS + "1" + ROW + "1" + ROW,
    "line 3: the frequency falls to 1 Hz": OPTIONS + "2" + ROW + "1" + ROW,
    "is negative": OPTIONS + "-1" + ROW,
    "too high; check its unit": TEXT.replace("Hz", "GHz"),
    "line 2: '1_0' is not a number": OPTIONS + "1_0" + ROW,
    "line 2: 'O.1' is not a number": OPTIONS + "O.1" + ROW + "2" + ROW,
    "line 2: 'x' is not a number": OPTIONS + "x 1 x 1 x 1 x 1 x\n2" + ROW,
    "line 2: '1,000' is not a number": OPTIONS + "1,000" + ROW,
    "line 3: decimal points and decimal commas": OPTIONS + "1" + ROW.replace(".", ",") + "2" + ROW,
    "line 11: 9 numbers, in what began as a noise block": TEXT + "1 2 3 4 5\n1e10" + ROW,
    "zero bytes": TEXT + "\0" * 100,
    "utf-16-le text is damaged": TEXT.encode("utf-16-le")[:-1],
    "declares 2 frequencies and holds 1": V2.format(
        2, ORDER + "\n[Number of Frequencies] 2", "1" + ROW
    ),
    "Two-Port Data Order": V2.format(2, "", "1" + ROW),
    "mixed-mode": V2.format(2, "[Mixed-Mode Order] D1,2 C1,2", "1" + ROW),
    "limit is 1 to 64": V2.format(99999, "", "1" + ROW),
    "Version. is '3.0'": V2.format(2, ORDER, "1" + ROW).replace("2.0", "3.0"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_the_line_and_the_cause(tmp_path, cause):
    with pytest.raises(InputError, match=rf"a\.s2p.*{cause}"):
        read(tmp_path, REFUSED[cause])


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("# S RI R 50\n1" + ROW, "default, GHz"),
        ("# Hz S R 50\n1" + ROW, "default, MA"),
        (OPTIONS + "1" + ROW.rstrip(), "no final newline"),
    ],
    ids=range(3),
)
def test_doubts_are_noted(tmp_path, text, note):
    notes = []
    read(tmp_path, text, notes=notes)
    assert len(notes) == 1
    assert notes[0].startswith("a.s2p: ")
    assert note in notes[0]


@pytest.mark.parametrize(
    "option_line",
    [
        "# Hz S RI R 50,,,,,,,,",
        "#,Hz,S,RI,R,50,,,",
        '"# Hz S RI R 50,0";;;',
        '# Hz S RI R 50\n"! a comment, quoted",,,',
        "# Hz S RI R (50+50j)",
        "# Hz S RI R (50-0.5j) ",
    ],
)
def test_option_lines_of_spreadsheets_and_of_scikit_rf(tmp_path, option_line):
    notes = []
    sweep = read(tmp_path, TEXT.replace("# Hz S RI R 50", option_line), notes=notes)
    np.testing.assert_array_equal(sweep.s, S)
    assert not notes


@pytest.mark.parametrize("protocol", range(6))
def test_a_pickle_is_refused_and_never_run(tmp_path, protocol):
    class MakesAFolder:
        def __reduce__(self):
            return (tmp_path / "unpickled").mkdir, ()

    with pytest.raises(InputError, match=r"pickle|not a Touchstone|binary"):
        read(tmp_path, pickle.dumps(MakesAFolder(), protocol))
    assert not (tmp_path / "unpickled").exists()


def test_what_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_touchstone(tmp_path / "a.s2p")
    with pytest.raises(InputError, match="this is a folder"):
        read_touchstone(tmp_path)


@pytest.mark.parametrize("row", ["{} 1 0\n", "{}\n1 0\n"])
def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path, row):
    rows = row.format(1) + row.format("unread") * MAX_POINTS
    with pytest.raises(InputError, match="more than 200001 frequencies"):
        read(tmp_path, V2.format(1, "", rows), "a.ts")


def test_a_noise_block_does_not_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("vnacal.files.touchstone.rows.MAX_POINTS", 2)
    assert len(read(tmp_path, f"{OPTIONS}1{ROW}2{ROW}1 2 .5 10 .3\n").s) == 2


def test_limits(tmp_path):
    rows = OPTIONS + "".join(f"{index} 1 0\n" for index in range(MAX_POINTS))
    assert len(read(tmp_path, rows, "a.s1p").s) == MAX_POINTS
    with pytest.raises(InputError, match="more than 200001 frequencies"):
        read(tmp_path, rows + "1e9 1 0\n", "a.s1p")
    with pytest.raises(InputError, match="more than 500000 characters"):
        read(tmp_path, OPTIONS + "1 " * 300_000)
    with pytest.raises(InputError, match="limit is 1 to 64"):
        read(tmp_path, TEXT, "a.s999p")
    with (tmp_path / "sparse.s2p").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit is 256 MB"):
        read_touchstone(tmp_path / "sparse.s2p")


@pytest.mark.parametrize("ports", [1, 2])
def test_scikit_rf_reads_what_we_write_exactly(tmp_path, ports):
    sweep = Sweep(np.geomspace(1e8, 110e9, 50), random_s(2, ports, points=50))
    path = tmp_path / f"a.s{ports}p"
    write_touchstone(path, sweep, comments=["420 µm\n# GHz S MA R 1"], reference_ohm=42.5)
    theirs = Touchstone(path)
    assert theirs.resistance == 42.5
    for frequency_hz, s in theirs.get_sparameter_arrays(), vars(read_touchstone(path)).values():
        np.testing.assert_array_equal(frequency_hz, sweep.frequency_hz)
        np.testing.assert_array_equal(s, sweep.s)


NOT_READ = {
    "agilent_E8364A_power_sweep.s2p": "power sweep",
    "keysight_momentum.cti": "CITI",
    "nist_waves.w2p": "wave parameters",
    "no_option_line.s2p": "no option line",
    "pna_layout.csv": "CSV",
}


def test_files_of_real_instruments_agree_with_scikit_rf_or_are_refused(shared_data):
    paths = [p for p in (shared_data / "touchstone").iterdir() if p.suffix not in (".md", ".txt")]
    assert len(paths) >= 19
    for path in paths:
        if path.name in NOT_READ:
            with pytest.raises(InputError, match=NOT_READ[path.name]):
                read_touchstone(path)
            continue
        frequency_hz, s = Touchstone(path).get_sparameter_arrays()
        sweep = read_touchstone(path)
        np.testing.assert_allclose(sweep.frequency_hz, frequency_hz, rtol=1e-15, err_msg=path.name)
        np.testing.assert_allclose(sweep.s, s, rtol=1e-13, err_msg=path.name)
