from dataclasses import replace

import numpy as np
import pytest

import vnacal
from tests.calibrations.helpers import iss_with, with_loads
from tests.wafer import BENCH_NOISE, changed, measure
from vnacal.files.touchstone import read_touchstone
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections

GRID = np.linspace(1e9, 110e9, 80)
HIGH = GRID > 50e9
LEAKY = replace(BENCH_NOISE, noise=1e-5, crosstalk=0.1)


def printed_iss():
    kit = iss_with(open={"in_air": False, "capacitance": "3.5 fF"})
    return changed(kit, reference_plane="thru-centre")


def error_of(taken, result, name):
    taken.setup.land(name)
    corrected = result.calibration().correct(taken.setup.sweep(GRID)[0])
    return abs(corrected - taken.setup.wafer.true_s(name, GRID))[HIGH]


@pytest.mark.parametrize("kit", [printed_iss, with_loads, lambda: with_loads(resistor=True)])
def test_the_error_of_a_weak_transmission_falls_to_a_tenth_and_no_other_grows(kit):
    taken = measure(kit(), GRID, LEAKY)
    taken.setup.wafer.add_device("isolator", attenuation_db=40)
    plain, corrected = (
        solve_raw(changed(taken.kit, crosstalk=x), taken.raw) for x in (False, True)
    )
    assert corrected.passed
    before, after = (error_of(taken, each, "isolator")[:, 1, 0] for each in (plain, corrected))
    assert np.linalg.norm(after) < 0.1 * np.linalg.norm(before)
    for name in ("dut", "thru"):
        assert error_of(taken, corrected, name).max() < 0.025
    assert error_of(taken, plain, "dut").max() > 0.025


def test_it_is_stored_and_applied_with_a_word_on_the_screen(tmp_path):
    taken = measure(changed(printed_iss(), crosstalk=True), GRID, Imperfections(crosstalk=0.1))
    raw = taken.write(tmp_path / "raw")
    vnacal.solve(taken.kit, raw, tmp_path / "result")
    applied = vnacal.apply(tmp_path / "result", raw / "open.s2p", tmp_path / "out")
    assert any("screen cannot" in each for each in applied.warnings)
    assert abs(read_touchstone(applied.files[0]).s[:, 1, 0]).max() < 1e-5

    result, opened = vnacal.load_result(tmp_path / "result"), taken.raw.sweeps["open"][0]
    on_screen = result.calibration().correct(opened, crosstalk=False)[:, 1, 0]
    np.testing.assert_allclose(on_screen, result.solution.leakage["open"], atol=1e-9)
    assert abs(on_screen[-1]) == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize(("size", "warned"), [(0.0, False), (0.005, False), (0.1, True)])
def test_leakage_is_always_reported_and_warned_of_where_it_rivals_the_capacitor(size, warned):
    taken = measure(with_loads(resistor=True), GRID, replace(BENCH_NOISE, crosstalk=size))
    result = solve_raw(taken.kit, taken.raw)
    assert set(result.solution.leakage) == {"open", "short", "load"}
    assert any("leak into each other" in each for each in result.warnings) == warned
