"""The office's database, on SQLite and on a real PostgreSQL."""

import contextlib
import json
import random
import sqlite3

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from alerts.fleet import lists
from alerts.fleet.records import read_sent
from alerts.fleet.store import history, memory, schema, streams, upkeep
from alerts.fleet.store.database import Database, StoreError
from alerts.fleet.store.history import Subject
from alerts.fleet.store.recording import store
from alerts.fleet.webhook import Webhook, undelivered
from daemon.cli import main
from tests.alerts.fleet.office import Hook, rows
from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.stored import BEGAN, NOW, SLEEP, acknowledge, asleep, events, hear, new_board, sent, waiting
from tests.alerts.fleet.vehicles import payload
from tests.alerts.report.story import alert, episode, seen
from tests.daemon.store.drives import drive, message


@pytest.mark.parametrize("seed", range(3))
def test_one_closure_is_one_incident_however_its_messages_come(database, seed):
    wrong = message("feedback", 920, kind="sleep", since=902, wrong=True)
    messages = sent([*SLEEP, wrong, *episode(100, 950, "drowsy", "notice")]) * 2
    random.Random(seed).shuffle(messages)
    for at in range(0, len(messages), seed + 1):
        store(database, messages[at : at + seed + 1], NOW)
    hear(database, asleep(), now=BEGAN + 903)
    assert rows(database, "SELECT count(*) FROM alerts") == [(6,)]
    found = rows(database, "SELECT kind, gravity, first_t, last_t, at, wrong, is_open FROM incidents ORDER BY at")
    assert found == [
        ("drowsy", 0, 100, 950, BEGAN + 100, False, False),
        ("sleep", 2, 900, 905, BEGAN + 900, True, True),
    ]
    assert events(database) == ["critical_incident"]
    table = lists.alerts(database, None)
    assert sorted((row[7], row[-1]) for part in table.parts for row in part)[::2] == [
        ("drowsy", False),
        ("microsleep", False),
        ("sleep", True),
    ]


def test_an_alarm_check_is_stored_and_calls_nobody(database):
    store(database, sent(SLEEP, test=True), NOW)
    assert (rows(database, "SELECT count(*) FROM alerts"), rows(database, "SELECT * FROM incidents")) == ([(4,)], [])


def test_a_call_waits_until_it_is_acknowledged_and_comes_back_only_if_it_gets_worse(database):
    store(database, sent([alert(10), alert(902)]) + sent([alert(950, "microsleep")], "bus"), NOW)
    van, bus = waiting(database)
    assert (van.vehicle, van.driver, len(van.incidents), bus.vehicle) == ("van", "Ann", 2, "bus")
    assert [acknowledge(database, *van.incidents).closed for _ in range(2)] == [2, 0]
    store(database, sent(SLEEP), NOW)
    assert [each.vehicle for each in waiting(database)] == ["bus"]
    store(database, sent([alert(908, "unresponsive")]), NOW)
    acknowledge(database, waiting(database)[0].worst, note="Again")
    assert rows(database, "SELECT note FROM incidents WHERE kind = 'unresponsive'") == [("Rang\nAgain",)]


def test_a_replaced_store_in_the_vehicle_does_not_hide_a_new_incident_in_an_old_one(database):
    store(database, sent(SLEEP, began=BEGAN - 86400) + sent(SLEEP), NOW)
    assert len(waiting(database)[0].incidents) == 2


@pytest.mark.parametrize(
    ("clock_off_s", "age_s", "with_status", "is_told"),
    [
        (0, 60, False, True),
        (0, 7200, False, False),
        (-3e8, 60, True, True),
        (7140, 7200, True, False),
        (-3e8, 60, False, False),
    ],
)
def test_only_a_fresh_incident_is_told_whatever_the_vehicles_clock_says(
    database, clock_off_s, age_s, with_status, is_told
):
    began = NOW - age_s - 902 + clock_off_s
    if with_status:
        hear(database, payload(t=902 + age_s, drive=1, time=iso(began + 902 + age_s)))
    store(database, sent([alert(902)], began=began), NOW)
    assert (len(events(database)), len(waiting(database))) == (is_told, 1)


@pytest.mark.parametrize("ending", [b"offline", payload(silent=True), None])
def test_a_vehicle_that_is_lost_during_an_alarm_is_told_of_once(database, ending):
    board = hear(database, asleep(NOW - 903))
    acknowledge(database, waiting(database)[0].worst)
    hear(database, *[ending] * bool(ending), board=board, now=NOW + 10)
    for now in (NOW + (16 if ending else 151), NOW + 200):
        memory.remember(database, *board.take_news(now), now, 0.0, 90 * 86400)
    assert (events(database), waiting(database)[0].worst.lost) == (["critical_incident", "vehicle_lost"], True)


