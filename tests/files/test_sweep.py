import numpy as np
import pytest

from vnacal.errors import InputError
from vnacal.files.sweep import describe_grid, require_same_grid, same_grid

LOG = np.geomspace(100e6, 110e9, 512)
LINEAR = np.linspace(75e9, 110e9, 201)
ROUNDINGS = {
    "in GHz": lambda f: f / 1e9 * 1e9,
    "to 1 Hz": np.round,
    "cut to 1 Hz": np.floor,
    "to 1 kHz": lambda f: np.round(f, -3),
    "single precision": lambda f: f.astype(np.float32).astype(float),
    "six digits": lambda f: np.array([float(f"{x / 1e9:g}") * 1e9 for x in f]),
    "seven digits": lambda f: np.array([float(f"{x:.6e}") for x in f]),
}


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize(
    "grid", [LOG, np.geomspace(10e6, 67e9, 10001), np.linspace(1e8, 11e10, 512)]
)
def test_a_rounded_grid_is_the_same(grid, rounding):
    rounded = ROUNDINGS[rounding](grid)
    assert same_grid(grid, rounded)
    assert same_grid(rounded, grid)


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (LOG, LOG[:-1]),
        (LOG, np.linspace(100e6, 110e9, 512)),
        (LOG, np.geomspace(100e6, 110.001e9, 512)),
        (LINEAR, LINEAR + 1e6),
        (1e11 + 1e3 * np.arange(11), 1e11 + 1e3 * np.arange(1, 12)),
    ],
)
def test_another_grid_is_not(a, b):
    assert not same_grid(a, b)


def test_the_refusal_names_both_grids():
    with pytest.raises(InputError) as error:
        require_same_grid(LINEAR, "dut.s2p", LOG, "the calibration")
    assert "dut.s2p is on another frequency grid" in str(error.value)
    assert "201 linear points from 75 GHz to 110 GHz" in str(error.value)
    assert "the calibration has 512 log points from 100 MHz to 110 GHz" in str(error.value)


def test_grids_that_look_alike_are_told_apart_by_a_point():
    moved = LINEAR.copy()
    moved[100] += 2e6
    with pytest.raises(InputError, match=r"Point 101 is at 92\.502 GHz against 92\.5 GHz"):
        require_same_grid(moved, "a", LINEAR, "b")


def test_short_and_segmented_grids_are_described():
    assert describe_grid(np.array([1e9])) == "1 point at 1 GHz"
    assert describe_grid(np.array([0, 1e9, 9e9])) == "3 uneven points from 0 Hz to 9 GHz"
