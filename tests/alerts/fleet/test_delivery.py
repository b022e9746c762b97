"""From real bridges through a real Mosquitto into each database, while each of them is killed."""

import contextlib
import json
import sqlite3
import time

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.publish import multiple

from alerts.fleet.store.database import Database
from alerts.fleet.store.schema import meta
from tests.alerts.dashboard.rig import get
from tests.alerts.fleet.office import PASSWORD, Hook, example_broker, office, rows
from tests.alerts.fleet.postgresql import PostgreSQL, needs_postgresql
from tests.alerts.fleet.simulated import Road, Vehicle, iso
from tests.alerts.fleet.test_command import publish
from tests.alerts.fleet.vehicles import SLEEP, payload
from tests.alerts.mqtt.broker import MOSQUITTO, Broker
from tests.alerts.report.story import alert
from tests.daemon.store.drives import eventually

pytestmark = pytest.mark.skipif(MOSQUITTO is None, reason="needs Mosquitto: apt-get install mosquitto")
OFFICE = {"username": "office", "password": PASSWORD}


def count(database, table="alerts"):
    return (rows(database, f"SELECT count(*) FROM {table}") or [[-1]])[0][0]


def soon(check):
    """Asking is not free, and the machine has other work."""
    return eventually(check, 120, every_s=0.2)


@needs_postgresql
def test_every_alert_of_100_vehicles_is_stored_once_though_broker_recorder_and_database_are_killed(tmp_path):
    names = [f"van-{number}" for number in range(100)]
    with contextlib.ExitStack() as stack:
        broker = stack.enter_context(example_broker(tmp_path, ["office", *names], tls=False))
        server, hook = stack.enter_context(PostgreSQL()), stack.enter_context(Hook())
        database = stack.enter_context(contextlib.closing(Database(url := server.new_database())))

        def recorder(*flags):
            return stack.enter_context(office(tmp_path, broker.port, "--database", url, *flags, mqtt=OFFICE))

        def goes_on(more=100):
            """Until so many more have been raised."""
            before = road.raised
            soon(lambda: road.raised >= before + more)

        def is_storing():
            before = count(database)
            soon(lambda: count(database) > max(before, 0) + 50)

        page, second = recorder(), recorder("--no-page")
        soon(lambda: count(database, "pg_locks WHERE locktype = 'advisory' AND objid = 1") == 1)
        vehicles = [Vehicle(name, broker.port, tmp_path, username=name, password=PASSWORD) for name in names]
        road = stack.enter_context(Road(vehicles))
        road.is_busy = True
        is_storing()

        broker.process.kill()
        broker.process.wait()
        broker.start()
        is_storing()
        server.kill()
        goes_on()
        server.start()
        is_storing()
        page.kill()
        second.kill()
        goes_on()
        stack.enter_context(office(tmp_path, broker.port, "--database", url, mqtt=OFFICE, fleet={"webhook": hook.url}))
        is_storing()
        road.is_busy = False

        soon(lambda: count(database) == sum(len(each.rows) for each in vehicles))
        raised = [(each.name, row.message["t"]) for each in vehicles for row in each.rows]
        assert sorted(rows(database, "SELECT vehicle, t FROM alerts")) == sorted(raised)
        closures = sum(row.message["active"] for each in vehicles for row in each.rows)
        assert count(database, "incidents WHERE is_open") == closures >= 300
        assert rows(database, "SELECT sum(lacking), sum(sent) FROM streams") == [(0, len(raised))]
        soon(lambda: len({each["incident"] for each in hook.got}) == closures)
        assert len({each["id"] for each in hook.got}) == len(hook.got)


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_the_examples_broker_keeps_a_long_queue_for_sqlite_which_acknowledges_nothing_unstored(tmp_path, protocol):
    def send(user, numbers):
        said = [json.dumps(alert(100 * n, "drowsy", "notice") | {"id": str(n)}) for n in numbers]
        auth, tls = {"username": user, "password": PASSWORD}, {"ca_certs": str(tmp_path / "broker.crt")}
        multiple([("lidwatch/van/alert", each, 1) for each in said], "127.0.0.1", broker.port, auth=auth, tls=tls)

    mqtt = OFFICE | {"tls": True, "ca_file": str(tmp_path / "broker.crt"), "protocol": protocol}
    path, queued = tmp_path / "fleet.db", 1100 if protocol == "5" else 10
    with (
        example_broker(tmp_path, ["office", "van", "bus"]) as broker,
        contextlib.closing(Database(str(path))) as database,
    ):
        with office(tmp_path, broker.port, "--database", path, "--no-page", mqtt=mqtt):
            soon(lambda: send("van", [0]) or count(database) == 1)
            # The recorder gets these, and is killed before it can store them.
            holder = sqlite3.connect(path)
            holder.execute("BEGIN IMMEDIATE")
            send("van", range(1, 10))
            # The access list keeps one vehicle from speaking for another.
            send("bus", [9999])
        holder.close()
        assert count(database) == 1
        send("van", range(10, queued + 10))
        broker.stop()
        broker.start()
        with office(tmp_path, broker.port, "--database", path, "--no-page", mqtt=mqtt):
            soon(lambda: count(database) >= queued + 10)
        assert sorted(int(each) for (each,) in rows(database, "SELECT id FROM alerts")) == list(range(queued + 10))


