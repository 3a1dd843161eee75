"""A two-port calibration as an analyzer holds and applies it."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..physics.twoport import ComplexArray, RealArray
from .state import State

DIRECTIVITY = "directivity"
SOURCE_MATCH = "source match"
REFLECTION_TRACKING = "reflection tracking"
LOAD_MATCH = "load match"
TRANSMISSION_TRACKING = "transmission tracking"
ISOLATION = "isolation"
ONE_PORT_KINDS = (DIRECTIVITY, SOURCE_MATCH, REFLECTION_TRACKING)
KINDS = (*ONE_PORT_KINDS, LOAD_MATCH, TRANSMISSION_TRACKING, ISOLATION)


class Term(NamedTuple):
    """The two ports are the same for a one-port kind."""

    kind: str
    receiver: int
    source: int


def terms_of(ports: tuple[int, int]) -> dict[str, Term]:
    """The twelve terms of a pair of ports, by name. Forward is with the first port driving."""
    return {
        f"{direction} {kind}": Term(kind, source if kind in ONE_PORT_KINDS else load, source)
        for direction, (source, load) in (("forward", ports), ("reverse", ports[::-1]))
        for kind in KINDS
    }


@dataclass
class Calibration:
    name: str
    stimulus: State
    frequency_hz: RealArray
    terms: dict[Term, ComplexArray] = field(default_factory=dict)
    swapped_kinds: set[str] = field(default_factory=set)  # an injected fault

    def copy(self) -> Calibration:
        return copy.deepcopy(self)

    def fill_ideal(self, ports: tuple[int, int]) -> None:
        for term in terms_of(ports).values():
            value = 1.0 if term.kind in (REFLECTION_TRACKING, TRANSMISSION_TRACKING) else 0.0
            self.terms[term] = np.full(self.frequency_hz.size, value, dtype=np.complex128)

    @property
    def ports(self) -> tuple[int, int] | None:
        """The pair that it corrects, lower port first; None until all twelve terms are there."""
        pairs = sorted({(t.source, t.receiver) for t in self.terms if t.source < t.receiver})
        return next((p for p in pairs if set(terms_of(p).values()) <= set(self.terms)), None)

    def is_on(self, f: RealArray) -> bool:
        own = self.frequency_hz
        return f.shape == own.shape and bool(np.all(abs(f - own) <= 1.0))

    def spans(self, f: RealArray) -> bool:
        return bool(self.frequency_hz[0] - 1.0 <= f[0] and f[-1] <= self.frequency_hz[-1] + 1.0)

    def applied_terms(self, ports: tuple[int, int], f: RealArray) -> dict[str, ComplexArray]:
        """The twelve terms on a grid, interpolated in a straight line if it is not their own."""
        applied = {}
        for name, term in terms_of(ports).items():
            if term.kind in self.swapped_kinds:
                term = Term(term.kind, term.source, term.receiver)
            applied[name] = self.terms[term]
        if self.is_on(f):
            return applied
        return {name: np.interp(f, self.frequency_hz, values) for name, values in applied.items()}


def corrected(raw: ComplexArray, terms: dict[str, ComplexArray]) -> ComplexArray:
    """S = B·A⁻¹, where column k of A and B holds the waves at the device with port k driving."""
    incident, outgoing = np.empty_like(raw), np.empty_like(raw)
    with np.errstate(all="ignore"):  # an uploaded tracking term may be zero
        for source, direction in enumerate(("forward", "reverse")):
            e = {kind: terms[f"{direction} {kind}"] for kind in KINDS}
            load = 1 - source
            back = (raw[:, source, source] - e[DIRECTIVITY]) / e[REFLECTION_TRACKING]
            through = (raw[:, load, source] - e[ISOLATION]) / e[TRANSMISSION_TRACKING]
            outgoing[:, source, source], outgoing[:, load, source] = back, through
            incident[:, source, source] = 1 + e[SOURCE_MATCH] * back
            incident[:, load, source] = e[LOAD_MATCH] * through
        a, b, c, d = incident.reshape(-1, 4).T
        inverse = np.stack([d, -b, -c, a], axis=-1) / (a * d - b * c)[:, None]
        return np.asarray(outgoing @ inverse.reshape(-1, 2, 2))
