import json

from vnacal.files.bench import Bench, load_bench
from vnacal.files.kit import Kit, load_kit
from vnacal.files.schemas import init_configs, json_schema
from vnacal.files.shipped import CONFIGS
from vnacal.files.text import read_text


def test_quantities_are_text_with_units():
    schema = json_schema(Kit)
    placement = schema["$defs"]["Tolerances"]["properties"]["placement"]
    assert placement == {"anyOf": [{"type": "string"}, {"const": 0}], "default": "1 um"}
    assert schema["additionalProperties"] is False
    assert schema["$defs"]["Standard"]["required"] == ["name", "type"]
    sweep = json_schema(Bench)["$defs"]["SweepConfig"]["properties"]
    assert sweep["stop"]["default"] == "110 GHz"
    assert sweep["spacing"]["enum"] == ["log", "linear"]
    assert (sweep["points"]["minimum"], sweep["points"]["maximum"]) == (2, 200_001)


def test_init_copies_every_shipped_config_with_a_link_to_its_schema(tmp_path):
    written = init_configs(tmp_path)
    assert set(written) == {path for path in tmp_path.rglob("*") if path.is_file()}
    for shipped in CONFIGS.glob("*/*.yaml"):
        copy = tmp_path / shipped.relative_to(CONFIGS)
        link, rest = read_text(copy).split("\n", 1)
        assert rest == read_text(shipped)
        schema = copy.parent / link.removeprefix("# yaml-language-server: $schema=")
        assert "format_version" in json.loads(read_text(schema))["properties"]
    assert load_kit(tmp_path / "kits" / "silicon.yaml") == load_kit("silicon")
    assert load_bench(tmp_path / "benches" / "simulated.yaml") == load_bench("simulated")


def test_init_never_overwrites(tmp_path):
    edited, deleted, *_ = init_configs(tmp_path)
    edited.write_bytes(b"mine")
    deleted.unlink()
    assert init_configs(tmp_path) == [deleted]
    assert edited.read_bytes() == b"mine"
