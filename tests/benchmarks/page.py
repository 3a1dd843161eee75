"""How soon the page shows a sweep and its verdict, and how it answers at 20001 points.

python -m tests.benchmarks.page

The server is a process of its own, as users run it. The simulator and Chromium share its cores.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import vnacal
from tests.bench.helpers import BENCH_NOISE, bench_of, start_lab
from tests.ui.browser import Tab, chromium
from vnacal.files.bench import bench_to_yaml

# A frame is on screen once the one after it begins.
WATCH = """() => {
  window.shown = [];
  window.longest = 0;
  new MutationObserver(() => {
    const said = document.getElementById("notices").textContent;
    const note = () => shown.push([said, Date.now() / 1000]);
    if (said.includes("is saved")) requestAnimationFrame(() => requestAnimationFrame(note));
  }).observe(document.getElementById("notices"), { childList: true });
  new MutationObserver(() => {
    requestAnimationFrame(() => requestAnimationFrame(() => (window.traced = Date.now() / 1000)));
  }).observe(document.getElementById("traced"), { childList: true });
  new PerformanceObserver((tasks) => {
    longest = Math.max(longest, ...tasks.getEntries().map((task) => task.duration));
  }).observe({ entryTypes: ["longtask"] });
}"""


def guided_run(browser, points, lifted=None):
    """In seconds: from each sweep to its verdict, the longest pause, and to the last trace."""
    kit, ends, delays = vnacal.load_kit("silicon"), [], []
    with tempfile.TemporaryDirectory() as folder, start_lab(kit, **BENCH_NOISE) as lab:
        sweep = lab.source.sweep
        lab.source.sweep = lambda *given: (sweep(*given), ends.append(time.time()))[0]
        bench = bench_to_yaml(bench_of(lab, sweep={"points": points}))
        Path(folder, "bench.yaml").write_text(bench, encoding="utf-8")
        command = [sys.executable, "-m", "vnacal", "ui", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
            try:
                tab = Tab(browser, server.stdout.readline().strip())
                tab.start("shipped:silicon", "bench.yaml")
                tab.page.evaluate(WATCH)
                tab.press("DC bias")
                for name in (
                    "thru",
                    "short",
                    "capacitor",
                    "resistor",
                    *(e.name for e in kit.lines),
                ):
                    lab.land(name, "lifted" if name == lifted else None)
                    tab.press(name)
                    time.sleep(1)  # so that watching the page does not slow it
                    when = f"shown.find(([said]) => said.includes(`'{name}' is saved`))?.[1]"
                    while not (shown := tab.page.evaluate(when)):
                        time.sleep(0.2)
                    delays.append(shown - ends[-1])
                    if name == lifted:
                        break
                pause, traced = tab.page.evaluate("[longest / 1000, traced]")
                return np.array(delays), pause, traced - ends[-1]
            finally:
                server.terminate()


def main():
    with chromium() as browser:
        for points in (512, 20001):
            delays, pause, _ = guided_run(browser, points)
            print(
                f"{points} points: on screen after {np.median(delays) * 1e3:.0f} ms (median), "
                f"at most {delays.max() * 1e3:.0f} ms; the page pauses at most {pause * 1e3:.0f} ms"
            )
            print("  by standard:", *(f"{each * 1e3:.0f}" for each in delays))
        delays, _, traced = guided_run(browser, 512, lifted="line3")
        print(f"A lifted probe: its trace after {traced * 1e3:.0f} ms, its verdict after", end=" ")
        print(f"{delays[-1] * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
