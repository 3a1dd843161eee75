"""The experiment of Liu et al. (IEEE Trans. MTT 64(12), 2016), on vnacal's simulator.

    python examples/paper_experiment.py [FOLDER]

A silicon and a quartz wafer are measured on one analyzer, twice over, with bench noise. The
figures show how the methods behave on our simulated wafers; they are not the paper's data.
"""

import sys
from pathlib import Path

import vnacal


def bench(seed: int) -> vnacal.Bench:
    """The same analyzer each time, with new noise and new landings for each seed."""
    shipped = vnacal.load_bench("simulated")
    simulation = shipped.simulation.model_copy(update={"seed": seed})
    return shipped.model_copy(update={"simulation": simulation})


def measure_set(folder: Path, seed: int) -> vnacal.Result:
    """Quartz is lossless, and serves as the reference of the paper's benchmark on silicon."""
    unattended = {"yes": True, "push": False}
    quartz = vnacal.run("quartz", bench(seed), folder / "quartz", **unattended)
    silicon = vnacal.run(
        "silicon", bench(seed + 1), folder / "silicon", reference=quartz.result, **unattended
    )
    return silicon.result


if __name__ == "__main__":
    out = Path(sys.argv[1] if len(sys.argv) > 1 else "paper-experiment")
    try:
        first, second = measure_set(out / "set1", seed=1), measure_set(out / "set2", seed=3)
        vnacal.write_paper_figures(first, second, out / "figures.html")
    except vnacal.VnacalError as error:
        sys.exit(str(error))
    print(f"Simulated figures: {out / 'figures.html'}")
