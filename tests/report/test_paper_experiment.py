"""examples/paper_experiment.py, run as a user runs it."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.report.pages import Written, read_csv

SCRIPT = Path(__file__).parents[2] / "examples" / "paper_experiment.py"


def test_the_example_draws_the_papers_figures_from_two_simulated_sets(tmp_path):
    subprocess.run([sys.executable, SCRIPT], cwd=tmp_path, check=True)
    out = tmp_path / "paper-experiment"
    text = Written(out / "figures.html").text
    assert text.index("Simulated data.") < text.index("Fig. 6a")
    for figure, panels in {6: "abcdefgh", 7: "abcd", 10: "abc"}.items():
        assert all(f"(Fig. {figure}{panel})" in text for panel in panels)
    assert "(Table II)" in text and "(Table III)" in text

    # Two sets with their own landings differ, and one analyzer keeps them close.
    repeat = read_csv(out / "figures-curves" / "non_reproducibility.csv")
    assert 1e-4 < np.median(repeat["closed-form [1]"]) < 1e-2
    assert max(read_csv(out / "figures-curves" / "trans_wafer_yz.csv")["worse port [1]"]) < 0.01

    report = Written(out / "set1" / "silicon" / "result" / "report.html").text
    for fact in ("Simulated data.", "N5227B", "IF bandwidth 100 Hz", "-15 dBm", "kit quartz"):
        assert fact in report
