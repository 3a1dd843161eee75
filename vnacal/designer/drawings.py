"""The drawings of a designed kit's page."""

import numpy as np

from vnacal.designer.brief import metres
from vnacal.designer.drawn_kit import DrawnKit
from vnacal.designer.films import Film
from vnacal.designer.structures import Structure, rectangle
from vnacal.maths.arrays import Real
from vnacal.report.blocks import Drawing, Layer

_METAL, _FILM, _PLANE, _TIP = "#e3b23c", "#3d9be9", "#e5484d", "#8791a0"
_ASPECT = 0.7  # of a close-up


def die_drawing(drawn: DrawnKit) -> Drawing:
    layout = drawn.layout
    metal, film = list(layout.metal), list(layout.film)
    for site in layout.sites:
        metal += [each + site.origin for each in site.structure.metal]
        film += [each + site.origin for each in site.structure.film]
    (left, bottom, _, _), (width, height) = layout.outline, layout.size
    return Drawing(
        f"The die, {metres(width)} by {metres(height)}",
        (left, bottom, width, height),
        _layers(metal, film),
        note="The number in a label is the set: set 1 is in use, and the others are its spares. "
        "In each corner, the cross of film lies evenly between four squares of metal when the two "
        "masks are aligned.",
        wide=True,
    )


def close_ups(drawn: DrawnKit) -> list[Drawing]:
    structures = {site.structure.name: site.structure for site in drawn.layout.sites}
    notes = {
        "resistor": f"{_describe(drawn.resistor)}, between two strips.",
        "capacitor": "The resistor without its film.",
        "short": "A bar joins both strips to the grounds.",
        "load": f"{_describe(drawn.load)}, from each strip to the grounded bar.",
        "open": "The load without its films. The grounded bar shields one port from the other.",
    }
    centres = [_centre(drawn, structures[name], note) for name, note in notes.items()]
    return [_thru(drawn, structures["thru"]), *centres]


def _thru(drawn: DrawnKit, thru: Structure) -> Drawing:
    line, pitch = drawn.line, drawn.brief.pitch
    points = np.concatenate(thru.metal)
    width = 1.08 * max(np.ptp(points[:, 0]), np.ptp(points[:, 1]) / _ASPECT)
    tip = rectangle(-1, -1, 1, 1) * line.pad / 5
    tips = [tip + np.array([x, y]) for x in (0, thru.length) for y in (-pitch, 0, pitch)]
    plane = np.array([(thru.length / 2, side * 1.2 * line.half_width) for side in (-1, 1)])
    return Drawing(
        "Thru",
        _view(thru, width),
        [
            *_layers(thru.metal, []),
            Layer("probe tips", _TIP, tips),
            Layer("reference plane", _PLANE, [plane]),
        ],
        note=f"{metres(thru.length)} from tip to tip. Skate the tips up to the marks beside the "
        "grounds. A line is the same with a longer middle.",
    )


def _centre(drawn: DrawnKit, structure: Structure, note: str) -> Drawing:
    width = max(2.5 * drawn.line.span, 5 * drawn.load.length, 3 * drawn.resistor.length)
    planes = [
        np.array([(structure.length / 2 + side * structure.offset, y) for y in (-width, width)])
        for side in (-1, 1)
    ]
    return Drawing(
        f"{structure.name.capitalize()}: the centre",
        _view(structure, width),
        [*_layers(structure.metal, structure.film), Layer("its own planes", _PLANE, planes)],
        note=f"{note} Its offset is {metres(structure.offset)}.",
    )


def _view(structure: Structure, width: float) -> tuple[float, float, float, float]:
    return (structure.length - width) / 2, -_ASPECT * width / 2, width, _ASPECT * width


def _layers(metal: list[Real], film: list[Real]) -> list[Layer]:
    return [Layer("metal", _METAL, metal), Layer("resistive film", _FILM, film)]


def _describe(film: Film) -> str:
    squares = f"{film.squares:.3g}"
    return (
        f"Film {metres(film.length)} long and {metres(film.width)} wide "
        f"({squares} square{'s' * (squares != '1')})"
    )
