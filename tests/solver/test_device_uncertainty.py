from dataclasses import replace

import numpy as np
import pytest

from tests.wafer import BENCH_NOISE, changed, log_grid, measure, with_standard
from vnacal.calibrations import reduced_kit
from vnacal.files.kit import load_kit
from vnacal.files.sdatcv import write_sdatcv
from vnacal.files.sweep import Sweep
from vnacal.results.device_uncertainty import device_covariance, device_uncertainty
from vnacal.results.summary import headline
from vnacal.solution.uncertainty import plus_minus
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections

EXACT = {"placement": 0, "length": 0, "contact": 0, "dc_resistance": 0}


def test_the_covariance_is_that_of_repeated_calibrations():
    kit, grid = (
        changed("quartz", tolerances=EXACT | {"placement": 2e-6}),
        np.linspace(2e10, 1e11, 5),
    )
    kit, errors = kit.without("resistor", "capacitor"), []
    for seed in range(120):
        taken = measure(kit, grid, Imperfections(placement_m=2e-6), seed=seed)
        result, (raw, _) = solve_raw(kit, taken.raw, Options(trials=2)), taken.device()
        errors.append(result.calibration().correct(raw).reshape(-1, 4).view(float))
    stated = device_covariance(solve_raw(kit, taken.raw, Options(trials=2000)), raw)[-1]
    seen = np.cov(np.array(errors)[:, -1].T)
    assert np.linalg.norm(seen - stated) < 0.3 * np.linalg.norm(stated)


@pytest.mark.parametrize("from_model", [False, True])
def test_a_result_that_kept_no_covariance_still_gives_an_uncertainty(from_model):
    taken = measure("silicon", log_grid(40), BENCH_NOISE)
    result = solve_raw(taken.kit, taken.raw, Options(trials=300))
    if from_model:
        later = taken.again(reduced_kit(taken.kit))
        result = solve_raw(taken.kit, later.raw, Options(model=result, trials=300))
    bare = replace(result.solution.uncertainty, box_covariance={})
    old, raw = (
        replace(result, solution=replace(result.solution, uncertainty=bare)),
        taken.device()[0],
    )
    ratio = abs(device_uncertainty(old, raw) / device_uncertainty(result, raw))
    assert np.median(ratio) == pytest.approx(1, abs=0.2)


def test_comparison_carries_the_uncertainty_of_the_reference_wafer():
    grid = log_grid(32)

    def deviation(rdc_tolerance):
        kit = changed("quartz", tolerances={"dc_resistance": rdc_tolerance})
        reference = solve_raw(kit, measure(kit, grid).raw, Options(trials=300))
        taken, options = measure("silicon", grid), Options("comparison", reference=reference)
        found = solve_raw(taken.kit, taken.raw, replace(options, trials=300))
        return [np.median(each.line_impedance_std.real[16:]) for each in (found, reference)]

    (found, reference), (small, _) = deviation(2.0), deviation(0.05)
    assert found == pytest.approx(reference, rel=0.3) and small < found / 5


def test_the_bias_of_comparison_grows_with_what_a_landing_may_hide():
    grid = log_grid(32)
    options = Options(
        "comparison", reference=solve_raw(load_kit("quartz"), measure("quartz", grid).raw)
    )

    def bias(placement_m):
        kit = changed("silicon", tolerances={"placement": placement_m})
        found = solve_raw(kit, measure(kit, grid).raw, options)
        return np.linalg.norm(found.solution.extractions["comparison"].bias.impedance[:, -1])

    assert bias(15e-6) > 3 * bias(1e-6)


def test_the_budget_is_that_of_the_default_calibration():
    taken = measure(with_standard("silicon", "short", offset=300e-6), log_grid(96), BENCH_NOISE)
    result = solve_raw(taken.kit, taken.raw, Options(trials=64))
    assert result.calibrations[0] == "mtrl"
    uncertainty = result.solution.uncertainty
    budget = np.linalg.norm([each.calibration for each in uncertainty.budget.values()], axis=0)
    other = np.sqrt(np.trace(uncertainty.box_covariance["series-resistor"], axis1=1, axis2=2))
    assert budget.max() < other.max() / 2  # which peaks where the short has turned into an open


def test_a_narrow_band_of_a_long_sweep_gives_ls_an_uncertainty():
    kit = changed("silicon", inductance_band={"start": 100.05e9, "stop": 100.2e9})
    taken = measure(kit, np.linspace(1e9, 110e9, 2001), BENCH_NOISE)
    result = solve_raw(kit, taken.raw)
    assert result.series_inductance_std_h > 0.3e-12
    assert "± 0.00 " not in str(headline(result))


def test_a_small_deviation_is_never_shown_as_zero():
    assert plus_minus(50.123456, 0.31) == "50.12 ± 0.31"
    assert plus_minus(50.123456, 0.0031) == "50.1235 ± 0.0031"
    assert plus_minus(50.123456, 0) == "50.12"


@pytest.mark.parametrize("ports", [1, 2])
def test_sdatcv_holds_the_values_and_their_covariance(tmp_path, ports):
    rng, size = np.random.default_rng(0), 2 * ports**2
    s, roots = (
        rng.normal(size=(3, ports, 2 * ports)).view(complex),
        rng.normal(size=(3, size, size)),
    )
    covariance = 1e-6 * roots @ roots.mT
    write_sdatcv(tmp_path / "a.sdatcv", Sweep(np.array([1e9, 2e9, 3e9]), s), covariance)
    lines = (tmp_path / "a.sdatcv").read_text(encoding="utf-8").splitlines()
    table = dict(zip(lines[5].split("\t"), np.loadtxt(lines[6:]).T, strict=True))
    assert lines[0] == "SDATCV"
    np.testing.assert_allclose(table[f"S[{ports},1]im"], s[:, -1, 0].imag)
    np.testing.assert_allclose(table["CV[1,2]"], covariance[:, 0, 1])
    if ports == 2:  # the file goes column by column
        np.testing.assert_allclose(table["CV[3,8]"], covariance[:, 4, 7])
