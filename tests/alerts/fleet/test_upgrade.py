"""Databases that an earlier release wrote, or that will not do."""

import contextlib
import csv
import sqlite3
from pathlib import Path

import psycopg
import pytest

from alerts.fleet.store import schema
from alerts.fleet.store.database import Database, StoreError
from alerts.fleet.store.recording import store
from alerts.fleet.webhook import Webhook
from tests.alerts.dashboard.rig import get
from tests.alerts.fleet.office import Hook, office, rows
from tests.alerts.fleet.postgresql import needs_postgresql
from tests.alerts.fleet.stored import NOW, sent
from tests.alerts.report.story import alert, episode
from tests.processes import free_port

FORMAT_1 = Path(__file__).with_name("format_1.sql").read_text()
TABLES = ("alerts", "intervals", "feedback", "incidents", "notices", "vehicles", "streams", "erased")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=needs_postgresql)])
def old(request, tmp_path):
    """Where it is, and each of its tables as it was."""
    if request.param == "sqlite":
        link = sqlite3.connect(where := str(tmp_path / "fleet.db"))
        link.executescript(FORMAT_1.replace("BIGSERIAL", "INTEGER"))
    else:
        link = psycopg.connect(where := request.getfixturevalue("postgresql").new_database(), autocommit=True)
        link.execute(FORMAT_1)
    with contextlib.closing(link):
        return where, {name: link.execute(f"SELECT * FROM {name} ORDER BY 1").fetchall() for name in TABLES}


def test_format_1_opens_whole_and_goes_on(old):
    where, before = old
    with contextlib.closing(Database(where)) as database, Hook() as hook:
        for name, stored in before.items():
            assert [row[: len(stored[0])] for row in rows(database, f"SELECT * FROM {name} ORDER BY 1")] == stored
        assert rows(database, "SELECT value FROM fleet_meta WHERE key = 'format'") == [(str(schema.FORMAT),)]
        Webhook(database, hook.url).send_due(NOW)
        assert [each["vehicle_id"] for each in hook.got] == ["car"]
        store(database, sent(episode(920, 921)), NOW)
        assert rows(database, "SELECT closures, longest_closure_s FROM incidents WHERE vehicle = 'van'") == [(3, 6.0)]


def test_its_pages_answer_despite_an_alert_of_absurd_length_and_its_summary_is_whole(old, tmp_path):
    where, _ = old
    with contextlib.closing(Database(where)) as database:
        store(database, sent([alert(5, since=1)], "odd too", t=9e11), NOW)
    with office(tmp_path, free_port(), "--database", where) as fleet:
        pages = ("", "calls", "incidents", "vehicle?vehicle=odd", "driver?driver=Ann", "incidents.csv", "calls.csv")
        assert {get(fleet.url, f"/{page}").status for page in pages} == {200}
        table = get(fleet.url, "/summary.csv?by=vehicle&from=2030-03-16&to=2030-03-18").text
    found = {row["vehicle"]: (row["driving_h"], row["incidents"]) for row in csv.DictReader(table[1:].splitlines())}
    assert found == {"van": ("0.083", "1"), **dict.fromkeys(("bus", "car", "odd too"), ("0.0", "1"))}


@needs_postgresql
@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII"])
def test_a_postgresql_that_cannot_hold_every_name_is_refused_with_the_cure(postgresql, encoding):
    with pytest.raises(StoreError, match=f"{encoding}.*--encoding=UTF8"):
        Database(postgresql.new_database(encoding))


def test_a_file_that_is_moved_away_is_whole_and_one_that_is_replaced_is_not_written(tmp_path):
    with contextlib.closing(Database(str(path := tmp_path / "fleet.db"))) as database:
        store(database, sent([alert(1)]), NOW)
        moved = path.rename(tmp_path / "moved.db")
        store(database, sent([alert(100)]), NOW)
        with contextlib.closing(Database(str(moved))) as other:
            assert [rows(each, "SELECT t FROM alerts") for each in (other, database)] == [[(1,)], [(100,)]]
        moved.replace(path)
        with pytest.raises(StoreError, match="replaced while in use"):
            store(database, sent([alert(200)]), NOW)
