"""The command that designs a kit."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import vnacal
from vnacal.cli.output import progress_bar, say_facts, warn


def _length(text: str) -> Any:
    return Option(metavar="LENGTH", help=text)


def _number(text: str) -> Any:
    return Option(metavar="N", help=text)


def design(
    start: Annotated[str, Option(metavar="FREQ", help="The bottom of the band, such as 10GHz.")],
    stop: Annotated[str, Option(metavar="FREQ", help="The top of the band, such as 110GHz.")],
    permittivity: Annotated[
        str, Option(metavar="ER", help="The substrate's, such as 11.7 for silicon.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder to write.")],
    lines: Annotated[int, _number("How many lines, counting the thru.")] = 6,
    longest: Annotated[
        str | None, _length("The most that a line may exceed the thru; by default, what fits.")
    ] = None,
    length_error: Annotated[str, _length("The error that each line's length must stand.")] = "5 um",
    resistance: Annotated[str, Option(metavar="OHMS", help="The series resistor's.")] = "100 ohm",
    spares: Annotated[int, _number("Spare sites for each standard.")] = 2,
    name: Annotated[str, Option(metavar="TEXT", help="The kit's name.")] = "designed",
    substrate_thickness: Annotated[str, _length("The wafer's thickness.")] = "500 um",
    lossless: Annotated[
        bool, Option("--lossless", help="Predict for a substrate with no loss, such as quartz.")
    ] = False,
    metal_thickness: Annotated[str, _length("The thickness of the lines' metal.")] = "500 nm",
    metal_conductivity: Annotated[
        str, Option(metavar="S/M", help="The metal's conductivity; by default gold's.")
    ] = "41 MS/m",
    sheet_resistance: Annotated[
        str, Option(metavar="OHMS", help="The resistive film's, per square.")
    ] = "50 ohm",
    min_feature: Annotated[str, _length("The least width and space, on both layers.")] = "2 um",
    grid: Annotated[str, _length("The mask's grid.")] = "0.5 um",
    misalignment: Annotated[str, _length("How far the two masks may be misaligned.")] = "1 um",
    overlap: Annotated[str, _length("How far film and metal overlap at a contact.")] = "5 um",
    pitch: Annotated[str, _length("The pitch of the GSG probes.")] = "100 um",
    pad: Annotated[str | None, _length("The signal pad's side; by default half the pitch.")] = None,
    clearance: Annotated[str, _length("The free space between sites.")] = "400 um",
    width: Annotated[str, _length("The room on the wafer, along the lines.")] = "10 mm",
    height: Annotated[str, _length("The room on the wafer, across the lines.")] = "20 mm",
    metal_layer: Annotated[int, _number("The GDS layer of the metal.")] = 1,
    film_layer: Annotated[int, _number("The GDS layer of the resistive film.")] = 2,
    outline_layer: Annotated[int, _number("The GDS layer of the die's outline.")] = 63,
    x_axis: Annotated[
        str, Option(metavar="WAY", help="right or left: where the probes go as station x grows.")
    ] = "right",
    y_axis: Annotated[
        str, Option(metavar="WAY", help="up or down: where the probes go as station y grows.")
    ] = "up",
    trials: Annotated[int, _number("Monte Carlo trials for the predicted uncertainty.")] = 200,
    force: Annotated[bool, Option("--force", help="Replace an earlier design.")] = False,
) -> None:
    """Design a kit for your own wafer.

    Writes the mask kit.gds, the kit file kit.yaml, and the page design.html. The process's rules
    have typical defaults: give those of yours. No designed kit has been fabricated.
    """
    arguments = dict(locals())  # each flag is an argument of the same name
    with progress_bar("Monte Carlo") as progress:
        designed = vnacal.design(**arguments, progress=progress)
    say_facts(designed.summary)
    say_facts(dict(zip(("Kit", "Mask", "Page"), designed.files, strict=True)))
    warn(designed.warnings)
