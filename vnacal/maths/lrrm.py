"""LRRM (Davidson, Jones and Strid, 36th ARFTG Conference, 1990), at the centre of the thru.

There the thru is a direct connection, and a reflection Γ at port 2 looks like 1/Γ from port 1. So
each reflect gives two readings of port 1, p of Γ and q of 1/Γ. The map from p to q is its own
inverse, a·p·q + b·(p + q) + c = 0, and two reflects fix it. The two readings that it leaves in
place are those of an ideal short and an ideal open. The load at port 1 is then the third standard
of a one-port calibration, and port 2 follows from the thru.

The load's inductance is the one that leaves the open lossless. A wrong inductance turns every
impedance, which changes the open's magnitude by the sine of its phase at the thru's centre. An
open that is nearly ideal there says nothing, and any loss that it has is taken for inductance.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import (
    SYSTEM_IMPEDANCE,
    Complex,
    Real,
    angular,
    elements,
    nonzero,
    squared_magnitude,
)
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.one_port import Offset, PortTerms, boxes_through_thru
from vnacal.maths.root_signs import root_signs

_OPEN_LOSS_AT_HZ = 110e9
_MOST_STEPS = 20
_LAST_STEP = 1e-5  # the error after it is about its square
_BLOCK_POINTS = 16
_WORST_TRUSTED_CONDITIONING = 10.0


class LrrmStandards(NamedTuple):
    """Measurements (..., F, 2, 2) that are free of switch terms."""

    thru: Complex
    open: Complex
    short: Complex
    load: Complex


class LrrmRatios(NamedTuple):
    """What thru and reflects fix: every impedance, as a multiple of the load's at port 1."""

    centre: Complex  # port 1 reads an ideal open as centre + half_span, and a short as its minus
    half_span: Complex
    open: Complex  # (Z − Zload)/(Z + Zload)
    short: Complex
    conditioning: Real  # noise gain; 1 for an ideal open and short
    sign_settled: bool  # whether the band or the estimates leave no doubt which reflect is which


class InductanceFit(NamedTuple):
    """Each has shape (..., 1), in H."""

    inductance: Real
    from_noise: Real  # one standard deviation
    from_open: Real  # the same, from the loss that the open may have and the loss that it shows


def solve_ratios(
    frequency_hz: Real, standards: LrrmStandards, estimates: tuple[Complex, Complex]
) -> LrrmRatios:
    """A batch takes the signs of its first problem.

    `estimates` are the open's and the short's reflections, which must be within 90° at DC only.
    """
    t11, t12, t21, t22 = elements(standards.thru)
    loop = t12 * t21
    p1, p2 = standards.open[..., 0, 0], standards.short[..., 0, 0]
    q1 = t11 - loop / nonzero(t22 - standards.open[..., 1, 1])
    q2 = t11 - loop / nonzero(t22 - standards.short[..., 1, 1])
    sum1, sum2, product1, product2 = p1 + q1, p2 + q2, p1 * q1, p2 * q2
    scale = 1 / nonzero(sum1 - sum2)
    centre = (product1 - product2) * scale
    half_span = np.sqrt(centre**2 - (product1 * sum2 - product2 * sum1) * scale)

    load = standards.load[..., 0, 0] - centre

    def relative_to_load(reading: Complex) -> Complex:
        reading = reading - centre
        return np.asarray(half_span * (reading - load) / nonzero(half_span**2 - reading * load))

    opened, shorted = relative_to_load(p1), relative_to_load(p2)
    conditioning = 4 / np.maximum(abs((opened - shorted) * (1 - opened * shorted)), 1e-12)
    # The other root changes the sign of both reflects.
    agreement = opened * estimates[0].conj() + shorted * estimates[1].conj()
    sign, settled = root_signs(frequency_hz, agreement, conditioning < _WORST_TRUSTED_CONDITIONING)
    return LrrmRatios(
        centre, half_span * sign, opened * sign, shorted * sign, conditioning, settled
    )


def error_boxes(standards: LrrmStandards, ratios: LrrmRatios, load: Complex) -> ErrorBoxes:
    """In 50 Ω, given the reflection of the `load` at port 1."""
    # A reading is centre + half_span·(Γ − e11)/(1 − e11·Γ), which the load's solves for e11.
    centre, half_span = ratios.centre, ratios.half_span
    reading = standards.load[..., 0, 0] - centre
    match = (half_span * load - reading) / nonzero(half_span - reading * load)
    port1 = PortTerms(centre - half_span * match, match, nonzero(half_span * (1 - match**2)))
    return boxes_through_thru(port1, standards.thru)


