"""The office's database for 10,000 simulated vehicles: python -m benchmarks.fleet.records [sqlite|postgresql] [ROWS]

It fills each database with ten million rows, times each page, and then has `lidwatch fleet` empty a queue of a real
Mosquitto into it. It needs Mosquitto, PostgreSQL, the test extra and 6 GB of disk.

The servers share the machine, and commits are synced. The figures below are for PostgreSQL 15 with its
defaults, and a database that fits in memory. Four in five queued messages are alerts. Each page is fetched five times,
while nothing is being recorded.

On the machine of docs/speed.md, SQLite stores 2,400 rows a second, and PostgreSQL 1,800. With ten million rows (2.2 and
3.5 GB, in memory), a fortnight's summary of 10,000 vehicles loads in a median of 1.1 and 0.4 s, and other pages in 0.05
s.
"""

import contextlib
import json
import random
import re
import secrets
import statistics
import sys
import tempfile
import time
import urllib.request
from datetime import date, timedelta
from pathlib import Path

from paho.mqtt.publish import multiple
from sqlalchemy import text

from alerts.fleet.store import schema, totals
from alerts.fleet.store.database import Database
from tests.alerts.fleet.office import office, rows
from tests.alerts.fleet.postgresql import PostgreSQL
from tests.alerts.fleet.simulated import iso
from tests.alerts.fleet.vehicles import payload
from tests.alerts.mqtt.broker import Broker
from tests.alerts.report.story import episode, seen
from tests.daemon.store.drives import eventually

VEHICLES, SENT_PER_S, QUEUED, TRIES = 10_000, 400, 50_000, 5
_OVER_S = 29 * 86_400
_WHOSE = "'van-' || (n % {v}), 'Driver ' || (n % {v}), n / {v} / 100, {now} - {over} + {over} * (n * 1.0 / {count})"
_ID = "substr(CAST((n * 2654435761) % 4294967296 + 4294967296 AS text) || '0123456789abcdef', 1, 24)"
_SENT = {"id": _ID, "t": "300", "time": "'2030-05-01T12:00:00.000+02:00'"}
_COUNTS = {"duration": "300", "moving_s": "300", "coverage": "0.9", "blink_number": "90", "blinks": "40"}
_ALERT = {"kind": "'sleep'", "level": "'critical'", "text": "'Wake up!'", "active": "true", "since": "300"}
# One incident in four is critical, and nobody has acknowledged any.
_IS_CRITICAL = "n / {v} % 4 = 0"
_INCIDENT = {"family": "'eyes'", "kind": "'sleep'", "gravity": f"CASE WHEN {_IS_CRITICAL} THEN 2 ELSE 1 END"}
_INCIDENT |= {"is_open": _IS_CRITICAL, "wrong": "false", "lost": "false", "told": "true"}
_INCIDENT |= dict.fromkeys(("drive_began", "first_t", "last_t", "critical_t"), "300")
# Each table with its share of the rows.
_FILLS = {"intervals": (0.5, _SENT | _COUNTS), "alerts": (0.4, _SENT | _ALERT), "incidents": (0.1, _INCIDENT)}
_NUMBERS = "WITH RECURSIVE numbers(n) AS (SELECT CAST(0 AS bigint) UNION ALL SELECT n + 1 FROM numbers WHERE n < {})"
_FORTNIGHT = f"/summary?from={date.today() - timedelta(13)}"
_PAGES = (
    "/",
    "/rows",
    "/top",
    "/calls",
    "/incidents",
    _FORTNIGHT,
    "/vehicle?vehicle=van-{}",
    "/driver?driver=Driver+{}",
)


def fill(database, total):
    """Vehicles take turns, so each one's rows lie all over the disk, as they would."""
    for name, (share, fields) in _FILLS.items():
        count, table = round(total * share), schema.TABLES.tables[name]
        columns, numbers = ", ".join(["received_at", *fields]), _NUMBERS.format(count - 1)
        select = f"SELECT {_WHOSE}, {{now}}, {', '.join(fields.values())} FROM numbers"
        select = select.format(v=VEHICLES, now=time.time(), over=_OVER_S, count=count)
        with database.writing() as db:
            for index in table.indexes:
                index.drop(db)
            db.execute(text(f"INSERT INTO {name} (vehicle, driver, drive, at, {columns}) {numbers} {select}"))
            for index in table.indexes:
                index.create(db)
    began = time.monotonic()
    with database.writing() as db:
        totals.mark_changed(database, db, ((f"van-{n}", at) for n in range(VEHICLES) for at in (0, time.time())))
    while totals.recount_step(database, time.time()):
        pass
    print(f"Adding up every day, as after an upgrade, took {time.monotonic() - began:.0f} s")
    with database.reading() as db:
        # As PostgreSQL would have done by itself.
        step = "PRAGMA wal_checkpoint(TRUNCATE)" if database.is_sqlite else "VACUUM ANALYZE"
        (db if database.is_sqlite else db.execution_options(isolation_level="AUTOCOMMIT")).exec_driver_sql(step)


