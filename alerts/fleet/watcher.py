"""Keeping the board in step with the broker, over one connection after another."""

import logging
import secrets
import ssl
import threading
import time
from collections import deque
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.reasoncodes import ReasonCode

from alerts.fleet.board import Board
from alerts.mqtt.link import Connection
from alerts.mqtt.settings import MqttSettings

log = logging.getLogger(__name__)

# Short, as the page shows stale data until a dead line is noticed: after two of these at the most.
_KEEPALIVE_S = 5
_STEP_S, _RETRY_S = 0.2, 2.0
_LOOK_FOR_GAPS_S = 1.0
# AWS IoT Core takes 8 topics in one subscription, and 50 on one connection. It sends what is retained a little later.
_ASK_AT_ONCE, _ASKS_OPEN, _ANSWER_S = 8, 5, 1.0


class _Ask(NamedTuple):
    topics: list[str]
    unanswered: set[str]
    until: float


class _Subscription(Connection):
    def __init__(self, settings: MqttSettings, tls: ssl.SSLContext | None, board: Board) -> None:
        super().__init__(settings, tls, f"lidwatch-fleet-{secrets.token_hex(4)}")
        self._prefix, self._board, self._keepalive_s = settings.topic_prefix, board, _KEEPALIVE_S
        self._asked: set[tuple[str, str]] = set()
        self._wanted: deque[str] = deque()
        self._asks: list[_Ask] = []
        self._look_at = self._kept_at = time.monotonic()
        self._client.on_message, self._client.on_subscribe = self._on_message, self._on_subscribe
        self._begin()

    def follow(self, stop: threading.Event) -> None:
        """Until it fails, or is told to stop."""
        while self.failure is None and not stop.is_set():
            self._exchange(_STEP_S)
            if self.up and (now := time.monotonic()) >= self._look_at:
                self._look_at = now + _LOOK_FOR_GAPS_S
                if now - self._kept_at >= _LOOK_FOR_GAPS_S:
                    self._look_for_gaps()
            if self.up and (self._wanted or self._asks):
                self._ask(time.monotonic())
        self._hang_up()

    def _greet(self) -> None:
        log.info("Connected to %s port %d", *self._address)
        self._board.connected()
        self._kept_at = time.monotonic()
        # QoS 0, as a broker queues only so many unacknowledged messages. The short topic goes first, to name everyone.
        self._client.subscribe([(f"{self._prefix}/+/{topic}", 0) for topic in ("connection", "status")])

    def _look_for_gaps(self) -> None:
        """Mosquitto drops retained messages that come too fast, and AWS IoT Core gives none to a wildcard.

        Only a vehicle that is known can be asked for; any other appears with its next status. AWS was not tried: the
        tests use Mosquitto, and throw away its answers to wildcards.
        """
        wanted = [each for each in self._board.missing() if each not in self._asked]
        self._asked.update(wanted)
        self._wanted += (f"{self._prefix}/{vehicle_id}/{topic}" for vehicle_id, topic in wanted)

    def _ask(self, now: float) -> None:
        """Subscribing to a topic by its name has the broker send it."""
        for ask in [each for each in self._asks if not each.unanswered or now >= each.until]:
            self._asks.remove(ask)
            self._client.unsubscribe(ask.topics)
        while self._wanted and len(self._asks) < _ASKS_OPEN:
            topics = [self._wanted.popleft() for _ in range(min(_ASK_AT_ONCE, len(self._wanted)))]
            self._asks.append(_Ask(topics, set(topics), now + _ANSWER_S))
            self._client.subscribe([(topic, 0) for topic in topics])

    def _on_subscribe(self, _client: Client, _data: Any, _number: int, reasons: list[ReasonCode], _more: Any) -> None:
        if refusal := next((reason for reason in reasons if reason.is_failure), None):
            self._fail_refused(f"a subscription under {self._prefix}/", refusal)

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        now = time.monotonic()
        if message.retain:
            self._kept_at = now
        for ask in self._asks:
            ask.unanswered.discard(message.topic)
        _, vehicle_id, topic = message.topic.rsplit("/", 2)
        self._board.hear(vehicle_id, topic, bytes(message.payload), now, bool(message.retain))


def watch(settings: MqttSettings, tls: ssl.SSLContext | None, board: Board, stop: threading.Event) -> None:
    """Run this in a thread of its own, until `stop` is set."""
    said = None
    try:
        while not stop.is_set():
            subscription = _Subscription(settings, tls, board)
            subscription.follow(stop)
            said = None if subscription.was_accepted else said
            if subscription.failure:
                why = f"No connection to {settings.host} port {settings.broker_port}: {subscription.failure}"
                board.lost(why)
                if why != said:
                    log.warning("%s", said := why)
            stop.wait(_RETRY_S)
    finally:
        board.lost("No longer listening to the broker; restart lidwatch fleet")
