import numpy as np
import pytest

from tests.maths.synthetic import (
    LENGTHS_M,
    Analyzer,
    device,
    gamma_of,
    matrix,
    network,
    noise,
    scikit_rf_mtrl,
)
from vnacal.maths.error_model import correct
from vnacal.maths.mtrl import solve_mtrl

LOG = np.geomspace(100e6, 110e9, 200)
W_BAND = np.linspace(75e9, 110e9, 141)


def device_error(analyzer, solution):
    truth = device(analyzer.frequency_hz)
    return abs(correct(solution.boxes, analyzer.measure(truth)) - truth).max(axis=(1, 2))


def assert_exact(analyzer, solution, gamma):
    np.testing.assert_allclose(solution.gamma, gamma, rtol=1e-9)
    assert device_error(analyzer, solution).max() < 1e-9


@pytest.mark.parametrize(
    "lengths_m",
    [LENGTHS_M, LENGTHS_M[:3], [0, 0.5e-3], [2e-3, 0.3e-3, 5e-3], [0, 1e-3, 1e-3, 4e-3]],
    ids=["seven", "three", "flush thru", "a line shorter than the thru", "two of one length"],
)
def test_finds_gamma_and_every_error_term(lengths_m):
    analyzer, gamma = Analyzer.random(LOG), gamma_of(LOG)
    solution = solve_mtrl(LOG, analyzer.kit(gamma, lengths_m))
    assert_exact(analyzer, solution, gamma)
    np.testing.assert_allclose(solution.boxes, analyzer.boxes, atol=1e-9)
    assert not solution.inconsistent.any()


@pytest.mark.parametrize("estimate", [None, 3.0, 12.0])
@pytest.mark.parametrize("lengths_m", [LENGTHS_M, [0, 3e-3, 7e-3], [0, 4.2e-3]])
def test_a_sweep_from_75_ghz_needs_no_good_estimate(estimate, lengths_m):
    analyzer, gamma = Analyzer.random(W_BAND), gamma_of(W_BAND)
    solution = solve_mtrl(W_BAND, analyzer.kit(gamma, lengths_m), permittivity_estimate=estimate)
    assert_exact(analyzer, solution, gamma)


@pytest.mark.parametrize("permittivity", [1.0, 2.4, 12.9, 45.0])
def test_any_substrate_solves_without_an_estimate(permittivity):
    analyzer, gamma = Analyzer.random(LOG), gamma_of(LOG, permittivity)
    assert_exact(analyzer, solve_mtrl(LOG, analyzer.kit(gamma)), gamma)


def test_a_strongly_dispersive_line_keeps_its_branch():
    gamma = gamma_of(LOG, 6 * (1 + 0.3 * (LOG / 110e9) ** 2))
    analyzer = Analyzer.random(LOG)
    assert_exact(analyzer, solve_mtrl(LOG, analyzer.kit(gamma)), gamma)


@pytest.mark.parametrize("frequency_hz", [np.array([40e9]), np.array([10e9, 60e9])])
def test_a_sweep_of_one_or_two_points(frequency_hz):
    analyzer, gamma = Analyzer.random(frequency_hz), gamma_of(frequency_hz)
    solution = solve_mtrl(frequency_hz, analyzer.kit(gamma), permittivity_estimate=6)
    assert_exact(analyzer, solution, gamma)


@pytest.mark.parametrize("point", [0, 1, 120, 199])
@pytest.mark.parametrize("size", [0.0, 0.5, 100.0])
def test_a_point_of_garbage_spoils_only_itself(point, size):
    analyzer, gamma = Analyzer.random(LOG), gamma_of(LOG)
    standards = analyzer.kit(gamma, reflection=-np.exp(-2 * gamma * 300e-6))
    standards.lines[:, point] = noise(np.random.default_rng(point), (7, 2, 2), size)
    solution = solve_mtrl(LOG, standards)
    assert np.flatnonzero(solution.inconsistent).tolist() == [point]
    assert np.delete(device_error(analyzer, solution), point).max() < 1e-9
    assert np.isfinite(solution.boxes).all()


@pytest.mark.parametrize("frequency_hz", [LOG, W_BAND], ids=["from 100 MHz", "from 75 GHz"])
@pytest.mark.parametrize("offset_m", [300e-6, -300e-6, 1.5e-3])
@pytest.mark.parametrize("kind", [-1.0, 1.0], ids=["short", "open"])
def test_an_undeclared_offset_does_not_flip_the_sign(frequency_hz, offset_m, kind):
    analyzer, gamma = Analyzer.random(frequency_hz), gamma_of(frequency_hz)
    standards = analyzer.kit(gamma, reflection=kind * np.exp(-2 * gamma * offset_m), estimate=kind)
    assert_exact(analyzer, solve_mtrl(frequency_hz, standards), gamma)


def test_a_point_of_garbage_in_the_reflect_does_not_flip_what_follows():
    analyzer, gamma = Analyzer.random(LOG), gamma_of(LOG)
    reflection = -np.exp(-2 * gamma * 300e-6)
    reflection[[0, 150]] *= 1j
    error = device_error(analyzer, solve_mtrl(LOG, analyzer.kit(gamma, reflection=reflection)))
    assert np.delete(error, [0, 150]).max() < 1e-9


