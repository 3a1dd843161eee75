"""The lengths of a brief's lines, or why none will do."""

import numpy as np

from vnacal.designer.brief import Brief, metres
from vnacal.designer.cross_section import CrossSection
from vnacal.errors import InputError
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Real
from vnacal.maths.line_lengths import band_points, best_lengths, conditioning, phase_constant

PHASE_MARGIN = np.radians(20)  # the usual least phase between a single line and the thru
ILL_CONDITIONED = float(4 * np.sin(PHASE_MARGIN) ** 2)  # λ of that pair
VELOCITY_ERROR = 0.02  # of the made line against its model; the band is widened by it

_MOST_WAVELENGTHS = 50  # at the top of the band: bounds the search, and such a line is very lossy


def choose_lengths(brief: Brief, line: CrossSection, room_m: float) -> Real:
    """Beyond the thru, whose own 0 comes first. `room_m` is the longest that the die can hold."""
    allowed = min(brief.longest or room_m, room_m)
    useful = min(line.wavelength(brief.start), _MOST_WAVELENGTHS * line.wavelength(brief.stop))
    longest = brief.round_down(min(allowed, useful))
    limit = "`longest=`" if allowed < room_m else "`width=`"
    lowest, highest = phase_constant(
        np.array([brief.start, brief.stop]), line.effective_permittivity
    )
    # Lines that differ by less could be mistaken for each other at the bench.
    step = brief.round_up(PHASE_MARGIN / highest)
    if (needed := step * (brief.lines - 1)) > longest:
        more = f"raise {limit} by {metres(needed - allowed)}, or " if needed > allowed else ""
        raise InputError(
            f"{brief.lines} lines, the thru among them, need {metres(needed)} beyond the thru to "
            f"differ by 20° at {format_quantity(brief.stop, 'Hz')}, and only {metres(longest)} is "
            f"allowed. To fit them, {more}lower `lines=`."
        )
    widened = lowest * (1 - VELOCITY_ERROR), highest * (1 + VELOCITY_ERROR)
    lengths = best_lengths(
        brief.lines,
        band_points(*widened, longest),
        longest_m=longest,
        least_step_m=step,
        grid_m=brief.grid,
        length_error_m=brief.length_error,
    )
    _require_conditioned(brief, line, lengths, limit if allowed < useful else None)
    return lengths


def conditioning_over_band(brief: Brief, line: CrossSection, lengths: Real) -> tuple[Real, ...]:
    """Frequencies, λ as drawn, and λ with the worst length error."""
    per_hz = phase_constant(np.ones(1), line.effective_permittivity)[0]
    beta = band_points(brief.start * per_hz, brief.stop * per_hz, lengths[-1], refinement=4)
    with_error = conditioning(lengths, beta, brief.length_error).clip(0)
    return beta / per_hz, conditioning(lengths, beta), with_error


def _require_conditioned(
    brief: Brief, line: CrossSection, lengths: Real, length_limit: str | None
) -> None:
    frequency, nominal, with_error = conditioning_over_band(brief, line, lengths)
    if with_error.min() >= ILL_CONDITIONED:
        return
    worst = nominal.argmin() if nominal.min() < ILL_CONDITIONED else with_error.argmin()
    found = (
        f"The best {brief.lines} lines, the thru among them, are ill-conditioned at "
        f"{format_quantity(frequency[worst], 'Hz', 3)}: λ is {with_error[worst]:.2g}, and a single "
        f"line 20° from the thru gives {ILL_CONDITIONED:.2f}."
    )
    if nominal.min() >= ILL_CONDITIONED:
        raise InputError(f"{found} Lower `length_error=`, or raise `lines=`.")
    if worst or lengths[-1] > line.wavelength(brief.start) / 4 or brief.lines == 2:
        raise InputError(f"{found} Raise `lines=`, or narrow the band with `start=` and `stop=`.")
    factor = 1.2 * np.sqrt(ILL_CONDITIONED / nominal[0])  # λ grows as the square of the phase
    remedy = f"Raise `start=` to about {format_quantity(brief.start * factor, 'Hz', 2)}"
    if length_limit:
        longer = format_quantity(lengths[-1] * factor, "m", 2)
        remedy += f", or {length_limit} to allow a line of about {longer}"
    raise InputError(
        f"{found} {remedy}. A very wide band may also need more `lines=`. A kit still works below "
        "its band, with more noise."
    )
