"""Twelve made-up error terms, all different, and what an analyzer should make of them.

They are no calibration of anything. They are sized so that a term which is swapped with another,
left out or conjugated changes the corrected sweep by far more than the noise.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import skrf

from vnacal.maths.arrays import Complex, Real

_DIRECTIONS = ("forward", "reverse")
_SIZES = {  # forward, reverse
    "directivity": (0.30, 0.40),
    "source match": (0.25, 0.35),
    "reflection tracking": (1.3, 1.7),
    "load match": (0.33, 0.22),
    "transmission tracking": (1.2, 1.6),
    "isolation": (0.15, 0.25),
}


def distinct_terms(raw: Complex, *, isolation: bool, turns: float = 1.0) -> dict[str, Complex]:
    """Terms on the points of the sweep `raw` (F, 2, 2). Other `turns` give another set."""
    transmission = np.maximum(abs(raw[:, 1, 0]), abs(raw[:, 0, 1]))
    # Scaled to the raw data, whatever the cables lose, so that the corrected transmission is large.
    through = np.maximum(transmission, np.median(transmission))
    back = np.maximum(np.maximum(abs(raw[:, 0, 0]), abs(raw[:, 1, 1])), through)
    scales = {
        "directivity": back,
        "reflection tracking": back,
        "transmission tracking": through,
        "isolation": through * isolation,
    }
    position = np.linspace(0, 1, len(raw))
    terms: dict[str, Complex] = {}
    for kind, sizes in _SIZES.items():
        for direction, size in zip(_DIRECTIONS, sizes, strict=True):
            number = len(terms) + 1
            phase = number * (1 + np.pi * turns * position)
            terms[f"{direction} {kind}"] = size * scales.get(kind, 1.0) * np.exp(1j * phase)
    return terms


def corrected_with(terms: Mapping[str, Complex], frequency_hz: Real, raw: Complex) -> Complex:
    """By scikit-rf, whose names the terms have: our own error model has only eight free terms."""
    frequency = skrf.Frequency.from_f(frequency_hz, unit="Hz")
    calibration = skrf.calibration.TwelveTerm.from_coefs(frequency, dict(terms), n_thrus=1)
    return np.asarray(calibration.apply_cal(skrf.Network(frequency=frequency, s=raw)).s)


def likely_mix_ups(terms: Mapping[str, Complex]) -> Iterator[tuple[str, dict[str, Complex]]]:
    """The terms as an analyzer would apply them if it numbered the ports of some the other way."""
    at_the_load = ("load match", "transmission tracking", "isolation")
    for kinds in (*((kind,) for kind in _SIZES), at_the_load, tuple(_SIZES)):
        swapped = dict(terms)
        for kind in kinds:
            forward, reverse = (f"{direction} {kind}" for direction in _DIRECTIONS)
            swapped[forward], swapped[reverse] = terms[reverse], terms[forward]
        yield ", ".join(kinds), swapped
