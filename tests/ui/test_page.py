"""The day's work in real Chromium."""

import json
import math
from functools import partial

import numpy as np
from playwright.sync_api import expect

import vnacal
from tests.bench.helpers import KIT, ORDER, device_error
from tests.report.pages import HOSTILE_NAMES
from tests.wafer import changed
from vnacal.files.kit import kit_to_yaml


def land(tab, lab, *names, key="Enter"):
    for name in names:
        tab.press(name, key, first=partial(lab.land, name))


def takes(run):
    return [take["standard"] for take in json.loads((run / "run.json").read_bytes())["takes"]]


def test_a_full_run_with_a_lifted_probe_a_reload_and_a_second_tab(new_tab, lab, folder):
    tab = new_tab()
    tab.start("kit.yaml", "bench.yaml")
    tab.press("DC bias")
    land(tab, lab, "thru", "short", key="Space")
    tab.reads("capacitor")
    tab.page.reload()
    tab.sees("#notices", "'short' is saved")
    tab.sees("#count", "2 of 7 done")
    assert tab.curves("#traces") == [["S21", "S12"], ["S11", "S22", "expected"]]

    other = new_tab()
    other.reads("capacitor")
    lab.land("capacitor")
    for each in (tab, other, tab):  # three presses for one question
        each.page.keyboard.press("Enter")
    land(other, lab, "resistor", "line1")
    other.page.close()

    tab.press("line3", first=partial(lab.land, "line3", "lifted", port=1))
    tab.sees("#notices .problem", "port 1 is lifted from 'line3'")
    expect(tab["#map .doubted"]).to_have_text("line3")
    expect(tab["#stop"]).to_be_in_viewport()
    tab.press("Land again", first=partial(lab.land, "line3"))
    land(tab, lab, "line5")
    assert tab.curves("#lines") == [["permittivity"], ["loss"]]
    tab.press("All standards are measured")

    tab.sees("#verdict", "Checks passed")
    tab.sees("#facts", "100 MHz to 110 GHz")
    tab.sees("#pushed", "and verified")
    (run,) = (folder / "runs").iterdir()
    assert takes(run) == [*ORDER[:6], "line3", "line5"]
    assert device_error(vnacal.load_result(run), lab) < 0.03
    with tab.page.expect_popup() as opened:
        tab.page.get_by_role("link", name="Open the report").click()
    expect(opened.value.locator("h1")).to_contain_text("Calibration report")
    opened.value.locator("figure").first.scroll_into_view_if_needed()
    expect(opened.value.locator(".scatterlayer .trace").first).to_be_attached()


def test_three_standards_with_the_contact_aid_and_then_an_undo(new_tab, lab, folder, monday):
    users, tab = lab.analyzer.active_terms, new_tab()
    tab.start("kit.yaml", "bench.yaml", three=True)
    tab.press("DC bias")
    tab.reads("thru")
    tab.click("Check the contact")
    tab.press("Lift both probes", first=lab.lift)
    expect(tab["#drawing"]).to_contain_text("✕ in the air✕ in the air")
    lab.land("thru", "lifted", port=2)
    expect(tab["#drawing"]).to_contain_text("✓ down✕ in the air")
    lab.land("thru")
    expect(tab["#drawing"]).to_contain_text("✓ down✓ down")
    land(tab, lab, "thru", "short", "resistor")
    tab.press("All standards are measured")
    tab.sees("#pushed", "and verified")
    (run,) = set((folder / "runs").iterdir()) - {monday.folder}
    result = vnacal.load_result(run)
    assert takes(run) == ["thru", "short", "resistor"] and result.frequency_hz.size == 48
    assert lab.analyzer.active_terms["forward directivity"].size == 48

    tab.click("Undo the push")
    tab.sees("#outcome", "'UserCal', is active again")
    tab.sees("#pushed", "not pushed")
    np.testing.assert_equal(lab.analyzer.active_terms, users)


