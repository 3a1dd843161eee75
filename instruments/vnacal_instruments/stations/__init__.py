"""Motorised probe stations."""

from typing import Literal

from vnacal_instruments.errors import RefusedError
from vnacal_instruments.link import Link, Log, closed_on_failure
from vnacal_instruments.stations.equipment import Positioner, TravelLimits
from vnacal_instruments.stations.sentio import Sentio
from vnacal_instruments.stations.station import AutomaticStation
from vnacal_instruments.stations.velox import Velox

_STATIONS: dict[str, type[AutomaticStation]] = {"sentio": Sentio, "velox": Velox}


def open_station(
    kind: Literal["sentio", "velox"],
    resource: str,
    *,
    limits: TravelLimits,
    site: str | None = None,
    positioner: Positioner | None = None,
    temperature_limits_c: tuple[float, float] | None = None,
    backend: str = "@py",
    timeout_s: float = 10.0,
    log: Log | None = None,
) -> AutomaticStation:
    """Connect to the station at a VISA resource, moving nothing. A move may take six timeouts.

    `site` is the chuck site that positions are for: "wafer", a SENTIO name such as "AuxLeft", or
    a Velox number such as "1". By default it is the one that is active at the first move.
    """
    if kind not in _STATIONS:
        raise RefusedError(f"no driver for a {kind!r} station; there are: {', '.join(_STATIONS)}")
    link = Link(resource, backend=backend, timeout_s=timeout_s, log=log)
    with closed_on_failure(link):
        return _STATIONS[kind](
            link,
            limits,
            site=site,
            positioner=positioner,
            temperature_limits_c=temperature_limits_c,
        )
