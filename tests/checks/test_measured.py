"""The three measured sets, as they are and with mistakes made on them."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from tests.checks.cases import (
    SWITCH_MISTAKES,
    band,
    failures,
    keeping,
    only_failure,
    swap_sweeps,
    verdicts,
    with_sweeps,
    with_switch_mistake,
)
from tests.wafer import with_standard
from vnacal.files.kit import load_kit
from vnacal.files.raw import load_raw
from vnacal.maths.error_model import correct, embed, move_planes
from vnacal.maths.mtrl import solve_mtrl
from vnacal.solution.measurements import Measurements
from vnacal.solver.solve import solve_raw

FR4, MPI, PCB = "fr4-zva-raw", "mpi-iss-raw", "pcb-waves-150ghz"


@pytest.fixture(scope="module")
def sets(shared_data):
    kits = {name: load_kit(shared_data / name / "kit.yaml") for name in (FR4, MPI, PCB)}
    return {name: (kit, load_raw(kit, shared_data / name)) for name, kit in kits.items()}


@pytest.mark.parametrize("name", [FR4, MPI, PCB])
def test_they_pass_and_draw_no_verdict(sets, name):
    kit, raw = sets[name]
    assert not failures(kit, raw)
    assert not any(verdicts(kit, raw).values())


@pytest.mark.parametrize("name", [FR4, MPI, PCB])
def test_parts_of_them_pass(sets, name):
    kit, raw = sets[name]
    points = raw.frequency_hz.size
    for part in (slice(points // 5), slice(points // 2, 3 * points // 4), slice(0, None, 30)):
        assert not failures(kit, band(raw, part))
    for line in kit.lines:
        assert not failures(keeping(kit, line.name), raw)


@pytest.mark.parametrize("name", [FR4, MPI, PCB])
def test_every_pair_of_lines_is_named_when_swapped(sets, name):
    kit, raw = sets[name]
    for pair in combinations((line.name for line in (kit.thru, *kit.lines)), 2):
        assert set(only_failure(kit, swap_sweeps(raw, *pair)).standards) == set(pair)


@pytest.mark.parametrize("mistake", SWITCH_MISTAKES)
@pytest.mark.parametrize("name", [FR4, MPI])
def test_mistakes_in_their_switch_terms_are_told(sets, name, mistake):
    kit, raw = sets[name]
    message = only_failure(kit, with_switch_mistake(raw, mistake)).message
    assert f"switch terms are {mistake}" in message


@pytest.mark.parametrize("name", [FR4, MPI, PCB])
def test_three_ohms_added_to_any_line_are_named(sets, name):
    kit, raw = sets[name]
    measured = Measurements.of(kit, raw)
    mtrl = solve_mtrl(raw.frequency_hz, measured.mtrl_standards)
    boxes = move_planes(mtrl.boxes, mtrl.gamma, -kit.thru.length / 2)  # to the probe tips
    sweeps = {standard: s[None] for standard, s in measured.sweeps.items()}
    free = replace(raw, sweeps=sweeps, switch_terms=None, switch_free=frozenset(sweeps))
    for line in (kit.thru, *kit.lines):
        s, step = correct(boxes, measured.sweeps[line.name]), 3 / 100
        current = np.eye(2) - s
        s += step * current[:, :, :1] * current[:, :1, :] / (1 + step * current[:, :1, :1])
        spoiled = with_sweeps(free, **{line.name: embed(boxes, s)[None]})
        if line.name == "line50":  # 50 mm of FR4, whose own loss is far more than that
            warnings = solve_raw(kit, spoiled).warnings
            assert any("contact" in each and "'line50'" in each for each in warnings)
            continue
        failure = only_failure(kit, spoiled)
        assert (failure.kind, failure.standards) == ("poor-contact", (line.name,))


def test_a_poor_offset_passes(sets):
    kit, raw = sets[MPI]
    assert not failures(with_standard(kit, "short", offset=-100e-6), raw)


@pytest.mark.parametrize("short", ["short1", "short2"])
def test_a_short_with_a_strong_phase_slope_passes(sets, shared_data, short):
    files = {"incident": f"{short}__0_0mm_A_*.s2p", "outgoing": f"{short}__0_0mm_B_*.s2p"}
    kit = with_standard(sets[PCB][0], "open", kind="short", offset=0.0, file=files)
    raw = load_raw(kit, shared_data / PCB)
    assert not failures(kit, raw)
    assert not any(verdicts(kit, raw).values())