def test_devices_are_overlaid_and_verifications_form_a_plot(new_tab, lab, folder, monday):
    tab = new_tab()
    tab.sees("#earlier", "Passed")
    tab.click("Measure")
    for name in ("dut", HOSTILE_NAMES[1]):
        expect(tab["#new-device [name=name]"]).to_be_focused()
        tab["#new-device [name=name]"].fill(name)
        tab.page.keyboard.press("Enter")
        tab.press(name, first=partial(lab.land, "dut"))
        tab.sees("#outcome", f"'{name}' is saved")
    expect(tab["#chosen option"]).to_have_text(["dut", HOSTILE_NAMES[1]])
    assert [len(names) for names in tab.curves("#device-plots")] == [2, 2, 2]
    drawn = tab["#device-plots .plot"].first.evaluate("plot => plot.data.at(-1).y")
    truth = lab.source.wafer.true_s("dut", monday.result.frequency_hz)[:, 1, 0]
    np.testing.assert_allclose(drawn, 20 * np.log10(abs(truth)), atol=0.2)
    tab.sees("#device-plots", "95 %")

    for landing, verdict in ((None, "still good"), ("lifted", "NOT verified")):
        tab.click("Verify the calibration")
        tab.press("DC bias")
        tab.press("thru", first=partial(lab.land, "thru", landing))
        tab.sees("#outcome", verdict)
    expect(tab["#verifications .state"]).to_have_text(["Not verified", "Still good"])
    first, second = tab["#drift-plot .plot"].evaluate("plot => plot.data[0].y")
    assert first < 0.05 < second


def test_an_analyzer_that_drops_its_link_leaves_a_run_that_resumes(new_tab, lab, folder):
    tab = new_tab()
    tab.start("kit.yaml", "bench.yaml")
    tab.press("DC bias")
    tab.reads("thru")
    lab.inject("drop-link")
    land(tab, lab, "thru")
    tab.sees("#notices", "Connecting again")
    tab.sees("#notices", "'thru' is saved")
    lab.inject("drop-during-sweep", times=math.inf)
    land(tab, lab, "short")
    tab.sees("#outcome .problem", "To go on with this run, use “Resume”")
    lab.clear_faults()
    tab.click("Start")
    tab.sees("#earlier", "Unfinished: 1 of 7")
    tab.click("Resume")
    tab.press("DC bias")
    tab.reads("short")
    tab.click("■ Stop")
    tab.sees("#outcome", "Stopped by the operator")
    assert takes(next((folder / "runs").iterdir())) == ["thru"]


def test_a_bad_file_is_shown_with_its_line_and_names_stay_text(new_tab, lab, folder):
    bad = "standards:\n  - {name: thru, type: thru, length: 4 kg}\n"
    (folder / "&lt;bad.yaml").write_text(bad, encoding="utf-8")
    hostile = changed(
        KIT, standards=[dict(KIT.thru) | {"name": HOSTILE_NAMES[0]}, *KIT.standards[1:]]
    )
    (folder / "hostile.yaml").write_text(kit_to_yaml(hostile), encoding="utf-8")
    (folder / "typed.yaml").write_text(
        "sweep: {points: 11}\nsimulation: {}\ndc_resistance: {source: prompt}\n", encoding="utf-8"
    )
    tab = new_tab()
    tab.sees("#checkup .problem", "&lt;bad.yaml, line 2")
    expect(tab["#begin"]).to_be_disabled()
    tab.start("hostile.yaml", "typed.yaml")
    for instruction in ("DC bias", HOSTILE_NAMES[0]):
        tab.press(instruction)
    tab.sees("#traced", HOSTILE_NAMES[0])
    for instruction in ("short", "capacitor", "resistor"):
        tab.press(instruction)
    tab.press("Type the DC resistance", first=lambda: tab.page.keyboard.type("61.6 ohm"))
    tab.sees("#notices", "Rdc is 61.6 Ω")
    assert tab.page.title() == "vnacal"


def test_a_campaign_shows_its_progress_and_its_report(new_tab, folder):
    bench = "{sweep: {points: 11}, simulation: {noise: 1.0e-4}}"
    plan = f"kit: kit.yaml\nrepeats: 3\nbench: {bench}\n"
    (folder / "plan.yaml").write_text(plan, encoding="utf-8")
    tab = new_tab()
    tab["[name=plan]"].select_option("plan.yaml")
    tab["[name=unattended]"].check()
    tab.click("Start the campaign")
    tab.sees("#outcome", "3 of 3 passed")
    expect(tab["#progress label"]).to_have_text("Repeats: 3 of 3")
    expect(tab["#simulated"]).to_be_visible()
    tab.click("Start")
    tab.sees("#earlier", "3 of 3 repeats")
