import os

import numpy as np
import pytest

from tests.benchmarks.coverage import coverage, share_held, stated_over_error
from tests.wafer import BENCH_NOISE, changed, log_grid, measure
from vnacal.calibrations import reduced_kit
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.solution.uncertainty import BIAS
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections

EXACT = {"placement": 0, "length": 0, "contact": 0, "dc_resistance": 0}


def test_the_95_percent_intervals_hold_the_truth_about_that_often():
    found = coverage(40, 0, log_grid(48), ["closed-form", "causal", "three-standards"])
    for name, (error, deviation) in found.items():
        for part in (np.real, np.imag):
            assert share_held(part(error), part(deviation)) > 0.87, name
            assert stated_over_error(part(error), part(deviation)) < 2, name


@pytest.mark.parametrize("repeats", [1, 4])
def test_the_noise_is_estimated_from_residuals_or_from_repeats(repeats):
    imperfections = Imperfections(noise=2e-4, placement_m=2e-6, contact_ohm=0.02)
    taken = measure("silicon", imperfections=imperfections, repeats=repeats)
    uncertainty = solve_raw(taken.kit, taken.raw).solution.uncertainty
    injected = 2e-4 * (1 + 3 * (taken.frequency_hz / 110e9) ** 2)
    assert uncertainty.noise_source == ("residuals" if repeats == 1 else "repeated sweeps")
    assert np.median(uncertainty.noise[:, 1, 0] / injected) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("source", "tolerance", "imperfection", "size"),
    [
        ("probe placement", "placement", "placement_m", 2e-6),
        ("contact resistance", "contact", "contact_ohm", 0.03),
        ("line lengths", "length", "length_m", 3e-6),
        ("Rdc", "dc_resistance", "dc_resistance_ohm", 0.2),
    ],
)
def test_each_source_predicts_the_scatter_that_it_causes(source, tolerance, imperfection, size):
    kit, grid = changed("quartz", tolerances=EXACT | {tolerance: size}), log_grid(32)
    nominal = solve_raw(kit, measure(kit, grid).raw, Options(trials=1500))
    benches = [measure(kit, grid, Imperfections(**{imperfection: size}), seed=n) for n in range(40)]
    results = [solve_raw(kit, taken.raw, Options(trials=2)) for taken in benches]
    errors = [result.line_impedance / nominal.line_impedance - 1 for result in results]
    budget = nominal.solution.uncertainty.budget
    scatter = np.sqrt(np.mean(np.abs(errors) ** 2))
    assert np.sqrt(np.mean(budget[source].impedance ** 2)) == pytest.approx(scatter, rel=0.3)
    assert all(
        each.impedance.max() < scatter / 100
        for name, each in budget.items()
        if name not in (source, BIAS)
    )


def test_the_quick_estimate_agrees_with_many_trials():
    taken = measure("silicon", log_grid(300), BENCH_NOISE)
    quick, full = (solve_raw(taken.kit, taken.raw, Options(trials=n)) for n in (0, 400))
    assert quick.series_inductance_std_h / full.series_inductance_std_h == pytest.approx(
        1, abs=0.25
    )
    assert np.median(abs(quick.line_impedance_std / full.line_impedance_std)) == pytest.approx(
        1, abs=0.25
    )
    raw = taken.device()[0]
    ratio = abs(device_uncertainty(quick, raw) / device_uncertainty(full, raw))
    assert np.percentile(ratio, [5, 95]) == pytest.approx(1, abs=0.25)


def test_the_figures_follow_from_the_seed_alone(monkeypatch):
    taken, steps = measure("silicon", imperfections=BENCH_NOISE), []

    def deviation(seed, cores):
        monkeypatch.setattr(os, "cpu_count", lambda: cores)
        options = Options(trials=150, seed=seed, progress=lambda *step: steps.append(step))
        return solve_raw(taken.kit, taken.raw, options).series_inductance_std_h

    assert deviation(1, cores=1) == deviation(1, cores=4) != deviation(2, cores=4)
    assert 0 < steps[0][0] < steps[-1][0] == steps[-1][1]


def test_a_model_carries_its_uncertainty_into_three_standards():
    grid = log_grid(32)
    later = measure(reduced_kit(changed("quartz", tolerances=EXACT)), grid)

    def deviation(dc_resistance):
        kit = changed("quartz", tolerances=EXACT | {"dc_resistance": dc_resistance})
        model = solve_raw(kit, measure(kit, grid).raw, Options(trials=400))
        result = solve_raw(later.kit, later.raw, Options(model=model, trials=400))
        raw = later.device()[0]
        return abs(device_uncertainty(result, raw)), abs(device_uncertainty(model, raw))

    carried, original = deviation(0.5)
    np.testing.assert_allclose(carried, original, rtol=0.2)
    assert deviation(0)[0].max() < carried.max() / 5  # the method's bias is all that is left
