"""Delivering notices to one receiver. What is still to be sent is in the database, so a restart loses none."""

import logging
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, func, or_, select

from alerts.fleet.lists import iso_time
from alerts.fleet.store.database import Database, StoreError
from alerts.fleet.store.schema import WEBHOOK, deliveries, incidents, notices
from alerts.report.words import kind_name

log = logging.getLogger(__name__)

# For the whole of one attempt, however slowly the answer comes.
TIMEOUT_S = 10.0
# A notice that one process has taken is left to it for so long.
_TAKEN_S = 60.0
_FIRST_RETRY_S, _LONGEST_RETRY_S, _GIVE_UP_S = 2.0, 300.0, 3600.0
_FAILURE_SHOWN_S = 86_400.0
_AT_ONCE = 16
_POLL_S = 0.5
_HEADLINES = {
    "critical_incident": "Critical alert",
    "incident_worse": "An incident has got worse",
    "vehicle_lost": "Contact was lost during an alarm",
    "vehicle_fault": "A vehicle needs attention",
}
# Chat programs read these in `text` as links and mentions. Each has a wide form that they do not.
_AS_TEXT = {ord(each): ord(each) + 0xFEE0 for each in "<>@[]&`"}


class Failure(NamedTuple):
    """`why` must not hold the address, which is a secret. `retry_after_s` is a pause that the receiver asks for."""

    why: str
    retry_after_s: float = 0.0


class Sender:
    """A subclass gives `_deliver`. Run `run` in a thread of its own. `target` names the receiver in the database."""

    def __init__(self, database: Database, target: str) -> None:
        self._database, self._target = database, target
        self._paused_until = 0.0

    def run(self, stop: threading.Event) -> None:
        """No notice waits for the answer to another."""
        pool, sending = ThreadPoolExecutor(_AT_ONCE), set[Future[None]]()
        while not stop.is_set():
            for done in [each for each in sending if each.done()]:
                sending.remove(done)
                if not isinstance(done.exception(), StoreError):
                    done.result()
            try:
                due = self._take(now := time.time(), _AT_ONCE - len(sending))
            except StoreError:
                due = []  # The recorder gets the same error, and reports it.
            sending.update(pool.submit(self._send, notice, now) for notice in due)
            stop.wait(_POLL_S / 10 if sending else _POLL_S)
        pool.shutdown(wait=False)

    def send_due(self, now: float) -> int:
        """Try what is due, and wait for the answers. Gives how many were tried."""
        due = self._take(now, _AT_ONCE)
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            return len(list(pool.map(lambda notice: self._send(notice, now), due)))

    def _deliver(self, body: dict[str, Any]) -> Failure | None:
        raise NotImplementedError

    def _take(self, now: float, most: int) -> list[Any]:
        if not most or now < self._paused_until:
            return []
        is_ours = and_(*(deliveries.c[key] == notices.c[key] for key in ("incident", "event")))
        query = (
            select(
                incidents, notices.c.event, func.coalesce(deliveries.c.tries, 0).label("tries"), deliveries.c.failure
            )
            .select_from(notices.join(incidents, incidents.c.row == notices.c.incident))
            .outerjoin(deliveries, and_(is_ours, deliveries.c.target == self._target))
            .where(notices.c.made_at >= now - _GIVE_UP_S)
            .where(or_(deliveries.c.target.is_(None), deliveries.c.due_at <= now))
            .order_by(notices.c.made_at)
            .limit(most)
        )
        with self._database.reading() as db:
            if db.execute(query).first() is None:
                return []
        with self._database.writing() as db:
            self._database.take_turn(db)
            due = list(db.execute(query))
            self._database.replace(db, deliveries, [self._row(e, now + _TAKEN_S, e.tries, e.failure) for e in due])
        return due

    def _send(self, notice: Any, now: float) -> None:
        began = time.monotonic()
        failure, due_at = self._deliver(_body_of(notice, self._database.id)), None
        if failure:
            if failure.why != notice.failure:
                log.warning("%s was not told of %s: %s", _name_of(self._target), notice.vehicle, failure.why)
            if failure.retry_after_s:
                pause_s = time.monotonic() - began + min(failure.retry_after_s, _GIVE_UP_S)
                self._paused_until = max(self._paused_until, now + pause_s)
            due_at = max(now + min(_FIRST_RETRY_S * 2**notice.tries, _LONGEST_RETRY_S), self._paused_until)
        with self._database.writing() as db:
            row = self._row(notice, due_at, notice.tries + 1, failure.why if failure else None)
            self._database.replace(db, deliveries, [row])

    def _row(self, notice: Any, due_at: float | None, tries: int, failure: str | None) -> dict[str, Any]:
        key = {"incident": notice.row, "event": notice.event, "target": self._target}
        return key | {"due_at": due_at, "tries": tries, "failure": failure}


def _name_of(target: str) -> str:
    return "the webhook" if target == WEBHOOK else target.rpartition(" ")[0]


def _body_of(notice: Any, database_id: str) -> dict[str, Any]:
    event = notice.event.partition(":")[0]
    who = f"{notice.driver} in {notice.vehicle}" if notice.driver else notice.vehicle
    detail = f". {notice.detail}" if notice.detail else ""
    return {
        "id": f"{database_id}-{notice.row}-{notice.event}",
        "event": event,
        "text": f"{_HEADLINES[event]}: {kind_name(notice.kind)}, {who}{detail}".translate(_AS_TEXT),
        "incident": notice.row,
        "vehicle_id": notice.vehicle,
        "driver": notice.driver,
        "kind": notice.kind,
        "time": iso_time(notice.at),
        "speed_kmh": notice.speed_kmh,
    }


def undelivered(db: Connection, now: float) -> str | None:
    """A sentence for each receiver that has not taken a message in the last day."""
    query = select(deliveries.c.target, func.count(), func.max(deliveries.c.failure))
    query = query.join(notices, and_(*(deliveries.c[key] == notices.c[key] for key in ("incident", "event"))))
    query = query.where(notices.c.made_at > now - _FAILURE_SHOWN_S, deliveries.c.failure.is_not(None))
    failed = db.execute(query.group_by(deliveries.c.target).order_by(deliveries.c.target))
    return ". ".join(f"Messages that {_name_of(to)} has not taken: {n:,} ({why})" for to, n, why in failed) or None
