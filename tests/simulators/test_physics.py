from dataclasses import replace

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from skrf.calibration import TUGMultilineTRL, TwelveTerm
from skrf.media import DefinedGammaZ0, DistributedCircuit

from tests.simulators.support import GRID, make_wafer
from vnacal_simulators import Imperfections, Setup, Standard, Wafer, quartz, silicon

FREQUENCY = skrf.Frequency.from_f(GRID, unit="hz")
OMEGA = 2 * np.pi * GRID


def network(s):
    return skrf.Network(frequency=FREQUENCY, s=s)


def corrected(setup, terms=None):
    calibration = TwelveTerm.from_coefs(FREQUENCY, terms or setup.true_error_terms(GRID), n_thrus=1)
    return calibration.apply_cal(network(setup.sweep(GRID)[0])).s


def scikit_line(wafer, length_m):
    medium = DefinedGammaZ0(FREQUENCY, gamma=wafer.gamma(GRID), z0=wafer.impedance(GRID))
    line = medium.line(length_m, "m")
    line.renormalize(50, s_def="pseudo")
    return line


def test_silicon_line_is_the_stated_rlgc():
    wafer = make_wafer()
    capacitance = np.sqrt(6) / 299_792_458 / 50 * (1 + 0.113 * (1j * GRID / 1e9) ** -0.5)
    series = 1100 * np.sqrt(1 + 1j * GRID / 3e9) + 1j * OMEGA * 50 * np.sqrt(6) / 299_792_458
    medium = DistributedCircuit(
        FREQUENCY,
        R=series.real,
        L=series.imag / OMEGA,
        G=-OMEGA * capacitance.imag,
        C=capacitance.real,
    )
    assert_allclose(wafer.gamma(GRID), medium.gamma, rtol=1e-12)
    assert_allclose(wafer.impedance(GRID), medium.z0, rtol=1e-12)
    assert abs(wafer.impedance(110e9)[0] - 50) < 0.5


def test_quartz_has_constant_capacitance_and_no_conductance():
    wafer = make_wafer(quartz())
    capacitance = wafer.gamma(GRID) / wafer.impedance(GRID) / (1j * OMEGA)
    assert_allclose(capacitance, np.sqrt(2.4) / 299_792_458 / 50, rtol=1e-12)


def test_a_lossless_line_travels_forward():
    wafer = make_wafer(replace(quartz(), line_resistance_ohm_per_m=0.0))
    assert_allclose(wafer.gamma(GRID), 1j * OMEGA * np.sqrt(2.4) / 299_792_458, rtol=1e-12)


def test_standards_match_circuits_built_in_scikit_rf():
    wafer, lumped = make_wafer(), DefinedGammaZ0(FREQUENCY)
    fringe = lumped.shunt_resistor(1 / (1j * OMEGA * 2e-15 * (1 - 0.008j)))
    gap = 4 + 1 / (1j * OMEGA * 4e-15)
    filament = 61.53 + 1j * OMEGA * 10.5e-12
    pad = scikit_line(wafer, 5e-6)
    short = lumped.inductor(3e-12) ** lumped.short()
    open_end = scikit_line(wafer, 100e-6) ** lumped.shunt_capacitor(4e-15) ** lumped.open()
    expected = {
        "thru": lumped.thru(),
        "line": scikit_line(wafer, 2.715e-3),
        "resistor": fringe ** lumped.resistor(1 / (1 / gap + 1 / filament)) ** fringe,
        "capacitor": pad**fringe ** lumped.resistor(gap) ** fringe**pad,
        "short": skrf.network.two_port_reflect(short, short),
        "open": skrf.network.two_port_reflect(open_end, open_end),
    }
    for name, circuit in expected.items():
        assert_allclose(wafer.true_s(name, GRID), circuit.s, atol=1e-7, err_msg=name)


def test_scikit_rf_multiline_trl_recovers_gamma_and_the_device():
    lengths = [0.42e-3, 0.75e-3, 1.735e-3, 4.595e-3]
    lines = [Standard(f"l{i}", "line" if i else "thru", length_m=x) for i, x in enumerate(lengths)]
    wafer = Wafer([*lines, Standard("short", "reflect", kind="short")], silicon())
    setup, raw = Setup(wafer, analyzer_seed=3), {}
    for name in wafer.names:
        setup.land(name)
        s, forward, reverse = setup.sweep(GRID)
        raw[name] = network(s)
    calibration = TUGMultilineTRL(
        line_meas=[raw[line.name] for line in lines],
        line_lengths=[x - lengths[0] for x in lengths],
        er_est=6,
        reflect_meas=[raw["short"]],
        reflect_est=[-1],
        switch_terms=(network(forward), network(reverse)),
    )
    device = calibration.apply_cal(raw["dut"]).s
    truth = network(wafer.true_s("dut", GRID))
    truth.renormalize(np.stack([wafer.impedance(GRID)] * 2, axis=1), s_def="pseudo")
    assert_allclose(calibration.gamma, wafer.gamma(GRID), rtol=1e-8)
    assert_allclose(device, truth.s, atol=1e-8)


def test_true_error_terms_correct_everything_even_after_drift():
    setup = Setup(make_wafer(), Imperfections(drift_per_hour=0.02))
    setup.advance(7200)
    for name in setup.names:
        setup.land(name)
        assert_allclose(corrected(setup), setup.wafer.true_s(name, GRID), atol=1e-12)


