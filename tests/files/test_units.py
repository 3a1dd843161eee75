import pytest
from hypothesis import given
from hypothesis import strategies as st

from vnacal.files.units import exact_quantity, format_quantity, parse_quantity

UNITS = ["m", "Hz", "ohm", "H", "F/m", "s", "A", "dBm", ""]


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("420um", "m", 420e-6),
        ("420 \u00b5m", "m", 420e-6),
        ("420\u00a0\u03bcm", "m", 420e-6),
        ("420 UM", "m", 420e-6),
        ("420 microns", "m", 420e-6),
        ("0,42 mm", "m", 420e-6),
        ("0,420 mm", "m", 420e-6),
        ("\u22122.65 mm", "m", -2.65e-3),
        ("10 mil", "m", 254e-6),
        ("1 cm", "m", 0.01),
        ("1 m", "m", 1.0),
        ("1 Mm", "m", 1e6),
        ("0", "m", 0.0),
        (1e-3, "m", 1e-3),
        ("61.53 \u03a9", "ohm", 61.53),
        ("61.53\u2126", "ohm", 61.53),
        ("61.53 Ohms", "ohm", 61.53),
        ("10 mOhm", "ohm", 0.01),
        ("1e8", "Hz", 1e8),
        ("110 ghz", "Hz", 110e9),
        ("100 mhz", "Hz", 100e6),
        ("100 MHZ", "Hz", 100e6),
        ("100 mHz", "Hz", 0.1),
        ("1 KHz", "Hz", 1e3),
        ("10.09 pH", "H", 10.09e-12),
        ("1.52 pF/cm", "F/m", 1.52e-10),
        ("0.152 fF / um", "F/m", 1.52e-10),
        ("-10 dbm", "dBm", -10.0),
        ("1 mA", "A", 1e-3),
        ("5 min", "s", 300.0),
        ("500 ms", "s", 0.5),
        ("2 h", "s", 7200.0),
        ("2,4", "", 2.4),
    ],
)
def test_reads_exactly(text, unit, expected):
    assert parse_quantity(text, unit) == expected


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("420", "m", "needs a unit"),
        ("1,000 um", "m", "ambiguous; write 1000 or 1.000"),
        ("1,735 mm", "m", "ambiguous"),
        ("1 000 um", "m", "cannot be read"),
        ("1.000,5 um", "m", "cannot be read"),
        ("10² um", "m", "cannot be read"),
        ("420 u", "m", "wrong unit"),
        ("1 GHz", "m", "wrong unit"),
        ("1 mW", "dBm", "wrong unit"),
        ("5 m", "s", "wrong unit"),
        ("1.52 pF", "F/m", "wrong unit"),
        ("nan", "Hz", "cannot be read"),
        ("1e999", "Hz", "finite"),
        (10**400, "Hz", "finite"),
        (True, "Hz", "single value"),
        (["1 mm"], "m", "single value"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refuses_with_the_cause(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, unit)


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (110e9, "Hz", "110 GHz"),
        (420e-6, "m", "420 µm"),
        (61.534, "ohm", "61.53 Ω"),
        (999.99e6, "Hz", "1 GHz"),
        (0.0, "m", "0 m"),
        (-0.5, "dBm", "-0.5 dBm"),
        (float("nan"), "H", "nan H"),
    ],
)
def test_formats_for_people(value, unit, expected):
    assert format_quantity(value, unit) == expected


@given(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-1, 1), st.sampled_from(UNITS))
def test_exact_text_reads_back_as_the_same_float(value, unit):
    assert parse_quantity(exact_quantity(value, unit), unit) == value


@given(st.text("0123456789.,+-eE µumMkGHzΩ/İß²", max_size=12) | st.text(), st.sampled_from(UNITS))
def test_any_text_gives_a_finite_number_or_a_value_error(text, unit):
    try:
        value = parse_quantity(text, unit)
    except ValueError:
        return
    assert abs(value) < float("inf")
