from dataclasses import replace

import numpy as np
import pytest

from tests.benchmarks.extractions import DISPERSIONS, impedance_errors, substrate_with
from tests.checks.cases import keeping
from tests.maths.synthetic import network, noise
from tests.wafer import BENCH_NOISE, changed, log_grid, measure, with_standard
from vnacal import InputError, load_kit
from vnacal.maths.networks import add_lines, renormalise
from vnacal.results.summary import summarise
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections


def solved(taken, kit=None, **options):
    return solve_raw(kit or taken.kit, taken.raw, Options(**options))


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def quartz():
    return measure("quartz")


@pytest.fixture(scope="module")
def silicon():
    return measure("silicon")


def test_every_calibration_of_a_lossless_wafer_is_exact(quartz):
    result = solved(quartz)
    assert result.passed
    assert result.method == "closed-form"
    assert result.methods == ("closed-form", "multifrequency", "causal", "lossless")
    for method in result.methods:
        for kind in ("series-resistor", "mtrl"):
            assert quartz.device_error(result.calibration(kind, method)).max() < 1e-7


def test_the_twelve_terms_are_the_analyzers_own(silicon):
    terms = solved(silicon, method="causal").calibration().twelve_terms()
    for name, truth in silicon.setup.true_error_terms(silicon.frequency_hz).items():
        np.testing.assert_allclose(terms[name], truth, atol=1e-6, err_msg=name)


def test_networks_and_scikit_rfs_calibration_correct_alike(silicon):
    calibration = solved(silicon, method="causal").calibration()
    raw, truth = silicon.device()
    raw = network(silicon.frequency_hz, raw)
    np.testing.assert_allclose(calibration.apply(raw).s, truth, atol=1e-6)
    np.testing.assert_allclose(calibration.to_skrf().apply_cal(raw).s, truth, atol=1e-6)
    with pytest.raises(InputError, match="another frequency grid"):
        calibration.apply(raw[1:])


@pytest.mark.parametrize("name", list(DISPERSIONS)[1:])
def test_causal_removes_the_bias_on_dispersions_outside_its_basis(name):
    clean = impedance_errors(DISPERSIONS[name], None, 1)
    assert clean["causal"] < clean["closed-form"] / 10
    assert impedance_errors(DISPERSIONS[name], BENCH_NOISE, 8)["causal"] < 0.004


@pytest.mark.parametrize("corner_hz", [None, 50e9])
def test_causal_tells_radiation_outside_its_basis_from_the_resistors_inductance(corner_hz):
    wafer = {"radiation": 0.01, "film_corner_hz": corner_hz}
    assert impedance_errors(DISPERSIONS["Cole-Cole"], None, 1, **wafer)["causal"] < 0.001
    assert impedance_errors(DISPERSIONS["Cole-Cole"], BENCH_NOISE, 8, **wafer)["causal"] < 0.0025


def test_causal_warns_only_where_its_assumption_fails():
    def resonant(f):
        return DISPERSIONS["power law"](f) + 0.01 / (1 - (f / 60e9) ** 2 + 0.4j * f / 60e9)

    healthy = measure("silicon", imperfections=BENCH_NOISE)
    assert not warned(solved(healthy, method="causal"), "does not fit")
    odd = measure("silicon", imperfections=BENCH_NOISE, substrate=substrate_with(resonant))
    assert warned(solved(odd, method="causal"), "assumption does not fit")


def test_lossless_is_the_default_with_no_capacitor_and_warns_on_silicon(quartz, silicon):
    result = solved(quartz, quartz.kit.without("capacitor"))
    assert result.method == "lossless"
    assert quartz.device_error(result.calibration("mtrl")).max() < 1e-5
    assert quartz.device_error(result.calibration()).max() < 1e-3
    assert not warned(result, "does not fit")
    assert warned(solved(silicon, silicon.kit.without("capacitor")), "lossless method does not fit")


def test_offsets_of_resistor_capacitor_and_short_are_removed():
    kit = with_standard("quartz", "short", offset=80e-6)
    kit = with_standard(with_standard(kit, "resistor", offset=150e-6), "capacitor", offset=40e-6)
    taken = measure(kit)
    result = solved(taken)
    assert result.series_inductance_h == pytest.approx(12e-12, rel=1e-6, abs=0)
    assert taken.device_error(result.calibration()).max() < 1e-7
    for name in ("resistor", "capacitor", "short", "line2"):
        truth = taken.setup.wafer.true_s(name, taken.frequency_hz)
        np.testing.assert_allclose(result.solution.standard_model(name), truth, atol=1e-7)


def test_a_kit_whose_only_reflect_is_an_open_gives_mtrl_at_50_ohm():
    taken = measure(with_standard("quartz", "short", kind="open"))
    result = solved(taken)
    assert result.passed
    assert result.calibrations == ("mtrl",)
    assert warned(result, "needs a short")
    assert taken.device_error(result.calibration()).max() < 1e-7
    with pytest.raises(InputError, match="needs a short"):
        result.calibration("series-resistor")


