"""The uncertainty of a designed kit: measured once on the simulator, and solved with trials."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import numpy as np

from vnacal.designer.drawn_kit import DrawnKit
from vnacal.files.sweep import Sweep
from vnacal.files.touchstone import write_touchstone
from vnacal.jobs.solve import solve
from vnacal.maths.arrays import Complex, Real, two_port
from vnacal.results.device_uncertainty import device_uncertainty
from vnacal.results.result import Result
from vnacal_simulators import Imperfections, Setup, Standard, Wafer, quartz, silicon

NOISE = 1e-4  # rms of a raw ratio at low frequency, as on the shipped simulated benches

_POINTS = 201
_DEVICE = "dut"


@dataclass(frozen=True)
class Prediction:
    """`device_std` is by calibration, (F, 2, 2): of each real part, plus j each imaginary part."""

    result: Result
    device_std: dict[str, Complex]


def predict(drawn: DrawnKit, progress: Callable[[int, int], None] | None = None) -> Prediction:
    brief, kit = drawn.brief, drawn.kit
    frequency = np.linspace(brief.start, brief.stop, _POINTS)
    imperfections = Imperfections(
        noise=NOISE, placement_m=kit.tolerances.placement, contact_ohm=kit.tolerances.contact
    )
    sweeps = _measure(Setup(_wafer(drawn), imperfections), frequency)
    with TemporaryDirectory() as folder:
        for name, s in sweeps.items():
            write_touchstone(Path(folder) / f"{name}.s2p", Sweep(frequency, s), durable=False)
        result = solve(kit, folder, trials=brief.trials, progress=progress)
    device = sweeps[_DEVICE]
    deviations = {kind: device_uncertainty(result, device, kind) for kind in result.calibrations}
    return Prediction(result, deviations)


def _wafer(drawn: DrawnKit) -> Wafer:
    """The simulator's dielectric and parasitics, with the designed line's speed and resistance."""
    brief, line = drawn.brief, drawn.line
    material = quartz if brief.lossless else silicon
    sheet_resistance = 1 / (brief.metal_conductivity * brief.metal_thickness)
    resistance = sheet_resistance * (1 / line.strip + 1 / (2 * line.ground))
    standards = [
        Standard(
            each.name, cast(Any, each.type), each.length, each.kind, each.offset, each.dc_resistance
        )
        for each in drawn.kit.standards
    ]
    substrate = material(line.effective_permittivity)
    return Wafer(standards, replace(substrate, line_resistance_ohm_per_m=resistance))


def _measure(setup: Setup, frequency: Real) -> dict[str, Complex]:
    """Raw sweeps of every standard, of the test device and of the switch terms."""
    sweeps = {}
    for name in setup.names:
        setup.land(name)
        sweeps[name], forward, reverse = setup.sweep(frequency)
    return sweeps | {"switch_terms": two_port(0, reverse, forward, 0)}
