"""Each standard against the others, once the lines give a calibration.

Corrected lines should not reflect, their loss should follow their length, and every other standard
should be the same at both ports. A poor contact breaks these in a pattern of its own, which is
found by adding a resistance at each probe of each standard in turn and solving again.
"""

from collections.abc import Mapping

import numpy as np

from vnacal.maths import line_fit
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Mask, Real
from vnacal.maths.error_model import correct
from vnacal.maths.line_fit import Lines, PartialBoxes
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, Guide, MtrlSolution, solve_mtrl
from vnacal.solving.checks import wording
from vnacal.solving.checks.reflects import loop_impedance
from vnacal.solving.checks.survey import Survey, middle
from vnacal.solving.findings import Finding
from vnacal.solving.measured import thru_length

_REFLECTING = ("reflect", "series-resistor", "series-capacitor")
_CONDITIONING = 5.0
_FEWEST_POINTS = 3
_QUIET = 0.004  # under this, no symptom is worth explaining
_SCATTER_AT_DC, _SCATTER_AT_TOP = 0.002, 0.03  # of the symptoms of healthy measured kits
_POOR_OHM, _DEVIATIONS = 1.2, 8.0
_STANDARD_ERRORS, _EXPLAINED = 6.0, 0.4
_RIVAL = 0.9  # of what the best pattern explains
_TRIAL_OHM = 0.01
_FAINTEST_PER_OHM = 2e-4
_ASYMMETRY, _GROSS_ASYMMETRY = 0.2, 0.5  # half of log(S11/S22), against the other standards
_CURED = 0.3  # of the lines' reflection, by leaving one out


def check_agreement(survey: Survey) -> Finding | None:
    mtrl = survey.mtrl
    if mtrl is None:
        return None
    good = mtrl.conditioning < _CONDITIONING
    if good.sum() < _FEWEST_POINTS:
        return None
    corrected = correct(mtrl.boxes, np.array(list(survey.sweeps.values())))
    standards = dict(zip(survey.sweeps, corrected, strict=True))
    asymmetries = _asymmetries(survey, standards, good)
    turned = max((middle(abs(each.imag)) for each in asymmetries.values()), default=0.0)
    contact = None if turned > _GROSS_ASYMMETRY else _check_contacts(survey, standards, mtrl, good)
    return contact or _check_lines(survey, mtrl, good) or _check_symmetry(asymmetries, mtrl)