def test_a_vehicle_is_not_lost_after_its_alarm_or_because_the_office_is(database):
    hear(database, asleep(NOW - 903), payload(), b"offline")
    board = hear(database, asleep(NOW - 903))
    board.lost("No connection")
    board.take_news(NOW + 200)
    board.connected()
    assert (board.take_news(NOW + 200)[1], events(database)) == ([], ["critical_incident"])


def test_an_old_alarm_that_the_broker_kept_is_a_call_and_no_message(database):
    hear(database, asleep(BEGAN - 18_000), b"offline", retained=True)
    assert (events(database), waiting(database)[0].worst.lost) == ([], True)


def test_the_webhook_gets_one_message_after_failures_and_a_name_stays_text(database):
    store(database, sent(SLEEP, driver="<!channel> @all"), NOW)
    with Hook(500, 302) as hook:
        webhook = Webhook(database, hook.url.replace("//", "//me:p%40ss@"))
        assert [webhook.send_due(NOW + s) for s in (0, 1, 2)] == [1, 0, 1]
        with database.reading() as db:
            assert undelivered(db, NOW) == "Messages that the webhook has not taken: 1 (it answered 302)"
        assert [webhook.send_due(NOW + s) for s in (6, 600)] == [1, 0]
    assert hook.got == [hook.got[0]] * 3
    assert (hook.got[0]["driver"], set("<@") & set(hook.got[0]["text"])) == ("<!channel> @all", set())
    assert (hook.headers["Idempotency-Key"], hook.headers["Authorization"]) == (hook.got[0]["id"], "Basic bWU6cEBzcw==")
    with database.reading() as db:
        assert undelivered(db, NOW) is None


def test_the_webhook_is_not_told_hours_late(database):
    store(database, sent(SLEEP), NOW)
    with Hook() as hook:
        assert Webhook(database, hook.url).send_due(NOW + 7200) == 0


def test_lacking_alerts_show_until_they_come_or_are_written_off(database):
    def lacking(after_s=60):
        with database.reading() as db:
            return streams.lacking(db, NOW + after_s)

    def numbered(*numbers, stream="a"):
        store(database, [sent([alert(n)], id=n, stream=stream, number=n)[0] for n in numbers], NOW)

    def says(count, stream="a"):
        hear(database, json.dumps(json.loads(payload()) | {"sent": {"stream": stream, "alerts": count}}).encode())

    says(6)
    numbered(1, 2, 2, 4)
    assert (lacking(1), lacking()) == ({}, {"van": 3})
    numbered(3, 6)
    assert lacking() == {"van": 1}
    streams.write_off(database, None, NOW + 60)
    assert lacking() == {}
    numbered(8)
    assert lacking() == {"van": 1}
    # The vehicle was told to send everything again.
    says(8, "b")
    numbered(*range(1, 9), stream="b")
    assert (lacking(), rows(database, "SELECT count(*) FROM alerts")) == ({}, [(8,)])


def test_the_trend_is_by_driving_hour(database):
    hour = [seen(300 * n, coverage=0.75, moving_s=300) for n in range(1, 13)]
    parked = [seen(3900, coverage=0, moving_s=0), seen(4200, coverage=0, speed_kmh=0)]
    others = [alert(2000, "distraction", "warning"), alert(3000, "eyes_not_visible", "warning")]
    others.append(message("feedback", 2010, kind="distraction", since=2000, wrong=True))
    store(database, sent([*hour, *parked, *SLEEP, *others], began=NOW - 5000) + sent(hour, "bus", NOW - 5 * 86400), NOW)
    with database.reading() as db:
        _, van = history.trend(db, Subject("vehicle", "van"), NOW)
        days, ann = history.trend(db, Subject("driver", "Ann"), NOW)
    assert (van.driving_h, van.unmonitored_share) == pytest.approx((1, 0.25))
    assert (van.critical, van.warnings, van.called_wrong, ann.per_hour(ann.critical)) == (1, 1, 1, pytest.approx(0.5))
    assert 4 <= (days[0].day - days[-1].day).days <= 6


def test_pages_of_incidents_leave_none_out(database, monkeypatch):
    monkeypatch.setattr(history, "PAGE_ROWS", 2)
    monkeypatch.setattr(lists, "_AT_ONCE", 2)
    store(database, [each for vehicle in "abcde" for each in sent(SLEEP, vehicle)], NOW)
    shown = []
    with database.reading() as db:
        while page := history.incidents_before(db, None, shown[-1].row if shown else None)[:2]:
            shown += page
    assert sorted(each.vehicle for each in shown) == [*"abcde"]
    assert sorted(row[2] for part in lists.incidents(database, None).parts for row in part) == [*"abcde"]


