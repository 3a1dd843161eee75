import numpy as np
import pytest

from tests.simulators.support import GRID


class Sentio:
    def __init__(self, client):
        self.client = client
        client.write("*RCS 1")

    def run(self, command):
        code, _, message = self.client.ask(command).split(",", 2)
        return None if int(code) else message

    def separate(self):
        return self.run("move_chuck_separation")

    def contact(self):
        return self.run("move_chuck_contact")

    def move(self, x, y):
        return self.run(f"move_chuck_xy H, {x}, {y}")

    def position(self):
        return [float(value) for value in self.run("get_chuck_xy Wafer,H").split(",")]


class Velox:
    def __init__(self, client):
        self.client = client
        assert client.ask("FCN=1:RegisterProberApp:test test 0") == "Rsp=1:0:"

    def run(self, command):
        identifier, code, message = self.client.ask(f"Cmd=7:{command}").split(":", 2)
        assert identifier == "Rsp=7"
        return None if int(code) else message

    def separate(self):
        return self.run("MoveChuckSeparation:100")

    def contact(self):
        return self.run("MoveChuckContact:100")

    def move(self, x, y):
        return self.run(f"MoveChuck:{x} {y} H Y 100")

    def position(self):
        return [float(value) for value in self.run("ReadChuckPosition:Y H").split()[:2]]


@pytest.fixture(params=[Sentio, Velox])
def station(request, serve, connect):
    bench = serve(station=request.param.__name__.lower(), travel_m=((-5e-3, 5e-3), (-2e-3, 2e-3)))
    return bench, request.param(connect(bench.station_resource))


def visit(chuck, x, y):
    assert None not in (chuck.separate(), chuck.move(x, y), chuck.contact())


def transmits(bench):
    return np.any(bench.source.sweep(GRID)[0][:, 1, 0])


def test_the_probes_land_on_what_is_at_the_position(station):
    bench, chuck = station
    bench.place("dut", (-1e-3, 0))
    for x, y, name in [(3000, -1000, "resistor"), (-1000, 0, "dut"), (500, 0, None)]:
        visit(chuck, x, y)
        assert (bench.source.landed, chuck.position()) == (name, [x, y])
    assert (bench.crashes, bench.station.touchdowns) == ([], 3)


def test_a_line_needs_its_spacing_set_by_hand(station):
    bench, chuck = station
    visit(chuck, 1000, 0)
    assert not transmits(bench)
    chuck.separate()
    bench.set_spacing(3.135e-3)
    chuck.contact()
    assert transmits(bench)
    assert bench.crashes == []
    bench.set_spacing(0.42e-3)
    assert bench.crashes == ["The probe spacing was changed in contact."]


def test_a_sideways_move_in_contact_and_one_beyond_travel_are_crashes(station):
    bench, chuck = station
    chuck.move(1000, 0)
    chuck.separate()
    assert chuck.move(0, 2001) is None
    assert chuck.position() == [1000, 0]
    in_contact, beyond = bench.crashes
    assert "sideways in contact" in in_contact
    assert "beyond its travel" in beyond


def test_a_planned_mistake_is_made_once(station):
    bench, chuck = station
    bench.plan_mistake("thru", "lifted")
    visit(chuck, 0, 0)
    assert not transmits(bench)
    visit(chuck, 0, 0)
    assert transmits(bench)


def test_station_faults_and_bad_commands(station):
    bench, chuck = station
    chuck.separate()
    bench.inject("station-error")
    assert chuck.move(2000, 0) is None
    bench.inject("station-stall")
    assert chuck.move(2000, 0) is not None
    assert chuck.position() == [1000, 0]
    bench.inject("contact-error")
    assert chuck.contact() is None
    assert not bench.station.in_contact
    assert chuck.move("nan", "far") is None
    assert chuck.run("explode") is None
    bench.inject("station-drop")
    with pytest.raises(ValueError, match="unpack"):  # no reply: the link closed
        chuck.move(0, 0)
    assert bench.crashes == []
