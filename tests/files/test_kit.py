import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.samples import KIT, save
from vnacal.errors import InputError
from vnacal.files.kit import Kit, Standard, kit_to_yaml, load_kit, parse_plane

RESISTOR = "  - {name: r, type: Series Resistor, dc_resistance: 61.53 Ω}\n"
EVERY_KEY = """\
name: "no"
permittivity_estimate: 5,5
switch_terms: {forward: f.s1p, reverse: r.s1p}
tolerances: {placement: 2 um, contact: 0}
method: Closed Form
line_capacitance: 1.52 pF/cm
series_inductance: 10.09 pH
inductance_band: {start: 50 ghz}
reference_plane: -100 um
ports: [3, 1]
calibration: MTRL
crosstalk: yes
cutoff: 59.01 GHz
option_line: "# GHz S RI R 50"
second_tier: true
standards:
  - {name: 1, type: thru, length: 0, loss: 0.04 dB, loss_at: 40 GHz,
     file: {incident: a*.s2p, outgoing: b*.s2p}}
  - {name: "a/b <script>", type: line, length: 1 mm, optional: no, position: {x: -1 mm, y: 0}}
  - {name: "[red]", type: reflect, kind: OPEN, offset: -2 um, spacing: 1 mm, file: [1.s1p, 2.s1p]}
  - {name: =c, type: series_capacitor}
  - {name: z, type: load, dc_resistance: [45, 44 ohm], nominal: yes, spares: [{x: 0, y: 1 mm}]}
"""


@pytest.fixture
def load(tmp_path):
    return lambda text: load_kit(save(tmp_path, "kit.yaml", text))


@pytest.mark.parametrize(
    ("name", "lengths_um", "ohm"),
    [
        ("silicon", [1000, 1735, 3135, 4595, 7615, 9970], 61.53),
        ("quartz", [1000, 2155, 3135, 4200, 7615, 11570], 56.55),
    ],
)
def test_shipped_kits_are_those_of_the_paper(name, lengths_um, ohm):
    kit = load_kit(name)
    assert kit.thru.length == 420e-6
    assert [line.length * 1e6 for line in kit.lines] == pytest.approx(lengths_um)
    assert kit.resistor.dc_resistance == ohm
    assert kit.capacitor.name == "capacitor"
    assert len({standard.position for standard in kit.standards} - {None}) == 10


def test_a_users_file_wins_over_a_shipped_name_but_a_folder_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, "silicon", KIT)
    (tmp_path / "quartz").mkdir()
    assert load_kit("silicon").name == "small"
    assert load_kit("quartz").name == "quartz"
    with pytest.raises(InputError, match=r"silcon: no such file.*quartz, silicon"):
        load_kit("silcon")


def test_defaults(load):
    kit = load(KIT)
    assert (kit.switch_terms, kit.reference_plane) == ("switch_terms.s2p", "thru-centre")
    assert tuple(dict(kit.tolerances).values()) == (
        1e-6,
        1e-6,
        0.01,
        0.05,
        0.5e-15,
        1e-12,
        0.05e-12,
    )
    assert [each.file for each in kit.standards] == ["thru.s2p", "line.s2p", "short.s2p"]
    assert [each.optional for each in kit.standards] == [False, True, False]
    assert [kit.spacing(each) for each in kit.standards] == [420e-6, 1e-3, 420e-6]
    assert (kit.resistor, kit.capacitor) == (None, None)


def test_every_key(load):
    kit = load(EVERY_KEY + RESISTOR)
    assert (kit.permittivity_estimate, kit.method, kit.ports) == (5.5, "closed-form", (3, 1))
    assert (kit.line_capacitance, kit.series_inductance) == (1.52e-10, 10.09e-12)
    assert (kit.inductance_band.start, kit.reference_plane) == (50e9, -1e-4)
    assert (kit.switch_terms.forward, kit.thru.file.outgoing) == ("f.s1p", "b*.s2p")
    assert (kit.lines[0].file, kit.lines[0].optional) == ("a%2Fb %3Cscript%3E.s2p", False)
    assert (kit.reflects[0].kind, kit.spacing(kit.reflects[0])) == ("open", 1e-3)
    assert kit.resistor.dc_resistance == 61.53


@pytest.mark.parametrize("text", [EVERY_KEY, KIT + "switch_terms: None\n"], ids=["full", "none"])
def test_a_kit_round_trips(load, text):
    kit = load(text)
    assert load(kit_to_yaml(kit)) == kit
    assert Kit.model_validate(kit.model_dump()) == kit
    assert kit_to_yaml(kit).startswith("format_version: 1\n")


