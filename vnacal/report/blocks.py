"""What a page is made of. All text is plain text, and all numbers are in SI."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from vnacal.maths.arrays import Complex, Mask, Real


@dataclass(frozen=True)
class Axis:
    """`per_si` of `unit` make one SI unit: 1e12 for pH. `resolution` is in `unit`.

    A linear axis spans at least `resolution`, and a logarithmic one reaches no lower. In
    `label`, `_{x}` is a subscript.
    """

    label: str
    unit: str = ""
    per_si: float = 1.0
    _: KW_ONLY
    log: bool = False
    resolution: float = 1e-6


FREQUENCY = Axis("Frequency", "GHz", 1e-9)
SMITH = Axis("Smith chart")  # for curves of complex values


@dataclass(frozen=True)
class Sweep:
    """The points along a panel. Flagged ones are shaded, and have no say in the scale."""

    values: Real
    axis: Axis = FREQUENCY
    _: KW_ONLY
    flags: Mapping[Literal["weak", "inconsistent", "flagged"], Mask] = field(default_factory=dict)


@dataclass(frozen=True)
class Band:
    """An interval about a curve."""

    low: Real
    high: Real
    label: str = "95 %"


@dataclass(frozen=True)
class Curve:
    """`colour` numbers the palette; by default it is the curve's place in its panel.

    A linear scale leaves out the wild values of a line, but none of "points".
    """

    name: str
    values: Real | Complex
    _: KW_ONLY
    style: Literal["line", "bold", "faint", "dashed", "points"] = "line"
    colour: int | None = None
    band: Band | None = None
    covariance: Real | None = None  # (F, 2, 2) on a Smith chart, which shows it as 95 % ellipses


@dataclass(frozen=True)
class Panel:
    """One plot, and the file `<name>.csv`. Names of its curves must differ."""

    name: str
    title: str
    sweep: Sweep
    axis: Axis
    curves: Sequence[Curve]
    _: KW_ONLY
    note: str = ""
    focus: Mask | None = None  # where only some points mean much: the rest are faded
    limits: Mapping[str, float] = field(default_factory=dict)  # labelled levels
    wide: bool = False

    @property
    def is_smith(self) -> bool:
        return self.axis is SMITH


@dataclass(frozen=True)
class Table:
    """With no `header`, the first cell of each row heads it."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    _: KW_ONLY
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Messages:
    title: str
    items: Sequence[str]
    tone: Literal["failure", "warning"] = "warning"


@dataclass(frozen=True)
class Listing:
    """Text shown as typed, such as a kit file."""

    title: str
    text: str


@dataclass(frozen=True)
class Layer:
    """Polygons (N, 2) of one CSS colour. A polygon of two points is drawn as a dashed line."""

    name: str
    colour: str
    polygons: Sequence[Real]


@dataclass(frozen=True)
class Drawing:
    """Layers to scale, the first at the bottom, with y upwards. `view` is x, y, width, height."""

    title: str
    view: tuple[float, float, float, float]
    layers: Sequence[Layer]
    _: KW_ONLY
    note: str = ""
    wide: bool = False


Block = Panel | Table | Messages | Listing | Drawing


@dataclass(frozen=True)
class Section:
    """Blocks with nothing in them are left out, and so is a section with none."""

    title: str
    blocks: Sequence[Block]
    note: str = ""


@dataclass(frozen=True)
class Verdict:
    text: str
    tone: Literal["passed", "warning", "failure"]


@dataclass(frozen=True)
class Page:
    title: str
    sections: Sequence[Section]
    _: KW_ONLY
    subtitle: str = ""
    verdict: Verdict | None = None
    simulated: str = ""  # a sentence saying that the data is simulated, if it is