def _check_contacts(
    survey: Survey, standards: Mapping[str, Complex], mtrl: MtrlSolution, good: Mask
) -> Finding | None:
    symptoms = _symptoms(survey, standards, mtrl.misfits)[:, good]
    if not np.sort(abs(symptoms))[:, 3 * good.sum() // 4].max() > _QUIET:
        return None
    patterns = _patterns(survey, standards, mtrl)[..., good]
    frequency = survey.frequency_hz[good]
    scatter = _SCATTER_AT_DC + _SCATTER_AT_TOP * frequency / frequency[-1]
    weights = 1 / (scatter**2 + (symptoms**2).mean(axis=0))  # so no bad point can rule
    overlaps = weights * (patterns * symptoms).sum(axis=1)
    strengths = weights * (patterns**2).sum(axis=1)
    resistances = overlaps.sum(axis=1) / strengths.sum(axis=1)
    errors = np.linalg.norm(overlaps - resistances[:, None] * strengths, axis=1)
    explained = resistances * overlaps.sum(axis=1) / (weights * symptoms**2).sum()
    visible = abs(patterns).max(axis=(1, 2)) > _FAINTEST_PER_OHM
    explained = np.where(visible & (resistances > 0), explained, 0)
    best = int(explained.argmax())
    if not (
        explained[best] > _EXPLAINED
        and resistances[best] > max(_POOR_OHM, _DEVIATIONS * survey.kit.tolerances.contact)
        and overlaps[best].sum() > _STANDARD_ERRORS * errors[best]
    ):
        return None
    # A rival must leave about as little unexplained.
    rivals = (1 - explained < (1.02 - explained[best]) / _RIVAL).reshape(-1, 2)
    names = [name for name, ports in zip(standards, rivals, strict=True) if ports.any()]
    port = best % 2 + 1 if rivals.any(axis=0).sum() == 1 else None
    return wording.poor_contact(_by_short(survey, names), resistances[best], port)


def _by_short(survey: Survey, suspects: list[str]) -> list[str]:
    """Few lines may not tell the thru from another, but a short shows the thru's resistance."""
    thru = survey.kit.thru.name
    for reflect in survey.of_type("reflect"):
        if reflect.kind == "short" and thru in suspects and len(suspects) > 1:
            loop = loop_impedance(survey, reflect)
            if abs(loop.imag) < _POOR_OHM:
                return [name for name in suspects if (name == thru) == (loop.real < -_POOR_OHM / 2)]
    return suspects


def _symptoms(survey: Survey, standards: Mapping[str, Complex], misfits: Complex) -> Real:
    """(K, ..., F), all zero for a perfect kit. No phase enters, as placement alone moves those."""
    lines = np.array([standards[each.name] for each in survey.of_type("thru", "line")])
    others = abs(np.array([standards[each.name] for each in survey.of_type(*_REFLECTING)]))
    reflected = np.concatenate([lines[..., 0, 0], lines[..., 1, 1]])
    unequal = (others[..., 0, 0] - others[..., 1, 1]) / 2
    return np.nan_to_num(np.concatenate([reflected.real, reflected.imag, misfits.real, unequal]))


def _patterns(survey: Survey, standards: Mapping[str, Complex], mtrl: MtrlSolution) -> Real:
    """(2N, K, F): the symptoms of one ohm at each port of each standard."""
    to_tips = np.exp(-mtrl.gamma * thru_length(survey.kit))[:, None, None]
    trials = {}
    for index, (name, s) in enumerate(standards.items()):
        trials[name] = np.repeat(s[None], 2 * len(standards) + 1, axis=0)
        current = np.eye(2) - s * to_tips
        for port in (0, 1):
            change = current[:, :, port, None] * current[:, None, port, :] / to_tips
            trials[name][2 * index + port] += change * _TRIAL_OHM / (2 * SYSTEM_IMPEDANCE)
    none = np.zeros_like(mtrl.gamma)
    guide = Guide(PartialBoxes(none, none, none, none), mtrl.gamma.imag, mtrl.reflects)
    solved = solve_mtrl(survey.frequency_hz, survey.mtrl_standards(trials), guide=guide)
    corrected = {name: correct(solved.boxes, s) for name, s in trials.items()}
    symptoms = _symptoms(survey, corrected, solved.misfits).swapaxes(0, 1)
    return np.asarray((symptoms[:-1] - symptoms[-1]) / _TRIAL_OHM)


def _check_lines(survey: Survey, mtrl: MtrlSolution, good: Mask) -> Finding | None:
    """A line that is unlike the others in any other way, over much of the band."""
    bad = good & (mtrl.residuals.max(axis=0) > INCONSISTENT_RESIDUAL / 2)
    names = [each.name for each in survey.of_type("thru", "line")]
    if len(names) < 4 or bad.sum() < max(_FEWEST_POINTS, good.sum() / 4):
        return None
    lines = np.array([survey.sweeps[name][bad] for name in names])
    whole = _reflection(lines)
    left = np.array(
        [middle(_reflection(np.delete(lines, i, 0)) / whole) for i in range(len(names))]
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
    """Half of log(S11/S22), for the standards that reflect enough to have one."""
    reflecting = {each.name: standards[each.name][good] for each in survey.of_type(*_REFLECTING)}
    return {
        name: np.log(s[:, 0, 0] / s[:, 1, 1]) / 2
        for name, s in reflecting.items()
        if middle(abs(s[:, 0, 0] * s[:, 1, 1])) > 0.2**2
    }


def _check_symmetry(asymmetries: Mapping[str, Complex], mtrl: MtrlSolution) -> Finding | None:
    """MTRL makes its reflect symmetric, so a bad one shows as the same fault in all the others."""
    names = list(asymmetries)
    if len(names) < 2:
        return None
    allowed = max(_ASYMMETRY, 10 * middle(mtrl.residuals.max(axis=0)))
    ratios = np.exp(2 * np.array(list(asymmetries.values())))
    apart = np.array([[middle(abs(np.log(a / b))) / 2 for a in ratios] for b in ratios])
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
