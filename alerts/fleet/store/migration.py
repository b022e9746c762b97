"""Bringing a database of format 1 to the present one, inside one transaction."""

from collections import defaultdict
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Connection, Table, bindparam, func, inspect, literal, select, union_all
from sqlalchemy.schema import CreateColumn

from alerts.closures import CLOSURE_KINDS
from alerts.fleet.store import schema
from alerts.fleet.store.schema import alerts, deliveries, incidents, intervals, notices, recount
from alerts.fleet.store.spans import SAME_START_S, closure_columns, span_of
from alerts.incidents import EYES


def from_format_1(db: Connection) -> None:
    for table in (incidents, schema.vehicles):
        _add_columns(db, table)
    schema.TABLES.create_all(db)
    state = notices.c.incident, notices.c.event, notices.c.due_at, notices.c.tries, notices.c.failure
    names = ["target", *(each.name for each in state)]
    db.execute(deliveries.insert().from_select(names, select(literal(schema.WEBHOOK), *state)))
    for vehicle in db.scalars(select(incidents.c.vehicle).distinct()).all():
        _count_closures(db, vehicle)
    times = union_all(*(select(table.c.vehicle, table.c.at) for table in (intervals, incidents))).subquery()
    ranges = select(times.c.vehicle, func.min(times.c.at), func.max(times.c.at)).group_by(times.c.vehicle)
    db.execute(recount.insert().from_select(["vehicle", "first_at", "last_at"], ranges))
    db.execute(schema.meta.update().where(schema.meta.c.key == "format").values(value=str(schema.FORMAT)))


def _add_columns(db: Connection, table: Table) -> None:
    present = {column["name"] for column in inspect(db).get_columns(table.name)}
    for column in (each for each in table.columns if each.name not in present):
        db.exec_driver_sql(f"ALTER TABLE {table.name} ADD COLUMN {CreateColumn(column).compile(db)}")


def _count_closures(db: Connection, vehicle: str) -> None:
    by_drive: defaultdict[int, list[Any]] = defaultdict(list)
    query = select(alerts).where(alerts.c.vehicle == vehicle, alerts.c.kind.in_(CLOSURE_KINDS))
    # SQLAlchemy's rows have a `t` of their own.
    for alert in (SimpleNamespace(**row) for row in db.execute(query).mappings()):
        if not alert.test:
            by_drive[-1 if alert.drive is None else alert.drive].append(alert)
    changes = []
    for incident in db.execute(select(incidents).where(incidents.c.vehicle == vehicle, incidents.c.family == EYES)):
        began_at = incident.at - incident.first_t
        spans = [
            span_of(each)
            for each in by_drive[incident.drive]
            if incident.first_t <= each.t <= incident.last_t and abs(each.at - each.t - began_at) <= SAME_START_S
        ]
        changes.append({"old_row": incident.row, **closure_columns(None, spans)})
    if changes:
        db.execute(incidents.update().where(incidents.c.row == bindparam("old_row")), changes)
