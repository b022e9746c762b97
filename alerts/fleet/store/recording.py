"""Storing a batch of what the vehicles have sent, in one transaction. Storing it again changes nothing."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, Table, select

from alerts.fleet.records import Sent, SentAlert, SentFeedback, SentInterval, happened_at, unix_time
from alerts.fleet.store import schema, streams, totals
from alerts.fleet.store.database import Database, Row
from alerts.fleet.store.incidents import Sighting, gather
from alerts.fleet.store.spans import span_of, start_of
from alerts.incidents import AlertSpan

_TABLES: dict[type[Sent], Table] = {
    SentAlert: schema.alerts,
    SentInterval: schema.intervals,
    SentFeedback: schema.feedback,
}
# For a vehicle that does not say how long it moved, an interval counts as driving in full from this mean speed.
_DRIVING_KMH = 10.0


def store(database: Database, batch: Sequence[Sent], now: float) -> None:
    with database.writing() as db:
        # First, so that neither an erasure nor a drive's start can be stored between their reading and these rows.
        database.take_turn(db)
        vehicles, erasures = schema.vehicles, Erasures(database, db)
        query = select(vehicles.c.vehicle, vehicles.c.drive, vehicles.c.began_at)
        found = db.execute(query.where(vehicles.c.vehicle.in_({each.vehicle for each in batch})))
        began = {(row.vehicle, row.drive): row.began_at for row in found if row.began_at is not None}
        rows: defaultdict[type[Sent], list[Row]] = defaultdict(list)
        sightings = []
        numbers: dict[streams.Key, tuple[int, list[int]]] = {}
        for each in sorted(batch, key=lambda each: (each.vehicle, each.id)):
            began_at = began.get((each.vehicle, each.drive))
            at = happened_at(each.time, None if began_at is None else began_at + each.t, now)
            if not erasures.covers(each.driver, at):
                kept = each.model_copy(update={"driver": erasures.name_to_store(each.driver, at)})
                rows[type(each)].append(_row_of(kept) | {"at": now if at is None else at, "received_at": now})
                sightings += _sightings_of(kept, at)
            if isinstance(each, SentAlert) and each.stream and each.number:
                numbers.setdefault((each.vehicle, each.stream), (0, []))[1].append(each.number)
        for kind, table in _TABLES.items():
            database.insert_new(db, table, rows[kind])
        totals.mark_changed(database, db, [(row["vehicle"], row["at"]) for row in rows[SentInterval]])
        gather(database, db, sightings, now)
        streams.note(database, db, numbers, now)


class Erasures:
    """Who was erased, and when. A vehicle may send their past again."""

    def __init__(self, database: Database, db: Connection) -> None:
        self._digest_of = database.digest_of
        self._erased_at = {row.digest: row.at for row in db.execute(select(schema.erased))}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Erasures) and other._erased_at == self._erased_at

    def __call__(self, driver: str, at: float | None) -> bool:
        """Whether what is of this time may be from before their erasure."""
        erased_at = self._erased_at.get(self._digest_of(driver)) if self._erased_at else None
        return erased_at is not None and (at is None or at <= erased_at)

    def covers(self, driver: str | None, at: float | None) -> bool:
        return bool(driver and at is not None and self(driver, at))

    def name_to_store(self, driver: str | None, at: float | None) -> str | None:
        """An alarm of unknown date may be a new one, so it is kept, but with no name."""
        return None if driver and self(driver, at) else driver


def drive_began(time: str | None, t: float) -> float:
    own = unix_time(time)
    return 0.0 if own is None else own - t


def _row_of(sent: Sent) -> Row:
    row = sent.model_dump()
    if isinstance(sent, SentInterval) and sent.moving_s is None:
        is_driving = sent.speed_kmh is None or sent.speed_kmh >= _DRIVING_KMH
        row["moving_s"] = sent.duration * (1.0 if is_driving else sent.coverage)
    return row


def _sightings_of(sent: Sent, at: float | None) -> list[Sighting]:
    whose = sent.vehicle, sent.drive, sent.driver, drive_began(sent.time, sent.t)
    if isinstance(sent, SentAlert) and not sent.test:
        return [Sighting(*whose, span_of(sent), at, sent.speed_kmh)]
    if isinstance(sent, SentFeedback):
        start = start_of(sent.since, sent.t)
        alert = AlertSpan(sent.kind, "notice", start, start, wrong=sent.wrong)
        return [Sighting(*whose, alert, at and at - (sent.t - start), is_feedback=True)]
    return []
