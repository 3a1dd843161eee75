"""The report's sections on the spread of Ls, Zc and each device."""

from collections.abc import Mapping

import numpy as np

from vnacal.campaign.analysis import Analysis, Group
from vnacal.campaign.record import Record
from vnacal.campaign.summary import relative_spread
from vnacal.files.sweep import SLOTS
from vnacal.report.blocks import Axis, Block, Curve, Panel, Section, Sweep, Table
from vnacal.report.vocabulary import method_colour, number

_REPEAT = Axis("Repeat")


def frequencies(analysis: Analysis) -> Sweep:
    return Sweep(analysis.frequency_hz, flags={"flagged": ~analysis.usable})


def condition_name(group: Group) -> str:
    return group.condition or "all"


def by_repeat(
    record: Record, series: Mapping[str, Mapping[int, float | None]]
) -> tuple[Sweep, list[Curve]]:
    numbers = [repeat.number for repeat in record.repeats]
    return Sweep(np.array(numbers, dtype=float), _REPEAT), [
        Curve(name, np.array([values.get(each) for each in numbers], dtype=float), style="points")
        for name, values in series.items()
    ]


def kit_section(record: Record, analysis: Analysis) -> Section:
    groups = [group for group in analysis.groups if group.impedance.count > 1]
    named = {condition_name(group): group.impedance for group in groups}
    real = [Curve(name, each.mean.real) for name, each in named.items()]
    imaginary = [Curve(name, each.mean.imag) for name, each in named.items()]
    spreads = [Curve(name, relative_spread(each)) for name, each in named.items()]
    sweep = frequencies(analysis)
    relative = Axis("rms |ΔZ_{c}/Z_{c}|", "%", 100, log=True, resolution=1e-5)
    blocks = (
        *(_inductance_blocks(record, analysis) if groups else ()),
        Panel("zc_real", "Mean Zc, real part", sweep, Axis("Re Z_{c}", "Ω"), real),
        Panel("zc_imaginary", "Mean Zc, imaginary part", sweep, Axis("Im Z_{c}", "Ω"), imaginary),
        Panel("zc_spread", "Spread of Zc", sweep, relative, spreads),
        *_resistance_panels(record),
    )
    note = f"Over the full calibrations. Zc is by the {analysis.key[1]} method." if groups else ""
    return Section("Spread of the kit", blocks, note)


def _inductance_blocks(record: Record, analysis: Analysis) -> list[Block]:
    series: dict[str, dict[int, float | None]] = {}
    rows = []
    for group in analysis.groups:
        for method, moments in group.inductance.items():
            series.setdefault(method, {}).update(
                {each.number: each.series_inductance_h.get(method) for each in group.repeats}
            )
            stated = [u for each in group.repeats if (u := each.series_inductance_std_h)]
            budget = np.median(stated) if stated and method == analysis.key[1] else np.nan
            mean, std, budget = (float(x) * 1e12 for x in (moments.mean, moments.std, budget))
            figures = number(mean, ".2f"), number(std, ".2g"), number(budget, ".2g")
            rows.append((condition_name(group), method, str(moments.count), *figures))
    sweep, curves = by_repeat(record, series)
    coloured = [
        Curve(each.name, each.values, style="points", colour=method_colour(each.name))
        for each in curves
    ]
    return [
        Panel(
            "ls", "Ls in each repeat", sweep, Axis("L_{s}", "pH", 1e12, resolution=0.1), coloured
        ),
        Table(
            "Ls, in pH",
            ("Condition", "Method", "Repeats", "Mean", "Std. dev.", "Stated"),
            rows,
            note="Stated: the standard uncertainty that one calibration gives itself, from its "
            "noise and the kit's tolerances.",
        ),
    ]


def _resistance_panels(record: Record) -> list[Panel]:
    readings = {each.number: each.dc_resistance_ohm for each in record.repeats if not each.failure}
    if len(set(readings.values())) < 2:  # it was not read at the bench
        return []
    sweep, curves = by_repeat(record, {"Rdc": readings})
    return [Panel("dc_resistance", "Rdc in each repeat", sweep, Axis("R_{dc}", "Ω"), curves)]


def device_sections(analysis: Analysis) -> list[Section]:
    names = dict.fromkeys(name for group in analysis.groups for name in group.devices)
    return [_device_section(analysis, name) for name in names]


def _device_section(analysis: Analysis, name: str) -> Section:
    means, spreads = [], []
    for group in analysis.groups:
        if (s := group.devices.get(name)) is None:
            continue
        of = f", {group.condition}" if group.condition else ""
        for slot, (row, column) in SLOTS.items():
            with np.errstate(all="ignore"):
                means.append(Curve(slot + of, 20 * np.log10(abs(s.mean[:, row, column]))))
            if s.count > 1:
                spreads.append(Curve(slot + of, s.std[:, row, column]))
    sweep, spread = frequencies(analysis), Axis("rms |ΔS_{ij}|", log=True, resolution=1e-7)
    note = "The complex standard deviation, of calibration, landing and noise together."
    panels = (
        Panel(f"mean_of_{name}", "Mean", sweep, Axis("|S_{ij}|", "dB"), means),
        Panel(f"spread_of_{name}", "Spread", sweep, spread, spreads, note=note),
    )
    return Section(f"Device '{name}'", panels, "Corrected by each repeat's own calibration.")
