"""The figures that head a result: `summary.json`, and the paper's Tables II and III."""

from dataclasses import asdict
from typing import Any

import numpy as np

from vnacal.maths.arrays import Mask, bands
from vnacal.maths.extraction.closed_form import error_estimates
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.result import Result, details_of, impedance_disagreement, inductances
from vnacal.solution.measurements import dc_resistance
from vnacal.solution.quality import describe_bands

FORMAT_VERSION = 1

_TABLE_FREQUENCIES_HZ = (1e9, 20e9, 50e9, 100e9)
_BEST_FOR_LOSS = ("comparison", "causal", "closed-form")  # the paper takes tan δ from the first


def summarise(result: Result) -> dict[str, Any]:
    details, calibration = details_of(result), result.calibration()
    quality, uncertainty, solution = details.quality, details.uncertainty, details.solution
    between = solution.trans_wafer
    return {
        "format_version": FORMAT_VERSION,
        "kit": details.kit.name,
        "method": result.method,
        "calibration": calibration.kind,
        "passed": result.passed,
        "failures": [asdict(failure) for failure in result.failures],
        "warnings": list(result.warnings),
        "reference_plane": calibration.reference_plane,
        "reference_plane_shift_m": details.plane_m,
        "reference_impedance": calibration.reference_impedance,
        "usable_bands_hz": result.usable_bands_hz,
        "weak_bands_hz": bands(result.frequency_hz, quality.weak),
        "inconsistent_bands_hz": bands(result.frequency_hz, quality.inconsistent),
        "points": result.frequency_hz.size,
        "switch_terms": details.switch_terms is not None,
        "from_model": details.from_model,
        "methods": list(solution.extractions),
        "calibrations": list(result.calibrations),
        "dc_resistance_ohm": dc_resistance(details.kit),
        "series_inductance_h": result.series_inductance_h,
        "series_inductance_std_h": result.series_inductance_std_h,
        "series_inductance_by_method_h": inductances(result),
        "line_impedance_std": upper_band_uncertainty(result),
        "line_impedance_disagreement": upper_band_disagreement(result),
        "closed_form_errors": closed_form_errors(result),
        "causal_misfit": solution.causal_misfit,
        "largest_yz": between and float(between.yz.max()),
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
    calibration, top = result.calibration(), upper_band(result)
    usable = describe_bands(result.frequency_hz, details_of(result).quality.usable)
    permittivity = np.median(effective_permittivity(result.frequency_hz, result.gamma).real[top])
    lines = {
        "Checks": "passed" if result.passed else "FAILED: do not use this calibration",
        "Calibration": calibration.kind
        + (", lines alone" if result.line_impedance is None else f", method {result.method}"),
        "Usable band": usable or "none",
        "Reference plane": calibration.reference_plane,
        "Reference impedance": calibration.reference_impedance,
        "Permittivity": f"{permittivity:.4g} (effective, top octave)",
    }
    if result.line_impedance is not None:
        impedance = float(np.median(result.line_impedance.real[top]))
        deviation = impedance * (upper_band_uncertainty(result) or 0)
        lines["Line impedance"] = f"{impedance:.2f} ± {deviation:.2f} ohm (top octave)"
    if result.series_inductance_h is not None:
        deviation = (result.series_inductance_std_h or 0) * 1e12
        lines["Resistor's Ls"] = f"{result.series_inductance_h * 1e12:.2f} ± {deviation:.2f} pH"
    return lines


def closed_form_errors(result: Result) -> list[dict[str, Any]]:
    """The relative errors (13) and (17), at those of the paper's frequencies that were swept."""
    details, inductance = details_of(result), inductances(result).get("closed-form")
    resistor, frequency = details.kit.resistor, result.frequency_hz
    if not inductance or resistor is None or resistor.dc_resistance is None:
        return []
    source = next(method for method in _BEST_FOR_LOSS if method in result.methods)
    admittance = result.gamma / details.solution.extractions[source].impedance
    with np.errstate(all="ignore"):
        errors = error_estimates(frequency, admittance, resistor.dc_resistance, inductance)
    return [
        {
            "frequency_hz": at,
            "capacitance": float(np.interp(at, frequency, errors[0])),
            "inductance": float(np.interp(at, frequency, errors[1])),
            "loss_tangent_by": source,
        }
        for at in _TABLE_FREQUENCIES_HZ
        if frequency[0] <= at <= frequency[-1]
    ]


def upper_band_uncertainty(result: Result) -> float | None:
    """The relative standard uncertainty of Zc at a typical point of the top octave."""
    impedance, deviation = result.line_impedance, result.line_impedance_std
    if impedance is None or deviation is None:
        return None
    return float(np.median(abs(deviation / impedance)[upper_band(result)]))


def upper_band_disagreement(result: Result) -> dict[str, float]:
    """By other method: how far its Zc is from the chosen one's, averaged over the top octave."""
    ratios = impedance_disagreement(result)
    return {
        method: float(abs(ratio[upper_band(result)].mean())) for method, ratio in ratios.items()
    }


def upper_band(result: Result) -> Mask:
    return details_of(result).quality.top_octave(result.frequency_hz)
