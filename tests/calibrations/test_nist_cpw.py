"""Loads, LRRM and crosstalk on NIST's measured coplanar standards."""

import numpy as np
import pytest

import vnacal
from tests.calibrations.helpers import iss_with
from tests.wafer import changed


@pytest.fixture(scope="module")
def folder(shared_data):
    return shared_data / "nist-cpw-110ghz"


@pytest.fixture(scope="module")
def result(folder):
    return vnacal.solve(folder / "kit.yaml", folder)


def raw(folder, name):
    parts = np.loadtxt(folder / f"CPWM_{name}.s2p", comments="!", encoding="utf-8")[:, 1:]
    return np.ascontiguousarray(parts).view(complex).reshape(-1, 2, 2).mT


def attenuator_distance(folder, result, calibration):
    ours, mtrl = (
        each.correct(raw(folder, "ATT0")) for each in (calibration, result.calibration("mtrl"))
    )
    return abs(ours - mtrl).max(axis=(1, 2))


def test_the_load_gives_nists_capacitance(result):
    assert result.passed and result.method == "load"
    capacitance = result.gamma / result.line_impedance / (2j * np.pi * result.frequency_hz)
    assert abs(capacitance / 1.5065e-10 - 1).max() < 0.01


def test_lrrm_says_that_the_inductance_is_not_determined(result):
    assert result.calibrations == ("mtrl", "lrrm")
    assert any("inductance is not determined" in each for each in result.warnings)


def test_lrrm_with_the_inductance_given_is_near_mtrl(folder, result):
    kit = iss_with(folder / "kit.yaml", load={"inductance": "22 pH"})
    alone = vnacal.solve(kit.without(*(line.name for line in kit.lines)), folder)
    assert alone.passed
    assert (
        attenuator_distance(folder, result, alone.calibration())[result.frequency_hz <= 80e9].max()
        < 0.035
    )


@pytest.mark.parametrize("name", ["lrrm", "solr", "solt"])
def test_the_characterised_standards_calibrate_as_the_lines_did(folder, result, name):
    later = vnacal.solve(folder / "kit.yaml", folder, model=result)
    assert later.passed
    assert attenuator_distance(folder, result, later.calibration(name)).max() < 0.035


def test_crosstalk_from_the_like_pairs_quiets_the_mixed_ones(folder, result):
    corrected = vnacal.solve(changed(folder / "kit.yaml", crosstalk=True), folder)
    assert corrected.passed

    def level_db(solved, name):
        s = solved.calibration().correct(raw(folder, name))[result.frequency_hz > 50e9]
        return 10 * np.log10(np.mean(abs(s[:, [0, 1], [1, 0]]) ** 2))

    for name, fall_db in (("RESOPN", 12), ("RESSHT", 4), ("OPNSHT", 4)):
        assert level_db(result, name) - level_db(corrected, name) > fall_db
