"""The figures that head a result: `summary.json`, and a few lines for people."""

from dataclasses import asdict
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS
from vnacal.impedance import METHODS, top_octave_disagreement
from vnacal.maths.arrays import bands, or_everywhere
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.result import Result
from vnacal.solution.measurements import dc_resistance
from vnacal.solution.quality import describe_bands
from vnacal.solution.uncertainty import plus_minus

FORMAT_VERSION = 2


def summarise(result: Result) -> dict[str, Any]:
    solution, calibration = result.solution, result.calibration()
    quality, uncertainty = solution.quality, solution.uncertainty
    return {
        "format_version": FORMAT_VERSION,
        "kit": solution.kit.name,
        "method": result.method,
        "calibration": calibration.kind,
        "passed": result.passed,
        "failures": [asdict(failure) for failure in result.failures],
        "warnings": list(result.warnings),
        "reference_plane": calibration.reference_plane,
        "reference_plane_shift_m": solution.plane_m,
        "reference_impedance": calibration.reference_impedance,
        "usable_bands_hz": result.usable_bands_hz,
        "weak_bands_hz": bands(result.frequency_hz, quality.weak),
        "inconsistent_bands_hz": bands(result.frequency_hz, quality.inconsistent),
        "points": result.frequency_hz.size,
        "switch_terms": solution.corrections.switch_terms is not None,
        "from_model": solution.from_model,
        "methods": list(solution.extractions),
        "methods_left_out": dict(solution.line.left_out) if solution.line else {},
        "calibrations": list(result.calibrations),
        "calibration_figures": {name: dict(each) for name, each in solution.figures.items()},
        "standard_models": list(solution.known),
        "crosstalk_corrected": solution.corrections.crosstalk is not None,
        "largest_leakage_db": largest_leakage_db(result),
        "dc_resistance_ohm": dc_resistance(solution.kit),
        "series_inductance_h": result.series_inductance_h,
        "series_inductance_std_h": result.series_inductance_std_h,
        "series_inductance_by_method_h": result.solution.inductances,
        "line_impedance_std": top_octave_uncertainty(result),
        "line_impedance_disagreement": top_octave_disagreement(solution),
        **{
            key: value for each in METHODS.values() for key, value in each.figures(solution).items()
        },
        "uncertainty": {
            "trials": uncertainty.trials,
            "seed": uncertainty.seed,
            "noise_source": uncertainty.noise_source,
            "series_inductance_budget_h": {
                source: each.inductance_h for source, each in uncertainty.budget.items()
            },
        },
        "provenance": dict(result.provenance),
    }


def headline(result: Result) -> dict[str, str]:
    """A few labelled lines for people."""
    solution = result.solution
    calibration, top = result.calibration(), result.solution.top_octave
    usable = describe_bands(result.frequency_hz, result.solution.quality.usable)
    how = ", lines alone" if result.line_impedance is None else f", method {result.method}"
    lines = {
        "Checks": "passed" if result.passed else "FAILED: do not use this calibration",
        "Calibration": calibration.kind + ("" if result.gamma is None else how),
        "Usable band": usable or "none",
        "Reference plane": calibration.reference_plane,
        "Reference impedance": calibration.reference_impedance,
    }
    if result.gamma is not None:
        permittivity = effective_permittivity(result.frequency_hz, result.gamma).real[top]
        lines["Permittivity"] = f"{np.median(permittivity):.4g} (effective, top octave)"
    if result.line_impedance is not None:
        impedance = float(np.median(result.line_impedance.real[top]))
        deviation = abs(impedance) * (top_octave_uncertainty(result) or 0)
        lines["Line impedance"] = f"{plus_minus(impedance, deviation)} ohm (top octave)"
    if result.series_inductance_h is not None:
        deviation = (result.series_inductance_std_h or 0) * 1e12
        lines["Resistor's Ls"] = f"{plus_minus(result.series_inductance_h * 1e12, deviation)} pH"
    for name in solution.figures:
        lines |= CALIBRATIONS[name].facts(solution)
    if leakage := largest_leakage_db(result):
        worst = max(leakage, key=leakage.__getitem__)
        corrected = "corrected" if solution.corrections.crosstalk else "not corrected"
        lines["Crosstalk"] = f"up to {leakage[worst]:.0f} dB (pair '{worst}'); {corrected}"
    return lines


def largest_leakage_db(result: Result) -> dict[str, float]:
    """By pair of one-ports: the most that it transmits in the usable band, noise included."""
    usable = or_everywhere(result.solution.quality.usable)
    return {
        name: float(20 * np.log10(np.nan_to_num(abs(s21[usable])).max() + 1e-12))
        for name, s21 in result.solution.leakage.items()
    }


def top_octave_uncertainty(result: Result) -> float | None:
    """The relative standard uncertainty of Zc at a typical point of the top octave."""
    impedance, deviation = result.line_impedance, result.line_impedance_std
    if impedance is None or deviation is None:
        return None
    return float(np.median(abs(deviation / impedance)[result.solution.top_octave]))
