"""The cab's controls in Chromium, with a real monitor, store, dashboard and buzzer. The camera and pins are played."""

import contextlib
import csv
import http.server
import json
import subprocess
import threading
import types

import pytest
from playwright.sync_api import expect

from alerts.bus import Subscriber
from daemon.cli import main
from daemon.store.reader import StoreReader
from tests.alerts.buzzer.car import Car, needs_gpio_calls
from tests.alerts.dashboard.rig import CAB, chromium, dashboard, post
from tests.alerts.dashboard.test_page import LISTEN, NOTE_TITLES, shows, until
from tests.daemon.store.drives import eventually
from tests.daemon.store.monitors import Monitor
from tests.processes import free_endpoint, running
from tests.vision.camera import streams

pytestmark = needs_gpio_calls

CONFIG = """
alerts: {eyes_not_visible_s: 2}
dashboard: {ask_sleepiness: true}
"""


@pytest.fixture
def cab(tmp_path):
    (tmp_path / "config.yaml").write_text(CONFIG)
    endpoint, state, config = free_endpoint(), tmp_path / "state", ("--config", tmp_path / "config.yaml")
    car, errors = Car(tmp_path, endpoint), []
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        context = enter(enter(chromium()).new_context(viewport=CAB, has_touch=True, reduced_motion="reduce"))
        context.add_init_script(LISTEN)
        context.on("weberror", lambda error: errors.append(error.error))
        camera = enter(streams.StreamCamera(streams.driver(), fps=12))
        subscriber = enter(Subscriber(endpoint, ("status", "alert", "feedback")))
        flags = ("--source", camera.url, "--endpoint", endpoint, "--state-dir", state, *config, "--driver", "Ann")
        monitor = Monitor(enter(running("run", *flags, stderr=subprocess.DEVNULL)), subscriber)
        buzzer = enter(car.buzzer("button_line: GPIO27"))
        page, url = context.new_page(), enter(dashboard(endpoint, state, *config)).url
        page.goto(url)
        page.tap("#state")
        monitor.hear("status", eyes="open", alerts=[], driver="Ann")
        yield types.SimpleNamespace(**locals())
    assert errors == []


def hold_button(cab):
    pin = cab.car.folder / "line-gpiochip4-27"
    pin.write_text("0")
    line = next(line for line in cab.buzzer.stderr if "Snoozed" in line or "alarm is ended" in line)
    pin.write_text("1")
    return line


def exported(cab, capfd, *words):
    capfd.readouterr()
    assert main(["export", *words, "--state-dir", str(cab.state)]) == 0
    return capfd.readouterr().out


def table(cab, capfd, name):
    return list(csv.DictReader(exported(cab, capfd, name).splitlines()))


def checks_the_alarm(cab):
    page = cab.page
    page.tap("#to-setup")
    page.tap("#start")
    expect(page.locator("#instruction")).to_have_text("Shut your eyes for 3 s")
    # Leaving cancels it.
    page.tap("#turn")
    page.tap("#to-setup")
    expect(page.locator("#instruction")).to_have_text("Alarm check")
    page.tap("#start")
    expect(page.locator("#instruction")).to_have_text("Shut your eyes for 3 s")
    cab.camera.frames = streams.driver(lids=0.0)
    assert cab.monitor.hear_alarm()["test"]
    expect(page.locator("#instruction")).to_have_text("Open your eyes!")
    cab.camera.frames = streams.driver()
    expect(page.locator("#notes")).to_contain_text("It was a test, and is not counted")
    page.tap("#turn")
    expect(page.locator("#title")).not_to_have_text("Take a break")
    expect(page.locator("#offers")).to_be_hidden()


def sleeps_and_gets_out(cab):
    page = cab.page
    cab.camera.frames = streams.driver(lids=0.0)
    assert not cab.monitor.hear_alarm()["test"]
    shows(page, "Wake up!")
    for request in ({"action": "snooze"}, {"action": "park"}, {"action": "driver", "name": "Bo"}):
        assert post(cab.url, "/controls", request).status == 409
    expect(page.locator("#offers")).to_be_hidden()
    cab.camera.frames = streams.covered()
    until(page, "alarming()")
    page.tap('#offers [data-do="park"]')
    until(page, "!alarming()")
    shows(page, "Eyes not seen")
    # The face is back, and still asleep.
    cab.camera.frames = streams.driver(lids=0.0)
    until(page, "alarming()")
    cab.camera.frames = streams.covered()
    expect(page.locator('#offers [data-do="park"]')).to_be_visible()
    assert "alarm is ended" in hold_button(cab)
    until(page, "!alarming()")
    cab.camera.frames = streams.driver()
    cab.monitor.hear_status(lambda status: status["eyes"] == "open" and not status["closure_alarm_ago_s"] < 1)


def uses_the_controls(cab):
    page = cab.page
    page.tap('#offers [data-do="wrong"]')
    expect(page.locator("#said")).to_contain_text("Noted")
    assert "Snoozed" in hold_button(cab)
    page.locator("#offers").get_by_text("End the snooze").tap()
    page.tap("#to-controls")
    page.locator("#controls").get_by_text("Snooze", exact=True).tap()
    expect(page.locator("#controls")).to_contain_text("Quiet for 5 min")
    page.tap('[data-do="quieter"]')
    expect(page.locator("#level")).to_have_attribute("value", "0.9")
    page.tap('#controls [data-do="rate"]')
    page.tap('[data-kss="7"]')
    expect(page.locator("#said")).to_contain_text("Thank you")


