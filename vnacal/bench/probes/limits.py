"""A bench's station as the driver is given it, and what lies beyond that station's reach."""

from __future__ import annotations

from typing import TYPE_CHECKING, TypedDict

from vnacal.bench.probes.wear import Point, site_positions
from vnacal.errors import InputError
from vnacal.files.bench import Bench, StationConfig
from vnacal.files.kit import Kit
from vnacal.files.units import format_quantity
from vnacal_instruments import Positioner, RefusedError, TravelLimits

if TYPE_CHECKING:
    from vnacal.bench.probes.landing import Target


class StationOptions(TypedDict):
    limits: TravelLimits
    site: str
    positioner: Positioner | None
    temperature_limits_c: tuple[float, float] | None


def station_options(station: StationConfig, kit: Kit) -> StationOptions:
    """The arguments of `open_station` for an automatic station."""
    assert station.limits is not None
    return {
        "limits": TravelLimits(station.limits.x, station.limits.y),
        "site": station.site,
        "positioner": _motorised_positioner(station, kit),
        "temperature_limits_c": station.thermal_chuck.limits if station.thermal_chuck else None,
    }


def require_inside_limits(bench: Bench, kit: Kit, target: Target) -> None:
    """Spare sites too, so that one is not found to be out of reach in the middle of the night."""
    if bench.station.type == "manual":
        return
    if target.position_m is not None:
        _require_inside_travel(bench, target.position_m, f"The position of {target}")
    elif target.is_device:
        return
    elif not target.in_air:
        raise InputError(
            f"The kit gives {target} no position, which the {bench.station.type} "
            "station needs. Add one, such as `position: {x: 2 mm, y: 0 mm}`."
        )
    spares = [] if target.is_device else site_positions(kit.standard(target.name))[1:]
    for spare in filter(None, spares):
        _require_inside_travel(bench, spare, f"A spare site of {target}")
    positioner = _motorised_positioner(bench.station, kit)
    if positioner is not None and target.spacing_m is not None:
        try:
            positioner.position_um(target.spacing_m)
        except RefusedError as refusal:
            raise InputError(f"Bench '{bench.name}' cannot reach {target}: {refusal}.") from None


def _require_inside_travel(bench: Bench, position_m: Point, subject: str) -> None:
    limits = bench.station.limits
    assert limits is not None
    for axis, value, ends in zip("xy", position_m, (limits.x, limits.y), strict=True):
        if not ends[0] <= value <= ends[1]:
            at, low, high = (format_quantity(each, "m") for each in (value, *ends))
            raise InputError(
                f"{subject}, {axis} = {at}, is outside the travel limits of "
                f"bench '{bench.name}', {low} to {high}."
            )


def _motorised_positioner(station: StationConfig, kit: Kit) -> Positioner | None:
    config = station.positioner
    if config.type == "manual":
        return None
    assert config.name is not None and config.direction is not None and config.travel is not None
    home_spacing_m = kit.spacing(kit.thru)
    return Positioner(
        config.name, config.direction, home_spacing_m, config.travel, config.least_spacing
    )
