"""A kit on a wafer of any R, L, G and C, from chain matrices. The simulator has no part in it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tests.maths.synthetic import LENGTHS_M, matrix, noise, phasors
from vnacal.maths.error_model import correct
from vnacal.maths.extraction.series_standards import SeriesStandards
from vnacal.maths.mtrl import MtrlStandards, solve_mtrl
from vnacal.maths.networks import pi_from_s

LINE_INDUCTANCE, LINE_CAPACITANCE = 408.5e-9, 163.4e-12  # per metre: 50 Ω, permittivity 6


def power_law(f):
    return 1 + 0.113 * (1j * f / 1e9) ** -0.5


def thick_metal(f):
    return 1100 * np.sqrt(1 + 1j * f / 3e9)


def thin_film(f):
    q = np.sqrt(1j * f / 50e9)
    return 1100 * (1 + 1j * f / 0.6e9) ** 0.22 * q / np.tanh(q)


def radiating(dispersion, size=0.01, power=2.0):
    return lambda f: dispersion(f) + size * (1 - 1j) * (f / 110e9) ** power


@dataclass(frozen=True)
class Bench:
    """One standard deviation each. The noise rises to four times its value at 110 GHz."""

    noise: float = 0.0
    placement_m: float = 0.0
    contact_ohm: float = 0.0


NOISY_BENCH = Bench(1e-4, 1e-6, 0.01)


@dataclass(frozen=True)
class CircuitWafer:
    dispersion: Any = power_law  # C* over LINE_CAPACITANCE, of f
    metal: Any = thick_metal  # Ω/m, of f
    dc_resistance: float = 61.53
    inductance: float = 10.5e-12
    gap_capacitance: float = 4e-15
    fringing_capacitance: complex = 2e-15 * (1 - 0.008j)
    lengths_m: Any = field(default_factory=LENGTHS_M.copy)

    def line(self, f):
        """γ and Zc."""
        jw = 2j * np.pi * f
        series = np.sqrt(self.metal(f) + jw * LINE_INDUCTANCE)
        shunt = np.sqrt(jw * LINE_CAPACITANCE * self.dispersion(f))
        return series * shunt, series / shunt

    def standards(self, f, bench=None, seed=0, extra_m=None):
        """What MTRL makes of one measurement. `extra_m` is line added to named standards."""
        bench, rng, jw = bench or Bench(), np.random.default_rng(seed), 2j * np.pi * f
        gamma, impedance = self.line(f)
        one, cable = np.ones_like(jw), 10 ** (-0.44 * np.sqrt(f / 110e9))
        boxes = [phasors(rng, f, (0.05, 0.9 * cable, 0.85 * cable, 0.1), 3e-9) for _ in (1, 2)]

        def series(z):
            return matrix(one, z, 0, 1)

        def shunt(y):
            return matrix(one, 0, y, 1)

        def line(length):
            cosh, sinh = np.cosh(gamma * length), np.sinh(gamma * length)
            return matrix(cosh, impedance * sinh, sinh / impedance, cosh)

        def measured(name, chain):
            contacts = 0.06 + bench.contact_ohm * rng.standard_normal(2)
            feeds = self.lengths_m[0] / 2 + bench.placement_m * rng.standard_normal(2)
            feeds += (extra_m or {}).get(name, 0) / 2
            tips = [series(contact + jw * 3e-12) for contact in contacts]
            pad = shunt(jw * 10e-15)
            chain = tips[0] @ pad @ line(feeds[0]) @ chain @ line(feeds[1]) @ pad @ tips[1]
            level = bench.noise * (1 + 3 * (f / 110e9) ** 2)
            return _raw(chain, *boxes) + noise(rng, chain.shape, level[:, None, None])

        gap, fringe = 1 / (4 + 1 / (jw * self.gap_capacitance)), jw * self.fringing_capacitance
        film = 1 / (self.dc_resistance + jw * self.inductance)
        resistor, capacitor = (
            measured(name, shunt(fringe) @ series(1 / arm) @ shunt(fringe))
            for name, arm in (("resistor", gap + film), ("capacitor", gap))
        )
        to_ground = shunt(1 / (jw * 3e-12))
        short = measured("short", to_ground @ series(1e5) @ to_ground)
        lines = [
            measured(f"line{index}" if index else "thru", line(length - self.lengths_m[0]))
            for index, length in enumerate(self.lengths_m)
        ]
        kit = MtrlStandards(np.array(lines), self.lengths_m, short[None], -np.ones(1), np.zeros(1))
        mtrl = solve_mtrl(f, kit, permittivity_estimate=6)
        trusted = mtrl.conditioning < 10
        return SeriesStandards(
            f,
            mtrl.gamma,
            pi_from_s(correct(mtrl.boxes, resistor)),
            pi_from_s(correct(mtrl.boxes, capacitor)),
            self.dc_resistance,
            trusted,
            mtrl.conditioning,
            mtrl.excess_lengths_m(trusted)[0][..., None],
        )


def _raw(chain, first, second):
    """The 50 Ω S-parameters of a reciprocal chain matrix, seen through two error boxes."""
    a, b, c, d = chain[:, 0, 0], chain[:, 0, 1] / 50, chain[:, 1, 0] * 50, chain[:, 1, 1]
    s = matrix(a + b - c - d, 2, 2, d + b - c - a) / (a + b + c + d)[:, None, None]
    directivity, outward, inward, match = (
        matrix(left, 0, 0, right) for left, right in zip(first, second, strict=True)
    )
    return directivity + inward @ s @ np.linalg.inv(np.eye(2) - match @ s) @ outward
