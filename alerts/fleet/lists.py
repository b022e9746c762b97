"""Each of the page's lists as a table to save. A column is only ever added, and at the end."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Select, Table, exists, select

from alerts.fleet.board import Vehicle
from alerts.fleet.records import local_time
from alerts.fleet.standing import GROUPS, Reported
from alerts.fleet.store import history, schema
from alerts.fleet.store.database import Database
from alerts.fleet.store.history import Subject
from alerts.fleet.store.incidents import CRITICAL
from alerts.messages import LEVELS

_AT_ONCE = 2000
_OF_MESSAGE = ("vehicle", "driver", "drive", "id", "time", "t")
_OF_ALERT = (*_OF_MESSAGE, "kind", "level", "active", "text", "since", "shut_s", "speed_kmh", "look", "test", "wrong")
_OF_INTERVAL = (
    *(*_OF_MESSAGE, "duration", "moving_s", "coverage", "blink_number", "blinks", "long_closures", "mean_closure"),
    *("perclos", "yawns", "drowsiness", "speed_kmh"),
)
_OF_INCIDENT = ("incident", "vehicle", "driver", "kind", "level", "duration_s", "speed_kmh", "wrong", "lost", "open")
_ADDED = ("closures", "longest_closure_s", "verdict", "detail")
_OF_VEHICLE = ("state", "vehicle", "driver", "now", "lapse_risk", "speed_kmh", "driving_s", "time", "build")
_OF_DAY = ("day", "driving_h", "unmonitored_h", "critical", "warnings", "called_wrong")

Rows = list[Sequence[Any]]


class List(NamedTuple):
    """Taking each part may wait for the database, and raise StoreError."""

    columns: Sequence[str]
    parts: Iterator[Rows]


def iso_time(at: float | None) -> str | None:
    """In the office's time zone."""
    return None if at is None else local_time(at).astimezone().isoformat(timespec="seconds")


def level_of(incident: Any) -> str:
    return schema.FAULT if incident.family == schema.FAULT else LEVELS[incident.gravity]


def _parts(
    database: Database, table: Table, query: Select[Any], is_narrow: bool, cells: Callable[[Any], Sequence[Any]]
) -> Iterator[Rows]:
    """In the order of their arrival. No transaction stays open while a slow browser takes them."""
    after = 0
    while True:
        with database.reading() as db:
            whole = query.order_by(table.c.at)
            rows = db.execute(
                whole if is_narrow else query.where(table.c.row > after).order_by(table.c.row).limit(_AT_ONCE)
            ).all()
        yield [cells(row) for row in rows]
        if is_narrow or len(rows) < _AT_ONCE:
            return
        after = rows[-1].row


def _messages(database: Database, table: Table, query: Select[Any], names: Sequence[str], vehicle: str | None) -> List:
    def cells(row: Any) -> list[Any]:
        fields = row._mapping
        return [iso_time(row.at), *(fields[name] for name in names)]

    query = query if vehicle is None else query.where(table.c.vehicle == vehicle)
    return List(("when", *names), _parts(database, table, query, vehicle is not None, cells))


def alerts(database: Database, vehicle: str | None) -> List:
    own, said = schema.alerts.c, schema.feedback.c
    is_wrong = exists().where(*(said[name] == own[name] for name in ("vehicle", "drive", "since", "kind")), said.wrong)
    return _messages(database, schema.alerts, select(schema.alerts, is_wrong.label("wrong")), _OF_ALERT, vehicle)


def intervals(database: Database, vehicle: str | None) -> List:
    return _messages(database, schema.intervals, select(schema.intervals), _OF_INTERVAL, vehicle)


def incidents(database: Database, subject: Subject | None, only_open: bool = False) -> List:
    def cells(row: Any) -> list[Any]:
        what = row.kind, level_of(row), round(row.last_t - row.first_t, 1), row.speed_kmh
        state = row.wrong, row.lost, row.is_open, iso_time(row.acknowledged_at), row.note
        return [iso_time(row.at), row.row, row.vehicle, row.driver, *what, *state, *map(row._mapping.get, _ADDED)]

    table = schema.incidents
    # The sum has the rows read in their order, where the index of gravity would have them sorted for each part.
    query = history.listed(subject) if subject else select(table).where((table.c.gravity + 0).in_([CRITICAL]))
    query = (query if subject else select(table)).where(schema.IS_OPEN) if only_open else query
    parts = _parts(database, table, query, subject is not None, cells)
    return List(("when", *_OF_INCIDENT, "acknowledged", "note", *_ADDED), parts)


def trend(database: Database, subject: Subject, now: float) -> List:
    def parts() -> Iterator[Rows]:
        with database.reading() as db:
            days, _ = history.trend(db, subject, now)
        yield [
            [str(day.day), *(rounded(getattr(day, name)) for name in _OF_DAY[1:])]
            + [rounded(day.per_hour(count)) for count in (day.critical, day.warnings)]
            for day in days
        ]

    return List((*_OF_DAY, "critical_per_h", "warnings_per_h"), parts())


def vehicles(shown: Sequence[Vehicle], lacking: Mapping[str, int]) -> List:
    def cells(vehicle: Vehicle) -> list[Any]:
        standing, status = vehicle.standing, vehicle.status or Reported()
        now = status if standing.is_current else Reported()
        who = GROUPS[standing.group], vehicle.id, status.driver, standing.headline
        return [
            *who,
            now.lapse_risk,
            now.speed_kmh,
            now.driving_s,
            status.time,
            status.build,
            lacking.get(vehicle.id, 0),
        ]

    return List((*_OF_VEHICLE, "lacking_alerts"), iter([[cells(each) for each in shown]]))


def rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)
