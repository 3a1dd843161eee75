from pathlib import Path

import pytest

from tests.files.samples import save
from vnacal.errors import InputError
from vnacal.files.bench import bench_to_yaml, load_bench
from vnacal.files.shipped import find_config
from vnacal.files.text import read_text

REAL = "analyzer: {resource: 'TCPIP0::127.0.0.1::5025::SOCKET'}\n"


@pytest.fixture
def load(tmp_path):
    return lambda text: load_bench(save(tmp_path, "bench.yaml", text))


def test_the_default_sweep_is_that_of_the_shipped_benches(load):
    sweep = load(REAL).sweep
    assert (sweep.start, sweep.stop, sweep.points, sweep.spacing) == (1e8, 110e9, 512, "log")
    assert sweep == load_bench("simulated").sweep == load_bench("simulated-automatic").sweep


def test_the_shipped_simulated_benches():
    manual, automatic = load_bench("simulated"), load_bench("simulated-automatic")
    simulation = manual.simulation
    assert (simulation.noise, simulation.placement, simulation.contact) == (1e-4, 1e-6, 0.01)
    assert (manual.station.type, manual.dc_resistance.source) == ("manual", "kit")
    assert (automatic.station.type, automatic.dc_resistance.source) == ("sentio", "meter")
    assert automatic.simulation == simulation


def test_the_shipped_real_bench_is_refused_until_it_is_edited(load):
    with pytest.raises(InputError, match=r"analyzer > resource.*placeholder.*vnacal init"):
        load_bench("pna")
    edited = load(read_text(find_config("pna", "benches")).replace("EDIT-ME", "127.0.0.1"))
    assert edited.analyzer == load(REAL).analyzer
    assert edited.simulation is None


def test_values_as_people_type_them(load):
    sweep = "sweep: {start: 1e8, stop: 110 ghz, spacing: Linear, power: -2,5 dBm, power_ceiling: 0}"
    bench = load(REAL + sweep + "\ndc_resistance: {source: Prompt, four_wire: no}")
    assert (bench.sweep.start, bench.sweep.stop, bench.sweep.power) == (1e8, 110e9, -2.5)
    assert (bench.sweep.spacing, bench.dc_resistance.four_wire) == ("linear", False)


def test_replay_is_relative_to_the_file_and_survives_a_round_trip(load, tmp_path):
    bench = load("simulation: {replay: runs\\monday, mistakes: {1: Poor Contact}}")
    assert Path(bench.simulation.replay) == tmp_path / "runs" / "monday"
    assert bench.simulation.mistakes == {"1": "poor-contact"}
    assert load_bench(save(tmp_path, "elsewhere/b.yaml", bench_to_yaml(bench))) == bench


def test_benches_round_trip(load):
    for bench in load(REAL), load_bench("simulated-positioners"), load("simulation: {}"):
        assert load(bench_to_yaml(bench)) == bench


STATION = "station: {{type: sentio, limits: {{x: [0, 1 mm], y: [0, 1 mm]}}, {}}}\nsimulation: {{}}"
MOTOR = "positioner: {{type: motorised, travel: 5 mm, {}}}"


@pytest.mark.parametrize("typed", ["85 °C", "85°C", "85 C", "85c", "85 degC", "85 ℃", "85"])
def test_a_temperature_is_taken_as_people_type_it(load, typed):
    bench = load(STATION.format(f"thermal_chuck: {{limits: [-40 C, {typed}]}}"))
    assert bench.station.thermal_chuck.limits == (-40, 85)


def test_the_wear_file_is_relative_to_the_bench(load, tmp_path):
    bench = load(STATION.format(r"wear_file: 'logs\wear.json'"))
    assert Path(bench.station.wear_file) == tmp_path / "logs" / "wear.json"


REFUSED = {
    "'Aux' is not a chuck site of sentio; those are wafer, AuxRight": STATION.format("site: Aux"),
    "motorised positioner needs 'direction'": STATION.format(MOTOR.format("name: East")),
    "direction": STATION.format(MOTOR.format("name: East, direction: x")),
    "'2' is not a positioner of sentio": STATION.format(MOTOR.format("name: 2, direction: -x")),
    "'travel' is for a positioner with": STATION.format("positioner: {travel: 5 mm}"),
    "needs a station of": REAL + f"station: {{{MOTOR.format('name: 1, direction: +x')}}}",
    "wrong unit": STATION.format("thermal_chuck: {limits: [20 C, 358 K]}"),
    r"line 2 .*power \(0 dBm\) is above power_ceiling \(-5 dBm\)": REAL + "sweep: {power: 0 dBm}",
    "line 2 .*above power_ceiling": REAL + "sweep: {power_ceiling: -30 dBm}",
    "line 2 .*must be above start": REAL + "sweep: {stop: 50 MHz}",
    "line 2 .*110 Hz is outside": REAL + "sweep: {stop: 110}",
    "line 2 .*100 mHz is outside": REAL + "sweep: {start: 100 mHz}",
    "line 2 .*200001": REAL + "sweep: {points: 200002}",
    "line 2 .*'10,001' is not a whole number": REAL + "sweep: {points: 10,001}",
    "line 2 .*'1.000' is not a whole number": REAL + "sweep: {averages: 1.000}",
    "line 2 .*did you mean 'if_bandwidth'": REAL + "sweep: {if_bandwith: 1 kHz}",
    "analyzer needs the instrument's VISA": "name: mine",
    "line 2 .*dc_resistance needs the instrument's": REAL + "dc_resistance: {source: meter}",
    "line 2 .*1 A is outside": REAL + "dc_resistance: {max_current: 1}",
    "line 2 .*needs travel limits": REAL + "station: {type: velox, resource: x}",
    "line 2 .*lower limit first": REAL + "station: {limits: {x: [1 mm, 0], y: [0, 1 mm]}}",
    "line 1 .*a simulated bench contacts no instrument": REAL + "simulation: {}",
    "line 1 .*did you mean 'lifted'": "simulation: {mistakes: {thru: lift}}",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(load, cause):
    with pytest.raises(InputError, match=rf"bench\.yaml.*{cause}"):
        load(REFUSED[cause])
