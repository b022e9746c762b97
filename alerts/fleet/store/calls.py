"""Who needs a call: the critical incidents and lasting faults that nobody has acknowledged."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, or_, select

from alerts.fleet.faults import Fault
from alerts.fleet.records import storable
from alerts.fleet.store import totals
from alerts.fleet.store.database import Database
from alerts.fleet.store.incidents import CRITICAL, FRESH_S, blank_incident, notify
from alerts.fleet.store.schema import FAULT, FAULT_DRIVE, IS_OPEN, incidents
from alerts.incidents import priority_of

# Older ones come up as these are acknowledged.
MOST_LISTED = 2000
MOST_COUNTED = 100_000
MOST_NOTE_CHARS = 500
# A fault that is still there comes back this long after it was acknowledged.
_FAULT_AGAIN_AFTER_S = 86_400.0
# An incident that began earlier and still goes on is in its vehicle's status.
_LONGEST_INCIDENT_S = 6 * 3600.0
_LISTED = (
    *("row", "version", "vehicle", "driver", "family", "kind", "at", "first_t", "last_t", "speed_kmh", "lost", "wrong"),
    *("closures", "longest_closure_s", "detail"),
)


class Call(NamedTuple):
    """The open incidents of one driver in one vehicle, or one vehicle's open faults. The latest come first."""

    vehicle: str
    driver: str | None
    incidents: list[Any]

    @property
    def at(self) -> float:
        return max(map(_ended_at, self.incidents))

    @property
    def is_fault(self) -> bool:
        return bool(self.incidents[0].family == FAULT)

    @property
    def worst(self) -> Any:
        """Of the latest few minutes, so that an old incident never stands for a new one."""
        since = self.at - FRESH_S
        return min((each for each in self.incidents if _ended_at(each) >= since), key=_urgency)

    def is_fresh(self, now: float) -> bool:
        return not self.is_fault and now - self.at <= FRESH_S


class Acknowledged(NamedTuple):
    closed: int
    got_worse: int  # these have the note, and stay open


def _ended_at(incident: Any) -> float:
    return float(min(incident.at + incident.last_t - incident.first_t, incident.at + _LONGEST_INCIDENT_S))


def _urgency(incident: Any) -> tuple[bool, int]:
    return not incident.lost, priority_of(incident.kind)


def open_calls(db: Connection, now: float) -> tuple[list[Call], int]:
    """The fresh ones by their gravity, and then the latest first; and the count of what is open."""
    query = select(*(incidents.c[name] for name in _LISTED)).where(IS_OPEN).order_by(incidents.c.at.desc())
    calls: dict[tuple[str, str | None, bool], Call] = {}
    for row in (rows := db.execute(query.limit(MOST_LISTED)).all()):
        key = row.vehicle, row.driver, row.family == FAULT
        calls.setdefault(key, Call(row.vehicle, row.driver, [])).incidents.append(row)
    count = len(rows)
    if count == MOST_LISTED:
        some = select(incidents.c.at).where(IS_OPEN).limit(MOST_COUNTED).subquery()
        count = db.scalar(select(func.count()).select_from(some)) or count

    def order(call: Call) -> tuple[object, ...]:
        return (0, _urgency(call.worst), -call.at) if call.is_fresh(now) else (1, -call.at)

    return sorted(calls.values(), key=order), count


def latest_alarms(db: Connection, now: float) -> dict[str, tuple[str, float]]:
    """For each vehicle with a fresh critical incident, the latest one's kind and the Unix time of its end."""
    ended_at = incidents.c.at + incidents.c.last_t - incidents.c.first_t
    query = select(incidents.c.vehicle, incidents.c.kind, ended_at).where(incidents.c.gravity == CRITICAL)
    query = query.where(incidents.c.at > now - _LONGEST_INCIDENT_S, ended_at > now - FRESH_S).order_by(ended_at)
    return {vehicle: (kind, min(at, now)) for vehicle, kind, at in db.execute(query)}


def acknowledge(
    database: Database, seen: Mapping[int, int | None], note: str, now: float, verdict: str | None = None
) -> Acknowledged:
    """`seen` maps each row to the version that the dispatcher saw, or to None for any. An earlier note stays."""
    with database.writing() as db:
        database.take_turn(db)
        found = db.execute(select(incidents).where(incidents.c.row.in_(list(seen)), IS_OPEN)).all()
        closed = [each.row for each in found if seen[each.row] in (None, each.version)]
        notes = func.coalesce(incidents.c.note + "\n", "") + note
        for rows, values in (
            ([each.row for each in found], {"acknowledged_at": now, "note": notes}),
            (closed, {"is_open": False, "verdict": verdict}),
        ):
            db.execute(incidents.update().where(incidents.c.row.in_(rows)).values(values))
        totals.mark_changed(database, db, [(each.vehicle, each.at) for each in found])
    return Acknowledged(len(closed), len(found) - len(closed))


def open_faults(database: Database, faults: Sequence[Fault], now: float) -> None:
    """A vehicle's silence is called once. Any other fault is called again each day for as long as it lasts."""
    with database.writing() as db:
        database.take_turn(db)
        for fault in faults:
            vehicle = storable(fault.vehicle_id)
            after = now - (fault.lasted_s if fault.kind == "silent" else _FAULT_AGAIN_AFTER_S)
            same = incidents.c.vehicle == vehicle, incidents.c.drive == FAULT_DRIVE, incidents.c.kind == fault.kind
            is_called = or_(IS_OPEN, incidents.c.acknowledged_at > after)
            if db.execute(select(incidents.c.row).where(*same, is_called)).first():
                continue
            row = blank_incident(vehicle, FAULT_DRIVE, fault.kind, now, now)
            row |= {"family": FAULT, "is_open": True, "told": True, "detail": storable(fault.detail)}
            number = db.execute(incidents.insert().returning(incidents.c.row), row).scalar_one()
            notify(database, db, [(number, "vehicle_fault")], now)
