"""Design a kit, and write its mask, its kit file and its page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from vnacal.designer.brief import parse_brief
from vnacal.designer.drawn_kit import NOT_FABRICATED, draw_kit, kit_file
from vnacal.designer.lengths import conditioning_over_band
from vnacal.designer.mask import gds_of
from vnacal.designer.page import design_page, headline
from vnacal.designer.prediction import predict
from vnacal.errors import InputError
from vnacal.files.kit import Kit
from vnacal.files.storage import write_atomic
from vnacal.files.text import reason
from vnacal.maths.arrays import Complex, Real
from vnacal.report.writing import write_page

_FILES = ("kit.yaml", "kit.gds", "design.html")


@dataclass(frozen=True, eq=False)
class Design:
    """`files` are the kit file, the mask and the page. `summary` is for people to read.

    `impedance` and `effective_permittivity` are the cross-section's, and `least_conditioning` is
    the least λ in the band. `device_std` gives, by calibration, the simulated test device's
    standard uncertainties (F, 2, 2) at `frequency_hz`: of each real part, plus j each imaginary.
    """

    kit: Kit
    files: tuple[Path, ...]
    impedance: float
    effective_permittivity: float
    least_conditioning: float
    frequency_hz: Real
    device_std: Mapping[str, Complex]
    summary: Mapping[str, str]
    warnings: tuple[str, ...]


def design(
    out: str | Path | None = None,
    *,
    start: str | float,
    stop: str | float,
    permittivity: str | float,
    lines: int = 6,
    longest: str | float | None = None,
    length_error: str | float = "5 um",
    resistance: str | float = "100 ohm",
    spares: int = 2,
    name: str = "designed",
    substrate_thickness: str | float = "500 um",
    lossless: bool = False,
    metal_thickness: str | float = "500 nm",
    metal_conductivity: str | float = "41 MS/m",
    sheet_resistance: str | float = "50 ohm",
    min_feature: str | float = "2 um",
    grid: str | float = "0.5 um",
    misalignment: str | float = "1 um",
    overlap: str | float = "5 um",
    pitch: str | float = "100 um",
    pad: str | float | None = None,
    clearance: str | float = "400 um",
    width: str | float = "10 mm",
    height: str | float = "20 mm",
    metal_layer: int = 1,
    film_layer: int = 2,
    outline_layer: int = 63,
    x_axis: str = "right",
    y_axis: str = "up",
    trials: int = 200,
    force: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Design:
    """Design coplanar standards for the band `start` to `stop`, and save them in `out` if given.

    Quantities are text with a unit, or numbers in SI units. A brief that cannot be met raises an
    InputError that says what to relax. No designed kit has been fabricated.

    The kit: `lines` counts the thru. `longest` is beyond the thru, and by default what the room
    allows. The lengths stand an error of `length_error` each. `resistance` is the series
    resistor's. Every standard has `spares` more sites.

    The substrate: `permittivity` is its own, not the line's effective one. The prediction takes it
    to be as lossy as high-resistivity silicon, unless it is `lossless`.

    The process: `sheet_resistance` is the film's, per square. `min_feature` is the least width and
    space on both layers, and every corner lies on `grid`. The masks may be out of register by
    `misalignment`, and film and metal overlap by `overlap`.

    Probing: `pitch` is the GSG probes', and `pad` the side of the signal pad, by default half the
    pitch. Sites are `clearance` apart, within `width` by `height`. `x_axis` (right or left) and
    `y_axis` (up or down) say which way the probes cross the drawing as the station's x and y grow.

    `trials` and `progress` are those of the prediction, as for `solve`. `force` replaces an
    earlier design.
    """
    brief = parse_brief(locals())
    files = () if out is None else tuple(Path(out) / each for each in _FILES)
    _require_free(files, force)
    drawn = draw_kit(brief)
    prediction = predict(drawn, progress)
    if files:
        kit_path, mask_path, page_path = files
        write_atomic(mask_path, gds_of(brief, drawn.layout))
        write_atomic(kit_path, kit_file(drawn))
        write_page(design_page(drawn, prediction), page_path, page_path.with_name("curves"))
    simulated = (f"On the simulator: {each}" for each in prediction.result.warnings)
    return Design(
        kit=drawn.kit,
        files=files,
        impedance=drawn.line.impedance,
        effective_permittivity=drawn.line.effective_permittivity,
        least_conditioning=float(conditioning_over_band(brief, drawn.line, drawn.lengths)[1].min()),
        frequency_hz=prediction.result.frequency_hz,
        device_std=prediction.device_std,
        summary=headline(drawn, prediction),
        warnings=(*simulated, f"{NOT_FABRICATED} Check the mask before you order it."),
    )


def _require_free(files: tuple[Path, ...], force: bool) -> None:
    try:
        taken = [file for file in files if file.exists()]
    except OSError as error:
        raise InputError(f"{files[0].parent}: cannot be used: {reason(error)}.") from None
    # The kit file of a run or a result belongs to its measurements, and has no mask beside it.
    if taken and not any(file.suffix == ".gds" for file in taken):
        raise InputError(f"{taken[0]}: exists, and is not part of a design. Choose a new folder.")
    if taken and not force:
        raise InputError(
            f"{taken[0].parent}: already holds a design. Replace it with `force=True`."
        )
