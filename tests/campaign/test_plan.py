import pytest

import vnacal
from vnacal.errors import InputError
from vnacal.files.shipped import shipped_configs

LIVE = "kit: silicon\nbench: simulated\nrepeats: 2\n"


def load(tmp_path, text):
    (tmp_path / "plan.yaml").write_text(text, encoding="utf-8")
    return vnacal.load_plan(tmp_path / "plan.yaml")


def test_values_are_read_as_people_type_them(tmp_path):
    plan = load(
        tmp_path,
        LIVE + "interval: 1,5 H\ncalibration: Three Standard\npush: yes\n"
        "devices: [{name: 1, position: {x: 420um, y: 0}}]\n"
        "conditions: [{name: no, repeats: 3}, {name: hot, settle: 90s, settings: {t: 85}}]",
    )
    assert (plan.interval, plan.calibration, plan.push) == (5400, "three-standard", True)
    assert (plan.devices[0].name, plan.devices[0].position.x) == ("1", 420e-6)
    assert [each.name for each in plan.schedule] == ["no"] * 3 + ["hot"] * 2
    assert (plan.conditions[1].settle, plan.conditions[1].settings) == (90, {"t": "85"})


def test_paths_count_from_the_plan_and_a_file_there_hides_a_shipped_name(tmp_path):
    (tmp_path / "quartz").touch()
    plan = load(tmp_path, "kit: quartz\nfolders: [runs\\a, {path: ../b}]\nreference: r")
    assert (plan.kit, plan.reference) == (str(tmp_path / "quartz"), str(tmp_path / "r"))
    assert plan.folders[0] == str(tmp_path / "runs" / "a")
    assert plan.folders[1].path == str(tmp_path.parent / "b")
    inline = load(tmp_path, "kit: silicon\nrepeats: 1\nbench: {simulation: {replay: old}}")
    assert inline.bench.simulation.replay == str(tmp_path / "old")
    assert inline.kit == str(shipped_configs("kits")["silicon"])


@pytest.mark.parametrize("name", shipped_configs("campaigns"))
def test_a_copied_plan_uses_the_copied_kit(tmp_path, name):
    vnacal.init_configs(tmp_path)
    copied, shipped = (
        vnacal.load_plan(each) for each in (tmp_path / f"campaigns/{name}.yaml", name)
    )
    assert copied.kit == str(tmp_path / "kits" / "silicon.yaml")
    assert vnacal.load_kit(copied.kit) == vnacal.load_kit(shipped.kit)
    assert vnacal.load_bench(copied.bench).simulation is not None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIVE + "intervall: 1 h", "line 4.*did you mean 'interval'"),
        (LIVE + "interval: 10", "line 4.*needs its unit"),
        (LIVE + "interval: -1 s", "outside the range"),
        (LIVE + "model: monday", "line 4.*only `calibration: three-standard`"),
        (LIVE + "folders: [a]", "line 4.*exactly one of"),
        (LIVE + "devices: [{name: a}, {name: A}]", "two devices are named 'A'"),
        (LIVE + "conditions: [{name: a}, {name: a}]", "two conditions"),
        (LIVE + "devices: [{name: a, file: a.s2p}]", "measured earlier"),
        (LIVE + "conditions: [{name: a, repeats: 9999}, {name: b}]", "the limit is 10000"),
        (LIVE + "callback: os.system", "unknown key 'callback'"),
        (LIVE + "format_version: 2", "newer"),
        ("kit: silicon\nbench: simulated", "'repeats' is missing"),
        ("kit: silicon\nrepeats: 2\nbench: {swep: {}}", "line 3.*did you mean 'sweep'"),
        ("kit: silicon", "exactly one of"),
        ("kit: silicon\nfolders: [a]\npush: true", "line 3.*measures on a bench"),
        ("kit: silicon\nfolders:\n- {path: a, time: 0}\n- b", "line 4.*every folder a time"),
        ("kit: silicon\nfolders: [{path: a*, time: 1 h}]", "cannot share one time"),
        ("kit: silicon\ninterval: 1 h\nfolders: [{path: a, time: 1 h}]", "not both"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)
