"""What the pairs of opens, shorts and loads transmit, and where that matters."""

from collections.abc import Iterator

import numpy as np

from vnacal.files.kit import Kit
from vnacal.files.raw import RawSet
from vnacal.maths.arrays import Complex, running_mean
from vnacal.maths.error_model import ErrorBoxes, correct
from vnacal.solution.corrections import RawCorrections, crosstalk_obstacle
from vnacal.solution.measurements import Measurements
from vnacal.solution.quality import describe_bands
from vnacal.solution.solution import Solution

_MATTERS = 0.1  # of what the series capacitor transmits
_NEGLIGIBLE = 0.003  # −50 dB
_ABOVE_NOISE = 3.0
_SMOOTHING_POINTS = 9


def measure_leakage(
    kit: Kit, raw: RawSet, corrections: RawCorrections, boxes: ErrorBoxes
) -> dict[str, Complex]:
    """By pair: the mean of its corrected S21 and S12, with the crosstalk left in."""
    leakage = {}
    for pair in kit.one_ports:
        sweep = corrections.without_crosstalk.apply(raw.sweeps[pair.name], pair.name).mean(axis=0)
        if sweep[:, 1, 0].any():  # else only its reflections were measured
            s = correct(boxes, sweep)
            leakage[pair.name] = (s[:, 1, 0] + s[:, 0, 1]) / 2
    return leakage


def leakage_advice(solution: Solution, measured: Measurements) -> Iterator[str]:
    kit = solution.kit
    if kit.capacitor is None or solution.corrections.crosstalk is not None:
        return
    passed = abs(correct(solution.boxes(plane_m=0), measured.sweeps[kit.capacitor.name])[:, 1, 0])
    for pair in sorted(kit.one_ports, key=lambda each: each.kind != "open"):
        if (leakage := solution.leakage.get(pair.name)) is None or pair.in_air:
            continue
        smooth = running_mean(leakage, _SMOOTHING_POINTS)
        noise = running_mean(abs(leakage - smooth), _SMOOTHING_POINTS)
        floor = np.maximum(_ABOVE_NOISE * noise, _NEGLIGIBLE)
        matters = solution.quality.sound & (abs(smooth) > np.maximum(_MATTERS * passed, floor))
        if matters.any():
            remedy = "" if crosstalk_obstacle(kit) is None else "an open, a short and a load, and "
            bands, share = describe_bands(solution.frequency_hz, matters), abs(smooth) / passed
            yield (
                f"The probes leak into each other: at {bands} the pair '{pair.name}' transmits up "
                f"to {share[matters].max():.0%} as much as the series capacitor. That leakage "
                "counts as part of Cs, and as part of any weak S21. To correct it, give the kit "
                f"{remedy}`crosstalk: true`."
            )
            return
