"""The kit model by each method: the paper's Figs. 6 and 10, and its Tables II and III."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Mask, Real, angular
from vnacal.report.blocks import Axis, Curve, Panel, Section, Sweep, Table
from vnacal.report.line_uncertainty import admittance_deviations
from vnacal.report.vocabulary import band_95, method_colour, method_curves, number
from vnacal.solving.result import Result, details_of, inductances
from vnacal.solving.result_tables import (
    Columns,
    extraction_columns,
    split_complex,
    trans_wafer_columns,
)
from vnacal.solving.summary import closed_form_errors

_REACTIVE_FROM = 0.15  # of the top frequency: below it, parasitics drown in the noise


class _Quantity(NamedTuple):
    name: str
    title: str
    axis: Axis
    parasitic: bool = True


def _tangent(label: str) -> Axis:
    return Axis(label, resolution=1e-3)


def _ohms(label: str) -> Axis:
    return Axis(label, "Ω", resolution=0.05)


def _femtofarads(label: str) -> Axis:
    return Axis(label, "fF", 1e15, resolution=0.1)


def _picohenries(label: str) -> Axis:
    return Axis(label, "pH", 1e12, resolution=0.2)


_PER_LENGTH = Axis("C", "pF/cm", 1e10)
_QUANTITIES = {  # by the column of `extraction_columns`
    "c_f_per_m": _Quantity("line_capacitance", "6(a) Capacitance of the line", _PER_LENGTH, False),
    "tan_delta_c": _Quantity(
        "line_loss_tangent", "6(b) Its loss tangent", _tangent("tan δ"), False
    ),
    "zc_re": _Quantity("zc_real", "6(c) Line impedance, real", _ohms("Re Z_{c}"), False),
    "zc_im": _Quantity("zc_imaginary", "6(d) Line impedance, imaginary", _ohms("Im Z_{c}"), False),
    "ls_h": _Quantity("ls", "6(e) Inductance of the resistor", _picohenries("L_{s}")),
    "cs_f": _Quantity("cs", "6(f) Series capacitance", _femtofarads("C_{s}")),
    "tan_delta_cs": _Quantity("cs_loss_tangent", "6(g) Its loss tangent", _tangent("tan δ")),
    "cg_f": _Quantity("cg", "6(h) Fringing capacitance", _femtofarads("C_{g}")),
    "tan_delta_cg": _Quantity("cg_loss_tangent", "Its loss tangent", _tangent("tan δ")),
    "g_s_per_m": _Quantity(
        "line_conductance", "Conductance of the line", Axis("G", "mS/cm", 10, resolution=0.1), False
    ),
    "rs_ohm": _Quantity("rs", "Loss of the series capacitance", Axis("R_{s}", "Ω", resolution=1)),
    "gg_s": _Quantity("gg", "Fringing conductance", Axis("G_{g}", "µS", 1e6, resolution=1)),
}


def kit_model_section(result: Result, sweep: Sweep) -> Section:
    details = details_of(result)
    tables = {
        method: split_complex(extraction_columns(result, method))
        for method in details.solution.extractions
    }
    if not tables:
        return Section("Kit model", ())
    blocks = (
        *_quantity_panels(result, sweep, tables),
        *_reflect_panels(result, sweep, tables),
        _error_estimates_table(result),
        _inductance_table(result),
    )
    source = "From the stored kit model" if details.from_model else "By every method of this kit"
    note = (
        f"{source}; {result.method}, in bold, is the one used. Numbers are those of the figures "
        "and tables of Liu et al., IEEE Trans. MTT 64(12), 2016. Parasitics are scaled for "
        f"{format_quantity(result.frequency_hz[_reactive(result)][0], 'Hz', 2)} and up, as they "
        "sink into the noise at low frequency."
    )
    return Section("Kit model", blocks, note)


def trans_wafer_section(result: Result, sweep: Sweep) -> Section:
    between, frequency = details_of(result).solution.trans_wafer, result.frequency_hz
    if between is None:
        return Section("Trans-wafer", ())
    mean, omega = trans_wafer_columns(frequency, between), angular(frequency)
    line = extraction_columns(result, "comparison")

    def panel(name: str, title: str, axis: Axis, values: Real, ports: Real | None = None) -> Panel:
        if ports is None:
            curve = Curve("comparison", values, style="bold", colour=method_colour("comparison"))
            return Panel(name, title, sweep, axis, [curve])
        curves = [Curve("mean", values, style="bold", colour=method_colour("comparison"))]
        curves += [
            Curve(f"port {port}", each, style="faint", colour=colour)
            for port, colour, each in zip((1, 2), (5, 9), ports, strict=True)
        ]
        return Panel(name, title, sweep, axis, curves, focus=_reactive(result))

    shunt, series = between.shunt / omega, between.series
    largest = f"Largest: {number(mean['yz_magnitude'].max(), '.2g')}. The method assumes |y·z| ≪ 1."
    product = panel("trans_wafer_yz", "The check on y·z", Axis("|y·z|"), mean["yz_magnitude"])
    panels = (
        panel("trans_wafer_c", "10(a) Capacitance of the line", _PER_LENGTH, line["c_f_per_m"]),
        panel(
            "trans_wafer_tangent", "10(a) Its loss tangent", _tangent("tan δ"), line["tan_delta_c"]
        ),
        replace(product, note=largest),
        panel("trans_wafer_dc", "10(b) Capacitance", _femtofarads("dC"), mean["dc_f"], shunt.imag),
        panel(
            "trans_wafer_dg",
            "10(b) Conductance",
            _femtofarads("dG/ω"),
            mean["dg_s"] / omega,
            shunt.real,
        ),
        panel(
            "trans_wafer_dl",
            "10(c) Inductance",
            _picohenries("dL"),
            mean["dl_h"],
            series.imag / omega,
        ),
        panel("trans_wafer_dr", "10(c) Resistance", _ohms("dR"), mean["dr_ohm"], series.real),
    )
    note = "What the probes see on this wafer and not on the reference, by the comparison method."
    return Section("Trans-wafer", panels, note)


def _reactive(result: Result) -> Mask:
    usable, frequency = details_of(result).quality.usable, result.frequency_hz
    return np.asarray(frequency >= _REACTIVE_FROM * frequency[usable | ~usable.any()][-1])


def _quantity_panels(result: Result, sweep: Sweep, tables: dict[str, Columns]) -> list[Panel]:
    deviations = admittance_deviations(result)
    if (deviation := result.line_impedance_std) is not None:
        deviations |= {"zc_re": deviation.real, "zc_im": deviation.imag}
    panels = []
    for column, (name, title, axis, parasitic) in _QUANTITIES.items():
        by_method = {method: table[column] for method, table in tables.items() if column in table}
        curves = method_curves(result.method, by_method, deviations.get(column))
        if column == "ls_h" and result.series_inductance_h is not None:
            used = np.full(sweep.values.size, result.series_inductance_h)
            band = band_95(used, result.series_inductance_std_h)
            curves.append(Curve("value used", used, style="dashed", colour=6, band=band))
        focus = _reactive(result) if parasitic else None
        panels.append(Panel(name, title, sweep, axis, curves, focus=focus))
    return panels


def _reflect_panels(result: Result, sweep: Sweep, tables: dict[str, Columns]) -> list[Panel]:
    """A short as R + jωL, an open as G + jωC. Several of one kind are shown by one method."""
    omega, panels = angular(result.frequency_hz), []
    shown_as = {
        "short": (1, {"resistance": _ohms("R"), "inductance": _picohenries("L")}),
        "open": (
            -1,
            {"conductance": Axis("G", "µS", 1e6, resolution=1), "capacitance": _femtofarads("C")},
        ),
    }
    for kind, (power, axes) in shown_as.items():
        names = [each.name for each in details_of(result).kit.reflects if each.kind == kind]
        if len(names) == 1:
            sources = {method: (method, names[0]) for method in tables}
        else:
            sources = {name: (result.method, name) for name in names}
        values = {
            label: (
                tables[method][f"impedance_ohm:{name}_re"]
                + 1j * tables[method][f"impedance_ohm:{name}_im"]
            )
            ** power
            for label, (method, name) in sources.items()
        }
        for imaginary, (quantity, axis) in enumerate(axes.items()):
            parts = {
                key: each.imag / omega if imaginary else each.real for key, each in values.items()
            }
            curves = (
                method_curves(result.method, parts)
                if len(names) == 1
                else [Curve(name, each) for name, each in parts.items()]
            )
            title = f"{quantity.capitalize()} of the {kind}"
            panels.append(
                Panel(f"{kind}_{quantity}", title, sweep, axis, curves, focus=_reactive(result))
            )
    return panels


def _error_estimates_table(result: Result) -> Table:
    errors = closed_form_errors(result)
    header = ("Error (%)", *(format_quantity(each["frequency_hz"], "Hz") for each in errors))
    rows = [
        (label, *(number(100 * each[key], ".4g" if each[key] > 10 else ".3g") for each in errors))
        for label, key in (("of C, by (13)", "capacitance"), ("of Ls, by (17)", "inductance"))
        if errors
    ]
    source = errors[0]["loss_tangent_by"] if errors else ""
    note = f"What substrate loss does to the closed form, with the loss tangent by {source}."
    return Table("Table II. Error estimates of the closed form", header, rows, note=note)


def _inductance_table(result: Result) -> Table:
    by_method = inductances(result)
    against = "comparison" if "comparison" in by_method else result.method
    rows = [
        (
            method + (" (used)" if method == result.method else ""),
            number(value * 1e12, ".2f"),
            number(
                100 * (value / base - 1)
                if method != against and (base := by_method[against])
                else None,
                "+.2f",
            ),
        )
        for method, value in by_method.items()
    ]
    given = details_of(result).kit.series_inductance is not None
    return Table(
        "Table III. Inductance of the resistor by method",
        ("Method", "Ls (pH)", f"Against {against} (%)"),
        rows,
        note="The kit gives Ls, so it was not measured." if given else "",
    )
