"""The findings, in words."""

from collections.abc import Sequence
from dataclasses import replace

from vnacal.checks.survey import Survey
from vnacal.files.kit import Standard
from vnacal.files.units import format_quantity
from vnacal.solution.finding import Finding
from vnacal.standards import STANDARD_TYPES

ODD = ("odd-standard", "model")  # the kinds of finding that give no cause

_CAUSES = {"lifted": "a lifted probe", "length": "a wrong length in the kit"}
_OTHER_WAFER = (
    "The stored model may also be of another wafer, or a probe further off than the kit's "
    "placement tolerance."
)


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    *first, last = (f"'{name}'" for name in names)
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def ohms(resistance: float, digits: int = 2) -> str:
    return f"{float(f'{resistance:.{digits}g}'):g} ohm"


def metres(length_m: float, digits: int = 3) -> str:
    return format_quantity(length_m, "m", digits)


def with_rivals(survey: Survey, findings: Sequence[Finding]) -> Finding:
    """The first finding, and with it the standards that the others would blame instead."""
    if not findings:
        return contradiction(survey)
    best = findings[0]
    kinds = {each.kind for each in findings if each.standards == best.standards} - {best.kind}
    if best.kind == "lifted" and any(_is_other_port(best, e) for e in findings):
        best = lifted(best.standards[0], None)
    if alike := [said for kind, said in _CAUSES.items() if kind in kinds]:
        also = f"{' or '.join(alike).capitalize()} would look much the same."
        best = replace(best, message=f"{best.message} {also}")
    blamed = dict.fromkeys(name for each in findings for name in each.standards)
    if not (others := [name for name in blamed if name not in best.standards]):
        return best
    message = (
        f"{best.message} The data cannot tell this from a fault in {listed(others, 'or')}, so "
        f"check {'that' if len(others) == 1 else 'those'} as well."
    )
    return Finding(best.kind, message, tuple(blamed))


def contradiction(survey: Survey) -> Finding:
    message = (
        "The standards contradict each other, and the data cannot tell which is wrong. Check the "
        "cables, the probes and the kit, and measure all of them again."
    )
    return Finding("unusable", f"{message} {_OTHER_WAFER}" if survey.stored else message)


def odd_standard(survey: Survey, name: str) -> Finding:
    message = (
        f"'{name}' disagrees with the other standards, which agree without it. Look for damage, a "
        "poor landing or another structure under the probes, and measure it again."
    )
    if survey.stored:
        return Finding("model", f"{message} {_OTHER_WAFER}", (name,))
    return Finding("odd-standard", message, (name,))


def _is_other_port(first: Finding, second: Finding) -> bool:
    return first != second and (first.kind, first.standards) == (second.kind, second.standards)


def lifted(name: str, port: int | None) -> Finding:
    probe = "A probe" if port is None else f"The probe on port {port}"
    message = f"{probe} is lifted from '{name}'. Land both probes and measure it again."
    return Finding("lifted", message, (name,))


def blocked(names: Sequence[str]) -> Finding:
    message = (
        f"Nothing passes through {listed(names)}: a probe is lifted, or the probes are on "
        "the wrong standard. Land both probes and measure again."
    )
    return Finding("lifted", message, tuple(names))


def poor_contact(name: str, resistance: float, port: int | None) -> Finding:
    probes = "the probes" if port is None else f"the probe on port {port}"
    message = (
        f"Poor contact on '{name}': about {ohms(resistance)} at {probes}. "
        "Check the tip and the overtravel, and measure it again."
    )
    return Finding("poor-contact", message, (name,))


def slight_contact(names: Sequence[str], resistance: float) -> Finding:
    message = (
        f"There is about {ohms(resistance)} of contact resistance on {listed(names, 'or')}, which "
        "is more than the kit's tolerances allow for, so the stated uncertainties are too small. "
        "Clean the probes and measure it again, or give a wider contact tolerance."
    )
    return Finding("poor-contact", message, tuple(names))


def damaged_load(name: str, port1_excess_ohm: float | None = None) -> Finding:
    sign = "its two resistors differ far more than the kit says"
    if port1_excess_ohm is not None:
        higher, lower = (1, 2) if port1_excess_ohm > 0 else (2, 1)
        sign = (
            f"beside the kit's values, it reads about {ohms(abs(port1_excess_ohm))} more on port "
            f"{higher} than on port {lower}"
        )
    message = (
        f"'{name}' is damaged, or has a poor contact: {sign}. Measure it again, or use another "
        "load."
    )
    return Finding("damaged-load", message, (name,))


def mistyped_resistance(resistor: Standard) -> Finding:
    message = (
        f"Rdc of '{resistor.name}', {ohms(resistor.dc_resistances[0], 5)}, is implausible: it "
        "gives a Zc that no line has, and the resistor's loss is that of a far different value. "
        "Check Rdc with a meter, and correct it."
    )
    return Finding("impedance", message)


def off_centre(survey: Survey, name: str) -> Finding:
    message = (
        f"'{name}' differs between its two ports, so a probe is lifted or badly placed. Land both "
        "probes and measure it again."
    )
    return Finding("asymmetric", f"{message} {_OTHER_WAFER}" if survey.stored else message, (name,))


def wrong_length(line: Standard, measured_m: float) -> Finding:
    message = (
        f"'{line.name}' measures {metres(measured_m)} long, but the kit says "
        f"{metres(line.length or 0, 5)}. Correct its length in the kit, or measure the right line."
    )
    return Finding("length", message, (line.name,))


def undeclared_offset(resistor: str, capacitor: str, offset_m: float) -> Finding:
    message = (
        f"The offset of '{resistor}' and '{capacitor}' measures about {metres(offset_m, 2)}, which "
        "is not what the kit says. It is half of what each is longer than the thru: correct it."
    )
    return Finding("impedance", message, (resistor, capacitor))


def swapped(first: str, second: str) -> Finding:
    message = (
        f"'{first}' and '{second}' are swapped: each looks like the other. "
        "Exchange their files, or measure both again."
    )
    return Finding("swapped", message, (first, second))


def stranger(standard: Standard, looks: str) -> Finding:
    label = standard.kind or STANDARD_TYPES[standard.type].label
    message = (
        f"'{standard.name}' is no {label}: it looks like {looks}. Correct the kit, or land both "
        "probes on the right standard and measure it again."
    )
    return Finding("wrong-standard", message, (standard.name,))


def mistaken_for(survey: Survey, standard: Standard, other: Standard) -> Finding:
    """It is the same standard again if `other` was the sweep before."""
    name, order = standard.name, list(survey.whole)
    if other.in_air:
        message = f"Both probes are lifted from '{name}'. Land them and measure it again."
        return Finding("lifted", message, (name,))
    if other.name in order and order.index(other.name) == order.index(name) - 1:
        message = (
            f"'{name}' looks like '{other.name}' again: the same standard was measured twice. "
            f"Move the probes to '{name}' and measure it again."
        )
        return Finding("same-again", message, (name,))
    message = f"'{name}' looks like '{other.name}': the wrong standard was measured. "
    return Finding("wrong-standard", message + f"Land on '{name}' and measure it again.", (name,))
