from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from tests.maths.synthetic import gamma_of, noise
from vnacal.maths.extraction.causal import POOR_MISFIT, causal
from vnacal.maths.extraction.closed_form import closed_form, error_estimates
from vnacal.maths.extraction.known_impedance import lossless
from vnacal.maths.extraction.multifrequency import multifrequency
from vnacal.maths.extraction.series_standards import SeriesStandards
from vnacal.maths.networks import PiNetwork, pi_from_s, pi_to_s

RDC, LS, CS, RS, CG, C_LINE = 61.53, 10.5e-12, 4e-15, 3.0, 2e-15, 1.6e-10
F = np.geomspace(100e6, 110e9, 128)


def paper_s(y, z, zc):
    """S11 and S21 as equation (1) of the paper has them."""
    s21 = 2 / ((y * zc + 2) * (y * z + 2) + z / zc - 2)
    return (1 - y * zc) / (1 + y * zc) - s21, s21


def evidence_of(frequency_hz=F, dispersion=1.0, rms=0.0):
    """SeriesStandards of a circuit with Gg = 0, and its true Zc."""
    jw, gamma = 2j * np.pi * frequency_hz, gamma_of(frequency_hz)
    zc, gap = gamma / (jw * C_LINE * dispersion), 1 / (RS + 1 / (jw * CS))
    rng = np.random.default_rng(3)
    resistor, capacitor = (
        pi_from_s(pi_to_s(PiNetwork(jw * CG * zc, arm * zc)) + noise(rng, (jw.size, 2, 2), rms))
        for arm in (gap + 1 / (RDC + jw * LS), gap)
    )
    ones = np.ones(jw.size)
    return SeriesStandards(frequency_hz, gamma, resistor, capacitor, RDC, ones > 0, ones), zc


def lossy(frequency_hz):
    return 1 + 0.113 * (1j * frequency_hz / 1e9) ** -0.5


@pytest.mark.parametrize(
    "extract",
    [closed_form, multifrequency, lambda e, _: causal(e), lambda e, _: lossless(e)],
    ids=["closed-form", "multifrequency", "causal", "lossless"],
)
def test_every_method_is_exact_on_a_lossless_substrate(extract):
    evidence, zc = evidence_of()
    impedance, elements, *_ = extract(evidence, evidence.capacitor)
    omega = evidence.omega
    np.testing.assert_allclose(impedance, zc, rtol=1e-7)
    np.testing.assert_allclose(elements.series_inductance, LS, rtol=1e-6)
    np.testing.assert_allclose(1 / elements.gap_admittance, RS + 1 / (1j * omega * CS), rtol=1e-6)
    np.testing.assert_allclose(elements.shunt_admittance, 1j * omega * CG, rtol=1e-6)


def test_lossless_needs_no_capacitor():
    evidence, zc = evidence_of()
    impedance, elements, *_ = lossless(replace(evidence, capacitor=None))
    np.testing.assert_allclose(impedance, zc, rtol=1e-5)
    np.testing.assert_allclose(elements.series_inductance, LS, rtol=0.1)


def test_the_closed_forms_errors_are_those_that_the_paper_estimates():
    evidence, zc = evidence_of(dispersion=lossy(F))
    impedance, elements, *_ = closed_form(evidence, evidence.capacitor)
    true_line = evidence.gamma / zc
    of_c, of_ls = error_estimates(F, true_line, RDC, LS)
    np.testing.assert_allclose(
        (evidence.gamma / impedance).imag / true_line.imag - 1, of_c, rtol=1e-6
    )
    np.testing.assert_allclose(1 - elements.apparent_inductance / LS, of_ls, rtol=0.02)


def test_the_closed_form_averages_over_the_band_of_the_kit():
    evidence, _ = evidence_of(dispersion=lossy(F))
    evidence = replace(evidence, inductance_band_hz=(80e9, 100e9))
    _, elements, *_ = closed_form(evidence, evidence.capacitor)
    expected = elements.apparent_inductance[(F >= 80e9) & (F <= 100e9)].mean()
    np.testing.assert_allclose(elements.series_inductance, expected)


def test_the_multifrequency_fit_is_exact_on_a_lossy_substrate_with_no_gg():
    evidence, zc = evidence_of(dispersion=lossy(F))
    impedance, elements, *_ = multifrequency(evidence, evidence.capacitor)
    np.testing.assert_allclose(impedance, zc, rtol=1e-8)
    np.testing.assert_allclose(elements.series_inductance, LS, rtol=1e-7)


def test_the_block_solver_agrees_with_scipy():
    frequency_hz = np.linspace(30e9, 110e9, 6)
    evidence, _ = evidence_of(frequency_hz, lossy(frequency_hz), rms=3e-4)
    jw = 1j * evidence.omega
    measured = np.concatenate(
        [pi_to_s(n)[:, :, 0].T for n in (evidence.resistor, evidence.capacitor)]
    )

    def impedance(x):
        c, g = x[1:].reshape(5, -1)[3:]
        return evidence.gamma / (g + jw * c * 1e-10)

    def residuals(x):
        cs, rs, cg = x[1:].reshape(5, -1)[:3]
        y, gap, zc = jw * cg * 1e-15, rs + 1 / (jw * cs * 1e-15), impedance(x)
        both = 1 / (1 / gap + 1 / (RDC + jw * x[0] * 1e-12))
        return (
            (np.array([*paper_s(y, both, zc), *paper_s(y, gap, zc)]) - measured).view(float).ravel()
        )

    start = np.r_[8.0, np.repeat([3.5, 1.0, 1.5, 1.5, 0.0], 6)]
    best = least_squares(residuals, start, method="lm", xtol=1e-14, ftol=1e-14, gtol=1e-14).x
    ours = multifrequency(evidence, evidence.capacitor)
    assert abs(best[0] * 1e-12 / LS - 1) > 1e-3  # the noise has moved the optimum
    np.testing.assert_allclose(ours.elements.series_inductance, best[0] * 1e-12, rtol=1e-5)
    np.testing.assert_allclose(ours.impedance, impedance(best), rtol=1e-6)


@pytest.mark.parametrize("method", [closed_form, multifrequency, lambda e, _: causal(e)])
def test_an_inductance_from_the_kit_rescues_a_low_sweep(method):
    frequency_hz = np.geomspace(100e6, 10e9, 60)
    evidence, zc = evidence_of(frequency_hz, lossy(frequency_hz))
    impedance, elements, *_ = method(replace(evidence, known_inductance=LS), evidence.capacitor)
    np.testing.assert_allclose(elements.series_inductance, LS)
    np.testing.assert_allclose(impedance, zc, rtol=5e-4)


def test_causal_fits_a_passive_substrate_and_not_a_resonant_one():
    passive, _ = evidence_of(dispersion=lossy(F), rms=1e-4)
    resonant, _ = evidence_of(dispersion=lossy(F) + 0.01 / (1 - (F / 60e9) ** 2 + 0.4j * F / 60e9))
    assert causal(passive).misfit < POOR_MISFIT
    assert causal(resonant).misfit > POOR_MISFIT
