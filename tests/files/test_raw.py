import hashlib
import json

import numpy as np
import pytest

from tests.files.samples import FREQUENCY_HZ, KIT, random_s, save, touchstone_text
from vnacal.errors import InputError
from vnacal.files import raw as raw_module
from vnacal.files.kit import load_kit
from vnacal.files.raw import load_raw

S = {name: random_s(seed) for seed, name in enumerate(["thru", "line", "short"])}
SWITCH = random_s(9) * [[0, 1], [1, 0]]


@pytest.fixture
def put(tmp_path):
    """Saves a sweep in a folder that already holds the small kit's files."""

    def put(name, s, frequency_hz=FREQUENCY_HZ):
        return save(tmp_path, name, touchstone_text(s, frequency_hz))

    for name, s in (S | {"switch_terms": SWITCH}).items():
        put(f"{name}.s2p", s)
    return put


@pytest.fixture
def load(tmp_path, put):
    def load(extra="", *, line=None, short=None, names=None):
        text = KIT.replace("1 mm", f"1 mm, file: {line or ''}")
        text = text.replace("kind: short", f"kind: short, file: {short or ''}")
        return load_raw(load_kit(save(tmp_path, "kit.yaml", text + extra)), tmp_path, names=names)

    return load


def test_a_plain_folder(load, tmp_path):
    raw = load()
    np.testing.assert_array_equal(raw.frequency_hz, FREQUENCY_HZ)
    np.testing.assert_equal(raw.sweeps, {name: s[None] for name, s in S.items()})
    np.testing.assert_array_equal(raw.switch_terms, [SWITCH[:, 1, 0], SWITCH[:, 0, 1]])
    digest = hashlib.sha256((tmp_path / "line.s2p").read_bytes()).hexdigest()
    assert raw.sources["line"] == (("line.s2p", digest),)
    assert raw.sources["switch terms"][0].file == "switch_terms.s2p"
    assert (raw.notes, raw.record, raw.switch_free) == ((), {}, frozenset())


def test_only_the_named_standards_are_needed(load, tmp_path):
    (tmp_path / "line.s2p").unlink()
    assert list(load(names=["short", "thru"]).sweeps) == ["thru", "short"]


def test_all_missing_files_are_named_at_once(load, tmp_path):
    with pytest.raises(InputError, match=r"no file for 'line' \(a\*\.s2p\), 'short' \(b\.s2p\)"):
        load(line="a*.s2p", short="b.s2p")
    with pytest.raises(InputError, match="no such folder"):
        load_raw(load_kit("silicon"), tmp_path / "absent")


def test_letter_case_and_backslashes_do_not_matter(load, put):
    put("Day 1/L2.S2P", random_s(5))
    np.testing.assert_array_equal(load(line="day 1\\l2.s2p").sweeps["line"][0], random_s(5))


def test_repeats_come_in_natural_order_and_only_the_star_is_special(load, put):
    for index in 10, 2, 1:
        put(f"L[a]_{index}.S2P", random_s(index))
    put("La_3.s2p", random_s(3))
    raw = load(line="'l[a]_*.s2p'")
    np.testing.assert_array_equal(raw.sweeps["line"], [random_s(index) for index in (1, 2, 10)])


def test_a_pattern_that_takes_another_standards_file_is_refused(load):
    with pytest.raises(InputError, match=r"line\.s2p: .*for 'line' and again for 'short'"):
        load(short="l*.s2p")


def test_a_reflect_as_two_one_ports(load, put):
    put("1.s1p", S["short"][:, :1, :1])
    put("2.s1p", S["short"][:, 1:, 1:])
    raw = load(short="[1.s1p, 2.s1p]")
    np.testing.assert_array_equal(raw.sweeps["short"][0], S["short"] * np.eye(2))
    with pytest.raises(InputError, match="a 2-port file is needed, but this is a 1-port"):
        load(short="1.s1p")


def test_waves_pair_up_and_are_free_of_switch_terms(load, put, tmp_path):
    waves = "{incident: a*.s2p, outgoing: b*.s2p}"
    for index in 1, 2:
        put(f"a{index}.s2p", random_s(index + 10))
        put(f"b{index}.s2p", S["line"] @ random_s(index + 10))
    raw = load(line=waves)
    np.testing.assert_allclose(raw.sweeps["line"], [S["line"]] * 2, atol=1e-13)
    assert raw.switch_free == {"line"}
    (tmp_path / "switch_terms.s2p").unlink()
    assert load(line=waves, names=["line"]).switch_terms is None
    put("a2.s2p", np.ones((7, 2, 2)))
    with pytest.raises(InputError, match=r"a2\.s2p: at 1\.25 GHz .*singular"):
        load(line=waves)
    put("a3.s2p", random_s(1))
    with pytest.raises(InputError, match=r"do not pair up: a\*\.s2p matches 3"):
        load(line=waves)


