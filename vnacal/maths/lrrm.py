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
    running_mean,
    squared_magnitude,
)
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.one_port import Offset, PortTerms, solve_port
from vnacal.maths.reflect_sign import track_reflect

# What an open may lose unseen, as one standard deviation of its magnitude. It radiates, so the
# loss grows as f², which is also how the inductance shows.
OPEN_LOSS, OPEN_LOSS_AT_HZ = 0.005, 110e9

_MOST_STEPS = 20
_SMOOTHING_POINTS = 15
_WORST_TRUSTED_CONDITIONING = 10.0


class LrrmStandards(NamedTuple):
    """Measurements (..., F, 2, 2) that are free of switch terms."""

    thru: Complex
    open: Complex
    short: Complex
    load: Complex


class LrrmRatios(NamedTuple):
    """What thru and reflects fix: every impedance, as a multiple of the load's at port 1."""

    ideal_short: Complex  # port 1's reading of it
    ideal_open: Complex
    open: Complex  # (Z − Zload)/(Z + Zload)
    short: Complex
    conditioning: Real  # noise gain; 1 for an ideal open and short


class InductanceFit(NamedTuple):
    """Each has shape (..., 1), in H."""

    inductance: Real
    from_noise: Real  # one standard deviation
    from_open: Real  # the same, from the loss that the open may have and the loss that it shows


def solve_ratios(
    frequency_hz: Real,
    standards: LrrmStandards,
    estimates: tuple[Complex, Complex],
    *,
    near: LrrmRatios | None = None,
) -> LrrmRatios:
    """Solve one problem or, given one `near` them, a batch of them.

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
    if near is None:
        agreement = np.nan_to_num(opened * estimates[0].conj() + shorted * estimates[1].conj())
        trusted = conditioning < _WORST_TRUSTED_CONDITIONING
        guide = track_reflect(frequency_hz, agreement**2, frequency_hz, trusted)
        agreement = agreement * guide.conj()
    else:
        agreement = opened * near.open.conj() + shorted * near.short.conj()
    sign = np.where(agreement.real < 0, -1, 1)
    half_span = half_span * sign
    return LrrmRatios(
        centre - half_span, centre + half_span, opened * sign, shorted * sign, conditioning
    )


def error_boxes(standards: LrrmStandards, ratios: LrrmRatios, load: Complex) -> ErrorBoxes:
    """In 50 Ω, given the reflection of the `load` at port 1."""
    readings = (ratios.ideal_short, ratios.ideal_open, standards.load[..., 0, 0])
    return _through_the_thru(solve_port((-1.0, 1.0, load), readings), standards.thru)


def fit_inductance(
    frequency_hz: Real,
    ratios: LrrmRatios,
    resistance: float | Real,
    load_offset: Offset,
    open_offset: Offset,
) -> InductanceFit:
    """One inductance for the band, by Gauss-Newton steps from zero on the open's magnitude."""
    omega = angular(frequency_hz)
    usable = np.isfinite(ratios.open) & np.isfinite(ratios.conditioning)
    weights = np.where(usable, 1 / np.maximum(ratios.conditioning, 1) ** 2, 0)
    opened = np.where(usable, ratios.open, 0)
    # The open's reflection is a ratio of two terms that are linear in the load's impedance.
    up0, down0 = _open_reflection(opened, (resistance + 0j, 1.0), load_offset, open_offset)
    up1, down1 = _open_reflection(opened, (1j * omega, 0.0), load_offset, open_offset)
    up, down = _squared_line(up0, up1), _squared_line(down0, down1)

    def total(values: Real) -> Real:
        return np.asarray((weights * values).sum(axis=-1, keepdims=True))

    inductance = np.zeros((*up[0].shape[:-1], 1))
    for _ in range(_MOST_STEPS):
        above, below = (a + inductance * (b + inductance * c) for a, b, c in (up, down))
        rise_above, rise_below = (b + 2 * inductance * c for _, b, c in (up, down))
        scale = 1 / nonzero(above + below)
        gain = (above - below) * scale  # near |Γ| − 1, and bounded
        slope = 2 * (rise_above * below - rise_below * above) * scale**2
        information = np.maximum(total(slope**2), 1e-300)
        largest = resistance / omega[-1] / 2
        step = np.clip(-total(slope * gain) / information, -largest, largest)
        inductance = inductance + step
        if np.all(abs(step) < 1e-9 * largest):
            break

    smooth = running_mean(weights * gain, _SMOOTHING_POINTS)
    smooth = smooth / nonzero(running_mean(weights, _SMOOTHING_POINTS))
    unseen = total(slope * OPEN_LOSS * (frequency_hz / OPEN_LOSS_AT_HZ) ** 2) / information
    return InductanceFit(
        inductance,
        from_noise=np.sqrt(total(weights * (slope * (gain - smooth)) ** 2)) / information,
        from_open=np.hypot(unseen, np.sqrt(total(smooth**2) / information)),
    )


def _open_reflection(
    relative: Complex, load: tuple[Complex, float], load_offset: Offset, open_offset: Offset
) -> tuple[Complex, Complex]:
    """The open's Γ at its own plane, as a fraction, from the load's voltage and current."""

    def moved(
        voltage: Complex, current: Complex | float, round_trip: Complex, line: Complex | float
    ) -> tuple[Complex, Complex]:
        forward, backward = voltage + line * current, (voltage - line * current) * round_trip
        return forward + backward, (forward - backward) / line

    voltage, current = moved(*load, *load_offset)
    voltage, current = voltage * (1 + relative), current * (1 - relative)
    voltage, current = moved(voltage, current, 1 / open_offset.round_trip, open_offset.impedance)
    return voltage - SYSTEM_IMPEDANCE * current, voltage + SYSTEM_IMPEDANCE * current


def _squared_line(constant: Complex, slope: Complex) -> tuple[Real, Real, Real]:
    """The coefficients of |constant + slope·x|², for a real x."""
    return squared_magnitude(constant), 2 * (constant * slope.conj()).real, squared_magnitude(slope)


def _through_the_thru(port1: PortTerms, thru: Complex) -> ErrorBoxes:
    t11, t12, t21, t22 = elements(thru)
    e22 = port1.correct(t11)
    loop = nonzero(1 - port1.match * e22)
    e23e32 = nonzero(t21 * t12 * loop**2 / port1.tracking)
    return ErrorBoxes(*port1, t22 - e23e32 * port1.match / loop, e22, e23e32, nonzero(t21 * loop))
