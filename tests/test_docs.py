"""The manual's examples run, its files load, and its links lead somewhere."""

import re
from pathlib import Path

import numpy as np
import pytest
import skrf
import typer.main
import yaml
from typer.testing import CliRunner

import vnacal
from vnacal.cli.app import app
from vnacal.files.schemas import MODEL_BY_FOLDER
from vnacal.files.touchstone import read_touchstone
from vnacal.files.yaml_reader import load_model

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXISTING_FILES = ROOT / "docs" / "existing-files.md"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


def run_examples(page):
    names = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize(
    "page", [each for each in pages_with("python") if each.id != EXISTING_FILES.name]
)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page)


def test_the_de_embedding_example_gives_the_bare_transistor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    calibration = vnacal.run("silicon", "simulated", ".", yes=True, push=False).result.calibration()
    frequency = skrf.Frequency.from_f(calibration.frequency_hz, unit="Hz")
    jw = 1j * frequency.w[:, None, None]
    pads = jw * np.array([[25e-15, -2e-15], [-2e-15, 30e-15]])
    leads = np.array([[1.5, 0.3], [0.3, 2.0]]) + jw * np.array([[20e-12, 5e-12], [5e-12, 25e-12]])
    bare = np.array([[1e-4, 0], [0.04, 2e-3]]) + jw * np.array([[6e-14, -1e-14], [-1e-14, 3e-14]])
    Path("raw").mkdir()
    for name, admittance in {
        "open_dummy": pads,
        "short_dummy": pads + np.linalg.inv(leads),
        "transistor": pads + np.linalg.inv(leads + np.linalg.inv(bare)),
    }.items():
        network = skrf.Network(frequency=frequency, s=skrf.network.y2s(admittance), z0=50)
        calibration.to_skrf().embed(network).write_touchstone(f"raw/{name}")
    run_examples(EXISTING_FILES)
    found = read_touchstone(Path("transistor_without_pads.s2p")).s
    np.testing.assert_allclose(found, skrf.network.y2s(bare), atol=1e-6)


@pytest.mark.parametrize("name", ["commercial-substrate", "series-resistor", "existing-files"])
def test_the_commands_of_each_path_work_as_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, commands = ROOT / "docs" / f"{name}.md", typer.main.get_command(app).commands
    for text in blocks(page, "yaml"):
        Path("kit.yaml").write_text(text, encoding="utf-8")
    for line in "".join(blocks(page, "text")).splitlines():
        _, *arguments = line.split()
        asks = any("--yes" in each.opts for each in commands[arguments[0]].params)
        done = CliRunner().invoke(app, arguments + ["--yes"] * asks)
        assert done.exit_code == 0, f"{line}: {done.output}"
        assert "Warning" not in done.output, line
    named = re.findall(r"`([\w/.]+\.(?:html|yaml)|\w+/[\w/.]+)`", page.read_text(encoding="utf-8"))
    assert [path for path in named if not Path(path).exists()] == []


@pytest.mark.parametrize("page", pages_with("yaml"))
def test_yaml_examples_load(page, tmp_path):
    path = tmp_path / "example.yaml"
    for text in blocks(page, "yaml"):
        path.write_text(text, encoding="utf-8")
        keys = yaml.safe_load(text).keys()
        model = max(MODEL_BY_FOLDER.values(), key=lambda each: len(keys & each.model_fields.keys()))
        assert load_model(path, model).format_version == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_and_their_options_exist(page):
    commands = typer.main.get_command(app).commands
    quoted = re.findall(r"`(vnacal [^`\n]*)`", page.read_text(encoding="utf-8"))
    lines = "\n".join([*blocks(page, "text"), *quoted])
    for name, rest in re.findall(r"^vnacal +([a-z]+)([^#\n]*)", lines, re.M):
        known = {option for parameter in commands[name].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= known | {"--help"}, f"vnacal {name}{rest}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{file}#{anchor}"


def test_the_manual_names_every_public_function_and_the_readme_every_page():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [name for name in vnacal.__all__ if name not in manual and name != "__version__"] == []
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
