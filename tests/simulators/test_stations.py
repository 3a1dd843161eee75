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

    def move_positioner(self, x, y=0):
        return self.run(f"move_positioner_xy East,H,{x},{y}")

    def lift_positioner(self):
        return self.run("move_positioner_separation East")

    def heat(self, celsius):
        return self.run(f"status:set_chuck_temp {celsius},False")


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

    def move_positioner(self, x, y=0):
        return self.run(f"MoveProbe:2 {x} {y} H Y 100")

    def lift_positioner(self):
        return self.run("MoveProbeSeparation:2 100")

    def heat(self, celsius):
        return self.run(f"SetHeaterTemp:{celsius} C")


@pytest.fixture(params=[Sentio, Velox])
def station(request, serve, connect):
    bench = serve(station=request.param.__name__.lower(), travel_m=((-5e-3, 5e-3), (-2e-3, 2e-3)))
    return bench, request.param(connect(bench.station_resource))


@pytest.fixture(params=[(Sentio, "east"), (Velox, "2")], ids=["sentio", "velox"])
def motorised(request, serve, connect):
    make, name = request.param
    bench = serve(station=make.__name__.lower(), positioner=name, thermal=True)
    return bench, make(connect(bench.station_resource))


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
    assert bench.station.touchdowns == 3
    assert bench.crashes == ["The probes landed off the pads, at (500, 0) µm."]


def test_a_line_needs_its_spacing_set_by_hand(station):
    bench, chuck = station
    visit(chuck, 1000, 0)
    assert not transmits(bench)
    missed = ["One probe landed off the pads of 'line', at (1000, 0) µm."]
    chuck.separate()
    bench.set_spacing(3.135e-3)
    chuck.contact()
    assert transmits(bench)
    assert bench.crashes == missed
    bench.set_spacing(0.42e-3)
    assert bench.crashes == [*missed, "The probe spacing was changed in contact."]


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


@pytest.mark.parametrize(
    ("steps", "crash"),
    [
        ([("separate",), ("move_positioner", -400)], "probes met"),
        ([("move_positioner", 100)], "positioner moved in contact"),
        ([("separate",), ("move_positioner", 30_000)], "positioner was sent beyond its travel"),
        ([("separate",), ("move_positioner", 100), ("contact",)], "off the pads of 'thru'"),
        ([("separate",), ("move_positioner", 0, 50), ("contact",)], "off the pads of 'thru'"),
        ([("heat", 85)], "temperature was changed in contact"),
        ([("separate",), ("heat", 85), ("contact",)], "while the chuck was heating"),
    ],
)
def test_each_careless_step_is_one_crash(motorised, steps, crash):
    bench, station = motorised
    for name, *arguments in steps:
        getattr(station, name)(*arguments)
    assert [crash in each for each in bench.crashes] == [True]


def test_a_lifted_positioner_leaves_one_probe_in_the_air(motorised):
    bench, station = motorised
    station.separate()
    station.lift_positioner()
    station.contact()
    assert not transmits(bench)
    assert bench.crashes == []


def test_a_warm_chuck_needs_its_contact_height_set_again(motorised):
    bench, station = motorised
    station.separate()
    station.heat(85)
    bench.advance(3600)
    station.contact()
    station.separate()
    bench.station.thermal.set_contact_height()
    station.contact()
    assert bench.crashes == [
        "The probes landed at 85 °C, with the contact height that was set at 25 °C."
    ]


def test_sentio_is_locked_by_any_command_and_freed_without_a_reply(serve, connect):
    bench = serve(station="sentio")
    sentio = Sentio(connect(bench.station_resource))
    sentio.position()
    assert bench.station.screen_is_locked
    assert sentio.client.ask("*LOCAL\n*IDN?").startswith("MPI,SENTIO")
    assert bench.station.answer("*LOCAL", set()) == ""
    assert not bench.station.screen_is_locked


def test_each_chuck_site_has_its_own_home(serve, connect):
    bench = serve(station="sentio", site="AuxLeft")
    sentio = Sentio(connect(bench.station_resource))
    assert sentio.run("get_chuck_xy AuxLeft,H") == "0.000,0.000"
    assert sentio.position() != [0, 0]
    sentio.run("move_chuck_site Wafer")
    visit(sentio, 0, 0)
    assert "off the pads" in bench.crashes[0]
