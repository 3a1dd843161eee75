"""The columns of a Touchstone file, which analyzers also send over the bus."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..physics.twoport import ComplexArray, RealArray
from .acquisition import SParameter


def file_order(ports: Sequence[int]) -> list[SParameter]:
    """Row by row, except that two ports go S11, S21, S12, S22."""
    if len(ports) == 2:
        return [SParameter(receiver, source) for source in ports for receiver in ports]
    return [SParameter(receiver, source) for receiver in ports for source in ports]


def decibels(values: ComplexArray) -> RealArray:
    return np.asarray(20 * np.log10(np.maximum(np.abs(values), 1e-10)))


def columns(frequency: RealArray, traces: Sequence[ComplexArray], form: str) -> RealArray:
    """Shape (1 + 2 × traces, F), in the form RI, MA or DB."""
    rows = [frequency[: traces[0].size]]
    for trace in traces:
        if form == "RI":
            rows += [trace.real, trace.imag]
        else:
            rows += [np.abs(trace) if form == "MA" else decibels(trace), np.angle(trace, deg=True)]
    return np.array(rows)
