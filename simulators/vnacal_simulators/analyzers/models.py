"""Every simulated analyzer, by the name of its dialect."""

from __future__ import annotations

from collections.abc import Callable

from ..rig import Rig
from .analyzer import Analyzer, Build
from .ena import E5080b, M980xa, P50xx
from .pna import Pna, PnaA07, PnaA09
from .rohde_schwarz import Zna, Znb, Znbt, Zva
from .vectorstar import VectorStar

ANALYZERS: dict[str, Callable[[Rig, Build], Analyzer]] = {
    "pna": Pna,
    "pna-a07": PnaA07,
    "pna-a09": PnaA09,
    "e5080b": E5080b,
    "p50xx": P50xx,
    "m980xa": M980xa,
    "vectorstar": VectorStar,
    "zna": Zna,
    "znb": Znb,
    "znbt": Znbt,
    "zva": Zva,
}
