"""Sums for each day, vehicle and driver, so that a summary need not read every interval.

Whatever changes intervals or incidents marks their days in the same transaction, and those are then added up again.
"""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, case, func, select

from alerts.fleet.records import local_time
from alerts.fleet.store.database import Database, Row
from alerts.fleet.store.schema import VERDICTS, incidents, intervals, recount, totals
from alerts.incidents import is_counted
from alerts.messages import LEVELS

_UNSEEN_S = intervals.c.moving_s - intervals.c.coverage * intervals.c.duration
UNMONITORED_S: ColumnElement[float] = case((_UNSEEN_S > 0, _UNSEEN_S), else_=0.0)
# Every time zone is a whole number of these from UTC.
_SLOT_S = 900
_VEHICLES_AT_ONCE = 50
_SUMS = [column.name for column in totals.columns if not column.primary_key and column.name != "received_at"]


def mark_changed(database: Database, db: Connection, times: Iterable[tuple[str, float]]) -> None:
    """Each is a vehicle and a Unix time. The transaction has its turn."""
    ranges: dict[str, tuple[float, float]] = {}
    for vehicle, at in times:
        first, last = ranges.get(vehicle, (at, at))
        ranges[vehicle] = min(first, at), max(last, at)
    for row in db.execute(select(recount).where(recount.c.vehicle.in_(list(ranges)))) if ranges else ():
        ranges[row.vehicle] = min(ranges[row.vehicle][0], row.first_at), max(ranges[row.vehicle][1], row.last_at)
    database.replace(db, recount, [{"vehicle": name, "first_at": a, "last_at": b} for name, (a, b) in ranges.items()])


def recount_step(database: Database, now: float) -> bool:
    """Add up some of the marked days. True if more may be left."""
    with database.reading() as db:
        if db.execute(select(recount).limit(1)).first() is None:
            return False
    with database.writing() as db:
        database.take_turn(db)
        marked = db.execute(select(recount).limit(_VEHICLES_AT_ONCE)).all()
        rows = [row | {"received_at": now} for each in marked for row in _added_up(db, *each)]
        if rows:
            db.execute(totals.insert(), rows)
        db.execute(recount.delete().where(recount.c.vehicle.in_([each.vehicle for each in marked])))
    return len(marked) == _VEHICLES_AT_ONCE


def _added_up(db: Connection, vehicle: str, first_at: float, last_at: float) -> list[Row]:
    """The vehicle's rows for these days, whose old ones are deleted."""
    first, last = (local_time(at).replace(hour=0, minute=0, second=0, microsecond=0) for at in (first_at, last_at))
    start, end = first.timestamp(), (last + timedelta(1)).timestamp()
    db.execute(totals.delete().where(totals.c.vehicle == vehicle, totals.c.day.between(first.date(), last.date())))
    sums: defaultdict[tuple[Any, str], Row] = defaultdict(lambda: dict.fromkeys(_SUMS, 0))

    slot = func.floor(intervals.c.at / _SLOT_S).label("slot")
    query = select(slot, intervals.c.driver, func.sum(intervals.c.moving_s), func.sum(UNMONITORED_S))
    query = query.where(intervals.c.vehicle == vehicle, intervals.c.at >= start, intervals.c.at < end)
    for number, driver, driving_s, unmonitored_s in db.execute(query.group_by("slot", intervals.c.driver)):
        when = local_time(_SLOT_S * number)
        row = sums[when.date(), driver or ""]
        row["driving_s"] += driving_s
        row[f"driving_s_{when.hour}"] += driving_s
        row["unmonitored_s"] += unmonitored_s

    own = select(incidents).where(incidents.c.vehicle == vehicle, incidents.c.at >= start, incidents.c.at < end)
    for incident in (each for each in db.execute(own) if each.gravity >= 0):
        when = local_time(incident.at)
        row = sums[when.date(), incident.driver or ""]
        if is_counted(incident.kind, LEVELS[incident.gravity]):
            row["incidents"] += 1
            row[f"incidents_{when.hour}"] += 1
            row["critical_incidents"] += LEVELS[incident.gravity] == "critical"
            row["called_wrong"] += incident.wrong
            for verdict in VERDICTS:
                row[f"marked_{verdict}"] += incident.verdict == verdict
    return [{"day": day, "vehicle": vehicle, "driver": driver, **row} for (day, driver), row in sums.items()]
