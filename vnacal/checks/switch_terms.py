"""The switch terms, by reciprocity.

Once they are removed, every standard has the test set's own S12/S21 = κ:

    κ·M21·(1 − M22·Γf) = M12·(1 − M11·Γr)

That is linear in κ, κ·Γf and Γr, so four standards also give the best terms there could be.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from vnacal.checks.survey import Survey, median
from vnacal.maths.arrays import Complex, Real, elements, nonzero, squared_magnitude
from vnacal.solution.finding import Finding

_HARMLESS = 0.001  # non-reciprocity, as a part of the thru's transmission
# Parts of the given terms' non-reciprocity. With the right terms, measured kits give 0.9 and up.
_BETTER, _FAR_BETTER = 0.65, 0.35
_AS_GOOD = 1.25
_MANY_EQUATIONS = 60  # left over by a fit, over all points
# With too few standards for a fit. Measured switch-free kits have 0.001 and 0.012.
_PLAIN_AT_LOW, _PLAIN, _LOW_HZ = 0.004, 0.03, 15e9
_ABOVE_NOISE, _OVER_NOISE = 1.8, 4.0
_FEWEST_POINTS, _MOST_POINTS, _STRETCHES = 3, 2000, 24
_MOST_OF_IT, _SURE = 0.7, 5.0  # of a slip's pattern: a share, and so many times its scatter

_SWAPPED = (
    "The switch terms are swapped: the standards are reciprocal only with forward and reverse "
    "exchanged. Forward (a2/b2) belongs in the S21 place and reverse (a1/b1) in S12."
)
_TWICE = (
    "The switch terms are applied twice: the raw data is already free of them. "
    "Write `switch_terms: none` in the kit."
)
_LEFT_OUT = (
    "The switch terms are left out: the standards are not reciprocal without them. "
    "Measure them on the thru, and name their file under `switch_terms` in the kit."
)
_FOREIGN = (
    "The switch terms do not belong to these sweeps: they leave the standards non-reciprocal. "
    "Check their file, or measure them again on the thru."
)
_SLIPS: dict[str, Callable[[Any, Any], tuple[Any, Any]]] = {  # and how each is mended
    _SWAPPED: lambda forward, reverse: (reverse, forward),
    _TWICE: lambda forward, reverse: (0j, 0j),
}


def check_switch_terms(survey: Survey) -> Finding | None:
    conducting = (each for each in survey.standards if each not in survey.kit.one_ports)
    names = [each.name for each in conducting if each.name not in survey.corrections.switch_free]
    if len(names) < 2 or survey.points.size < _FEWEST_POINTS:
        return None
    message = _diagnose(survey, names)
    return None if message is None else Finding("switch-terms", message)


def _diagnose(survey: Survey, names: list[str]) -> str | None:
    raw = np.array([survey.raw[name] for name in names])
    scale = np.abs(raw[0, :, 0, 1])
    forward, reverse = survey.corrections.switch_terms or (0j, 0j)
    given = _non_reciprocity(raw, forward, reverse)
    if not median(given / scale) > _HARMLESS:
        return None
    larger = np.abs(np.array([forward, reverse])).max(axis=0)
    absent = not larger.max() > _HARMLESS
    fitted = median(_least_non_reciprocity(raw) / given) if len(raw) > 3 else None
    by_noise = survey.least_noise * np.hypot(1, scale / abs(raw[0, :, 1, 0]))
    # Terms that hold only noise, as those of a lifted thru do, are better left out but no slip.
    are_noise = not median(larger * scale / by_noise) > _ABOVE_NOISE
    if not (absent or are_noise) and (slip := _slip(survey, names)):
        gain = median(_non_reciprocity(raw, *_SLIPS[slip](forward, reverse)) / given)
        if fitted is None or fitted > _FAR_BETTER * gain:
            return slip
    if not median(given / by_noise) > _ABOVE_NOISE:
        return None
    if fitted is not None:
        many = (len(raw) - 3) * given.size > _MANY_EQUATIONS
        if not fitted < (_BETTER if many else _FAR_BETTER):
            return None
        rests = (_non_reciprocity(np.delete(raw, i, 0), forward, reverse) for i in range(len(raw)))
        if any(median(rest / given) < _AS_GOOD * fitted for rest in rests):
            return None  # one standard is to blame, and the terms are not
        return _LEFT_OUT if absent else _FOREIGN
    return _LEFT_OUT if absent and _is_plain(survey, given / scale, scale) else None


def _slip(survey: Survey, names: list[str]) -> str | None:
    """The slip whose pattern of non-reciprocity the sweeps hold, and by more than chance.

    A known pattern shows far below the noise of one point, so the whole sweep is used. Chance is
    judged by how stretches of the band differ, and so includes errors that are not noise.
    """
    assert survey.whole_corrections.switch_terms is not None
    step = -(-survey.whole_hz.size // _MOST_POINTS)
    raw = np.array([survey.whole[name][::step] for name in names])
    terms = [term[::step] for term in survey.whole_corrections.switch_terms]
    given, left = _left_by(raw, *terms), {}
    starts = np.unique(np.linspace(0, given.shape[1], _STRETCHES, endpoint=False).astype(int))
    for message, mended in _SLIPS.items():
        pattern = given - _left_by(raw, *mended(*terms))
        sums = np.array([(given * pattern.conj()).real, squared_magnitude(pattern)]).sum(axis=1)
        # Each point counts alike, so that no bad one can rule.
        sums /= squared_magnitude(given).sum(axis=0) + sums[1]
        held, whole = np.add.reduceat(np.nan_to_num(sums), starts, axis=1)
        share = held.sum() / whole.sum()
        scatter = np.linalg.norm(held - share * whole) / whole.sum()
        if share > max(_MOST_OF_IT, _SURE * scatter):
            left[message] = (whole - 2 * held).sum()
    return min(left, key=lambda message: left[message], default=None)


def _is_plain(survey: Survey, non_reciprocity: Real, scale: Real) -> bool:
    """Too large for a healthy bench, whose noise shows in what a reflect transmits."""
    low = survey.frequency_hz < _LOW_HZ
    band, plain = (low, _PLAIN_AT_LOW) if low.any() else (~low, _PLAIN)
    floors = [abs(survey.raw[each.name][:, 0, 1]) / scale for each in survey.of_type("reflect")]
    noise = min((median(floor[band]) for floor in floors), default=np.inf)
    return median(non_reciprocity[band]) > max(plain, _OVER_NOISE * noise)


def _non_reciprocity(raw: Complex, forward: Complex | complex, reverse: Complex | complex) -> Real:
    """The rms misfit of one κ to all standards (N, F, 2, 2), at each frequency."""
    return _rms(_left_by(raw, forward, reverse), 1)


def _left_by(raw: Complex, forward: Complex | complex, reverse: Complex | complex) -> Complex:
    m11, m12, m21, m22 = elements(raw)
    return _misfit([m21 * (1 - m22 * forward)], m12 * (1 - m11 * reverse))


def _least_non_reciprocity(raw: Complex) -> Real:
    m11, m12, m21, m22 = elements(raw)
    # About the thru's M11, or Γr = 1/M11 would shrink the whole equation, noise and all.
    return _rms(_misfit([m21, m21 * m22, m12 * (m11 - m11[0])], m12), 3)


def _misfit(columns: list[Complex], target: Complex) -> Complex:
    """What least squares over the first axis leaves of `target`."""
    left = [*columns, target]
    while len(left) > 1:
        pivot, *left = left
        unit = pivot / nonzero(np.sqrt(squared_magnitude(pivot).sum(axis=0)))
        left = [each - unit * (unit.conj() * each).sum(axis=0) for each in left]
    return left[0]


def _rms(misfit: Complex, unknowns: int) -> Real:
    return np.asarray(np.sqrt(squared_magnitude(misfit).sum(axis=0) / (len(misfit) - unknowns)))