def test_what_a_default_broker_drops_is_known_to_lack(tmp_path):
    with (
        Broker(tmp_path, max_queued=20) as broker,
        contextlib.closing(Database(str(tmp_path / "fleet.db"))) as database,
    ):
        van = Vehicle("van", broker.port, tmp_path, status_s=1)
        with Road([van], alerts_per_s=500) as road:
            with office(tmp_path, broker.port, "--database", database.name):
                van.falls_asleep()
                soon(lambda: count(database) == 1)
            road.is_busy = True
            soon(lambda: road.raised >= 50)
            road.is_busy = False
            soon(lambda: van.bridge._outbox.sent["alerts"] == len(van.rows))
            with office(tmp_path, broker.port, "--database", database.name):
                soon(
                    lambda: (
                        rows(database, "SELECT sent, lacking FROM streams")
                        == [(len(van.rows), len(van.rows) - count(database))]
                    )
                )
        assert 20 <= count(database) < len(van.rows) - 20


def send(broker, *times):
    said = [json.dumps(alert(t) | {"id": str(t), "drive": 1}) for t in times]
    multiple([("lidwatch/van/alert", each, 1) for each in said], "127.0.0.1", broker.port)


@needs_postgresql
def test_a_restarted_broker_goes_on_queueing_for_an_absent_office_on_postgresql(tmp_path, postgresql):
    with Broker(tmp_path) as broker, contextlib.closing(Database(url := postgresql.new_database())) as database:
        with office(tmp_path, broker.port, "--database", url, "--no-page"):
            soon(lambda: send(broker, 0) or count(database) == 1)
        broker.stop()
        broker.start()
        send(broker, 100, 200)
        with office(tmp_path, broker.port, "--database", url, "--no-page"):
            soon(lambda: count(database) == 3)


@needs_postgresql
def test_what_waits_in_an_earlier_releases_shared_sessions_is_stored(tmp_path, postgresql):
    with Broker(tmp_path) as broker, contextlib.closing(Database(url := postgresql.new_database())) as database:
        for slot in (1, 2):
            with database.writing() as db:
                db.execute(meta.insert(), {"key": f"slot {slot}", "value": ""})
            client = Client(CallbackAPIVersion.VERSION2, f"lidwatch-office-{database.id}-{slot}", protocol=MQTTv5)
            (lasting := Properties(PacketTypes.CONNECT)).SessionExpiryInterval = 600
            client.connect("127.0.0.1", broker.port, clean_start=False, properties=lasting)
            client.subscribe(f"$share/lidwatch-{database.id}/lidwatch/+/alert", 1)
            client.on_subscribe = lambda client, *_: client.disconnect()
            client.loop_forever()
        send(broker, 100, 200, 300, 400)
        with office(tmp_path, broker.port, "--database", url, "--no-page"):
            soon(lambda: count(database) == 4)


def test_a_copy_with_no_page_tells_of_an_alarm_in_a_status_and_of_its_vehicles_loss(tmp_path):
    with Broker(tmp_path) as broker, Hook() as hook:
        with office(tmp_path, broker.port, "--no-page", fleet={"webhook": hook.url}):
            publish(broker, {"van": payload(SLEEP, time=iso(time.time()))})
            soon(lambda: hook.got)
            publish(broker, {"van": payload(silent=True)})
            soon(lambda: len(hook.got) == 2)
        assert [each["event"] for each in hook.got] == ["critical_incident", "vehicle_lost"]


def test_alarms_are_stored_and_the_page_says_so_after_the_database_is_deleted(tmp_path):
    path = tmp_path / "fleet.db"
    with Broker(tmp_path) as broker:
        with office(tmp_path, broker.port, "--database", path) as fleet:
            soon(lambda: send(broker, 0) or '"sleep"' in get(fleet.url, "/alerts.csv").text)
            path.unlink()
            send(broker, 100)
            soon(lambda: "100.0" in get(fleet.url, "/alerts.csv").text)
            assert "was deleted or moved" in get(fleet.url, "/").text
        send(broker, 200)
        with office(tmp_path, broker.port, "--database", path) as fleet:
            soon(lambda: "200.0" in get(fleet.url, "/alerts.csv").text)
            assert "100.0" in get(fleet.url, "/alerts.csv").text


def test_two_real_bridges_with_one_id_are_named_and_nobody_is_called_lost(tmp_path):
    with (
        Broker(tmp_path) as broker,
        Hook() as hook,
        office(tmp_path, broker.port, fleet={"webhook": hook.url}) as fleet,
    ):
        soon(lambda: "Nothing here is current" not in get(fleet.url, "/").text)
        asleep, awake = (Vehicle("van", broker.port, tmp_path) for _ in range(2))
        asleep.falls_asleep()
        with Road([asleep, awake]):
            soon(lambda: "Two vehicles have this mqtt.vehicle_id" in get(fleet.url, "/rows").text)
            soon(lambda: any(each["kind"] == "shared_id" for each in hook.got))
            assert sorted(each["event"] for each in hook.got) == ["critical_incident", "vehicle_fault"]


def test_the_examples_access_list_lets_a_vehicle_with_a_dot_announce_itself(tmp_path):
    with example_broker(tmp_path, ["van.7"], tls=False) as broker:
        van = Vehicle("van.7", broker.port, tmp_path, username="van.7", password=PASSWORD, home_assistant=True)
        with Road([van]):
            link = soon(lambda: van.bridge._link)
            soon(lambda: link.up and not link._unannounced and link._announcement is None)
            assert not link.was_refused
