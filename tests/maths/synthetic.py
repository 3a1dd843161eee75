"""Invented error boxes, measured through by scikit-rf as the independent implementation."""

from dataclasses import dataclass

import numpy as np
import skrf

from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.mtrl import MtrlStandards

LENGTHS_M = np.array([0.42, 1, 1.735, 3.135, 4.595, 7.615, 9.97]) * 1e-3


def matrix(s11, s12, s21, s22):
    return np.stack(np.broadcast_arrays(s11, s12, s21, s22), axis=-1).reshape(-1, 2, 2) + 0j


def network(frequency_hz, s):
    return skrf.Network(f=frequency_hz, f_unit="Hz", s=s, z0=50, s_def="pseudo")


def phasors(rng, frequency_hz, sizes, delay_s):
    return [
        size * np.exp(2j * np.pi * (rng.random() - frequency_hz * delay_s * rng.uniform(0.5, 1)))
        for size in sizes
    ]


def device(frequency_hz):
    """Asymmetric and non-reciprocal."""
    return matrix(*phasors(np.random.default_rng(99), frequency_hz, (0.5, 0.1, 0.7, 0.3), 8e-12))


def gamma_of(frequency_hz, permittivity=6.0, lossy=True):
    root = np.sqrt(frequency_hz / 110e9)
    beta = 2 * np.pi * frequency_hz * np.sqrt(permittivity) / 299_792_458
    return 1j * beta + (60 * root * (1 + 1j) if lossy else 0)


@dataclass
class Analyzer:
    frequency_hz: np.ndarray
    left: np.ndarray
    right: np.ndarray

    @classmethod
    def random(cls, frequency_hz, seed=0, tracking=0.4, match=0.15):
        rng = np.random.default_rng(seed)
        left = phasors(rng, frequency_hz, (0.08, tracking, 0.8 * tracking, match), 3e-9)
        right = phasors(rng, frequency_hz, (0.9 * match, 0.7 * tracking, tracking, 0.05), 3e-9)
        return cls(frequency_hz, matrix(*left), matrix(*right))

    @classmethod
    def ideal(cls, frequency_hz):
        thru = matrix(0 * frequency_hz, 1, 1, 0)
        return cls(frequency_hz, thru, thru)

    @property
    def boxes(self):
        a, b = self.left, self.right
        return ErrorBoxes(
            e00=a[:, 0, 0],
            e11=a[:, 1, 1],
            e10e01=a[:, 1, 0] * a[:, 0, 1],
            e33=b[:, 1, 1],
            e22=b[:, 0, 0],
            e23e32=b[:, 1, 0] * b[:, 0, 1],
            e10e32=a[:, 1, 0] * b[:, 1, 0],
        )

    def measure(self, s):
        left, middle, right = (network(self.frequency_hz, x) for x in (self.left, s, self.right))
        return (left**middle**right).s

    def kit(self, gamma, lengths_m=LENGTHS_M, reflection=-1.0, estimate=-1.0, offset_m=0.0):
        """`reflection` is the truth at the planes; `estimate` and `offset_m` are declared."""
        lines = [np.exp(-gamma * (length - lengths_m[0])) for length in lengths_m]
        reflection = reflection + 0 * gamma
        return MtrlStandards(
            lines=np.array([self.measure(matrix(0, t, t, 0)) for t in lines]),
            lengths_m=np.asarray(lengths_m),
            reflects=self.measure(matrix(reflection, 0, 0, reflection))[None],
            reflect_estimates=np.array([estimate]),
            reflect_offsets_m=np.array([offset_m]),
        )


def noise(rng, shape, rms):
    return rms * (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def scikit_rf_mtrl(frequency_hz, standards, permittivity, kind=skrf.calibration.TUGMultilineTRL):
    """An oracle, not yet run, on measurements that are free of switch terms."""
    lines = [network(frequency_hz, s) for s in standards.lines]
    reflects = [network(frequency_hz, s) for s in standards.reflects]
    lengths = list(standards.lengths_m - standards.lengths_m[0])
    estimates, offsets = list(standards.reflect_estimates), list(standards.reflect_offsets_m)
    zero = network(frequency_hz, np.zeros((frequency_hz.size, 1, 1)))
    if kind is skrf.calibration.TUGMultilineTRL:
        return kind(
            lines, lengths, permittivity, reflects, estimates, offsets, switch_terms=(zero, zero)
        )
    return kind(
        [lines[0], *reflects, *lines[1:]],
        estimates,
        lengths,
        er_est=permittivity,
        refl_offset=offsets,
        switch_terms=(zero, zero),
    )
