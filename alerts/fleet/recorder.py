"""From the broker into the database. A message is acknowledged only once it is committed.

One process at a time records, with one lasting session at the broker, and any others stand by. Shared subscriptions
would spread the load, but Mosquitto 2.0.11 forgets them when it restarts, and then queues nothing. Earlier releases
used them, with a numbered session for each process. Those sessions are emptied and given up.
"""

import contextlib
import logging
import ssl
import threading
import time
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from sqlalchemy import select

from alerts.fleet.health import Health
from alerts.fleet.records import KINDS, Sent, read_sent
from alerts.fleet.store.database import Database, StoreError
from alerts.fleet.store.recording import store
from alerts.fleet.store.schema import meta
from alerts.mqtt.link import Connection
from alerts.mqtt.settings import MqttSettings

log = logging.getLogger(__name__)

_SESSION_S = 30 * 86_400
_KEEPALIVE_S = 30
# The broker sends no more than this without acknowledgements, so it is the largest batch too.
_IN_FLIGHT = 500
# Messages that come within this time share a commit. A broker that has fewer in flight pauses, and that ends it too.
_GATHER_S, _PAUSE_S = 0.1, 0.01
_STEP_S, _RETRY_S = 0.2, 1.0
_CHECK_SLOT_S, _LOOK_FOR_ORPHANS_S, _EMPTY_AFTER_S = 2.0, 5.0, 2.0
_SLOT = "slot "


def _read(message: MQTTMessage) -> Sent | None:
    _, vehicle, topic = message.topic.rsplit("/", 2)
    return read_sent(vehicle, topic, bytes(message.payload))


class _Session(Connection):
    def __init__(self, recorder: "Recorder", slot: int, only_empty: bool) -> None:
        settings, database = recorder.settings, recorder.database
        super().__init__(settings, recorder.tls, f"lidwatch-office-{database.id}-{slot}", lasting=True)
        self.is_subscribed = False
        self._recorder, self._only_empty, self._keepalive_s = recorder, only_empty, _KEEPALIVE_S
        self._batch: list[MQTTMessage] = []
        self._plain = [f"{settings.topic_prefix}/+/{topic}" for topic in KINDS]
        self._shared = [f"$share/lidwatch-{database.id}/{topic}" for topic in self._plain]
        self._may_have_shared = settings.protocol == "5" and not database.is_sqlite
        if settings.protocol == "5":
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval, properties.ReceiveMaximum = _SESSION_S, _IN_FLIGHT
            self._connect_options = {"clean_start": False, "properties": properties}
        self._client.on_message = lambda _client, _data, message: self._batch.append(message)
        self._client.on_subscribe = self._on_subscribe
        self._begin()

    def follow(self, stop: threading.Event, check_slot: Callable[[], object], all_is_well: Callable[[], None]) -> None:
        """Until it fails, is told to stop, or is empty if that is all it is for. Raises StoreError."""
        heard_at = checked_at = time.monotonic()
        try:
            while self.failure is None and not stop.is_set():
                if self._gather():
                    self._store()
                    heard_at = time.monotonic()
                now = time.monotonic()
                if now - checked_at >= _CHECK_SLOT_S:
                    check_slot()
                    checked_at = now
                if self.is_subscribed and self.up:
                    all_is_well()
                if not self.up:
                    heard_at = now
                elif self._only_empty and now - heard_at >= _EMPTY_AFTER_S:
                    return
        finally:
            if self.up:
                self._client.disconnect()
            self._hang_up()

    def _gather(self) -> bool:
        self._exchange(_STEP_S)
        until, before = time.monotonic() + _GATHER_S, 0
        while self.up and before < len(self._batch) < _IN_FLIGHT and time.monotonic() < until:
            before = len(self._batch)
            self._exchange(_PAUSE_S)
        return bool(self._batch)

    def _store(self) -> None:
        batch, self._batch = self._batch, []
        sent = [_read(message) for message in batch]
        store(self._recorder.database, [each for each in sent if each], time.time())
        for message, read in zip(batch, sent, strict=True):
            # What cannot be read now never will be, and must not hold up the rest.
            if read is None:
                self._recorder.health.note_unreadable(message.topic)
            self._client.ack(message.mid, message.qos)

    def _greet(self) -> None:
        if not self._only_empty:
            self._client.subscribe([(topic, 1) for topic in self._plain])
        if unwanted := [*self._plain * self._only_empty, *self._shared * self._may_have_shared]:
            self._client.unsubscribe(unwanted)

    def _on_subscribe(self, _client: Client, _data: Any, _number: int, reasons: list[ReasonCode], _more: Any) -> None:
        if refusal := next((reason for reason in reasons if reason.is_failure), None):
            self._fail_refused(f"a subscription to {self._plain[0]}", refusal)
        else:
            self.is_subscribed = True


class Recorder:
    """Run `record`, and for PostgreSQL `empty_orphans`, each in a thread of its own."""

    def __init__(self, settings: MqttSettings, tls: ssl.SSLContext | None, database: Database, health: Health) -> None:
        self.settings, self.tls, self.database, self.health = settings, tls, database, health
        self._session: _Session | None = None

    def record(self, stop: threading.Event) -> None:
        def all_is_well() -> None:
            self.health.set("recorder", None)

        while not stop.is_set():
            try:
                with self.database.slot(1) as check:
                    # With none, another process records, and this one stands by.
                    if check is None:
                        all_is_well()
                    else:
                        self._session = session = _Session(self, 1, only_empty=False)
                        session.follow(stop, check, all_is_well)
                        if session.failure:
                            self.health.set(
                                "recorder", f"Alerts are not being stored: from the broker, {session.failure}"
                            )
            except StoreError as error:
                self.health.set("recorder", f"Alerts are not being stored, and wait at the broker: {error}")
            self._session = None
            stop.wait(_RETRY_S)

    def empty_orphans(self, stop: threading.Event) -> None:
        while not stop.wait(_LOOK_FOR_ORPHANS_S):
            with contextlib.suppress(StoreError):
                with self.database.reading() as db:
                    keys = db.scalars(select(meta.c.key).where(meta.c.key.startswith(_SLOT))).all()
                for key in keys:
                    # Only while this recorder takes over its share.
                    if (own := self._session) and own.is_subscribed and own.up:
                        self._empty(key, stop)

    def _empty(self, key: str, stop: threading.Event) -> None:
        with self.database.slot(number := int(key.removeprefix(_SLOT))) as check:
            if check is None:
                return
            session = _Session(self, number, only_empty=True)
            session.follow(stop, check, lambda: None)
            if session.was_accepted and not session.failure and not stop.is_set():
                with self.database.writing() as db:
                    db.execute(meta.delete().where(meta.c.key == key))
                log.info("Recorder %d has gone, and what the broker held for it is stored", number)
