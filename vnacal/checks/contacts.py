"""Poor contacts, once the lines give a calibration.

Corrected lines should not reflect, their loss should follow their length, and every other standard
should be the same at both ports. A poor contact breaks these in a pattern of its own, which is
found by adding a resistance at each probe of each standard in turn and solving again.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vnacal.checks import wording
from vnacal.checks.reflects import loop_impedance
from vnacal.checks.survey import REFLECTING, Survey
from vnacal.maths.arrays import SYSTEM_IMPEDANCE, Complex, Mask, Real
from vnacal.maths.error_model import correct
from vnacal.maths.line_fit import PartialBoxes
from vnacal.maths.mtrl import MtrlSolution, RootChoices, solve_mtrl
from vnacal.maths.sensitivity import contact_changes
from vnacal.solution.finding import Finding
from vnacal.solution.measurements import thru_length

_QUIET = 0.004  # under this, no symptom is worth explaining
_SCATTER_AT_DC, _SCATTER_AT_TOP = 0.002, 0.03  # of the symptoms of healthy measured kits
_POOR_OHM, _DEVIATIONS = 1.2, 8.0
_STANDARD_ERRORS = 8.0
_PLAIN_SHARE, _PLAIN_OHM = 0.5, 3.0  # a large contact strays from its own linear pattern
_TRIAL_OHM = 0.01
_FAINTEST_PER_OHM = 2e-4


class _Match(NamedTuple):
    """How each of 2N patterns, port 1 and port 2 of each standard, fits the symptoms."""

    resistance: Real
    standard_error: Real
    explained: Real  # as a part of the symptoms' weighted energy
    symptom_rms: float


def check_contacts(
    survey: Survey, corrected: Mapping[str, Complex], good: Mask, least_explained: float
) -> Finding | None:
    """`good` marks the points at which the lines are well conditioned."""
    mtrl = survey.mtrl
    assert mtrl is not None
    symptoms = _symptoms(survey, corrected, mtrl.misfits)[:, good]
    if not np.sort(abs(symptoms))[:, 3 * good.sum() // 4].max() > _QUIET:
        return None
    patterns = _patterns(survey, corrected, mtrl)[..., good]
    if len(reflecting := survey.of_type(*REFLECTING)) == 1:  # MTRL absorbs all of its faults
        patterns[np.repeat([name == reflecting[0].name for name in corrected], 2)] = 0
    match = _match(survey.frequency_hz[good], symptoms, patterns)
    best = int(match.explained.argmax())
    most, resistance = match.explained[best], match.resistance[best]
    unexplained_ohm = 2 * SYSTEM_IMPEDANCE * match.symptom_rms * np.sqrt(abs(1 - most))
    plain = most > _PLAIN_SHARE and resistance > _PLAIN_OHM
    least_ohm = max(
        _POOR_OHM + unexplained_ohm,
        _DEVIATIONS * survey.kit.tolerances.contact,
        (_STANDARD_ERRORS / 2 if plain else _STANDARD_ERRORS) * match.standard_error[best],
    )
    if not (most > least_explained and resistance > least_ohm):
        return None
    # A rival explains about as much, and leaves about as little.
    rivals = (most - match.explained <= 0.02 * most + 0.1 * min(most, 1 - most)).reshape(-1, 2)
    names = [name for name, ports in zip(corrected, rivals, strict=True) if ports.any()]
    lines = [line.name for line in survey.of_type("thru", "line")]
    if len(lines) == 2 and names[0] in lines:  # each is the other's only measure
        return wording.poor_contact(_by_short(survey, lines), resistance)
    port = best % 2 + 1 if rivals.any(axis=0).sum() == 1 else None
    return wording.poor_contact(_by_short(survey, names), resistance, port)


def _match(frequency_hz: Real, symptoms: Real, patterns: Real) -> _Match:
    scatter = _SCATTER_AT_DC + _SCATTER_AT_TOP * frequency_hz / frequency_hz[-1]
    power = (symptoms**2).mean(axis=0)
    weights = 1 / (scatter**2 + power)  # so that no bad point can rule
    overlaps = weights * (patterns * symptoms).sum(axis=1)
    strengths = weights * (patterns**2).sum(axis=1)
    resistance = overlaps.sum(axis=1) / strengths.sum(axis=1)
    spread = np.linalg.norm(overlaps - resistance[:, None] * strengths, axis=1)
    explained = resistance * overlaps.sum(axis=1) / (weights * symptoms**2).sum()
    visible = abs(patterns).max(axis=(1, 2)) > _FAINTEST_PER_OHM
    return _Match(
        resistance,
        spread / strengths.sum(axis=1),
        np.where(visible & (resistance > 0), explained, 0),
        float(np.sqrt(weights @ power / weights.sum())),
    )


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
    others = abs(np.array([standards[each.name] for each in survey.of_type(*REFLECTING)]))
    reflected = np.concatenate([lines[..., 0, 0], lines[..., 1, 1]])
    unequal = (others[..., 0, 0] - others[..., 1, 1]) / 2
    symptoms: Real = np.concatenate([reflected.real, reflected.imag, misfits.real, unequal])
    return np.nan_to_num(symptoms)


def _patterns(survey: Survey, standards: Mapping[str, Complex], mtrl: MtrlSolution) -> Real:
    """(2N, K, F): the symptoms of one ohm at each port of each standard."""
    trials = {}
    for index, (name, s) in enumerate(standards.items()):
        trials[name] = np.repeat(s[None], 2 * len(standards) + 1, axis=0)
        for port, change in enumerate(contact_changes(s, mtrl.gamma, thru_length(survey.kit))):
            trials[name][2 * index + port] += change * _TRIAL_OHM / (2 * SYSTEM_IMPEDANCE)
    none = np.zeros_like(mtrl.gamma)
    roots = RootChoices(PartialBoxes(none, none, none, none), mtrl.gamma.imag, mtrl.reflects)
    solved = solve_mtrl(survey.frequency_hz, survey.mtrl_standards(trials), roots=roots)
    corrected = {name: correct(solved.boxes, s) for name, s in trials.items()}
    symptoms = _symptoms(survey, corrected, solved.misfits).swapaxes(0, 1)
    return np.asarray((symptoms[:-1] - symptoms[-1]) / _TRIAL_OHM)
