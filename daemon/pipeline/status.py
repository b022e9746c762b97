"""The `status` message, which carries the whole state."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from alerts.controls import Controls
from alerts.phrases import phrase
from alerts.policy import Policy
from daemon.vehicle.state import VehicleState
from vision.driver import DriverState

_FPS_OVER_S = 2.0
_LEAST_FPS, _SLOW_OVER_S = 10.0, 4.0
_VEHICLE_FIELDS = ("speed_kmh", "headway_s", "moving", "rolling", "signal", "damaged", "activity")


@dataclass
class Surroundings:
    """What only a live run knows. Its owner keeps it up to date."""

    camera_fault: str | None = None
    dropped: int = 0
    drive: int | None = None
    simulated: bool = False
    problems: list[str] = field(default_factory=list)


class FrameRate:
    def __init__(self) -> None:
        self.latest_t = -math.inf
        self._frame_ts: deque[float] = deque()

    def add(self, t: float) -> None:
        self.latest_t = t
        self._frame_ts.append(t)
        while t - self._frame_ts[0] > _SLOW_OVER_S:
            self._frame_ts.popleft()

    def fps(self, now: float) -> float:
        span_s = min(now, _FPS_OVER_S)
        return round(sum(now - span_s < t <= now for t in self._frame_ts) / span_s, 1) if span_s else 0.0

    def problem(self, now: float) -> str | None:
        """No frames at all are a camera fault, which has an alert of its own."""
        span_s = self.latest_t - self._frame_ts[0] if now - self.latest_t < _FPS_OVER_S else 0.0
        # The margin is for a camera at exactly the limit, whose stamps jitter.
        if span_s < _SLOW_OVER_S / 2 or (len(self._frame_ts) - 1) / span_s >= 0.95 * _LEAST_FPS:
            return None
        too_slow = "Under {n} frames a second, so blinks are missed. Check the light and the camera."
        return phrase(too_slow, n=f"{_LEAST_FPS:.0f}")


def status_fields(
    *,
    policy: Policy,
    calibrating: bool,
    state: DriverState,
    t: float,
    frames: FrameRate,
    driver: str | None,
    forecast: dict[str, Any] | None,
    driving_s: float,
    around: Surroundings,
    motion: VehicleState | None,
    problems: list[str | None],
    plainly_open: bool,
    controls: Controls | None,
) -> dict[str, Any]:
    ago_s = policy.closure_alarm_ago_s
    return {
        "alerts": [policy.fields_of(alert) for alert in policy.active],
        "calibrating": calibrating,
        "eyes": state.eyes,
        "face_unseen_s": round(state.face_unseen_s, 1),
        "closure_alarm_ago_s": None if ago_s is None else round(ago_s, 1),
        "fps": frames.fps(t),
        "dropped": around.dropped,
        "forecast": forecast,
        "driving_s": math.floor(driving_s),
        "drive": around.drive,
        "driver": driver,
        "simulated": around.simulated,
        "problems": [problem for problem in (*around.problems, *problems) if problem],
        "vehicle": {name: getattr(motion, name) for name in _VEHICLE_FIELDS} if motion else None,
        "controls": controls.model_dump() if controls else None,
        "eyes_plainly_open": plainly_open,
    }
