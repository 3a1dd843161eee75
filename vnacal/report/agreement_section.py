"""Worst-case differences between calibrations: the paper's Fig. 7."""

from functools import cache

from vnacal.maths.arrays import Real
from vnacal.maths.error_model import ErrorBoxes, worst_case_difference
from vnacal.report.blocks import Curve, Panel, Section, Sweep
from vnacal.report.vocabulary import BOUND, benchmark_method, method_colour, method_curves
from vnacal.results.result import Result, error_boxes
from vnacal.solver.chain import MTRL, SERIES_RESISTOR

_NOTE = "The largest difference that any passive device can show, to first order."


def agreement_section(result: Result, sweep: Sweep, repeat: Result | None = None) -> Section:
    """`repeat` is a second set of measurements of the same kit, for the non-reproducibility."""
    benchmark = benchmark_method(result)

    @cache
    def boxes(kind: str, method: str) -> ErrorBoxes:
        return error_boxes(result, kind, method)

    def against(kind: str, benchmark_kind: str) -> list[Curve]:
        if not {kind, benchmark_kind} <= set(result.calibrations):
            return []
        bounds = {
            method: worst_case_difference(boxes(kind, method), boxes(benchmark_kind, benchmark))
            for method in result.methods
            if (kind, method) != (benchmark_kind, benchmark)
        }
        return method_curves(result.method, bounds)

    own, own_mtrl = ([], []) if repeat is None else _non_reproducibility(result, repeat, benchmark)
    between = against(SERIES_RESISTOR, MTRL)
    by_benchmark = f"by the {benchmark} method."
    plots = (
        ("non_reproducibility", "7(a) Non-reproducibility", own + own_mtrl,
         "The first set against the second: series-resistor by each method, and MTRL."),
        ("series_resistor_by_method", "7(b) Series-resistor, between methods",
         against(SERIES_RESISTOR, SERIES_RESISTOR), f"Against series-resistor {by_benchmark}"),
        ("series_resistor_against_mtrl", "7(c) Series-resistor against MTRL",
         between and between + own_mtrl, f"Against MTRL {by_benchmark}"),
        ("mtrl_by_method", "7(d) MTRL, between methods",
         against(MTRL, MTRL), f"Against MTRL {by_benchmark}"),
    )  # fmt: skip
    panels = [
        Panel(name, title, sweep, BOUND, curves, note=note) for name, title, curves, note in plots
    ]
    shared = (
        " These calibrations share one set of measurements, so this is not a test of repeatability."
    )
    return Section("Calibrations compared", panels, _NOTE + (shared if repeat is None else ""))


def _non_reproducibility(
    first: Result, second: Result, benchmark: str
) -> tuple[list[Curve], list[Curve]]:
    """The series-resistor calibrations by method, and the benchmark's MTRL."""
    methods = [method for method in first.methods if method in second.methods]

    def bounds(kind: str, wanted: list[str]) -> dict[str, Real]:
        if kind not in first.calibrations or kind not in second.calibrations:
            return {}
        return {
            method: worst_case_difference(
                *(error_boxes(each, kind, method) for each in (first, second))
            )
            for method in wanted
        }

    mtrl = bounds(MTRL, [benchmark if benchmark in methods else first.method])
    return method_curves(first.method, bounds(SERIES_RESISTOR, methods)), [
        Curve(f"MTRL by {method}, set to set", bound, style="dashed", colour=method_colour(MTRL))
        for method, bound in mtrl.items()
    ]
