"""Correcting the times of a drive's records, once a status has shown that the vehicle's clock was wrong."""

from sqlalchemy import Connection, func, or_, select

from alerts.fleet.records import CLOCKS_DIFFER_S
from alerts.fleet.store import schema, totals
from alerts.fleet.store.database import Database
from alerts.fleet.store.incidents import CRITICAL, FRESH_S, notify
from alerts.fleet.store.schema import incidents


def correct(
    database: Database, db: Connection, vehicle: str, drive: int, driver: str | None, began_at: float, now: float
) -> None:
    """The drive began at this Unix time. The transaction has its turn."""
    moved: list[tuple[str, float]] = []
    for table in (schema.alerts, schema.intervals, schema.feedback, incidents):
        right_at = began_at + table.c["first_t" if table is incidents else "t"]
        is_wrong = (
            *(table.c.vehicle == vehicle, table.c.drive == drive),
            or_(table.c.driver.is_(None), table.c.driver == driver),
            # What arrived before it could have happened is of an earlier drive with the same number.
            right_at <= table.c.received_at + CLOCKS_DIFFER_S,
            func.abs(table.c.at - right_at) >= CLOCKS_DIFFER_S,
        )
        if not (wrong := db.execute(select(table.c.row, table.c.at, right_at).where(*is_wrong)).all()):
            continue
        moved += [(vehicle, at) for _, *times in wrong for at in times]
        if table is incidents:
            is_news = incidents.c.gravity == CRITICAL, ~incidents.c.told, began_at + incidents.c.last_t >= now - FRESH_S
            told = db.scalars(incidents.update().where(*is_wrong, *is_news).values(told=True).returning(table.c.row))
            notify(database, db, [(row, "critical_incident") for row in told.all()], now)
        db.execute(table.update().where(*is_wrong).values(at=right_at))
    totals.mark_changed(database, db, moved)
