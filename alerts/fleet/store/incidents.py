"""Gathering alerts into incidents. Messages may come twice, out of order, and to different processes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from alerts.fleet.store import totals
from alerts.fleet.store.database import Database, Row
from alerts.fleet.store.schema import incidents, notices
from alerts.fleet.store.spans import SAME_START_S, closure_columns, stored_spans
from alerts.incidents import EYES, JOIN_WITHIN_S, AlertSpan, belongs, family_of, priority_of
from alerts.messages import LEVELS

CRITICAL = LEVELS.index("critical")
# Nobody is notified of what ended longer ago than this.
FRESH_S = 900.0

_NEARBY = (
    select(incidents)
    .where(
        incidents.c.vehicle == bindparam("vehicle"),
        incidents.c.drive == bindparam("drive"),
        incidents.c.last_t >= bindparam("start"),
        incidents.c.first_t <= bindparam("end"),
    )
    .order_by(incidents.c.row)
)
_UPDATE = incidents.update().where(incidents.c.row == bindparam("old_row"))


class Sighting(NamedTuple):
    """What one message tells of an alert. `at` is the Unix time of the alert's `end`."""

    vehicle: str
    drive: int | None
    driver: str | None
    drive_began: float  # by the vehicle's own clock, however wrong
    alert: AlertSpan
    at: float | None
    speed_kmh: float | None = None
    is_feedback: bool = False
    lost: bool = False

    @property
    def gravity(self) -> int:
        return -1 if self.is_feedback else LEVELS.index(self.alert.level)


def gather(database: Database, db: Connection, sightings: Sequence[Sighting], now: float) -> None:
    """Inside a transaction that has its turn."""
    drives: defaultdict[tuple[str, int], list[Sighting]] = defaultdict(list)
    for each in sightings:
        drives[each.vehicle, -1 if each.drive is None else each.drive].append(each)
    new: list[Row] = []
    changed: list[Row] = []
    days: list[tuple[str, float]] = []
    for (vehicle, drive), some in drives.items():
        start, end = min(each.alert.start for each in some), max(each.alert.end for each in some)
        nearby = {"vehicle": vehicle, "drive": drive, "start": start - JOIN_WITHIN_S, "end": end + JOIN_WITHIN_S}
        stored = {row["row"]: dict(row) for row in db.execute(_NEARBY, nearby).mappings()}
        known = [dict(each) for each in stored.values()]
        for each in sorted(some, key=lambda each: each.alert.start):
            _add(each, _incident_of(db, each, known) or _begin(each, drive, known, now), now)
        for incident in known:
            before = stored.get(incident.get("row"))
            events = _events(incident, before)
            if before is None and events:
                incident["row"] = db.scalar(incidents.insert().returning(incidents.c.row), incident)
            elif incident != before:
                (changed if before else new).append(incident)
            notify(database, db, [(incident["row"], event) for event in events], now)
        days += [(vehicle, each["at"]) for each in (*known, *stored.values())]
    if new:
        db.execute(incidents.insert(), new)
    if changed:
        db.execute(_UPDATE, [{"old_row": each.pop("row"), **each} for each in changed])
    totals.mark_changed(database, db, days)


def notify(database: Database, db: Connection, events: Sequence[tuple[int, str]], now: float) -> None:
    """Each is an incident's row and what happened to it."""
    rows = [{"incident": row, "event": event, "made_at": now, "tries": 0} for row, event in events]
    database.insert_new(db, notices, rows)


def _incident_of(db: Connection, seen: Sighting, known: list[Row]) -> Row | None:
    """An alert that spans the gap between two incidents makes one of them."""
    parts = [each for each in known if _is_part(seen, each)]
    for other in parts[1:]:
        _merge(parts[0], other)
        known[:] = [each for each in known if each is not other]
        if "row" in other:
            db.execute(incidents.delete().where(incidents.c.row == other["row"]))
    return parts[0] if parts else None


