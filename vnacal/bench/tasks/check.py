"""What can be known of a kit and a bench before a probe lands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from vnacal.bench.connection.session import Session
from vnacal.bench.probes.landing import Target, same_spacing
from vnacal.bench.probes.order import measuring_order
from vnacal.bench.probes.wear import wear_facts
from vnacal.bench.run.dc_resistance import resistance_source
from vnacal.bench.simulation.replay import nominal_axis
from vnacal.calibrations import allowed_calibrations
from vnacal.errors import InstrumentFault
from vnacal.files.bench import Bench, SweepConfig
from vnacal.files.kit import Kit, load_kit
from vnacal.files.sweep import describe_grid
from vnacal.maths.arrays import LIGHT_SPEED, Mask, Real, angular, bands
from vnacal.maths.line_fit import conditioning
from vnacal.maths.mtrl import WEAK_CONDITIONING
from vnacal.solution.measurements import thru_length
from vnacal.solution.quality import describe_bands
from vnacal.solver.options import Options, possible_methods


@dataclass(frozen=True)
class Checkup:
    """`facts` are labelled lines for people, and `faults` what is wrong with the instruments.

    `bands_hz` is where in the sweep the kit's lines are well conditioned; None if it is not known.
    """

    bands_hz: list[tuple[float, float]] | None
    facts: Mapping[str, str]
    warnings: tuple[str, ...]
    faults: tuple[str, ...]


def check(kit: str | Path | Kit, bench: str | Path | Bench | None = None) -> Checkup:
    """With no bench the default sweep is taken. Nothing moves, and no setting stays changed."""
    kit = load_kit(kit)
    warnings: list[str] = []
    instruments, faults, sweep = {}, [], SweepConfig()
    if bench is not None:
        with Session(bench, kit, job="vnacal check") as session:
            sweep = session.bench.sweep
            session.probes.require_inside_limits([Target.of(kit, each) for each in kit.standards])
            for label, inquire in _inquiries(session, kit, warnings).items():
                try:
                    instruments[label] = inquire()
                except InstrumentFault as fault:
                    instruments[label] = "FAULT"
                    faults.append(str(fault))
            instruments |= wear_facts(session.bench, kit)
    paper = check_sweep(kit, sweep)
    facts = {**paper.facts, **instruments}
    return Checkup(paper.bands_hz, facts, (*warnings, *paper.warnings), tuple(faults))


def check_sweep(kit: Kit, sweep: SweepConfig) -> Checkup:
    """The part of `check` that contacts nothing."""
    frequency, warnings = nominal_axis(sweep), []
    covered = _covered(kit, frequency)
    facts = _kit_facts(kit) | {"Sweep": describe_grid(frequency)}
    if covered is not None:
        facts["Lines cover"] = describe_bands(frequency, covered) or "none of it"
        if not covered.all() and _depends_on_lines_at(kit, covered):
            warnings.append(
                f"No two lines differ enough in phase at {describe_bands(frequency, ~covered)}, "
                "so multiline TRL will be noisy there. This takes the lines as lossless, with the "
                "kit's permittivity_estimate."
            )
    elif kit.lines:
        warnings.append(
            "The kit has no permittivity_estimate, so the band of its lines is unknown."
        )
    found = None if covered is None else bands(frequency, covered)
    return Checkup(found, facts, tuple(warnings), ())


def _kit_facts(kit: Kit) -> dict[str, str]:
    order = measuring_order(kit)
    changes = sum(not same_spacing(kit.spacing(a), kit.spacing(b)) for a, b in pairwise(order))
    plural = "" if changes == 1 else "s"
    landings = sum(not standard.in_air for standard in order)
    facts = {
        "Kit": f"{kit.name}: {landings} touch-downs, {changes} change{plural} of probe spacing",
        "Order": ", ".join(standard.name for standard in order),
        "Calibrations": ", ".join(each.name for each in allowed_calibrations(kit))
        or "only with the result of a full characterisation (`model=`)",
    }
    if nominal := [standard.name for standard in order if standard.nominal]:
        facts["Nominal values"] = f"{', '.join(nominal)}: a run asks for the measured resistance"
    return facts | ({"Methods": ", ".join(possible_methods(kit, Options()))} if kit.lines else {})


def _depends_on_lines_at(kit: Kit, covered: Mask) -> bool:
    """Any calibration but the lines' own holds below their band, which is where all lines end."""
    return allowed_calibrations(kit)[0].measures_lines or not covered[covered.argmax() :].all()


def _covered(kit: Kit, frequency_hz: Real) -> Mask | None:
    if kit.permittivity_estimate is None or not kit.lines:
        return None
    lengths = np.array([kit.spacing(line) for line in (kit.thru, *kit.lines)]) - thru_length(kit)
    beta = angular(frequency_hz) * np.sqrt(kit.permittivity_estimate) / LIGHT_SPEED
    return np.asarray(conditioning(np.exp(-1j * np.outer(lengths, beta))) <= WEAK_CONDITIONING)


def _inquiries(session: Session, kit: Kit, warnings: list[str]) -> dict[str, Callable[[], str]]:
    def analyzer() -> str:
        found = session.analyzer
        if problems := session.retrying(lambda: found.problems(session.settings)):
            raise InstrumentFault(
                f"Analyzer: the {found.identity.model} cannot do this sweep: {'; '.join(problems)}."
            )
        if found.switch_term_problem:
            raise InstrumentFault(f"Analyzer: {found.switch_term_problem}")
        warnings.extend(session.require_sound_signal_path().warnings)
        return f"{session.describe_analyzer()}: can do the sweep"

    inquiries = {"Analyzer": analyzer}
    if resistance_source(session, kit) == "meter":
        inquiries["Meter"] = lambda: f"{session.meter.identity}: answers"
    if session.probes.automatic:
        inquiries["Station"] = session.probes.describe_station
    return inquiries
