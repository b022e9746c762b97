"""The alarm that outlasts a monitor which dies or hangs during it, on the buzzer and the dashboard alike. Pure."""

import math
from collections.abc import Mapping
from typing import Any

from alerts.closures import CLOSURE_KINDS
from alerts.controls import controls_in
from alerts.messages import SILENCE_IS_FAULT_S, Message

# Twice what a hung monitor needs to come back: 10 s for systemd's watchdog, and up to 20 s to start.
HOLD_S = 60.0
# Two statuses in a row, which come about a second apart.
_OPEN_FOR_S = 0.9


def _is_alarm(alert: Mapping[str, Any]) -> bool:
    return alert.get("level") == "critical" or alert.get("kind") in CLOSURE_KINDS or alert.get("eyes_shut") is True


class Hold:
    """The held alarm is critical even for a closure warning, since no monitor is left to escalate it.

    A restarted monitor has no alerts until it has seen the driver, so an empty status does not end it.
    `now` is in seconds on any monotonic clock. `until` is `HOLD_S` after the monitor last had an alarm of its own.
    """

    def __init__(self) -> None:
        self.until = self._silent_at = -math.inf
        self._open_since = math.inf
        self._seq = -1
        self._was_lost = False
        self._levels: dict[str, object] = {}  # of the monitor's own alarms, by kind

    def is_on(self, now: float) -> bool:
        return now < self.until and (self._was_lost or now >= self._silent_at)

    def end(self) -> None:
        self.until = -math.inf

    def hear(self, message: Message, now: float) -> None:
        is_status = message["topic"] == "status"
        alerts = message.get("alerts") if is_status else [message] if message["topic"] == "alert" else None
        if not isinstance(alerts, list):
            return
        seq = told if isinstance(told := message.get("seq"), int) else self._seq
        # A quick restart leaves no silence, and shows only as a lower `seq`.
        if now >= self._silent_at or seq < self._seq:
            self._was_lost, self._levels, self._open_since = True, {}, math.inf
        self._seq, self._silent_at = seq, now + SILENCE_IS_FAULT_S
        if is_status:
            self._levels = {}
            is_open = message.get("eyes_plainly_open", message.get("eyes") == "open")
            self._open_since = min(self._open_since, now) if is_open else math.inf
        for alert in (each for each in alerts if isinstance(each, dict)):
            self._levels.pop(kind := str(alert.get("kind")), None)
            if alert.get("active", True) and _is_alarm(alert):
                self._levels[kind] = alert.get("level")
        if now >= self.until or self._has_said_otherwise(message, now):
            self._was_lost = False
        if self._levels:
            self.until = now + HOLD_S
        elif not self._was_lost:
            self.end()

    def _has_said_otherwise(self, message: Message, now: float) -> bool:
        """Its own critical alert takes over. Its own warning does not, as the alarm would grow quieter."""
        if "critical" in self._levels.values():
            return True
        if message["topic"] == "alert":
            return _is_alarm(message) and not message.get("active", True)
        return now - self._open_since >= _OPEN_FOR_S or controls_in(message).parked
