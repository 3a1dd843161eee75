"""Measure a device, raw and corrected."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vnacal.bench.connection.analyzer_backup import INTERRUPTED_FILE, AnalyzerBackup, undo_file
from vnacal.bench.connection.session import Session
from vnacal.bench.connection.suitability import (
    changed_settings,
    mismatches,
    require_first_tier,
    reservations,
)
from vnacal.bench.operator.dialogue import Operator
from vnacal.bench.probes.landing import Target
from vnacal.bench.simulation.replay import RAW_SUFFIX
from vnacal.errors import InputError
from vnacal.events import Swept
from vnacal.files.bench import Bench
from vnacal.files.folder import find_files
from vnacal.files.storage import safe_filename
from vnacal.files.sweep import Sweep
from vnacal.files.text import reason
from vnacal.files.touchstone import write_touchstone
from vnacal.files.units import parse_argument
from vnacal.jobs.apply import SIMULATED_SWEEP, cautions, require_free_plot, write_corrected
from vnacal.maths.arrays import Complex
from vnacal.report.device_page import write_device_page
from vnacal.report.provenance import simulated_label
from vnacal.results.folder import load_result
from vnacal.results.result import Result


@dataclass(frozen=True, eq=False)
class Measurement:
    """A device's two files, and its corrected S-parameters (F, 2, 2)."""

    raw_file: Path
    corrected_file: Path
    s: Complex


def measure(
    name: str,
    bench: str | Path | Bench,
    result: str | Path | Result,
    out: str | Path,
    *,
    calibration: str | None = None,
    position: tuple[str | float, str | float] | None = None,
    sdatcv: bool = False,
    plot: str | Path | None = None,
    operator: Operator | None = None,
    yes: bool = False,
) -> Measurement:
    """Write `NAME.raw.s2p` and, corrected on the host, `NAME.s2p`. Nothing is overwritten.

    Its uncertainty, `sdatcv` and `plot` are as in `apply`.
    An automatic station goes to `position`, in metres; without one the device is landed by hand.
    `yes` says that a hand has done so already, or for a station that DC bias is off.
    """
    folder, result = folder_of(result), load_result(result)
    with Session(bench, result.solution.kit, operator, yes=yes, job="vnacal measure") as session:
        if position is not None and not session.probes.automatic:
            raise InputError(f"Bench '{session.bench.name}' has no station to take a position.")
        target = Target(name, position_m=position and (_metres(position[0]), _metres(position[1])))
        session.dialogue.tell(result.calibration(calibration).description)
        return measure_on(
            session, target, result, Path(out), calibration,
            landed=yes, result_folder=folder, sdatcv=sdatcv, plot=Path(plot) if plot else None,
        )  # fmt: skip


def measure_on(
    session: Session,
    target: Target,
    result: Result,
    out: Path,
    calibration: str | None = None,
    *,
    landed: bool = False,
    result_folder: Path | None = None,
    sdatcv: bool = False,
    plot: Path | None = None,
) -> Measurement:
    """`measure` on an open session."""
    result.calibration(calibration)
    raw_file, corrected_file = (out / name for name in device_files(target.name))
    _require_free(raw_file, corrected_file, *[corrected_file.with_suffix(".sdatcv")] * sdatcv)
    if plot is not None:
        require_free_plot(plot, "Choose another name.")
    prepare_landing(session, target, result, calibration, result_folder, landed=landed)
    for doubt in reservations(session, result):
        session.dialogue.tell(doubt, "warning")
    _require_writable(out)
    session.probes.land(target)
    notes = changed_settings(session, result)  # again, since the prompt may have stood for hours
    raw, comments = session.sweep(), [*session.comments_on_raw(target.name), *notes]
    is_simulated = "simulated" in session.describe_analyzer().lower()

    def write_raw() -> None:
        _require_free(raw_file, corrected_file)
        write_touchstone(raw_file, Sweep(raw.frequency_hz, raw.s), comments=comments)

    persist, remarks = session.dialogue.persist, [*notes, *[SIMULATED_SWEEP] * is_simulated]
    persist(write_raw)
    device = persist(
        lambda: write_corrected(
            result, raw.s, corrected_file, calibration, notes=remarks, sdatcv=sdatcv
        )
    )
    session.dialogue.show(Swept(target.name, raw.frequency_hz, raw.s, device.s, None, "calibrated"))
    if plot is not None:
        warnings = [*notes, *cautions(result, calibration)]
        label = simulated_label(result) or SIMULATED_SWEEP * is_simulated
        write_device_page(result, calibration, [device], plot, warnings, label)
    return Measurement(raw_file, corrected_file, device.s)


def device_files(name: str) -> tuple[str, str]:
    """The names of a device's raw file and of its corrected one."""
    if not name.strip():
        raise InputError("The device needs a name.")
    stem = safe_filename(name)
    if f"{stem}.s2p".lower().endswith(RAW_SUFFIX):
        raise InputError(f"The corrected file of '{name}' would pass for a raw one. Rename it.")
    return f"{stem}{RAW_SUFFIX}", f"{stem}.s2p"


def prepare_landing(
    session: Session,
    target: Target,
    result: Result,
    kind: str | None,
    folder: Path | None,
    *,
    landed: bool,
) -> None:
    """Refuse what would fail, and set the result's sweep, before a probe touches down."""
    require_first_tier(session, result.solution.kit)
    if landed:
        session.probes.take_as_landed(target)
    session.require_reachable([target])
    for doubt in (*mismatches(session, result), *cautions(result, kind)):
        session.dialogue.tell(doubt, "warning")
    # Some analyzers store a file for each snapshot, so one is taken only if something will change.
    analyzer, axis = session.analyzer, result.frequency_hz
    if not session.retrying(lambda: analyzer.is_correcting_at(axis, session.settings)):
        earlier = session.remember_calibration()
        if folder is not None:
            _store_in_case_of_a_kill(session, earlier, folder)
    session.configure(axis)
    changed_settings(session, result)


def folder_of(result: str | Path | Result) -> Path | None:
    return None if isinstance(result, Result) else Path(result)


def _store_in_case_of_a_kill(session: Session, earlier: AnalyzerBackup, folder: Path) -> None:
    if (file := undo_file(folder).with_name(INTERRUPTED_FILE)).exists():
        session.dialogue.tell(
            "An earlier verify or measure was cut off before it could put the analyzer's own "
            f"calibration back. `undo_push` does that. If you do not want it back, delete {file}.",
            "warning",
        )
    else:
        with suppress(InputError):  # a result may lie where nothing can be written
            earlier.store(file)


def _require_free(*files: Path) -> None:
    for file in files:
        if taken := find_files(file.parent, file.name):
            raise InputError(f"{taken[0]}: exists, and is never overwritten. Choose another name.")


def _require_writable(folder: Path) -> None:
    trial = folder / f".{os.getpid()}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.write_bytes(b"\0")
    except (OSError, ValueError) as error:
        raise InputError(f"{folder}: cannot be written to: {reason(error)}.") from None
    finally:
        with suppress(OSError, ValueError):
            trial.unlink()


def _metres(value: str | float) -> float:
    return parse_argument("Position", value, "m")