@given(
    name=st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=20)
    | st.sampled_from(["null", "~", "no", "1,5", "<<", "a: b", "*"]),
    length=st.floats(1e-6, 1),
)
def test_any_name_and_length_round_trip(tmp_path_factory, name, length):
    standards = (
        Standard(name="the thru", type="thru", length=0),
        Standard(name=name, type="line", length=length),
        Standard(name="the short", type="reflect", kind="short", offset=-length),
    )
    kit = Kit(name=name, standards=standards)
    assert load_kit(save(tmp_path_factory.getbasetemp(), "any.yaml", kit_to_yaml(kit))) == kit


def test_edits_give_a_new_checked_kit():
    kit = load_kit("silicon")
    assert [line.name for line in kit.without("line1", "line6").lines][::3] == ["line2", "line5"]
    assert kit.without(*(line.name for line in kit.lines)).lines == ()
    assert kit.with_dc_resistance(60).resistor.dc_resistance == 60
    assert kit == load_kit("silicon")
    with pytest.raises(InputError, match="without thru: a kit needs a standard of type thru"):
        kit.without("thru")
    with pytest.raises(InputError, match="no standard 'line9'"):
        kit.without("line9")
    with pytest.raises(InputError, match="outside the range"):
        kit.with_dc_resistance(-1)


def test_lines_may_be_short_or_equal_if_one_differs_from_the_thru(load):
    extra = "  - {name: b, type: line, length: 420 um}\n  - {name: c, type: line, length: 0.1 mm}\n"
    assert len(load(KIT.replace("1 mm", "0.1 mm") + extra).lines) == 3


def added(keys):
    return KIT + "  - {" + keys + "}\n"


