"""Warnings on a calibration that is sound, but poor in part or resting on a doubtful assumption."""

from collections.abc import Iterator

import numpy as np

from vnacal.checks.identity import LEAST_GAP_F
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import angular
from vnacal.maths.error_model import worst_case_difference
from vnacal.maths.extraction.causal import POOR_MISFIT
from vnacal.maths.extraction.series_standards import inductive_frequency
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.provenance import simulated_inputs
from vnacal.results.result import Result, details_of, error_boxes
from vnacal.results.summary import upper_band, upper_band_disagreement
from vnacal.solution.measurements import Measurements, nominal_reflection, shorts
from vnacal.solution.quality import describe_bands
from vnacal.solver.chain import MTRL, measured_network

_POOR_PERMITTIVITY_RATIO = 1.5
_NARROW = 0.05  # of the top frequency: one turn more then bends the phase by only 0.3 rad
_POOR_REFLECT_DEGREES = 60.0
_LARGE_YZ = 0.01  # Zc by comparison is wrong by about y·z
_LARGE_DISAGREEMENT = 0.03
_LARGE_DIFFERENCE = 0.1  # of the two calibrations; the paper's reach that at their worst point
_LOSSY = 0.02  # change of the apparent Rdc over the band
_SURPRISING, _SMALLEST_SCATTER_M = 3, 1e-6  # times what the tolerances allow, and at the least
_NEED_INDUCTANCE = ("closed-form", "multifrequency", "causal")


def advise(result: Result, measured: Measurements) -> list[str]:
    warnings = [
        f"The {role} came from the simulator, and these sweeps may not have. It describes no real "
        "wafer, so a calibration of a real bench from it is wrong."
        for role in simulated_inputs(result.provenance)
    ]
    warnings += _poor_bands(result)
    details = details_of(result)
    if details.from_model or not details.quality.usable.any():
        return warnings
    warnings += _poor_estimates(result)
    if details.uncertainty.trials or details.kit.resistor:  # else no uncertainty is in view
        warnings += tolerance_doubts(result)
    if details.kit.resistor and not shorts(details.kit):
        warnings.append(
            "The series-resistor calibration needs a short, and this kit has only an open. "
            "The result is MTRL at 50 ohm, and cannot serve as a model for three standards."
        )
    return [
        *warnings,
        *_low_sweep(result),
        *_doubtful_assumptions(result, measured),
        *_disagreements(result),
    ]


def tolerance_doubts(result: Result) -> list[str]:
    """What the lines say of the tolerances, which a kit often leaves at their defaults."""
    details, top = details_of(result), upper_band(result)
    errors, tolerances = details.quality.phase_errors, details.kit.tolerances
    if len(errors) < 3:  # the fit of γ takes up two
        return []
    lengths = [np.median((each / result.gamma.imag)[top]) for each in errors.values()]
    scatter = np.sqrt(np.square(lengths).sum() / (len(errors) - 2))
    allowed = np.sqrt(tolerances.length**2 + 2 * tolerances.placement**2)
    if not scatter > max(_SURPRISING * allowed, _SMALLEST_SCATTER_M):
        return []
    return [
        f"The lines' phase errors amount to {format_quantity(scatter, 'm', 2)} of length and "
        f"placement, where the kit's tolerances allow for {format_quantity(allowed, 'm', 2)}. "
        "The uncertainties are too small until the kit gives wider tolerances."
    ]


def _poor_bands(result: Result) -> Iterator[str]:
    quality = details_of(result).quality
    if quality.inconsistent.any():
        yield (
            "The calibration is unusable at "
            f"{describe_bands(result.frequency_hz, quality.inconsistent)}: the standards "
            "contradict each other there."
        )
    if (weak := quality.weak & ~quality.inconsistent & ~quality.resistor_weak).any():
        yield (
            "The calibration is poorly conditioned at "
            f"{describe_bands(result.frequency_hz, weak)}: no two lines differ by enough phase "
            "there, so noise is magnified."
        )
    if (weak := quality.resistor_weak).any():
        yield (
            "The series-resistor calibration is poorly conditioned at "
            f"{describe_bands(result.frequency_hz, weak)}: its standards are too alike there, as "
            "when a short's offset turns it towards an open."
            + (" MTRL is the default instead." if result.calibrations[0] == MTRL else "")
        )


