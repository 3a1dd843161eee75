from dataclasses import replace

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose
from skrf.media import DefinedGammaZ0

from tests.simulators.support import GRID, make_wafer
from tests.simulators.test_physics import FREQUENCY, OMEGA, corrected
from vnacal_simulators import Imperfections, Setup, Standard, Wafer, quartz, silicon
from vnacal_simulators.physics.crosstalk import coupled
from vnacal_simulators.physics.substrate import alumina
from vnacal_simulators.physics.twoport import TwoPort

TIPS_M = -100e-6


def commercial():
    standards = [
        Standard("thru", "thru", 200e-6, delay_s=1e-12, loss_db=0.04, loss_at_hz=40e9),
        Standard("air", "reflect", kind="open", in_air=True, capacitance_f=-9.3e-15),
        Standard("open", "reflect", kind="open", offset_m=TIPS_M, capacitance_f=0.0),
        Standard("short", "reflect", kind="short", offset_m=TIPS_M, inductance_h=2e-12),
        Standard("load", "load", offset_m=TIPS_M, dc_resistance_ohm=50, port2_dc_resistance_ohm=49),
    ]
    return Wafer(standards, alumina())


def test_a_commercial_substrate_is_what_it_declares():
    wafer, medium = commercial(), DefinedGammaZ0(FREQUENCY)
    thru = 10 ** (-0.04 * np.sqrt(GRID / 40e9) / 20) * np.exp(-1j * OMEGA * 1e-12)
    at_tips = {
        "air": [medium.shunt_capacitor(-9.3e-15) ** medium.open()] * 2,
        "open": [medium.open()] * 2,
        "short": [medium.inductor(2e-12) ** medium.short()] * 2,
        "load": [
            medium.resistor(ohm) ** medium.inductor(-3.5e-12) ** medium.short() for ohm in (50, 49)
        ],
    }
    for name, pair in at_tips.items():
        expected = skrf.network.two_port_reflect(*pair).s / thru[:, None, None]
        assert_allclose(wafer.true_s(name, GRID), expected, atol=1e-7, err_msg=name)


def test_the_open_in_the_air_is_the_lifted_probes_and_has_no_placement():
    spread = Imperfections(placement_m=5e-6, contact_ohm=0.1, drift_per_hour=0.01, crosstalk=0.1)
    setup = Setup(commercial(), spread)
    setup.advance(3600)
    setup.lift()
    lifted = corrected(setup)
    setup.land("air")
    assert setup.landed is None
    assert_allclose(corrected(setup), lifted, atol=1e-12)
    assert_allclose(lifted, setup.wafer.true_s("air", GRID), atol=1e-12)


def test_a_damaged_load_reads_high_at_one_port_and_on_the_meter():
    setup = Setup(commercial())
    setup.land("load")
    healthy_ohm = setup.dc_resistance()
    setup.land("load", "damaged-load", port=1, size=7)
    reflection = corrected(setup)[0].diagonal()
    assert_allclose((50 * (1 + reflection) / (1 - reflection)).real, [57, 49], atol=0.05)
    assert setup.dc_resistance() == pytest.approx(healthy_ohm + 7)
    assert healthy_ohm == pytest.approx(99, abs=3)


def test_crosstalk_is_a_mutual_admittance_and_then_a_mutual_impedance():
    s = make_wafer().true_s("dut", GRID)
    found = coupled(TwoPort(s[:, 0, 0], s[:, 1, 0], s[:, 0, 1], s[:, 1, 1]), GRID, 0.1, 0.0)
    top = GRID / 110e9
    mutual = 0.05j * top * (0.3 + 0.7 * top**2) * np.exp(-0.4e-12j * OMEGA)
    across = mutual[:, None, None] * (1 - np.eye(2))
    z = np.linalg.inv(skrf.network.s2y(s, 1) - across) + across / 4
    assert_allclose(found.matrix(), skrf.network.z2s(z, 1), atol=1e-9)


def test_crosstalk_depends_on_what_the_probes_see_and_on_their_spacing():
    def leakage(wafer, name):
        setup = Setup(wafer, Imperfections(crosstalk=0.1))
        setup.land(name)
        return abs(corrected(setup) - wafer.true_s(name, GRID))[-1, 1, 0]

    assert leakage(commercial(), "open") == pytest.approx(0.1, rel=0.1)
    assert leakage(commercial(), "short") == pytest.approx(0.025, rel=0.15)
    assert leakage(make_wafer(), "line") < 1e-4 < 1e-2 < leakage(make_wafer(), "thru")


def test_a_thin_film_has_its_dc_resistance_and_its_stated_law():
    wafer = make_wafer(replace(silicon(), film_corner_hz=50e9))
    f = np.array([1e3, 30e9])
    q = np.sqrt(0.6j)
    expected = 1100 * np.array([1, (1 + 50j) ** 0.22 * q / np.tanh(q)])
    assert_allclose((wafer.gamma(f) * wafer.impedance(f)).real, expected.real, rtol=1e-6)


def test_radiation_has_its_size_at_the_top_and_is_no_square_law():
    wafer, f = make_wafer(replace(quartz(), radiation=0.01)), np.array([55e9, 110e9])
    added = wafer.gamma(f) / wafer.impedance(f) / (2j * np.pi * f)
    added = added / quartz().line_capacitance(f) - 1
    assert added[1] == pytest.approx(0.01 - 0.01j)
    assert added[0].real > 1.1 * 0.0025
    assert -added[0].imag > 1.1 * 0.0025


def test_the_fringing_capacitance_can_pass_through_zero():
    substrate = replace(quartz(), shunt_capacitance_f=2e-17, shunt_capacitance_rise_f=-5e-17)
    wafer = Wafer([Standard("thru", "thru", 0.0), Standard("gap", "series-capacitor")], substrate)
    f = np.array([1e8, 110e9])
    fringe = skrf.network.s2y(wafer.true_s("gap", f), 50)[:, 0].sum(axis=-1)
    assert_allclose(fringe.imag / (2 * np.pi * f), [2e-17, -3e-17], rtol=1e-3)
