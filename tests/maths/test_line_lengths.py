"""The conditioning of a set of lines, and the search for the best set."""

from itertools import combinations, product

import numpy as np
import pytest

from vnacal.maths.line_lengths import band_points, best_lengths, conditioning, phase_constant

BETA = phase_constant(np.linspace(10e9, 110e9, 2001), 5.1)


def by_definition(lengths, beta=BETA):
    return sum(abs(2 * np.sinh(1j * beta * (a - b))) ** 2 for a, b in combinations(lengths, 2))


def search(count, beta, longest_m, grid_m=1e-6, length_error_m=0.0):
    return best_lengths(
        count,
        band_points(beta[0], beta[-1], longest_m),
        longest_m=longest_m,
        least_step_m=50e-6,
        grid_m=grid_m,
        length_error_m=length_error_m,
    )


def worst_with_errors(lengths, error_m):
    corners = product((-error_m, error_m), repeat=len(lengths))
    return np.min([by_definition(lengths + errors) for errors in corners], axis=0)


def test_conditioning_is_the_sum_over_pairs():
    lengths = np.array([0, 0.25, 0.7, 1.6, 3.3, 5.05]) * 1e-3
    assert conditioning(lengths, BETA) == pytest.approx(by_definition(lengths))
    assert conditioning(lengths, BETA).min() == pytest.approx(19.8, abs=0.05)
    worst = worst_with_errors(lengths, 2e-6)
    assert conditioning(lengths, BETA, 2e-6) == pytest.approx(worst, abs=0.02)


def test_six_lines_within_5_mm_reach_28_from_10_to_110_ghz():
    lengths = search(6, BETA, 5.05e-3, grid_m=10e-6)
    assert by_definition(lengths).min() > 28
    assert lengths[0] == 0 and lengths[-1] <= 5.05e-3 and np.diff(lengths).min() > 49e-6
    assert lengths / 10e-6 == pytest.approx(np.round(lengths / 10e-6))


def test_the_search_finds_what_trying_every_choice_finds():
    choices = combinations(np.arange(1, 81) * 50e-6, 2)
    best = max(by_definition((0, *each), BETA[::10]).min() for each in choices)
    assert by_definition(search(3, BETA, 4e-3, grid_m=50e-6)).min() == pytest.approx(best, rel=0.01)


def test_lengths_chosen_for_an_error_stand_it_better():
    exact, robust = (search(4, BETA, 5e-3, length_error_m=each) for each in (0.0, 40e-6))
    assert worst_with_errors(robust, 40e-6).min() > worst_with_errors(exact, 40e-6).min()


def test_a_low_start_does_not_excuse_dips_higher_up():
    beta = phase_constant(np.linspace(1e9, 110e9, 1091), 5.1)
    values = by_definition(search(6, beta, 5.05e-3), beta)
    published = by_definition(np.array([0, 0.35, 0.75, 2.4, 3.85, 5.05]) * 1e-3, beta)
    assert values.min() > published.min()
    assert values[beta >= BETA[0]].min() > 20
