"""The report in a real browser, where one is installed."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

from tests.report.pages import HOSTILE_NAMES, solved
from tests.wafer import changed
from vnacal import load_kit
from vnacal.report import write_report

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium")

WATCH = """<script>
const problems = [];
addEventListener("error", (event) => problems.push(event.message));
addEventListener("securitypolicyviolation", (event) => problems.push(event.blockedURI));
console.error = console.warn = (...words) => problems.push(words.join(" "));
</script>"""
USE = """<script>
const plots = [...document.querySelectorAll(".plot")];
const drawn = () => plots.filter((plot) => plot.querySelector(".scatterlayer .trace")).length;
const seen = { plots: plots.length, atFirst: drawn() };
document.querySelector('button[value="log"]').click();
dispatchEvent(new Event("beforeprint"));
seen.inPrint = drawn();
const curves = plots.filter((plot) => !plot.closest(".smith"));
seen.smith = plots.length - curves.length;
seen.axes = [...new Set(curves.map((plot) => plot.layout.xaxis.type))];
const residuals = plots.find((plot) => plot.layout.meta === "residuals");
Plotly.Fx.hover(residuals, { xval: 1 }, "xy");
seen.hover = residuals.querySelector(".hoverlayer").textContent;
seen.links = residuals.querySelectorAll("svg a").length;
seen.curves = [residuals.data.length];
residuals.querySelector('[data-title="Autoscale"]').click();
residuals.parentNode.querySelector(".legend button").click();
seen.curves.push(residuals.data.length);
seen.keptScale = residuals.layout.yaxis.autorange;
seen.tools = [...residuals.querySelectorAll(".modebar-btn")].map((each) => each.dataset.title);
setTimeout(() => {
  Object.assign(seen, { problems, title: document.title });
  document.body.textContent = `seen:${JSON.stringify(seen)}`;
}, 200);
</script>"""


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    thru, *rest = load_kit("silicon").without("resistor", "capacitor").standards
    names = dict(enumerate(HOSTILE_NAMES))
    renamed = [
        dict(each) | {"name": names.get(place, each.name), "file": f"{place}.s2p"}
        for place, each in enumerate(rest)
    ]
    write_report(solved(changed("silicon", standards=[thru, *renamed]), trials=4), folder)
    page = folder / "report.html"
    text = page.read_text(encoding="utf-8").replace("<style>", WATCH + "<style>", 1)
    page.write_text(text + USE, encoding="utf-8")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [
        BROWSER, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
        "--disable-background-networking", "--disable-component-update", "--disable-sync",
        *["--no-sandbox"] * as_root, f"--user-data-dir={folder / 'profile'}",
        "--virtual-time-budget=2000", "--dump-dom", page.as_uri(),
    ]  # fmt: skip
    dom = subprocess.run(command, capture_output=True, check=True, timeout=180).stdout.decode()
    return json.loads(html.unescape(re.search(r"<body[^>]*>seen:(.*)</body>", dom, re.S)[1]))


def test_plots_wait_until_seen_and_are_all_drawn_for_printing(seen):
    assert seen["problems"] == []
    assert seen["atFirst"] < seen["inPrint"] == seen["plots"]


def test_the_switch_and_the_legend_work(seen):
    assert seen["axes"] == ["log"] and seen["smith"] == 2
    assert seen["curves"] == [8, 7] and seen["keptScale"]


def test_names_stay_text_inside_a_plot(seen):
    assert seen["title"] == "Calibration report: silicon" and seen["links"] == 0
    for name in HOSTILE_NAMES:
        assert name in seen["hover"]


def test_no_tool_sends_the_data_away(seen):
    assert [tool.split()[0] for tool in seen["tools"]] == [
        "Zoom",
        "Pan",
        "Autoscale",
        "Reset",
        "Save",
    ]
