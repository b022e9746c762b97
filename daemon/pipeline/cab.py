"""The cab's controls: what the driver has asked for, when that is refused, and when it lapses. Pure."""

import math
from collections.abc import Sequence

from alerts.checking import CheckMark
from alerts.closures import CLOSURE_KINDS
from alerts.controls import Controls, Outcome
from alerts.guard import Guard
from alerts.last_alert import LatestEvent
from alerts.policy import Alert
from alerts.seat import Seat
from alerts.timing import BLINK_S
from daemon.config import Config
from daemon.vehicle.state import VehicleState
from vision.driver import DriverState

# A driver who says "I have parked" from the seat has this long to get out.
_LEAVING_S = 30.0
_GONE_AFTER_S = 1.0
# A page that is silent for the first has gone. One that is left open must not keep looks away uncounted for good.
_SET_UP_LAPSES_S, _LONGEST_AIMING_S = 3.0, 600.0


class Cab:
    """Call `see` before each decision of the policy. `address` is that of the socket which brings the requests."""

    def __init__(self, config: Config) -> None:
        self.address: str | None = None
        self.latest = LatestEvent()
        self.parked = self.checking = self.aiming = False
        self.volume = 1.0
        self._settings = config.buzzer
        self._seat, self._check = Seat(), CheckMark(config.alerts)
        self._t = 0.0
        self._snoozed_until = self._leaving_until = self._rated_t = -math.inf
        self._is_alarmed = self._is_shut = False
        self._set_up_since: float | None = None
        self._set_up_t = -math.inf

    def see(
        self, t: float, state: DriverState, motion: VehicleState, is_blind: bool, active: Sequence[Alert], guard: Guard
    ) -> None:
        seat, alarms = self._seat, [alert.kind for alert in active if alert.kind in CLOSURE_KINDS]
        is_blind |= state.hidden == "blocked" and state.eyes == "unknown"
        seat.see(t, motion.at_most_kmh, motion.moving or motion.rolling, state.face_unseen_s, is_blind)
        self._t, self._is_alarmed = t, bool(alarms) or any(alert.level == "critical" for alert in active)
        self._is_shut = state.shut_s >= BLINK_S or (guard.is_timing and max(guard.shut_s, guard.no_face_s) >= BLINK_S)
        if t - self._set_up_t > _SET_UP_LAPSES_S:
            self._close_set_up()
        is_open = self._set_up_since is not None and t - self._set_up_since < _LONGEST_AIMING_S
        self.aiming = is_open and not seat.is_moving(t)
        self.checking = self._check.holds(t, alarms, seat.is_moving(t))
        if seat.is_moving(t):
            self._leaving_until = -math.inf
        # A face that goes with shut eyes has not got out, whatever its owner said before.
        has_left = t < self._leaving_until and state.face_unseen_s >= _GONE_AFTER_S and not (self._is_shut or alarms)
        self.parked = (self.parked or has_left) and seat.may_be_empty and state.face_unseen_s >= _GONE_AFTER_S

    def snooze(self, on: bool) -> Outcome:
        if on and self._is_alarmed:
            return "alarm"
        self._snoozed_until = self._t + 60 * self._settings.snooze_min if on else -math.inf
        return "done"

    def park(self) -> Outcome:
        if self._seat.is_moving(self._t):
            return "moving"
        if self._seat.is_empty:
            self.parked = True
        elif self._is_alarmed or not self._seat.may_be_empty:
            return "seated"
        else:
            self._leaving_until = self._t + _LEAVING_S
        return "done"

    def set_volume(self, volume: float) -> Outcome:
        self.volume = min(max(round(volume, 2), self._settings.min_volume), 1.0)
        return "done"

    def begin_check(self) -> Outcome:
        if (outcome := self.may_attend()) == "done":
            self._check.begin(self._t)
        return outcome

    def set_up(self, on: bool) -> Outcome:
        """While the Set-up view is open, a look away still sounds, but is marked as a test."""
        if not on:
            self._close_set_up()
            return "done"
        self._set_up_t = self._t
        self._set_up_since = self._t if self._set_up_since is None else self._set_up_since
        return "moving" if self._seat.is_moving(self._t) else "done"

    def _close_set_up(self) -> None:
        if self._set_up_since is not None:
            self._check.cancel()
        self._set_up_since = None

    def rate_sleepiness(self) -> Outcome:
        if (outcome := self.may_attend()) == "done":
            self._rated_t = self._t
        return outcome

    def may_attend(self) -> Outcome:
        """For what takes the driver's attention, or begins the timers again."""
        if self._seat.is_moving(self._t):
            return "moving"
        may_sleep = self._is_shut and not (self.parked or self._seat.is_empty)
        return "alarm" if self._is_alarmed or may_sleep else "done"

    def controls(self) -> Controls:
        return Controls(
            address=self.address,
            snoozed_s=round(max(self._snoozed_until - self._t, 0.0), 1),
            parked=self.parked,
            leaving=self._t < self._leaving_until and not self.parked,
            seat_empty=self._seat.is_empty,
            volume=self.volume,
            min_volume=self._settings.min_volume,
            last_alert=self.latest.offered(self._t),
            rated_ago_s=None if self._rated_t == -math.inf else round(self._t - self._rated_t),
        )
