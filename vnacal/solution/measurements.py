"""A kit's measurements in the form that the mathematics takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vnacal.files.kit import Kit, Standard
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import SwitchTerms, remove_switch_terms
from vnacal.maths.mtrl import MtrlStandards


@dataclass(frozen=True)
class Measurements:
    """One sweep of each standard, free of switch terms. Trials add a leading axis."""

    kit: Kit
    frequency_hz: Real
    sweeps: Mapping[str, Complex]
    dc_resistance: float | Real | None

    @classmethod
    def of(cls, kit: Kit, raw: RawSet) -> "Measurements":
        sweeps = {name: repeats.mean(axis=0) for name, repeats in switch_free(raw).items()}
        return cls(kit, raw.frequency_hz, sweeps, dc_resistance(kit))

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


def switch_terms_of(raw: RawSet) -> SwitchTerms | None:
    return None if raw.switch_terms is None else SwitchTerms(*raw.switch_terms)


def switch_free(raw: RawSet) -> dict[str, Complex]:
    """The repeated sweeps (R, F, 2, 2) of each standard, with the switch terms removed."""
    switch = switch_terms_of(raw)
    return {
        name: s if switch is None or name in raw.switch_free else remove_switch_terms(s, switch)
        for name, s in raw.sweeps.items()
    }


def nominal_reflection(reflect: Standard) -> float:
    return -1.0 if reflect.kind == "short" else 1.0


def shorts(kit: Kit) -> tuple[Standard, ...]:
    return tuple(reflect for reflect in kit.reflects if reflect.kind == "short")


def dc_resistance(kit: Kit) -> float | None:
    return kit.resistor.dc_resistance if kit.resistor else None


def thru_length(kit: Kit) -> float:
    return kit.spacing(kit.thru)


def three_standards(kit: Kit) -> Kit:
    """The kit less all that a calibration from a stored model does not measure."""
    kept = (kit.thru, kit.resistor, *shorts(kit)[:1])
    return kit.without(*(standard.name for standard in kit.standards if standard not in kept))
