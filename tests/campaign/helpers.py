"""Small plans, and repeats made on the simulator's physics with no socket and no files."""

from dataclasses import replace

import numpy as np

from tests.bench.helpers import BENCH_NOISE as NOISY
from tests.bench.helpers import LIMITS, simulated
from tests.wafer import BENCH_NOISE, log_grid, measure
from vnacal.calibrations import reduced_kit
from vnacal.campaign.analysis import analyse
from vnacal.campaign.digest import digest_of
from vnacal.campaign.record import Repeat
from vnacal.files.kit import load_kit
from vnacal.files.plan import Plan
from vnacal.maths.error_model import correct, remove_switch_terms
from vnacal.solver.options import Options
from vnacal.solver.solve import solve_raw

STATION = {"type": "sentio", "limits": LIMITS}
DUT = {"name": "dut", "position": {"x": 0.008, "y": 0}}
HALF_HOUR = 1800.0


def plan(bench=None, **keys):
    """Three-standard repeats on a noisy simulated bench, unless the keys say otherwise."""
    usual = {"kit": "silicon", "repeats": 3, "calibration": "three-standard"}
    return Plan.model_validate(usual | {"bench": bench or simulated(NOISY)} | keys)


def digests(count, *, drift=0.0, seed=0, full=False, imperfections=BENCH_NOISE):
    """Repeats half an hour apart, each with the test device. The first is always full."""
    imperfections = replace(imperfections, drift_per_hour=drift)
    measurement = measure("silicon", log_grid(48), imperfections, seed=seed)
    kit, options, found = measurement.kit, Options(), []
    for _ in range(count):
        result = solve_raw(kit, measurement.raw, options)
        device = remove_switch_terms(measurement.device()[0], measurement.raw.switch_terms)
        found.append(digest_of(result, {"dut": correct(result.solution.boxes(), device)}))
        if not full and options.model is None:
            options = Options(model=result)
        measurement.setup.advance(HALF_HOUR)
        measurement = measurement.again(kit if full else reduced_kit(load_kit(kit)))
    return found


def analysis_of(found, conditions=None, times_s=None):
    conditions = conditions or [""] * len(found)
    times_s = HALF_HOUR * np.arange(len(found)) if times_s is None else times_s
    repeats = [
        Repeat(number, condition, time_s, "")
        for number, (condition, time_s) in enumerate(zip(conditions, times_s, strict=True), 1)
    ]
    return analyse(repeats, lambda repeat: found[repeat.number - 1])


def with_contact(digest, ohm):
    """The repeat as if port 1 had had this much more resistance throughout its calibration."""
    boxes, reflection = digest.used, ohm / (100 + ohm)
    loop = 1 / (1 - boxes.e11 * reflection)
    through = (1 - reflection) * loop
    changed = boxes._replace(
        e00=boxes.e00 + boxes.e10e01 * reflection * loop,
        e11=reflection + boxes.e11 * (1 - reflection) * through,
        e10e01=boxes.e10e01 * through**2,
        e10e32=boxes.e10e32 * through,
    )
    return replace(digest, boxes={**digest.boxes, digest.key: changed})
