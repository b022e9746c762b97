"""All that the dashboard remembers of the monitor. There is one copy, of bounded size, however many tabs are open."""

import math
from collections import deque

from pydantic import ValidationError

from alerts.buzzer.hold import Hold
from alerts.buzzer.sounds import WARNING, sound_of
from alerts.closures import CLOSURE_KINDS
from alerts.dashboard.records import LiveStatus, live_status
from alerts.incidents import BLIND
from alerts.messages import SILENCE_IS_FAULT_S, Message
from alerts.mistakes import has_config_problem
from alerts.report.eyes import EyeLog
from alerts.report.records import Alert, Record, Sample, Status, record_of

TRACE_S = 20
# About two days of driving.
MAX_EVENTS = 2000
_EVENTS = ("alert", "interval", "forecast", "headway", "feedback")
# Sun through trees can hide the eyes again and again.
_BLIND_CHIMES_EVERY_S = 300.0


def _record_of(message: Message) -> Record | None:
    try:
        return live_status(message) if message.get("topic") == "status" else record_of(message)
    except ValidationError:
        return None


class Live:
    """`now` is in seconds on any monotonic clock. Each counter rises whenever what it names changes."""

    def __init__(self, own_problem: str | None = None) -> None:
        self._own_problem = own_problem
        # Kept over a restart of the monitor, which forgets it. The driver is no fresher for that.
        self._closure_alarm_at: dict[str | None, float] = {}
        self._driver: str | None = None
        self._chimed: set[tuple[str, float]] = set()
        self._hold = Hold()
        self.last_status: Status | None = None
        self.events: deque[Message] = deque(maxlen=MAX_EVENTS)
        self.statuses = self.event_changes = self.chimes = 0
        self.chime, self.chime_volume = WARNING, 1.0
        # When messages were last found missing, which the store may have.
        self.missed_at = -math.inf
        self._samples: deque[Sample] = deque(maxlen=10 * TRACE_S)
        self._silent_at = self._blind_chime_at = -math.inf
        self._seq = -1

    def status(self, now: float) -> Status | None:
        """None once the monitor is silent. Only `status` counts as a sign of life, as only it says all is well."""
        return self.last_status if now < self._silent_at else None

    def silent_in_s(self, now: float) -> float:
        return self._silent_at - now if now < self._silent_at else math.inf

    def alarm(self, now: float) -> dict[str, float | bool] | None:
        """What a page needs to hold the alarm, even if this server is lost. Its `id` changes as it is renewed."""
        hold = self._hold
        return {"id": hold.until, "left_s": hold.until - now, "is_held": hold.is_on(now)} if now < hold.until else None

    def eyes(self) -> EyeLog:
        eyes = EyeLog()
        for sample in self._samples:
            eyes.add(sample)
        return eyes

    def hear(self, message: Message, now: float) -> None:
        if not isinstance(seq := message.get("seq"), int):
            return
        record = _record_of(message)
        if seq <= self._seq or (isinstance(record, Status) and self._is_other_drive(record)):
            self._begin_drive(now)
        elif seq != self._seq + 1:
            self.missed_at = now
        self._seq = seq
        if record:
            self._hold.hear(message, now)
        if isinstance(record, Alert) and record.kind in CLOSURE_KINDS and not record.test:
            self._closure_alarm_at[self._driver] = now
        if isinstance(record, Sample):
            self._samples.append(record)
        elif isinstance(record, LiveStatus):
            self._chime_for(record, now)
            self.last_status, self._silent_at = self._completed(record, now), now + SILENCE_IS_FAULT_S
            self.statuses += 1
        elif record and message["topic"] in _EVENTS:
            self.events.append(message)
            self.event_changes += 1

    def _completed(self, status: LiveStatus, now: float) -> LiveStatus:
        """With what the dashboard knows and the monitor may not."""
        is_alarmed = any(alert.kind in CLOSURE_KINDS and not alert.test for alert in status.alerts)
        self._driver, alarm_at = status.driver, self._closure_alarm_at
        if (told_s := 0.0 if is_alarmed else status.closure_alarm_ago_s) is not None:
            alarm_at[status.driver] = max(alarm_at.get(status.driver, -math.inf), now - told_s)
        ago_s = now - alarm_at[status.driver] if status.driver in alarm_at else None
        own = [self._own_problem] if self._own_problem and not has_config_problem(status.problems) else []
        return status.model_copy(update={"closure_alarm_ago_s": ago_s, "problems": [*own, *status.problems]})

    def _is_other_drive(self, status: Status) -> bool:
        before = self.last_status.drive if self.last_status else None
        return None not in (before, status.drive) and before != status.drive

    def _begin_drive(self, now: float) -> None:
        self.events.clear()
        self._samples.clear()
        self._chimed = set()
        # A change of driver is no gap in the monitoring, and must not show as one until the first status.
        self.last_status = self.status(now)
        self.missed_at = now
        self.event_changes += 1

    def _chime_for(self, status: LiveStatus, now: float) -> None:
        """A warning that a snooze has held back sounds when that ends, as on the buzzer."""
        is_snoozed = status.controls.snoozed_s > 0
        graver = {(each.kind, each.since): each for each in status.alerts if each.level != "notice"}
        alarms = {each.kind for each in graver.values() if each.kind in CLOSURE_KINDS or each.eyes_shut}
        due = {key for key in graver if key in self._chimed or key[0] in alarms or not is_snoozed}
        new = [each.kind for key, each in graver.items() if key in due - self._chimed and each.level == "warning"]
        self._chimed = due
        if set(new).difference(BLIND):
            self.chime = sound_of(new[0], "warning")
        elif new and now - self._blind_chime_at >= _BLIND_CHIMES_EVERY_S:
            self.chime, self._blind_chime_at = WARNING, now
        else:
            return
        self.chimes += 1
        self.chime_volume = 1.0 if new[0] in alarms else status.controls.volume
