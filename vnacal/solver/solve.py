"""Solve a kit's raw sweeps into a checked result."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vnacal.checks import Solved, check_solution
from vnacal.errors import InputError
from vnacal.files.kit import Kit, Plane
from vnacal.files.raw import RawSet
from vnacal.files.sweep import describe_grid, require_same_grid
from vnacal.maths.arrays import Real
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.mtrl import MtrlSolution, solve_mtrl
from vnacal.results.provenance import provenance_of
from vnacal.results.result import Details, Result, details_of, error_boxes
from vnacal.solution.measurements import (
    Measurements,
    dc_resistance,
    switch_terms_of,
    three_standards,
    thru_length,
)
from vnacal.solution.quality import Quality, quality_from_model, quality_of_mtrl
from vnacal.solver import chain, stored_model
from vnacal.solver.advice import advise
from vnacal.solver.methods import allowed_methods, choose_method
from vnacal.uncertainty.monte_carlo import Progress, estimate_uncertainty
from vnacal.uncertainty.noise import estimate_noise
from vnacal.uncertainty.trials import Experiment, FullKit, Landings, StoredModel

_MOST_TRIALS = 1_000_000
_LOSSLESS_REFERENCE = 0.015  # median change of Zc that assuming G = 0 may make


@dataclass(frozen=True)
class Options:
    method: str | None = None
    model: Result | None = None  # calibrate from three standards and this earlier result
    reference: Result | None = None  # a lossless wafer on the same bench, for `comparison`
    plane: Plane | None = None  # by default the kit's
    dc_resistance: float | None = None  # a new reading; by default the run's, else the kit's
    trials: int = 0
    seed: int = 0
    progress: Progress | None = None


class _Core(NamedTuple):
    solution: chain.Solution
    quality: Quality
    basis: FullKit | StoredModel
    mtrl: MtrlSolution | None


def standards_needed(kit: Kit, options: Options) -> Kit:
    """The kit as it is to be measured. Refuses now what could not be solved afterwards."""
    if not 0 <= options.trials <= _MOST_TRIALS or options.trials == 1:
        raise InputError(f"The trials must number from 2 to {_MOST_TRIALS}, not {options.trials}.")
    if options.seed < 0:
        raise InputError(f"The seed must not be negative, as {options.seed} is.")
    if options.model is not None:
        stored_model.require_matching_model(kit, options.model)
    elif not kit.lines:
        raise InputError(
            f"The kit '{kit.name}' has no lines, so it calibrates only with the result of an "
            "earlier, full characterisation (--model)."
        )
    _method(kit, options)
    if options.reference is not None:
        _reference_boxes(options.reference)
    return kit if options.model is None else three_standards(kit)


def require_solvable_sweep(kit: Kit, options: Options, frequency_hz: Real) -> None:
    """Refuse an axis that the kit's band, the model or the reference does not go with."""
    band = kit.inductance_band
    if band and not ((frequency_hz >= band.start) & (frequency_hz <= (band.stop or np.inf))).any():
        raise InputError(
            f"The inductance_band of kit '{kit.name}' holds no point of the sweep "
            f"({describe_grid(frequency_hz)})."
        )
    if options.model is not None:
        stored_model.require_inside_band(frequency_hz, options.model)
    if options.reference is not None:
        require_same_grid(
            options.reference.frequency_hz, "The reference", frequency_hz, "this wafer"
        )


