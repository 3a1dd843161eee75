"""Warnings on a calibration that is sound, but poor in part or resting on a doubtful assumption."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS, line_calibration
from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal.impedance import METHODS, top_octave_disagreement
from vnacal.impedance.from_elsewhere import reference_doubts
from vnacal.maths.error_model import worst_case_difference
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.provenance import simulated_inputs
from vnacal.solution.kit_model import LineModel
from vnacal.solution.measurements import Measurements
from vnacal.solution.quality import describe_bands
from vnacal.solution.solution import Solution
from vnacal.standards import nominal_reflection

_POOR_PERMITTIVITY_RATIO = 1.5
_POOR_REFLECT_DEGREES = 60.0
_LARGE_DISAGREEMENT = 0.03
_LARGE_DIFFERENCE = 0.1  # of the two calibrations; the paper's reach that at their worst point
_SURPRISING, _SMALLEST_SCATTER_M = 3, 1e-6  # times what the tolerances allow, and at the least


def advise(solution: Solution, measured: Measurements, provenance: Mapping[str, Any]) -> list[str]:
    warnings = [
        f"The {role} came from the simulator, and these sweeps may not have. It describes no real "
        "wafer, so a calibration of a real bench from it is wrong."
        for role in simulated_inputs(provenance)
    ]
    warnings += _poor_bands(solution)
    if solution.from_model or not solution.quality.sound.any():
        return warnings
    if solution.line is not None:
        warnings += _poor_estimates(solution, solution.line)
    if solution.uncertainty.trials or solution.kit.resistor:  # else no uncertainty is in view
        warnings += tolerance_doubts(solution)
    for calibration in CALIBRATIONS.values():
        warnings += calibration.advise(solution)
    if solution.method in METHODS:
        warnings += METHODS[solution.method].advise(solution, measured)
    return [*warnings, *reference_doubts(solution), *_disagreements(solution)]


def tolerance_doubts(solution: Solution) -> list[str]:
    """What the lines say of the tolerances, which a kit often leaves at their defaults."""
    errors, tolerances = solution.quality.phase_errors, solution.kit.tolerances
    if len(errors) < 3:  # the fit of γ takes up two
        return []
    beta = solution.model().gamma.imag
    lengths = [np.median((each / beta)[solution.top_octave]) for each in errors.values()]
    scatter = np.sqrt(np.square(lengths).sum() / (len(errors) - 2))
    allowed = np.sqrt(tolerances.length**2 + 2 * tolerances.placement**2)
    if not scatter > max(_SURPRISING * allowed, _SMALLEST_SCATTER_M):
        return []
    remedy = "The uncertainties are too small until the kit gives wider tolerances."
    if odd := _only_odd_line(solution.kit, dict(zip(errors, lengths, strict=True)), allowed):
        remedy = f"The others agree without '{odd}', so check its length and its landing. {remedy}"
    return [
        f"The lines' phase errors amount to {format_quantity(scatter, 'm', 2)} of length and "
        f"placement, where the kit's tolerances allow for {format_quantity(allowed, 'm', 2)}. "
        f"{remedy}"
    ]


def _only_odd_line(kit: Kit, errors_m: Mapping[str, float], allowed_m: float) -> str | None:
    """The one line without which another γ leaves the rest within the tolerances."""
    if len(errors_m) < 4:  # without one, the fit of γ would take up the rest
        return None
    lengths = {each.name: kit.spacing(each) for each in (kit.thru, *kit.lines)}
    found = []
    for name in errors_m:
        rest = np.array([(1, lengths[n], error) for n, error in errors_m.items() if n != name])
        basis, errors = rest[:, :2], rest[:, 2]
        left = errors - basis @ np.linalg.lstsq(basis, errors)[0]
        if left @ left < (len(rest) - 2) * (_SURPRISING * allowed_m) ** 2:
            found.append(name)
    return found[0] if len(found) == 1 else None


def _poor_bands(solution: Solution) -> Iterator[str]:
    quality, frequency = solution.quality, solution.frequency_hz
    if quality.inconsistent.any():
        yield (
            f"The calibration is unusable at {describe_bands(frequency, quality.inconsistent)}: "
            "the standards contradict each other there."
        )
    own = {name: quality.own_weak(name) for name in solution.error_terms}
    if (weak := quality.weak & ~np.any([quality.inconsistent, *own.values()], axis=0)).any():
        yield (
            f"The calibration is poorly conditioned at {describe_bands(frequency, weak)}: no two "
            "lines differ by enough phase there, so noise is magnified."
        )
    for name, weak in own.items():
        calibration, default = CALIBRATIONS[name], CALIBRATIONS[solution.default]
        if weak.any():
            yield (
                f"The {calibration.label} calibration is poorly conditioned at "
                f"{describe_bands(frequency, weak)}: {calibration.ill_conditioned_when}."
                + ("" if calibration is default else f" {default.label} is the default instead.")
            )


def _poor_estimates(solution: Solution, line: LineModel) -> Iterator[str]:
    kit, usable, frequency = solution.kit, solution.quality.sound, solution.frequency_hz
    found = np.median(effective_permittivity(frequency, line.gamma).real[solution.top_octave])
    estimate = kit.permittivity_estimate
    if estimate and not 1 / _POOR_PERMITTIVITY_RATIO < found / estimate < _POOR_PERMITTIVITY_RATIO:
        suspects = "the lines' lengths"
        if len(kit.lines) == 1:
            suspects = f"the lengths of '{kit.thru.name}' and '{kit.lines[0].name}'"
        yield (
            f"The effective permittivity is {found:.3g}, far from the kit's permittivity_estimate "
            f"of {estimate:g}. The measured value was used; if the estimate is right, check "
            f"{suspects}."
        )
    for reflect in kit.reflects:
        own = line.reflects[reflect.name] * np.exp(2 * line.gamma * reflect.offset)
        turned = abs(np.angle(own * nominal_reflection(reflect), deg=True))[usable]
        if np.percentile(turned, 95) > _POOR_REFLECT_DEGREES:
            yield (
                f"The reflect '{reflect.name}' is more than {_POOR_REFLECT_DEGREES:g}° from an "
                f"ideal {reflect.kind} at its declared offset. Check its offset and its kind, and "
                "that both probes were down."
            )


def _disagreements(solution: Solution) -> Iterator[str]:
    others = [
        f"by {size:.1%} from {method}"
        for method, size in top_octave_disagreement(solution).items()
        if size > _LARGE_DISAGREEMENT
    ]
    if others:
        yield (
            f"In the top octave, Zc by {solution.method} differs {' and '.join(others)}. A "
            "method's assumption does not hold, or the kit lacks an offset for the resistor."
        )
    if (lines := line_calibration(solution.error_terms)) is None:
        return
    for name in solution.error_terms:
        points = solution.top_octave & ~solution.quality.own_weak(name)
        if name == lines.name or not points.any():
            continue
        pair = (solution.boxes(kind) for kind in solution.error_terms if kind in (name, lines.name))
        if (size := np.median(worst_case_difference(*pair)[points])) > _LARGE_DIFFERENCE:
            yield (
                f"In the top octave, the {CALIBRATIONS[name].label} calibration is {size:.2g} from "
                f"{lines.label}: {CALIBRATIONS[name].differs_when}, or use "
                f'`calibration="{lines.name}"`.'
            )
