"""What every result has: the line's propagation, the standards' agreement, the error terms."""

import numpy as np

from vnacal.calibrations import CALIBRATIONS, line_calibration
from vnacal.files.kit import Standard
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Real, or_everywhere
from vnacal.maths.mtrl import INCONSISTENT_RESIDUAL, WEAK_CONDITIONING
from vnacal.maths.propagation import effective_permittivity
from vnacal.report.blocks import SMITH, Axis, Curve, Panel, Section, Sweep, Table
from vnacal.report.line_uncertainty import permittivity_deviation
from vnacal.report.vocabulary import LOSS, MAGNITUDE, PERMITTIVITY, PHASE, band_95, decibels, number
from vnacal.results.result import Result
from vnacal.standards import nominal_reflection

_DEGREES = 180 / np.pi
_TERMS = (
    "directivity", "source match", "reflection tracking", "load match", "transmission tracking"
)  # fmt: skip


def propagation_section(result: Result, sweep: Sweep) -> Section:
    solution = result.solution
    conditioning = Panel(
        "conditioning",
        "Conditioning",
        sweep,
        Axis("Noise gain", log=True),
        _noise_gains(result),
        limits={"ill-conditioned above": WEAK_CONDITIONING},
        note="This is the factor by which noise is magnified. Ideal standards give 1, as "
        "does a single line at 90° from the thru.",
    )
    if (gamma := result.gamma) is None:
        return Section("Conditioning", [conditioning])
    loss, permittivity = gamma.real, effective_permittivity(result.frequency_hz, gamma).real

    def curve(name: str, values: Real, deviation: Real | None = None) -> list[Curve]:
        return [Curve(name, values, style="bold", band=band_95(values, deviation))]

    panels = (
        Panel(
            "permittivity",
            "Effective permittivity",
            sweep,
            PERMITTIVITY,
            curve("permittivity", permittivity, permittivity_deviation(result)),
        ),
        Panel("loss", "Loss", sweep, LOSS, curve("loss", loss, solution.uncertainty.gamma.real)),
        conditioning,
    )
    inherited = "No line was measured: permittivity and loss are those of the stored kit model."
    return Section("Lines", panels, inherited if solution.from_model else "")


def standards_section(result: Result, sweep: Sweep) -> Section:
    solution = result.solution
    quality = solution.quality
    model = solution.model()
    one_ports = {
        each: s.diagonal(axis1=1, axis2=2).T * np.exp(2 * model.gamma * each.offset)
        for each in solution.kit.one_ports
        if (s := model.in_line_impedance(each)) is not None
    }
    reflects = {each.name: ports[0] for each, ports in one_ports.items() if each.kind}
    loads = {
        f"{each.name}, port {port}": model.impedance * (1 + own) / (1 - own)
        for each, ports in one_ports.items()
        if not each.kind
        for port, own in enumerate(ports, 1)
    }
    places = {standard.name: place for place, standard in enumerate(solution.kit.standards)}
    ideal = {each.name: nominal_reflection(each) for each in solution.kit.reflects}
    turns = {name: np.angle(values * ideal[name]) for name, values in reflects.items()}

    def curves(by_name: dict[str, Real]) -> list[Curve]:
        return [Curve(name, values, colour=places[name]) for name, values in by_name.items()]

    source = "the stored kit model" if solution.from_model else "the MTRL"
    if solution.line is None:
        source = f"the {CALIBRATIONS[solution.default].label} calibration"
    plane = f"It is shown as {source} has it, at its own plane and in the line's impedance."
    blocks: tuple[Panel | Table, ...] = (
        Panel(
            "residuals",
            "Residual of each standard",
            sweep,
            Axis("rms |ΔS|", log=True, resolution=1e-7),
            curves(dict(quality.residuals)),
            limits={"inconsistent above": INCONSISTENT_RESIDUAL},
            note="The residual is the difference between a corrected standard and its model.",
        ),
        Panel(
            "phase_errors",
            "Phase error of each line",
            sweep,
            Axis("Phase error", "°", _DEGREES, resolution=0.1),
            curves(dict(quality.phase_errors)),
            note="A phase error that grows with frequency means an error of length or placement.",
        ),
        _standards_table(result),
        Panel(
            "reflect_magnitude",
            "Reflect: magnitude",
            sweep,
            MAGNITUDE,
            curves({name: decibels(values) for name, values in reflects.items()}),
            note=plane,
        ),
        Panel(
            "reflect_phase",
            "Reflect: phase from the ideal",
            sweep,
            PHASE,
            curves(turns),
            note=plane,
        ),
        *(
            Panel(
                f"load_{name}",
                f"Load: {name}",
                sweep,
                Axis(name.capitalize(), "Ω", resolution=1),
                [Curve(label, part(impedance)) for label, impedance in loads.items()],
                note=f"It is shown as {source} has it, at its own plane.",
            )
            for name, part in (("resistance", np.real), ("reactance", np.imag))
        ),
        *_smith_charts(result, sweep),
    )
    return Section("Standards", blocks)


