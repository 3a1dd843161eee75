"""Other people's clients take the simulated stations through the moves that our drivers make."""

import pytest
from pymeasure.instruments.formfactor import Velox

LINE_UM = 3135 - 420  # beyond the thru


@pytest.fixture
def sentio(serve, stack):
    """MPI's own client, on the simulator's port."""
    prober = pytest.importorskip("sentio_prober_control.Sentio.ProberSentio")
    bench = serve(station="sentio", site="AuxLeft", positioner="east", thermal="compensated")
    _, host, port, _ = bench.station_resource.split("::")
    client = prober.SentioProber.create_prober("tcpip", f"{host}:{port}")
    stack.callback(client.comm.disconnect)
    return bench, client, pytest.importorskip("sentio_prober_control.Sentio.Enumerations")


def test_mpis_client_lands_on_a_line(sentio):
    bench, client, names = sentio
    east, home, site = names.ProbePosition.East, names.XyReference.Home, names.ChuckSite.AuxLeft
    assert client.get_chuck_position_hint()[1] is site
    assert client.get_chuck_site_status(site)[:2] == (True, True)
    assert client.probe.get_probe_status(east) == "1000"
    client.move_chuck_separation()
    client.probe.move_probe_separation(east)
    client.probe.move_probe_xy(east, home, LINE_UM, 0)
    assert client.probe.get_probe_xy(east, home) == (LINE_UM, 0)
    client.move_chuck_xy(home, 1000, 0)
    assert client.get_chuck_xy(site, home) == (1000, 0)
    client.probe.move_probe_contact(east)
    client.move_chuck_contact()
    assert bench.source.landed == "line"
    client.move_chuck_separation()
    client.probe.move_probe_home(east)
    client.local_mode()
    assert "SENTIO" in client.status.get_version()  # no reply to *LOCAL came in between
    assert (bench.station.positioner.position_m, bench.crashes) == ((0, 0), [])


def test_mpis_client_lands_by_the_commands_of_sentio_25_2(sentio):
    bench, client, names = sentio
    home, height = names.XyReference.Home, names.ZReference
    client.chuck.move_z(height.Separation, 0)
    client.probe.east.move_xy(home, LINE_UM, 0)
    client.chuck.move_xy(home, 1000, 0)
    assert client.probe.east.get_xy(home) == (LINE_UM, 0, home)
    assert client.chuck.get_xy(home) == (1000, 0, home)
    client.probe.east.move_z(height.Contact, 0)
    client.chuck.move_z(height.Contact, 0)
    assert (bench.source.landed, bench.crashes) == ("line", [])


def test_mpis_client_heats_the_chuck_and_changes_site(sentio):
    bench, client, names = sentio
    client.move_chuck_site(names.ChuckSite.Wafer)
    assert client.get_chuck_position_hint()[1] is names.ChuckSite.Wafer
    client.status.set_chuck_temp(85)
    assert client.status.get_chuck_thermo_state() is names.ThermoChuckState.Heating
    bench.advance(3600)
    assert client.status.get_chuck_thermo_state() is names.ThermoChuckState.Controlling
    assert client.status.get_chuck_temp() == client.status.get_chuck_temp_setpoint() == 85
    assert bench.crashes == []


def test_pymeasures_velox_lands_on_a_line(serve, stack):
    """FormFactor's own client is not on PyPI. PyMeasure has the chuck's moves and the framing."""
    bench = serve(station="velox", positioner="2")
    ending = {"read_termination": "\n", "write_termination": "\n"}
    client = Velox(bench.station_resource, visa_library="@py", **ending)
    stack.callback(client.adapter.close)
    client.chuck.move_separation()
    assert client.ask(f"MoveProbe 2 {LINE_UM} 0 H Y 100") == "2"
    client.chuck.move(1000, 0)
    client.chuck.move_contact()
    assert (bench.source.landed, bench.crashes) == ("line", [])