def fit_inductance(
    frequency_hz: Real,
    ratios: LrrmRatios,
    resistance: float | Real,
    load_offset: Offset,
    open_offset: Offset,
    open_loss: float,
) -> InductanceFit:
    """One inductance for the band, by Gauss-Newton steps from zero on the open's magnitude.

    `open_loss` is one standard deviation of the magnitude that the open loses at 110 GHz. It
    radiates, so the loss grows as f², which is also how a wrong inductance shows.
    """
    omega = angular(frequency_hz)
    usable = np.isfinite(ratios.conditioning)
    weights = np.where(usable, 1 / np.maximum(ratios.conditioning, 1) ** 2, 0)
    opened = np.where(usable, ratios.open, 0)
    up, down = _open_reflection(opened, omega, resistance, load_offset, open_offset)
    excess, power = up - down, up + down
    inductance, largest = np.zeros((*up.shape[1:-1], 1)), resistance / omega[-1] / 2
    for _ in range(_MOST_STEPS):
        excess_bend, power_bend = inductance * excess[2], inductance * power[2]
        excess_slope, power_slope = excess[1] + excess_bend, power[1] + power_bend
        scale = 1 / (power[0] + inductance * power_slope)
        gain = (excess[0] + inductance * excess_slope) * scale  # near |Γ| − 1, and bounded
        slope = (excess_slope + excess_bend - gain * (power_slope + power_bend)) * scale
        lever = weights * slope
        information = _dot(lever, slope) + 1e-300
        step = np.minimum(np.maximum(-_dot(lever, gain) / information, -largest), largest)
        inductance = inductance + step
        if (abs(step) < _LAST_STEP * largest).all():
            break

    # What the fit leaves is noise within a block of points, and loss from block to block.
    firsts = np.arange(0, omega.size, _BLOCK_POINTS)
    sums = np.add.reduceat(weights * gain, firsts, axis=-1)
    sums /= np.add.reduceat(weights, firsts, axis=-1) + 1e-300
    smooth = np.repeat(sums, _BLOCK_POINTS, axis=-1)[..., : omega.size]
    scatter = lever * (gain - smooth)
    unseen = _dot(lever, open_loss * (frequency_hz / _OPEN_LOSS_AT_HZ) ** 2) / information
    return InductanceFit(
        inductance,
        from_noise=np.sqrt(_dot(scatter, scatter)) / information,
        from_open=np.hypot(unseen, np.sqrt(_dot(weights * smooth, smooth) / information)),
    )


def _dot(first: Real, second: Real) -> Real:
    return np.asarray(np.vecdot(first, second))[..., None]


def _open_reflection(
    relative: Complex, omega: Real, resistance: float | Real, load: Offset, opened: Offset
) -> tuple[Real, Real]:
    """|Γ|² of the open at its own plane, as the ratio of two quadratics (3, ..., F) in L."""
    # Rows that give the open's outgoing and incident waves, moved step by step towards the load.
    of_voltage, of_current = _before_line(
        1.0, np.array([-SYSTEM_IMPEDANCE, SYSTEM_IMPEDANCE]).reshape((2,) + (1,) * relative.ndim),
        1 / opened.round_trip, opened.impedance,
    )  # fmt: skip
    of_voltage, of_current = _before_line(
        of_voltage * (1 + relative), of_current * (1 - relative), *load
    )
    constant, slope = of_voltage * resistance + of_current, of_voltage * (1j * omega)
    mixed = 2 * (constant.real * slope.real + constant.imag * slope.imag)
    terms = np.empty((3, *mixed.shape))
    terms[0], terms[1], terms[2] = squared_magnitude(constant), mixed, squared_magnitude(slope)
    return terms[:, 0], terms[:, 1]


def _before_line(
    of_voltage: Complex | float,
    of_current: Complex | Real,
    round_trip: Complex,
    line: Complex | float,
) -> tuple[Complex, Complex]:
    """A sum of voltage and current at the near end of a line, as one of those at its far end."""
    of_current = np.asarray(of_current * (1 / line))
    forward, backward = of_voltage + of_current, (of_voltage - of_current) * round_trip
    return np.asarray(forward + backward), np.asarray((forward - backward) * line)
