"""Placing the standards on the die, with their spares, labels and alignment marks.

The origin is where port 1's probe lands on the first thru. Each set of spares repeats the first
set, so one shift leads from every standard to its spare.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import gdstk
import numpy as np

from vnacal.designer.brief import Brief, metres
from vnacal.designer.structures import Structure, rectangle
from vnacal.errors import InputError
from vnacal.maths.arrays import Real

_STROKE_M = 5e-6  # the least detail of a label or a mark, large enough to see when probing
_FONT_SIZE = 16  # strokes: at this size gdstk's letters have their corners on whole numbers
_MARK_SIZE = 12  # strokes from the centre of an alignment mark to its edge
_SHORT_NAMES = {"resistor": "res", "capacitor": "cap"}


@dataclass(frozen=True)
class Site:
    structure: Structure
    label: str
    origin: Real  # where port 1's probe lands


@dataclass(frozen=True)
class Layout:
    """`metal` and `film` are the labels and marks. `outline` is left, bottom, right, top."""

    sites: list[Site]
    metal: list[Real]
    film: list[Real]
    outline: tuple[float, float, float, float]

    @property
    def size(self) -> tuple[float, float]:
        left, bottom, right, top = self.outline
        return right - left, top - bottom

    def sites_of(self, name: str) -> list[Site]:
        """The standard's own site, then its spares."""
        return [site for site in self.sites if site.structure.name == name]


class _Arrangement(NamedTuple):
    places: list[Real]  # of each structure in the first set
    shifts: list[Real]  # of each set
    width: float  # of the die
    height: float


def room_for_lines(brief: Brief, thru: Structure) -> float:
    """How much longer than the thru a line may be, and still fit the die."""
    left, _, right, _ = _bounds(thru.metal)
    needed = right - left + 2 * _border(brief)
    if needed >= brief.width:
        raise InputError(
            f"The thru alone needs a die {metres(needed)} wide. Raise `width=` well above that."
        )
    return brief.round_down(brief.width - needed)


def lay_out(brief: Brief, structures: Sequence[Structure]) -> Layout:
    """The thru must come first. Of the arrangements that fit, the most compact is taken."""
    # Every set's number is one digit, and all digits are equally wide.
    boxes = [_bounds([*each.metal, *_lettering(brief, each, "8")]) for each in structures]
    arrangements = list(_arrangements(brief, boxes))
    fitting = [
        each
        for each in arrangements
        if each.width <= brief.width + brief.grid / 2
        and each.height <= brief.height + brief.grid / 2
    ]
    if not fitting:
        raise InputError(_why_no_room(brief, arrangements))
    best = min(fitting, key=lambda each: each.width + each.height)
    sites, metal = [], []
    for number, shift in enumerate(best.shifts, 1):
        for structure, place in zip(structures, best.places, strict=True):
            sites.append(Site(structure, _label(structure, str(number)), place + shift))
            metal += [each + place + shift for each in _lettering(brief, structure, str(number))]
    border = _border(brief)
    left, top = boxes[0][0] - border, boxes[0][3] + border
    right, bottom = left + best.width, top - best.height
    inset = (_MARK_SIZE + 2) * _stroke(brief)
    corners = [(x, y) for x in (left + inset, right - inset) for y in (bottom + inset, top - inset)]
    squares, cross = _alignment_mark(brief)
    metal += [each + corner for corner in corners for each in squares]
    return Layout(sites, metal, [cross + corner for corner in corners], (left, bottom, right, top))


def _arrangements(
    brief: Brief, boxes: Sequence[tuple[float, float, float, float]]
) -> Iterator[_Arrangement]:
    """Each structure goes into the first row that has room, for rows of several lengths."""
    gap = brief.round_up(max(brief.clearance, brief.min_feature))
    widths = [right - left + gap for left, _, right, _ in boxes]
    row_height = boxes[0][3] - boxes[0][1] + gap
    sets, edges = brief.spares + 1, 2 * _border(brief) - gap
    for row_length in np.linspace(max(widths), sum(widths), 200):
        rows: list[float] = []
        places = []
        for width in widths:
            free = (n for n, used in enumerate(rows) if used + width <= row_length + brief.grid / 2)
            if (row := next(free, len(rows))) == len(rows):
                rows.append(0.0)
            places.append(np.array([rows[row], -row * row_height]))
            rows[row] += width
        block = np.array([max(rows), len(rows) * row_height])
        for columns in range(1, sets + 1):
            shifts = [block * (n % columns, -(n // columns)) for n in range(sets)]
            size = block * (columns, math.ceil(sets / columns)) + edges
            yield _Arrangement(places, shifts, *size.tolist())


def _why_no_room(brief: Brief, arrangements: Sequence[_Arrangement]) -> str:
    narrow = [each.height for each in arrangements if each.width <= brief.width + brief.grid / 2]
    if narrow:
        remedy = f"`height=` to {metres(min(narrow))}"
    else:
        width, height = min((each.width, each.height) for each in arrangements)
        remedy = f"`width=` to {metres(width)} with a `height=` of {metres(height)}"
    fewer = "`spares=`, " if brief.spares else ""
    return (
        f"The standards do not fit in {metres(brief.width)} by {metres(brief.height)}. Raise "
        f"{remedy}, or lower {fewer}`clearance=`, `lines=` or `longest=`."
    )


def _stroke(brief: Brief) -> float:
    return brief.round_up(max(_STROKE_M, brief.min_feature, 2 * brief.misalignment))


def _border(brief: Brief) -> float:
    """Round the standards. It holds the alignment marks."""
    return (2 * _MARK_SIZE + 8) * _stroke(brief)


def _label(structure: Structure, number: str) -> str:
    return f"{_SHORT_NAMES.get(structure.name, structure.name)}-{number}".upper()


def _lettering(brief: Brief, structure: Structure, number: str) -> list[Real]:
    """The label, above the structure and from its left end."""
    left, _, _, top = _bounds(structure.metal)
    text = _label(structure, number).replace("0", "O")  # gdstk's zero has corners that touch
    letters = gdstk.text(text, _FONT_SIZE, (0, 0))
    return [np.array(each.points) * _stroke(brief) + (left, top) for each in letters]


def _alignment_mark(brief: Brief) -> tuple[list[Real], Real]:
    """Four squares of metal, and a cross of film that lies evenly between them when aligned."""
    square = rectangle(3, 3, _MARK_SIZE, _MARK_SIZE)
    arm = np.array([(_MARK_SIZE, -2), (_MARK_SIZE, 2), (2, 2)])
    turns = [np.array([(c, s), (-s, c)]) for c, s in ((1, 0), (0, 1), (-1, 0), (0, -1))]
    squares = [square @ turn * _stroke(brief) for turn in turns]
    return squares, np.concatenate([arm @ turn for turn in turns]) * _stroke(brief)


def _bounds(polygons: Sequence[Real]) -> tuple[float, float, float, float]:
    points = np.concatenate(polygons)
    (left, bottom), (right, top) = points.min(axis=0).tolist(), points.max(axis=0).tolist()
    return left, bottom, right, top
