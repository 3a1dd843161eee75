"""Quantities as people type them, read exactly and never guessed."""

import math
import re
import unicodedata
from decimal import Decimal

from vnacal.errors import InputError
from vnacal.files.text import excerpt

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12}
# The case of these carries no meaning here. That of m and M does.
_OTHER_CASE = {"F": "f", "P": "p", "N": "n", "U": "u", "K": "k", "g": "G", "t": "T"}
_SPELLINGS = {"ohm": ("ohms", "ohm", "Ω"), "s": ("seconds", "second", "secs", "sec", "s")}
_WHOLE_WORDS = {
    "m": {"cm": "0.01", "micron": "1e-6", "microns": "1e-6", "mil": "25.4e-6", "mils": "25.4e-6"},
    "s": dict.fromkeys(("min", "mins", "minute", "minutes"), "60")
    | dict.fromkeys(("h", "hr", "hour", "hours"), "3600"),
}
_UNPREFIXED = ("", "dB", "dBm", "%", "°", "°C")
_EXAMPLES = {
    "": "1.5",
    "m": "420 um",
    "Hz": "110 GHz",
    "ohm": "61.53 ohm",
    "H": "10 pH",
    "F": "-9.3 fF",
    "F/m": "1.52 pF/cm",
    "A": "1 mA",
    "dBm": "-10 dBm",
}
_QUANTITY = re.compile(
    r"(?P<number>[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*"
    r"(?P<unit>(?:[^\W\d_]|[%°])\D*)?"
)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_MAX_LENGTH = 100


def parse_quantity(value: str | float, unit: str) -> float:
    """The value in `unit` ("m", "Hz", "ohm", "H", "F/m", "s", "A", "dBm", or "" for none).

    A Python number is taken to be in that unit already. So is text that gives no unit, except
    for a length other than 0. Raises ValueError with a message for the user.
    """
    if isinstance(value, str):
        result = _parse_text(value, "ohm" if unit == "Ω" else unit)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        result = float(Decimal(value))  # a huge int becomes infinite, where float() would raise
    else:
        raise ValueError(f"a single value such as {_example(unit)} is needed")
    if not math.isfinite(result):
        raise ValueError(f"{value} is not a finite number")
    return result


def parse_argument(label: str, value: str | float, unit: str) -> float:
    """`parse_quantity` for a caller's argument: raises an InputError that begins with `label`."""
    try:
        return parse_quantity(value, unit)
    except ValueError as error:
        raise InputError(f"{label}: {error}.") from None


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """For people: `110 GHz`, `420 µm`, `61.53 Ω`, to at most `digits` significant digits."""
    from quantiphy import Quantity  # slow to import, and many runs print no quantity

    if unit in _UNPREFIXED or not math.isfinite(value):
        return f"{value:.{digits}g} {unit}".rstrip()
    symbol = "Ω" if unit == "ohm" else unit
    text: str = Quantity(float(value), symbol).render(prec=digits - 1)
    return text.replace(f" u{symbol}", f" µ{symbol}")


def exact_quantity(value: float, unit: str) -> str:
    """For files: ASCII text that `parse_quantity` turns back into the very same float."""
    number = Decimal(repr(float(value)))
    exponent = 0 if unit in _UNPREFIXED or not value else number.adjusted() // 3 * 3
    prefix = next((name for name, power in _PREFIXES.items() if power == exponent), None)
    if prefix is None or not -20 < number.adjusted() < 20:
        return f"{value!r} {unit}".rstrip()
    return f"{number.scaleb(-exponent).normalize():f} {prefix}{unit}".rstrip()


def _parse_text(written: str, unit: str) -> float:
    shown = excerpt(written)
    # NFKC folds the two mus, the two omegas and the no-break spaces.
    text = unicodedata.normalize("NFKC", written.replace("²", "^2").replace("³", "^3"))
    text = text.replace("μ", "u").replace("−", "-").replace("–", "-").strip()
    match = _QUANTITY.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if match is None:
        raise ValueError(f"{shown} cannot be read; write a value such as {_example(unit)}")
    digits, symbol = match["number"], match["unit"]
    if _THOUSANDS_OR_DECIMAL.fullmatch(digits):
        raise ValueError(
            f"the comma in {shown} is ambiguous; write "
            f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        )
    number = Decimal(digits.replace(",", "."))
    if not symbol:
        if unit == "m" and number:
            raise ValueError(f"{shown} needs a unit, such as {digits} um or {digits} mm")
        return float(number)
    scale = _scale(symbol.strip(), unit)
    if scale is None:
        raise ValueError(f"{shown} has the wrong unit; write a value such as {_example(unit)}")
    return float(number * scale)


def _scale(symbol: str, unit: str) -> Decimal | None:
    """How many of `unit` one `symbol` is, or None if it measures something else."""
    if "/" in unit:
        (above, _, below), (unit_above, _, unit_below) = symbol.partition("/"), unit.partition("/")
        scales = _scale(above.strip(), unit_above), _scale(below.strip(), unit_below)
        return None if scales[0] is None or scales[1] is None else scales[0] / scales[1]
    if unit in _UNPREFIXED:
        return Decimal(1) if symbol.lower() == unit.lower() else None
    if unit == "Hz" and symbol in ("mhz", "mHZ"):  # typed without regard to case, unlike mHz
        symbol = "MHz"
    if factor := _WHOLE_WORDS.get(unit, {}).get(symbol.lower()):
        return Decimal(factor)
    for spelling in _SPELLINGS.get(unit, (unit,)):
        if symbol.lower().endswith(spelling.lower()):
            prefix = symbol[: -len(spelling)]
            power = _PREFIXES.get(_OTHER_CASE.get(prefix, prefix))
            return None if power is None else Decimal(10) ** power
    return None


def _example(unit: str) -> str:
    return _EXAMPLES.get(unit, f"10 {unit}")
