"""Switch terms, Rdc and a stored model: faults that lie in no single landing."""

from dataclasses import replace

import pytest

from tests.benchmarks.wide_benches import draw_bench
from tests.checks.cases import (
    SWITCH_MISTAKES,
    bench_raw,
    failures,
    keeping,
    only_failure,
    with_switch_mistake,
)
from tests.wafer import changed, measure, with_standard
from vnacal.files.kit import load_kit
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import quartz, silicon

SILICON = load_kit("silicon")


@pytest.fixture(scope="module")
def raw():
    return bench_raw()


@pytest.fixture(scope="module")
def model():
    return solve_raw(SILICON, bench_raw(seed=1))


@pytest.mark.parametrize("mistake", SWITCH_MISTAKES)
@pytest.mark.parametrize("standards", ["all", "one line", "three"])
def test_a_mistake_in_the_switch_terms_is_told(raw, model, standards, mistake):
    kit = keeping(SILICON, "line1") if standards == "one line" else SILICON
    wrong = with_switch_mistake(raw, mistake)
    failure = only_failure(kit, wrong, model=model if standards == "three" else None)
    assert f"switch terms are {mistake}" in failure.message
    assert failure.standards == ()


def test_the_switch_terms_of_another_analyzer_fail(raw):
    foreign = replace(raw, switch_terms=bench_raw(seed=8).switch_terms)
    assert "switch terms do not belong" in only_failure(SILICON, foreign).message


def test_data_that_is_free_of_switch_terms_needs_none(raw):
    free = replace(with_switch_mistake(raw, "applied twice"), switch_terms=None)
    assert not failures(SILICON, free)
    assert not failures(keeping(SILICON, "line1"), free)


@pytest.mark.parametrize("typed", [6.153, 16.53, 615.3])
@pytest.mark.parametrize("without", [(), ("capacitor",)])
def test_a_mistyped_rdc_makes_zc_implausible(raw, typed, without):
    result = solve_raw(SILICON.without(*without).with_dc_resistance(typed), raw)
    (failure,) = result.failures
    assert all(word in failure.message for word in ("Rdc", "Zc", "implausible", f"{typed} ohm"))
    assert failure.standards == ()
    assert failure.message in result.warnings


def rdc_warnings(result):
    return [warning for warning in result.warnings if warning.startswith("Rdc")]


@pytest.mark.parametrize(
    ("in_kit", "read", "passes", "warns"),
    [
        (61.53, 61.9, True, False),
        (58.0, 61.53, True, True),
        (6.153, 61.53, True, True),  # the reading was used, and the data bears it out
        (61.53, 51.53, False, True),
        (61.53, 6.153, False, True),
    ],
)
def test_rdc_is_held_against_a_reading(raw, in_kit, read, passes, warns):
    result = solve_raw(SILICON.with_dc_resistance(in_kit), raw, Options(dc_resistance=read))
    assert (result.passed, bool(rdc_warnings(result))) == (passes, warns)


@pytest.mark.parametrize(
    ("read", "passes", "warns"),
    [(62.5, True, False), (64.5, True, True), (51.53, False, True), (6.153, False, True)],
)
def test_rdc_is_held_against_the_model(raw, model, read, passes, warns):
    result = solve_raw(SILICON, raw, Options(model=model, dc_resistance=read))
    assert (result.passed, bool(rdc_warnings(result))) == (passes, warns)


@pytest.mark.parametrize("stated", [{"line_capacitance": 1.66e-10}, {"line_impedance": 50.0}])
def test_rdc_is_held_against_the_stated_line(raw, stated):
    kit = changed(SILICON, **stated)
    assert not rdc_warnings(solve_raw(kit, raw))
    message = only_failure(kit.with_dc_resistance(76.0), raw).message
    assert "Rdc" in message
    assert next(iter(stated)) in message


def test_a_line_capacitance_ten_times_too_small_fails(raw):
    kit = changed(SILICON.without("resistor", "capacitor"), line_capacitance=1.66e-11)
    assert "line_capacitance" in only_failure(kit, raw).message


@pytest.mark.parametrize("seed", range(5))
def test_three_healthy_standards_pass(model, seed):
    assert not failures(SILICON, bench_raw(seed=10 + seed), model=model)


@pytest.mark.parametrize("name", ["thru", "short", "resistor"])
@pytest.mark.parametrize(
    "landing",
    [
        {"mistake": "lifted"},
        {"mistake": "poor-contact"},
        {"mistake": "wrong-standard", "other": "line1"},
        {"mistake": "wrong-standard", "other": "capacitor"},
    ],
)
def test_a_mistake_among_three_standards_is_named(model, name, landing):
    assert only_failure(SILICON, bench_raw(**{name: landing}), model=model).standards == (name,)


def test_the_model_of_another_wafer_fails(model):
    failure = only_failure(SILICON, bench_raw(substrate=quartz()), model=model)
    assert "another wafer" in failure.message


@pytest.mark.parametrize(
    "keys", [{"series_inductance": "100 pH"}, {"inductance_band": {"start": 1e8, "stop": 2e9}}]
)
def test_a_stated_inductance_that_gives_the_line_gain_fails(raw, keys):
    assert next(iter(keys)) in only_failure(changed(SILICON, **keys), raw).message


