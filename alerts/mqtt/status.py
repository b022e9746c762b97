"""The monitor's status as a fleet gets it: short, and only when it has changed or is due.

The message has `v`, `topic`, `vehicle_id`, `time`, `build`, `problems`, `sender` (new at each start of the link),
`sent` (the `stream`, and how many of its `alerts` the broker has taken) and `monitor`, which is `offline` once the
monitor has been silent for 3 s.

While `monitor` is `online`, `status` adds the socket's `t`, `drive`, `driver`, `simulated`, `calibrating`, `driving_s`,
`fps`, `vehicle` and `parked`. Its `alerts` leave out alarm checks, and have `kind`, `level` and `since`. Its `forecast`
has `blink_number`, `threshold`, `minutes_to_threshold`, `warn`, `outlook` and `lapse_risk`. Any of these may be null.
"""

import math
import secrets
from typing import Any

from alerts.controls import controls_in
from alerts.messages import SILENCE_IS_FAULT_S, VERSION, Message

_COPIED = ("t", "time", "drive", "driver", "simulated", "calibrating", "driving_s", "fps", "vehicle", "build")
_OF_FORECAST = ("blink_number", "threshold", "minutes_to_threshold", "warn", "outlook", "lapse_risk")
_NEWS = ("monitor", "drive", "driver", "calibrating", "alerts", "problems", "build")


class FleetStatus:
    """`now` is in seconds on any monotonic clock."""

    def __init__(self, every_s: float, now: float) -> None:
        self._every_s = every_s
        # By this the office tells two vehicles that have one id, even if their cards are copies.
        self._sender = secrets.token_hex(4)
        self._latest: Message | None = None
        # A monitor that is running needs a moment to be heard.
        self._silent_at = now + SILENCE_IS_FAULT_S
        self._sent: Message = {}
        self._due_at = -math.inf

    @property
    def drive_is_stored(self) -> bool:
        return bool(self._latest and self._latest.get("drive") is not None)

    def hear(self, status: Message, now: float) -> None:
        self._latest, self._silent_at = status, now + SILENCE_IS_FAULT_S

    def send_again(self) -> None:
        self._due_at = -math.inf

    def take(self, now: float, own_problems: list[str]) -> Message | None:
        """The status, if one should be sent now."""
        if now < self._silent_at and self._latest is None:
            return None
        status = self._compose(now < self._silent_at, own_problems)
        if now < self._due_at and _news_in(status) == _news_in(self._sent):
            return None
        self._sent, self._due_at = status, now + self._every_s
        return status

    def _compose(self, online: bool, own_problems: list[str]) -> Message:
        latest = self._latest or {}
        head = {"v": VERSION, "topic": "status", "monitor": "online" if online else "offline", "sender": self._sender}
        if not online:
            # No `alerts`: an empty list would say that all is well.
            return head | _pick(latest, ("time", "build")) | {"problems": own_problems}
        forecast = latest.get("forecast")
        # Nobody in the office is to act on an alarm check. One that turns out to be real loses its mark.
        alerts = [alert for alert in latest.get("alerts") or [] if not alert.get("test")]
        return {
            **head,
            **_pick(latest, _COPIED),
            "parked": controls_in(latest).parked,
            "alerts": [_pick(alert, ("kind", "level", "since")) for alert in alerts],
            "forecast": forecast and _pick(forecast, _OF_FORECAST),
            "problems": list(dict.fromkeys([*(latest.get("problems") or []), *own_problems])),
        }


def _news_in(status: Message) -> list[object]:
    return [*map(status.get, _NEWS), (status.get("forecast") or {}).get("outlook")]


def _pick(fields: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: fields.get(key) for key in keys}
