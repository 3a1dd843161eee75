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
    "c_f_per_m": _Quantity("line_capacitance", "6(a) Capacitance of the line", _PER_LENGTH, False),
    "tan_delta_c": _Quantity(
        "line_loss_tangent", "6(b) Loss tangent of the line", _tangent("tan δ"), False
    ),
    "zc_re": _Quantity("zc_real", "6(c) Line impedance, real", _ohms("Re Z_{c}"), False),
    "zc_im": _Quantity("zc_imaginary", "6(d) Line impedance, imaginary", _ohms("Im Z_{c}"), False),
    "ls_h": _Quantity("ls", "6(e) Inductance of the resistor", _picohenries("L_{s}")),
    "cs_f": _Quantity("cs", "6(f) Series capacitance", _femtofarads("C_{s}")),
    "tan_delta_cs": _Quantity("cs_loss_tangent", "6(g) Loss tangent of Cs", _tangent("tan δ")),
    "cg_f": _Quantity("cg", "6(h) Fringing capacitance", _femtofarads("C_{g}")),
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
    source = "From the stored kit model" if solution.from_model else "By every method of this kit"
    note = (
        f"{source}; {result.method}, in bold, is the one used. Parasitics sink into the noise at "
        "low frequency, where they are faded and do not set the scale. Panels and tables are "
        "numbered as in Liu et al., IEEE Trans. MTT 64(12), 2016, but hold none of its data."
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
        of_line("c", "c_f_per_m", "10(a) Capacitance of the line"),
        of_line("loss_tangent", "tan_delta_c", "10(a) Loss tangent of the line"),
        Panel(
            "trans_wafer_yz",
            f"The check on y·z: at most {number(product.max(), '.2g')}",
            sweep,
            Axis("|y·z|", resolution=1e-4),
            [Curve("worse port", product, style="bold", colour=colour)],
            note="The worse of the two ports. The method assumes |y·z| ≪ 1.",
        ),
        of_ports("dc", "10(b) Capacitance", _femtofarads("dC"), shunt.imag / omega),
        of_ports("dg", "10(b) Conductance", _femtofarads("dG/ω"), shunt.real / omega),
        of_ports("dl", "10(c) Inductance", _picohenries("dL"), series.imag / omega),
        of_ports("dr", "10(c) Resistance", _ohms("dR"), series.real, reactive=False),
    )
    note = "What the probes see on this wafer and not on the reference, by the comparison method."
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
    header = ("Error (%)", *(format_quantity(each["frequency_hz"], "Hz") for each in errors))
    rows = [
        (
            label,
            *(
                number(round(100 * each[key], 6), "z.0f" if abs(each[key]) > 1 else "z.3g")
                for each in errors
            ),
        )
        for label, key in (("of C, by (13)", "capacitance"), ("of Ls, by (17)", "inductance"))
        if errors
    ]
    source = errors[0]["loss_tangent_by"] if errors else ""
    note = f"What substrate loss does to the closed form, with tan δ from the {source} method."
    return Table("Table II. Error estimates of the closed form", header, rows, note=note)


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
        "Table III. Inductance of the resistor by method",
        ("Method", "Ls (pH)", f"Against {against} (%)"),
        rows,
        note="The kit gives Ls, so it was not measured." if given else "",
    )
