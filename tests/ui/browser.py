"""The page in real Chromium, worked as an operator would."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
SETTLE_MS = 550  # the page ignores a press just after a new question

expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=["--disable-gpu"])
        yield browser
        browser.close()


class Tab:
    """`problems` holds script errors, and requests that went anywhere but to the page's server."""

    def __init__(self, browser, url, size=(1366, 768)):
        self.page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.problems = []
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("dialog", lambda dialog: self.problems.append(dialog.message))
        self.page.on(
            "request", lambda sent: sent.url.startswith(url) or self.problems.append(sent.url)
        )
        self.page.goto(url)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def click(self, text):
        self.page.get_by_role("button", name=text, exact=True, disabled=False).first.click()

    def sees(self, selector, text):
        expect(self[selector]).to_contain_text(text, use_inner_text=True)

    def choose(self, kit, bench):
        self["[name=kit]"].select_option(kit)
        with self.page.expect_response(lambda reply: "choice?" in reply.url):
            self["[name=bench]"].select_option(bench)

    def start(self, kit, bench, *, three=False):
        self.choose(kit, bench)
        if three:
            self["[value=three]"].check()
        self.click("Start the calibration")

    def reads(self, instruction):
        self.sees("#instruction:not(.busy)", instruction)
        self.page.wait_for_timeout(SETTLE_MS)

    def press(self, instruction, key="Enter", *, first=None):
        """Wait for the instruction, do what comes `first`, and press the foot switch."""
        self.reads(instruction)
        if first:
            first()
        with self.page.expect_response(lambda reply: reply.url.endswith("/answer")):
            self.page.keyboard.press(key)

    def curves(self, holder):
        """The names of the curves that are drawn, plot by plot."""
        expect(self[f"{holder} .scatterlayer .trace"].first).to_be_attached()
        names = "plots => plots.map(plot => plot.data.map(each => each.name).filter(Boolean))"
        return self[f"{holder} .plot:visible"].evaluate_all(names)
