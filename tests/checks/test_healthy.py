"""What is merely poor or unusual neither fails nor draws a verdict."""

from dataclasses import replace

import numpy as np
import pytest

from tests.checks.cases import bench_raw, failures, keeping, verdicts
from tests.wafer import changed, log_grid, measure, with_standard
from vnacal.files.kit import load_kit
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import LIGHT_SPEED, two_port
from vnacal.maths.networks import matched_line
from vnacal.solver.solve import solve_raw
from vnacal_simulators import Imperfections, silicon

SILICON = load_kit("silicon")
GRIDS = {
    "log": log_grid(96),
    "75 to 110 GHz": np.linspace(75e9, 110e9, 51),
    "five points": np.linspace(10e9, 110e9, 5),
}
KITS = {
    "silicon": SILICON,
    "quartz": load_kit("quartz"),
    "one line, passing 180°": keeping(SILICON, "line2"),
    "two lines": keeping(SILICON, "line1", "line4"),
    "no capacitor": keeping("quartz", "line1", "line3", "line5").without("capacitor"),
    "lines alone": SILICON.without("resistor", "capacitor"),
    "open": with_standard(SILICON, "short", kind="open"),
    "two lines of one length": with_standard(SILICON, "line3", length=1.735e-3),
    "a line shorter than the thru": with_standard(SILICON, "line1", length=100e-6),
    "offset resistor": with_standard(
        with_standard(SILICON, "resistor", offset=200e-6), "capacitor", offset=200e-6
    ),
    "12 ohm": SILICON.with_dc_resistance(12.0),
    "1000 ohm": SILICON.with_dc_resistance(1000.0),
}


def assert_healthy(kit, raw):
    assert not failures(kit, raw)
    assert not any(verdicts(kit, raw).values())


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("kit", KITS)
def test_healthy_kits_pass(kit, grid):
    assert_healthy(KITS[kit], bench_raw(KITS[kit], GRIDS[grid]))


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("estimate", [None, 3.0, 12.0])
def test_a_poor_permittivity_estimate_passes(estimate, grid):
    assert_healthy(
        changed(SILICON, permittivity_estimate=estimate), bench_raw(SILICON, GRIDS[grid])
    )


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("offset", [300e-6, -100e-6])
def test_an_undeclared_offset_of_the_short_passes(offset, grid):
    assert_healthy(SILICON, bench_raw(with_standard(SILICON, "short", offset=offset), GRIDS[grid]))


@pytest.mark.parametrize(
    "change",
    [
        {"line_inductance_h_per_m": silicon().line_inductance_h_per_m * 0.5**2},
        {"line_inductance_h_per_m": silicon().line_inductance_h_per_m * 1.6**2},
        {"line_resistance_ohm_per_m": 6000.0},
    ],
)
def test_lines_of_unusual_impedance_or_loss_pass(change):
    assert_healthy(SILICON, bench_raw(substrate=replace(silicon(), **change)))


def test_a_rough_bench_passes():
    rough = Imperfections(noise=1e-3, placement_m=5e-6, contact_ohm=0.1, length_m=3e-6)
    assert_healthy(SILICON, measure(SILICON, imperfections=rough).raw)


@pytest.mark.parametrize("size", [0.0, 0.01, 1.0, 100.0])
@pytest.mark.parametrize("point", [0, 60, 95])
def test_one_garbage_point_in_every_line_passes(point, size):
    raw, rng = bench_raw(), np.random.default_rng(point)
    for line in (SILICON.thru, *SILICON.lines):
        raw.sweeps[line.name][0, point] = size * rng.normal(size=(2, 4)).view(complex)
    assert_healthy(SILICON, raw)


def test_identity_error_boxes_and_lossless_lines_pass():
    kit, frequency = SILICON.without("resistor", "capacitor"), log_grid()
    gamma = 2j * np.pi * frequency * np.sqrt(6) / LIGHT_SPEED
    sweeps = {e.name: matched_line(gamma, e.length - 420e-6)[None] for e in (kit.thru, *kit.lines)}
    sweeps["short"] = two_port(-np.ones_like(gamma), 0, 0, -1)[None]
    assert_healthy(changed(kit, switch_terms="none"), RawSet(frequency, sweeps))


@pytest.mark.parametrize("grid", GRIDS)
def test_an_ideal_resistor_with_an_ideal_open_for_its_capacitor_passes(grid):
    parasitics = ("series_inductance_h", "shunt_capacitance_f")
    ideal = replace(silicon(), series_capacitance_f=1e-24, **dict.fromkeys(parasitics, 0.0))
    result = solve_raw(SILICON, bench_raw(SILICON, GRIDS[grid], substrate=ideal))
    assert result.passed
    assert any("Nothing passes through the capacitor" in each for each in result.warnings)


def test_a_line_that_loses_40_db_is_not_taken_for_a_lifted_probe():
    kit = with_standard(keeping(SILICON, "line1", "line3", "line5", "line6"), "line6", length=0.02)
    lossy = replace(silicon(), line_resistance_ohm_per_m=6000.0)
    assert not failures(kit, measure(kit, GRIDS["75 to 110 GHz"], substrate=lossy).raw)


def test_noise_behind_poor_directivity_is_not_blamed_on_the_switch_terms():
    kit, frequency = SILICON.without("resistor", "capacitor"), log_grid()
    gamma, rng = 2j * np.pi * frequency * np.sqrt(6) / LIGHT_SPEED, np.random.default_rng(0)
    true = {e.name: matched_line(gamma, e.length - 420e-6) for e in (kit.thru, *kit.lines)}
    true["short"] = two_port(-np.ones_like(gamma), 0, 0, -1)
    sweeps = {
        name: 0.4 * np.eye(2) + 0.03 * s + 2e-4 * rng.normal(size=(1, 128, 2, 4)).view(complex)
        for name, s in true.items()
    }
    assert not failures(changed(kit, switch_terms="none"), RawSet(frequency, sweeps))
