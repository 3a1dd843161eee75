"""The layout as a GDSII file: a cell for each standard, placed in the top cell."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import gdstk

from vnacal.designer.brief import GDS_RESOLUTION_M, Brief
from vnacal.designer.layout import Layout
from vnacal.designer.structures import rectangle
from vnacal.maths.arrays import Real
from vnacal.version import __version__

_UNIT_M = 1e-6


def gds_of(brief: Brief, layout: Layout) -> bytes:
    library = gdstk.Library("VNACAL", unit=_UNIT_M, precision=GDS_RESOLUTION_M)
    top = _cell(library, "KIT", brief, layout.metal, layout.film)
    structures = {site.structure.name: site.structure for site in layout.sites}
    for name, structure in structures.items():
        cell = _cell(library, f"KIT_{name.upper()}", brief, structure.metal, structure.film)
        for site in layout.sites_of(name):
            x, y = site.origin / _UNIT_M
            top.add(gdstk.Reference(cell, (x, y)))
            top.add(gdstk.Label(site.label, (x, y), layer=brief.outline_layer))
    outline = rectangle(*layout.outline)
    top.add(_polygon(outline, brief.outline_layer))
    x, y = outline[0] / _UNIT_M
    top.add(gdstk.Label(f"vnacal {__version__}", (x, y), "sw", layer=brief.outline_layer))
    with TemporaryDirectory() as folder:  # gdstk writes only to a path, and not atomically
        path = Path(folder) / "kit.gds"
        library.write_gds(path)
        return path.read_bytes()


def _cell(
    library: gdstk.Library, name: str, brief: Brief, metal: Sequence[Real], film: Sequence[Real]
) -> gdstk.Cell:
    cell = library.new_cell(name)
    for polygons, layer in ((metal, brief.metal_layer), (film, brief.film_layer)):
        drawn = [_polygon(each, layer) for each in polygons]
        cell.add(*gdstk.boolean(drawn, [], "or", GDS_RESOLUTION_M / _UNIT_M, layer))
    return cell


def _polygon(points: Real, layer: int) -> gdstk.Polygon:
    return gdstk.Polygon((points / _UNIT_M).tolist(), layer)
