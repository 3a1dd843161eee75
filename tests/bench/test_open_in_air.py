"""An open that is the probes in the air: by hand, by a station, and replayed."""

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of, simulated, start_lab
from tests.benchmarks.interrupted_runs import bench_with, lab_with, station_keys
from tests.wafer import changed
from vnacal.files.bench import Bench
from vnacal.files.touchstone import read_two_port

pytestmark = pytest.mark.usefixtures("no_report")
OPEN = {"name": "air", "type": "reflect", "kind": "open", "in_air": True}
AIRY = changed(
    KIT.without("line1", "capacitor"),
    standards=[*KIT.without("line1", "capacitor").standards, OPEN],
)


def test_a_station_stays_separated_for_it(tmp_path):
    keys = station_keys("sentio", wear_file=tmp_path / "wear.json")
    with lab_with(keys, AIRY) as lab:
        run = vnacal.run(AIRY, bench_with(lab, keys), tmp_path / "run", yes=True)
        assert run.result.passed
        assert (lab.station.touchdowns, lab.crashes) == (len(AIRY.standards) - 1, [])
    assert '"air"' not in (tmp_path / "wear.json").read_text(encoding="utf-8")


def test_an_operator_is_told_to_lift(tmp_path):
    with start_lab(AIRY) as lab:
        operator = Script(lab)
        assert vnacal.run(AIRY, bench_of(lab), tmp_path, operator=operator).result.passed
    (question,) = [each for each in operator.questions if each.subject == "air"]
    assert "Lift both probes" in question.text


@pytest.mark.parametrize("station", [{}, station_keys("velox")], ids=["by hand", "station"])
def test_a_replay_serves_its_recording(station, tmp_path):
    first, again = tmp_path / "first", tmp_path / "again"
    vnacal.run(AIRY, simulated({"noise": 1e-4}), first, yes=True, push=False)
    bench = Bench.model_validate({"station": station, "simulation": {"replay": str(first)}})
    assert vnacal.run(AIRY, bench, again, yes=True).result.passed
    recorded, replayed = (read_two_port(each / "air.s2p").s for each in (first, again))
    np.testing.assert_allclose(replayed, recorded, atol=1e-6)
