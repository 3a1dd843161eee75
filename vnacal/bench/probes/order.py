"""The order in which a kit is measured."""

from vnacal.bench.probes.landing import same_spacing
from vnacal.files.kit import Kit, Standard
from vnacal.standards import STANDARD_TYPES, transmits


def measuring_order(kit: Kit) -> list[Standard]:
    """The thru, all at its spacing, and the rest by spacing, which then changes least often.

    The last one transmits, so that a push can be verified with no further touch-down. Only
    the thru keeps its place if nothing else transmits, since the others are judged against it.
    """

    def key(standard: Standard) -> tuple[bool, bool, float, int]:
        spacing = kit.spacing(standard)
        group = [each for each in kit.standards if same_spacing(kit.spacing(each), spacing)]
        return (
            kit.thru not in group,
            any(transmits(each) for each in group),
            min(kit.spacing(each) for each in group),
            STANDARD_TYPES[standard.type].rank,
        )

    order = sorted(kit.standards, key=key)
    last = next(each for each in reversed(order) if transmits(each))
    if last is kit.thru:
        return order
    return [*(each for each in order if each is not last), last]