def traffic(count):
    """A bad hour of each vehicle in turn: for each interval, a closure with its four alerts."""
    now, stream = time.time(), secrets.token_hex(4)
    for n in range(count // 5):
        name, t = f"van-{n % VEHICLES}", 300 * (1 + n // VEHICLES)
        five = [*episode(t, t + 5, "microsleep", "warning"), *episode(t + 2, t + 5), seen(t + 6)]
        for k, each in enumerate(five, 1):
            own = {"id": secrets.token_hex(12), "drive": int(now), "driver": f"Driver {n % VEHICLES}", "stream": stream}
            own |= {"number": 4 * (n // VEHICLES) + k, "time": iso(now + each["t"] - t)}
            yield f"lidwatch/{name}/{each['topic']}", json.dumps(each | own), 1


def publish(broker, messages):
    messages = list(messages)
    for at in range(0, len(messages), 10_000):
        multiple(messages[at : at + 10_000], "127.0.0.1", broker.port)


def stored(database):
    return sum(rows(database, f"SELECT max(row) FROM {name}")[0][0] for name in ("alerts", "intervals"))


def time_pages(url):
    def get(path):
        began = time.monotonic()
        with urllib.request.urlopen(url.rstrip("/") + path.format(random.randrange(VEHICLES)), timeout=60) as answer:
            return answer.read().decode(), time.monotonic() - began

    eventually(
        lambda: re.search(r'id="unmonitored".*<b>0</b>', rows := get("/rows")[0]) and f"<b>{VEHICLES:,}</b>" in rows,
        120,
        1,
    )
    time.sleep(3)
    for path in _PAGES:
        times_s = [get(path)[1] for _ in range(TRIES)]
        print(f"  {path.partition('?')[0]:12} median {statistics.median(times_s):.3f} s, slowest {max(times_s):.3f} s")


def time_recording(folder, broker, where, database):
    def start():
        stack.enter_context(office(folder, broker.port, "--database", where, "--no-page"))

    with contextlib.ExitStack() as stack:
        # So that it has its session, in which the queue then builds up.
        start()
        time.sleep(5)
    publish(broker, traffic(QUEUED))
    before = stored(database)
    with contextlib.ExitStack() as stack:
        start()
        first = eventually(lambda: (now := stored(database)) > before and now, 60, 0.05)
        began = time.monotonic()
        eventually(lambda: stored(database) >= before + QUEUED, 600, 0.2)
        rate = (before + QUEUED - first) / (time.monotonic() - began)
    print(f"  recording: {rate:,.0f} rows a second, {rate / SENT_PER_S:.1f} times what is sent")


def measure(kind, total):
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        where = str(folder / "fleet.db") if kind == "sqlite" else stack.enter_context(PostgreSQL()).new_database()
        database = stack.enter_context(contextlib.closing(Database(where)))
        fill(database, total)
        size = "page_count * page_size FROM pragma_page_count(), pragma_page_size()"
        size = size if database.is_sqlite else "pg_database_size(current_database())"
        print(f"{kind}, {total:,} rows in {rows(database, f'SELECT {size}')[0][0] / 1e9:.1f} GB", flush=True)
        broker = stack.enter_context(Broker(folder, max_queued=10_000_000))
        for topic, said in (("connection", "online"), ("status", payload(time=iso(time.time())))):
            publish(broker, ((f"lidwatch/van-{n}/{topic}", said, 1, True) for n in range(VEHICLES)))
        with office(folder, broker.port, "--database", where) as page:
            time_pages(page.url)
        time_recording(folder, broker, where, database)


if __name__ == "__main__":
    for each in sys.argv[1:2] or ("sqlite", "postgresql"):
        measure(each, int(sys.argv[2]) if sys.argv[2:] else 10_000_000)