def _smith_charts(result: Result, sweep: Sweep) -> list[Panel]:
    corrected = [
        (standard.name, place, ports)
        for place, standard in enumerate(result.solution.kit.standards)
        if (ports := result.solution.corrected.get(standard.name)) is not None
    ]
    return [
        Panel(
            f"corrected_s{port}{port}",
            f"Corrected standards: S{port}{port}",
            sweep,
            SMITH,
            [Curve(name, s[port - 1], colour=place) for name, place, s in corrected],
            note="Each standard is corrected as a device would be, at the reference plane.",
        )
        for port in (1, 2)
    ]


def crosstalk_section(result: Result, sweep: Sweep) -> Section:
    solution = result.solution
    curves = [Curve(name, decibels(s21)) for name, s21 in solution.leakage.items()]
    capacitor = solution.kit.capacitor
    if curves and capacitor and (s := solution.standard_model(capacitor.name)) is not None:
        curves.append(Curve(capacitor.name, decibels(s[:, 1, 0]), style="dashed"))
    panel = Panel(
        "leakage",
        "Leakage through each pair of one-ports",
        sweep,
        MAGNITUDE,
        curves,
        note="Only the twelve terms are applied. The lowest level is the analyzer's noise.",
    )
    if solution.corrections.crosstalk is None:
        note = (
            "What leaks from probe to probe adds to any weak transmission. It is not corrected; "
            "`crosstalk: true` in a kit with printed opens, shorts and loads corrects it."
        )
    else:
        note = (
            "This leakage is corrected in the files that vnacal writes, for devices at the probe "
            "spacing of these pairs. The analyzer's twelve terms cannot carry that correction."
        )
    return Section("Crosstalk", [panel], note)


def error_terms_section(result: Result, sweep: Sweep) -> Section:
    terms = result.calibration().twelve_terms()
    pairs = {term: (terms[f"forward {term}"], terms[f"reverse {term}"]) for term in _TERMS}
    if (switch_terms := result.solution.corrections.switch_terms) is not None:
        pairs["switch terms"] = (switch_terms[0], switch_terms[1])
    panels = [
        Panel(
            name.replace(" ", "_"),
            name.capitalize(),
            sweep,
            MAGNITUDE,
            [Curve("forward", decibels(forward)), Curve("reverse", decibels(reverse))],
        )
        for name, (forward, reverse) in pairs.items()
    ]
    note = (
        "These are the magnitudes of the terms that go to the analyzer. The two isolation terms "
        "are not measured, and are zero."
    )
    return Section("Error terms", panels, note)


def _noise_gains(result: Result) -> list[Curve]:
    solution = result.solution
    if solution.from_model:
        name = "the worse of the model's MTRL and these standards"
        return [Curve(name, solution.quality.conditioning)]
    lines = line_calibration(result.calibrations)
    gains = {lines.label: solution.quality.conditioning} if lines else {}
    gains |= {
        CALIBRATIONS[name].label: gain for name, gain in solution.quality.own_conditioning.items()
    }
    return [Curve(name, gain) for name, gain in gains.items()]


def _standards_table(result: Result) -> Table:
    solution = result.solution
    quality = solution.quality
    counted = or_everywhere(quality.sound)
    suspects = {name for failure in result.failures for name in failure.standards}
    rows = []
    for standard in solution.kit.standards:
        residual = quality.residuals.get(standard.name)
        phase = quality.phase_errors.get(standard.name)
        rows.append(
            (
                standard.name + (" (FAILED)" if standard.name in suspects else ""),
                _describe(standard),
                number(None if residual is None else residual[counted].max(), ".1e"),
                number(None if phase is None else abs(phase[counted]).max() * _DEGREES, ".2f"),
            )
        )
    where = "the well-conditioned band" if quality.sound.any() else "the whole sweep"
    header = ("Standard", "Defined as", "Residual", "Phase (°)")
    return Table(f"Largest errors over {where}", header, rows)


def _describe(standard: Standard) -> str:
    parts = [standard.kind or standard.type.removeprefix("series-")]
    if standard.length is not None:
        parts.append(format_quantity(standard.length, "m", 6))
    if standard.dc_resistance is not None:
        ohms = (format_quantity(each, "ohm", 6) for each in standard.dc_resistances)
        parts.append(" and ".join(dict.fromkeys(ohms)))
    values = ((standard.delay, "s"), (standard.capacitance, "F"), (standard.inductance, "H"))
    parts += [format_quantity(value, unit, 6) for value, unit in values if value is not None]
    if standard.in_air:
        parts.append("in the air")
    elif standard.offset:
        parts.append(f"offset {format_quantity(standard.offset, 'm', 6)}")
    return ", ".join(parts)
