"""SOLT and SOLR: a known short, open and load on each port, and a thru that joins the ports.

The planes lie at the centre of the thru, so a known thru is a direct connection.

SOLT takes the load match and the transmission tracking of each direction from the thru, and so
needs no switch terms: it finds them. SOLR (Ferrero and Pisani, IEEE MGWL 2(12), 1992) needs them,
and asks of the thru only that it is reciprocal, which gives the square of the tracking.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements, nonzero
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms, correct
from vnacal.maths.one_port import PortTerms, solve_port
from vnacal.maths.reflect_sign import track_reflect


class SolStandards(NamedTuple):
    """Three pairs of one-ports and a thru."""

    known: Complex  # (3, ..., F, 2): in 50 Ω, at each port
    pairs: Complex  # (3, ..., F, 2, 2), as measured
    thru: Complex  # (..., F, 2, 2), as measured


class SoltSolution(NamedTuple):
    boxes: ErrorBoxes
    switch_terms: SwitchTerms  # those that were still in the measurements
    # The twelve-term model has one term more than boxes and switch terms. This factor on both of
    # their transmission trackings is that term. It is 1 where the standards are as declared.
    tracking_excess: Complex


class SolrSolution(NamedTuple):
    boxes: ErrorBoxes
    thru: Complex  # (..., F, 2, 2), as it turns out to be


def solve_solt(standards: SolStandards) -> SoltSolution:
    port1, port2 = _ports(standards)
    m11, m12, m21, m22 = elements(standards.thru)

    def direction(
        source: PortTerms, idle: PortTerms, reflected: Complex, passed: Complex
    ) -> tuple[Complex, Complex]:
        """The idle port's switch term, and the boxes' transmission."""
        load_match = source.correct(reflected)
        excess = load_match - idle.match
        switch = excess / nonzero(idle.tracking + idle.directivity * excess)
        loops = (1 - source.match * load_match) * (1 - idle.directivity * switch)
        return switch, nonzero(passed * loops)

    forward, e10e32 = direction(port1, port2, m11, m21)
    reverse, e23e01 = direction(port2, port1, m22, m12)
    excess = np.sqrt(e10e32 * e23e01 / (port1.tracking * port2.tracking))
    boxes = ErrorBoxes(*port1, *port2, e10e32 / excess)
    return SoltSolution(boxes, SwitchTerms(forward, reverse), excess)


def solve_solr(
    frequency_hz: Real, standards: SolStandards, *, near: Complex | None = None
) -> SolrSolution:
    """Solve one problem or, given the thru's S21 in one `near` them, a batch of them.

    The measurements are free of switch terms. The thru's transmission is +1 at DC, and its sign
    is carried from there by continuity, however far its delay is from the declared one.
    """
    port1, port2 = _ports(standards)
    _, m12, m21, _ = elements(standards.thru)
    tracking = np.sqrt(port1.tracking * port2.tracking * nonzero(m21) / nonzero(m12))
    thru = correct(ErrorBoxes(*port1, *port2, tracking), standards.thru)
    transmission = thru[..., 1, 0]
    if near is None:
        finite = np.isfinite(transmission)
        square = np.where(finite, transmission, 1) ** 2
        near = track_reflect(frequency_hz, square, frequency_hz, finite)
    sign = np.where((transmission * near.conj()).real < 0, -1, 1)
    thru[..., 1, 0] *= sign
    thru[..., 0, 1] *= sign
    return SolrSolution(ErrorBoxes(*port1, *port2, tracking * sign), thru)


def _ports(standards: SolStandards) -> tuple[PortTerms, PortTerms]:
    port1, port2 = (
        solve_port(list(standards.known[..., port]), list(standards.pairs[..., port, port]))
        for port in (0, 1)
    )
    return port1, port2