def test_lines_alone_are_referenced_to_their_own_impedance_and_say_so(quartz):
    result = solved(quartz, quartz.kit.without("resistor", "capacitor"))
    calibration, (raw, truth) = result.calibration(), quartz.device()
    assert result.line_impedance is None and result.series_inductance_h is None
    assert "line's own" in calibration.reference_impedance
    impedance = quartz.setup.wafer.impedance(quartz.frequency_hz)
    np.testing.assert_allclose(
        calibration.correct(raw), renormalise(truth, 50, impedance), atol=1e-8
    )


def test_a_known_line_capacitance_makes_lines_alone_a_50_ohm_calibration(quartz):
    capacitance = quartz.setup.wafer.substrate.line_capacitance(np.array([1e9])).real[0]
    lines = quartz.kit.without("resistor", "capacitor")
    result = solved(quartz, changed(lines, line_capacitance=float(capacitance)))
    assert quartz.device_error(result.calibration()).max() < 1e-8
    assert (solved(quartz, changed(lines, line_impedance=48)).line_impedance == 48).all()


@pytest.mark.parametrize("kind", ["series-resistor", "mtrl"])
@pytest.mark.parametrize(("plane", "distance_m"), [("probe-tips", -210e-6), (75e-6, 75e-6)])
def test_the_reference_plane_moves_along_the_line(quartz, kind, plane, distance_m):
    wafer, (raw, truth) = quartz.setup.wafer, quartz.device()
    gamma, impedance = wafer.gamma(quartz.frequency_hz), wafer.impedance(quartz.frequency_hz)
    moved = add_lines(renormalise(truth, 50, impedance), gamma, -distance_m, -distance_m)
    calibration = solved(quartz, plane=plane).calibration(kind)
    np.testing.assert_allclose(
        calibration.correct(raw), renormalise(moved, impedance, 50), atol=1e-7
    )
    assert f"{abs(distance_m) * 1e6:g} µm" in calibration.reference_plane


def test_200_um_on_every_line_changes_only_the_name_of_the_plane(quartz):
    kit = quartz.kit
    for line in (kit.thru, *kit.lines):
        kit = with_standard(kit, line.name, length=line.length + 200e-6)
    result = solved(quartz, kit)
    np.testing.assert_allclose(result.gamma, solved(quartz).gamma, rtol=1e-10)
    summary = summarise(result)
    assert summary["reference_plane"] == "centre of the 620 µm thru"
    assert summary["reference_impedance"] == "50 ohm"


@pytest.mark.parametrize("method", ["closed-form", "multifrequency", "causal", "lossless"])
def test_a_point_of_garbage_is_flagged_and_enters_no_average(quartz, method):
    sweeps, rng = (
        {name: s.copy() for name, s in quartz.raw.sweeps.items()},
        np.random.default_rng(0),
    )
    for line in (quartz.kit.thru, *quartz.kit.lines):
        sweeps[line.name][0, 123] = noise(rng, (2, 2), 0.5)
    result = solve_raw(quartz.kit, replace(quartz.raw, sweeps=sweeps), Options(method=method))
    assert result.passed
    assert np.flatnonzero(result.solution.quality.inconsistent).tolist() == [123]
    assert warned(result, "unusable at 88.23 GHz")
    assert np.delete(quartz.device_error(result.calibration()), 123).max() < 1e-6


def test_one_line_warns_of_the_band_in_which_it_passes_180_degrees(quartz):
    others = [line.name for line in quartz.kit.lines if line.name != "line2"]
    result = solved(quartz, changed(quartz.kit.without(*others), calibration="mtrl"))
    near_180 = abs(result.gamma.imag * (2.155e-3 - 0.42e-3) - np.pi).argmin()
    assert result.passed and warned(result, "poorly conditioned")
    assert not result.solution.quality.usable[near_180]
    assert solved(quartz).solution.quality.usable[near_180]


@pytest.mark.parametrize("kit", ["silicon", "quartz"])
@pytest.mark.parametrize("lines", [("line2",), ("line1", "line2", "line3", "line4", "line6")])
def test_the_series_resistor_is_as_good_beyond_the_lines_band_as_inside_it(kit, lines):
    taken = measure(keeping(kit, *lines), np.geomspace(5e6, 110e9, 400), BENCH_NOISE)
    result = solved(taken)
    quality, error = result.solution.quality, taken.device_error(result.calibration())
    beyond = quality.usable & ~quality.sound
    assert (
        beyond.sum() > 40 and result.usable_bands_hz != result.calibration("mtrl").usable_bands_hz
    )
    low = result.frequency_hz < 10e9
    assert np.median(error[beyond & low]) < 2 * np.median(error[quality.sound & low])
    assert error[beyond].max() < 2 * error[quality.sound].max()


@pytest.mark.parametrize("kit", ["silicon", "quartz", "iss"])
def test_a_shipped_kit_on_the_shipped_bench_draws_no_warning(kit):
    assert solved(measure(kit, log_grid(512), BENCH_NOISE)).warnings == ()


def test_a_sweep_too_low_for_ls_warns_until_the_kit_gives_it():
    taken = measure("silicon", np.geomspace(100e6, 20e9, 60))
    assert warned(solved(taken), "too low to give Ls")
    result = solved(taken, changed("silicon", series_inductance=10.5e-12))
    assert not warned(result, "too low")
    assert taken.device_error(result.calibration()).max() < 1e-3


