from dataclasses import replace

import numpy as np
import pytest

from tests.wafer import changed, log_grid, measure, with_standard
from vnacal import InputError, load_kit
from vnacal.calibrations import reduced_kit
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

LINEAR = np.linspace(0.5e9, 110e9, 201)


@pytest.fixture(scope="module")
def model():
    taken = measure("silicon", log_grid(512))
    return solve_raw(taken.kit, taken.raw, Options(method="causal"))


def from_model(model, kit="silicon", frequency_hz=LINEAR, **options):
    kit = load_kit(kit)
    taken = measure(reduced_kit(kit), frequency_hz, analyzer_seed=7)
    return taken, solve_raw(kit, taken.raw, Options(model=model, **options))


def test_three_standards_calibrate_another_analyzer_on_another_grid(model):
    taken, result = from_model(model)
    assert list(taken.raw.sweeps) == ["thru", "short", "resistor"]
    assert result.passed
    assert (result.method, result.calibrations) == ("causal", ("series-resistor",))
    assert taken.device_error(result.calibration()).max() < 1e-5
    with pytest.raises(InputError, match="three standards"):
        result.calibration("mtrl")


def test_a_model_of_offset_standards_moves_to_another_grid():
    kit = with_standard(with_standard("quartz", "short", offset=0.4e-3), "resistor", offset=0.2e-3)
    taken = measure(kit)
    again, result = from_model(solve_raw(kit, taken.raw), kit)
    assert again.device_error(result.calibration()).max() < 1e-4


def test_a_new_rdc_updates_the_model(model):
    aged = with_standard("silicon", "resistor", dc_resistance=62.4)
    taken, result = from_model(model, aged)
    assert result.passed
    assert taken.device_error(result.calibration()).max() < 1e-5
    stale = solve_raw(load_kit("silicon"), taken.raw, Options(model=model))
    assert taken.device_error(stale.calibration()).max() > 3e-3
    read = solve_raw(load_kit("silicon"), taken.raw, Options(model=model, dc_resistance=62.4))
    assert taken.device_error(read.calibration()).max() < 1e-5
    assert read.solution.kit.resistor.dc_resistance == pytest.approx(62.4)


@pytest.mark.parametrize("band", [(0.5e6, 100e9), (1e9, 111e9)])
def test_nothing_is_extrapolated(model, band):
    with pytest.raises(InputError, match=r"outside the band of the model \(512 log points"):
        from_model(model, frequency_hz=np.linspace(*band, 21))


@pytest.mark.parametrize(
    ("kit", "cause"),
    [
        (with_standard("silicon", "thru", length=0.5e-3), "thru's length is 500 µm against 420 µm"),
        (with_standard("silicon", "short", offset=1e-5), "short's offset"),
        (changed("quartz", name="silicon"), "length of 'line2'"),
        (reduced_kit(load_kit("quartz")), "Rdc is 56.55 ohm against 61.53 ohm"),
    ],
)
def test_another_kit_is_refused(model, kit, cause):
    with pytest.raises(InputError, match=cause):
        from_model(model, kit)


def test_the_method_is_the_models(model):
    with pytest.raises(InputError, match="made with the method 'causal'"):
        from_model(model, method="closed-form")


def test_a_result_of_lines_alone_is_no_model():
    taken = measure(load_kit("silicon").without("resistor", "capacitor"))
    with pytest.raises(InputError, match="has no series resistor"):
        from_model(solve_raw(taken.kit, taken.raw))


def test_a_simulated_model_behind_other_sweeps_is_pointed_out():
    taken = measure("quartz", log_grid(16))
    simulated = replace(taken.raw, record={"simulated": True})
    options = Options(model=solve_raw(taken.kit, simulated))
    assert "model came from the simulator" in solve_raw(taken.kit, taken.raw, options).warnings[0]
    assert "simulator" not in " ".join(solve_raw(taken.kit, simulated, options).warnings)
