import math
from unittest.mock import Mock

import pytest

from tests.instruments.helpers import STANDARDS, make_setup, scripted_instrument
from vnacal_instruments import (
    InstrumentError,
    LinkError,
    RefusedError,
    ReplyError,
    TravelLimits,
    open_station,
)
from vnacal_instruments.stations.velox import Velox
from vnacal_simulators import SimulatedBench

LIMITS = TravelLimits(x_m=(-5e-3, 5e-3), y_m=(-2e-3, 2e-3))


@pytest.fixture(params=["sentio", "velox"])
def kind(request):
    return request.param


@pytest.fixture
def bench(kind):
    with SimulatedBench(make_setup(), station=kind) as bench:
        yield bench


@pytest.fixture
def station(bench, kind):
    with open_station(kind, bench.station_resource, limits=LIMITS) as station:
        yield station


def test_a_tour_lands_on_each_standard_with_no_crash(bench, station, kind):
    assert kind in station.identity.lower()
    assert bench.station.in_contact  # opening moved nothing
    for standard in reversed(STANDARDS):
        station.move_to(*standard.position_m)
        assert not bench.station.in_contact
        assert bench.station.position_m == pytest.approx(standard.position_m)
        station.contact()
        assert bench.source.landed == standard.name
    station.separate()
    assert bench.source.landed is None
    assert bench.crashes == []


def test_a_link_that_was_dropped_while_idle_costs_no_move(bench, station):
    for step in (lambda: station.move_to(1e-3, 0), station.separate):
        station.contact()
        bench._servers[-1].drop_clients()
        step()
        assert not bench.station.in_contact
    assert (bench.station.position_m, bench.crashes) == (pytest.approx((1e-3, 0)), [])


def test_a_careless_move_is_recorded_as_a_crash(bench, station, monkeypatch):
    monkeypatch.setattr(station, "_separate", lambda: None)
    station.move_to(1e-3, 0)
    assert len(bench.crashes) == 1


@pytest.mark.parametrize("target", [(5.1e-3, 0), (0, -2.1e-3), (math.nan, 0), (1000, 0)])
def test_a_move_beyond_the_limits_is_refused(bench, station, target):
    with pytest.raises(RefusedError, match=r"outside the travel limits.*probes are separated"):
        station.move_to(*target)
    assert bench.station.position_m == pytest.approx((0, 0))
    assert not bench.station.in_contact
    assert bench.crashes == []


@pytest.mark.parametrize(
    ("fault", "error"),
    [("station-error", RefusedError), ("station-stall", ReplyError), ("station-drop", LinkError)],
)
def test_after_a_failed_move_the_probes_stay_up_until_one_succeeds(bench, station, fault, error):
    bench.inject(fault)
    with pytest.raises(error, match="probes are separated"):
        station.move_to(1e-3, 0)
    with pytest.raises(RefusedError, match="last move failed"):
        station.contact()
    assert not bench.station.in_contact
    station.move_to(1e-3, 0)
    station.contact()
    assert bench.source.landed == "short"
    assert bench.crashes == []


def test_a_refused_contact_is_reported(bench, station):
    station.move_to(1e-3, 0)
    bench.inject("contact-error")
    with pytest.raises(RefusedError, match="probes are separated"):
        station.contact()
    assert not bench.station.in_contact


def test_a_failure_in_the_callers_block_separates(bench, kind):
    with (
        pytest.raises(KeyboardInterrupt),
        open_station(kind, bench.station_resource, limits=LIMITS),
    ):
        raise KeyboardInterrupt
    assert not bench.station.in_contact


def test_a_station_that_stays_away_is_left_to_the_operator(bench, station):
    bench.close()
    with pytest.raises(InstrumentError, match=r"may still be in contact.*by hand"):
        station.move_to(1e-3, 0)


def test_something_else_at_the_address_is_not_taken_for_a_station(kind):
    with scripted_instrument(lambda line: b"hello\n") as resource, pytest.raises(ReplyError):
        open_station(kind, resource, limits=LIMITS)


def test_velox_commands_are_bare_over_gpib():
    link = Mock(is_socket=False, timeout_s=1)
    link.ask.side_effect = ["0: 0 0 5", "0: ", "0: ", "0: 1000.0 -250.0 5"]
    Velox(link, LIMITS).move_to(1e-3, -250e-6)
    assert [call.args[0] for call in link.ask.call_args_list] == [
        "ReadChuckPosition Y H",
        "MoveChuckSeparation 100",
        "MoveChuck 1000.000 -250.000 H Y 100",
        "ReadChuckPosition Y H",
    ]
