"""A drawing as the paths of an SVG picture, and its scale bar."""

import math
from typing import NamedTuple

from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Real
from vnacal.report.blocks import Drawing, Layer

_WIDTH = 1000


class Svg(NamedTuple):
    width: float
    height: float
    layers: list[tuple[Layer, str, str]]  # each with the path of its areas, and of its lines
    scale: str
    scale_percent: float  # of the picture's width


def svg_of(drawing: Drawing) -> Svg:
    left, bottom, width, height = drawing.view
    per_metre = _WIDTH / width

    def path(polygon: Real) -> str:
        points = (polygon - (left, bottom + height)) * (per_metre, -per_metre)
        return "M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in points)

    layers = [
        (
            layer,
            "".join(f"{path(each)}Z" for each in layer.polygons if len(each) > 2),
            "".join(path(each) for each in layer.polygons if len(each) == 2),
        )
        for layer in drawing.layers
        if layer.polygons
    ]
    decade = 10.0 ** math.floor(math.log10(width / 4))
    bar = max(step * decade for step in (0.5, 1, 2, 5) if step * decade <= width / 4)
    scale = format_quantity(bar, "m")
    return Svg(_WIDTH, round(height * per_metre, 2), layers, scale, round(100 * bar / width, 2))
