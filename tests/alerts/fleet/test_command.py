"""`lidwatch fleet`, with a real Mosquitto and a real browser."""

import csv
import json
import re
import threading
import time

import pytest
from paho.mqtt.client import Client
from paho.mqtt.publish import multiple
from playwright.sync_api import expect

from alerts.fleet import watcher
from alerts.fleet.board import Board
from alerts.mqtt.settings import MqttSettings
from daemon.cli import main
from tests.alerts.dashboard.rig import chromium, get
from tests.alerts.fleet.office import office
from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.vehicles import SLEEP, payload
from tests.alerts.mqtt.broker import MOSQUITTO, Broker
from tests.alerts.report.story import AWKWARD_NAMES, alert, seen
from tests.daemon.store.drives import eventually
from tests.processes import free_port, running

pytestmark = pytest.mark.skipif(MOSQUITTO is None, reason="needs Mosquitto: apt-get install mosquitto")
TOKEN = "a-token-for-the-office"


def publish(broker, statuses, connection="online"):
    messages = [(f"lidwatch/{name}/connection", connection, 1, True) for name in statuses]
    messages += [(f"lidwatch/{name}/status", status, 1, True) for name, status in statuses.items()]
    multiple(messages, "127.0.0.1", broker.port)


def answers_the_calls(page, broker, address):
    name, note = AWKWARD_NAMES[0], "=1+1 <b>Rang</b>"
    sent = [*(alert(t) for t in (100, 200)), *(seen(300 * n) for n in range(1, 7))]
    sent = [
        each | {"id": n, "driver": name, "drive": 1, "time": iso(time.time() - 60)} for n, each in enumerate(sent, 1)
    ]
    multiple([(f"lidwatch/bus/{each['topic']}", json.dumps(each), 1) for each in sent], "127.0.0.1", broker.port)
    multiple([("lidwatch/bus/alert", "no JSON", 1)], "127.0.0.1", broker.port)
    expect(page.locator("#top .banner")).to_contain_text("could not be read, and are not stored: 1")
    call = page.locator("#calls li", has_text="2 incidents")
    foreign = {"data": {"incidents": [1], "note": "x"}, "headers": {"Origin": "http://other.example"}}
    assert page.request.post(f"{address}/acknowledge", **foreign).status == 403
    call.get_by_role("button").click()
    page.fill("#note", " ")
    page.click("#confirm")
    expect(page.locator("#refusal")).to_contain_text("Write a note")
    page.fill("#note", note)
    page.get_by_label("False").check()
    page.click("#confirm")
    expect(page.locator("#calls li")).to_have_count(1)

    page.fill("#search", "script")
    expect(page.locator("#drivers a")).to_have_text([name])
    page.get_by_role("link", name="Summary").click()
    expect(page.locator("#answer")).to_have_text(f"The most incidents: {name}, with 2.")
    expect(page.locator("#by-driver tbody tr").first).to_have_text(f"{name} 0.5 100% 2 2 4.00 0 0 / 2 / 0")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1
    for query in ("from=2030-02-30", "from=2030-05-02&to=2030-05-01", "by=depot", "to=0001-01-01"):
        assert page.request.get(f"{address}/summary.csv?{query}").status == 400

    page.locator("nav.site").get_by_text("Critical incidents").click()
    page.get_by_role("link", name=name).first.click()
    expect(page.locator("#sums")).to_contain_text("4.00 Critical incidents per hour")
    expect(page.locator(".note").first).to_contain_text(note)
    assert page.locator("body :is(script, img), .note b").count() == 0
    with page.expect_download() as download:
        page.get_by_role("link", name="incidents", exact=True).click()
    saved = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [(row["driver"], row["note"], row["open"]) for row in saved] == [(name, f"'{note}", "false")] * 2
    lines = {
        "alerts.csv": 2,
        "intervals.csv?vehicle=bus": 6,
        "calls.csv": 1,
        "trend.csv?vehicle=bus": 1,
        "vehicles.csv": 2,
    }
    assert {path: page.request.get(f"{address}/{path}").text().count("\n") - 1 for path in lines} == lines
    page.goto(f"{address}/?search=van")


def sees_a_call_get_worse(page, broker):
    def send(t, kind):
        said = alert(t, kind) | {"id": kind, "drive": 1, "time": iso(time.time())}
        multiple([("lidwatch/cab/alert", json.dumps(said), 1)], "127.0.0.1", broker.port)
        expect(call).to_contain_text(kind.capitalize())

    call = page.locator("#calls li", has_text="cab")
    send(50, "sleep")
    call.get_by_role("button").click()
    page.fill("#note", "Rang")
    send(53, "unresponsive")
    page.click("#confirm")
    expect(page.locator("#refusal")).to_contain_text("got worse while you wrote")
    page.click("#cancel")
    call.get_by_role("button").click()
    page.fill("#note", "Rang again")
    page.click("#confirm")
    expect(call).to_have_count(0)


