"""A simulator for a kit: its physical wafer, or a recording of it."""

from pathlib import Path
from typing import Any, cast

from pydantic import ValidationError

from vnacal.bench.probes.landing import position_of
from vnacal.bench.probes.wear import site_positions
from vnacal.bench.simulation.replay import Replay, load_replay
from vnacal.errors import InputError
from vnacal.files.bench import SimulationConfig, StationConfig
from vnacal.files.kit import Kit, load_kit
from vnacal.files.kit import Standard as KitStandard
from vnacal.files.text import reason
from vnacal.files.yaml_reader import cause_of
from vnacal_simulators import (
    Imperfections,
    Setup,
    SimulatedBench,
    Standard,
    Wafer,
    alumina,
    quartz,
    silicon,
)

_QUARTZ_BELOW = 3.0  # effective permittivity


def simulate(
    kit: str | Path | Kit | None = None,
    *,
    dialect: str = "pna",
    port: int = 0,
    replay: str | Path | None = None,
    noise: float = 1e-4,
    seed: int = 0,
    analyzer_seed: int = 0,
) -> SimulatedBench:
    """A simulated analyzer on 127.0.0.1, its probes on the thru. Use it in a `with` block.

    It measures a wafer made from `kit` (by default "silicon"), or replays the raw files in the
    folder `replay` (whose kit is by default its `kit.yaml`). Port 0 takes a free one.
    """
    if not 0 <= port <= 65535:
        raise InputError(f"The port must be from 0 to 65535, not {port}.")
    if kit is None and replay is not None:
        kit = Path(replay) / "kit.yaml"
        if not kit.is_file():
            raise InputError(f"{replay}: there is no kit.yaml here. Name the kit with `kit=`.")
    kit = load_kit("silicon" if kit is None else kit)
    try:
        config = SimulationConfig.model_validate(
            {"dialect": dialect, "noise": noise, "seed": seed, "analyzer_seed": analyzer_seed}
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"The simulator's {first['loc'][0]}: {cause_of(first)}.") from None
    recorded = None if replay is None else load_replay(kit, Path(replay))
    return simulated_bench(kit, config, recorded, port=port)


def simulated_bench(
    kit: Kit,
    config: SimulationConfig,
    replay: Replay | None,
    *,
    port: int = 0,
    ports: tuple[int, int] = (1, 2),
    meter: bool = False,
    station: StationConfig | str | None = None,
) -> SimulatedBench:
    """`station` is a bench's section, or just the make of a station with no further equipment."""
    source = _setup(kit, config) if replay is None else replay.recording
    options = (
        _station_options(station) if isinstance(station, StationConfig) else {"station": station}
    )
    try:
        bench = SimulatedBench(
            source, dialect=config.dialect, port=port, ports=ports, meter=meter, **options
        )
    except OSError as error:
        raise InputError(f"The simulator cannot listen on port {port}: {reason(error)}.") from None
    _lay_out(bench, kit)
    try:
        for fault in config.faults:
            bench.inject(fault)
    except ValueError as error:
        bench.close()
        raise InputError(f"The bench's simulation.faults: {error}.") from None
    return bench


def _station_options(station: StationConfig) -> dict[str, Any]:
    if station.type == "manual":
        return {}
    options: dict[str, Any] = {"station": station.type, "site": station.site}
    if (positioner := station.positioner).type == "motorised":
        options |= {"positioner": positioner.name, "positioner_direction": positioner.direction}
    if station.thermal_chuck is not None:
        options["thermal"] = "compensated" if station.thermal_chuck.compensates_height else True
    return options


def _lay_out(bench: SimulatedBench, kit: Kit) -> None:
    """A recording knows nothing of positions, and the physics nothing of spare sites."""
    for each in kit.standards:
        if each.name not in bench.source.names:
            continue
        position, *spares = site_positions(each)
        if each.in_air:
            bench.place_in_air(each.name)
        elif position is not None:
            bench.place(each.name, position, kit.spacing(each), spares_m=[*filter(None, spares)])


def simulated_standard(standard: KitStandard) -> Standard:
    """The structure on the simulated wafer, made as the kit declares it."""
    return Standard(
        standard.name,
        cast(Any, standard.type),
        length_m=standard.length,
        kind=standard.kind,
        offset_m=standard.offset,
        dc_resistance_ohm=standard.dc_resistance,
        position_m=position_of(standard),
        spacing_m=standard.spacing,
        capacitance_f=standard.capacitance,
        inductance_h=standard.inductance,
        port2_dc_resistance_ohm=standard.port2_dc_resistance,
        in_air=standard.in_air,
        delay_s=standard.delay,
        loss_db=standard.loss,
        loss_at_hz=standard.loss_at or 1e9,
    )


def _setup(kit: Kit, config: SimulationConfig) -> Setup:
    estimate, name = kit.permittivity_estimate, config.substrate
    if name == "auto":
        name = "quartz" if estimate is not None and estimate < _QUARTZ_BELOW else "silicon"
        name = "alumina" if kit.load and not kit.resistor else name
    material = {"silicon": silicon, "quartz": quartz, "alumina": alumina}[name]
    standards = [simulated_standard(each) for each in kit.standards]
    scaled = config.substrate == "auto" and estimate
    imperfections = Imperfections(
        noise=config.noise,
        placement_m=config.placement,
        contact_ohm=config.contact,
        drift_per_hour=config.drift_per_hour,
        crosstalk=config.crosstalk,
    )
    return Setup(
        Wafer(standards, material(scaled) if scaled else material()),
        imperfections,
        seed=config.seed,
        analyzer_seed=config.analyzer_seed,
    )
