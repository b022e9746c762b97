"""Deleting: what is past the retention limit, and all of one driver."""

from sqlalchemy import func, not_, select, tuple_

from alerts.fleet.records import local_time
from alerts.fleet.store import schema
from alerts.fleet.store.database import Database
from alerts.fleet.store.schema import IS_OPEN, deliveries, incidents, notices, totals

_OF_DRIVERS = (schema.alerts, schema.intervals, schema.feedback, incidents)
# Small steps, so that no alert waits long behind one.
_STEP_ROWS = 2000


def prune_step(database: Database, before: float) -> bool:
    """Delete some of what came before this Unix time. True if there may be more. An open incident stays."""
    most = 0
    with database.writing() as db:
        database.take_turn(db)
        for table in _OF_DRIVERS:
            # Rows are numbered as they come, so the oldest need no index of their own.
            oldest = select(table.c.row).where(not_(IS_OPEN)) if table is incidents else select(table.c.row)
            first = oldest.order_by(table.c.row).limit(_STEP_ROWS).scalar_subquery()
            most = max(
                most, db.execute(table.delete().where(table.c.row.in_(first), table.c.received_at < before)).rowcount
            )
        old = select(notices.c.incident, notices.c.event).where(notices.c.made_at < before)
        db.execute(deliveries.delete().where(tuple_(deliveries.c.incident, deliveries.c.event).in_(old)))
        db.execute(notices.delete().where(notices.c.made_at < before))
        db.execute(totals.delete().where(totals.c.day < local_time(before).date(), totals.c.received_at < before))
        db.execute(schema.vehicles.delete().where(schema.vehicles.c.received_at < before))
        is_in_use = schema.streams.c.stream.in_(select(func.coalesce(schema.vehicles.c.stream, "")))
        db.execute(schema.streams.delete().where(schema.streams.c.received_at < before, not_(is_in_use)))
    return most > _STEP_ROWS // 2


def rows_of(database: Database, driver: str) -> dict[str, int]:
    """By table."""
    with database.reading() as db:
        return {
            table.name: db.scalar(select(func.count()).where(table.c.driver == driver)) or 0 for table in _OF_DRIVERS
        }


def was_erased(database: Database, driver: str) -> bool:
    with database.reading() as db:
        return (
            db.scalar(select(schema.erased.c.at).where(schema.erased.c.digest == database.digest_of(driver)))
            is not None
        )


def erase_driver(database: Database, driver: str, now: float) -> None:
    # First and by itself, so that no recorder stores their past again meanwhile.
    with database.writing() as db:
        database.replace(db, schema.erased, [{"digest": database.digest_of(driver), "at": now}])
    for table in (*_OF_DRIVERS, totals):
        with database.writing() as db:
            database.take_turn(db)
            if table is incidents:
                theirs = select(incidents.c.row).where(incidents.c.driver == driver)
                for of_notices in (deliveries, notices):
                    db.execute(of_notices.delete().where(of_notices.c.incident.in_(theirs)))
            db.execute(table.delete().where(table.c.driver == driver))
    database.scrub()
