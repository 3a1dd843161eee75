import math
from unittest.mock import Mock

import pytest

from tests.instruments.helpers import SHORT_TIMEOUT_S, STANDARDS, make_setup, scripted_instrument
from tests.instruments.station_helpers import AUXILIARY, screen_comes_free
from vnacal_instruments import (
    InstrumentError,
    InstrumentTimeoutError,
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
    link.ask_unterminated.side_effect = ["0: 2 0", "0: ", "0: 2 0", "0: ", "0: 1000.0 -250.0 5"]
    Velox(link, LIMITS).move_to(1e-3, -250e-6)
    assert [call.args[0] for call in link.ask_unterminated.call_args_list] == [
        "GetAuxSiteCount",
        "MoveChuckSeparation 100",
        "GetAuxSiteCount",
        "MoveChuck 1000.000 -250.000 H Y 100",
        "ReadChuckPosition Y H",
    ]


def test_a_velox_reply_need_not_end_in_a_newline():
    with SimulatedBench(make_setup(), station="velox") as bench:
        bench.inject("station-no-newline")
        with open_station("velox", bench.station_resource, limits=LIMITS) as station:
            station.move_to(1e-3, 0)
            station.contact()
        assert bench.source.landed == "short"


def test_the_sentio_screen_is_free_once_opened_on_request_and_at_the_end():
    with SimulatedBench(make_setup(), station="sentio") as bench:
        with open_station("sentio", bench.station_resource, limits=LIMITS) as station:
            assert screen_comes_free(bench)
            station.separate()
            assert bench.station.screen_is_locked
            station.free_screen()
            assert screen_comes_free(bench)
            station.move_to(1e-3, 0)
        assert screen_comes_free(bench)


@pytest.mark.parametrize("named", [True, False])
def test_standards_may_lie_on_an_auxiliary_site(kind, named):
    with SimulatedBench(make_setup(), station=kind, site=AUXILIARY[kind]) as bench:
        site = AUXILIARY[kind] if named else None
        with open_station(kind, bench.station_resource, limits=LIMITS, site=site) as station:
            station.move_to(1e-3, 0)
            station.contact()
        assert (bench.source.landed, bench.crashes) == ("short", [])


def test_another_active_site_is_refused_before_a_move(bench, kind):
    with (
        open_station(kind, bench.station_resource, limits=LIMITS, site=AUXILIARY[kind]) as station,
        pytest.raises(RefusedError, match=r"active chuck site is '[Ww]afer'"),
    ):
        station.move_to(1e-3, 0)
    assert bench.station.position_m == (0, 0)


@pytest.mark.parametrize("meddling", ["site", "position"])
def test_no_contact_after_someone_has_moved_the_chuck(bench, station, meddling):
    station.move_to(1e-3, 0)
    if meddling == "site":
        bench.station.change_site(1)
    else:
        bench.station.move("R", "50", "0")
        assert not station.is_where_it_was_sent()
    with pytest.raises(InstrumentError, match=r"active chuck site|chuck stands at"):
        station.contact()
    assert (bench.station.touchdowns, bench.crashes) == (0, [])


def test_a_site_with_no_contact_height_is_refused_before_a_move(bench, station):
    bench.station.has_contact_height = False
    with pytest.raises(RefusedError, match="no contact height"):
        station.move_to(1e-3, 0)
    assert bench.station.position_m == (0, 0)


def test_a_contact_that_is_never_answered_is_undone(bench, station):
    station.move_to(1e-3, 0)
    station._motion_timeout_s = SHORT_TIMEOUT_S
    contact = station._contact

    def unanswered():
        bench.inject("station-silent")
        try:
            contact()
        finally:
            station._motion_timeout_s = 60

    station._contact = unanswered
    with pytest.raises(InstrumentTimeoutError, match="probes are separated"):
        station.contact()
    assert (bench.station.touchdowns, bench.station.in_contact) == (1, False)
