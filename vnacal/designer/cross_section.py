"""The 50 Ω coplanar line and its probe pads."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vnacal.designer.brief import ADVICE_MARGIN, Brief, metres
from vnacal.errors import InputError
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import LIGHT_SPEED, SYSTEM_IMPEDANCE, Real
from vnacal.maths.coplanar import CoplanarLine, coplanar_line

# In full-wave simulations a series resistor was lumped where the grounds were a 24th of a
# wavelength apart, and was not at a tenth.
_SPANS_PER_WAVELENGTH = 25
_SPANS_PER_SUBSTRATE = 4  # keeps the field off the chuck
_SPANS_PER_GROUND = 2
_IMPEDANCE_TOLERANCE = 0.02
_WORTH_OF_WIDTH = 0.025  # a line 10 % narrower, and so lossier, must be 0.25 % nearer to 50 Ω
_BISECTIONS = 30


@dataclass(frozen=True)
class CrossSection:
    """Widths in metres. `half_width` reaches a ground's outer edge, along pads and line alike."""

    strip: float
    slot: float
    pad: float
    pad_slot: float
    half_width: float
    impedance: float
    effective_permittivity: float

    @property
    def span(self) -> float:
        """From ground to ground."""
        return self.strip + 2 * self.slot

    @property
    def ground(self) -> float:
        return self.half_width - self.span / 2

    def wavelength(self, frequency_hz: float) -> float:
        return float(LIGHT_SPEED / (frequency_hz * np.sqrt(self.effective_permittivity)))


def choose_cross_section(brief: Brief) -> CrossSection:
    """The widest line that is lumped at the top of the band, as near to 50 Ω as the grid allows."""
    pad = brief.round_up(brief.pad or brief.pitch / 2, 2)
    _require_pads(brief, pad)
    widest, _ = _widest_span(brief)
    under_tips = brief.round_up(brief.pitch + pad / 2)
    half_width = max(under_tips, brief.round_up((_SPANS_PER_GROUND + 0.5) * min(widest, 2 * pad)))
    widest_slot = brief.round_down(brief.pitch - pad)  # leaves each ground tip a whole pad

    strips = np.arange(brief.round_up(brief.min_feature, 2), pad + brief.grid, 2 * brief.grid)
    exact = _slots_for_50_ohm(brief, strips, half_width)
    slots = np.clip(np.round(exact / brief.grid) * brief.grid, 0, widest_slot)
    slots = np.maximum(slots, brief.round_up(brief.min_feature))
    lines = _lines(brief, strips, slots, half_width)
    errors, spans = abs(lines.impedance / SYSTEM_IMPEDANCE - 1), strips + 2 * slots
    matched = errors <= _IMPEDANCE_TOLERANCE
    if not (allowed := matched & (spans <= widest)).any():
        raise InputError(_why_no_line(brief, spans[matched], exact, widest_slot))
    best = np.where(allowed, errors - _WORTH_OF_WIDTH * spans / widest, np.inf).argmin()
    return CrossSection(
        strip=float(strips[best]),
        slot=float(slots[best]),
        pad=pad,
        pad_slot=float(max(slots[-1], slots[best])),
        half_width=half_width,
        impedance=float(lines.impedance[best]),
        effective_permittivity=float(lines.effective_permittivity[best]),
    )


def _require_pads(brief: Brief, pad: float) -> None:
    if min(pad, brief.round_down(brief.pitch - pad)) < brief.round_up(brief.min_feature) * 0.999:
        raise InputError(
            f"Pads of {metres(pad)} at a pitch of {metres(brief.pitch)} leave a pad or a slot "
            f"under the least feature, {metres(brief.min_feature)}. Change `pad=` or `pitch=`, or "
            "lower `min_feature=`."
        )
    # Beyond half a wavelength in the substrate, the grounds guide modes of their own.
    across, limit = 2 * brief.pitch + pad, LIGHT_SPEED / (2 * brief.stop * brief.permittivity**0.5)
    if across > limit:
        share = limit / across / ADVICE_MARGIN
        pitch = format_quantity(brief.pitch * share, "m", 3)
        stop = format_quantity(brief.stop * share, "Hz", 3)
        raise InputError(
            f"Pads for a pitch of {metres(brief.pitch)} are {metres(across)} across. That is more "
            f"than half a wavelength in the substrate at {format_quantity(brief.stop, 'Hz')}, so "
            f"the line would carry other modes. Lower `pitch=` below {pitch}, or `stop=` below "
            f"{stop}."
        )


def _widest_span(brief: Brief) -> tuple[float, bool]:
    """From ground to ground; and whether the band sets it, and not the substrate's thickness."""
    wavelength = LIGHT_SPEED / (brief.stop * ((brief.permittivity + 1) / 2) ** 0.5)
    by_band = wavelength / _SPANS_PER_WAVELENGTH
    by_substrate = brief.substrate_thickness / _SPANS_PER_SUBSTRATE
    return min(by_band, by_substrate), by_band <= by_substrate


def _lines(brief: Brief, strips: Real, slots: ArrayLike, half_width: float) -> CoplanarLine:
    return coplanar_line(
        strips,
        slots,
        half_width - strips / 2 - np.asarray(slots),
        permittivity=brief.permittivity,
        substrate_m=brief.substrate_thickness,
        metal_m=brief.metal_thickness,
    )


def _slots_for_50_ohm(brief: Brief, strips: Real, half_width: float) -> Real:
    low, high = np.zeros_like(strips), half_width - strips / 2
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        too_wide = _lines(brief, strips, middle, half_width).impedance > SYSTEM_IMPEDANCE
        low, high = np.where(too_wide, low, middle), np.where(too_wide, middle, high)
    return (low + high) / 2


def _why_no_line(brief: Brief, matched_spans: Real, slots: Real, widest_slot: float) -> str:
    widest, by_band = _widest_span(brief)
    if matched_spans.size:
        needed = float(matched_spans.min())
        if by_band:
            limit = f"to stay lumped at {format_quantity(brief.stop, 'Hz')}"
            stop = brief.stop * widest / needed / ADVICE_MARGIN
            remedy = f"lower `stop=` below {format_quantity(stop, 'Hz', 3)}"
        else:
            limit = "to keep its field inside the substrate"
            remedy = f"raise `substrate_thickness=` to {metres(needed * _SPANS_PER_SUBSTRATE)}"
        return (
            f"The narrowest 50 Ω line that this process can draw is {metres(needed)} from ground "
            f"to ground, but it must be at most {format_quantity(widest, 'm', 3)} {limit}. Lower "
            f"`min_feature=` or `grid=`, or {remedy}."
        )
    if slots.min() > widest_slot:
        return (
            f"A 50 Ω line on this substrate needs slots of {format_quantity(slots.min(), 'm', 3)} "
            "or more, which do not fit between the probe's tips. Lower `min_feature=`, or raise "
            "`pitch=`."
        )
    return (
        f"No line on this grid is within 2 % of 50 Ω: a strip as wide as "
        f"the pad needs slots of {format_quantity(slots[-1], 'm', 3)}, and a narrower one less. "
        "Lower `min_feature=` or `grid=`, or raise `pad=` or `pitch=`."
    )