def test_a_short_and_an_open_together():
    analyzer, gamma = Analyzer.random(LOG), gamma_of(LOG)
    offset_open = np.exp(2 * gamma * 100e-6)
    short, other = analyzer.kit(gamma), analyzer.kit(gamma, reflection=offset_open)
    standards = short._replace(
        reflects=np.concatenate([short.reflects, other.reflects]),
        reflect_estimates=np.array([-1.0, 1.0]),
        reflect_offsets_m=np.array([0, -100e-6]),
    )
    solution = solve_mtrl(LOG, standards)
    assert_exact(analyzer, solution, gamma)
    np.testing.assert_allclose(solution.reflects[1], offset_open, atol=1e-9)


def test_identity_boxes_and_lossless_lines_change_nothing():
    analyzer, gamma = Analyzer.ideal(LOG), gamma_of(LOG, lossy=False)
    assert_exact(analyzer, solve_mtrl(LOG, analyzer.kit(gamma)), gamma)


@pytest.mark.parametrize(("tracking", "match"), [(0.02, 0.3), (0.9, 0.9), (0.5, 1.15)])
def test_the_forward_wave_is_found_behind_awkward_boxes(tracking, match):
    """Directivity above tracking, then matches near 1, and at a few points above it."""
    match = np.where(np.arange(LOG.size) % 9 == 4, match, min(match, 0.9))
    analyzer, gamma = Analyzer.random(LOG, 1, tracking, match), gamma_of(LOG, lossy=False)
    solution = solve_mtrl(LOG, analyzer.kit(gamma))
    assert device_error(analyzer, solution)[~solution.weak].max() < 1e-8


def test_one_line_is_weak_near_180_degrees_and_more_lines_cure_it():
    frequency_hz = np.linspace(10e9, 110e9, 201)
    analyzer, gamma = Analyzer.random(frequency_hz), gamma_of(frequency_hz, lossy=False)
    degrees = np.degrees(gamma.imag * 1e-3)
    standards = analyzer.kit(gamma, [0, 1e-3])
    standards.lines[:] += noise(np.random.default_rng(0), standards.lines.shape, 1e-5)
    single = solve_mtrl(frequency_hz, standards)
    assert single.weak[abs(degrees - 180) < 19].all()
    assert not single.weak[abs(degrees - 180) > 21].any()
    assert device_error(analyzer, single)[~single.weak].max() < 2e-3
    assert not solve_mtrl(frequency_hz, analyzer.kit(gamma, [0, 1e-3, 0.4e-3])).weak.any()


def test_only_differences_of_length_matter():
    standards = Analyzer.random(LOG).kit(gamma_of(LOG))
    longer = standards._replace(lengths_m=standards.lengths_m + 200e-6)
    np.testing.assert_allclose(solve_mtrl(LOG, longer).gamma, gamma_of(LOG), rtol=1e-9)


def test_under_noise_it_is_as_accurate_as_scikit_rf():
    frequency_hz = np.linspace(2e9, 110e9, 300)
    analyzer, gamma = Analyzer.random(frequency_hz), gamma_of(frequency_hz)
    standards = analyzer.kit(gamma)
    standards.lines[:] += noise(np.random.default_rng(1), standards.lines.shape, 1e-4)
    ours, theirs = solve_mtrl(frequency_hz, standards), scikit_rf_mtrl(frequency_hz, standards, 6)
    truth = device(frequency_hz)
    raw = analyzer.measure(truth)
    their_device = theirs.apply_cal(network(frequency_hz, raw)).s
    assert np.std(ours.gamma - gamma) < 1.01 * np.std(theirs.gamma - gamma)
    assert np.std(correct(ours.boxes, raw) - truth) < 1.01 * np.std(their_device - truth)


def test_a_guided_batch_equals_its_problems_solved_alone():
    analyzer = Analyzer.random(LOG)
    clean, rng = analyzer.kit(gamma_of(LOG)), np.random.default_rng(2)
    lines = clean.lines[:, None] + noise(rng, (7, 3, LOG.size, 2, 2), 1e-5)
    reflects = clean.reflects[:, None] + noise(rng, (1, 3, LOG.size, 2, 2), 1e-5)
    roots = solve_mtrl(LOG, clean).roots
    batch = solve_mtrl(LOG, clean._replace(lines=lines, reflects=reflects), roots=roots)
    alone = solve_mtrl(LOG, clean._replace(lines=lines[:, 2], reflects=reflects[:, 2]))
    np.testing.assert_allclose(np.array(batch.boxes)[:, 2], alone.boxes, atol=1e-7)


def test_a_mismatched_line_has_the_largest_residual():
    analyzer, gamma = Analyzer.random(LOG), gamma_of(LOG)
    standards, t = analyzer.kit(gamma), np.exp(-gamma * (LENGTHS_M[3] - LENGTHS_M[0]))
    standards.lines[3] = analyzer.measure(matrix(0.03, t, t, 0))
    assert solve_mtrl(LOG, standards).residuals.mean(axis=1).argmax() == 3
