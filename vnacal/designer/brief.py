"""What a kit is designed for: the band, the substrate and the rules of the process."""

import math
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from vnacal.errors import InputError
from vnacal.files.fields import WHOLE_NUMBER, FileModel, Name, Problem, Quantity, one_of
from vnacal.files.units import format_quantity
from vnacal.files.yaml_reader import cause_of

GDS_RESOLUTION_M = 1e-9
ADVICE_MARGIN = 1.01  # a limit that a refusal names still holds once it is rounded

_Frequency = Annotated[float, Quantity("Hz", 1e6, 1.1e12)]
_Feature = Annotated[float, Quantity("m", GDS_RESOLUTION_M, 1e-3)]
_Margin = Annotated[float, Quantity("m", 0, 1e-4)]
_Extent = Annotated[float, Quantity("m", 1e-6, 0.3)]
_Resistance = Annotated[float, Quantity("ohm", 0.01, 1e5)]
_Layer = Annotated[int, Field(ge=0, le=32767), WHOLE_NUMBER]
_XAxis = Literal["right", "left"]
_YAxis = Literal["up", "down"]


class Brief(FileModel):
    """The arguments of `design`, which explains them. Quantities are in SI units."""

    name: Name
    start: _Frequency
    stop: _Frequency
    lines: Annotated[int, Field(ge=2, le=16), WHOLE_NUMBER]
    longest: _Extent | None
    length_error: _Margin
    resistance: Annotated[float, Quantity("ohm", 10, 1000)]
    spares: Annotated[int, Field(ge=0, le=8), WHOLE_NUMBER]
    permittivity: Annotated[float, Quantity("", 1, 100)]
    substrate_thickness: Annotated[float, Quantity("m", 1e-5, 0.02)]
    lossless: bool
    metal_thickness: Annotated[float, Quantity("m", 1e-8, 5e-5)]
    metal_conductivity: Annotated[float, Quantity("S/m", 1e6, 1e9)]
    sheet_resistance: _Resistance
    min_feature: _Feature
    grid: _Feature
    misalignment: _Margin
    overlap: _Feature
    pitch: Annotated[float, Quantity("m", 2e-5, 2e-3)]
    pad: _Feature | None
    clearance: _Extent
    width: _Extent
    height: _Extent
    metal_layer: _Layer
    film_layer: _Layer
    outline_layer: _Layer
    x_axis: Annotated[_XAxis, one_of(_XAxis)]
    y_axis: Annotated[_YAxis, one_of(_YAxis)]
    trials: Annotated[int, Field(ge=2, le=1_000_000), WHOLE_NUMBER]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.stop <= self.start:
            raise Problem(
                f"it must be above the start, {format_quantity(self.start, 'Hz')}", "stop"
            )
        if not math.isclose(self.grid, round(self.grid / GDS_RESOLUTION_M) * GDS_RESOLUTION_M):
            raise Problem("it must be a whole number of nanometres", "grid")
        if self.grid > self.min_feature:
            raise Problem(f"it cannot exceed the least feature, {metres(self.min_feature)}", "grid")
        if self.overlap <= self.misalignment:
            cause = f"it must exceed the misalignment, {metres(self.misalignment)}"
            raise Problem(f"{cause}, or the film may lose its contact", "overlap")
        if self.film_layer == self.metal_layer:
            raise Problem("it must differ from the metal's layer", "film_layer")
        if self.outline_layer in (self.metal_layer, self.film_layer):
            raise Problem("it must differ from the layers of metal and film", "outline_layer")
        return self

    def round_up(self, length_m: float, steps: int = 1) -> float:
        """To a multiple of `steps` of the grid. A width about an axis takes 2."""
        return math.ceil(length_m / (steps * self.grid) - 1e-6) * steps * self.grid

    def round_down(self, length_m: float, steps: int = 1) -> float:
        return -self.round_up(-length_m, steps)


def parse_brief(arguments: Mapping[str, object]) -> Brief:
    try:
        return Brief.model_validate({key: arguments[key] for key in Brief.model_fields})
    except ValidationError as error:
        first = error.errors()[0]
        key, *_ = first["loc"] or first["ctx"]["error"].at
        raise InputError(f"`{key}=`: {cause_of(first)}.") from None


def metres(length_m: float) -> str:
    return format_quantity(length_m, "m", 6)
