"""The bridge: status from the socket, and alerts and intervals from the store, to one connection after another."""

import logging
import math
import random
from collections.abc import Callable

from alerts.messages import Message, to_json
from alerts.mqtt.link import Link
from alerts.mqtt.outbox import Outbox
from alerts.mqtt.settings import MqttSettings
from alerts.mqtt.status import FleetStatus

log = logging.getLogger(__name__)

_STORE_EVERY_S = 1.0
_SAVE_EVERY_S = 5.0
_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 60.0
# A connection that ends sooner does not shorten the wait, or a broker that refuses messages would be hammered.
_STEADY_S = 30.0
# A broker that is killed forgets what it took since it last saved, so that much is sent again after a lost connection.
_RESENT_S = 60.0
# A broker that restarts may forget who subscribed, as Mosquitto 2.0.11 does for shared subscriptions.
# So an alert that nobody gets is offered again, but not for good. Only MQTT 5 tells of that.
_UNHEARD_FOR_S = 600.0


class Bridge:
    """Call `step` again and again. `now` is in seconds on any monotonic clock."""

    def __init__(
        self,
        settings: MqttSettings,
        new_link: Callable[[], Link],
        outbox: Outbox,
        now: float,
        problem: str | None = None,
    ) -> None:
        """`problem` is a mistake in the bridge's own config, for the fleet to hear of."""
        self._config_problem = problem
        self._broker = f"{settings.host} port {settings.broker_port}"
        self.state = f"Connecting to {self._broker}"
        self._vehicle_id, self._new_link, self._outbox = settings.vehicle_id, new_link, outbox
        self._status = FleetStatus(settings.status_s, now)
        self._link: Link | None = None
        self._problems: list[str] = []
        # What the broker has yet to acknowledge.
        self._batch: set[int] = set()
        self._alerts: set[int] = set()
        self._status_number: int | None = None
        self._answered_at, self._unheard_since = -math.inf, math.inf
        self._connect_at = self._read_at = self._save_at = now
        self._up_since = math.inf
        self._retry_s = _FIRST_RETRY_S

    @property
    def has_link(self) -> bool:
        """Whether `step` has a connection to wait on."""
        return self._link is not None

    def hear(self, status: Message, now: float) -> None:
        self._status.hear(status, now)

    def step(self, now: float, wait_s: float) -> None:
        if self._link is None and now >= self._connect_at:
            self._link = self._new_link()
        if link := self._link:
            self._note_delivered(link.pump(wait_s), now)
            if link.up:
                self._send(link, now)
            elif link.failure:
                self._drop(link, now)
        if now >= self._save_at:
            self._outbox.save()
            self._save_at = now + _SAVE_EVERY_S

    def close(self) -> None:
        if self._link:
            self._note_delivered(self._link.close(), self._answered_at)
        self._outbox.save()

    def _note_delivered(self, numbers: list[int], now: float) -> None:
        self._answered_at = now if numbers else self._answered_at
        if self._status_number in numbers:
            self._status_number = None
        if self._batch:
            self._batch.difference_update(numbers)
            if not self._batch:
                self._end_batch(now)

    def _end_batch(self, now: float) -> None:
        if self._alerts:
            is_unheard = bool(self._link and self._alerts & self._link.unheard)
            self._unheard_since = min(self._unheard_since, now) if is_unheard else math.inf
            if is_unheard and (waited_s := now - self._unheard_since) < _UNHEARD_FOR_S:
                self._read_at = now + min(max(waited_s / 2, _FIRST_RETRY_S), _LONGEST_RETRY_S)
                return
        self._outbox.batch_delivered(now)
        self._read_at = -math.inf

    def _send(self, link: Link, now: float) -> None:
        if now < self._up_since:
            self._up_since = now
            self._say(f"Connected to {self._broker}", logging.INFO)
        # The status is sent ahead of the backlog. One at a time, so that none piles up on a dead line.
        if self._status_number is None and (status := self._status.take(now, self._own_problems())):
            self._status_number = link.publish(
                "status", self._payload(status | {"sent": self._outbox.sent}), retain=True
            )
        if not self._batch and now >= self._read_at:
            topics = {
                link.publish(each["topic"], self._payload(each)): each["topic"] for each in self._outbox.next_batch()
            }
            self._batch, self._alerts = set(topics), {number for number in topics if topics[number] == "alert"}
            self._read_at = now + _STORE_EVERY_S

    def _payload(self, message: Message) -> str:
        return to_json({"vehicle_id": self._vehicle_id, **message})

    def _own_problems(self) -> list[str]:
        # Before the first drive there is no store, and nothing is wrong with that.
        unread = self._outbox.read_problem if self._status.drive_is_stored else None
        problems = [problem for problem in (self._config_problem, unread, self._outbox.save_problem) if problem]
        for problem in problems:
            if problem not in self._problems:
                log.warning("%s", problem)
        self._problems = problems
        return problems

    def _drop(self, link: Link, now: float) -> None:
        self._say(f"No connection to {self._broker}: {link.failure}. Alerts wait in the store", logging.WARNING)
        link.close()
        if now - self._up_since >= _STEADY_S:
            self._retry_s = _FIRST_RETRY_S
        # Random jitter, so that a fleet does not come back all in the same second.
        self._connect_at = now + random.uniform(0.5, 1) * self._retry_s
        self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
        self._link, self._batch, self._status_number, self._up_since = None, set(), None, math.inf
        self._status.send_again()
        self._outbox.send_again(self._answered_at - _RESENT_S)

    def _say(self, state: str, level: int) -> None:
        if state != self.state:
            log.log(level, "%s", state)
        self.state = state
