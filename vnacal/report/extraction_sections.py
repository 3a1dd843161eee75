"""The kit model by each method: the paper's Figs. 6 and 10, and its Tables II and III."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vnacal.files.units import format_quantity
from vnacal.impedance import benchmark_method
from vnacal.impedance.from_resistor import closed_form_errors
from vnacal.maths.arrays import Complex, Mask, Real, angular, or_everywhere
from vnacal.report.blocks import Axis, Block, Curve, Panel, Section, Sweep, Table
from vnacal.report.line_uncertainty import admittance_deviations
from vnacal.report.vocabulary import band_95, method_colour, method_curves, number
from vnacal.results.result import Result
from vnacal.results.tables import (
    Columns,
    extraction_columns,
    joined,
    split_complex,
)

_REACTIVE_FROM = 0.15  # of the top frequency: below it, parasitics drown in the noise


class _Quantity(NamedTuple):
    name: str
    title: str
    axis: Axis
    reactive: bool = True  # found by dividing by ω, and so noisy at low frequency


def _tangent(label: str) -> Axis:
    return Axis(label, resolution=1e-3)


def _ohms(label: str) -> Axis:
    return Axis(label, "Ω", resolution=0.05)


def _femtofarads(label: str) -> Axis:
    return Axis(label, "fF", 1e15, resolution=0.1)


def _microsiemens(label: str) -> Axis:
    return Axis(label, "µS", 1e6, resolution=1)


def _picohenries(label: str) -> Axis:
    return Axis(label, "pH", 1e12, resolution=0.2)


_PER_LENGTH = Axis("C", "pF/cm", 1e10)
_QUANTITIES = {  # by the column of `extraction_columns`
    "c_f_per_m": _Quantity(
        "line_capacitance", "Capacitance of the line (Fig. 6a)", _PER_LENGTH, False
    ),
    "tan_delta_c": _Quantity(
        "line_loss_tangent", "Loss tangent of the line (Fig. 6b)", _tangent("tan δ"), False
    ),
    "zc_re": _Quantity("zc_real", "Line impedance, real (Fig. 6c)", _ohms("Re Z_{c}"), False),
    "zc_im": _Quantity(
        "zc_imaginary", "Line impedance, imaginary (Fig. 6d)", _ohms("Im Z_{c}"), False
    ),
    "ls_h": _Quantity("ls", "Inductance of the resistor (Fig. 6e)", _picohenries("L_{s}")),
    "cs_f": _Quantity("cs", "Series capacitance (Fig. 6f)", _femtofarads("C_{s}")),
    "tan_delta_cs": _Quantity("cs_loss_tangent", "Loss tangent of Cs (Fig. 6g)", _tangent("tan δ")),
    "cg_f": _Quantity("cg", "Fringing capacitance (Fig. 6h)", _femtofarads("C_{g}")),
    "g_s_per_m": _Quantity(
        "line_conductance", "Conductance of the line", Axis("G", "mS/cm", 10, resolution=0.1), False
    ),
    "rs_ohm": _Quantity("rs", "Loss of the series capacitance", Axis("R_{s}", "Ω", resolution=1)),
    "gg_s": _Quantity("gg", "Fringing conductance", _microsiemens("G_{g}"), False),
}
_REFLECTS = {  # the power of the impedance that is shown, its real part, and its imaginary over ω
    "short": (
        1,
        _Quantity("short_resistance", "Resistance of the short", _ohms("R"), False),
        _Quantity("short_inductance", "Inductance of the short", _picohenries("L")),
    ),
    "open": (
        -1,
        _Quantity("open_conductance", "Conductance of the open", _microsiemens("G"), False),
        _Quantity("open_capacitance", "Capacitance of the open", _femtofarads("C")),
    ),
}


def kit_model_section(result: Result, sweep: Sweep) -> Section:
    solution = result.solution
    tables = {
        method: split_complex(extraction_columns(result, method)) for method in solution.extractions
    }
    if not tables:
        return Section("Kit model", ())
    blocks: tuple[Block, ...] = (
        *_quantity_panels(result, sweep, tables),
        *(panel for kind in _REFLECTS for panel in _reflect_panels(result, sweep, tables, kind)),
    )
    if not solution.from_model:  # which keeps one method only, and these need the others
        blocks += (_error_estimates_table(result), _inductance_table(result))
    source = (
        f"These curves come from the stored kit model, which used the {result.method} method."
        if solution.from_model
        else f"There is one curve for each method. The bold one, {result.method}, is used."
    )
    note = (
        f"{source} Small parasitics are lost in the noise at low frequency, so their curves are "
        "faded there. The numbers in brackets name the matching figures and tables of Liu et al., "
        "IEEE Trans. MTT 64(12), 2016. None of that paper's data is shown."
    )
    return Section("Kit model", blocks, note)


def trans_wafer_section(result: Result, sweep: Sweep) -> Section:
    method = benchmark_method(result.methods, result.method)
    extraction = result.solution.extractions.get(method)
    if extraction is None or (between := extraction.trans_wafer) is None:
        return Section("Trans-wafer", ())
    omega, line = angular(result.frequency_hz), extraction_columns(result, method)
    colour = method_colour(method)

    def of_line(name: str, column: str, title: str) -> Panel:
        curve = Curve(method, line[column], style="bold", colour=colour)
        return Panel(f"trans_wafer_{name}", title, sweep, _QUANTITIES[column].axis, [curve])

    def of_ports(name: str, title: str, axis: Axis, ports: Real, reactive: bool = True) -> Panel:
        curves = [
            Curve("mean", ports.mean(axis=0), style="bold", colour=colour),
            Curve("port 1", ports[0], style="faint", colour=5),
            Curve("port 2", ports[1], style="faint", colour=9),
        ]
        return _panel(
            result, sweep, _Quantity(f"trans_wafer_{name}", title, axis, reactive), curves
        )

    shunt, series = between.shunt, between.series
    product = between.yz
    panels = (
        of_line("c", "c_f_per_m", "Capacitance of the line (Fig. 10a)"),
        of_line("loss_tangent", "tan_delta_c", "Loss tangent of the line (Fig. 10a)"),
        Panel(
            "trans_wafer_yz",
            f"The check on y·z: at most {number(product.max(), '.2g')}",
            sweep,
            Axis("|y·z|", resolution=1e-4),
            [Curve("worse port", product, style="bold", colour=colour)],
            note="The comparison method is right only where |y·z| is far below 1.",
        ),
        of_ports(
            "dc", "Capacitance at the probes (Fig. 10b)", _femtofarads("dC"), shunt.imag / omega
        ),
        of_ports(
            "dg", "Conductance at the probes (Fig. 10b)", _femtofarads("dG/ω"), shunt.real / omega
        ),
        of_ports(
            "dl", "Inductance at the probes (Fig. 10c)", _picohenries("dL"), series.imag / omega
        ),
        of_ports(
            "dr", "Resistance at the probes (Fig. 10c)", _ohms("dR"), series.real, reactive=False
        ),
    )
    note = "These are the differences in probe parasitics between this wafer and the reference."
    return Section("Trans-wafer", panels, note)


def _reactive(result: Result) -> Mask:
    usable, frequency = result.solution.quality.sound, result.frequency_hz
    return np.asarray(frequency >= _REACTIVE_FROM * frequency[or_everywhere(usable)][-1])


def _quantity_panels(result: Result, sweep: Sweep, tables: dict[str, Columns]) -> list[Panel]:
    deviations = admittance_deviations(result)
    if (deviation := result.line_impedance_std) is not None:
        deviations |= {"zc_re": deviation.real, "zc_im": deviation.imag}
    panels = []
    for column, quantity in _QUANTITIES.items():
        by_method = {method: table[column] for method, table in tables.items() if column in table}
        curves = method_curves(result.method, by_method, deviations.get(column))
        if column == "ls_h" and result.series_inductance_h is not None:
            used = np.full(sweep.values.size, result.series_inductance_h)
            band = band_95(used, result.series_inductance_std_h)
            curves.append(Curve("value used", used, style="dashed", colour=7, band=band))
        panels.append(_panel(result, sweep, quantity, curves))
    return panels


def _reflect_panels(
    result: Result, sweep: Sweep, tables: dict[str, Columns], kind: str
) -> list[Panel]:
    """A short as R + jωL, an open as G + jωC. Several of one kind are shown by one method."""
    names = [each.name for each in result.solution.kit.reflects if each.kind == kind]
    power, loss, storage = _REFLECTS[kind]
    omega = angular(result.frequency_hz)

    def panel(quantity: _Quantity, part: Callable[[Complex], Real]) -> Panel:
        def values(method: str, name: str) -> Real:
            return part(joined(tables[method], f"impedance_ohm:{name}") ** power)

        if len(names) == 1:
            curves = method_curves(result.method, {each: values(each, names[0]) for each in tables})
        else:
            curves = [Curve(name, values(result.method, name)) for name in names]
        return _panel(result, sweep, quantity, curves)

    return [panel(loss, lambda each: each.real), panel(storage, lambda each: each.imag / omega)]


def _panel(result: Result, sweep: Sweep, quantity: _Quantity, curves: list[Curve]) -> Panel:
    focus = _reactive(result) if quantity.reactive else None
    return Panel(quantity.name, quantity.title, sweep, quantity.axis, curves, focus=focus)


def _error_estimates_table(result: Result) -> Table:
    errors = closed_form_errors(result.solution)
    header = ("Error in", *(format_quantity(each["frequency_hz"], "Hz") for each in errors))
    labels = {"capacitance": "C, in % (eq. 13)", "inductance": "Ls, in % (eq. 17)"}
    rows = [
        (label, *(number(_percentage(each[key]), "z.3g") for each in errors))
        for key, label in labels.items()
        if errors
    ]
    source = errors[0]["loss_tangent_by"] if errors else ""
    note = (
        f"These are the errors that substrate loss causes, with tan δ from the {source} method. A "
        "dash marks a frequency that is too low for the closed form to give that quantity."
    )
    return Table("Error estimates of the closed form (Table II)", header, rows, note=note)


def _percentage(error: float) -> float | None:
    """A first-order estimate means nothing once it exceeds the quantity itself."""
    return round(100 * error, 6) if abs(error) < 1 else None


def _inductance_table(result: Result) -> Table:
    by_method = result.solution.inductances
    against = benchmark_method(result.methods, result.method)
    rows = []
    for method, value in by_method.items():
        base = by_method[against] if method != against else 0
        difference = number(100 * (value / base - 1) if base else None, "+z.2f")
        used = " (used)" if method == result.method else ""
        rows.append((method + used, number(value * 1e12, ".2f"), difference))
    given = result.solution.kit.series_inductance is not None
    return Table(
        "Inductance of the resistor by method (Table III)",
        ("Method", "Ls (pH)", f"Against {against} (%)"),
        rows,
        note="The kit gives Ls, so it was not measured." if given else "",
    )
