"""The page of a designed kit: its drawing, its conditioning and its predicted uncertainty."""

import numpy as np

from vnacal.designer.brief import Brief, metres
from vnacal.designer.drawings import close_ups, die_drawing
from vnacal.designer.drawn_kit import DrawnKit, before_use, position_of
from vnacal.designer.lengths import ILL_CONDITIONED, VELOCITY_ERROR, conditioning_over_band
from vnacal.designer.prediction import NOISE, Prediction
from vnacal.files.units import format_quantity
from vnacal.maths.arrays import Complex, Real
from vnacal.report.blocks import (
    Axis,
    Block,
    Curve,
    Messages,
    Page,
    Panel,
    Section,
    Sweep,
    Table,
    Verdict,
)
from vnacal.solution.uncertainty import COVERAGE_95


def design_page(drawn: DrawnKit, prediction: Prediction) -> Page:
    brief = drawn.brief
    summary: list[Block] = [
        Table("", (), list(headline(drawn, prediction).items()), wide=True),
        Messages("Before you make or probe it", before_use(brief)),
    ]
    return Page(
        f"Calibration kit '{brief.name}'",
        [
            Section("Summary", summary),
            Section("Drawing", [die_drawing(drawn), *close_ups(drawn), _sites(drawn)]),
            _conditioning(drawn),
            _uncertainty(drawn, prediction),
            Section("Brief", _brief_tables(drawn)),
        ],
        subtitle=f"Designed for {_band(brief)} on a permittivity of {brief.permittivity:g}",
        verdict=Verdict("Not fabricated", "warning"),
        simulated="Every figure here comes from a model. Nothing has been measured.",
    )


def headline(drawn: DrawnKit, prediction: Prediction) -> dict[str, str]:
    brief, line = drawn.brief, drawn.line
    _, nominal, with_error = conditioning_over_band(brief, line, drawn.lengths)
    width, height = drawn.layout.size
    resistor, load = (format_quantity(f.resistance, "ohm") for f in (drawn.resistor, drawn.load))
    errors = (
        f"±{half_width(deviations).max():.2g} by {kind}"
        for kind, deviations in prediction.device_std.items()
    )
    return {
        "Cross-section": f"strip {metres(line.strip)}, slots {metres(line.slot)}, grounds "
        f"{metres(line.ground)}: {line.impedance:.1f} Ω, effective permittivity "
        f"{line.effective_permittivity:.2f}",
        "Lines": f"a thru of {metres(drawn.kit.spacing(drawn.kit.thru))}, and lines longer by "
        f"{', '.join(f'{each * 1e3:.6g}' for each in drawn.lengths[1:])} mm",
        "Conditioning": f"λ is at least {nominal.min():.3g} from {_band(brief)}, or "
        f"{with_error.min():.3g} with every length wrong by {metres(brief.length_error)}",
        "Resistors": f"series resistor {resistor}, loads {load}; measure them once they are made",
        "Die": f"{metres(width)} by {metres(height)}, with {brief.spares + 1} of each standard",
        "Simulated error": f"a device's S-parameters within {', '.join(errors)} (95 %, at the "
        "worst frequency)",
    }


def half_width(deviations: Complex) -> Real:
    """Of the widest 95 % interval among the real and imaginary parts of the four S-parameters."""
    return np.asarray(COVERAGE_95 * np.maximum(deviations.real, deviations.imag).max(axis=(1, 2)))


def _band(brief: Brief) -> str:
    return " to ".join(format_quantity(each, "Hz") for each in (brief.start, brief.stop))


def _sites(drawn: DrawnKit) -> Table:
    rows = []
    for standard in drawn.kit.standards:
        sites = drawn.layout.sites_of(standard.name)
        positions = (position_of(drawn.brief, site).values() for site in sites)
        cells = [", ".join(f"{each * 1e6:.9g}" for each in position) for position in positions]
        rows.append([standard.name, f"{drawn.kit.spacing(standard) * 1e6:.9g}", *cells])
    sets = [f"Set {number}: x, y" for number in range(1, drawn.brief.spares + 2)]
    header = ["Standard", "Probe spacing", *sets]
    return Table("Positions from home, in µm", header, rows, wide=True)


