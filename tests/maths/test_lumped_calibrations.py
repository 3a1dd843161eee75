import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.maths.lumped_kit import NAMES, LumpedKit
from tests.maths.synthetic import device, matrix, network, noise
from vnacal.maths.error_model import correct
from vnacal.maths.one_port import Offset, port_conditioning
from vnacal.maths.solt import SolStandards, solve_solr, solve_solt, switch_terms_from_thru

WIDE = np.linspace(0.2e9, 110e9, 101)
KITS = {
    "commercial": {"frequency_hz": WIDE},
    "unequal loads": {"frequency_hz": WIDE, "load_ohm": (45.0, 53.0), "load_h": 22e-12, "seed": 1},
    "negative": {"frequency_hz": WIDE, "short_h": -6e-12, "load_h": -20e-12, "seed": 2},
    "lossy 5 ps": {"frequency_hz": WIDE, "delay_s": 5e-12, "loss_db": 1.0, "seed": 3},
    "narrow and high": {"frequency_hz": np.linspace(108e9, 110e9, 11), "seed": 4},
    "narrow": {"frequency_hz": np.linspace(30e9, 31e9, 5), "seed": 5},
    "narrow 5 ps": {"frequency_hz": np.linspace(75e9, 76e9, 7), "delay_s": 5e-12, "loss_db": 1.0},
    "one point": {"frequency_hz": np.array([60e9]), "seed": 6},
}


@pytest.fixture(params=KITS, scope="module")
def kit(request):
    return LumpedKit(**KITS[request.param])


def assert_as_scikit_rf(kit, kind, boxes):
    f, measured = kit.frequency_hz, kit.analyzer.measure(device(kit.frequency_hz))
    theirs = kit.scikit_rf(kind).apply_cal(network(f, kit.with_switch_terms(measured))).s
    assert_allclose(correct(boxes, measured) * kit.transmission[:, None, None], theirs, atol=1e-6)


def test_lrrm_is_exact_and_finds_the_inductance(kit):
    boxes, fit, _ = kit.lrrm()
    assert fit.inductance.item() == pytest.approx(kit.load_h, abs=1e-17)
    assert_allclose(boxes, kit.analyzer.boxes, atol=1e-7)
    assert_as_scikit_rf(kit, "LRRM", boxes)


def test_lrrm_finds_the_inductance_on_a_narrow_low_sweep():
    kit = LumpedKit(np.linspace(1e9, 1.1e9, 5))  # scikit-rf's fit stays at zero here
    assert_allclose(kit.lrrm()[0], kit.analyzer.boxes, atol=1e-7)


def test_solt_is_exact_and_can_find_the_switch_terms(kit):
    boxes = solve_solt(kit.sol_standards())
    assert_allclose(boxes, kit.analyzer.boxes, atol=1e-7)
    assert_as_scikit_rf(kit, "SOLT", boxes)
    found = switch_terms_from_thru(kit.sol_standards(kit.with_switch_terms(kit.measured["thru"])))
    assert_allclose(found, kit.switch, atol=1e-7)


def test_solt_treats_the_ports_alike_when_the_standards_are_not_as_declared():
    standards = LumpedKit(WIDE).sol_standards()
    standards = standards._replace(
        known=LumpedKit(WIDE, 1.3e-12, load_h=9e-12).sol_standards().known
    )
    known, pairs, thru = (np.array(each)[..., ::-1, ::-1] for each in standards)
    boxes, flipped = solve_solt(standards), solve_solt(SolStandards(known, pairs, thru))
    assert_allclose(boxes[:3], flipped[3:6], atol=1e-12)
    assert_allclose(correct(boxes, standards.thru), matrix(0 * WIDE, 1, 1, 0), atol=1e-12)
    assert abs(correct(boxes, standards.pairs[2]) - standards.known[2]).max() > 0.03


def test_solr_is_exact(kit):
    found = solve_solr(kit.frequency_hz, kit.sol_standards())
    assert_allclose(found.boxes, kit.analyzer.boxes, atol=1e-7)
    assert_as_scikit_rf(kit, "UnknownThru", found.boxes)


