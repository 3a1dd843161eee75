"""What is merely poor or unusual neither fails nor draws a verdict."""

from dataclasses import replace

import numpy as np
import pytest

from tests.solving.checks.cases import bench_raw, failures, keeping, verdicts
from tests.wafer import changed, log_grid, measure, with_standard
from vnacal.files.kit import load_kit
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import LIGHT_SPEED, two_port
from vnacal.maths.networks import matched_line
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
