"""What every calibration in the table must do. A new one needs only a case in `CASES`."""

from dataclasses import replace

import numpy as np
import pytest

import vnacal
from tests.wafer import log_grid, measure, with_standard
from vnacal.calibrations import CALIBRATIONS
from vnacal.solution.measurements import Measurements
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

GRIDS = {"wide": log_grid(48), "narrow": np.linspace(60e9, 66e9, 21)}


def on_quartz(frequency_hz, analyzer_seed):
    taken = measure("quartz", frequency_hz, analyzer_seed=analyzer_seed)
    return taken, Options(method="causal")


def on_a_commercial_substrate(frequency_hz, analyzer_seed):
    kit = with_standard("iss", "load", dc_resistance=[49.0, 51.5])
    taken = measure(kit, frequency_hz, analyzer_seed=analyzer_seed)
    return taken, Options(plane="thru-centre")


# By calibration: a wafer that allows it, measured with no noise, and how to solve it.
CASES = {"series-resistor": on_quartz, "mtrl": on_quartz}
CASES |= dict.fromkeys(("lrrm", "solr", "solt"), on_a_commercial_substrate)

each_calibration = pytest.mark.parametrize("name", CALIBRATIONS)


def solved(name, grid="wide", analyzer_seed=0, **options):
    taken, usual = CASES[name](GRIDS[grid], analyzer_seed)
    return taken, solve_raw(taken.kit, taken.raw, replace(usual, **options))


@each_calibration
@pytest.mark.parametrize(("grid", "analyzer_seed"), [("wide", 0), ("wide", 5), ("narrow", 2)])
def test_it_is_exact_on_ideal_data(name, grid, analyzer_seed):
    taken, result = solved(name, grid, analyzer_seed)
    assert result.passed
    assert taken.device_error(result.calibration(name)).max() < 1e-5


@each_calibration
def test_its_twelve_terms_correct_as_it_does(name):
    taken, result = solved(name)
    calibration, (raw, _) = result.calibration(name), taken.device()
    peer = calibration.to_skrf()
    network = vnacal.results.calibration.as_network(result.frequency_hz, raw, "device", "")
    np.testing.assert_allclose(peer.apply_cal(network).s, calibration.correct(raw), atol=1e-9)


@each_calibration
def test_it_is_the_same_once_stored(name, tmp_path):
    _, result = solved(name, plane="probe-tips")
    vnacal.save_result(result, tmp_path / "result")
    again = vnacal.load_result(tmp_path / "result").calibration(name)
    assert again.description == result.calibration(name).description
    for term, values in result.calibration(name).twelve_terms().items():
        np.testing.assert_allclose(again.twelve_terms()[term], values, atol=1e-12)


@each_calibration
def test_it_solves_a_batch_of_trials(name):
    _, result = solved(name, trials=8)
    variances = np.diagonal(result.solution.uncertainty.box_covariance[name], axis1=1, axis2=2)
    assert np.isfinite(variances).all() and variances.max() > 0


@each_calibration
def test_good_standards_are_well_conditioned(name):
    taken, result = solved(name, "narrow")
    measured = Measurements.of(taken.kit, taken.raw)
    gain = CALIBRATIONS[name].conditioning(measured, result.solution.model())
    assert (gain is None) == CALIBRATIONS[name].measures_lines
    assert gain is None or gain.max() < 3
