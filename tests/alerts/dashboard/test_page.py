"""The page in headless Chromium."""

import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.alerts.dashboard.rig import CAB, SMALL_PHONE, FakeMonitor, chromium, dashboard, get, paused
from tests.alerts.report.story import AWKWARD_NAMES, alert, forecast, long_drive, status, vehicle, write_trace
from tests.daemon.store.drives import drive, eventually, message
from tests.processes import free_endpoint, running

# Notes what is playing, since a headless browser has no speaker.
LISTEN = """
window.playing = new Set();
window.chimes = 0;
const {start, stop} = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function () {
  this.loop ? playing.add(this) : chimes++;
  start.call(this);
};
AudioBufferSourceNode.prototype.stop = function () { playing.delete(this); stop.call(this); };
window.alarming = () => [...playing].some(
  (each) => each.context.state === "running" && each.buffer.getChannelData(0).some((level) => level > 0.5));
"""
NOTE_TITLES = """() => {
  window.titles = [];
  const title = document.getElementById("title");
  new MutationObserver(() => titles.push(title.textContent)).observe(title, {childList: true});
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """Fails the test on a script error, or a request to anywhere but the dashboard."""
    errors, hosts = [], set()
    with browser.new_context(viewport=CAB, reduced_motion="reduce") as context:
        context.add_init_script(LISTEN)
        context.on("weberror", lambda error: errors.append(error.error))
        context.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
        context.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
        yield context.new_page()
    assert errors == []
    assert len(hosts - {""}) == 1


@pytest.fixture
def monitor():
    with FakeMonitor(first_seq=1000) as monitor:
        yield monitor


@pytest.fixture
def server(monitor, tmp_path):
    with dashboard(monitor.endpoint, tmp_path) as server:
        yield server


def shows(page, title):
    expect(page.locator("#title")).to_have_text(title)


def until(page, expression):
    eventually(lambda: page.evaluate(expression), 60)


def alarm_fills_the_screen(page):
    corners = "[[5, 100], [795, 475], [400, 240]].every((at) => document.elementFromPoint(...at).closest('#state'))"
    return page.locator("#state").bounding_box() == {"x": 0, "y": 0, **CAB} and page.evaluate(corners)


def test_a_real_drive_from_calibrating_to_sleep_to_offline_and_back(page, tmp_path):
    blinks = [(t, t + 0.1) for t in range(2, 16, 4)] + [(t, t + 0.28) for t in range(16, 30)]
    trace = write_trace(tmp_path / "trace.csv", 300, shut=[*blinks, (30, 38)])
    config, endpoint, state = tmp_path / "config.yaml", free_endpoint(), tmp_path / "state"
    config.write_text("forecast: {interval_s: 2, predictors: [dlm]}")
    command = ("run", "--source", trace, "--config", config, "--endpoint", endpoint, "--state-dir", state)
    with dashboard(endpoint, state) as server:
        page.goto(f"{server.url}#details")
        shows(page, "Monitor offline")
        expect(page.locator("#drives")).to_contain_text("No drives are stored")
        page.click("#turn")
        page.evaluate(NOTE_TITLES)
        with running(*command):
            expect(page.locator("#outlook")).to_contain_text("No fatigue expected")
            shows(page, "Fatigue rising")
            expect(page.locator("#text")).to_have_text(re.compile("take a break", re.IGNORECASE))
            shows(page, "Wake up!")
            assert alarm_fills_the_screen(page)
            until(page, "alarming()")
            until(page, "!alarming()")
            titles = iter(page.evaluate("titles"))
            assert all(each in titles for each in ("Calibrating", "All clear", "Fatigue rising", "Wake up!"))

            page.click("#turn")
            page.reload()
            expect(page.locator("#alerts")).to_contain_text("Wake up!")
            expect(page.locator("#weights")).to_contain_text("100%")
            assert page.locator("#blinks circle").count() >= 17
            expect(page.locator("#trace path.limit")).to_have_attribute("d", re.compile(r"\d"))
            expect(page.locator("#drives button")).to_have_count(1)
        shows(page, "Monitor offline")
        expect(page.locator("#trace")).to_contain_text("Nothing is coming")
        with running(*command):
            shows(page, "Calibrating")
            expect(page.locator("#alerts")).to_contain_text("None on this drive")
            expect(page.locator("#drives button")).to_have_count(2)


def test_green_goes_when_the_server_hangs_or_dies_and_the_page_comes_back_by_itself(page, monitor, server, tmp_path):
    monitor.show(status(forecast=forecast(0), vehicle=vehicle()))
    page.goto(server.url)
    page.click("#state")
    shows(page, "All clear")
    with paused(server):
        shows(page, "Monitor offline")
        expect(page.locator("footer")).to_have_text("Now")  # which is hidden
        until(page, "chimes == 1")
    shows(page, "All clear")
    server.kill()
    server.wait()
    shows(page, "Monitor offline")
    with dashboard(monitor.endpoint, tmp_path, port=urlsplit(server.url).port):
        shows(page, "All clear")


def test_an_alarm_outlasts_the_monitor_and_the_server_until_a_tap_or_for_a_minute(page, monitor, server):
    asleep = status(alert(1, "microsleep", "critical", "Open your eyes!"), eyes="closed")
    monitor.show(asleep)
    page.goto(server.url)
    page.click("#state")
    shows(page, "Open your eyes!")
    monitor.restart(status(eyes="unknown", calibrating=True))
    shows(page, "Wake up!")
    until(page, "alarming()")
    page.click("#end-hold")
    shows(page, "Calibrating")
    assert not page.evaluate("alarming()")

    monitor.show(asleep)
    shows(page, "Open your eyes!")
    server.kill()
    expect(page.locator("#text")).to_have_text("Monitor offline")
    assert (page.evaluate("alarming()"), page.evaluate("chimes")) == (True, 0)
    page.evaluate("() => { const now = performance.now(); performance.now = () => now + 60_000; }")
    shows(page, "Monitor offline")
    assert (page.evaluate("alarming()"), page.evaluate("chimes")) == (False, 1)


def test_a_stalled_tab_delays_no_other_and_wakes_to_the_present(page, monitor, server):
    monitor.show(status())
    stalled = page.context.new_page()
    for tab in (page, stalled):
        tab.goto(server.url)
        shows(tab, "All clear")
    stalled.evaluate(NOTE_TITLES)
    debugger = page.context.new_cdp_session(stalled)
    stops = []
    debugger.on("Debugger.paused", lambda event: stops.append(event))
    debugger.send("Debugger.enable")
    debugger.send("Debugger.pause")
    eventually(lambda: page.evaluate("true") and stops)
    for kind, title in (("distraction", "Look ahead"), ("headway_low", "Keep your distance!"), ("drowsy", "Drowsy")):
        monitor.show(status(alert(1, kind, "warning", "")))
        shows(page, title)
    debugger.send("Debugger.resume")
    shows(stalled, "Drowsy")
    assert "Keep your distance!" not in stalled.evaluate("titles")


def test_a_dashboard_started_mid_drive_has_the_history_and_an_alarm_covers_a_report(page, monitor, server, tmp_path):
    drive(tmp_path, long_drive())
    now = {"t": 10_800, "time": "2030-05-01T14:55:00+00:00", "drive": 1, "simulated": True}
    monitor.show(status(vehicle=vehicle(88, 1.94), **now))
    page.goto(server.url)
    expect(page.locator("#readouts")).to_contain_text("Speed88km/hGap ahead1.9s")
    expect(page.get_by_text("Simulated driver")).to_be_visible()
    page.click("#turn")
    expect(page.locator("#blinks circle")).to_have_count(34)
    expect(page.locator("#panels")).to_contain_text("The daily headway is declining")
    page.click("#drives button")
    expect(page.frame_locator("#report").locator("header")).to_contain_text("Simulated driver")
    monitor.show(status(alert(1), **now))
    shows(page, "Wake up!")
    assert alarm_fills_the_screen(page)


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_name_stays_text(page, monitor, server, tmp_path, name):
    odd = alert(1, "drowsy", "warning", name)
    drive(tmp_path, [odd], name)
    monitor.show(status(odd, driver=name, problems=[name]))
    page.goto(f"{server.url}#details")
    expect(page.locator("#driver")).to_have_text(name)
    expect(page.locator("#text")).to_have_text(name)
    expect(page.locator("#problems")).to_have_text(name)
    expect(page.locator("#drives bdi")).to_have_text(name)
    monitor.send(odd)
    expect(page.locator("#alerts .soft")).to_have_text(name)
    assert page.locator("body :is(script, img)").count() == 0
    page.click("#drives button")
    report = page.frame_locator("#report")
    expect(report.locator("header")).to_contain_text(f"Driver: {name}")
    assert report.locator("script, img").count() == 0


@pytest.fixture
def abroad(monitor, tmp_path, request):
    (tmp_path / "config.yaml").write_text(f"language: {request.param}")
    with dashboard(monitor.endpoint, tmp_path, "--config", tmp_path / "config.yaml") as server:
        yield server


def test_the_alarm_grows_and_is_not_followed_by_green(page, monitor, server):
    level = (
        "[...playing].map((each) => each.buffer.getChannelData(0)).map((all) => Math.hypot(...all) / all.length ** 0.5)"
    )
    page.goto(server.url)
    page.click("#state")
    before = 0.4
    for t in (1, 5, 10):
        monitor.show(status(alert(1), t=t))
        until(page, f"{level}[0] > {before}")
        (now,) = page.evaluate(level)
        before = 1.05 * now
    monitor.show(status(t=11))
    page.reload()
    shows(page, "Take a break")


def test_blocked_sound_is_shown_until_a_tap(page, monitor, server):
    # The test's own scripts count as a touch to Chromium, so the block is put in place here.
    page.add_init_script("AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } }")
    page.goto(server.url)
    expect(page.locator("#sound")).to_be_visible()
    page.click("#sound")
    expect(page.locator("#sound")).to_be_hidden()
    before = page.evaluate("chimes")
    monitor.show(status(alert(1, "microsleep", "warning", "Open your eyes!")))
    until(page, f"chimes > {before}")


def test_signing_in_with_the_token(page, monitor, tmp_path):
    token = "correct horse & battery+staple"
    (tmp_path / "config.yaml").write_text(f"dashboard: {{token: '{token}', cab_needs_token: true}}")
    monitor.show(status())
    with dashboard(monitor.endpoint, tmp_path, "--config", tmp_path / "config.yaml") as server:
        page.goto(server.url)
        page.fill("#token", "wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text("That token is wrong.")
        page.fill("#token", token)
        page.keyboard.press("Enter")
        shows(page, "All clear")
        assert page.url == server.url
        assert get(server.url, "/live").status == 401


def test_tap_for_sound_stands_out_during_an_alarm(page, monitor, server):
    page.add_init_script("AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } }")
    monitor.show(status(alert(1)))
    page.goto(server.url)
    shows(page, "Wake up!")
    assert page.locator("#sound").bounding_box()["width"] == CAB["width"]
    expect(page.locator("#sound")).to_have_css("background-color", "rgb(255, 255, 255)")
    page.click("#sound")
    until(page, "alarming()")


def test_auto_is_day_only_by_day_and_a_tap_overrules_it(page, monitor, tmp_path):
    (tmp_path / "config.yaml").write_text("dashboard: {theme: auto}")
    page.add_init_script("window.hour = 12; Date.prototype.getHours = () => hour")
    monitor.show(status())
    with dashboard(monitor.endpoint, tmp_path, "--config", tmp_path / "config.yaml") as server:
        page.goto(server.url)
        expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
        page.evaluate("hour = 22")
        expect(page.locator("body")).to_have_css("background-color", "rgb(5, 7, 10)")
        page.click("#theme")
        expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")


@pytest.mark.parametrize("abroad", ["zh"], indirect=True)
def test_no_english_is_left_on_the_drivers_view(page, monitor, abroad):
    monitor.show(status(forecast=forecast(0) | {"lapse_risk": 0.1}, vehicle=vehicle(), simulated=True))
    page.goto(abroad.url)
    shows(page, "一切正常")
    assert re.findall("[a-zA-Z/]{2,}", page.inner_text("body")) == ["km/h"]
    monitor.show(status())
    expect(page.locator("#simulated")).to_be_hidden()
    abroad.kill()
    shows(page, "监测已中断")
    assert re.findall("[a-zA-Z]{2,}", page.inner_text("body")) == []


def test_the_set_up_view_draws_the_face_and_guides_the_check_and_a_real_alarm_covers_it(page, monitor, server):
    finding = {"verdict": "warn", "text": "<b>small</b>", "advice": "Move the camera closer"}
    aim = message("aim", 1, width=640, height=480, seat={"left": 0.5, "top": 0, "right": 1, "bottom": 1})
    aim |= {"outlines": [[[400, 100], [500, 100], [450, 300]]] * 3, "findings": [finding], "sleep_s": 3, "look": "down"}

    def until_told(words, eyes="open", *would_raise):
        now = aim | {"eyes": eyes, "shut_s": 0, "would_raise": would_raise}
        # As often as a monitor might. Each message has the page drawn anew.
        eventually(
            lambda: monitor.send(now) or page.wait_for_timeout(200) or page.inner_text("#instruction") == words, 60
        )

    monitor.show(status(vehicle=vehicle(0, moving=False)))
    page.goto(server.url)
    page.click("#to-setup")
    expect(page.locator("#advice")).to_have_text("No picture from the monitor")
    page.click("#test")
    expect(page.locator("#heard")).to_contain_text("No buzzer is running")
    until(page, "chimes >= 1")
    eventually(lambda: until_told("Alarm check") or page.is_enabled("#start"))
    expect(page.locator("#advice")).to_have_text("Move the camera closer")
    expect(page.locator("#look")).to_have_text("Looking down")
    expect(page.locator("#findings span")).to_have_text("<b>small</b>")
    assert page.locator("#face").bounding_box()["x"] > page.locator("#seat").bounding_box()["x"]
    page.click("#start")
    until_told("Shut your eyes for 3 s")
    until_told("Open your eyes!", "closed", "microsleep", "sleep")
    until(page, "alarming()")
    until_told("Shut eyes were detected")
    expect(page.locator("#notes")).to_contain_text("It was a test, and is not counted")
    until(page, "!alarming()")
    page.click("#start")
    until_told("Shut your eyes for 3 s")
    before = page.evaluate("chimes")
    monitor.show(status(vehicle=vehicle(50)))
    until_told("Check failed")
    assert page.evaluate("chimes") == before + 1
    monitor.show(status(alert(1)))
    shows(page, "Wake up!")
    assert alarm_fills_the_screen(page)
    until(page, "alarming()")


def test_aiming_stays_readable_under_its_own_alarm_but_not_under_a_real_one(page, monitor, server):
    page.goto(f"{server.url}#setup")
    monitor.show(status(alert(1, "unresponsive") | {"test": True}))
    shows(page, "Wake up!")
    expect(page.locator("#advice")).to_be_visible()
    page.click("#state")
    until(page, "alarming()")
    monitor.show(status(alert(1, "unresponsive") | {"test": True}, alert(2, "sleep")))
    expect(page.locator("#advice")).to_be_hidden()
    assert alarm_fills_the_screen(page)


def test_the_browsers_back_leads_to_the_drivers_view(page, monitor, server):
    monitor.show(status(controls={"address": "somewhere"}))
    for address, taps in (("", ["#to-controls", '[data-do="add"]']), ("?again#controls", ['[data-do="add"]'])):
        page.goto(server.url + address)
        for tap in taps:
            page.click(tap)
        for name in ("controls", "driver"):
            page.go_back()
            expect(page.locator("body")).to_have_attribute("data-page", name)


def test_the_controls_of_an_offline_monitor_show_what_it_last_said_or_nothing(page, monitor, server):
    page.goto(f"{server.url}#controls")
    shows(page, "Monitor offline")
    expect(page.locator("#level")).to_be_hidden()
    expect(page.locator('#drivers [aria-pressed="true"]')).to_have_count(0)
    monitor.show(status(driver="Ann", controls={"address": "somewhere", "volume": 0.6, "min_volume": 0.3}))
    expect(page.locator('[data-do="add"]')).to_be_enabled()
    monitor.show(None)
    shows(page, "Monitor offline")
    expect(page.locator("#level")).to_have_attribute("value", "0.6")
    expect(page.locator('#drivers [aria-pressed="true"]')).to_have_text("Ann")
    expect(page.locator('[data-do="add"]')).to_be_disabled()


def test_the_demo_says_that_it_is_over(page, monitor, server):
    monitor.show(status(simulated=True))
    page.goto(server.url)
    shows(page, "All clear")
    server.terminate()
    shows(page, "The demo is over")
    expect(page.locator("body")).to_have_attribute("data-tone", "paused")


def test_set_up_says_nothing_twice_and_gives_no_hint_for_a_good_view(page, monitor, server):
    page.goto(f"{server.url}#setup")
    shows(page, "Monitor offline")
    page.click("#test")
    expect(page.locator("#heard")).to_contain_text("No buzzer is running")
    expect(page.locator("#hint")).to_be_visible()
    passed = {"verdict": "ok", "findings": [], "notes": [page.inner_text("#heard")]}
    script = """async (view) => {
      (await import("/static/setup.js")).show(view);
      return [heard.textContent, getComputedStyle(hint).visibility];
    }"""
    assert page.evaluate(script, passed) == ["", "hidden"]


@pytest.mark.parametrize(("abroad", "letter"), [("de", "ß"), ("fr", "Ç")], indirect=["abroad"])
def test_the_keys_have_the_languages_letters_and_a_long_name_is_shown_whole(page, monitor, abroad, letter):
    monitor.show(status(driver="Maria del Carmen Fernández de la Torre y Rodríguez II", controls={"address": "here"}))
    page.goto(f"{abroad.url}#controls")
    # In one go, as the list is drawn anew when the stored names come.
    fits = "(it) => it && it.scrollHeight <= it.clientHeight && it.firstChild.offsetHeight < it.clientHeight"
    until(page, f"({fits})(document.querySelector('#drivers [aria-pressed=true]'))")
    page.click('[data-do="rename"]')
    page.click(f'[data-key="{letter}"]')
    expect(page.locator("#name")).to_have_value(re.compile(f"II{letter.lower()}$"))
    expect(page.locator('[data-key=""]')).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize("abroad", ["zh"], indirect=True)
def test_a_stored_drive_is_shown_in_chinese_with_whole_words_and_leads_to_the_report(page, abroad, tmp_path):
    drive(tmp_path, long_drive())
    page.set_viewport_size(SMALL_PHONE)
    page.goto(f"{abroad.url}#details")
    page.click('[data-drive="1"]')
    screen = page.frame_locator("#report")
    assert screen.locator(".level").first.bounding_box()["height"] < 25
    assert set(re.findall("[a-zA-Z/]{2,}", screen.locator("body").inner_text())) <= {"km/h"}
    screen.locator("footer a").click()
    expect(screen.locator("h1")).to_have_text("Drive 1")


def test_a_long_fault_does_not_hide_the_next(page, monitor, server):
    monitor.show(status(problems=["Nothing is being stored in " + "/a/long/path" * 20, "The speed signal is lost"]))
    page.goto(server.url)
    expect(page.get_by_text("The speed signal is lost")).to_be_in_viewport(ratio=1)
