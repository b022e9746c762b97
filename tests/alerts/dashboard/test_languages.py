"""Each view in each language, in Chromium: nothing is cut off, or left in English."""

import re
from dataclasses import asdict

import pytest
from playwright.sync_api import expect

from alerts.buzzer.bell import Answer
from alerts.dashboard import check, setup
from alerts.dashboard.controls import controls_view
from alerts.dashboard.records import Aim, live_status
from alerts.dashboard.view import view_of
from alerts.dashboard.wording import templates_in
from alerts.language import LANGUAGES, Language
from alerts.policy import PRIORITY
from tests.alerts.dashboard.rig import CAB, PHONE, SMALL_PHONE, FakeMonitor, chromium, dashboard
from tests.alerts.language import texts
from tests.alerts.report.story import alert, forecast, long_drive, status, vehicle
from tests.daemon.store.drives import drive

# Each is drawn and measured in one go, so that no news from the server comes between.
SET_UP_FAULTS = """async ([views, mayScroll]) => {
  const setup = await import("/static/setup.js");
  return views.flatMap((view) => {
    setup.show(view);
    const all = [...document.querySelectorAll("#setup, #setup :is(section, button, h2, p, li), header")];
    const cut = all.filter((each) =>
      each.scrollWidth > each.clientWidth + 1
      || (each.matches(mayScroll ? "section" : "#setup, section") && each.scrollHeight > each.clientHeight + 1));
    return cut.map((each) => `${each.id || each.tagName}: ${view.title} ${view.notes[0]}`);
  });
}"""
SET_UP_TEXT = """async (views) => {
  const setup = await import("/static/setup.js");
  return views.map((view) => setup.show(view) ?? document.body.innerText).join("\\n");
}"""
DRIVER_FAULTS = """async (views) => {
  const page = await import("/static/page.js");
  return views.map(([view, controls]) => {
    page.show(view, controls);
    return [misfits(), document.querySelector(icon.getAttribute("href")) !== null, document.body.innerText];
  });
}"""
MISFITS = """window.misfits = () => [...document.querySelectorAll(
  "header > *, #state > *, #title, #text, footer > *, #readouts div, #offers button > *")]
  .filter((each) => {
    const isFixed = getComputedStyle(each).position === "fixed";
    const holder = each.closest(isFixed ? "body" : "header, #state, footer, #offers button");
    const box = each.getBoundingClientRect(), room = holder.getBoundingClientRect();
    return each.checkVisibility({visibilityProperty: true}) && (box.left < 0 || box.right > innerWidth + 1
      || box.top < room.top - 1 || box.bottom > Math.min(room.bottom, innerHeight) + 1
      || (each.id === "title" && each.scrollWidth > each.clientWidth + 1));
  }).map((each) => each.id || each.className)"""
# Whatever is cut off, scrolls where it should not, or is too small for a thumb.
PAGE_FAULTS = """([name, mayScroll]) => {
  document.body.dataset.page = name;
  const all = [...document.querySelectorAll(
    `header, #${name}, #${name} :is(fieldset, section, button, h2, #volume div)`)];
  return all.filter((each) => each.checkVisibility() && (each.scrollWidth > each.clientWidth + 1
      || (!(mayScroll && each.id === name) && each.scrollHeight > each.clientHeight + 2)
      || (name !== "details" && each.matches("button") && Math.min(each.offsetWidth, each.offsetHeight) < 56)))
    .map((each) => `${name}: ${each.id || each.innerText.slice(0, 30)}`);
}"""
LONGEST = "Can't see your eyes blink. Glasses may be hiding them"
LONGEST_ADVICE = "Mount the camera more in front, for fewer false alarms"
FINDINGS = [
    "Face found in 100% of frames",
    "Eye span: 100 pixels",
    "Glare around the eyes: 35%",
    "Camera 25° to the side, 10° below",
    "Frames a second: 30",
]
ENGLISH_SENTENCES = texts.sentences([*texts.SPOKEN, *texts.SHOWN]) + texts.page_texts() + FINDINGS


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(params=LANGUAGES)
def screen(request, browser, tmp_path):
    (tmp_path / "config.yaml").write_text(f"language: {request.param}\ndashboard: {{ask_sleepiness: true}}")
    drive(tmp_path, long_drive())
    with (
        FakeMonitor() as monitor,
        dashboard(monitor.endpoint, tmp_path, "--config", tmp_path / "config.yaml") as server,
        browser.new_context(viewport=CAB, reduced_motion="reduce") as context,
    ):
        page = context.new_page()
        page.goto(server.url)
        # All that a bare board has, and wider than the fonts that the page would rather take.
        page.evaluate("document.body.style.fontFamily = 'DejaVu Sans, sans-serif'")
        # So that a word which would be broken shows as too wide.
        page.evaluate("document.getElementById('title').style.overflowWrap = 'normal'")
        yield page, monitor, Language(request.param)


