"""Results to report on, and ways to read a written page."""

import csv
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

HOSTILE_NAMES = (
    "</script><script>document.title='run'</script>",
    "<b>bold</b><a href='x.html'>link</a>",
    '"quoted" &amp; %{y} $x$ <!--',
    "=1+1",
)


def solved(kit="silicon", points=64, *, seed=0, mistakes=None, record=None, **options):
    measured = measure(kit, log_grid(points), BENCH_NOISE, seed=seed, mistakes=mistakes)
    raw = replace(measured.raw, record=record or {})
    return solve_raw(measured.kit, raw, Options(**options))


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        header, *rows = csv.reader(stream)
    return {name: [float(row[place]) for row in rows] for place, name in enumerate(header)}


class Written(HTMLParser):
    """A page as a parser sees it: its text, its tags, and its plots by name."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self._texts = [], [], []
        self.html = path.read_text(encoding="utf-8")
        markup, scripts = self.html.split('<script type="application/json" id="plots">', 1)
        self.feed(re.sub(r"<style>.*?</style>", "", markup, count=1, flags=re.S))
        self.text = " ".join(" ".join(self._texts).split())
        data = json.loads(scripts[: scripts.index("</script>")])
        self.sweeps = data["sweeps"]
        self.panels = {panel["name"]: panel for panel in data["panels"]}

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data):
        self._texts.append(data)

    def styles(self, panel):
        return {curve["name"]: curve["style"] for curve in self.panels[panel]["curves"]}