def hands_over(cab):
    page = cab.page
    page.evaluate(NOTE_TITLES)
    page.tap("#to-controls")
    page.tap('[data-do="add"]')
    for key in ("B", "X", "", "P"):
        page.tap(f'[data-key="{key}"]')
    page.tap("#name-done")
    expect(page.locator("#driver")).to_have_text("Bp")
    page.tap("#to-controls")
    page.tap('[data-do="rename"]')
    for key in ("", "O"):
        page.tap(f'[data-key="{key}"]')
    page.tap("#name-done")
    first = cab.monitor.hear("status", driver="Bo")
    assert (first["t"], first["driving_s"], first["closure_alarm_ago_s"]) == (0, 0, None)
    assert (first["controls"]["snoozed_s"], first["controls"]["volume"]) == (0, 0.9)
    expect(page.locator("#driver")).to_have_text("Bo")
    page.tap("#to-controls")
    page.locator("#drivers").get_by_text("Ann").tap()
    cab.monitor.hear_status(lambda status: status["driver"] == "Ann" and status["driving_s"] > 15)
    expect(page.locator("#driver")).to_have_text("Ann")
    assert "Monitor offline" not in page.evaluate("titles")


def other_sites_try(cab):
    """A page that another server of this machine serves, in the cab's own browser."""
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as site:
        site.RequestHandlerClass.log_message = lambda *_: None
        threading.Thread(target=site.serve_forever, daemon=True).start()
        other = cab.context.new_page()
        other.goto(f"http://127.0.0.1:{site.server_port}/")
        other.evaluate(
            """async (url) => {
              for (const more of [{mode: "no-cors"}, {headers: {"Content-Type": "application/json"}}]) {
                await fetch(url, {method: "POST", body: '{"action": "snooze"}', ...more}).catch(() => {});
              }
            }""",
            f"{cab.url}controls",
        )
        other.close()
        site.shutdown()
    assert post(cab.url, "/controls", {"action": "snooze"}, X_Forwarded_For="192.0.2.1").status == 403
    assert post(cab.url, "/controls", {"action": "check"}).status == 400
    assert post(cab.url, "/controls", {"action": "driver", "name": "Ann\x1b[2J"}).status == 400
    assert post(cab.url, "/controls", {"action": "volume", "volume": 0}).status == 200
    assert cab.monitor.hear_status(lambda status: status["controls"]["volume"] == 0.3)["controls"]["snoozed_s"] == 0


def test_a_shift_in_the_cab(cab, capfd, tmp_path):
    for scene in (checks_the_alarm, sleeps_and_gets_out, uses_the_controls, hands_over, other_sites_try):
        scene(cab)
    eventually(lambda: len(StoreReader(cab.state).drives()) == 4)
    drives = table(cab, capfd, "drives")
    assert [(row["driver"], row["called_wrong"] != "0") for row in drives] == [
        ("Ann", True),
        ("Bo", False),
        ("Bo", False),
        ("Ann", False),
    ]
    assert [row["test"] for row in table(cab, capfd, "alerts") if row["kind"] == "sleep"][:3] == [
        "true",
        "true",
        "false",
    ]
    assert [row["kss"] for row in table(cab, capfd, "sleepiness")] == ["7"]

    (tmp_path / "incident.json").write_text(exported(cab, capfd, "incident", "1"))
    assert main(["replay", str(tmp_path / "incident.json"), "--json"]) == 0
    replayed = map(json.loads, capfd.readouterr().out.splitlines())
    live = json.loads((tmp_path / "incident.json").read_text())["alerts"]
    sleeps = [
        [each["t"] for each in some if each.get("kind") == "sleep" and each["active"]] for some in (replayed, live)
    ]
    assert sleeps[0] == pytest.approx(sleeps[1], abs=0.25)

    cab.page.tap("#turn")
    cab.page.tap('[data-drive="1"]')
    report = cab.page.frame_locator("#report")
    expect(report.locator("#checks")).to_contain_text("It is not counted")
    expect(report.locator("#incidents details[open]").first.get_by_role("img", name="Eye aspect ratio")).to_be_visible()


def test_the_check_passes_soon_after_a_real_closure_though_its_rapid_alarm_comes_early(cab):
    page = cab.page
    cab.camera.frames = streams.driver(lids=0.0)
    cab.monitor.hear("alert", kind="microsleep", active=True)
    cab.camera.frames = streams.driver()
    cab.monitor.hear("status", alerts=[])
    page.tap("#to-setup")
    page.tap("#start")
    expect(page.locator("#instruction")).to_have_text("Shut your eyes for 3 s")
    cab.camera.frames = streams.driver(lids=0.0)
    cab.monitor.hear("alert", kind="microsleep", level="critical", test=True)
    cab.camera.frames = streams.driver()
    expect(page.locator("#instruction")).to_have_text("Shut eyes were detected")