def test_the_page_follows_the_broker_and_says_when_it_cannot(tmp_path):
    config, port = tmp_path / "office.yaml", free_port()
    with Broker(tmp_path) as broker, chromium() as browser:
        mqtt = {"host": "127.0.0.1", "port": broker.port, "tls": False}
        config.write_text(json.dumps({"mqtt": mqtt, "dashboard": {"token": TOKEN}}))
        odd = AWKWARD_NAMES[2]
        theirs = payload(alert(1, odd, "notice"), driver=odd, problems=AWKWARD_NAMES, time=iso(time.time()))
        publish(broker, {"van": payload(time=iso(time.time())), odd: theirs})
        with running("fleet", "--config", config, "--port", port, stdout=-1) as fleet:
            assert "asks for dashboard.token" in fleet.stdout.readline()
            page, address = browser.new_page(), f"http://127.0.0.1:{port}"
            # This machine's own browser is asked too.
            assert page.goto(f"{address}/rows").status == 401
            page.fill("#token", TOKEN)
            page.click("button")
            expect(page.locator("td.id")).to_have_text([odd, "van"])
            expect(page.locator("td.now").first).to_contain_text(AWKWARD_NAMES[0])
            assert page.locator("main img, main script").count() == 0
            assert page.request.get(f"{address}/rows", headers={"Origin": "http://other.example"}).status == 403
            publish(broker, {"van": payload(SLEEP)})
            expect(page.locator("tbody tr").first).to_contain_text("Critical van Sleep")
            expect(page).to_have_title("1 critical · Fleet · lidwatch")
            page.fill("#search", "van")
            expect(page.locator("td.id")).to_have_text(["van"])
            answers_the_calls(page, broker, address)
            sees_a_call_get_worse(page, broker)
            broker.stop()
            expect(page.locator("main .banner")).to_contain_text("Nothing here is current")
            assert page.request.get(f"{address}/vehicles.csv").status == 503
            broker.start()
            expect(page.locator("main .banner")).to_have_count(0)
            expect(page.locator("td.id")).to_have_text(["van"])
            fleet.terminate()
            assert fleet.wait() == 0
            expect(page.locator("#lost")).to_be_visible()
            expect(page.locator("#top")).to_contain_text("Nobody can tell who needs a call")
        # The morning after, with the broker gone too.
        broker.stop()
        with running("fleet", "--config", config, "--port", port, stdout=-1):
            expect(page.locator("#calls li")).to_contain_text(["van Sleep"])
            expect(page.locator("#top .banner")).to_contain_text("Alerts are not being stored")
            expect(page.locator("tbody tr")).to_contain_text(["van"])


def test_remembered_vehicles_are_asked_for_by_name_within_the_limits_of_aws(tmp_path, monkeypatch):
    """Mosquitto stands in, and what it has retained for a wildcard is thrown away."""
    subscribe, unsubscribe, hear = Client.subscribe, Client.unsubscribe, watcher._Subscription._on_message
    named, sizes = set(), []

    def note(client, topics):
        named.update(topic for topic, _ in topics)
        sizes.append((len(topics), len(named)))
        return subscribe(client, topics)

    monkeypatch.setattr(Client, "subscribe", note)
    monkeypatch.setattr(
        Client, "unsubscribe", lambda client, topics: named.difference_update(topics) or unsubscribe(client, topics)
    )
    monkeypatch.setattr(watcher._Subscription, "_on_message", lambda *args: args[3].topic in named and hear(*args))
    board, stop = Board(150), threading.Event()
    for name in range(101):
        board.recall(str(name), True, None, None)
    with Broker(tmp_path) as broker:
        publish(broker, dict.fromkeys(map(str, range(100)), payload(time=iso(time.time()))))
        settings = MqttSettings(host="127.0.0.1", port=broker.port, tls=False)
        threading.Thread(target=watcher.watch, args=(settings, None, board, stop), daemon=True).start()
        try:
            eventually(lambda: board.view(time.monotonic()).counts == {"fine": 100, "unmonitored": 1})
        finally:
            stop.set()
    assert (max(size for size, _ in sizes), max(held for _, held in sizes) <= 50) == (8, True)


def test_no_broker_is_refused(tmp_path, capsys):
    (tmp_path / "office.yaml").write_text("driver: Ann")
    assert main(["fleet", "--config", str(tmp_path / "office.yaml")]) == 2
    assert "mqtt.host" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"dashboard": {"token": "paste 16 or more characters"}}, "the manual's example"),
        ({"fleet": {"notify": ["nonsense://s3cret"]}}, "entry 1 of fleet.notify"),
        ({"fleet": {"vehicles": ["van 7"]}}, "'van 7' is no mqtt.vehicle_id"),
        ({"fleet": {"public_name": "fleet.example.com"}}, "needs a dashboard.token"),
    ],
)
def test_a_config_that_will_not_do_is_refused(tmp_path, capsys, sections, words):
    (tmp_path / "office.yaml").write_text(json.dumps({"mqtt": {"host": "127.0.0.1", "port": free_port()}, **sections}))
    assert main(["fleet", "--config", str(tmp_path / "office.yaml"), "--no-page"]) == 2
    said = capsys.readouterr().err
    assert (words in said, "s3cret" in said) == (True, False)


def test_all_missing_extras_are_named_at_once(tmp_path, capsys, monkeypatch):
    fleet = {"database": "postgresql://127.0.0.1/x", "notify": ["json://127.0.0.1"]}
    (tmp_path / "office.yaml").write_text(json.dumps({"mqtt": {"host": "127.0.0.1"}, "fleet": fleet}))
    monkeypatch.setattr("importlib.util.find_spec", lambda _: None)
    assert main(["fleet", "--config", str(tmp_path / "office.yaml")]) == 2
    assert re.search("paho-mqtt.*SQLAlchemy.*psycopg.*apprise", capsys.readouterr().err)


def test_behind_a_proxy_it_answers_to_its_public_name_alone(tmp_path):
    sections = {"dashboard": {"token": TOKEN}, "fleet": {"public_name": "fleet.example.com"}}
    with office(tmp_path, free_port(), **sections) as fleet:
        proxied = {"Host": "fleet.example.com", "Origin": "https://fleet.example.com", "X_Forwarded_Proto": "https"}
        assert get(fleet.url, "/", **proxied).status == 401
        assert "Secure" in get(fleet.url, f"/?token={TOKEN}", **proxied).getheader("Set-Cookie")
        assert get(fleet.url, "/", Host="other.example.com").status == 403
