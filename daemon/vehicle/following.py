"""The time headway to the vehicle ahead, and whether it has stayed too low."""

import math
from collections import deque

from daemon.vehicle.readings import Target
from daemon.vehicle.settings import HeadwaySettings

# Long enough to hold a whole radar sweep, so the nearest target is found without following tracks.
_SWEEP_S = 0.15
_STALE_S = 2.0
# Signs, bridges and parked cars stand still, and oncoming traffic goes backwards.
_MIN_LEAD_KMH = 5.0
# Further behind than this, the driver has not chosen the gap.
_MAX_FOLLOWING_S = 5.0
_CLEAR_ABOVE = 1.1
_CLEAR_AFTER_S = 1.0
_MAX_STEP_S = 1.0


class Following:
    def __init__(self, settings: HeadwaySettings) -> None:
        self._settings = settings
        self._sweep: deque[tuple[float, Target]] = deque(maxlen=1000)
        self._last_t = self._last_close_t = -math.inf
        self._low_for_s = 0.0
        self._sum = self._following_s = 0.0

    def add(self, t: float, target: Target) -> None:
        self._sweep.append((t, target))
        while self._sweep[0][0] < t - _SWEEP_S:
            self._sweep.popleft()

    def fresh(self, t: float) -> bool:
        return bool(self._sweep) and t - self._sweep[-1][0] <= _STALE_S

    def step(self, t: float, speed_kmh: float | None) -> tuple[float | None, bool]:
        """The headway in seconds, or None with nobody ahead or no speed, and whether it has stayed too low."""
        # Time without sensor readings does not count.
        step_s = t - self._last_t if t - self._last_t <= _MAX_STEP_S else 0.0
        self._last_t = t
        headway_s = self._headway_s(speed_kmh) if speed_kmh and self.fresh(t) else None
        if t - self._last_close_t > _CLEAR_AFTER_S:
            self._low_for_s = 0.0
        if headway_s is not None and speed_kmh is not None and speed_kmh >= self._settings.min_kmh:
            if headway_s <= _MAX_FOLLOWING_S:
                self._sum += headway_s * step_s
                self._following_s += step_s
            if headway_s <= self._settings.limit_s:
                self._low_for_s += step_s
            if headway_s <= self._settings.limit_s * (_CLEAR_ABOVE if self._low else 1):
                self._last_close_t = t
        return headway_s, self._low

    def take_mean(self) -> tuple[float | None, float]:
        """The mean headway and the time spent following, both in seconds, since the last call."""
        total, following_s = self._sum, self._following_s
        self._sum = self._following_s = 0.0
        return total / following_s if following_s else None, following_s

    @property
    def _low(self) -> bool:
        return self._low_for_s >= self._settings.hold_s

    def _headway_s(self, speed_kmh: float) -> float | None:
        gaps_m = [
            target.gap_m
            for _, target in self._sweep
            if target.gap_m is not None
            and (target.relative_kmh is None or speed_kmh + target.relative_kmh >= _MIN_LEAD_KMH)
        ]
        return min(gaps_m) / (speed_kmh / 3.6) if gaps_m else None
