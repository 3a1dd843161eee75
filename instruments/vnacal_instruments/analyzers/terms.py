"""The twelve error terms, by scikit-rf's names."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vnacal_instruments.analyzers.sweep import Complexes
from vnacal_instruments.errors import RefusedError

_AT_SOURCE = ("directivity", "source match", "reflection tracking")
_AT_LOAD = ("load match", "transmission tracking", "isolation")


@dataclass(frozen=True)
class Term:
    """One error term, with the analyzer's own numbers of the driving and the receiving port."""

    name: str
    kind: str
    source: int
    receiver: int


def locate_terms(
    terms: Mapping[str, ArrayLike], ports: tuple[int, int], points: int
) -> dict[Term, Complexes]:
    """Check that all twelve terms are there and fit the sweep, and give each its ports."""
    located = {}
    for direction, (source, load) in (("forward", ports), ("reverse", ports[::-1])):
        for kind in _AT_SOURCE + _AT_LOAD:
            name = f"{direction} {kind}"
            if name not in terms:
                raise RefusedError(f"the calibration has no {name}")
            values = np.asarray(terms[name], dtype=np.complex128)
            if values.shape != (points,):
                raise RefusedError(
                    f"the {name} has {values.size} points, but the analyzer's sweep has {points}"
                )
            if not np.isfinite(values).all():
                raise RefusedError(f"the {name} is not finite at every frequency")
            located[Term(name, kind, source, source if kind in _AT_SOURCE else load)] = values
    return located
