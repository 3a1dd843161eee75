"""Does a fault or a cancel at a random step of an unattended run ever harm a probe?

    python -m tests.benchmarks.interrupted_runs [RUNS] [FIRST SEED]

Each run measures a kit with lines on a simulated SENTIO or Velox station with a motorised
positioner, which the run takes for a real one. The station keeps its own record of probes that
meet, move in contact or land off a pad. After the mishap the run is resumed.
"""

import math
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np

import vnacal
from tests.bench.helpers import KIT, LIMITS, bench_of, device_error, start_lab
from tests.instruments.station_helpers import AUXILIARY, POSITIONER
from vnacal.bench.connection.scpi_log import TrafficLog
from vnacal.bench.operator.dialogue import Viewer
from vnacal.files.bench import StationConfig
from vnacal_simulators.server import HangUp

# The simulator's own, each with the number of occasions that a run gives it.
FAULTS = {
    "station-error": 7,
    "station-stall": 7,
    "station-drop": 7,
    "positioner-error": 7,
    "positioner-stall": 7,
    "positioner-drop": 7,
    "contact-error": 7,
    "site-change": 7,
    "drop-during-sweep": 7,
}
AT_A_COMMAND = ("link lost before", "link lost after", "garbled reply")
MISHAPS = ("cancel", "ctrl-c", "simulator's fault", "at a station command")


def station_keys(make, **keys):
    positioner = {"type": "motorised", "name": POSITIONER[make], "direction": "+x", "travel": 0.012}
    return {"type": make, "limits": LIMITS, "positioner": positioner} | keys


def lab_with(keys, kit=KIT, **options):
    return start_lab(kit, station=StationConfig.model_validate(keys), **options)


def bench_with(lab, keys):
    station = StationConfig.model_validate(keys | {"resource": lab.station_resource})
    return bench_of(lab).model_copy(update={"station": station})


@dataclass
class Outcome:
    mishap: str
    struck: bool
    stopped: bool
    left_separated: bool
    resumed: bool
    crashes: list


class Tripwire:
    """Calls `strike` at one line of the traffic: a command about to go, or a reply just in."""

    def __init__(self, step=None, strike=None, of=None):
        self.lines, self.struck = Counter(), False
        self._step, self._strike, self._of = step, strike, of

    def installed(self):
        usual = TrafficLog.of

        def of(log, instrument):
            note = usual(log, instrument)

            def watch(line):
                note(line)
                self.lines.update([instrument, None])
                if self.lines[self._of] == self._step and not self.struck:
                    self.struck = True
                    self._strike()

            return watch

        return patch.object(TrafficLog, "of", of)


@cache
def traffic_of_a_whole_run(make):
    keys, wire = station_keys(make), Tripwire()
    with lab_with(keys) as lab, tempfile.TemporaryDirectory() as folder, wire.installed():
        vnacal.run(KIT, bench_with(lab, keys), folder, yes=True)
        return wire.lines, sum(each[0] != "*" for each in lab.station.commands)


def spoil_command(station, step, how):
    """Returns a list that holds the command once it has been spoilt."""
    usual, seen, spoilt = station.answer, [], []

    def answer(line, session):
        seen.extend([line] * (line[0] != "*"))  # SENTIO's starred commands have no reply
        if len(seen) != step or spoilt:
            return usual(line, session)
        spoilt.append(line)
        if how != "link lost before":
            usual(line, session)
        if how == "garbled reply":
            return "?\n"
        raise HangUp

    station.answer = answer
    return spoilt


def ctrl_c():
    raise KeyboardInterrupt


def interrupted_run(seed, folder):
    rng = np.random.default_rng(seed)
    make, mishap = ("sentio", "velox")[seed // len(MISHAPS) % 2], MISHAPS[seed % len(MISHAPS)]
    keys = station_keys(make, site=str(rng.choice(["wafer", AUXILIARY[make]])))
    keys["positioner"]["direction"] = str(rng.choice(["+x", "-x", "+y", "-y"]))
    (lines, commands), viewer, wire = traffic_of_a_whole_run(make), Viewer(), Tripwire()
    with lab_with(keys) as lab:
        bench, station, site = bench_with(lab, keys), lab.station, lab.station.site
        if mishap in ("cancel", "ctrl-c"):
            # The analyzer has most of the traffic, so half of these fall among the station's.
            of = "station" if rng.random() < 0.5 else None
            step = rng.integers(1, lines[of], endpoint=True)
            wire = Tripwire(step, viewer.cancel if mishap == "cancel" else ctrl_c, of)
        elif mishap == "simulator's fault":
            mishap = str(rng.choice(list(FAULTS)))
            lab.inject(mishap, rng.integers(FAULTS[mishap]) + 1, rng.choice([1, math.inf]))
        else:
            mishap = str(rng.choice(AT_A_COMMAND))
            spoilt = spoil_command(station, rng.integers(commands) + 1, mishap)
        stopped = True
        with wire.installed(), suppress(vnacal.Stopped, vnacal.InstrumentFault, KeyboardInterrupt):
            vnacal.run(KIT, bench, folder, operator=viewer, yes=True)
            stopped = False
        if mishap in FAULTS:
            armed = lab._rig.faults._armed.get(mishap)
            struck = armed is None or not armed.occasions_to_spare
        else:
            struck = bool(spoilt) if mishap in AT_A_COMMAND else wire.struck
        # The station starts in contact, and a run that stops before its first move leaves it so.
        left_separated = not station.in_contact or not station.touchdowns
        lab.clear_faults()
        if station.site != site:
            station.change_site(site)
        run = vnacal.run(KIT, bench, folder, yes=True, resume=(folder / "run.json").exists())
        resumed = run.result.passed and device_error(run.result, lab) < 0.01
        resumed = resumed and run.pushed.verified
        return Outcome(mishap, struck, stopped, left_separated, resumed, lab.crashes)


def main(runs=200, first_seed=1000):
    outcomes = {}
    with (
        patch("vnacal.bench.connection.session._PAUSES_S", (0.0, 0.0)),
        patch("vnacal.jobs.solve.write_report"),
    ):
        for seed in range(first_seed, first_seed + runs):
            with tempfile.TemporaryDirectory() as folder:
                outcomes[seed] = interrupted_run(seed, Path(folder))
    print(dict(Counter(each.mishap for each in outcomes.values())))
    for name in ("struck", "stopped", "left_separated", "resumed"):
        others = [seed for seed, each in outcomes.items() if not getattr(each, name)]
        seeds = f"; not seeds {others}" if others and name != "stopped" else ""
        print(f"{name.replace('_', ' ')}: {runs - len(others)} of {runs}{seeds}")
    crashed = {seed: each.crashes for seed, each in outcomes.items() if each.crashes}
    print(f"crashes: {len(crashed)} of {runs}", crashed or "")
    return bool(crashed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
