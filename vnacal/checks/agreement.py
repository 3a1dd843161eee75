"""Each standard against the others, once the lines give a calibration."""

from collections.abc import Mapping

import numpy as np

from vnacal.checks import wording
from vnacal.checks.contacts import check_contacts
from vnacal.checks.survey import FEWEST_POINTS, REFLECTING, Survey, median
from vnacal.maths import line_fit
from vnacal.maths.arrays import Complex, Mask, Real
from vnacal.maths.error_model import correct
from vnacal.maths.line_fit import Lines
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, MtrlSolution
from vnacal.solution.finding import Finding

_CONDITIONING = 5.0
# What a contact must explain. On boards, most of the symptoms are the connectors'.
_SOME, _MOST, _NEARLY_ALL = 0.1, 0.6, 0.85
_ASYMMETRIES = (0.03, 0.2)  # half of log(S11/S22): the limits of what a misplacement may give
_MISPLACED_M = 100e-6
_OVER_RESIDUAL = 10.0
_CURED = 0.3  # of the lines' reflection, by leaving one out


def check_agreement(survey: Survey) -> Finding | None:
    mtrl = survey.mtrl
    if mtrl is None:
        return None
    good = mtrl.conditioning < _CONDITIONING
    if good.sum() < FEWEST_POINTS:
        return None
    sweeps = correct(mtrl.boxes, np.array(list(survey.sweeps.values())))
    corrected = dict(zip(survey.sweeps, sweeps, strict=True))
    asymmetric = _check_symmetry(_asymmetries(survey, corrected, good), mtrl)
    # MTRL absorbs a contact on the only line, which then makes a sound short look asymmetric.
    over_asymmetry = _MOST if len(mtrl.residuals) == 2 else _NEARLY_ALL
    contact = check_contacts(survey, corrected, good, over_asymmetry if asymmetric else _SOME)
    return contact or _check_lines(survey, mtrl, good) or asymmetric


def _check_lines(survey: Survey, mtrl: MtrlSolution, good: Mask) -> Finding | None:
    """A line that is unlike the others in any other way, over much of the band."""
    bad = good & (mtrl.residuals.max(axis=0) > INCONSISTENT_RESIDUAL / 2)
    names = [each.name for each in survey.of_type("thru", "line")]
    if len(names) < 4 or bad.sum() < max(FEWEST_POINTS, good.sum() / 4):
        return None
    lines = np.array([survey.sweeps[name][bad] for name in names])
    whole = _reflection(lines)
    left = np.array(
        [median(_reflection(np.delete(lines, i, 0)) / whole) for i in range(len(names))]
    )
    if np.count_nonzero(left < _CURED) != 1:
        return None
    name = names[int(left.argmin())]
    message = (
        f"'{name}' disagrees with the other lines, which agree without it. "
        "Look for damage or a poor landing, and measure it again."
    )
    return Finding("odd-standard", message, (name,))


def _reflection(measured: Complex) -> Real:
    """What is left of the lines' reflections after their own fit, which needs no lengths."""
    lines = Lines.of(measured)
    fit = line_fit.fit_lines(lines, line_fit.start_boxes(lines)[0])
    return np.asarray(np.hypot(abs(fit.port1_reflection), abs(fit.port2_reflection)).max(axis=0))


def _asymmetries(
    survey: Survey, standards: Mapping[str, Complex], good: Mask
) -> dict[str, Complex]:
    """S11/S22, for the standards that reflect enough to have one."""
    reflecting = {each.name: standards[each.name][good] for each in survey.of_type(*REFLECTING)}
    return {
        name: s[:, 0, 0] / s[:, 1, 1]
        for name, s in reflecting.items()
        if median(np.abs(s[:, 0, 0] * s[:, 1, 1])) > 0.2**2
    }


def _check_symmetry(asymmetries: Mapping[str, Complex], mtrl: MtrlSolution) -> Finding | None:
    """MTRL makes its reflect symmetric, so a bad one shows as the same fault in all the others."""
    names = list(asymmetries)
    if len(names) < 2:
        return None
    misplaced = np.clip(_MISPLACED_M * median(mtrl.gamma.imag), *_ASYMMETRIES)
    allowed = max(misplaced, _OVER_RESIDUAL * median(mtrl.residuals.max(axis=0)))
    ratios = asymmetries.values()
    apart = np.array([[median(abs(np.log(a / b))) / 2 for a in ratios] for b in ratios])
    if not apart.max() > allowed:
        return None
    quarrels = (apart > apart.max() / 2).sum(axis=1)
    odd = [name for name, count in zip(names, quarrels, strict=True) if count == quarrels.max()]
    doubt, which = ("", "it") if len(odd) == 1 else ("; the data cannot tell which", "them")
    message = (
        f"{wording.listed(odd, 'or')} differs between its two ports, so a probe is lifted or badly "
        f"placed{doubt}. Land both probes and measure {which} again."
    )
    return Finding("asymmetric", message, tuple(odd))
