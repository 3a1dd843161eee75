"""From a brief to the geometry of a kit, and to the kit file that describes it."""

import textwrap
from dataclasses import dataclass

from vnacal.designer.brief import Brief
from vnacal.designer.cross_section import CrossSection, choose_cross_section
from vnacal.designer.films import Film, choose_films
from vnacal.designer.layout import Layout, Site, lay_out, room_for_lines
from vnacal.designer.lengths import choose_lengths
from vnacal.designer.structures import Structures
from vnacal.files.kit import Kit, kit_to_yaml
from vnacal.maths.arrays import Real

NOT_FABRICATED = "No kit designed by vnacal has been fabricated."


@dataclass(frozen=True)
class DrawnKit:
    brief: Brief
    line: CrossSection
    resistor: Film
    load: Film
    lengths: Real  # beyond the thru, whose own 0 comes first
    layout: Layout
    kit: Kit


def draw_kit(brief: Brief) -> DrawnKit:
    line = choose_cross_section(brief)
    resistor, load = choose_films(brief, line)
    structures = Structures(brief, line, resistor, load)
    thru = structures.line("thru", 0.0)
    lengths = choose_lengths(brief, line, room_for_lines(brief, thru))
    lines = [structures.line(f"line{n}", float(each)) for n, each in enumerate(lengths[1:], 1)]
    lumped = structures.lumped()
    layout = lay_out(brief, [thru, *lumped, *reversed(lines)])

    keys: dict[str, dict[str, object]] = {
        each.name: {"type": "thru" if each is thru else "line", "length": _to_nm(each.length)}
        for each in (thru, *lines)
    }
    keys |= {
        "short": {"type": "reflect", "kind": "short"},
        "resistor": {"type": "series-resistor", **_nominal(resistor)},
        "capacitor": {"type": "series-capacitor"},
        "open": {"type": "reflect", "kind": "open"},
        "load": {"type": "load", **_nominal(load)},
    }
    for each in lumped:
        keys[each.name]["offset"] = _to_nm(each.offset)
    standards = []
    for name, own in keys.items():
        position, *spares = (position_of(brief, site) for site in layout.sites_of(name))
        standards.append({"name": name, **own, "position": position, "spares": spares})
    kit = Kit.model_validate(
        {
            "name": brief.name,
            "permittivity_estimate": round(line.effective_permittivity, 3),
            "method": "causal",  # the default, closed-form, is biased on a lossy wafer
            "standards": standards,
        }
    )
    return DrawnKit(brief, line, resistor, load, lengths, layout, kit)


def position_of(brief: Brief, site: Site) -> dict[str, float]:
    """In the station's axes."""
    x, y = site.origin.tolist()
    return {
        "x": _to_nm(x if brief.x_axis == "right" else -x),
        "y": _to_nm(y if brief.y_axis == "up" else -y),
    }


def before_use(brief: Brief) -> list[str]:
    """What whoever makes or probes the kit must know."""
    return [
        f"{NOT_FABRICATED} Check the mask against all the rules of your process, and simulate "
        "the standards with a field solver, before you order it.",
        "The line is designed with no metal under the substrate. Probe it on a ceramic chuck or "
        "on an absorber, which also damps the substrate's own modes.",
        "Each dc_resistance is a design value, marked `nominal: true`, so a real run asks for "
        "the measured one. Every site has its own: measure it again when you move to a spare.",
        "A position is where port 1's probe lands, with home on THRU-1. Only port 2's probe, on "
        f"the right, moves out for a line. On the drawing x grows to the {brief.x_axis} and y "
        f"grows {brief.y_axis}wards. Stations differ in these signs, so try the first moves with "
        "the probes raised.",
    ]


def kit_file(drawn: DrawnKit) -> str:
    notes = ["Written by vnacal design, for the mask in kit.gds.", *before_use(drawn.brief)]
    comments = [f"# {line}\n" for note in notes for line in textwrap.wrap(note, 98)]
    return "".join(comments) + kit_to_yaml(drawn.kit)


def _nominal(film: Film) -> dict[str, object]:
    return {"dc_resistance": round(film.resistance, 2), "nominal": True}


def _to_nm(length_m: float) -> float:
    return round(length_m, 9) + 0.0  # the sum turns -0.0 into 0.0
