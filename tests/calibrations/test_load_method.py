from dataclasses import replace

import numpy as np
import pytest

from tests.calibrations.helpers import with_loads
from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw
from vnacal_simulators import quartz, silicon


def relaxing(frequency_hz):
    return 1.6e-10 * (1 + 0.3 / (1 + 1j * frequency_hz / 2e9))


def impedance_error(taken, result):
    return result.line_impedance / taken.setup.wafer.impedance(taken.frequency_hz) - 1


@pytest.mark.parametrize(
    ("substrate", "allowed"),
    [(quartz(), 1e-6), (silicon(), 1e-5), (replace(silicon(), line_capacitance=relaxing), 4e-3)],
)
def test_the_load_gives_the_impedance_of_lossless_and_lossy_lines(substrate, allowed):
    substrate = replace(substrate, load_inductance_h=20e-12)
    taken = measure(with_loads(permittivity_estimate=None), log_grid(96), substrate=substrate)
    result = solve_raw(taken.kit, taken.raw)
    assert result.passed and (result.method, result.calibrations[0]) == ("load", "mtrl")
    assert abs(impedance_error(taken, result)).max() < allowed
    assert taken.device_error(result.calibration()).max() < allowed


def test_a_series_resistor_keeps_its_place_as_the_default():
    taken = measure(with_loads(resistor=True), log_grid(64))
    result = solve_raw(taken.kit, taken.raw)
    assert (result.method, result.calibrations[0]) == ("closed-form", "series-resistor")
    assert (
        abs(impedance_error(taken, solve_raw(taken.kit, taken.raw, Options("load")))).max() < 1e-6
    )


def test_a_sweep_that_starts_high_is_warned_of_and_its_error_is_in_the_uncertainty():
    taken = measure(with_loads("silicon"), np.linspace(75e9, 110e9, 48), BENCH_NOISE)
    result = solve_raw(taken.kit, taken.raw)
    assert any("needs the low frequencies" in each for each in result.warnings)
    stated = abs(result.line_impedance_std / result.line_impedance)
    assert (abs(impedance_error(taken, result)) < 2 * stated).all()
