from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import linregress

from tests.campaign.helpers import HALF_HOUR, analysis_of, digests, with_contact
from vnacal.campaign.residuals import bound_of, residual_terms
from vnacal.campaign.running_statistics import LinearTrend, Moments
from vnacal.maths.error_model import worst_case_difference
from vnacal_simulators import Imperfections

USED = ("series-resistor", "closed-form")


@pytest.fixture(scope="module")
def full():
    return digests(6, full=True, seed=2)


def rate_of(analysis, group=0):
    return analysis.groups[group].drift.rates[0]


def test_running_statistics_agree_with_numpy_and_scipy():
    rng = np.random.default_rng(0)
    times, values = rng.uniform(0, 9, 12), 1e3 + rng.normal(size=(12, 2)) @ [1, 1j]
    moments, fit = Moments(), LinearTrend()
    for time, value in zip(times, values, strict=True):
        moments.add(value)
        fit.add(time, value)
    real, imaginary = linregress(times, values.real), linregress(times, values.imag)
    assert moments.std == pytest.approx(values.std(ddof=1))
    assert moments.rms == pytest.approx(np.sqrt(np.mean(abs(values) ** 2)))
    assert fit.slope == pytest.approx(real.slope + 1j * imaginary.slope)
    assert fit.slope_variance == pytest.approx(real.stderr**2 + imaginary.stderr**2)


def test_the_terms_add_up_to_the_bound_of_compare(steady):
    first, second = steady[0].used, steady[1].used
    _, terms = residual_terms([first, second], np.ones(48, dtype=bool))
    assert bound_of(abs(terms)) == pytest.approx(worst_case_difference(first, second), rel=0.02)


def test_a_phase_that_drifts_past_half_a_turn_is_followed(steady):
    boxes = steady[0].used
    turned = [boxes._replace(e10e32=boxes.e10e32 * np.exp(0.5j * step)) for step in range(20)]
    found = [replace(steady[0], boxes={USED: each}) for each in turned]
    assert rate_of(analysis_of(found)).per_hour == pytest.approx(1.0)


def test_the_injected_drift_is_found_in_every_band(drifting):
    for rate in analysis_of(drifting).groups[0].drift.rates:
        assert rate.resolved
        assert abs(rate.per_hour - 0.004) < 3 * rate.standard_error + 4e-5
        assert rate.standard_error < 4e-4


def test_with_no_scatter_the_drift_is_exact_and_nothing_is_an_outlier():
    analysis = analysis_of(digests(6, drift=0.001, imperfections=Imperfections()))
    assert rate_of(analysis).per_hour == pytest.approx(0.001, rel=0.02)
    assert not analysis.outliers


def test_identical_repeats_show_nothing(steady):
    analysis = analysis_of([steady[0]] * 6)
    assert not analysis.outliers
    assert not rate_of(analysis).resolved


@pytest.mark.parametrize("count", [5, 8, 20])
def test_healthy_repeats_raise_no_alarm(steady, count):
    rng = np.random.default_rng(count)
    for _ in range(25):
        analysis = analysis_of([steady[i] for i in rng.choice(len(steady), count, replace=False)])
        assert len(analysis.scores) == 2 * count
        assert not analysis.outliers
        assert not rate_of(analysis).resolved


def test_a_step_between_conditions_is_no_drift_and_no_scatter(steady):
    found = steady[:8] + [with_contact(each, 3) for each in steady[8:16]]
    apart, plain = analysis_of(found, ["cold"] * 8 + ["hot"] * 8), analysis_of(steady[:16])
    assert not apart.outliers
    assert not any(rate_of(apart, group).resolved for group in (0, 1))
    assert apart.consecutive[USED].count == 14
    assert apart.consecutive[USED].rms == pytest.approx(plain.consecutive[USED].rms, rel=0.25)
    shift, scatter = apart.shift_from_first(apart.groups[1])
    assert shift[20] == pytest.approx(4 * 3 / 103, rel=0.05)
    assert scatter[20] < shift[20] / 50
    assert rate_of(analysis_of(found)).resolved


@pytest.mark.parametrize("spoilt", [[1], [9], [20], [9, 10], [3, 11, 17]])
def test_outliers_are_named_and_do_not_bend_the_drift(drifting, spoilt):
    found = [with_contact(d, 0.5) if n in spoilt else d for n, d in enumerate(drifting, 1)]
    analysis = analysis_of(found)
    assert [(each.repeat, each.device) for each in analysis.outliers] == [(n, None) for n in spoilt]
    assert rate_of(analysis).per_hour == pytest.approx(0.004, rel=0.1)


def test_a_long_pause_in_a_drifting_campaign_makes_no_outlier(drifting):
    kept = [*range(6), 19]
    assert not analysis_of([drifting[i] for i in kept], None, HALF_HOUR * np.array(kept)).outliers


def test_a_bad_landing_on_a_device_spares_the_calibration(steady):
    found = steady[:10]
    found[4] = replace(found[4], devices={"dut": found[4].devices["dut"] + 0.01})
    analysis = analysis_of(found)
    assert [(each.repeat, each.device) for each in analysis.outliers] == [(5, "dut")]
    group, others = analysis.groups[0], [d.devices["dut"] for d in found[:4] + found[5:]]
    assert len(group.repeats) == 10
    assert group.devices["dut"].std == pytest.approx(np.std(others, axis=0, ddof=1))


def test_every_method_has_its_non_reproducibility(full):
    analysis = analysis_of(full)
    assert len(analysis.consecutive) == 8
    for key, bounds in analysis.consecutive.items():
        pairs = [
            worst_case_difference(full[i].boxes[key], full[i + 1].boxes[key]) for i in range(5)
        ]
        assert bounds.rms == pytest.approx(np.sqrt(np.mean(np.square(pairs), axis=0)))


def test_series_resistor_replaces_mtrl_only_where_the_two_agree(full):
    top = full[0].frequency_hz > 20e9

    def off_at_the_top(digest):
        boxes = digest.used._replace(e11=digest.used.e11 + 0.2 * top)
        return replace(digest, boxes={**digest.boxes, USED: boxes})

    sound = analysis_of(full)
    assert (sound.replaceable == sound.usable).all()
    assert (analysis_of(list(map(off_at_the_top, full))).replaceable == sound.usable & ~top).all()
    assert not sound.drift_loosens_replaceable
    assert analysis_of(full[:1]).replaceable is None
