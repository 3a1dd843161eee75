"""Write a page as one HTML file that needs no network, and its curves as CSV."""

import os
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

import jinja2
import numpy as np
import orjson

from vnacal.errors import InputError
from vnacal.files.storage import safe_filename, write_atomic
from vnacal.files.tables import write_table
from vnacal.report.blocks import Block, Drawing, Listing, Messages, Page, Panel, Section, Table
from vnacal.report.drawings import svg_of
from vnacal.report.plots import Plots, colour_of, columns_of
from vnacal.version import __version__

ASSETS = Path(__file__).with_name("assets")


def write_page(page: Page, path: Path, curves: Path | dict[str, Path]) -> None:
    """`curves` is the folder for the panels' CSV files, or the file for each panel's name."""
    sections = [each for each in map(_without_empty_blocks, page.sections) if each.blocks]
    panels = [block for each in sections for block in each.blocks if isinstance(block, Panel)]
    if isinstance(curves, Path):
        curves = {panel.name: curves / f"{safe_filename(panel.name)}.csv" for panel in panels}
    if len(curves) != len(panels):
        raise ValueError("each panel of a page needs a name of its own")
    plots = Plots()
    with np.errstate(all="ignore"):  # a failed calibration holds anything
        numbers = {panel.name: plots.add(panel) for panel in panels}
        for panel in panels:
            write_table(curves[panel.name], columns_of(panel), durable=False)
    body = _template().render(
        page=page,
        sections=sections,
        numbers=numbers,
        links={name: _link(file, path.parent) for name, file in curves.items()},
        thinned=plots.thinned,
        version=__version__,
    )
    # With no "<" left in it, nothing that a user wrote can end the script or open a comment.
    data = orjson.dumps(plots.data, option=orjson.OPT_SERIALIZE_NUMPY).replace(b"<", rb"\u003c")
    parts = [
        body.encode("utf-8", "backslashreplace"),
        b'\n<script type="application/json" id="plots">', data, b"</script>\n<script>",
        plotly_script().read_bytes(), b"</script>\n<script>",
        (ASSETS / "plots.js").read_bytes(), (ASSETS / "report.js").read_bytes(),
        b"</script>\n</body>\n</html>\n",
    ]  # fmt: skip
    write_atomic(path, b"".join(parts), durable=False)


def require_page_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: the plot is a web page, so its name must end in .html.")


def _without_empty_blocks(section: Section) -> Section:
    return replace(section, blocks=[block for block in section.blocks if _has_content(block)])


def _has_content(block: Block) -> bool:
    match block:
        case Panel():
            return bool(block.curves) and block.sweep.values.size > 0
        case Table():
            return bool(block.rows)
        case Messages():
            return bool(block.items)
        case Listing():
            return bool(block.text)
        case Drawing():
            return bool(block.layers)


def _shades_in(section: Section) -> list[str]:
    flags = [block.sweep.flags for block in section.blocks if isinstance(block, Panel)]
    return sorted({name for each in flags for name, mask in each.items() if mask.any()})


def _link(file: Path, folder: Path) -> str:
    return quote(Path(os.path.relpath(file, folder)).as_posix(), errors="surrogateescape")


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "colour_of": colour_of,
        "kind_of": lambda block: type(block).__name__,
        "shades_in": _shades_in,
        "svg_of": svg_of,
    }
    return environment.get_template("page.html")


def plotly_script() -> Path:
    """Found without importing plotly, which takes longer than the whole report."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("vnacal's reports need the package plotly", name="plotly")
    return Path(package.origin).with_name("package_data") / "plotly.min.js"
