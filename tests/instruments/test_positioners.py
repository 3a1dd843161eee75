"""Motorised positioners and the thermal chuck."""

import math
from contextlib import ExitStack

import pytest

from tests.instruments.station_helpers import POSITIONER
from tests.simulators.support import GRID, make_wafer
from vnacal_instruments import InstrumentError, Positioner, RefusedError, TravelLimits, open_station
from vnacal_simulators import Setup, SimulatedBench

LIMITS = TravelLimits((-5e-3, 5e-3), (-2e-3, 2e-3))
THRU_M, LINE_M = 0.42e-3, 3.135e-3


@pytest.fixture(params=["sentio", "velox"])
def start(request):
    kind = request.param

    def start(direction="+x", *, fitted=True, least_spacing_m=None, **options):
        bench = SimulatedBench(
            Setup(make_wafer()),
            station=kind,
            positioner=POSITIONER[kind] if fitted else None,
            positioner_direction=direction,
            thermal=fitted,
        )
        stack.enter_context(bench)
        positioner = Positioner(POSITIONER[kind], direction, THRU_M, 4e-3, least_spacing_m)
        options = {"limits": LIMITS, "temperature_limits_c": (15, 125)} | options
        station = open_station(kind, bench.station_resource, positioner=positioner, **options)
        return bench, stack.enter_context(station)

    with ExitStack() as stack:
        yield start


def land_on_line(station):
    station.set_spacing(LINE_M)
    station.move_to(1e-3, 0)
    station.contact()


@pytest.mark.parametrize("direction", ["+x", "-x", "+y", "-y"])
def test_it_lands_on_a_line_and_parks_at_home(start, direction):
    bench, station = start(direction)
    land_on_line(station)
    assert bench.source.landed == "line"
    assert station.spacing_m() == pytest.approx(LINE_M)
    station.park()
    assert bench.station.positioner.position_m == (0, 0)
    assert (bench.station.in_contact, bench.crashes) == (False, [])


def test_a_lifted_positioner_comes_down_before_the_chuck_goes_up(start):
    bench, station = start()
    bench.station.positioner.is_lifted = True
    land_on_line(station)
    assert abs(bench.source.sweep(GRID)[0][:, 1, 0]).min() > 0
    lowered, raised = (each.lower() for each in list(bench.station.commands)[-2:])
    assert "positioner_contact" in lowered or "probecontact" in lowered
    assert "chuck" in raised


@pytest.mark.parametrize(
    ("spacing_m", "cause"),
    [
        (0.41e-3, "could meet"),
        (-1, "could meet"),
        (math.nan, "could meet"),
        (4.5e-3, "travel limit"),
    ],
)
def test_a_spacing_beyond_the_limits_is_refused_and_bars_contact(start, spacing_m, cause):
    bench, station = start()
    with pytest.raises(RefusedError, match=f"{cause}.*probes are separated"):
        station.set_spacing(spacing_m)
    station.move_to(0, 0)
    with pytest.raises(RefusedError, match="last move failed"):
        station.contact()
    assert (bench.station.positioner.position_m, bench.crashes) == ((0, 0), [])


def test_a_least_spacing_below_the_thrus_must_be_declared(start):
    bench, station = start(least_spacing_m=0.2e-3)
    station.set_spacing(0.2e-3)
    assert bench.station.positioner.position_m == pytest.approx((-0.22e-3, 0))
    with pytest.raises(RefusedError, match="could meet"):
        station.set_spacing(0.19e-3)


@pytest.mark.parametrize("fault", ["positioner-error", "positioner-stall", "positioner-drop"])
def test_after_a_failed_move_it_does_not_land_and_still_parks(start, fault):
    bench, station = start()
    bench.inject(fault)
    with pytest.raises(InstrumentError, match="probes are separated"):
        land_on_line(station)
    with pytest.raises(RefusedError, match="last move failed"):
        station.contact()
    station.park()
    assert bench.station.positioner.position_m == (0, 0)
    land_on_line(station)
    assert (bench.source.landed, bench.crashes) == ("line", [])


def test_what_is_not_fitted_is_refused(start):
    _, station = start(fitted=False)
    with pytest.raises(RefusedError, match="no motorised positioner"):
        station.set_spacing(LINE_M)
    with pytest.raises(RefusedError, match="no thermal chuck"):
        station.set_temperature(85)


def test_the_chuck_is_heated_only_when_separated_and_settles_after_its_soak(start):
    bench, station = start()
    station.set_temperature(85)
    states = []
    for seconds in (0, 730, 120):
        bench.advance(seconds)
        reading = station.read_temperature()
        states.append(reading.state if not reading.is_settled else "settled")
    assert states == ["heating", "soaking", "settled"]
    assert (reading.celsius, bench.crashes) == (85, [])


@pytest.mark.parametrize(
    ("celsius", "limits"), [(126, (15, 125)), (math.nan, (15, 125)), (30, None)]
)
def test_a_temperature_outside_the_limits_is_not_sent(start, celsius, limits):
    bench, station = start(temperature_limits_c=limits)
    with pytest.raises(RefusedError, match="limits"):
        station.set_temperature(celsius)
    assert bench.station.thermal.target_c == 25