class At(check.Check):
    """A check that stands at one step, with every finding there can be at once."""

    def __init__(self, progress):
        super().__init__()
        self._progress = progress

    def progress(self, now):
        return self._progress

    def aim(self, now):
        findings = [{"verdict": "warn", "text": "", "brief": brief, "advice": LONGEST_ADVICE} for brief in FINDINGS]
        seat = {"left": 0, "top": 0, "right": 1, "bottom": 1}
        shut = {"eyes": "open", "shut_s": 0, "sleep_s": 3, "would_raise": [], "look": "road"}
        return Aim.model_validate(
            {"width": 640, "height": 480, "seat": seat, "outlines": [], "findings": findings} | shut
        )


def set_up_views(language):
    steps = [check.Progress(step) for step in ("idle", "look", "shut", "wake")]
    steps += [check.Progress("failed", failure) for failure in texts.sentences(["alerts/dashboard/check.py"])]
    views = [setup.setup_view(At(progress), None, language, 0) for progress in steps]
    return views + [setup.setup_view(At(check.Progress("passed")), heard, language, 0) for heard in Answer.__args__]


def english_in(text, language):
    """Lines that are an English sentence of ours, and in Chinese any Latin word."""
    if language.code == "zh":
        return set(re.findall("[a-zA-Z/]{2,}", text)) - {"km/h", "ARIMA", "dashboard", "token"}
    lines = {line.strip().casefold() for line in text.splitlines()}
    parts = {part for each in ENGLISH_SENTENCES if language.show(each) != each for part in (each, *each.split(". "))}
    return {part for part in parts if part.casefold() in lines}


@pytest.mark.parametrize("code", ["de", "zh"])
def test_english_would_be_noticed(code):
    assert english_in("Check its plug", Language(code))


def test_each_view_fits_each_screen_and_has_no_english(screen):
    page, monitor, language = screen
    crowded = {"simulated": True, "vehicle": vehicle(130), "driving_s": 40_000}
    crowded["problems"] = ["The speed signal is lost, so the vehicle counts as moving"] * 5
    crowded["forecast"] = forecast(0, warn=True, text="Take a break soon") | {"outlook": "tired", "lapse_risk": 0.7}
    last_alert = {"kind": "fatigue_forecast", "since": 1}
    crowded["controls"] = {"address": "x", "snoozed_s": 600, "seat_empty": True, "last_alert": last_alert}
    alarms = [("microsleep", "Open your eyes! Stop and rest"), ("unresponsive", "Wake up! Stop the vehicle")]
    alarms += [("distraction", "Look at the road now!")]
    states = [(kind, "critical", text) for kind, text in alarms] + [(kind, "warning", LONGEST) for kind in PRIORITY]
    shown, faults = "", []
    statuses = [live_status(status(alert(1, *state), **crowded, driver="9 " * 40)) for state in states]
    views = [(asdict(view_of(each, "km/h", language)), controls_view(each, True, language)) for each in statuses]
    page.evaluate(f"() => {{ {MISFITS} }}")
    # The driver's view scales with the screen, so the smallest phone stands for all.
    for size in (SMALL_PHONE, {"width": 750, "height": 340}, CAB):
        page.set_viewport_size(size)
        for state, (parts, has_icon, text) in zip(states, page.evaluate(DRIVER_FAULTS, views), strict=True):
            faults += [(part, *state[:2], size["width"]) for part in parts]
            assert has_icon
            shown += f"{text}\n"

    monitor.show(status(alert(1, "eyes_not_visible", "warning", LONGEST), driver="99"))
    expect(page.locator("#driver")).to_have_text("99")
    page.click("#to-setup")
    views = set_up_views(language)
    shown += page.evaluate(SET_UP_TEXT, views)
    for size in (CAB, PHONE, SMALL_PHONE):
        page.set_viewport_size(size)
        faults += [(part, size["width"]) for part in page.evaluate(SET_UP_FAULTS, [views, size is not CAB])]

    now = {"t": 10_800, "time": "2030-05-01T14:55:00+00:00", "drive": 1}
    monitor.show(status(alert(1, "eyes_not_visible", "warning", LONGEST), **crowded | now, driver="9" * 100))
    page.click("#turn")
    page.click("#turn")
    expect(page.locator("#weights tr")).to_have_count(6)
    for size in (SMALL_PHONE, CAB):
        page.set_viewport_size(size)
        for name in ("details", "controls", "naming", "rating"):
            may_scroll = name == "details" or size is not CAB
            faults += [(part, size["width"]) for part in page.evaluate(PAGE_FAULTS, [name, may_scroll])]
            shown += "\n" + page.evaluate("document.body.innerText.replaceAll('\\t', '\\n')")
    page.set_content(templates_in(language).get_template("sign_in.html").render(complaint="That token is wrong."))
    shown += page.inner_text("body")
    assert not faults, "\n".join(map(str, faults))
    assert english_in(shown, language) == set()
