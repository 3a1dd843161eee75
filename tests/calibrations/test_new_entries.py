"""A calibration or an impedance method is one class and one entry, with no other edit."""

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import bench_of, start_lab
from tests.wafer import changed, measure
from vnacal.calibrations import CALIBRATIONS
from vnacal.calibrations.interface import CalibrationMethod
from vnacal.files.schemas import json_schema
from vnacal.files.touchstone import read_touchstone
from vnacal.impedance import METHODS
from vnacal.impedance.interface import ImpedanceMethod
from vnacal.maths.arrays import two_port
from vnacal.maths.series_resistor import solve_known_standards


class IdealResistor(CalibrationMethod):
    """Takes the resistor as its Rdc and the short as perfect, and so needs no lines."""

    name = label = "toy"
    title = "toy resistor"

    def obstacle(self, kit, *, from_model):
        return None if kit.resistor else "its kit has no series resistor"

    def solve(self, measured, model):
        kit, sweeps = measured.kit, measured.sweeps
        through = 100 / (100 + measured.dc_resistance)
        resistor = two_port(1 - through, through, through, 1 - through)
        return solve_known_standards(
            [(two_port(0, 1, 1, 0), sweeps[kit.thru.name]), (resistor, sweeps[kit.resistor.name])],
            [(two_port(-1, 0, 0, -1), sweeps[kit.reflects[0].name])],
        )

    def conditioning(self, measured, model):
        return np.ones_like(measured.frequency_hz)


class NominalImpedance(ImpedanceMethod):
    name = "toy-ohms"

    def lacks(self, kit):
        return None

    def extract(self, corrected):
        return corrected.with_impedance(np.full_like(corrected.mtrl.gamma, 50.5))


@pytest.fixture(autouse=True)
def toys(monkeypatch):
    monkeypatch.setitem(CALIBRATIONS, IdealResistor.name, IdealResistor())
    monkeypatch.setitem(METHODS, NominalImpedance.name, NominalImpedance())


def without_lines():
    kit = vnacal.load_kit("quartz")
    return kit.without(*(line.name for line in kit.lines))


@pytest.mark.parametrize(
    ("kit", "kind", "method", "shown"),
    [
        (lambda: vnacal.load_kit("quartz"), "toy", None, "Toy against MTRL"),
        (without_lines, "toy", None, "toy resistor"),
        (lambda: changed("quartz", method="Toy Ohms"), "mtrl", "toy-ohms", "toy-ohms (used)"),
    ],
)
def test_a_toy_goes_through_the_whole_product(tmp_path, kit, kind, method, shown):
    kit = kit()
    taken = measure(kit, np.linspace(2e9, 4e9, 21))  # where the toys' assumptions nearly hold
    raw, folder = taken.write(tmp_path / "raw"), tmp_path / "result"
    solved = vnacal.solve(kit, raw, folder, trials=4)
    result = vnacal.load_result(folder)
    assert result.passed and kind in result.calibrations
    assert method in (None, result.method)
    assert shown in (folder / "report.html").read_text(encoding="utf-8")

    (file,) = vnacal.apply(folder, raw / "dut.s2p", tmp_path / "out", calibration=kind).files
    assert abs(read_touchstone(file).s - taken.device()[1]).max() < 0.08
    same = vnacal.compare(solved, folder, first_calibration=kind, second_calibration=kind)
    assert same.bound.max() < 1e-12
    if kit.lines:
        assert (
            vnacal.compare(folder, first_calibration=kind, second_method="causal").bound.max()
            > 1e-4
        )

    with start_lab(kit) as lab:
        lab.land("thru")
        assert vnacal.push(folder, bench_of(lab), calibration=kind).verified


def test_the_schema_and_the_messages_take_names_from_the_table():
    assert "toy-ohms" in str(json_schema(vnacal.Kit)["properties"]["method"])
    with pytest.raises(vnacal.InputError, match=r"no method 'multi'\. Choose from: .*toy-ohms"):
        vnacal.solve("quartz", "nowhere", method="multi")
