"""The manual's examples run, its files load, and its links lead somewhere."""

import re
from pathlib import Path

import pytest
import typer.main
import yaml

import vnacal
from vnacal.cli.app import app
from vnacal.files.schemas import MODEL_BY_FOLDER
from vnacal.files.yaml_reader import load_model

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)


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
