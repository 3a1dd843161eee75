import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from tests.maths.synthetic import Analyzer, device, gamma_of, matrix, network, noise, phasors
from vnacal.maths import error_model, networks
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms, correct, embed
from vnacal.maths.series_resistor import solve_known_standards

F = np.geomspace(100e6, 110e9, 60)
ANALYZER, DEVICE = Analyzer.random(F), device(F)
ZC = 50 * np.sqrt(1 + 1e9 / (1j * F))


def test_embedding_is_cascading_and_correcting_undoes_it():
    np.testing.assert_allclose(embed(ANALYZER.boxes, DEVICE), ANALYZER.measure(DEVICE), atol=1e-14)
    np.testing.assert_allclose(
        correct(ANALYZER.boxes, ANALYZER.measure(DEVICE)), DEVICE, atol=1e-13
    )


@pytest.mark.parametrize("size", [0, 1e-9, 0.2])
def test_twelve_terms_correct_as_the_seven_do(size):
    switch = SwitchTerms(*phasors(np.random.default_rng(0), F, (size, 0.7 * size), 1e-9))
    one_ports = [network(F, term[:, None, None]) for term in switch]
    raw = skrf.calibration.terminate(network(F, ANALYZER.measure(DEVICE)), *one_ports)
    terms = error_model.twelve_terms(ANALYZER.boxes, switch)
    assert np.isfinite(list(terms.values())).all()
    twelve = skrf.calibration.TwelveTerm.from_coefs(raw.frequency, terms, n_thrus=1)
    np.testing.assert_allclose(twelve.apply_cal(raw).s, DEVICE, atol=1e-12)
    seven = correct(ANALYZER.boxes, error_model.remove_switch_terms(raw.s, switch))
    np.testing.assert_allclose(seven, DEVICE, atol=1e-12)


def test_a_change_of_impedance_is_one_of_pseudo_waves():
    expected = skrf.network.renormalize_s(DEVICE, np.c_[ZC, ZC], 50, "pseudo", "pseudo")
    np.testing.assert_allclose(networks.renormalise(DEVICE, ZC, 50), expected, atol=1e-9)
    boxes = error_model.change_impedance(ANALYZER.boxes, ZC, 50)
    np.testing.assert_allclose(correct(boxes, ANALYZER.measure(DEVICE)), expected, atol=1e-9)


def test_an_ideal_short_stays_minus_one_against_a_complex_impedance():
    np.testing.assert_allclose(networks.reflection_of(0.0, ZC), -1)
    short = matrix(-np.ones(F.size), 0, 0, -1)
    np.testing.assert_allclose(networks.renormalise(short, ZC, 50), short, atol=1e-14)
    boxes = error_model.change_impedance(ANALYZER.boxes, ZC, 50)
    np.testing.assert_allclose(correct(boxes, ANALYZER.measure(short)), short, atol=1e-12)


def test_planes_moved_away_from_the_probes_leave_the_lines_behind():
    gamma = gamma_of(F)
    t = np.exp(-gamma * 150e-6)
    feed = network(F, matrix(0, t, t, 0))
    raw = ANALYZER.measure((feed ** network(F, DEVICE) ** feed).s)
    boxes = error_model.move_planes(ANALYZER.boxes, gamma, 150e-6)
    np.testing.assert_allclose(correct(boxes, raw), DEVICE, atol=1e-12)


def test_residual_boxes_turn_one_correction_into_the_other():
    other = Analyzer.random(F, seed=5)
    left = error_model.residual_boxes(ANALYZER.boxes, other.boxes)
    seen = correct(ANALYZER.boxes, other.measure(DEVICE))
    np.testing.assert_allclose(embed(left, DEVICE), seen, rtol=1e-9)


def passive_devices(rng, count):
    """Half lossless, where the extremes lie."""
    left, values, right = np.linalg.svd(noise(rng, (count, 2, 2), 1))
    values = np.where(np.arange(count)[:, None] % 2, 1, rng.random((count, 2)))
    return left * values[:, None, :] @ right


def bound_and_differences(seed, size):
    rng = np.random.default_rng(seed)
    first = ErrorBoxes(*(term[30:31] for term in ANALYZER.boxes))
    second = ErrorBoxes(*(np.array(first) + noise(rng, (7, 1), size)))
    devices = passive_devices(rng, 4000)
    differences = abs(correct(first, embed(second, devices)) - devices).max(axis=(1, 2))
    return error_model.worst_case_difference(first, second)[0], differences


@given(seed=st.integers(0, 10**6), size=st.floats(1e-6, 3e-3))
def test_no_passive_device_exceeds_the_bound_beyond_second_order(seed, size):
    bound, differences = bound_and_differences(seed, size)
    assert differences.max() <= bound + 3 * bound**2
    assert differences.max() > 0.5 * bound


def test_some_passive_devices_come_near_the_bound():
    reached = [max(d) / bound for bound, d in (bound_and_differences(s, 1e-4) for s in range(20))]
    assert max(reached) > 0.95


def test_a_pi_network_has_the_s_parameters_of_its_circuit():
    y, z = 2j * np.pi * F * 3e-15 + 1e-5, 61.53 + 2j * np.pi * F * 1e-11
    admittance = matrix(y + 1 / z, -1 / z, -1 / z, y + 1 / z)
    s = skrf.network.y2s(admittance, np.c_[ZC, ZC], s_def="pseudo")
    np.testing.assert_allclose(networks.pi_to_s(networks.PiNetwork(y * ZC, ZC / z)), s, atol=1e-9)
    np.testing.assert_allclose(networks.pi_from_s(s), (y * ZC, ZC / z), atol=1e-9)


def test_three_known_standards_give_every_error_term():
    thru, short = matrix(0 * F, 1, 1, 0), matrix(-0.98 + 0.1j + 0 * F, 0, 0, -0.98 + 0.1j)
    resistor = matrix(0.38 + 0 * F, 0.62, 0.62, 0.38)
    pairs = [(s, ANALYZER.measure(s)) for s in (thru, resistor, short)]
    np.testing.assert_allclose(
        solve_known_standards(pairs[:2], pairs[2:]), ANALYZER.boxes, atol=1e-12
    )