REFUSED = {
    "line 3 .*needs a unit": KIT.replace("420 um", "420"),
    "line 4 .*1 Mm is outside the range": KIT.replace("1 mm", "1 Mm"),
    "line 4 .*-1 mm is outside the range": KIT.replace("1 mm", "-1 mm"),
    "line 4 .*every line is as long as the thru": KIT.replace("1 mm", "0.42 mm"),
    "line 4 .*a line needs 'length'": KIT.replace("1 mm", ""),
    "line 5 .*a reflect needs 'kind'": KIT.replace(", kind: short", ""),
    "line 5 .*type: reflect, kind: short": KIT.replace("reflect, kind: short", "short"),
    "needs a standard of type thru": KIT.replace("type: thru", "type: line"),
    "lacks a reflect for MTRL": KIT.replace("reflect, kind: short", "series-capacitor"),
    "lacks a line for MTRL": KIT.replace("line, length: 1 mm", "reflect, kind: open"),
    "line 6 .*only one thru": added("name: t, type: thru, length: 0"),
    "line 7 .*only one series-resistor": KIT + RESISTOR + RESISTOR.replace(" r,", " q,"),
    "line 6 .*did you mean 'series-resistor'": added("name: r, type: resistor"),
    "line 6 .*needs 'dc_resistance'": added("name: r, type: series-resistor"),
    "line 6 .*a line has no 'offset'": added("name: b, type: line, length: 2 mm, offset: 1 um"),
    "line 6 .*a reflect has no 'length'": added("name: b, type: reflect, kind: open, length: 2 mm"),
    "line 6 .*has no 'optional'": added("name: b, type: series-capacitor, optional: true"),
    "line 6 .*only a reflect": added("name: b, type: series-capacitor, file: [a, b]"),
    "line 6 .*'outgoing' is missing": added("name: b, type: series-capacitor, file: {incident: a}"),
    "line 6 .*two standards are named 'line'": added("name: line, type: series-capacitor"),
    "line 6 .*one file on Windows": added("name: LINE, type: series-capacitor"),
    "line 6 .*already that of 'line'": added("name: b, type: series-capacitor, file: Line.s2p"),
    "line 6 .*kept for the switch terms": added("name: switch_terms, type: series-capacitor"),
    "line 6 .*control character": added('name: "a\\nb", type: series-capacitor'),
    "line 6 .*the same file": KIT + "switch_terms: {forward: a, reverse: a}",
    "line 7 .*not both": KIT + "line_capacitance: 1 pF/cm\nline_impedance: 50",
    "line 6 .*1.52 F/m is outside": KIT + "line_capacitance: 1.52",
    "line 6 .*two different ports": KIT + "ports: [1, 1]",
    "line 6 .*stop must be above": KIT + "inductance_band: {start: 2 GHz, stop: 1 GHz}",
    "line 6 .*not thru-centre": KIT + "reference_plane: middle",
    "limit is 100": KIT + "".join(RESISTOR.replace(" r,", f" r{n},") for n in range(98)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_kit_that_cannot_solve_is_refused_in_one_message(load, cause):
    with pytest.raises(InputError, match=rf"kit\.yaml.*{cause}") as error:
        load(REFUSED[cause])
    assert "\n" not in str(error.value)


def test_planes_on_the_command_line():
    texts = "Probe Tips", "thru-center", "-100um", "0"
    assert [parse_plane(text) for text in texts] == ["probe-tips", "thru-centre", -1e-4, 0]
    with pytest.raises(InputError, match="needs a unit"):
        parse_plane("100")


def test_the_file_layer_imports_no_heavy_library():
    script = (
        "import sys, vnacal.files.raw, vnacal.files.schemas, vnacal.files.tables;"
        "sys.exit(bool({'skrf', 'scipy', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


SUBSTRATE = """\
switch_terms: {file: terms.txt, forward: s21, reverse: S11}
tolerances: {delay: 0.1 ps}
standards:
  - {name: thru, type: thru, length: 200 um, delay: 1 ps}
  - {name: open, type: reflect, kind: open, in_air: true, capacitance: -9.3 fF}
  - {name: short, type: reflect, kind: short, offset: Probe Tips, inductance: 0 pH}
  - {name: load, type: load, dc_resistance: [45.14 ohm, 44.27 ohm], nominal: true}
"""


def test_a_commercial_substrate(load):
    kit = load(SUBSTRATE)
    opened, short, loaded = kit.one_ports
    assert (kit.thru.delay, opened.capacitance, short.inductance) == (1e-12, -9.3e-15, 0)
    assert (opened.offset, short.offset, loaded.offset) == (-100e-6, -100e-6, 0)
    assert (loaded.dc_resistances, loaded.inductance) == ((45.14, 44.27), None)
    assert load(kit_to_yaml(kit)) == kit


def test_a_measured_resistance_replaces_a_nominal_one(load):
    kit = load(SUBSTRATE)
    assert kit.load.nominal
    for reading, expected in ((50.5, (50.5, 50.5)), ([49, 51], (49, 51))):
        measured = kit.with_resistances({"load": reading})
        assert (measured.load.dc_resistances, measured.load.nominal) == (expected, False)
        assert measured.reflects == kit.reflects


def test_a_second_tier_has_no_switch_terms_unless_it_names_them(load):
    assert load("second_tier: true\n" + KIT).switch_terms is None
    assert load("second_tier: true\nswitch_terms: s.s2p\n" + KIT).switch_terms == "s.s2p"


def test_a_known_line_is_a_method(load):
    kit = load("method: line-capacitance\nline_capacitance: 1.5 pF/cm\n" + KIT)
    assert kit.method == "line-capacitance"


def test_a_released_kit_is_written_as_it_was():
    stored = sorted((Path(__file__).parents[1] / "compatibility" / "v1").rglob("result/kit.yaml"))
    assert stored
    for path in stored:
        assert kit_to_yaml(load_kit(path)) == path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("44.27 ohm]", "44.27 ohm, 50]", "line 7.*one value, or two"),
        ("44.27 ohm]", "44 pH]", "line 7.*wrong unit"),
        ("type: load", "type: series-resistor", "only a load has two"),
        ("capacitance: -9.3 fF", "capacitance: -9.3", "outside the range.*its unit"),
        ("capacitance: -9.3 fF", "inductance: 2 pH", "an open has a capacitance"),
        ("inductance: 0 pH", "capacitance: 0 fF", "only an open has a capacitance"),
        ("inductance: 0 pH", "in_air: true", "only an open can be"),
        ("inductance: 0 pH", "delay: 1 ps", "no 'delay'; it is for thru"),
        ("in_air: true", "in_air: true, offset: 5 um", "line 5.*lies at the probe tips"),
        ("in_air: true", "in_air: true, spares: [{x: 0, y: 0}]", "no spares"),
        ("nominal: true", "position: {x: 0, y: 0}, spares: [{x: 0, y: 0}]", "given twice"),
        ("200 um", "0", "needs its length"),
        ("delay: 1 ps}", "loss: 1 dB}", "loss_at"),
        ("reverse: S11", "reverse: S21", "same slot"),
        ("reverse: S11", "reverse: S13", "not one of S11"),
        ("tolerances: {delay: 0.1 ps}", "option_line: S RI R 50", "line 2.*give the unit"),
        ("tolerances: {delay: 0.1 ps}", "option_line: GHz Z RI", "Z-parameters"),
        ("tolerances: {delay: 0.1 ps}", "calibration: mtlr", "did you mean 'mtrl'"),
    ],
)
def test_refusals_of_a_substrates_keys(load, old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(SUBSTRATE.replace(old, new))
