"""The operator's hand on a simulated bench."""

from vnacal.bench.probes.landing import Target
from vnacal.files.bench import Bench
from vnacal_simulators import Setup, SimulatedBench


class SimulatedHand:
    """It makes each of the bench's `mistakes` once. What a motor would move, it leaves alone."""

    def __init__(self, simulator: SimulatedBench, bench: Bench) -> None:
        assert bench.simulation is not None
        self._simulator = simulator
        self._mistakes = dict(bench.simulation.mistakes)
        self._sets_spacing = bench.station.positioner.type == "manual"

    def land(self, target: Target) -> None:
        self._aim_at(target)
        self._simulator.land(target.name)

    def prepare_for_station(self, target: Target) -> None:
        self._aim_at(target)
        if target.is_device and target.position_m is not None:  # standards lie where the kit says
            self._simulator.place(target.name, target.position_m, target.spacing_m)
        if self._sets_spacing and target.spacing_m is not None:
            self._simulator.set_spacing(target.spacing_m)
        if target.in_air:
            self._simulator.land(target.name)

    def set_contact_height(self) -> None:
        station = self._simulator.station
        if station is not None and station.thermal is not None:
            station.thermal.set_contact_height()

    def _aim_at(self, target: Target) -> None:
        if isinstance(self._simulator.source, Setup):
            self._simulator.source.wafer.add_device(target.name)
        if mistake := self._mistakes.pop(target.name, None):
            self._simulator.plan_mistake(target.name, mistake)
