"""Which extractions a kit allows, and which of them is used."""

from typing import get_args

from vnacal.errors import InputError
from vnacal.files.kit import Kit, Method

METHODS: tuple[str, ...] = get_args(Method)
LINES_ONLY = "mtrl"  # no extraction: the reference impedance stays the line's own


def allowed_methods(kit: Kit, *, has_reference: bool) -> list[str]:
    """Every source of Zc that the kit has, the default first."""
    methods = []
    if kit.resistor and kit.capacitor:
        methods += ["closed-form", "multifrequency", "causal"]
    if kit.resistor:
        methods.append("lossless")
    if kit.line_capacitance is not None:
        methods.append("line-capacitance")
    if kit.line_impedance is not None:
        methods.append("line-impedance")
    if has_reference:
        methods.append("comparison")
    return methods


def choose_method(kit: Kit, asked: str | None, *, has_reference: bool) -> str:
    allowed = allowed_methods(kit, has_reference=has_reference) or [LINES_ONLY]
    method = asked or kit.method or allowed[0]
    if method in allowed:
        return method
    if method not in METHODS:
        raise InputError(f"There is no method '{method}'. Choose from: {', '.join(METHODS)}.")
    if method == "comparison":
        need = "the result of a lossless wafer, measured on the same bench (--reference)"
    else:
        missing = "series-capacitor" if kit.resistor else "series-resistor"
        need = f"a {missing} standard, and kit '{kit.name}' has none"
    raise InputError(f"The method '{method}' needs {need}.")
