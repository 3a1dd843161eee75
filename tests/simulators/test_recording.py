import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.simulators.support import GRID
from vnacal_simulators import Recording

RANDOM = np.random.default_rng(1)
SWEEPS = {name: RANDOM.normal(size=(2, 41, 2, 4)).view(complex) for name in ("short", "thru")}
FORWARD, REVERSE = 0.1 * RANDOM.normal(size=(2, 82)).view(complex)
ROUNDED = np.round(GRID + RANDOM.uniform(-400, 400, 41))


def test_repeats_switch_terms_and_axis_are_served_as_recorded(prepared, dialect):
    bench, vna = prepared(dialect, Recording(ROUNDED, SWEEPS, FORWARD, REVERSE, first="thru"))
    assert np.array_equal(vna.client.array(vna.axis, "<f8"), ROUNDED)
    for repeat in (0, 1, 0):
        assert_allclose(vna.measure(), SWEEPS["thru"][repeat], atol=vna.tolerance)
    assert_allclose([vna.trace(5), vna.trace(6)], [FORWARD, REVERSE], atol=vna.tolerance)
    bench.land("short")
    assert_allclose(vna.measure(), SWEEPS["short"][0], atol=vna.tolerance)
    assert not bench.analyzer.error_history


def test_missing_switch_terms_are_zeros(prepared):
    _, vna = prepared("pna", Recording(GRID, SWEEPS))
    vna.measure()
    assert np.array_equal([vna.trace(5), vna.trace(6)], np.zeros((2, 41)))


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("SENS:SWE:POIN 40", "holds 41 linear points from 1 to 110 GHz, not 40"),
        ("SENS:SWE:TYPE LOG", "not 41 log points"),
        ("SENS:FREQ:STOP 109.9e9", "to 109.9 GHz"),
        ('SIM:LAND "line"', "holds no 'line'"),
        ('SIM:LAND "thru","notch"', "mistake 'notch'"),
        ("SIM:LIFT", "on nothing"),
    ],
)
def test_what_was_not_recorded_is_refused(prepared, dialect, change, reason):
    _, vna = prepared(dialect, Recording(GRID, SWEEPS))
    vna.measure()
    vna.client.do(f"{change};:{vna.trigger}")
    assert reason in vna.client.ask("SYST:ERR?")
    assert vna.trace(1).size == 0


def test_the_analyzer_reaches_as_far_as_the_recording(prepared):
    _, vna = prepared("zna", Recording(GRID * 3, SWEEPS), grid=GRID * 3)
    assert np.array_equal(vna.measure(), SWEEPS["short"][0])


def test_shapes_are_checked():
    with pytest.raises(ValueError, match="short: expected shape"):
        Recording(GRID[1:], SWEEPS)
    with pytest.raises(ValueError, match="switch term"):
        Recording(GRID, SWEEPS, FORWARD[1:], REVERSE)