def test_old_records_go_by_the_offices_clock_but_an_open_incident_stays(database):
    store(database, sent([*SLEEP, alert(5, "drowsy", "notice"), seen(300)]), NOW)
    store(database, sent([seen(600)], began=1.74e9), NOW + 100)
    assert not upkeep.prune_step(database, NOW + 50)
    counts = [rows(database, f"SELECT count(*) FROM {name}")[0][0] for name in ("alerts", "intervals", "incidents")]
    assert (counts, len(waiting(database))) == ([0, 1, 1], 1)


def test_an_erased_driver_is_gone_and_does_not_come_back_from_a_vehicle(database, tmp_path, capsys):
    past, name = 1.75e9, "Ann Quatermain"
    theirs = sent(
        [*SLEEP, seen(300), message("feedback", 920, kind="sleep", since=902, wrong=True)], began=past, driver=name
    )
    store(database, theirs + sent([alert(1)], "bus", driver="Bo"), past + 1000)
    kept = payload(alert(902), t=903, drive=1, driver=name, time=iso(past + 903))
    hear(database, kept, now=past + 903)
    assert main(["erase", "--driver", "Anne", "--database", database.where, "--yes"]) == 2
    assert main(["erase", "--driver", name, "--database", database.where, "--yes"]) == 0
    assert "alerts: 4, intervals: 1, feedback: 1, incidents: 1" in capsys.readouterr().out
    store(database, theirs, past + 2000)
    hear(database, kept, now=past + 2000, retained=True)
    everything = [rows(database, f"SELECT * FROM {table}") for table in schema.TABLES.tables]
    assert (name in str(everything), [each.driver for each in waiting(database)]) == (False, ["Bo"])
    assert not any(name.encode() in file.read_bytes() for file in tmp_path.glob("fleet.db*"))


ODD = [None, "", "\0", "\ud800", "x" * 5000, "9999-12-31T23:59:59", -1, 2**70, 1e300, float("nan"), [], {}, True]


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.data())
def test_no_odd_field_stops_a_batch(database, data):
    whole = data.draw(st.sampled_from([alert(1) | {"stream": "a", "number": 1, "speed_kmh": 1}, seen(300)]))
    whole |= {"id": "x", "drive": 1, "driver": "Ann"}
    key = data.draw(st.sampled_from(sorted(whole)))
    read = [read_sent("van", whole["topic"], json.dumps(whole | {key: odd}).encode()) for odd in ODD]
    assert all(read) or key in ("t", "kind", "duration", "coverage", "id")
    store(database, [each for each in read if each], NOW)


def test_vehicles_are_remembered_as_not_known_to_be_connected(database):
    hear(database, payload(build="b1"))
    memory.recall(database, board := new_board(), 0.0)
    board.connected()
    (vehicle,) = board.view(NOW + 1).vehicles
    assert (vehicle.standing.group, vehicle.status.build, len(board.missing())) == ("unmonitored", "b1", 2)
    # The status that the broker kept is the one that was heard, so its age is known.
    hear(database, payload(build="b1"), board=board, now=NOW + 200, retained=True)
    assert (board.view(NOW + 200).vehicles[0].standing.headline, board.missing()) == ("Has stopped reporting", [])


def test_a_slot_has_one_holder(database):
    with database.slot(1) as first, database.slot(1) as second:
        assert (first is not None, second) == (True, None)


def test_what_is_not_a_fleets_database_is_left_alone(tmp_path):
    drive(tmp_path)
    (tmp_path / "notes.txt").write_text("Not a database. " * 20)
    Database(str(tmp_path / "newer.db")).close()
    with contextlib.closing(sqlite3.connect(tmp_path / "newer.db")) as db, db:
        db.execute("UPDATE fleet_meta SET value = '99' WHERE key = 'format'")
    for name, words in (
        ("lidwatch.db", "not a fleet's"),
        ("notes.txt", "not a database"),
        ("newer.db", "newer"),
        ("", "folder"),
    ):
        with pytest.raises(StoreError, match=words):
            Database(str(tmp_path / name))
    assert (tmp_path / "notes.txt").read_text() == "Not a database. " * 20
    assert (tmp_path / "newer.db").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("url", ["mysql://me:s3cret@127.0.0.1/x", "postgres://me:a@s3cret@127.0.0.1/x", "://s3cret"])
def test_a_url_that_will_not_do_is_refused_without_its_password(url):
    with pytest.raises(StoreError, match="URL") as raised:
        Database(url)
    assert "s3cret" not in str(raised.value)
