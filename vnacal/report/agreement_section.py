"""Worst-case differences between calibrations: the paper's Fig. 7."""

from collections.abc import Iterable
from functools import cache

from vnacal.calibrations import CALIBRATIONS, line_calibration
from vnacal.impedance import benchmark_method
from vnacal.maths.arrays import Real
from vnacal.maths.error_model import ErrorBoxes, worst_case_difference
from vnacal.report.blocks import Curve, Panel, Section, Sweep
from vnacal.report.vocabulary import BOUND, method_colour, method_curves
from vnacal.results.result import Result

_NOTE = (
    "Each curve is the largest difference in any S-parameter that a passive device can show "
    "between two calibrations, to first order."
)


def agreement_section(result: Result, sweep: Sweep, repeat: Result | None = None) -> Section:
    """`repeat` is a second set of measurements of the same kit, for the repeatability."""
    benchmark = benchmark_method(result.methods, result.method)
    lines = line_calibration(result.calibrations)
    others = [CALIBRATIONS[name] for name in result.calibrations if CALIBRATIONS[name] is not lines]

    @cache
    def boxes(kind: str, method: str) -> ErrorBoxes:
        return result.solution.boxes(kind, method)

    def against(kind: str, benchmark_kind: str) -> list[Curve]:
        bounds = {
            method: worst_case_difference(boxes(kind, method), boxes(benchmark_kind, benchmark))
            for method in result.methods
            if (kind, method) != (benchmark_kind, benchmark)
        }
        return method_curves(result.method, bounds)

    def repeated(kind: str, methods: Iterable[str]) -> dict[str, Real]:
        if repeat is None or kind not in repeat.calibrations:
            return {}
        return {
            method: worst_case_difference(boxes(kind, method), repeat.solution.boxes(kind, method))
            for method in methods
            if method in repeat.methods
        }

    of_lines, by_benchmark = [], f"by the {benchmark} method."
    compared = "Each is compared with"
    if lines and repeat:
        method = benchmark if benchmark in repeat.methods else result.method
        of_lines = [
            Curve(
                f"{lines.label} by {method}, set to set",
                bound,
                style="dashed",
                colour=method_colour(),
            )
            for bound in repeated(lines.name, [method]).values()
        ]
    own = method_curves(result.method, repeated(others[0].name, result.methods)) if others else []
    plots = [
        ("non_reproducibility", "Repeatability (Fig. 7a)", own + of_lines,
         "The first set of measurements is compared with the second."),
    ]  # fmt: skip
    for each in others:
        stem, label = each.name.replace("-", "_"), each.label[:1].upper() + each.label[1:]
        plots.append(
            (f"{stem}_by_method", f"{label}, between methods (Fig. 7b)",
             against(each.name, each.name), f"{compared} {each.label} {by_benchmark}")
        )  # fmt: skip
        if lines:
            plots.append(
                (f"{stem}_against_{lines.name}", f"{label} against {lines.label} (Fig. 7c)",
                 against(each.name, lines.name) + of_lines,
                 f"{compared} {lines.label} {by_benchmark}")
            )  # fmt: skip
    if lines:
        plots.append(
            (f"{lines.name}_by_method", f"{lines.label}, between methods (Fig. 7d)",
             against(lines.name, lines.name), f"{compared} {lines.label} {by_benchmark}")
        )  # fmt: skip
    panels = [
        Panel(name, title, sweep, BOUND, curves, note=note) for name, title, curves, note in plots
    ]
    shared = (
        " These calibrations share one set of measurements, so this is not a test of repeatability."
    )
    return Section("Calibrations compared", panels, _NOTE + (shared if repeat is None else ""))
