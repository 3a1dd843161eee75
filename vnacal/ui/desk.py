"""One job at a time, on a thread of its own, so that no tab holds it."""

import logging
import os
import threading
from itertools import count

from vnacal.bench.operator.dialogue import Stopped
from vnacal.campaign.record import RECORD as CAMPAIGN_RECORD
from vnacal.errors import InputError, VnacalError
from vnacal.events import respell_arguments
from vnacal.files.raw import RUN_RECORD
from vnacal.ui.board import Board
from vnacal.ui.jobs import Job, Order, Outcome, job_for
from vnacal.ui.viewer import PageOperator
from vnacal.ui.workspace import Workspace

_BUTTONS = {
    "resume": "“Resume”",
    "push_failed": "“Push anyway”",
    "undo_push": "“Undo the push”",
    "yes": "Unattended",
    "model": "“Three standards”",
}


class Desk:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.board = Board()
        self.operator = PageOperator(self.board, self.worded)
        self._numbers = count(1)
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None

    def worded(self, text: str) -> str:
        """With the page's buttons for Python's arguments, and paths from its folder."""
        text = text.replace(f"{self.workspace.folder}{os.sep}", "")
        return respell_arguments(text, lambda name, _: _BUTTONS.get(name))

    def start(self, order: Order) -> None:
        with self._starting:
            if (shown := self.board["job"]) and shown["running"]:
                raise InputError(f"A job is running: {shown['title']}. Let it end, or stop it.")
            job = job_for(self.workspace, order)
            self.operator = PageOperator(self.board, self.worded)
            shown = {
                "number": next(self._numbers),
                "kind": order.job,
                "title": job.title,
                "screen": job.screen,
                "path": job.folder and self.workspace.name_of(job.folder),
                "simulated": job.bench is not None and job.bench.simulation is not None,
                "running": True,
            }
            self.board.start_again(job=shown)
            self._thread = threading.Thread(target=self._work, args=(job,), name="vnacal job")
            self._thread.start()

    def stop(self) -> None:
        self.operator.cancel()
        self.board.change("job", lambda job: job and job | {"stopping": job["running"]})

    def close(self) -> None:
        """Returns once the probes are safe and the analyzer is handed back."""
        with self._starting:
            self.stop()
            if self._thread is not None:
                self._thread.join()
        self.board.close()

    def _work(self, job: Job) -> None:
        try:
            outcome = job.work(self.operator)
        except Exception as error:
            outcome = _failure(job, error)
        outcome["text"] = self.worded(outcome.get("text", ""))
        self.board.post(question=None, contact=None)
        self.board.change("job", lambda shown: shown | {"running": False, "outcome": outcome})


def _failure(job: Job, error: Exception) -> Outcome:
    text = str(error)
    if not isinstance(error, VnacalError):
        logging.getLogger(__name__).error("%s failed.", job.title, exc_info=error)
        text = f"This job failed with {type(error).__name__}: {error}. The terminal says more."
    records = [job.folder / name for name in (RUN_RECORD, CAMPAIGN_RECORD) if job.folder]
    return {
        "tone": "warning" if isinstance(error, Stopped) else "problem",
        "text": " ".join([text, *getattr(error, "__notes__", ())]),
        "can_resume": job.screen == "run" and any(each.is_file() for each in records),
    }
