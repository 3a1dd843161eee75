"""Noting how an analyzer was found, and leaving it exactly so."""

from pathlib import Path

from vnacal.bench.connection.analyzer_backup import UNDO_FILE
from vnacal.bench.connection.session import Session
from vnacal.bench.selftest.assumptions import Doubtful, Untrue
from vnacal.bench.selftest.calibration_trials import CALIBRATION_NAME
from vnacal.errors import InstrumentFault
from vnacal_instruments import InstrumentError
from vnacal_instruments.analyzers.diagnostics import Diagnostics, FrontPanel

_DO_NOT_MEASURE = (
    f"The terms of '{CALIBRATION_NAME}' are made up: choose your own calibration on the analyzer "
    "before you measure"
)


class AnalyzerLoan:
    """The earlier state is also kept in the folder, for `undo_push` if this process is killed."""

    def __init__(self, session: Session, folder: Path) -> None:
        self._session = session
        self._undo_file = folder / UNDO_FILE
        self._diagnostics = Diagnostics(session.analyzer)
        self._panel: FrontPanel | None = None

    def borrow(self) -> str:
        self._panel = self._diagnostics.note_front_panel()
        backup = self._session.remember_calibration(self._undo_file)
        backup.store(self._undo_file)
        return "the analyzer's sweep, traces and calibration are noted, to be put back"

    def hand_back(self) -> str:
        """What every job ends with, which is more than leaving the analyzer as it was."""
        if not self._diagnostics.runs_after_release():
            raise Untrue("the analyzer stays on hold when it is told to sweep continuously")
        return "the four S-parameters can be put on screen and left sweeping"

    def leave_as_found(self, *, undo_failed: bool) -> str:
        """With `undo_failed` no copy of the user's calibration is deleted."""
        session, backup = self._session, self._session.earlier
        assert backup is not None and self._panel is not None
        session.earlier = None
        try:
            session.retrying(lambda: session.analyzer.restore_calibration(backup.snapshot))
            found = session.analyzer.snapshot_calibration()
            if undo_failed:
                self._diagnostics.switch_correction_off()
            self._diagnostics.restore_front_panel(self._panel)
        except (InstrumentError, InstrumentFault) as error:
            raise Untrue(f"{str(error).rstrip('.')}. {_DO_NOT_MEASURE}") from error
        if any(found[key] != backup.snapshot[key] for key in ("stimulus", "correction_on")):
            raise Untrue(f"the earlier settings do not read back as they were. {_DO_NOT_MEASURE}")
        if undo_failed:
            raise Doubtful(
                "the sweep is as it was, but correction is off, because the undo failed. "
                f"{_DO_NOT_MEASURE}. {self._left_behind()}"
            )
        backup.withdraw()
        try:
            self._diagnostics.delete_stored_calibrations()
        except InstrumentError as error:
            raise Doubtful(f"the settings are back, but {error}. {self._left_behind()}") from error
        return "the sweep, traces and calibration are as they were, and the test's own are deleted"

    def _left_behind(self) -> str:
        names = ", ".join(self._diagnostics.stored_calibrations)
        return f"These are still stored on the analyzer: {names}" if names else ""