def test_poor_estimates_are_overcome_with_a_warning():
    taken = measure(with_standard("quartz", "short", offset=300e-6))
    result = solved(taken, changed("quartz", permittivity_estimate=4.8))
    assert result.passed
    assert warned(result, "permittivity_estimate") and warned(result, "Check its offset")
    assert taken.device_error(result.calibration()).max() < 1e-7


def test_comparison_finds_the_impedance_and_the_difference_of_the_probes(quartz, silicon):
    result = solved(silicon, method="comparison", reference=solved(quartz))
    truth = silicon.setup.wafer.impedance(silicon.frequency_hz)
    assert abs(result.line_impedance / truth - 1).max() < 0.015
    shunt = result.solution.extractions["comparison"].trans_wafer.shunt[:, 100]
    np.testing.assert_allclose(
        shunt.imag / (2 * np.pi * silicon.frequency_hz[100]), 7e-15, rtol=0.05
    )


@pytest.mark.parametrize(
    ("without", "options", "cause"),
    [
        ((), {"method": "comparison"}, "`reference=`"),
        ((), {"method": "magic"}, "no method 'magic'"),
        (("capacitor",), {"method": "causal"}, "needs a series-capacitor"),
        (("capacitor", "resistor"), {"method": "lossless"}, "needs a series-resistor"),
        (tuple(f"line{n}" for n in range(1, 7)), {}, "`model=`"),
        ((), {"trials": -5}, "trials"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(quartz, without, options, cause):
    with pytest.raises(InputError, match=cause):
        solved(quartz, load_kit("quartz").without(*without), **options)


def test_a_lossy_or_differently_swept_reference_is_refused(quartz, silicon):
    with pytest.raises(InputError, match="not a lossless wafer"):
        solved(quartz, reference=solved(silicon))
    with pytest.raises(InputError, match="another frequency grid"):
        solved(measure("silicon", log_grid(50)), reference=solved(quartz))


@pytest.mark.parametrize("points", [1, 2, 5])
@pytest.mark.parametrize("method", ["closed-form", "multifrequency", "lossless"])
def test_a_sweep_of_a_few_points_solves(points, method):
    taken = measure("quartz", np.linspace(60e9, 110e9, points))
    assert taken.device_error(solved(taken, method=method).calibration()).max() < 0.01


@pytest.mark.parametrize("size", [0.0, 1.0])
def test_nothing_but_garbage_fails_and_raises_nothing(quartz, size):
    rng = np.random.default_rng(1)
    sweeps = {name: noise(rng, s.shape, size) for name, s in quartz.raw.sweeps.items()}
    assert not solve_raw(quartz.kit, replace(quartz.raw, sweeps=sweeps)).passed


def test_a_short_that_its_offset_turns_into_an_open_is_flagged():
    kit = with_standard("silicon", "short", offset=300e-6)
    taken = measure(kit, np.linspace(10e9, 110e9, 101), BENCH_NOISE)
    result = solved(taken, method="causal")
    weak = result.solution.quality.own_weak("series-resistor")
    assert result.passed and warned(result, "series-resistor calibration is poorly conditioned")
    assert weak[-20:].all() and not weak[:40].any()
    assert result.calibration().kind == "mtrl"
    errors = [taken.device_error(result.calibration(kind))[weak] for kind in result.calibrations]
    assert errors[0].max() < errors[1].max() / 2
    assert (solved(taken, model=result).solution.quality.usable == ~weak).all()


@pytest.mark.parametrize("band", [(75e9, 110e9), (58e9, 62e9)])
def test_lossless_does_not_magnify_the_noise_of_a_sweep_that_starts_high(band):
    for seed in range(3):
        taken = measure("quartz", np.linspace(*band, 101), Imperfections(noise=1e-4), seed=seed)
        result = solve_raw(taken.kit.without("capacitor"), taken.raw)
        truth = taken.setup.wafer.impedance(taken.frequency_hz)
        assert abs(np.mean(result.line_impedance / truth - 1)) < 0.006


def test_a_garbage_point_of_the_only_reflect_is_flagged():
    kit = load_kit("silicon").without("resistor", "capacitor")
    taken = measure(kit, log_grid(48))
    taken.raw.sweeps["short"][0, 30] = taken.raw.sweeps["thru"][0, 30] + 0.01
    result = solve_raw(kit, taken.raw)
    assert np.flatnonzero(result.solution.quality.inconsistent).tolist() == [30]


@pytest.mark.parametrize(("start_hz", "is_doubtful"), [(99.9e9, True), (80e9, False)])
def test_a_narrow_sweep_of_one_line_says_that_gamma_rests_on_the_estimate(start_hz, is_doubtful):
    kit = changed(keeping("quartz", "line3"), permittivity_estimate=None)
    result = solved(measure(kit, np.linspace(start_hz, 100e9, 11), Imperfections(noise=1e-3)))
    assert warned(result, "`permittivity_estimate`") == is_doubtful
