import locale

import pytest
import yaml

from tests.files.samples import KIT, save
from vnacal.errors import InputError
from vnacal.files import yaml_tree
from vnacal.files.kit import load_kit


@pytest.fixture(params=["CBaseLoader", "BaseLoader"])
def load(request, tmp_path, monkeypatch):
    """Loads a kit's text, with libyaml and with the parser that PyYAML falls back on."""
    monkeypatch.setattr(yaml_tree, "_PARSER", getattr(yaml, request.param, yaml.BaseLoader))
    return lambda content: load_kit(save(tmp_path, "kit.yaml", content))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(load, encoding):
    text = "# 23 °C\n" + KIT.replace("um", "µm")
    assert load(text.replace("\n", "\r\n").encode(encoding)) == load(KIT)


@pytest.mark.parametrize("length", ["0,42 mm", '"0,42 mm"', "0,42mm", "420um", "4,2e2 µm"])
def test_a_decimal_comma_is_never_a_length_of_zero(load, length):
    assert load("# µ\n" + KIT.replace("420 um", length)).thru.length == 420e-6


def test_a_stray_byte_or_a_no_break_space_spoils_nothing(load):
    text = KIT.replace("420 um", "420 µm").replace(": ", ":\xa0")
    assert load(b"# caf\xe9\n" + text.encode()) == load(KIT)


@pytest.mark.parametrize(("name", "code_page"), [("Пластина", "cp1251"), ("基板一", "cp936")])
def test_another_script_is_read_in_the_computers_code_page_or_refused(
    load, monkeypatch, name, code_page
):
    data = KIT.replace("small", name).encode(code_page)
    monkeypatch.setattr(locale, "getencoding", lambda: code_page)
    assert load(data).name == name
    monkeypatch.setattr(locale, "getencoding", lambda: "cp1252")
    with pytest.raises(InputError, match=r"line 1: .*Save the file as UTF-8"):
        load(data)
    assert load(f"# {name}\n{KIT}".encode(code_page)) == load(KIT)
    assert load(KIT.replace("small", "Größe").encode("cp1252")).name == "Größe"


def test_an_alias_holds_both_halves_of_a_number(load):
    text = KIT.replace("420 um", "&a 0,42 mm").replace("short}", "short, spacing: *a}")
    assert load(text).reflects[0].spacing == 420e-6


@pytest.mark.parametrize("name", ["1", "no", "null", "~", "010", "1.10", "1:30", "2024-01-02"])
def test_a_name_stays_as_typed(load, name):
    assert load(KIT.replace("name: line", f"name: {name}")).lines[0].name == name


def test_an_empty_key_has_its_default(load):
    assert load(KIT + "tolerances:\nmethod: null\nports: ~\n") == load(KIT)


def test_merged_keys_yield_to_a_mappings_own(load):
    text = KIT.replace("- {name: line", "- &line {name: line") + "  - {<<: *line, name: again}\n"
    assert [(each.name, each.length) for each in load(text).lines] == [
        ("line", 1e-3),
        ("again", 1e-3),
    ]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 12))
CHAIN = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 99))
REFUSED = {
    r"line 4 \(standards > 'line'\): unknown key 'lenght'; did you mean 'length'": KIT.replace(
        "length: 1", "lenght: 1"
    ),
    "line 6: unknown key 'permittivity'; did you mean 'permittivity_estimate'": KIT
    + "permittivity: 6",
    "line 1: unknown key 'Name'; did you mean 'name'": KIT.replace("name: small", "Name: small"),
    "line 6: unknown key 'zzz'; the keys here are": KIT + "zzz:\n",
    "line 6: the key 'name' is repeated; it is also on line 1": KIT + "name: other\n",
    "line 3 .*quote it": KIT.replace("420 um", "0, 42 mm"),
    "line 3 .*ambiguous": KIT.replace("420 um", "1,000 um"),
    "line 3 .*cannot be read": KIT.replace("420 um", "1,000,000 nm"),
    "line 3 .*a colon and a space": KIT.replace("length: 420", "length:420"),
    "line 4 .*'type' is missing": KIT.replace("type: line, ", ""),
    "line 2 .*a list is needed": "name: a\nstandards: thru\n",
    "line 1: keys with values are needed": "just a sentence\n",
    "line 3: .*not tabs": KIT.replace("  - ", "\t- "),
    "line 4: .*starts on line 3": KIT.replace("um}", "um"),
    "line 6: .*single quotes": KIT + 'switch_terms: "C:\\data\\switch.s2p"\n',
    r"line 6: .*starts with \* in quotes": KIT + "switch_terms: *.s2p\n",
    "line 6: there is a control character": KIT + "method: \x07\n",
    "line 6: a second document": KIT + "---\n" + KIT,
    "line 1: the tag .* is refused": "name: !!python/object/apply:os.getcwd []\n",
    "line 1: a key must be text": "[a]: b\n",
    "line 1: .*names no anchor": "standards: &a [*a]\n",
    "line 1 .*format_version 2 is newer": "format_version: 2\nnew_key: 1\n" + KIT,
    "the file is empty": "# nothing\n",
    "limit is 1 MB": KIT + "#" * 1_000_000,
    "line 1: nesting is deeper": "a: " + "[" * 500,
    "line 20: nesting is deeper": CHAIN,
    "aliases expanded": BOMB,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_the_line_and_the_cause(load, cause):
    with pytest.raises(InputError, match=rf"kit\.yaml.*{cause}"):
        load(REFUSED[cause])


def test_every_fault_is_told_at_once(load):
    with pytest.raises(InputError) as error:
        load(KIT.replace("420 um", "420").replace("kind: short", "kind: load"))
    first, second = str(error.value).split("\n")
    assert "line 3" in first
    assert "line 5" in second
