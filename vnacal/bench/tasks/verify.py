"""One touch-down on a known standard: is a calibration still good?"""

from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import Operator
from vnacal.bench.probes.landing import Target
from vnacal.bench.tasks.measure import folder_of, prepare_landing
from vnacal.bench.tasks.verification_log import Entry, add_verification, solved_at
from vnacal.calibrations import line_calibration
from vnacal.errors import InputError
from vnacal.events import Swept
from vnacal.files.bench import Bench
from vnacal.files.kit import Standard
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Complex, Real, or_everywhere
from vnacal.maths.error_model import embed, worst_case_difference
from vnacal.maths.sensitivity import device_variance
from vnacal.results.folder import load_result
from vnacal.results.result import Result
from vnacal.solution.quality import describe_bands
from vnacal.uncertainty.trials import Landings

_COVERAGE = 3.5  # standard deviations
_LANDINGS = 2  # this one, and as much again for those that made the calibration
_ROUNDING = 1e-4
_STRAY_SHARE = 0.05
_GROSS = 5  # times the allowance: enough at a single point, as for a resonance
_MOST_MISFIT = 0.05  # of its own that a calibration is forgiven: about what real wafers show
_BAD_LANDING = 0.3  # more than any drift


@dataclass(frozen=True, eq=False)
class Verification:
    """By frequency: the largest |ΔSij| of the standard from its model, and what is allowed."""

    standard: str
    passed: bool
    message: str
    frequency_hz: Real
    deviation: Real
    allowed: Real


def verify(
    result: str | Path | Result,
    bench: str | Path | Bench,
    *,
    standard: str | None = None,
    calibration: str | None = None,
    operator: Operator | None = None,
    yes: bool = False,
) -> Verification:
    """Land on one standard, by default the thru, correct it on the host and compare.

    `yes` says that a hand has landed the probes already, or for a station that DC bias is off and
    that they are spaced for the standard. A result that failed its checks fails with no landing.
    """
    folder, result = folder_of(result), load_result(result)
    result.calibration(calibration)
    kit = result.solution.kit
    known = kit.thru if standard is None else kit.standard(standard)
    if (model := result.solution.standard_model(known.name)) is None:
        raise InputError(f"This result has no model of '{known.name}'. Verify on another standard.")
    if not result.passed:
        message = (
            "NOT verified: this calibration failed its checks, so no landing can show it to be "
            f"good. {result.failures[0].message}"
        )
        unknown = np.full(result.frequency_hz.shape, np.nan)
        return Verification(known.name, False, message, result.frequency_hz, unknown, unknown)
    target = Target.of(kit, known)
    with Session(bench, kit, operator, yes=yes, job="vnacal verify") as session:
        prepare_landing(session, target, result, calibration, folder, landed=yes)
        session.probes.land(target)
        raw = session.sweep().s
    with np.errstate(all="ignore"):
        corrected = result.calibration(calibration).correct(raw)
        session.dialogue.show(
            Swept(known.name, result.frequency_hz, raw, corrected, model, "calibrated")
        )
        deviation = abs(corrected - model).max(axis=(1, 2))
        scatter = _scatter(result, known, model, calibration)
        verdict = _verdict(result, known, deviation, scatter, _misfit(result, known, calibration))
    if folder is not None:
        try:
            add_verification(folder, _entry(result, verdict))
        except InputError as error:  # a result may lie where nothing can be written
            session.dialogue.tell(f"This verification is not recorded. {error}", "warning")
    return verdict


def _entry(result: Result, verdict: Verification) -> Entry:
    usable = or_everywhere(result.solution.quality.usable)
    deviation, allowed = (np.fmin(each[usable], 2) for each in (verdict.deviation, verdict.allowed))
    return Entry(
        time=datetime.now(UTC),
        solved=solved_at(result),
        standard=verdict.standard,
        passed=verdict.passed,
        largest=deviation.max(),
        median=float(np.median(deviation)),
        median_limit=float(np.median(allowed)),
    )


def _scatter(result: Result, standard: Standard, model: Complex, kind: str | None) -> Real:
    """What landings within the kit's tolerances and the noise explain."""
    solution, boxes = result.solution, result.solution.boxes(kind)
    tolerances, expected = solution.kit.tolerances, embed(boxes, model)
    slopes = Landings.of(solution.model(), solution.boxes(plane_m=0)).slopes(expected)
    length = tolerances.length if standard.type == "line" else 0.0
    deviations = np.repeat([np.hypot(tolerances.placement, length), tolerances.contact], 2)
    variance = device_variance(
        boxes,
        np.zeros((result.frequency_hz.size, 14, 14)),
        expected,
        solution.uncertainty.noise,
        slopes * deviations[:, None, None, None],
    )
    scatter = np.sqrt(_LANDINGS * (variance.real + variance.imag).max(axis=(1, 2)))
    return np.asarray(_COVERAGE * scatter + _ROUNDING)


def _misfit(result: Result, standard: Standard, kind: str | None) -> Real:
    """How far the standard could be from its model when the calibration was new."""
    solution = result.solution
    # The residual is an rms over four elements, so one of them may be twice as large.
    misfit = 2 * solution.quality.residuals[standard.name]
    if lines := line_calibration(result.calibrations):  # the models are those of the lines
        misfit = misfit + worst_case_difference(solution.boxes(kind), solution.boxes(lines.name))
    return np.asarray(misfit)


def _verdict(
    result: Result, standard: Standard, deviation: Real, scatter: Real, misfit: Real
) -> Verification:
    frequency, usable = result.frequency_hz, or_everywhere(result.solution.quality.usable)

    def excess_over(limit: Real) -> Real:
        return np.where(usable, np.nan_to_num(deviation / limit, nan=np.inf), 0)

    def is_within(limit: Real) -> bool:
        excess = excess_over(limit)[usable]
        return bool((excess > 1).mean() <= _STRAY_SHARE and excess.max() < _GROSS)

    allowed = scatter + np.minimum(misfit, _MOST_MISFIT)
    passed, bands = is_within(allowed), describe_bands(frequency, excess_over(allowed) > 1)
    figures = _figures(standard.name, frequency[usable], deviation[usable], allowed[usable])
    if passed:
        message = f"The calibration is still good. {figures}"
    elif np.median(deviation[usable]) > _BAD_LANDING:
        message = (
            f"NOT verified. {figures} That is too much for drift: a probe is lifted, this is "
            "another standard, or the bench has been changed."
        )
    elif is_within(scatter + misfit):
        message = (
            f"NOT verified. {figures} The calibration did not fit this standard at {bands} even "
            "when it was new, so drift cannot be judged on it. Verify on another standard."
        )
    else:
        message = (
            f"DRIFTED. {figures} It is over the limit at {bands}. Verify once more to rule out "
            "the landing, then calibrate again."
        )
    return Verification(standard.name, passed, message, frequency, deviation, allowed)


def _figures(name: str, frequency_hz: Real, deviation: Real, allowed: Real) -> str:
    def at(point: np.intp) -> str:
        frequency = format_quantity(frequency_hz[point], "Hz")
        return f"{deviation[point]:.2g} at {frequency}, where the limit is {allowed[point]:.2g}"

    largest, tightest = deviation.argmax(), (deviation / allowed).argmax()
    text = f"In the usable band, the largest |ΔS| of '{name}' from its model is {at(largest)}."
    if tightest == largest:
        return text
    return f"{text} The one that is largest beside its limit is {at(tightest)}."
