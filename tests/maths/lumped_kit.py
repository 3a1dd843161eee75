"""A thru, an open, a short and a load at the probe tips, built and measured by scikit-rf."""

from dataclasses import dataclass

import numpy as np
import skrf
from skrf.media import DefinedGammaZ0

from tests.maths.synthetic import Analyzer, matrix, network, phasors
from vnacal.maths import lrrm
from vnacal.maths.error_model import SwitchTerms
from vnacal.maths.one_port import Offset, resistor_reflection
from vnacal.maths.solt import SolStandards

NAMES = ("open", "short", "load")


@dataclass
class LumpedKit:
    frequency_hz: np.ndarray
    delay_s: float = 1e-12
    loss_db: float = 0.0  # of the thru, at the top of the band
    capacitance_f: float = -9.3e-15
    short_h: float = 2.4e-12
    load_h: float = -3.5e-12
    load_ohm: tuple = (50.0, 50.0)
    open_loss: float = 0.0  # at the top of the band
    seed: int = 0

    def __post_init__(self):
        f = self.frequency_hz
        self.omega = 2 * np.pi * f
        self.analyzer = Analyzer.random(f, self.seed)
        self.switch = SwitchTerms(*phasors(np.random.default_rng(5), f, (0.15, 0.1), 2e-9))
        loss = 10 ** (-self.loss_db * np.sqrt(f / f[-1]) / 20)
        self.transmission = loss * np.exp(-1j * self.omega * self.delay_s)
        self.offset = Offset(1 / self.transmission)
        medium = DefinedGammaZ0(skrf.Frequency.from_f(f, unit="Hz"))
        opened = medium.shunt_capacitor(self.capacitance_f) ** medium.open()
        opened.s[:, 0, 0] *= 1 - self.open_loss * (f / f[-1]) ** 2
        shorted = medium.inductor(self.short_h) ** medium.short()
        loads = [
            medium.resistor(ohm) ** medium.inductor(self.load_h) ** medium.short()
            for ohm in self.load_ohm
        ]
        pairs = zip(NAMES, ([opened] * 2, [shorted] * 2, loads), strict=True)
        self.at_tips = {name: skrf.network.two_port_reflect(*pair).s for name, pair in pairs}
        self.at_tips["thru"] = matrix(0, self.transmission, self.transmission, 0)
        self.truth = {k: s / self.transmission[:, None, None] for k, s in self.at_tips.items()}
        self.measured = {name: self.analyzer.measure(s) for name, s in self.truth.items()}

    def with_switch_terms(self, s):
        terms = (network(self.frequency_hz, term[:, None, None]) for term in self.switch)
        return skrf.calibration.terminate(network(self.frequency_hz, s), *terms).s

    def sol_standards(self, thru=None):
        return SolStandards(
            tuple(self.truth[name] for name in NAMES),
            tuple(self.measured[name] for name in NAMES),
            self.measured["thru"] if thru is None else thru,
        )

    def lrrm(self, measured=None):
        """Error boxes, the fit of the inductance, and the ratios."""
        standards = lrrm.LrrmStandards(**(measured or self.measured))
        estimates = (self.offset.round_trip, -self.offset.round_trip)
        f, ohm = self.frequency_hz, self.load_ohm[0]
        ratios = lrrm.solve_ratios(f, standards, estimates)
        fit = lrrm.fit_inductance(f, ratios, ohm, self.offset, self.offset, 0.005)
        load = self.offset.to_reference_plane(resistor_reflection(self.omega, ohm, fit.inductance))
        return lrrm.error_boxes(standards, ratios, load), fit, ratios

    def scikit_rf(self, kind):
        """An oracle at the probe tips, not yet run, on measurements that have switch terms."""
        f = self.frequency_hz
        order = ("thru", "short", "open", "load") if kind == "LRRM" else (*NAMES, "thru")
        measured = [network(f, self.with_switch_terms(self.measured[name])) for name in order]
        ideals = [network(f, self.at_tips[name]) for name in order]
        if kind == "SOLT":
            return skrf.calibration.SOLT(measured, ideals)
        switch = [network(f, term[:, None, None]) for term in self.switch]
        return getattr(skrf.calibration, kind)(measured, ideals, switch_terms=switch)
