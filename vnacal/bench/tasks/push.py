"""Put a calibration on the analyzer and verify it there, or take it off again."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from vnacal.bench.connection.analyzer_backup import (
    INTERRUPTED_FILE,
    describe_analyzer,
    is_same_analyzer,
    read_undo,
    undo_file,
)
from vnacal.bench.connection.faults import sentence
from vnacal.bench.connection.scpi_log import LOG_FILE
from vnacal.bench.connection.session import Session
from vnacal.bench.connection.suitability import (
    changed_settings,
    mismatches,
    require_first_tier,
    reservations,
)
from vnacal.bench.operator.dialogue import Operator
from vnacal.bench.run.folder import lock_folder
from vnacal.bench.tasks.push_agreement import Agreement, compare_corrections
from vnacal.errors import ChecksFailed, InputError, InstrumentFault
from vnacal.events import Tone, Uploaded
from vnacal.files.bench import Bench
from vnacal.files.raw import RUN_RECORD
from vnacal.jobs.apply import cautions
from vnacal.maths.arrays import Complex, or_everywhere
from vnacal.maths.error_model import correct
from vnacal.results.folder import load_result
from vnacal.results.result import Result
from vnacal.solution.corrections import RawCorrections
from vnacal_instruments import InstrumentError


@dataclass(frozen=True)
class Pushed:
    """`name` is the calibration's on the analyzer, and `difference` the largest |ΔSij| between its
    correction and the host's. Not `verified` means that the probes were on nothing that transmits.
    """

    name: str
    verified: bool
    difference: float


def push(
    result: str | Path | Result,
    bench: str | Path | Bench,
    *,
    calibration: str | None = None,
    push_failed: bool = False,
    force: bool = False,
    operator: Operator | None = None,
) -> Pushed:
    """Upload, activate, read back, and compare corrections of whatever the probes are on.

    `force` pushes a result of another analyzer, or one without switch terms. If the push fails, the
    earlier calibration is put back. Only the push of a result in a folder can be undone later.
    """
    loaded = load_result(result)
    loaded.calibration(calibration)
    if not loaded.passed and not push_failed:
        raise ChecksFailed(
            "This calibration failed its checks, so it is not pushed without `push_failed=True`. "
            f"{loaded.failures[0].message}"
        )
    file = None if isinstance(result, Result) else undo_file(Path(result))
    with (
        _sole_use_of(file),
        Session(bench, loaded.solution.kit, operator, job="vnacal push") as session,
    ):
        require_first_tier(session, loaded.solution.kit)
        doubts = mismatches(session, loaded)
        if doubts and not force:
            raise InputError(
                f"{' '.join(doubts)} It would correct wrongly. `force=True` pushes it still."
            )
        session.dialogue.tell(loaded.calibration(calibration).description)
        for doubt in (*doubts, *reservations(session, loaded), *cautions(loaded, calibration)):
            session.dialogue.tell(doubt, "warning")
        if file is not None:
            session.log.write_to(file.with_name(LOG_FILE))
        return push_on(session, loaded, calibration, file)


def undo_push(result: str | Path, bench: str | Path | Bench) -> str:
    """Bring back the calibration and sweep from before this result's last push, and say so.

    After a verify or measure that was killed, it brings back what that job had found instead.
    """
    file = undo_file(Path(result))
    if (interrupted := file.with_name(INTERRUPTED_FILE)).is_file():
        file = interrupted
    if (record := read_undo(file)) is None:
        raise InputError(f"{result}: there is no push to undo, for there is no {file.name}.")
    kit = file.with_name("kit.yaml")
    with _sole_use_of(file), Session(bench, kit, job="an undo of vnacal push") as session:
        if not is_same_analyzer(record["analyzer"], session.analyzer.identity):
            raise InputError(
                f"{result}: was pushed to the {describe_analyzer(record['analyzer'])}, but this "
                f"is the {session.analyzer.identity}."
            )
        state = session.restore(record["snapshot"])
        file.unlink()
    return state


def _sole_use_of(undo: Path | None) -> AbstractContextManager[None]:
    """A run in that folder is using the analyzer, and the same record of its earlier state."""
    if undo is None or not undo.with_name(RUN_RECORD).is_file():
        return nullcontext()
    return lock_folder(undo.parent)


def push_on(session: Session, result: Result, kind: str | None, undo: Path | None) -> Pushed:
    calibration = result.calibration(kind)
    terms = calibration.twelve_terms()
    if not all(np.isfinite(term).all() for term in terms.values()):
        raise InputError(
            "Some error terms of this calibration are not numbers: it cannot be pushed."
        )
    earlier = session.remember_calibration(undo)
    if undo is not None:
        session.dialogue.persist(lambda: earlier.store(undo))
    try:
        session.configure(result.frequency_hz)
        changed_settings(session, result)
        name = _upload(session, terms, result.solution.kit.name)
        agreement = _verify(session, result, kind)
    except InstrumentFault as fault:
        raise InstrumentFault(f"The push failed. {fault} {_put_back(session)}") from fault
    session.dialogue.persist(lambda: earlier.store_as_undo(undo, name))
    session.earlier = None
    if undo is not None:
        with suppress(OSError):  # or an undo would go back past this push
            undo.with_name(INTERRUPTED_FILE).unlink()
    session.release()
    _announce(session, name, agreement)
    return Pushed(name, agreement.conclusive, agreement.difference)


def _upload(session: Session, terms: Mapping[str, Complex], kit_name: str) -> str:
    label = f"{kit_name[:20]} {datetime.now():%Y%m%d %H%M}"
    try:
        return session.analyzer.upload_calibration(terms, label)
    except InstrumentError as error:
        # The driver adds what state it left, which is no longer true once all is put back.
        cause = error.__cause__ if isinstance(error.__cause__, InstrumentError) else error
        raise InstrumentFault(f"Analyzer: the upload failed: {sentence(cause)}") from error


def _verify(session: Session, result: Result, kind: str | None) -> Agreement:
    boxes = result.solution.boxes(kind)
    corrections = RawCorrections(result.solution.corrections.switch_terms)  # all that terms can do
    sound = ~result.solution.quality.inconsistent
    with np.errstate(all="ignore"):
        host = np.array([correct(boxes, corrections.apply(session.sweep().s)) for _ in range(2)])
        agreement = compare_corrections(host, session.sweep_corrected(), or_everywhere(sound))
    if not agreement.agrees:
        raise InstrumentFault(
            "The terms read back as written, but the analyzer's corrected sweep differs from the "
            f"host's by up to {agreement.difference:.2g}, where noise allows "
            f"{agreement.tolerance:.2g}. It applies them otherwise than the driver expects, "
            "as with swapped ports, or the probes moved."
        )
    return agreement


def _put_back(session: Session) -> str:
    try:
        return session.put_back()
    except InstrumentFault as error:
        return (
            f"What was active before could not be put back. {error} A half-written or unverified "
            "calibration may be active: do not measure until you have chosen one on the analyzer, "
            "or `undo_push` has succeeded."
        )


def _announce(session: Session, name: str, agreement: Agreement) -> None:
    verified = agreement.conclusive
    tone: Tone = "good" if verified else "warning"
    text = (
        f"Pushed as '{name}' and verified: the analyzer's correction and the host's agree "
        f"within the noise (largest difference {agreement.difference:.2g})."
        if verified
        else f"Pushed as '{name}' and read back, but NOT verified: too little came through the "
        "probes, above the noise, to show swapped ports. Land on the thru or a line, and push "
        "again."
    )
    session.dialogue.show(Uploaded(name, verified, agreement.difference, text=text, tone=tone))