def test_waves_numbered_apart_are_noted(load, put):
    for name in "a1", "a2", "b1", "b3":
        put(f"{name}.s2p", random_s(1))
    (note,) = load(line="{incident: a*.s2p, outgoing: b*.s2p}").notes
    assert note.startswith("a2.s2p: paired with b3.s2p")


def test_switch_terms_as_two_one_ports(load, put):
    put("f.s1p", SWITCH[:, 1:, :1])
    put("r.s1p", SWITCH[:, :1, 1:])
    raw = load("switch_terms: {forward: f.s1p, reverse: r.s1p}")
    np.testing.assert_array_equal(raw.switch_terms, [SWITCH[:, 1, 0], SWITCH[:, 0, 1]])


def test_missing_switch_terms_are_never_taken_for_none(load, tmp_path):
    (tmp_path / "switch_terms.s2p").unlink()
    with pytest.raises(InputError, match="`switch_terms: none`"):
        load()
    assert load("switch_terms: none").switch_terms is None


@pytest.mark.parametrize("slots", [[[1, 0], [1, 0]], [[1, 0], [0, 1]]])
def test_switch_terms_in_other_slots_are_refused(load, put, slots):
    put("switch_terms.s2p", random_s(9) * slots + 1e-10)
    with pytest.raises(InputError, match=r"data in S11, S2\d, but .*S21 \(forward"):
        load()


@pytest.mark.parametrize(
    ("slots", "notes"), [([[1, 1], [1, 1]], 1), ([[0, 0], [1, 0]], 1), ([[0, 0], [0, 0]], 0)]
)
def test_doubtful_switch_terms_are_noted(load, put, slots, notes):
    put("switch_terms.s2p", random_s(9) * slots)
    assert len(load().notes) == notes


def test_ports_of_larger_files(load, put):
    s = random_s(4, ports=4)
    put("line.s4p", s)
    raw = load("ports: [3, 4]", line="line.s4p")
    np.testing.assert_array_equal(raw.sweeps["line"][0], s[:, 2:, 2:])


def test_grids(load, put):
    put("line.s2p", S["line"], FREQUENCY_HZ + 0.5)
    np.testing.assert_array_equal(load().frequency_hz, FREQUENCY_HZ)
    put("line.s2p", S["line"][:5], FREQUENCY_HZ[:5])
    with pytest.raises(InputError, match=r"line\.s2p .* 5 linear .*thru\.s2p has 7 .*truncated"):
        load()


def test_a_warning_about_many_files_is_given_once(load, tmp_path):
    for name, s in S.items():
        save(tmp_path, f"{name}.s2p", "! CORRECTED.DATA\n" + touchstone_text(s))
    (note,) = load().notes
    assert note.startswith("thru.s2p and 2 more: ")


def test_a_runs_record_overrides_the_kit(load, put, tmp_path):
    put("takes/short 2.s2p", random_s(7))
    record = {
        "format_version": 1,
        "files": {"thru": "thru.s2p", "short": "takes/short 2.s2p"},
        "switch_terms_file": "switch_terms.s2p",
        "skipped": ["line"],
    }
    save(tmp_path, "run.json", json.dumps(record))
    raw = load("switch_terms: none\nports: [2, 1]", short="{incident: a, outgoing: b}")
    np.testing.assert_equal(raw.sweeps, {"thru": S["thru"][None], "short": random_s(7)[None]})
    np.testing.assert_array_equal(raw.switch_terms[0], SWITCH[:, 1, 0])
    assert (raw.record, raw.switch_free) == (record, frozenset())
    assert "'line' was skipped" in raw.notes[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "newer"),
        ({"files": {"thru": 3}}, "damaged"),
        ({"skipped": None}, "damaged"),
        ({"switch_terms_file": "gone.s2p"}, "no switch-term file gone"),
        ({"files": {"line": "gone.s2p"}}, "`resume=True`"),
    ],
)
def test_a_record_that_cannot_be_followed_is_refused(load, tmp_path, change, cause):
    save(tmp_path, "run.json", json.dumps({"format_version": 1} | change))
    with pytest.raises(InputError, match=cause):
        load()


def test_limits(load, tmp_path, monkeypatch):
    for index in range(raw_module.MAX_REPEATS + 1):
        (tmp_path / f"r{index}.s2p").touch()
    with pytest.raises(InputError, match="1001 sweeps; the limit is 1000"):
        load(line="r*.s2p")
    monkeypatch.setattr(raw_module, "MAX_TOTAL_POINTS", 20)
    with pytest.raises(InputError, match="limit is 20 points"):
        load()


