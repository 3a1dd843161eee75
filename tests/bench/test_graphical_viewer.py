"""What only a page is given: the contact aid, and traces beside what was expected."""

import numpy as np
import pytest

import vnacal
from tests.bench.helpers import KIT, Script, bench_of
from vnacal import events

pytestmark = pytest.mark.usefixtures("no_report")


class Page(Script, vnacal.Viewer):
    graphical = True

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.events = []

    def show(self, event):
        self.events.append(event)

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]


def reading(lab, mistake=None, **where):
    def check(question):
        lab.land(question.subject, mistake, **where)
        return "contact"

    return check


def test_the_aid_tells_each_probe_and_the_sweep_has_the_benchs_settings(lab, recorded, tmp_path):
    def lift(question):
        lab.lift()
        return "go" if question.topic == "lift" else "contact"

    readings = [reading(lab, "lifted", port=1), reading(lab, "lifted", port=2), reading(lab)]
    answers = {"lift": [lift], ("land", "thru"): [lift], ("land", "short"): readings}
    page = Page(lab, answers | {("land", "resistor"): [reading(lab)]})
    run = vnacal.run(KIT, bench_of(lab), tmp_path, operator=page, model=recorded)
    assert [each.down for each in page.of(events.Contact)] == [
        (False, False),
        (False, True),
        (True, False),
        (True, True),
        (True, True),
    ]
    assert run.result.passed and run.pushed.verified
    np.testing.assert_allclose(run.result.frequency_hz, np.geomspace(1e8, 110e9, 48))
    assert lab.analyzer.state.if_bandwidth_hz == 100


def test_the_aid_costs_a_pushed_calibration_nothing(lab, result, tmp_path):
    vnacal.push(result, bench_of(lab))
    pushed = lab.analyzer.active_terms
    page = Page(lab, {"lift": [lambda _: lab.lift()], "land": ["contact"]})
    measured = vnacal.measure("dut", bench_of(lab), result, tmp_path, operator=page)
    assert page.of(events.Contact)[0].down == (None, None)  # a device may be an open
    assert measured.s.shape == (48, 2, 2)
    np.testing.assert_equal(lab.analyzer.active_terms, pushed)


def test_each_trace_comes_beside_what_was_expected_and_lines_give_their_permittivity(lab, tmp_path):
    page = Page(lab)
    result = vnacal.run(KIT, bench_of(lab), tmp_path, operator=page).result
    swept = page.of(events.Swept)
    bases = ["raw", *["normalised"] * 4, *["provisional"] * 2, *["calibrated"] * 7]
    assert [each.basis for each in swept] == bases
    for each in swept[1:]:
        error = np.median(abs(abs(each.corrected) - abs(each.expected)), axis=0).max()
        assert error < (0.25 if each.basis == "normalised" else 0.01), each.name

    estimates = page.of(events.LineEstimate)
    assert [len(each.lines) for each in estimates] == [1, 2, 3]
    truth = lab.source.wafer.gamma(result.frequency_hz)
    permittivity = -((truth * 299_792_458 / (2 * np.pi * result.frequency_hz)) ** 2).real
    for each in estimates:
        usable = each.usable
        np.testing.assert_allclose(each.permittivity[usable], permittivity[usable], rtol=0.01)
        np.testing.assert_allclose(each.loss_db_per_mm[usable], 8.686e-3 * truth.real[usable], 0.02)


def test_a_lifted_probe_shows_in_the_trace(lab, recorded, tmp_path):
    lab.plan_mistake("resistor", "lifted")
    page = Page(lab)
    vnacal.run(KIT, bench_of(lab), tmp_path, operator=page, model=recorded)
    lifted, good = (each for each in page.of(events.Swept)[:4] if each.name == "resistor")
    assert np.median(abs(lifted.corrected[:, 1, 0] / lifted.expected[:, 1, 0])) < 0.1
    assert np.median(abs(good.corrected[:, 1, 0] / good.expected[:, 1, 0])) == pytest.approx(1, 0.1)
