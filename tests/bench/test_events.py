"""What a viewer is shown, and cancelling from it."""

import threading

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, ORDER, Script, bench_of, simulated, start_lab
from vnacal import events
from vnacal.bench.connection.session import Session

pytestmark = pytest.mark.usefixtures("no_report")


class Recorder(vnacal.Viewer):
    def __init__(self):
        self.events = []

    def show(self, event):
        self.events.append(event)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def test_a_run_reports_typed_events_whose_text_is_what_an_operator_is_told(tmp_path):
    viewer, operator = Recorder(), Script()
    bench = simulated({"mistakes": {"short": "lifted"}})
    run = vnacal.run(KIT, bench, tmp_path / "a", operator=viewer, yes=True, trials=4)
    vnacal.run(KIT, bench, tmp_path / "b", operator=operator, yes=True, trials=4)

    landed = ["thru", "short", *ORDER[1:]]
    assert [each.name for each in viewer.of(events.Swept)] == landed
    assert viewer.of(events.Swept)[0].raw.shape == (48, 2, 2)
    assert [each.passed for each in viewer.of(events.Verdict)] == [True, False, *[True] * 6]
    plans = viewer.of(events.Planned)
    assert [plan.next for plan in plans if plan.next] == landed
    assert [step.state for step in plans[2].steps[:3]] == ["done", "doubted", "waiting"]
    assert {step.state for step in plans[-1].steps} == {"done"}
    assert viewer.of(events.Progress)[-1].done == viewer.of(events.Progress)[-1].total
    assert viewer.of(events.Solved)[0].result is run.result
    assert viewer.of(events.Uploaded)[0].name == run.pushed.name
    said = [(event.tone, event.text[:12]) for event in viewer.events if event.text]
    assert said == [(tone, message[:12]) for tone, message in operator.messages]


class CancelsAfter(vnacal.Viewer):
    def __init__(self, lab, commands):
        self._lab, self._commands = lab, len(lab.analyzer.commands) + commands

    @property
    def cancelled(self):
        return len(self._lab.analyzer.commands) >= self._commands


@pytest.mark.parametrize("dialect", ["pna", "vectorstar", "zna"])
def test_a_cancel_at_any_exchange_leaves_the_bench_safe_and_the_run_resumable(
    dialect, recorded, tmp_path
):
    with start_lab(station="sentio", dialect=dialect) as lab:
        lab.inject("user-calibration")
        bench, before = bench_of(lab), lab.analyzer.active_terms
        options = {"yes": True, "model": vnacal.load_result(recorded)}
        vnacal.run(KIT, bench, tmp_path / "whole", **options)
        total = len(lab.analyzer.commands)
        vnacal.undo_push(tmp_path / "whole", bench)
        for share in (0.03, 0.3, 0.55, 0.8):
            out, viewer = tmp_path / str(share), CancelsAfter(lab, int(share * total))
            with pytest.raises(vnacal.Stopped):
                vnacal.run(KIT, bench, out, operator=viewer, **options)
            assert lab.analyzer.state.continuous and not lab.station.in_contact
            np.testing.assert_equal(lab.analyzer.active_terms, before)
        assert vnacal.run(KIT, bench, tmp_path / "0.55", resume=True, **options).pushed.verified


def test_another_thread_can_cancel_a_wait(lab):
    viewer = vnacal.Viewer()
    threading.Timer(0.05, viewer.cancel).start()
    with pytest.raises(vnacal.Stopped), Session(bench_of(lab), KIT, viewer) as session:
        session.advance(3600)
