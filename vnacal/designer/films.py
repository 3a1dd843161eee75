"""The size of the resistive film in the series resistor and in the loads."""

from dataclasses import dataclass

import numpy as np

from vnacal.designer.brief import ADVICE_MARGIN, Brief, metres
from vnacal.designer.cross_section import CrossSection
from vnacal.errors import InputError
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Real

# Drisko et al. (NIST) advise a resistor under 20 µm: a 60th of a wavelength at 110 GHz.
_FILMS_PER_WAVELENGTH = 60
_LONGEST_M = 1e-4  # at low frequencies, where a wavelength sets no useful limit
_RESISTANCE_TOLERANCE = 0.05  # the made value is measured, so the drawn one need only be near
_WORTH_OF_SIZE = 0.02  # a film half or twice the preferred length must be 1.4 % nearer


@dataclass(frozen=True)
class Film:
    """The part between the contacts, in metres."""

    length: float
    width: float
    resistance: float

    @property
    def squares(self) -> float:
        return self.length / self.width


def choose_films(brief: Brief, line: CrossSection) -> tuple[Film, Film]:
    """The series resistor's, then a load's."""
    least, step = brief.round_up(brief.min_feature, 2), 2 * brief.grid
    lumped = min(line.wavelength(brief.stop) / _FILMS_PER_WAVELENGTH, _LONGEST_M)
    widths = np.arange(least, line.strip - 2 * brief.misalignment + step / 1000, step)
    if not widths.size:
        raise InputError(
            f"The line's strip is {metres(line.strip)} wide, which cannot cover a film of "
            f"{metres(least)} with {metres(brief.misalignment)} to spare on each side. Lower "
            "`misalignment=`, `min_feature=` or `stop=`."
        )
    longest = max(brief.round_down(lumped, 2), least)
    resistor, load = (
        _best_film(brief, each, widths, longest) for each in (brief.resistance, SYSTEM_IMPEDANCE)
    )
    if resistor is None or load is None:
        raise InputError(_why_no_film(brief, least / widths[-1], longest / least))
    return resistor, load


def _best_film(brief: Brief, resistance: float, widths: Real, longest: float) -> Film | None:
    """About half as long as it may be: a shorter one suffers more from errors of its edges."""
    squares, step = resistance / brief.sheet_resistance, 2 * brief.grid
    lengths = np.clip(np.round(squares * widths / step) * step, widths[0], longest)
    errors = abs(lengths / widths / squares - 1)
    if errors.min() > _RESISTANCE_TOLERANCE:
        return None
    costs = errors + _WORTH_OF_SIZE * abs(np.log(2 * lengths / longest))
    best = np.where(errors <= _RESISTANCE_TOLERANCE, costs, np.inf).argmin()
    length, width = float(lengths[best]), float(widths[best])
    return Film(length, width, brief.sheet_resistance * length / width)


def _why_no_film(brief: Brief, fewest: float, most: float) -> str:
    """`fewest` and `most` are the squares that can be drawn."""
    sheet, both = brief.sheet_resistance, (brief.resistance, SYSTEM_IMPEDANCE)
    need = (
        f"With a film of {format_quantity(sheet, 'ohm')} per square, the series resistor needs "
        f"{both[0] / sheet:.3g} squares and a load {both[1] / sheet:.3g}."
    )
    lowest, highest = max(both) / most, min(both) / fewest
    if lowest <= sheet <= highest:
        return f"{need} The grid cannot give that within 5 %. Lower `grid=`."
    need += f" Only {fewest:.3g} to {most:.3g} squares fit on the strip and stay lumped."
    if lowest > highest:
        return f"{need} Lower `min_feature=`, or bring `resistance=` nearer to 50 Ω."
    low, high = (
        format_quantity(each, "ohm", 3)
        for each in (lowest * ADVICE_MARGIN, highest / ADVICE_MARGIN)
    )
    return f"{need} Choose `sheet_resistance=` between {low} and {high}, or lower `min_feature=`."
