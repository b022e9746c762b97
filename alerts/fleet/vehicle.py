"""What the office knows of one vehicle, and how that changes with each message and with time. Pure."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from alerts.fleet.faults import SHARED_ID, FaultTimer
from alerts.fleet.standing import Reported, Standing, standing_of
from alerts.incidents import priority_of

# An alarm can be over between two looks at the page.
ALARM_SHOWN_S = 900.0
# A connection that is back this soon was not lost, but replaced.
_LOST_AFTER_S = 5.0
# Two vehicles with one id throw each other off the broker, and each comes back within a minute or so.
_SHARED_FOR_S = 300.0
_MOST_SENDERS = 8


class Alarmed(NamedTuple):
    """A status with a critical alert. `heard_at` is None for one of unknown age. `lost` says that none came after."""

    vehicle_id: str
    status: Reported
    heard_at: float | None
    lost: bool = False


@dataclass(slots=True)
class Vehicle:
    """Times are on the board's clock."""

    id: str
    standing: Standing = field(default_factory=lambda: standing_of(None, None, False, False))
    online: bool | None = None
    status: Reported | None = None
    # When the office first had this status. One that the broker had kept was not heard live, and may be much older.
    heard_at: float = -math.inf
    heard_live: bool = False
    status_predates_connection: bool = False
    alarm: str | None = None
    alarm_at: float = -math.inf
    # When time alone changes its standing.
    review_at: float = math.inf
    # The topics that are only remembered, and that the broker has not given on this connection.
    unconfirmed: frozenset[str] = frozenset()
    # From a status with a critical alert until one without, or until the vehicle is lost.
    alarmed: Alarmed | None = None
    # When the status was sent, as it was heard live or else by its own clock. None if neither tells.
    sent_at: float | None = None
    offline_at: float = -math.inf
    lost_during: str | None = None  # the alarm's kind, until the monitor reports again
    timer: FaultTimer = field(default_factory=FaultTimer)
    # The latest status of each recent sender, and when it came. There are `sharers` if two have taken turns.
    senders: dict[str, tuple[float, Reported]] = field(default_factory=dict)
    shared_at: float = -math.inf
    sharers: tuple[Reported, ...] = ()
    has_never_connected: bool = False  # and is listed only because it is expected

    def hear_connection(self, payload: bytes, now: float, retained: bool) -> None:
        self.status_predates_connection |= self.online is False and not retained
        self.online = payload == b"online" if payload else None
        self.offline_at = -math.inf if retained else now

    def hear_status(self, status: Reported | None, now: float, overdue_s: float) -> None:
        """One that was heard as it was sent."""
        # An alarm counts from when it was last known to sound, which an outdated status does not tell.
        ending = self.status if self.standing.group == "critical" else None
        if alarm := (status and status.alarm) or (ending and ending.alarm):
            self.alarm, self.alarm_at = alarm, now
        if status:
            step_s = now - self.heard_at
            self.timer = self.timer.after(status, step_s if self.heard_live and step_s < overdue_s else 0.0)
            self._note_sender(status, now)
        self.heard_at = self.sent_at = now
        self.heard_live = True
        self._take(status)

    def hear_kept_status(self, status: Reported | None, now: float, sent_at: float | None) -> None:
        """One that the broker had retained. `sent_at` is by its own clock."""
        is_known = status and self.status and status.time == self.status.time and self.heard_at > -math.inf
        if not is_known:
            self.heard_at, self.heard_live = now, False
        self.sent_at = self.heard_at if self.heard_live else sent_at
        if status and not is_known:
            self.timer = self.timer.after(status, 0.0)
        self._take(status)

    def review(self, now: float, overdue_s: float, is_heard: bool) -> Alarmed | None:
        """Gives the alarm during which it has just been lost. Unless `is_heard`, the office itself is cut off."""
        overdue_at, lost_at = self.heard_at + overdue_s, self.offline_at + _LOST_AFTER_S
        outdated_at = overdue_at if self.sent_at is None else min(overdue_at, self.sent_at + overdue_s)
        forget_at, unshared_at = self.alarm_at + ALARM_SHOWN_S, self.shared_at + _SHARED_FOR_S
        times = overdue_at, lost_at, outdated_at, forget_at, unshared_at
        self.review_at = min((at for at in times if at > now), default=math.inf)
        self.alarm = self.alarm if now < forget_at else None
        self.sharers = self.sharers if now < unshared_at else ()
        is_lost = (self.online is False and now >= lost_at) or now >= overdue_at or (self.status and self.status.fault)
        lost = None
        if self.alarmed and is_lost and is_heard and not self.unconfirmed:
            lost, self.lost_during, self.alarmed = self.alarmed._replace(lost=True), self.alarmed.status.alarm, None
        self.standing = self._standing(now >= outdated_at)
        return lost

    def _standing(self, is_outdated: bool) -> Standing:
        if self.has_never_connected:
            return standing_of(False, None, False, False)._replace(headline="Has never connected")
        status = None if self.online and self.status_predates_connection and not self.sharers else self.status
        doubt = SHARED_ID if self.sharers else "Its status is of unknown age" if self.sent_at is None else None
        return standing_of(self.online, status, is_outdated, self.alarm is not None, self.lost_during, doubt)

    def _take(self, status: Reported | None) -> None:
        self.status, self.status_predates_connection = self.sharers[0] if status and self.sharers else status, False
        if status and status.alarms:
            self.alarmed = Alarmed(self.id, status, self.heard_at if self.heard_live else None)
        elif not (status and status.fault):
            self.alarmed = None
        if status and not status.fault:
            self.lost_during = None

    def _note_sender(self, status: Reported, now: float) -> None:
        """A restarted bridge has a new name, so one that comes back after another is a second vehicle."""
        if not status.sender:
            return
        senders = {name: heard for name, heard in self.senders.items() if now - heard[0] < _SHARED_FOR_S}
        if status.sender in list(senders)[:-1]:
            self.shared_at = now
        senders.pop(status.sender, None)
        self.senders = dict([*senders.items(), (status.sender, (now, status))][-_MOST_SENDERS:])
        latest = [each for _, each in self.senders.values()] if now - self.shared_at < _SHARED_FOR_S else []
        # The most urgent stands for all, and keeps its own driver.
        self.sharers = tuple(sorted(latest, key=lambda each: (priority_of(each.alarm), not each.alerts, each.sender)))
