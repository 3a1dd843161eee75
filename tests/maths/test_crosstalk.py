import numpy as np
from numpy.testing import assert_allclose

from tests.maths.synthetic import device, matrix, phasors
from vnacal.maths.crosstalk import Leakage, fit_leakage, remove_leakage

GRID = np.linspace(1e9, 110e9, 21)
LEAKAGE = Leakage(*phasors(np.random.default_rng(0), GRID, (0.04, 0.03, 0.05), 5e-12))


def leaky(s):
    direct, across, between = (matrix(0, term, term, 0) for term in LEAKAGE)
    one = np.eye(2)
    return direct + (one + across) @ s @ np.linalg.inv(one - between @ s) @ (one + across)


def test_removing_the_leakage_undoes_the_four_port():
    assert_allclose(remove_leakage(LEAKAGE, leaky(device(GRID))), device(GRID), atol=1e-13)


def test_three_unknown_pairs_give_the_leakage_in_a_batch():
    turn = np.exp(-1j * GRID / 1e11)
    pairs = [matrix(a * turn, 0, 0, b * turn) for a, b in ((1, 0.98), (-1, -0.97j), (0.1, -0.05))]
    batch = np.array([[leaky(pair), pair] for pair in pairs])
    found = np.array(fit_leakage(batch))
    assert_allclose(found[:, 0], LEAKAGE, atol=1e-6)
    assert_allclose(found[:, 1], 0, atol=1e-15)
