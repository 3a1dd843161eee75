"""How far to trust a result: its intervals, and what each source adds to them."""

from dataclasses import replace

import numpy as np

from vnacal.files.units import format_quantity
from vnacal.impedance import impedance_disagreement
from vnacal.maths.arrays import Real
from vnacal.maths.propagation import effective_permittivity
from vnacal.report.blocks import Axis, Curve, Messages, Panel, Section, Sweep, Table
from vnacal.report.line_uncertainty import permittivity_deviation
from vnacal.report.vocabulary import BOUND, method_curves, number
from vnacal.results.result import Result
from vnacal.solution.uncertainty import COVERAGE_95, Contribution
from vnacal.solver.advice import tolerance_doubts

_RELATIVE = Axis("|ΔZ_{c} / Z_{c}|", "%", 100, log=True, resolution=1e-4)
_TOTAL = "root sum of squares"


def uncertainty_section(result: Result, sweep: Sweep) -> Section:
    budget = _with_total(dict(result.solution.uncertainty.budget))
    disagreement = {
        name: np.abs(each) for name, each in impedance_disagreement(result.solution).items()
    }
    of_impedance = {source: each.impedance for source, each in budget.items()}
    blocks = (
        Messages("The bands are probably too narrow", _doubts(result)),
        Panel(
            "propagation_uncertainty",
            "Propagation: half-width of the 95 % band",
            sweep,
            replace(_RELATIVE, label="Relative half-width"),
            _propagation_half_widths(result),
        ),
        Panel(
            "zc_uncertainty",
            "Line impedance: half-width of the 95 % band",
            sweep,
            _RELATIVE,
            _impedance_half_widths(result),
        ),
        Panel(
            "zc_systematic",
            "Line impedance: difference between methods",
            sweep,
            _RELATIVE,
            method_curves(result.method, disagreement),
            note=f"Each other method is compared with {result.method}. Noise is included.",
        ),
        Panel(
            "zc_budget",
            "Budget of the line impedance",
            sweep,
            _RELATIVE,
            _by_source(of_impedance),
            note="Each curve is the rms error from one source alone.",
        ),
        Panel(
            "calibration_budget",
            "Budget of the calibration",
            sweep,
            BOUND,
            _by_source({source: each.calibration for source, each in budget.items()}),
            note="Each curve is the rms worst-case error of a device from one source alone.",
        ),
        _budget_table(result, budget),
        _inputs_table(result),
    )
    note = (
        f"A 95 % band is ±{COVERAGE_95} standard uncertainties, at each frequency by itself. It "
        "includes the bias of the impedance method, as far as the data bound it."
    )
    if result.solution.from_model:
        note += " The report of the model shows how far the methods disagree."
    return Section("Uncertainty", blocks, note)


def _propagation_half_widths(result: Result) -> list[Curve]:
    if result.gamma is None:
        return []
    permittivity = effective_permittivity(result.frequency_hz, result.gamma).real
    relative = {
        "permittivity": permittivity_deviation(result) / permittivity,
        "loss": result.solution.uncertainty.gamma.real / result.gamma.real,
    }
    return [Curve(name, COVERAGE_95 * abs(each)) for name, each in relative.items()]


def _impedance_half_widths(result: Result) -> list[Curve]:
    impedance, deviation = result.line_impedance, result.line_impedance_std
    if impedance is None or deviation is None or not deviation.any():
        return []
    relative = COVERAGE_95 * deviation / abs(impedance)
    return [
        Curve("real part", relative.real, colour=6),
        Curve("imaginary part", relative.imag, colour=7),
    ]


def _with_total(budget: dict[str, Contribution]) -> dict[str, Contribution]:
    if not budget:
        return {}
    inductance, impedance, calibration = zip(*budget.values(), strict=True)
    total = Contribution(
        None if None in inductance else float(np.linalg.norm(inductance)),
        np.linalg.norm(impedance, axis=0),
        np.linalg.norm(calibration, axis=0),
    )
    return budget | {_TOTAL: total}


def _by_source(values: dict[str, Real]) -> list[Curve]:
    """A source that has no effect is left out."""
    return [
        Curve(source, each, style="dashed", colour=6)
        if source == _TOTAL
        else Curve(source, each, colour=place)
        for place, (source, each) in enumerate(values.items())
        if each.any()
    ]


def _inputs_table(result: Result) -> Table:
    solution = result.solution
    uncertainty, tolerances = solution.uncertainty, solution.kit.tolerances
    noise = number(float(np.median(uncertainty.noise)), ".1e")
    estimate = (
        f"Monte Carlo, {uncertainty.trials} trials, seed {uncertainty.seed}"
        if uncertainty.trials
        else "A quick Monte Carlo. Ask for more trials to get a budget by source."
    )
    rows = [
        ("Estimate", estimate),
        ("Noise", f"{noise} rms in a raw sweep (median), from {uncertainty.noise_source}"),
        ("Placement", format_quantity(tolerances.placement, "m")),
        ("Contact", format_quantity(tolerances.contact, "ohm")),
    ]
    if solution.from_model:
        rows.append(("Kit model", "its own uncertainty, as stored"))
    elif solution.line:
        rows.append(("Line lengths", format_quantity(tolerances.length, "m")))
        if solution.kit.resistor:
            rows.append(("Rdc", format_quantity(tolerances.dc_resistance, "ohm")))
    note = "The tolerances come from the kit file, and each is one standard deviation."
    return Table("Inputs of the estimate", (), rows, note=note)


def _doubts(result: Result) -> list[str]:
    if not result.passed:
        return ["The checks failed, and no band allows for a wrong standard."]
    return tolerance_doubts(result.solution)


def _budget_table(result: Result, budget: dict[str, Contribution]) -> Table:
    top = result.solution.top_octave
    has_inductance = not result.solution.from_model  # else Ls was not measured again
    rows = [
        (
            source,
            number(
                each.inductance_h * 1e12 if each.inductance_h and has_inductance else None, ".3f"
            ),
            number(100 * float(np.median(each.impedance[top])) or None, ".3f"),
            number(float(np.median(each.calibration[top])), ".1e"),
        )
        for source, each in budget.items()
    ]
    note = "These are standard uncertainties. The last two columns are medians of the top octave."
    return Table("Budget", ("Source", "Ls (pH)", "Zc (%)", "Calibration"), rows, note=note)