def test_the_analyzer_is_awkward_enough_to_show_a_swap():
    setup = Setup(make_wafer())
    s, forward, reverse = setup.sweep([110e9, 150e9, 220e9])
    assert 0.07 < abs(s[0, 1, 0]) < 0.13
    assert np.all(abs(s[:, 1, 0] - s[:, 0, 1]) > 1e-3)
    assert 0.1 < abs(forward).max() <= 0.2
    assert np.all(abs(forward - reverse) > 1e-3)


def test_devices_are_passive_asymmetric_and_their_own():
    wafer = make_wafer()
    wafer.add_device("amplifier 2")
    dut, other = wafer.true_s("dut", GRID), wafer.true_s("amplifier 2", GRID)
    for s in (dut, other):
        assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1
        assert np.all(abs(s[:, 1, 0]) > 1.5 * abs(s[:, 0, 1]))
    assert abs(dut - other).max() > 0.1


def test_seeds_separate_the_analyzer_from_the_luck():
    def sweep(**seeds):
        return Setup(make_wafer(), Imperfections(noise=1e-3), **seeds).sweep(GRID)[0]

    assert np.array_equal(sweep(seed=1), sweep(seed=1))
    assert 0 < abs(sweep(seed=1) - sweep(seed=2)).max() < 0.02
    assert abs(sweep(seed=1) - sweep(seed=1, analyzer_seed=1)).max() > 0.1


@pytest.mark.parametrize(("hz", "averages", "rms"), [(1e8, 1, 1), (110e9, 1, 4), (110e9, 16, 1)])
def test_noise_has_its_stated_size(hz, averages, rms):
    f = np.full(2000, hz)
    noisy = Setup(make_wafer(), Imperfections(noise=1e-4)).sweep(f, averages)[0]
    error = noisy - Setup(make_wafer()).sweep(f)[0]
    assert np.sqrt(np.mean(abs(error) ** 2)) == pytest.approx(rms * 1e-4, rel=0.03)


def test_each_probe_is_placed_and_makes_contact_by_itself():
    setup = Setup(make_wafer(), Imperfections(placement_m=1e-6, contact_ohm=0.01))
    beta, lengths, ohms = setup.wafer.gamma(GRID)[-1].imag, [], []
    for _ in range(150):
        setup.land("thru")
        lengths.append(np.angle(corrected(setup)[-1, 1, 0]) / beta)
        ohms.append(setup.dc_resistance())
    assert np.std(lengths) == pytest.approx(np.sqrt(2) * 1e-6, rel=0.2)
    assert np.std(ohms) == pytest.approx(np.sqrt(2) * 0.01, rel=0.2)


def test_drawn_lengths_and_resistance_are_in_the_truth_only():
    nominal = make_wafer()
    setup = Setup(nominal, Imperfections(length_m=5e-6, dc_resistance_ohm=0.5))
    for name in ("thru", "line", "resistor"):
        setup.land(name)
        assert_allclose(corrected(setup), setup.wafer.true_s(name, GRID), atol=1e-12)
        assert abs(setup.wafer.true_s(name, GRID) - nominal.true_s(name, GRID)).max() > 1e-5


@pytest.mark.parametrize("hours", [0.5, 3])
def test_drift_is_the_worst_case_error_per_hour(hours):
    setup = Setup(make_wafer(), Imperfections(drift_per_hour=1e-3))
    before = setup.true_error_terms(GRID)
    setup.advance(hours * 3600)
    setup.land("short")
    error = abs(corrected(setup, before) - setup.wafer.true_s("short", GRID)).max()
    assert 0.8 * hours * 1e-3 / 2 < error <= hours * 1e-3
    after = setup.true_error_terms(GRID)
    moved = after["forward directivity"] - before["forward directivity"]
    assert_allclose(abs(moved / before["forward reflection tracking"]), hours * 1e-3 / 4, rtol=1e-3)


def test_mistakes():
    setup = Setup(make_wafer())
    setup.land("line", "lifted", port=1)
    s = corrected(setup)
    assert abs(s[:, 1, 0]).max() == 0
    assert abs(s[:, 0, 0]).min() > 0.9
    assert setup.dc_resistance() == np.inf

    setup.land("thru", "poor-contact", size=5)
    assert corrected(setup)[0, 1, 0] == pytest.approx(100 / 105, abs=2e-3)

    setup.land("thru", "notch")
    transmission_db = 20 * np.log10(abs(corrected(setup)[:, 1, 0]))
    assert transmission_db.min() == pytest.approx(-30, abs=0.5)
    assert np.median(transmission_db) > -0.2

    setup.land("line", "wrong-standard", other="resistor")
    setup.land("short", "same-again")
    assert_allclose(corrected(setup), setup.wafer.true_s("resistor", GRID), atol=1e-12)
    setup.land("line", "wrong-standard")
    assert setup.landed == "short"


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda s: s.land("lin"), "holds no 'lin'"),
        (lambda s: s.land("line", "oops"), "unknown mistake"),
        (lambda s: s.land("line", "lifted", port=3), "port 1 or 2"),
        (lambda s: s.sweep([0, 1e9]), "positive"),
        (lambda s: s.advance(-1), "cannot advance"),
        (lambda s: Imperfections(noise=-1), "noise"),
        (lambda s: Standard("l", "line"), "needs length_m"),
        (lambda s: Wafer([], silicon()), "exactly one thru"),
    ],
)
def test_bad_arguments_are_refused(action, message):
    with pytest.raises(ValueError, match=message):
        action(Setup(make_wafer()))
