"""The metal and film of each standard.

Each is drawn about the x axis, with the tips of port 1's probe at x = 0 and those of port 2 at
its `length`. The lumped standards are as long as the thru, so that the probes keep their spacing:

    resistor   strip ── film ── strip             capacitor: the same without the film
    load       strip ── film ─┃─ film ── strip    open: the same without the films
    short      strip ─────────┃───────── strip    ┃ is a bar that joins the two grounds
"""

from dataclasses import dataclass

import numpy as np

from vnacal.designer.brief import Brief
from vnacal.designer.cross_section import CrossSection
from vnacal.designer.films import Film
from vnacal.maths.arrays import Real

_LEAST_PROBE_SPACING_M = 200e-6
_SPANS_OF_FEED = 2  # of uniform line between a taper and a standard, for local fields to fade
_TIP_MARK_M = 10e-6


@dataclass(frozen=True)
class Structure:
    """`offset` is from the thru's centre to the standard's own plane, as in a kit."""

    name: str
    length: float
    metal: list[Real]
    film: list[Real]
    offset: float = 0.0


def rectangle(left: float, bottom: float, right: float, top: float) -> Real:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


class Structures:
    """Draws the standards on one cross-section."""

    def __init__(self, brief: Brief, line: CrossSection, resistor: Film, load: Film) -> None:
        self._brief, self._line, self._resistor, self._load = brief, line, resistor, load
        self._overlap = brief.round_up(brief.overlap)
        self._bar = brief.round_up(max(line.span / 2, 2 * self._overlap + brief.min_feature), 2)
        widening = (line.pad - line.strip) / 2 + line.pad_slot - line.slot
        self._taper_end = line.pad / 2 + brief.round_up(2 * widening)
        inner = max(resistor.length / 2, self._bar / 2 + load.length)
        feed = max(_SPANS_OF_FEED * line.span, self._overlap)
        thru = max(2 * (self._taper_end + line.slot + feed + inner), _LEAST_PROBE_SPACING_M)
        self.thru_length = brief.round_up(np.ceil(round(thru / 10e-6, 6)) * 10e-6, 2)

    def line(self, name: str, beyond_thru: float) -> Structure:
        length = self.thru_length + beyond_thru
        half = self._strip_edge()
        edge = np.concatenate([half, _mirrored(half, length)])
        return Structure(name, length, [_about_axis(edge), *self._surroundings(length)], [])

    def lumped(self) -> list[Structure]:
        """Those of the series-resistor calibration come first, beside the thru."""
        length, centre = self.thru_length, self.thru_length / 2
        around, line = self._surroundings(length), self._line
        bar_edge, gap = centre - self._bar / 2, self._resistor.length
        # The bar runs into the grounds, so that no rounding can part them.
        bar = rectangle(bar_edge, -line.half_width, length - bar_edge, line.half_width)
        series = [*self._two_strips(centre - gap / 2), *around]
        shunt = [*self._two_strips(bar_edge - self._load.length), bar, *around]
        series_film = self._film(self._resistor, centre - gap / 2)
        load_film = self._film(self._load, bar_edge - self._load.length)
        strip_end = -self._bar / 2 - self._load.length
        return [
            Structure("short", length, [*self.line("", 0).metal, bar], [], -self._bar / 2),
            Structure("resistor", length, series, [series_film], -gap / 2),
            Structure("capacitor", length, series, [], -gap / 2),
            Structure("open", length, shunt, [], strip_end),
            Structure("load", length, shunt, [load_film, _mirrored(load_film, length)], strip_end),
        ]

    def _strip_edge(self) -> Real:
        """The upper edge of port 1's pad and taper."""
        pad, strip = self._line.pad / 2, self._line.strip / 2
        return np.array([(-pad, pad), (pad, pad), (self._taper_end, strip)])

    def _two_strips(self, end: float) -> list[Real]:
        first = _about_axis(np.vstack([self._strip_edge(), (end, self._line.strip / 2)]))
        return [first, _mirrored(first, self.thru_length)]

    def _film(self, film: Film, start: float) -> Real:
        left, right = start - self._overlap, start + film.length + self._overlap
        return rectangle(left, -film.width / 2, right, film.width / 2)

    def _surroundings(self, length: float) -> list[Real]:
        """The two grounds, and beside them a mark at each place where the tips should stop."""
        line = self._line
        # The ground's taper ends a slot later than the strip's, so the slot is nowhere narrower.
        shifts = [(0, line.pad_slot), (line.slot, line.pad_slot), (line.slot, line.slot)]
        half = np.vstack([(-line.pad / 2, line.half_width), self._strip_edge() + shifts])
        ground = np.concatenate([half, _mirrored(half, length)])
        size = self._brief.round_up(max(_TIP_MARK_M, self._brief.min_feature), 2)
        mark = rectangle(-size / 2, line.half_width + size, size / 2, line.half_width + 3 * size)
        upper = [ground, mark, _mirrored(mark, length)]
        return [*upper, *(each[::-1] * (1, -1) for each in upper)]


def _mirrored(points: Real, length: float) -> Real:
    """Port 1's points at port 2, in reverse order."""
    return np.asarray(points[::-1] * (-1, 1) + (length, 0))


def _about_axis(upper_edge: Real) -> Real:
    return np.concatenate([upper_edge * (1, -1), upper_edge[::-1]])
