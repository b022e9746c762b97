"""The guided check of the eye alarm. Pure. It can neither silence nor delay a real alarm."""

import math
from dataclasses import dataclass
from typing import Literal

from alerts.dashboard.records import Aim
from alerts.messages import SILENCE_IS_FAULT_S, Message
from alerts.seat import Seat
from alerts.timing import BLINK_S

Step = Literal["idle", "look", "shut", "wake", "passed", "failed"]

# Long enough to sit back after the tap, and to show that open eyes are not taken for shut ones.
_OPEN_FOR_S = 2.0
_PATIENCE_S = 15.0
# The next driver may not choose a name.
_SHOWN_FOR_S = 120.0
_RAPID = ("microsleep", "sleep")
_MOVING = "Not while driving. Park first"
_NO_PICTURE = "No picture from the monitor"
_GAVE_UP = {
    "look": "Your eyes were not seen open. Aim the camera, and try again",
    "shut": "Your eyes were not seen shut for long enough. Do not rely on the alarm",
    "wake": "Your eyes were not seen to open again. Expect false alarms",
}
_ONLY_LATE = "Only the late alarm worked: a short closure would be missed"


@dataclass(frozen=True)
class Progress:
    step: Step = "idle"
    failure: str = ""
    share: float = 0.0  # of the closure that raises `sleep`
    was_real: bool = False  # the policy raised the alarm, and did not take it for the check's


class Check:
    """`now` is in seconds on any monotonic clock."""

    def __init__(self) -> None:
        self._seat = Seat()
        self._aim: Aim | None = None
        self._aim_at = self._step_at = -math.inf
        self._open_since = math.inf
        self._step: Step = "idle"
        self._failure = ""
        self._was_real = self._was_late = self._was_rapid = False
        self._checked: object = None  # the drive and driver that a result is about

    def aim(self, now: float) -> Aim | None:
        return self._aim if now - self._aim_at < SILENCE_IS_FAULT_S else None

    def is_moving(self, now: float) -> bool:
        return self._seat.is_moving(now)

    def start(self, now: float) -> None:
        self._open_since, self._was_real, self._was_rapid = math.inf, False, False
        self._go("look", now)

    def cancel(self, now: float) -> None:
        self._go("idle", now)

    def progress(self, now: float) -> Progress:
        self._give_up_if_due(now)
        share = min(1.0, self._aim.shut_s / self._aim.sleep_s) if self._aim and self._step == "shut" else 0.0
        return Progress(self._step, self._failure, 1.0 if self._step == "wake" else share, self._was_real)

    def hear_status(self, status: Message, now: float) -> None:
        self._seat.hear(status, now)
        before, self._checked = self._checked, (status.get("drive"), status.get("driver"))
        has_fault = any(each["kind"] == "camera_fault" for each in status["alerts"])
        if before not in (None, self._checked) or (has_fault and self._step == "passed"):
            self.cancel(now)
        if self._step in ("shut", "wake"):
            rapid = [each for each in status["alerts"] if each["kind"] in _RAPID and each["level"] == "critical"]
            self._was_real |= not all(each.get("test") for each in rapid)
            # A microsleep soon after another is critical at once, and the driver rightly opens their eyes for it.
            self._was_rapid |= status.get("eyes") == "closed" and any(each["kind"] == "microsleep" for each in rapid)

    def hear_aim(self, aim: Aim, now: float) -> bool:
        """Whether the alarm is due to be heard from now."""
        self._give_up_if_due(now)
        self._aim, self._aim_at = aim, now
        if self._step == "look":
            is_open = aim.eyes == "open" and not aim.would_raise
            if not 0 < aim.shut_s < BLINK_S:
                self._open_since = min(self._open_since, now) if is_open else math.inf
            if is_open and now - self._open_since >= _OPEN_FOR_S:
                self._go("shut", now)
        # A head that drops out of sight raises the alarm too, but proves nothing about these eyes.
        elif self._step == "shut" and (self._was_rapid or ("sleep" in aim.would_raise and aim.eyes == "closed")):
            self._was_late = not self._was_rapid and "microsleep" not in aim.would_raise
            self._go("wake", now)
            return True
        elif self._step == "wake" and not aim.would_raise and aim.eyes == "open":
            if self._was_late:
                self._go("failed", now, _ONLY_LATE)
            else:
                self._go("passed", now)
        return False

    def _give_up_if_due(self, now: float) -> None:
        if self._step not in _GAVE_UP:
            if now - self._step_at > _SHOWN_FOR_S:
                self._go("idle", now)
        elif self.is_moving(now):
            self._go("failed", now, _MOVING)
        elif self.aim(now) is None:
            self._go("failed", now, _NO_PICTURE)
        elif now - self._step_at > _PATIENCE_S + (self._aim.sleep_s if self._aim else 0):
            self._go("failed", now, _GAVE_UP[self._step])

    def _go(self, step: Step, now: float, failure: str = "") -> None:
        self._step, self._step_at, self._failure = step, now, failure