def _poor_estimates(result: Result) -> Iterator[str]:
    details = details_of(result)
    kit, usable = details.kit, details.quality.usable
    upper = upper_band(result)
    found = float(np.median(effective_permittivity(result.frequency_hz, result.gamma).real[upper]))
    estimate = kit.permittivity_estimate
    if estimate and not 1 / _POOR_PERMITTIVITY_RATIO < found / estimate < _POOR_PERMITTIVITY_RATIO:
        yield (
            f"The effective permittivity is {found:.3g}, far from the kit's permittivity_estimate "
            f"of {estimate:g}. The measured value was used; if the estimate is right, check the "
            "lines' lengths."
        )
    if len(kit.lines) < 3 and np.ptp(result.frequency_hz) < _NARROW * result.frequency_hz[-1]:
        yield (
            "The sweep is too narrow for so few lines to show how many whole turns they make, so "
            f"the effective permittivity of {found:.3g} rests on permittivity_estimate. If it is "
            "wrong, so are γ and any moved plane."
        )
    for reflect in kit.reflects:
        own = details.solution.reflects[reflect.name] * np.exp(2 * result.gamma * reflect.offset)
        turned = abs(np.angle(own * nominal_reflection(reflect), deg=True))[usable]
        if np.percentile(turned, 95) > _POOR_REFLECT_DEGREES:
            yield (
                f"The reflect '{reflect.name}' turns more than {_POOR_REFLECT_DEGREES:g}° from an "
                f"ideal {reflect.kind} at its declared offset. Its sign was carried from low "
                "frequency by continuity; check the offset."
            )


def _low_sweep(result: Result) -> Iterator[str]:
    details, inductance = details_of(result), result.series_inductance_h
    kit, top = details.kit, result.frequency_hz[details.quality.usable][-1]
    if result.method not in _NEED_INDUCTANCE or kit.series_inductance is not None:
        return
    assert kit.resistor is not None and kit.resistor.dc_resistance and inductance is not None
    if top < inductive_frequency(kit.resistor.dc_resistance, inductance):
        yield (
            f"The sweep stops too low to give Ls: at {format_quantity(top, 'Hz')} the resistor's "
            "reactance is still under 5 % of Rdc, so Ls and the phase of Zc are poorly known. "
            "Sweep higher, or give series_inductance in the kit."
        )


def _doubtful_assumptions(result: Result, measured: Measurements) -> Iterator[str]:
    solution, usable = details_of(result).solution, details_of(result).quality.usable
    if result.method == "causal" and (solution.causal_misfit or 0) > POOR_MISFIT:
        yield (
            "The causal method's assumption does not fit the data: a passive dielectric misses it "
            f"by {solution.causal_misfit:.0f} standard errors. Loss may set in near the top of "
            "the band; compare the other methods in the report."
        )
    if result.method == "lossless" and (change := _resistance_change(result, measured)) > _LOSSY:
        yield (
            "The lossless method does not fit the data: with a constant, lossless C the resistor "
            f"appears to change by {change:.0%} over the band. On a lossy substrate, add a series "
            "capacitor to the kit and use another method; else check the resistor's offset."
        )
    if result.method in _NEED_INDUCTANCE and _gap_capacitance(result) < LEAST_GAP_F:
        yield (
            "Nothing passes through the capacitor, so the resistor is taken to have no capacitance "
            "across it. That suits ideal data; on a wafer, check that this was the right standard."
        )
    if solution.trans_wafer is not None:
        product = solution.trans_wafer.yz[usable].max()
        if product > _LARGE_YZ:
            yield (
                "The comparison method assumes small probe parasitics, but |y·z| reaches "
                f"{product:.2g}, and its Zc is wrong by about that part. Both wafers must be "
                "measured on one bench, with nothing changed in between."
            )


def _disagreements(result: Result) -> Iterator[str]:
    others = [
        f"by {size:.1%} from {method}"
        for method, size in upper_band_disagreement(result).items()
        if size > _LARGE_DISAGREEMENT
    ]
    if others:
        yield (
            f"In the top octave, Zc by {result.method} differs {' and '.join(others)}. A method's "
            "assumption does not hold, or the kit lacks an offset for the resistor."
        )
    points = upper_band(result) & ~details_of(result).quality.resistor_weak
    if len(result.calibrations) > 1 and points.any():
        with np.errstate(all="ignore"):
            bound = worst_case_difference(*(error_boxes(result, k) for k in result.calibrations))
        if (size := np.median(bound[points])) > _LARGE_DIFFERENCE:
            yield (
                f"In the top octave, the series-resistor calibration is {size:.2g} from MTRL: the "
                "resistor does not fit its model. Check its offset and any series_inductance in "
                "the kit, or use --calibration mtrl."
            )


def _gap_capacitance(result: Result) -> float:
    elements = details_of(result).solution.extractions[result.method].elements
    assert elements is not None
    farads = abs(elements.gap_admittance) / angular(result.frequency_hz)
    return float(np.median(farads[upper_band(result)]))


def _resistance_change(result: Result, measured: Measurements) -> float:
    """How far the resistor is from its Rdc, in the typical point of the worse half of the band."""
    details = details_of(result)
    resistor, usable = details.kit.resistor, details.quality.usable
    impedance, elements = details.solution.extractions[result.method]
    assert resistor is not None and resistor.dc_resistance and elements is not None
    network = measured_network(measured, resistor, details.solution.line_boxes, result.gamma)
    filament = 1 / (network.series / impedance - elements.gap_admittance)
    return float(np.percentile(abs(filament.real / resistor.dc_resistance - 1)[usable], 75))