def _conditioning(drawn: DrawnKit) -> Section:
    brief = drawn.brief
    frequency, nominal, with_error = conditioning_over_band(brief, drawn.line, drawn.lengths)
    curves = [
        Curve("as drawn", nominal, style="bold"),
        Curve(f"every length wrong by {metres(brief.length_error)} the worst way", with_error),
    ]
    limits = {"upper bound": float(brief.lines**2), "ill-conditioned below": ILL_CONDITIONED}
    panel = Panel(
        "conditioning",
        "Conditioning of the multiline TRL; higher is better",
        Sweep(frequency),
        Axis("λ"),
        curves,
        limits=limits,
        wide=True,
    )
    note = (
        "The calibration's error grows as 1/λ, where λ is the sum of |2·sinh(γ·Δl)|² over all "
        "pairs of lines. The lines are taken as lossless. Their lengths were chosen for a band "
        f"{VELOCITY_ERROR * 100:g} % wider at each end, in case the made line is faster or slower."
    )
    return Section("Conditioning", [panel], note)


def _uncertainty(drawn: DrawnKit, prediction: Prediction) -> Section:
    result, tolerances = prediction.result, drawn.kit.tolerances
    sweep = Sweep(result.frequency_hz)
    impedance, deviation = result.line_impedance, result.line_impedance_std
    assert impedance is not None and deviation is not None  # the kit has a series resistor
    relative = COVERAGE_95 * deviation / abs(impedance)
    dielectric = "lossless" if drawn.brief.lossless else "as lossy as high-resistivity silicon"
    inputs = [
        ("Sweep", f"{result.frequency_hz.size} points from {_band(drawn.brief)}"),
        ("Substrate", dielectric),
        ("Noise", f"{NOISE:g} rms in a raw sweep, and four times that at 110 GHz"),
        ("Probe placement", metres(tolerances.placement)),
        ("Contact resistance", format_quantity(tolerances.contact, "ohm")),
        ("Line lengths", metres(tolerances.length)),
        ("Measured Rdc", format_quantity(tolerances.dc_resistance, "ohm")),
        ("Estimate", f"{drawn.brief.trials} Monte Carlo trials, method {result.method}"),
    ]
    blocks: list[Block] = [
        Messages("The simulated calibration gave warnings", result.warnings),
        Panel(
            "device_uncertainty",
            "Corrected device: 95 % half-width",
            sweep,
            Axis("|ΔS_{ij}|"),
            [Curve(kind, half_width(each)) for kind, each in prediction.device_std.items()],
            note="For the simulator's mismatched test device, with its own landing: the widest "
            "interval among the real and imaginary parts of its four S-parameters.",
        ),
        Panel(
            "zc_uncertainty",
            "Line impedance: 95 % half-width",
            sweep,
            Axis("|ΔZ_{c} / Z_{c}|", "%", 100),
            [Curve("real part", relative.real), Curve("imaginary part", relative.imag)],
        ),
        Table("Inputs of the estimate", (), inputs, note="Each error is one standard deviation."),
    ]
    note = (
        "The simulator has this kit's lengths, resistances and offsets, and its line's speed and "
        "DC resistance. It is a circuit model with typical parasitics, and does not read the "
        "mask. Radiation, substrate modes and coupling between probes or sites are left out, so "
        "expect a real kit to do worse at the top of the band."
    )
    return Section("Predicted uncertainty", blocks, note)


def _brief_tables(drawn: DrawnKit) -> list[Table]:
    brief, line = drawn.brief, drawn.line
    wanted = [
        ("Band", _band(brief)),
        ("Lines, with the thru", str(brief.lines)),
        ("Longest beyond the thru", metres(brief.longest) if brief.longest else "as room allows"),
        ("Series resistor", format_quantity(brief.resistance, "ohm")),
        ("Room on the wafer", f"{metres(brief.width)} by {metres(brief.height)}"),
        ("Clearance between sites", metres(brief.clearance)),
        ("Probes", f"GSG, pitch {metres(brief.pitch)}"),
        ("Signal pad", f"{metres(line.pad)} square, with slots of {metres(line.pad_slot)}"),
    ]
    conductivity = format_quantity(brief.metal_conductivity, "S/m")
    process = [
        ("Substrate", f"εr {brief.permittivity:g}, {metres(brief.substrate_thickness)} thick"),
        ("Metal", f"{metres(brief.metal_thickness)} thick, {conductivity}"),
        ("Film", f"{format_quantity(brief.sheet_resistance, 'ohm')} per square"),
        ("Least width and space", metres(brief.min_feature)),
        ("Grid", metres(brief.grid)),
        ("Misalignment of the masks", metres(brief.misalignment)),
        ("Overlap of film and metal", metres(brief.overlap)),
    ]
    layers = [
        ("Metal", f"{brief.metal_layer}/0"),
        ("Resistive film", f"{brief.film_layer}/0"),
        ("Outline and names, not to be made", f"{brief.outline_layer}/0"),
    ]
    note = "Material stays where it is drawn. The top cell is KIT, and the unit is 1 µm."
    return [
        Table("Kit", (), wanted),
        Table("Process", (), process),
        Table("Layers of kit.gds", (), layers, note=note),
    ]
