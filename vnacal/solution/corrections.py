"""What is taken out of every raw sweep before error boxes apply to it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vnacal.files.kit import Kit, Standard
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Indices, two_port
from vnacal.maths.crosstalk import Crosstalk, fit_leakage
from vnacal.maths.error_model import SwitchTerms, correct, remove_switch_terms
from vnacal.maths.networks import reflection_of
from vnacal.maths.solt import SolStandards, reciprocal_boxes
from vnacal.standards import nominal_reflection

_SAME_SPACING_M = 20e-6


@dataclass(frozen=True)
class RawCorrections:
    switch_terms: SwitchTerms | None = None
    switch_free: frozenset[str] = frozenset()  # standards that were read from receiver waves
    crosstalk: Crosstalk | None = None
    crosstalk_free: frozenset[str] = frozenset()  # standards at another spacing, or in the air

    @classmethod
    def of(cls, raw: RawSet) -> "RawCorrections":
        """Those that were measured."""
        return cls(raw.switch_terms and SwitchTerms(*raw.switch_terms), raw.switch_free)

    def at(self, points: Indices) -> "RawCorrections":
        terms = self.switch_terms and SwitchTerms(*(term[points] for term in self.switch_terms))
        return replace(
            self, switch_terms=terms, crosstalk=self.crosstalk and self.crosstalk.at(points)
        )

    def with_crosstalk(self, kit: Kit, crosstalk: Crosstalk | None) -> "RawCorrections":
        spacing_m = kit.spacing(crosstalk_pairs(kit)[0]) if crosstalk else 0.0
        elsewhere = (
            each.name
            for each in kit.standards
            if each.in_air or abs(kit.spacing(each) - spacing_m) > _SAME_SPACING_M
        )
        return replace(self, crosstalk=crosstalk, crosstalk_free=frozenset(elsewhere))

    @property
    def without_crosstalk(self) -> "RawCorrections":
        """All that an analyzer's twelve terms can carry."""
        return replace(self, crosstalk=None)

    def apply(self, raw: Complex, name: str | None = None) -> Complex:
        """`raw` is (..., F, 2, 2), and `name` that of the standard, if it is of one."""
        if self.switch_terms is not None and name not in self.switch_free:
            raw = remove_switch_terms(raw, self.switch_terms)
        if self.crosstalk is not None and name not in self.crosstalk_free:
            raw = self.crosstalk.remove(raw)
        return raw


def crosstalk_pairs(kit: Kit) -> Sequence[Standard]:
    """The open, the short and the load that lie on the wafer, as far as the kit has them."""
    landed = [each for each in kit.one_ports if not each.in_air]
    firsts = (next((x for x in landed if x.kind == kind), None) for kind in ("open", "short", None))
    return [each for each in firsts if each is not None]


def crosstalk_obstacle(kit: Kit) -> str | None:
    """Why the kit's crosstalk cannot be found, as a clause."""
    pairs = crosstalk_pairs(kit)
    kinds = [each.kind or each.type for each in pairs]
    if "open" not in kinds and any(each.in_air for each in kit.standards):
        return "its open is in the air, where the probes couple differently. Add a printed open"
    if missing := [kind for kind in ("open", "short", "load") if kind not in kinds]:
        return f"it has no {' and no '.join(missing)}"
    if apart := [each.name for each in pairs if isinstance(each.file, tuple)]:
        return f"'{apart[0]}' is two one-port files, which hold no transmission"
    if np.ptp([kit.spacing(each) for each in pairs]) > _SAME_SPACING_M:
        return "its open, short and load do not have the same probe spacing"
    return None


def fit_crosstalk(kit: Kit, raw: RawSet, corrections: RawCorrections) -> Crosstalk:
    """Behind a calibration that takes the three pairs as ideal, which is all that it needs."""
    opened, shorted, load = crosstalk_pairs(kit)
    *pairs, thru = (
        corrections.apply(raw.sweeps[each.name], each.name).mean(axis=0)
        for each in (opened, shorted, load, kit.thru)
    )
    port1, port2 = (reflection_of(ohm, SYSTEM_IMPEDANCE) for ohm in load.dc_resistances)
    ideal = [two_port(each, 0, 0, each) for each in map(nominal_reflection, (opened, shorted))]
    boxes = reciprocal_boxes(
        SolStandards((*ideal, two_port(port1, 0, 0, port2)), tuple(pairs), thru)
    )
    return Crosstalk(boxes, fit_leakage(correct(boxes, np.array(pairs))))
