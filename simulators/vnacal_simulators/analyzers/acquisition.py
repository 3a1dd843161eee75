"""What a trace measures, and what one sweep gave."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..physics.twoport import ComplexArray, RealArray

_OPEN_PORT = 0.9 + 0j  # the raw reflection of a port with no probe on it


class SParameter(NamedTuple):
    receiver: int
    source: int


class Wave(NamedTuple):
    letter: str  # "a" goes toward the device, "b" comes back
    port: int
    source: int


class WaveRatio(NamedTuple):
    numerator: Wave
    denominator: Wave | None


Quantity = SParameter | WaveRatio


def ports_of(quantity: Quantity) -> set[int]:
    if isinstance(quantity, SParameter):
        return set(quantity)
    return {port for wave in quantity if wave for port in (wave.port, wave.source)}


@dataclass(frozen=True)
class Acquisition:
    frequency_hz: RealArray
    wired_ports: tuple[int, int]
    s: ComplexArray  # (F, 2, 2), by probe
    switch_terms: ComplexArray  # (2, F): a/b of the idle port, with probe 1 and probe 2 driving
    power_dbm: dict[int, float]
    quantities: frozenset[Quantity]  # what the channel was set to measure
    removes_switch_terms: bool = False  # from S-parameters; waves are never altered
    tracking: complex = 1  # a correction of its own that the analyzer makes to them

    def blended(self, older: Acquisition, weight: float) -> Acquisition:
        """A running average, in which `older` keeps `weight`."""
        return replace(
            self,
            s=self.s + weight * (older.s - self.s),
            switch_terms=self.switch_terms + weight * (older.switch_terms - self.switch_terms),
        )

    def aborted_before_reverse(self, older: Acquisition) -> Acquisition:
        """Only the pass with probe 1 driving was made; the other keeps its older data."""
        return replace(
            self,
            s=np.stack([self.s[:, :, 0], older.s[:, :, 1]], axis=-1),
            switch_terms=np.stack([self.switch_terms[0], older.switch_terms[1]]),
        )

    def matrix(self, ports: tuple[int, int]) -> ComplexArray:
        rows = [[self.raw(SParameter(receiver, source)) for source in ports] for receiver in ports]
        return np.array(rows).transpose(2, 0, 1)

    def raw(self, quantity: Quantity) -> ComplexArray:
        if isinstance(quantity, WaveRatio):
            return self._ratio(quantity)
        s = self._without_switch_terms() if self.removes_switch_terms else self.s
        return self.tracking * self._element(s, quantity)

    def _without_switch_terms(self) -> ComplexArray:
        """B·A⁻¹ of the waves at the receivers, with a column for each driving port."""
        incident = np.ones_like(self.s)
        incident[:, 1, 0] = self.switch_terms[0] * self.s[:, 1, 0]
        incident[:, 0, 1] = self.switch_terms[1] * self.s[:, 0, 1]
        return np.asarray(self.s @ np.linalg.inv(incident))

    def _element(self, s: ComplexArray, quantity: SParameter) -> ComplexArray:
        if set(quantity) <= set(self.wired_ports):
            receiver, source = (self.wired_ports.index(port) for port in quantity)
            return s[:, receiver, source]
        unwired = _OPEN_PORT if quantity.receiver == quantity.source else 0j
        return np.full(self.frequency_hz.size, unwired)

    def _ratio(self, ratio: WaveRatio) -> ComplexArray:
        top = self._wave(ratio.numerator)
        if ratio.denominator is None:
            return top
        bottom = self._wave(ratio.denominator)
        quotient = np.zeros_like(top)
        with np.errstate(all="ignore"):
            np.divide(top, bottom, out=quotient, where=bottom != 0)
        return quotient

    def _wave(self, wave: Wave) -> ComplexArray:
        """In √mW. The source's phase is arbitrary, so only ratios of waves mean anything."""
        phase = np.exp(-2j * np.pi * self.frequency_hz * 0.37e-9 * wave.source)
        drive = np.asarray(10 ** (self.power_dbm[wave.source] / 20) * phase)
        outgoing = self._element(self.s, SParameter(wave.port, wave.source)) * drive
        if wave.letter == "b":
            return np.asarray(outgoing)
        if wave.port == wave.source:
            return drive
        if wave.source not in self.wired_ports:
            return np.zeros_like(drive)
        return np.asarray(outgoing * self.switch_terms[self.wired_ports.index(wave.source)])
