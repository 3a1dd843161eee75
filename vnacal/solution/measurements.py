"""A kit's measurements in the form that the mathematics takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from vnacal.files.kit import Kit, Plane, Standard
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.mtrl import MtrlStandards
from vnacal.solution.corrections import RawCorrections
from vnacal.solution.declared_errors import DeclaredErrors
from vnacal.standards import nominal_reflection


@dataclass(frozen=True)
class Measurements:
    """One sweep of each standard, with the raw corrections made. Trials add a leading axis."""

    kit: Kit
    frequency_hz: Real
    sweeps: Mapping[str, Complex]
    dc_resistance: float | Real | None
    repeats: Mapping[str, Complex] = field(default_factory=dict)  # (R, F, 2, 2), behind `sweeps`
    errors: DeclaredErrors = field(default_factory=DeclaredErrors)

    @classmethod
    def of(cls, kit: Kit, raw: RawSet, corrections: RawCorrections | None = None) -> "Measurements":
        corrections = corrections or RawCorrections.of(raw)
        repeats = {name: corrections.apply(s, name) for name, s in raw.sweeps.items()}
        sweeps = {name: s.mean(axis=0) for name, s in repeats.items()}
        return cls(kit, raw.frequency_hz, sweeps, dc_resistance(kit), repeats)

    @property
    def mtrl_standards(self) -> MtrlStandards:
        return stack_standards((self.kit.thru, *self.kit.lines), self.kit.reflects, self.sweeps)


def stack_standards(
    lines: Sequence[Standard], reflects: Sequence[Standard], sweeps: Mapping[str, Complex]
) -> MtrlStandards:
    """`lines` begins with the thru."""
    return MtrlStandards(
        lines=np.array([sweeps[line.name] for line in lines]),
        lengths_m=np.array([line.length for line in lines]),
        reflects=np.array([sweeps[reflect.name] for reflect in reflects]),
        reflect_estimates=np.array([nominal_reflection(reflect) for reflect in reflects]),
        reflect_offsets_m=np.array([reflect.offset for reflect in reflects]),
    )


def shorts(kit: Kit) -> tuple[Standard, ...]:
    return tuple(reflect for reflect in kit.reflects if reflect.kind == "short")


def dc_resistance(kit: Kit) -> float | None:
    return kit.resistor.dc_resistance if kit.resistor else None


def least_excess(kit: Kit) -> float:
    """In metres: the least by which a line differs from the thru, or 0 if none does."""
    excess = (abs(kit.spacing(each) - kit.spacing(kit.thru)) for each in kit.lines)
    return min(filter(None, excess), default=0.0)


def thru_length(kit: Kit) -> float:
    return kit.spacing(kit.thru)


def plane_shift_m(kit: Kit, plane: Plane | None = None) -> float:
    """From the thru's centre to that plane, by default the kit's, and away from the probes."""
    plane = kit.reference_plane if plane is None else plane
    if isinstance(plane, str):
        return -thru_length(kit) / 2 if plane == "probe-tips" else 0.0
    return plane
