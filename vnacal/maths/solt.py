"""SOLT and SOLR: a known short, open and load on each port, and a thru that joins the ports.

The planes lie at the centre of the thru, so a known thru is a direct connection.

SOLT has ten equations for seven error terms. The thru is held to be exact, so port 1's terms can be
found twice: from its own three standards, and through the thru from those of port 2. The mean of
the two shares any misfit equally between the ports. Where the switch terms were not measured, two
of the spare equations give them, as in the twelve-term SOLT of an analyzer with three receivers.

SOLR (Ferrero and Pisani, IEEE MGWL 2(12), 1992) asks of the thru only that it is reciprocal, which
gives the square of the transmission tracking.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Real, elements, nonzero
from vnacal.maths.error_model import ErrorBoxes, SwitchTerms
from vnacal.maths.one_port import PortTerms, boxes_through_thru, solve_port
from vnacal.maths.root_signs import root_signs


class SolStandards(NamedTuple):
    """Three pairs of one-ports and a thru. Each array is (..., F, 2, 2)."""

    known: tuple[Complex, ...]  # in 50 Ω
    pairs: tuple[Complex, ...]  # as measured
    thru: Complex  # as measured


class SolrSolution(NamedTuple):
    boxes: ErrorBoxes
    sign_settled: bool


def solve_solt(standards: SolStandards) -> ErrorBoxes:
    """The measurements are free of switch terms."""
    own, port2 = _ports(standards)
    other = PortTerms(*boxes_through_thru(port2, standards.thru[..., ::-1, ::-1])[3:6])
    # The geometric mean of two cascade matrices is their sum, once their determinants are equal.
    ratio = np.sqrt(own.tracking / other.tracking)
    share, rest = 1 / (1 + ratio), ratio / (1 + ratio)
    directivity_gap, match_gap = other.directivity - own.directivity, other.match - own.match
    mean = PortTerms(
        own.directivity + rest * directivity_gap,
        own.match + rest * match_gap,
        share * own.tracking + rest * (other.tracking - share * directivity_gap * match_gap),
    )
    return boxes_through_thru(mean, standards.thru)


def switch_terms_from_thru(standards: SolStandards) -> SwitchTerms:
    """Each is what the load match, seen through the thru, has beyond the idle port's own match."""
    port1, port2 = _ports(standards)

    def behind(idle: PortTerms, load_match: Complex) -> Complex:
        excess = load_match - idle.match
        return np.asarray(excess / nonzero(idle.tracking + idle.directivity * excess))

    m11, _, _, m22 = elements(standards.thru)
    return SwitchTerms(behind(port2, port1.correct(m11)), behind(port1, port2.correct(m22)))


def solve_solr(frequency_hz: Real, standards: SolStandards) -> SolrSolution:
    """The measurements are free of switch terms. A batch takes the signs of its first problem.

    The thru's transmission is +1 at DC, and its sign is carried from there by continuity, however
    far its delay is from the declared one.
    """
    boxes = reciprocal_boxes(standards)
    m11, m12, m21, m22 = elements(standards.thru)
    port1 = boxes.e10e01 + boxes.e11 * (m11 - boxes.e00)
    port2 = boxes.e23e32 + boxes.e22 * (m22 - boxes.e33)
    loops = port1 * port2 - m12 * m21 * (boxes.e11 * boxes.e22)
    along_s21 = boxes.e10e32 * m12 * loops.conj()
    sign, settled = root_signs(frequency_hz, along_s21, np.isfinite(along_s21))
    return SolrSolution(boxes._replace(e10e32=boxes.e10e32 * sign), settled)


def reciprocal_boxes(standards: SolStandards) -> ErrorBoxes:
    """SOLR's boxes, with the sign of the transmission tracking left to chance at each point."""
    port1, port2 = _ports(standards)
    _, m12, m21, _ = elements(standards.thru)
    square = port1.tracking * port2.tracking * nonzero(m21) / nonzero(m12)
    return ErrorBoxes(*port1, *port2, np.sqrt(square))


def _ports(standards: SolStandards) -> tuple[PortTerms, PortTerms]:
    port1, port2 = (
        solve_port(
            [s[..., port, port] for s in standards.known],
            [s[..., port, port] for s in standards.pairs],
        )
        for port in (0, 1)
    )
    return port1, port2
