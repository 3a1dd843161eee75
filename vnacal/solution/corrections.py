"""What is taken out of every raw sweep before error boxes apply to it."""

from dataclasses import dataclass

from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Complex, Indices
from vnacal.maths.error_model import SwitchTerms, remove_switch_terms


@dataclass(frozen=True)
class RawCorrections:
    switch_terms: SwitchTerms | None = None
    switch_free: frozenset[str] = frozenset()  # standards that were read from receiver waves

    @classmethod
    def of(cls, raw: RawSet) -> "RawCorrections":
        return cls(raw.switch_terms and SwitchTerms(*raw.switch_terms), raw.switch_free)

    def at(self, points: Indices) -> "RawCorrections":
        terms = self.switch_terms and SwitchTerms(*(term[points] for term in self.switch_terms))
        return RawCorrections(terms, self.switch_free)

    def apply(self, raw: Complex, name: str | None = None) -> Complex:
        """`raw` is (..., F, 2, 2), and `name` that of the standard, if it is of one."""
        if self.switch_terms is None or name in self.switch_free:
            return raw
        return remove_switch_terms(raw, self.switch_terms)
