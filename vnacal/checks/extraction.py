"""Is the Zc in use that of a real line? An extraction fits any resistor, and leaves no residual.

A passive line has R = Re(γ·Zc) ≥ 0 and G = Re(γ/Zc) ≥ 0, so the phase of Zc lies within
±atan(α/β). A wrong Ls, or line on the resistor that the kit does not declare, turns it further.
"""

import numpy as np

from vnacal.checks.fitting import DEVIATIONS
from vnacal.checks.solved import Solved
from vnacal.checks.wording import listed
from vnacal.maths.propagation import effective_permittivity
from vnacal.solution.finding import Finding
from vnacal.solution.measurements import least_excess

_ACTIVE_RAD = 0.1  # beside what the noise and the kit's tolerances explain
_POSSIBLE_PERMITTIVITY = (0.02, 1e5)  # waveguide near its cutoff, and slow-wave lines
_GAIN_NP = 0.05  # of a line over the thru; it takes 5 Ω of contact to give as much
_FEWEST_POINTS, _JUMP_RAD = 20, 0.5
_OTHER_BENCH_YZ = 0.1  # the probes of one bench give 0.005


def check_velocity(solved: Solved) -> Finding | None:
    """Lengths that are all in the wrong unit agree with each other, and only γ shows them."""
    frequency, gamma = solved.solution.frequency_hz, solved.solution.model().gamma
    found = solved.typical(np.abs(effective_permittivity(frequency, gamma)))
    # Whole turns can force any phase near to the estimate, but only by jumping from point to point.
    kit, delay = solved.measured.kit, gamma.imag / frequency
    shortest_m = least_excess(kit)
    jumps = np.zeros_like(delay)
    if delay.size >= _FEWEST_POINTS:
        jumps[1:-1] = abs(np.diff(delay, 2)) / 2 * frequency[1:-1] * shortest_m
    if not _POSSIBLE_PERMITTIVITY[0] < found < _POSSIBLE_PERMITTIVITY[1]:
        cause = f"give an effective permittivity of {found:.2g}, which no line has"
    elif solved.typical(abs(gamma.real) - gamma.imag) > 0 and len(kit.lines) == 1:
        name = kit.lines[0].name
        message = f"'{name}' has too much loss for its phase to be a line. Land on it again."
        return Finding("wrong-standard", message, (name,))
    elif solved.typical(-gamma.real * shortest_m) > _GAIN_NP and len(kit.lines) == 1:
        names = kit.thru.name, kit.lines[0].name
        message = (
            f"Of {listed(names)}, the longer has the lower loss. They may be swapped, or the "
            "shorter had a poor contact. Check their lengths, and measure both again."
        )
        return Finding("swapped", message, names)
    elif solved.typical(jumps) > _JUMP_RAD:
        cause = "fit no effective permittivity that a line can have"
    else:
        return None
    return Finding("length", f"The kit's lengths {cause}. Check the lengths and their units.")


def check_extraction(solved: Solved) -> Finding | None:
    solution = solved.solution
    if (extraction := solution.extractions.get(solved.solution.method)) is None:
        return None
    if extraction.trans_wafer is not None:
        product = solved.typical(extraction.trans_wafer.yz)
        if product > _OTHER_BENCH_YZ:
            return Finding(
                "impedance",
                f"The reference was not measured on this bench as it is now: |y·z| between the two "
                f"wafers is {product:.2g}, and Zc by comparison is wrong. Measure both wafers with "
                "the same analyzer, cables and probes, or choose another method.",
            )
    turn, gamma = abs(np.angle(extraction.impedance)), solution.model().gamma
    passive = np.arctan2(abs(gamma.real), gamma.imag)
    allowed = np.hypot(_ACTIVE_RAD, DEVIATIONS * solved.impedance_scatter)
    if not solved.typical(turn - passive - allowed) > 0:
        return None
    advice, standards = _suspects(solved)
    return Finding(
        "impedance",
        f"Zc by {solved.solution.method} is implausible: a line with its phase of "
        f"{np.degrees(solved.typical(turn)):.0f}° would have gain. Check {advice}.",
        standards,
    )


def _suspects(solved: Solved) -> tuple[str, tuple[str, ...]]:
    """What to check, and the standards that a new landing may mend."""
    kit = solved.measured.kit
    if solved.solution.extractions[solved.solution.method].trans_wafer:
        return "the reference, and the length of the thru in both kits", ()
    if kit.resistor is None or kit.capacitor is None:
        standards = (kit.resistor.name,) if kit.resistor else ()
        return "the landing on the resistor, and its offset", standards
    offsets = f"the offset of '{kit.resistor.name}' and '{kit.capacitor.name}'"
    if kit.series_inductance is not None:
        return f"the kit's series_inductance, and {offsets}", ()
    if kit.inductance_band is not None:
        return f"that the kit's inductance_band is high enough, and {offsets}", ()
    advice = f"{offsets} (half of what each is longer than the thru), and the landings on them"
    return advice, (kit.resistor.name, kit.capacitor.name)
