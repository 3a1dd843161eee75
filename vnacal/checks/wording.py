"""The findings that several checks share."""

from collections.abc import Sequence

from vnacal.checks.survey import Survey, difference, median
from vnacal.files.units import format_quantity
from vnacal.solution.finding import Finding

_TWIN_DIFFERENCE = 0.06  # two landings on one standard, in the upper band


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    *first, last = (f"'{name}'" for name in names)
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def ohms(resistance: float, digits: int = 2) -> str:
    return f"{float(f'{resistance:.{digits}g}'):g} ohm"


def metres(length_m: float, digits: int = 3) -> str:
    return format_quantity(length_m, "m", digits)


def are_twins(survey: Survey, first: str, second: str, reference: str) -> bool:
    """Whether two sweeps could be of one and the same standard."""
    apart = difference(*(survey.raw[name] for name in (first, second, reference)))
    return median(apart[survey.upper]) < _TWIN_DIFFERENCE


def lifted(name: str, port: int | None) -> Finding:
    probe = "One probe" if port is None else f"The probe on port {port}"
    message = f"{probe} is lifted from '{name}'. Land both probes and measure it again."
    return Finding("lifted", message, (name,))


def poor_contact(names: Sequence[str], resistance: float, port: int | None = None) -> Finding:
    probe = "a probe" if port is None else f"the probe on port {port}"
    doubt, which = ("", "it") if len(names) == 1 else ("; the data cannot tell which", "them")
    message = (
        f"Poor contact on {listed(names, 'or')}: about {ohms(resistance)} at {probe}{doubt}. "
        f"Check the tip and the overtravel, and measure {which} again."
    )
    return Finding("poor-contact", message, tuple(names))


def swapped(first: str, second: str) -> Finding:
    message = (
        f"'{first}' and '{second}' are swapped: each looks like the other. "
        "Exchange their files, or measure both again."
    )
    return Finding("swapped", message, (first, second))


def mistaken_for(survey: Survey, name: str, other: str) -> Finding:
    """It is the same standard again if `other` was the sweep before."""
    order = list(survey.whole)
    if other in order and order.index(other) == order.index(name) - 1:
        message = (
            f"'{name}' looks like '{other}' again: the same standard was measured twice. "
            f"Move the probes to '{name}' and measure it again."
        )
        return Finding("same-again", message, (name,))
    message = f"'{name}' looks like '{other}': the wrong standard was measured. "
    return Finding("wrong-standard", message + f"Land on '{name}' and measure it again.", (name,))