@pytest.mark.parametrize("frequency_hz", [np.geomspace(1e8, 110e9, 200), WIDE[70:]])
def test_solr_keeps_its_sign_on_a_long_lossy_asymmetric_thru_that_was_not_declared(frequency_hz):
    kit, rng = LumpedKit(frequency_hz), np.random.default_rng(0)
    passed = 0.03 * np.exp(-2j * np.pi * frequency_hz * 40e-12)
    thru = matrix(0.3j, passed, passed, -0.1)
    measured = kit.analyzer.measure(thru) + noise(rng, thru.shape, 1e-4)
    measured[11] = noise(rng, (2, 2), 0.3)
    found = solve_solr(frequency_hz, kit.sol_standards(measured))
    assert np.delete(abs(correct(found.boxes, measured) - thru), 11, axis=0).max() < 0.003


def test_lrrm_follows_reflects_that_turn_far_from_their_estimates():
    kit = LumpedKit(WIDE, capacitance_f=70e-15, short_h=150e-12, delay_s=0.0)
    assert abs(np.angle(kit.truth["open"][-1, 0, 0])) > 2
    assert_allclose(kit.lrrm()[0], kit.analyzer.boxes, atol=1e-7)


def test_lrrm_is_ill_conditioned_where_the_thru_is_a_quarter_wave():
    kit = LumpedKit(WIDE, delay_s=5e-12, capacitance_f=0.0, short_h=0.0)
    conditioning = kit.lrrm()[2].conditioning
    assert conditioning[0] == pytest.approx(1, abs=0.01)
    assert WIDE[conditioning.argmax()] == pytest.approx(50e9, abs=1.1e9)
    assert conditioning.max() > 30
    assert port_conditioning([np.array(1.0), np.array(-1.0), np.array(0.0)]) == 1


def test_a_batch_is_each_trial_alone_and_scatters_as_the_inductance_fit_says():
    kit, rng = LumpedKit(WIDE), np.random.default_rng(1)
    trials = {name: s + noise(rng, (200, *s.shape), 3e-4) for name, s in kit.measured.items()}
    boxes, fit, _ = kit.lrrm(trials)
    alone = kit.lrrm({name: s[7] for name, s in trials.items()})[0]
    assert_allclose(np.array(boxes)[:, 7], alone, atol=1e-9)
    assert fit.from_noise.mean() == pytest.approx(fit.inductance.std(), rel=0.2)

    pairs = tuple(trials[name] for name in NAMES)
    standards = kit.sol_standards(trials["thru"])._replace(pairs=pairs)
    one = standards._replace(pairs=tuple(s[7] for s in pairs), thru=trials["thru"][7])
    batch, alone = (solve_solr(WIDE, each).boxes for each in (standards, one))
    assert_allclose(np.array(batch)[:, 7], alone)
    assert_allclose(np.array(solve_solt(standards))[:, 7], solve_solt(one))


def test_the_inductance_holds_what_a_lossy_open_does_to_it():
    kit = LumpedKit(WIDE, open_loss=0.005)
    fit = kit.lrrm()[1]
    assert abs(fit.inductance - kit.load_h) == pytest.approx(fit.from_open, rel=0.2)
    assert fit.from_open < 1e-12


@pytest.mark.parametrize("capacitance_f", [0.0, 0.1e-15])
def test_an_open_that_is_ideal_at_the_centre_leaves_the_inductance_unbounded(capacitance_f):
    kit = LumpedKit(WIDE, delay_s=0.0, capacitance_f=capacitance_f, open_loss=0.001)
    boxes, fit, _ = kit.lrrm()
    assert np.isfinite(boxes).all()
    assert fit.from_open > 20e-12


def test_an_offset_is_a_line_of_its_own_impedance():
    gamma, zc, z = 30 + 2000j, 40 - 3j, 20 + 10j
    seen = zc * (z + zc * np.tanh(gamma * 3e-4)) / (zc + z * np.tanh(gamma * 3e-4))
    offset = Offset(np.exp(-2 * gamma * 3e-4), zc)
    assert offset.to_reference_plane((z - 50) / (z + 50)) == pytest.approx(
        (seen - 50) / (seen + 50)
    )
    assert offset.to_own_plane((seen - 50) / (seen + 50)) == pytest.approx((z - 50) / (z + 50))
