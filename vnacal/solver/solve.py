"""Solve a kit's raw sweeps into a checked result."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS, allowed_calibrations
from vnacal.calibrations.mtrl import doubts_on_lines, solve_lines
from vnacal.checks import Solved, check_solution
from vnacal.files.kit import Kit
from vnacal.files.raw import RawSet
from vnacal.impedance import METHODS, characterise
from vnacal.impedance.judging import judge_extractions
from vnacal.impedance.lines import CorrectedKit, trusted_points
from vnacal.maths.error_model import correct
from vnacal.maths.mtrl import MtrlSolution
from vnacal.results.provenance import provenance_of
from vnacal.results.result import Result
from vnacal.solution.corrections import RawCorrections, fit_crosstalk
from vnacal.solution.kit_model import KitModel
from vnacal.solution.measurements import Measurements, dc_resistance, plane_shift_m
from vnacal.solution.quality import Quality
from vnacal.solution.solution import ErrorTerms, Solution
from vnacal.solver import stored_model
from vnacal.solver.advice import advise
from vnacal.solver.leakage import leakage_advice, measure_leakage
from vnacal.solver.options import (
    Options,
    chosen_method,
    possible_methods,
    require_solvable_sweep,
    standards_needed,
)
from vnacal.solver.quality import assess
from vnacal.uncertainty.monte_carlo import Sampling, estimate_uncertainty
from vnacal.uncertainty.trials import MeasuredLines, StoredModel


def solve_raw(kit: Kit, raw: RawSet, options: Options | None = None) -> Result:
    """Lines of the kit that `raw` lacks, having been skipped, are left out."""
    options = options or Options()
    kit = standards_needed(kit, options)
    kit = kit.without(*(each.name for each in kit.standards if each.name not in raw.sweeps))
    kit = standards_needed(kit, options)
    raw = replace(raw, sweeps={each.name: raw.sweeps[each.name] for each in kit.standards})
    require_solvable_sweep(kit, options, raw.frequency_hz)
    declared, reading, model = dc_resistance(kit), options.dc_resistance, options.model
    if reading is None and kit.resistor:
        reading = raw.record.get("dc_resistance_ohm")
    if reading is not None:
        kit = kit.with_dc_resistance(reading)
    if kit.load and (ohm := (raw.record.get("load_resistance_ohm") or {}).get(kit.load.name)):
        kit = kit.with_resistances({kit.load.name: ohm})

    provenance = provenance_of(raw, model, options.reference)
    with np.errstate(all="ignore"):  # wrong standards give anything, and the checks then say so
        corrections = _raw_corrections(kit, raw, options)
        measured = Measurements.of(kit, raw, corrections)
        solution, mtrl = _solve(measured, corrections, options)
        boxes = solution.boxes()
        corrected = {
            each.name: correct(boxes, measured.sweeps[each.name]).diagonal(0, 1, 2).T
            for each in kit.standards
            if each not in kit.lines
        }
        leakage = measure_leakage(kit, raw, corrections, boxes)
        solution = replace(solution, leakage=leakage, corrected=corrected)
        solved = Solved(
            raw, measured, solution, mtrl,
            kit_keys={name: key for name, each in METHODS.items() if (key := each.kit_key)},
            kit_dc_resistance=declared,
            read_dc_resistance=reading,
            model_dc_resistance=dc_resistance(model.solution.kit) if model else None,
        )  # fmt: skip
        own_checks = [each.check for each in allowed_calibrations(kit, from_model=bool(model))]
        failures, doubts = check_solution(solved, own_checks)
        # After a failure the advice would only describe its consequences.
        advice = [] if failures else _advice(solution, measured, provenance)
        advice += doubts_on_lines(measured, mtrl) if mtrl else []
        advice += stored_model.model_warnings(model, solution.line) if model else []
    warnings = (*(failure.message for failure in failures), *doubts, *advice, *raw.notes)
    return Result(solution.method, warnings, tuple(failures), provenance, solution=solution)


def _raw_corrections(kit: Kit, raw: RawSet, options: Options) -> RawCorrections:
    corrections = RawCorrections.of(raw)
    named = CALIBRATIONS.get(kit.calibration or "")
    if named and named.finds_switch_terms and not (raw.switch_terms or raw.switch_free):
        measured, stored = Measurements.of(kit, raw), options.model
        line = stored_model.model_on_grid(measured, stored.solution)[0] if stored else None
        model = KitModel(kit, raw.frequency_hz, line, chosen_method(kit, options), None)
        corrections = replace(corrections, switch_terms=named.find_switch_terms(measured, model))
    if kit.crosstalk:
        return corrections.with_crosstalk(kit, fit_crosstalk(kit, raw, corrections))
    return corrections


def _advice(solution: Solution, measured: Measurements, provenance: Mapping[str, Any]) -> list[str]:
    doubts = (each for name in solution.error_terms for each in CALIBRATIONS[name].doubts(solution))
    return [*advise(solution, measured, provenance), *doubts, *leakage_advice(solution, measured)]


def _ranked(kit: Kit, terms: ErrorTerms, quality: Quality) -> ErrorTerms:
    """Unless the kit names it, one that is ill-conditioned where another is not loses its place."""
    weak = {name: quality.own_weak(name) for name in terms}
    possible = quality.sound if kit.lines else ~np.all(list(weak.values()), axis=0)
    order = sorted(
        terms, key=lambda name: name != kit.calibration and (weak[name] & possible).any()
    )
    return {name: terms[name] for name in order}


def _solve(
    measured: Measurements, corrections: RawCorrections, options: Options
) -> tuple[Solution, MtrlSolution | None]:
    kit, frequency = measured.kit, measured.frequency_hz
    method, methods = chosen_method(kit, options), possible_methods(kit, options)
    stored = options.model.solution if options.model else None
    line, mtrl = None, None
    basis: MeasuredLines | StoredModel | None = None
    if stored is not None:
        line, basis = stored_model.model_on_grid(measured, stored)
    elif kit.lines:
        mtrl, reference = solve_lines(measured), options.reference_boxes
        trusted = trusted_points(measured, mtrl)
        corrected = CorrectedKit(measured, mtrl, trusted, reference)
        line = judge_extractions(corrected, characterise(corrected, methods), method)
        methods = [name for name in methods if name not in line.left_out]
        basis = MeasuredLines(mtrl.roots, trusted, reference)

    models = {
        name: KitModel(kit, frequency, line, name, measured.dc_resistance) for name in methods
    }
    terms: ErrorTerms = {
        each.name: {name: each.solve(measured, model) for name, model in models.items()}
        for each in allowed_calibrations(kit, from_model=stored is not None)
    }
    quality = assess(measured, models[method], terms, mtrl)
    first, terms = next(iter(terms)), _ranked(kit, terms, quality)
    default = CALIBRATIONS[next(iter(terms))]
    if mtrl is None and default.name != first:  # the usable band is the default's
        quality = assess(measured, models[method], terms, mtrl)
    quality = replace(quality, weak_by={name: quality.weak_by[name] for name in terms})
    figures = {name: CALIBRATIONS[name].figures(measured, models[method]) for name in terms}
    known = {} if line else default.standard_models(measured, models[method])
    plane_m = plane_shift_m(kit, options.plane)
    uncertainty = estimate_uncertainty(
        measured, models[method], terms, basis,
        Sampling(options.trials, options.seed, options.progress),
        plane_m=plane_m,
        conditioning=quality.conditioning,
        reference=options.reference.solution if options.reference else None,
    )  # fmt: skip
    if stored is not None:  # Ls was not measured again
        uncertainty = replace(uncertainty, inductance_h=stored.uncertainty.inductance_h)
    solution = Solution(
        kit, frequency, method, plane_m, stored is not None, corrections,
        terms, line, quality, uncertainty,
        figures={name: each for name, each in figures.items() if each}, known=known,
    )  # fmt: skip
    return solution, mtrl