def _is_part(seen: Sighting, incident: Row) -> bool:
    if not belongs(seen.alert, incident["family"], incident["first_t"], incident["last_t"]):
        return False
    # Two vehicles may have one id by mistake.
    if seen.driver and incident["driver"] and seen.driver != incident["driver"]:
        return False
    # A clock that is set during a drive moves its start by the vehicle's clock, but not by the office's.
    starts_apart_s = [seen.drive_began - incident["drive_began"]]
    starts_apart_s += [] if seen.at is None else [seen.at - seen.alert.end - (incident["at"] - incident["first_t"])]
    return any(abs(each) <= SAME_START_S for each in starts_apart_s)


def blank_incident(vehicle: str, drive: int, kind: str, at: float, now: float) -> Row:
    row = dict.fromkeys(column.name for column in incidents.columns if column.name != "row")
    what = {"vehicle": vehicle, "drive": drive, "family": family_of(kind), "kind": kind, "gravity": -1, "version": 0}
    when = {"drive_began": 0.0, "first_t": 0.0, "last_t": 0.0, "critical_t": -1.0, "at": at, "received_at": now}
    return row | what | when | dict.fromkeys(("is_open", "wrong", "lost", "told"), False)


def _begin(seen: Sighting, drive: int, known: list[Row], now: float) -> Row:
    alert = seen.alert
    at = now if seen.at is None else seen.at - (alert.end - alert.start)
    own = {"driver": seen.driver, "drive_began": seen.drive_began, "first_t": alert.start, "last_t": alert.start}
    known.append(blank_incident(seen.vehicle, drive, alert.kind, at, now) | own)
    return known[-1]


def _extend(incident: Row, kind: str, gravity: int, start: float, end: float, speed_kmh: float | None) -> None:
    if start < incident["first_t"]:
        incident["at"] -= incident["first_t"] - start
        incident["first_t"] = start
    if (gravity, -priority_of(kind)) > (incident["gravity"], -priority_of(incident["kind"])):
        incident["gravity"], incident["kind"] = gravity, kind
    incident["last_t"] = max(incident["last_t"], end)
    if speed_kmh is not None:
        incident["speed_kmh"] = max(incident["speed_kmh"] or 0.0, speed_kmh)


def _merge(incident: Row, other: Row) -> None:
    _extend(incident, *(other[name] for name in ("kind", "gravity", "first_t", "last_t", "speed_kmh")))
    incident |= closure_columns(incident["spans"], stored_spans(other["spans"]))
    for name in ("is_open", "wrong", "lost", "told", "acknowledged_at", "verdict"):
        incident[name] = incident[name] or other[name]
    incident["critical_t"] = max(incident["critical_t"], other["critical_t"])
    incident["note"] = "\n".join(filter(None, (incident["note"], other["note"]))) or None
    incident["version"] += other["is_open"]


def _add(seen: Sighting, incident: Row, now: float) -> None:
    alert, kind_before = seen.alert, incident["kind"]
    _extend(incident, alert.kind, seen.gravity, alert.start, alert.end, seen.speed_kmh)
    if incident["family"] == EYES and not seen.is_feedback:
        incident |= closure_columns(incident["spans"], [alert])
    incident["wrong"] |= alert.wrong
    is_newly_lost = seen.lost and not incident["lost"]
    is_worse = seen.gravity == CRITICAL and (alert.start > incident["critical_t"] or incident["kind"] != kind_before)
    # An acknowledgement, and its verdict, were of the incident as it stood then.
    if is_newly_lost or is_worse:
        incident |= {"is_open": True, "verdict": None, "version": incident["version"] + 1}
        incident["critical_t"] = max(alert.start, incident["critical_t"])
    incident["lost"] |= is_newly_lost
    incident["told"] |= seen.gravity == CRITICAL and seen.at is not None and now - seen.at <= FRESH_S


def _events(incident: Row, before: Row | None) -> list[str]:
    """What is now to be notified."""
    if not incident["told"]:
        return []
    if not (before and before["told"]):
        return ["critical_incident"] + ["vehicle_lost"] * incident["lost"]
    worse = [f"incident_worse:{incident['kind']}"] * (incident["kind"] != before["kind"])
    return worse + ["vehicle_lost"] * (incident["lost"] and not before["lost"])
