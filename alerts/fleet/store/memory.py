"""The board's vehicles, kept for the next start, and the alarms that their statuses tell of."""

import json
from collections.abc import Iterator, Mapping, Sequence

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import Connection, select

from alerts.fleet.board import Alarmed, Board, Vehicle
from alerts.fleet.faults import FaultTimer
from alerts.fleet.records import CLOCKS_DIFFER_S, EARLIEST_S, happened_at, storable
from alerts.fleet.standing import Reported
from alerts.fleet.store import calls, dating, streams
from alerts.fleet.store.database import Database, Row
from alerts.fleet.store.incidents import Sighting, gather
from alerts.fleet.store.recording import Erasures, drive_began
from alerts.fleet.store.schema import vehicles
from alerts.fleet.store.spans import start_of
from alerts.incidents import AlertSpan

_REPORTED = TypeAdapter(Reported)
# SQLite limits the values in one statement.
_AT_ONCE = 500


def recall(database: Database, board: Board, lead_s: float) -> None:
    """`lead_s` is Unix time less the board's."""
    with database.reading() as db:
        for row in db.execute(select(vehicles)):
            try:
                status = _REPORTED.validate_json(row.status) if row.status else None
            except ValidationError:
                status = None
            board.recall(
                *(row.vehicle, row.online, status, None if row.heard_at is None else row.heard_at - lead_s),
                first_seen_at=(row.first_seen_at or row.received_at) - lead_s,
                lost_during=row.lost_during,
                timer=FaultTimer(row.fault_s or 0.0, bool(row.stood)),
            )


def show_stored(database: Database, board: Board, now: float, lead_s: float) -> None:
    """Tell the board what only the database knows: the alarms that came late, and who was erased."""
    with database.reading() as db:
        alarms, erasures = calls.latest_alarms(db, now), Erasures(database, db)
    board.note_alarms({vehicle: (kind, at - lead_s) for vehicle, (kind, at) in alarms.items()})
    board.hide_drivers(erasures)


def remember(
    database: Database,
    changed: Mapping[str, Vehicle | None],
    alarms: Sequence[Alarmed],
    now: float,
    lead_s: float,
    keep_s: float,
) -> None:
    """A vehicle of None has been removed. `lead_s` is Unix time less the board's."""
    present = [each for each in changed.values() if each]
    with database.writing() as db:
        database.take_turn(db)
        rows = [_row_of(each, now, lead_s) for each in present]
        _correct_dates(database, db, [(row, each) for row, each in zip(rows, present, strict=True)], now)
        for keys in {tuple(row) for row in rows}:
            database.replace(db, vehicles, [row for row in rows if tuple(row) == keys])
        for name in (name for name, vehicle in changed.items() if vehicle is None):
            db.execute(vehicles.delete().where(vehicles.c.vehicle == storable(name)))
        sent = {(storable(each.id), each.status.sent) for each in present if each.status and each.status.sent}
        streams.note(database, db, {(name, stream): (count, []) for name, (stream, count) in sent}, now)
        erasures = Erasures(database, db)
        # A broker keeps a status for good, and must not bring back what the database has let go.
        kept = [
            seen._replace(driver=erasures.name_to_store(seen.driver, seen.at))
            for each in alarms
            for seen in _sightings_of(each, now, lead_s)
            if not erasures.covers(seen.driver, seen.at) and now - (seen.at or now) < keep_s
        ]
        gather(database, db, kept, now)


def _correct_dates(database: Database, db: Connection, heard: list[tuple[Row, Vehicle]], now: float) -> None:
    """A drive's alerts may be stored before its first status is."""
    dated = {row["vehicle"]: (row, vehicle) for row, vehicle in heard if row.get("began_at")}
    names = list(dated)
    known: dict[tuple[str, int], float | None] = {}
    for at in range(0, len(names), _AT_ONCE):
        query = select(vehicles.c.vehicle, vehicles.c.drive, vehicles.c.began_at)
        found = db.execute(query.where(vehicles.c.vehicle.in_(names[at : at + _AT_ONCE])))
        known |= {(each.vehicle, each.drive): each.began_at for each in found}
    for name, (row, vehicle) in dated.items():
        if abs((known.get((name, row["drive"])) or 0.0) - row["began_at"]) >= CLOCKS_DIFFER_S:
            driver = (vehicle.status and vehicle.status.driver) or None
            dating.correct(database, db, name, row["drive"], driver, row["began_at"], now)


def _row_of(vehicle: Vehicle, now: float, lead_s: float) -> Row:
    status, heard_at = vehicle.status, vehicle.heard_at + lead_s if vehicle.heard_live else None
    row = {"vehicle": storable(vehicle.id), "online": vehicle.online, "heard_at": heard_at, "received_at": now}
    row |= {"first_seen_at": vehicle.heard_at + lead_s if vehicle.heard_at + lead_s > 0 else None}
    row |= {"lost_during": vehicle.lost_during, "fault_s": vehicle.timer.lasted_s, "stood": vehicle.timer.stood}
    row["status"] = status and json.dumps(status._replace(driver="")._asdict())
    if status and status.sent:
        row["stream"] = status.sent[0]
    if vehicle.sharers:
        row |= {"drive": None, "began_at": None}
    elif status and heard_at and status.drive is not None and status.t is not None and heard_at - status.t > EARLIEST_S:
        row |= {"drive": status.drive, "began_at": heard_at - status.t}
    return row


def _sightings_of(alarmed: Alarmed, now: float, lead_s: float) -> Iterator[Sighting]:
    status = alarmed.status
    at = happened_at(status.time, None if alarmed.heard_at is None else alarmed.heard_at + lead_s, now)
    for kind, since in status.alarms:
        t = max(status.t or 0.0, since)
        whose = storable(alarmed.vehicle_id), status.drive, status.driver or None, drive_began(status.time, t)
        alert = AlertSpan(kind, "critical", start_of(since, t), t, has_cleared=False)
        yield Sighting(*whose, alert, at, status.speed_kmh, lost=alarmed.lost)