@pytest.mark.parametrize("offset", [-100e-6, 200e-6])
def test_an_undeclared_offset_of_resistor_and_capacitor_fails(offset):
    wafer = with_standard(SILICON, "resistor", offset=offset)
    raw = bench_raw(with_standard(wafer, "capacitor", offset=offset))
    (failure,) = failures(SILICON, raw)
    assert "offset of 'resistor' and 'capacitor'" in failure.message


def test_a_resistor_that_does_not_fit_its_model_draws_a_warning():
    kit, raw = load_kit("quartz"), bench_raw("quartz")
    for inductance, warns in (("12 pH", False), ("100 pH", True)):
        wrong = changed(kit, series_inductance=inductance, method="lossless")
        assert any("from MTRL" in each for each in solve_raw(wrong, raw).warnings) == warns


def test_a_reference_from_another_bench_fails(raw):
    same, other = (solve_raw(load_kit("quartz"), bench_raw("quartz", seed=n)) for n in (7, 8))
    assert not failures(SILICON, raw, reference=same, method="comparison")
    failure = only_failure(SILICON, raw, reference=other, method="comparison")
    assert "not measured on this bench" in failure.message
    assert not failures(SILICON, raw, reference=other)  # its Zc is then not the one in use


@pytest.mark.parametrize(("scale", "offset", "passes"), [(0.6, 3e-6, True), (1.6, 12e-6, False)])
def test_a_landing_is_judged_in_the_impedance_of_the_line(scale, offset, passes):
    inductance = silicon().line_inductance_h_per_m * scale**2
    wafer = replace(silicon(), line_inductance_h_per_m=inductance)
    model = solve_raw(SILICON, measure(SILICON, substrate=wafer).raw)
    landed = measure(with_standard(SILICON, "resistor", offset=offset), substrate=wafer).raw
    assert solve_raw(SILICON, landed, Options(model=model)).passed == passes


@pytest.mark.parametrize("seed", [200083, 200091, 200579])
def test_a_wild_zc_is_not_excused_by_its_own_uncertainty(seed):
    """Far above 110 GHz, the allowed parasitics let another standard pass for the resistor."""
    healthy, wrong = draw_bench(seed), draw_bench(seed, "wrong standard")
    assert wrong.mistake.culprits == {"resistor"}
    assert not failures(healthy.kit, healthy.raw)
    assert "resistor" in only_failure(wrong.kit, wrong.raw).standards


@pytest.mark.parametrize("seed", [100095, 100335, 101583])
def test_a_slip_in_the_switch_terms_is_told_below_the_noise_of_one_point(seed):
    bench = draw_bench(seed, "switch terms")
    failure = only_failure(bench.kit, bench.raw)
    assert bench.mistake.detail["terms"] in failure.message


@pytest.mark.parametrize("noise", [1e-3, 1e-2])
@pytest.mark.parametrize("seed", range(4))
def test_switch_terms_that_hold_only_noise_are_no_slip(seed, noise):
    bench = draw_bench(seed, noise=noise, points=1001, top_hz=50e9, lines=4, loss_db=1.0)
    quiet = draw_bench(seed, noise=0.0, points=1001, top_hz=50e9, lines=4, loss_db=1.0).raw
    terms = tuple(a - b for a, b in zip(bench.raw.switch_terms, quiet.switch_terms, strict=True))
    free = with_switch_mistake(replace(bench.raw, switch_terms=quiet.switch_terms), "applied twice")
    assert solve_raw(bench.kit, replace(free, switch_terms=terms)).passed


@pytest.mark.parametrize("seed", [100222, 100246, 101582, 101278])
def test_a_slip_in_rdc_is_named_where_leaving_out_another_standard_would_hide_it(seed):
    bench = draw_bench(seed, "mistyped Rdc")
    failure = only_failure(bench.kit, bench.raw)
    assert failure.message.startswith("Rdc of 'resistor'")


@pytest.mark.parametrize("length_m", [5e-6, 900e-6, 1060e-6])
def test_a_mistyped_thru_is_not_also_blamed_on_the_offsets_that_count_from_it(raw, length_m):
    failure = only_failure(with_standard(SILICON, "thru", length=length_m), raw)
    assert (failure.kind, failure.standards) == ("length", ("thru",))


def test_a_slightly_wrong_length_that_gamma_absorbs_is_named_in_a_warning():
    kit = load_kit("quartz")
    longest = kit.lines[-1]
    typed = with_standard(kit, longest.name, length=longest.length + 100e-6)
    warnings = solve_raw(typed, bench_raw("quartz")).warnings
    assert any(f"The others agree without '{longest.name}'" in each for each in warnings)


def test_the_only_line_is_named_where_the_permittivity_is_far_from_its_estimate(raw):
    kit = with_standard(keeping("silicon", "line1"), "line1", length=800e-6)
    assert any("of 'thru' and 'line1'" in each for each in solve_raw(kit, raw).warnings)
