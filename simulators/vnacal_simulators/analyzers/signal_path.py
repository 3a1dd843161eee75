"""What the settings between the source and the data do to a sweep."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..faults import Faults
from ..physics.twoport import ComplexArray, RealArray
from .acquisition import Acquisition
from .state import State

_NOISE_FLOOR = 1e-3
_HIGH_GAIN_BELOW = 0.3  # the ratio under which a receiver changes to its other range
_RANGE_MISMATCH = 1.01 * np.exp(0.02j)
_ROUND_TRIP_S = 2e-12  # of a port extension, or of the line that fixturing de-embeds


def as_received(
    sweep: Acquisition, state: State, faults: Faults, rng: np.random.Generator
) -> Acquisition:
    s, switch_terms = sweep.s.copy(), sweep.switch_terms.copy()
    for probe, port in enumerate(sweep.wired_ports):
        gain = 10 ** (-state.receiver_attenuation_db.get(port, 0.0) / 20)
        s[:, probe] *= gain
        switch_terms[1 - probe] /= gain
    if state.gain_ranging:
        s[abs(s) < _HIGH_GAIN_BELOW] *= _RANGE_MISMATCH
    if not state.source_on:  # every ratio is of noise to noise
        s, switch_terms = (_noise(rng, each) / _noise(rng, each) for each in (s, switch_terms))
    elif state.frequency_offset:  # the receivers listen where the source is not
        s, switch_terms = _NOISE_FLOOR * _noise(rng, s), _noise(rng, switch_terms)
    if faults.fires("dead-switch-terms"):
        switch_terms = np.zeros_like(switch_terms)
    if faults.fires("inverted-switch-terms"):
        np.divide(1, switch_terms, out=switch_terms, where=switch_terms != 0)
    removed = faults.fires("switch-terms-removed") or state.factory_correction == "AUTO"
    tracking = 1.2j if faults.fires("altered-raw-data") else 1
    return replace(
        sweep, s=s, switch_terms=switch_terms, removes_switch_terms=removed, tracking=tracking
    )


def moved_planes(values: ComplexArray, frequency_hz: RealArray) -> ComplexArray:
    """An S-parameter after a port extension or a de-embedded line on both ports."""
    return np.asarray(values * np.exp(2j * np.pi * frequency_hz * _ROUND_TRIP_S))


def _noise(rng: np.random.Generator, like: ComplexArray) -> ComplexArray:
    return np.asarray(rng.standard_normal(like.shape) + 1j * rng.standard_normal(like.shape))