@pytest.mark.parametrize(
    ("name", "shape"),
    [("mpi-iss-raw", (1, 750)), ("fr4-zva-raw", (1, 399)), ("pcb-waves-150ghz", (4, 299))],
)
def test_measured_sets_load_with_no_warning(shared_data, name, shape):
    kit = load_kit(shared_data / name / "kit.yaml")
    raw = load_raw(kit, shared_data / name)
    assert [s.shape[:2] for s in raw.sweeps.values()] == [shape] * len(kit.standards)
    assert raw.notes == ()


def test_real_switch_terms_in_other_slots_are_refused(shared_data, load, put):
    path = shared_data / "touchstone" / "nist_switch_terms.s2p"
    put("thru.s2p", random_s(0, points=251), np.linspace(50e9, 75e9, 251))
    with pytest.raises(InputError, match="data in S11, S21, but"):
        load(f"switch_terms: '{path}'", names=["thru"])


def test_a_row_at_dc_and_the_edge_of_two_segments_are_passed_over(load, put):
    rows = [0, 0, 1, 2, 3, 3, 4, 5, 6]
    frequency_hz, s = FREQUENCY_HZ[rows], S["line"][rows]
    frequency_hz[0], s[0], s[5] = 0, 1, 1
    put("line.s2p", s, frequency_hz)
    raw = load()
    np.testing.assert_array_equal(raw.sweeps["line"][0], S["line"])
    assert [note[:30] for note in raw.notes] == [
        "line.s2p: 5 GHz is given twice",
        "line.s2p: the row at 0 Hz is p",
    ]
    put("line.s2p", S["line"], FREQUENCY_HZ[[0, 1, 2, 2, 2, 5, 6]])
    with pytest.raises(InputError, match=r"line 6: the frequency 3\.75 GHz repeats"):
        load()


@pytest.mark.parametrize(("column", "direction"), [(1, "reverse"), (0, "forward")])
@pytest.mark.parametrize("filler", [0, 1e-10])
def test_a_standard_swept_in_one_direction(load, put, column, direction, filler):
    s = S["line"].copy()
    s[:, :, column] = filler
    put("line.s2p", s)
    with pytest.raises(InputError, match=rf"line\.s2p: .* the {direction} sweep is missing"):
        load()


def test_the_kit_gives_the_option_line_of_files_that_have_none(load, tmp_path):
    text = touchstone_text(S["line"], FREQUENCY_HZ / 1e3).replace("# Hz S RI R 50\n", "")
    save(tmp_path, "line.txt", text)
    with pytest.raises(InputError, match=r"line\.txt, line 2: .*`option_line: GHz S RI R 50`"):
        load(line="line.txt")
    raw = load("option_line: kHz S RI R 50", line="line.txt")  # the other files keep their own
    np.testing.assert_array_equal(raw.sweeps["line"][0], S["line"])
    assert not raw.notes


def test_switch_terms_in_the_slots_that_the_kit_names(load, put):
    terms = random_s(9) * [[1, 0], [1, 0]]
    put("switch_terms.s2p", terms)
    with pytest.raises(InputError, match=r"switch_terms: \{file: FILE, forward: S21"):
        load()
    raw = load("switch_terms: {file: switch_terms.s2p, forward: S21, reverse: S11}")
    np.testing.assert_array_equal(raw.switch_terms, [terms[:, 1, 0], terms[:, 0, 0]])
    with pytest.raises(InputError, match="the slot S22, which is empty"):
        load("switch_terms: {file: switch_terms.s2p, forward: S21, reverse: S22}")


@pytest.mark.parametrize(
    "comment",
    ["! CORRECTED.DATA", "!Correction: S11(Full 2 Port(1,2))", "! Corrected by vnacal 0.1.0: MTRL"],
)
def test_corrected_files_get_a_warning_unless_they_are_a_second_tier(load, tmp_path, comment):
    save(tmp_path, "line.s2p", f"{comment}\n{touchstone_text(S['line'])}")
    (note,) = load().notes
    assert note.startswith("line.s2p: ") and "already corrected" in note and "second_tier" in note
    second = load("second_tier: true")
    assert (second.notes, second.switch_terms) == ((), None)


def test_a_file_that_says_it_is_raw_gets_no_warning(load, tmp_path):
    save(tmp_path, "line.s2p", f"!Correction: S11(Off)\n{touchstone_text(S['line'])}")
    assert not load().notes
