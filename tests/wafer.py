"""Measure a kit on the simulator's physics, with no socket and no files."""

from dataclasses import dataclass

import numpy as np

from vnacal.bench.simulation.simulator import simulated_standard
from vnacal.files.kit import Kit, load_kit
from vnacal.files.raw import RawSet
from vnacal.files.storage import safe_filename
from vnacal.files.sweep import Sweep
from vnacal.files.touchstone import write_touchstone
from vnacal_simulators import Imperfections, Setup, Wafer, alumina, quartz, silicon

BENCH_NOISE = Imperfections(noise=1e-4, placement_m=1e-6, contact_ohm=0.01)


def log_grid(points=128):
    return np.geomspace(100e6, 110e9, points)


def changed(kit, **keys):
    """The kit, or shipped kit, with some of its top-level keys replaced."""
    return Kit.model_validate(dict(load_kit(kit)) | keys)


def with_standard(kit, name, **keys):
    """The kit with some keys of one standard replaced."""
    kit = load_kit(kit)
    standards = [dict(each) | keys if each.name == name else each for each in kit.standards]
    return changed(kit, standards=standards)


@dataclass
class Measurement:
    kit: Kit
    raw: RawSet
    setup: Setup

    @property
    def frequency_hz(self):
        return self.raw.frequency_hz

    def device(self):
        """A raw sweep of the test device, and its truth."""
        self.setup.land("dut")
        truth = self.setup.wafer.true_s("dut", self.frequency_hz)
        return self.setup.sweep(self.frequency_hz)[0], truth

    def device_error(self, calibration):
        """The largest error of the corrected test device, at each frequency."""
        raw, truth = self.device()
        return abs(calibration.correct(raw) - truth).max(axis=(1, 2))

    def again(self, kit=None):
        """New landings on the same wafer and analyzer."""
        return _landed(kit or self.kit, self.frequency_hz, self.setup)

    def write(self, folder):
        """Save as a folder of raw files, with the test device as dut.s2p."""
        forward, reverse = self.raw.switch_terms
        switch = np.zeros((forward.size, 2, 2), dtype=complex)
        switch[:, 1, 0], switch[:, 0, 1] = forward, reverse
        sweeps = {safe_filename(name): repeats[0] for name, repeats in self.raw.sweeps.items()}
        for stem, s in (sweeps | {"switch_terms": switch, "dut": self.device()[0]}).items():
            write_touchstone(folder / f"{stem}.s2p", Sweep(self.frequency_hz, s), durable=False)
        return folder


def measure(
    kit="silicon",
    frequency_hz=None,
    imperfections=None,
    *,
    substrate=None,
    seed=0,
    analyzer_seed=0,
    repeats=1,
    mistakes=None,
):
    """`mistakes` maps a standard's name to keywords of `Setup.land`, such as mistake="lifted"."""
    kit = load_kit(kit)
    frequency_hz = log_grid() if frequency_hz is None else frequency_hz
    standards = [simulated_standard(each) for each in kit.standards]
    substrate = substrate or {"quartz": quartz, "iss": alumina}.get(kit.name, silicon)()
    setup = Setup(
        Wafer(standards, substrate), imperfections, seed=seed, analyzer_seed=analyzer_seed
    )
    return _landed(kit, frequency_hz, setup, repeats, mistakes)


def _landed(kit, frequency_hz, setup, repeats=1, mistakes=None):
    sweeps, switch_terms = {}, None
    for standard in kit.standards:
        setup.land(standard.name, **(mistakes or {}).get(standard.name, {}))
        taken = [setup.sweep(frequency_hz) for _ in range(repeats)]
        sweeps[standard.name] = np.array([raw for raw, _, _ in taken])
        if standard.type == "thru":
            switch_terms = taken[0][1:]
    return Measurement(kit, RawSet(frequency_hz, sweeps, switch_terms), setup)