def solve_raw(kit: Kit, raw: RawSet, options: Options | None = None) -> Result:
    """Lines of the kit that `raw` lacks, having been skipped, are left out."""
    options = options or Options()
    kit = standards_needed(kit, options)
    kit = kit.without(*(each.name for each in kit.standards if each.name not in raw.sweeps))
    kit = standards_needed(kit, options)
    raw = replace(raw, sweeps={each.name: raw.sweeps[each.name] for each in kit.standards})
    require_solvable_sweep(kit, options, raw.frequency_hz)
    declared = dc_resistance(kit)
    reading = options.dc_resistance
    if reading is None and kit.resistor:
        reading = raw.record.get("dc_resistance_ohm")
    if reading is not None:
        kit = kit.with_dc_resistance(reading)

    method, model = _method(kit, options), options.model
    plane = kit.reference_plane if options.plane is None else options.plane
    plane_m = {"thru-centre": 0.0, "probe-tips": -thru_length(kit) / 2}.get(str(plane), plane)
    assert not isinstance(plane_m, str)
    with np.errstate(all="ignore"):  # wrong standards give anything, and the checks then say so
        measured = Measurements.of(kit, raw)
        if model is None:
            solution, quality, basis, mtrl = _characterise(measured, method, options.reference)
        else:
            solution, quality, basis, mtrl = _calibrate(measured, method, model)
        failures, doubts = check_solution(
            Solved(
                raw, measured, solution, quality, method, mtrl,
                kit_dc_resistance=declared,
                read_dc_resistance=reading,
                model_dc_resistance=dc_resistance(details_of(model).kit) if model else None,
            )
        )  # fmt: skip
        noise = estimate_noise(kit, raw)
        landings = Landings.of(kit, solution, method)
        uncertainty = estimate_uncertainty(
            Experiment(measured, method, plane_m, basis, noise.of_means, landings),
            noise,
            trials=options.trials,
            seed=options.seed,
            progress=options.progress,
        )
        if model is not None:  # Ls was not measured again
            uncertainty = replace(uncertainty, inductance_h=model.series_inductance_std_h)
        details = Details(
            kit, solution, quality, uncertainty, switch_terms_of(raw), plane_m, model is not None
        )
        provenance = provenance_of(raw, model, options.reference)
        result = Result(method, (), tuple(failures), provenance, _details=details)
        # After a failure the advice would only describe its consequences.
        advice = [] if failures else advise(result, measured)
    messages = [failure.message for failure in failures]
    return replace(result, warnings=(*messages, *doubts, *advice, *raw.notes))


def _method(kit: Kit, options: Options) -> str:
    if options.model is None:
        return choose_method(kit, options.method, has_reference=options.reference is not None)
    if options.reference is not None:
        raise InputError("A reference wafer serves to characterise a kit; a model needs none.")
    if options.method not in (None, options.model.method):
        raise InputError(
            f"The model was made with the method '{options.model.method}', so it cannot give "
            f"'{options.method}'. Solve the kit's full measurement with that method first."
        )
    return options.model.method


def _characterise(measured: Measurements, method: str, reference: Result | None) -> _Core:
    kit = measured.kit
    tips = None if reference is None else _reference_boxes(reference)
    mtrl = solve_mtrl(
        measured.frequency_hz,
        measured.mtrl_standards,
        permittivity_estimate=kit.permittivity_estimate,
    )
    trusted = chain.trusted_points(measured, mtrl)
    methods = allowed_methods(kit, has_reference=reference is not None)
    solution = chain.characterise(measured, mtrl, trusted, methods, tips)
    quality = quality_of_mtrl(measured, mtrl, solution, method)
    return _Core(solution, quality, FullKit(mtrl.roots, trusted, tips), mtrl)


def _calibrate(measured: Measurements, method: str, model: Result) -> _Core:
    solution, basis = stored_model.solve_from_model(measured, model, method)
    inherited = details_of(model).quality
    quality = quality_from_model(measured, solution, method, inherited, model.frequency_hz)
    return _Core(solution, quality, basis, None)


def _reference_boxes(reference: Result) -> ErrorBoxes:
    """The lossless wafer's calibration, in 50 Ω at its probe tips."""
    if not reference.passed:
        raise InputError(f"The reference failed its checks. {reference.failures[0].message}")
    if reference.line_impedance is None:
        raise InputError(
            "The reference is not a 50 ohm calibration: its kit needs a series resistor, "
            "line_capacitance or line_impedance."
        )
    method = "lossless" if "lossless" in reference.methods else reference.method
    used = details_of(reference).solution.extractions[method].impedance
    if np.median(abs(used / reference.line_impedance - 1)) > _LOSSLESS_REFERENCE:
        raise InputError(
            "The reference is not a lossless wafer: its Zc by the lossless method is not its Zc "
            f"by {reference.method}. The lossy wafer is the one to solve, against the other."
        )
    tips_m = -thru_length(details_of(reference).kit) / 2
    kind = chain.MTRL if chain.MTRL in reference.calibrations else chain.SERIES_RESISTOR
    return error_boxes(reference, kind, method, tips_m)
