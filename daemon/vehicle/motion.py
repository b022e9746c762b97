"""The vehicle's speed, and whether it counts as moving and as rolling."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

from daemon.vehicle.readings import Speed, SpeedKind
from daemon.vehicle.state import PARKED_AFTER_S, Activity

# The best kind first, each with the period assumed until its own is seen. OBD-II loggers poll many values in turn.
_FIRST_PERIOD_S: dict[SpeedKind, float] = {"dbc": 1.0, "j1939": 1.0, "gps": 2.0, "obd": 8.0}
_KINDS = list(_FIRST_PERIOD_S)
# One reading may go missing, but not two.
_STALE_PERIODS = 2.5
_MIN_STALE_S = 3.0
MAX_STALE_S = 20.0

_CLEARLY_SLOW = 0.7
_CLEARLY_SLOW_FOR_S = 2.0
_SLOW_FOR_S = 10.0

# A wheel sensor reads zero at a standstill. A GPS reads a slow walk, and now and then more for a fix or two.
_WHEELS_ROLL_KMH, _GPS_ROLLS_KMH = 0.5, 3.0
_GPS_ROLLS_AFTER_S, _PARKED_GPS_ROLLS_AFTER_S = 1.9, 3.9
_STILL_FOR_S = 2.0
# Longer than one sender lags behind another.
_STUCK_AFTER_S = 10.0


class Movement(NamedTuple):
    speed_kmh: float | None  # None if it is stale
    moving: bool
    rolling: bool


class _Sender:
    def __init__(self, t: float, speed: Speed) -> None:
        self._periods_s: deque[float] = deque(maxlen=8)
        self._turning_since = self._contradicted_since = math.inf
        self.stuck = False
        self._note(t, speed)

    def add(self, t: float, speed: Speed) -> None:
        # An outage does not show how often this sender reports.
        if t - self.t < MAX_STALE_S:
            self._periods_s.append(t - self.t)
        self._note(t, speed)

    def fresh(self, t: float) -> bool:
        # A receiver reports at a steady rate, so its long gaps are lost fixes.
        usual = median if self.speed.kind == "gps" else max
        period_s = usual(self._periods_s or [_FIRST_PERIOD_S[self.speed.kind]])
        return t - self.t <= min(max(_STALE_PERIODS * period_s, _MIN_STALE_S), MAX_STALE_S)

    @property
    def turning(self) -> bool:
        """Whether the latest reading is more than a standstill gives."""
        return self.speed.kmh >= (_GPS_ROLLS_KMH if self.speed.kind == "gps" else _WHEELS_ROLL_KMH)

    def surely_turning(self, parked: bool = False) -> bool:
        if self.speed.kind != "gps" or (self.speed.by_positions and not parked):
            return self.turning
        needed_s = _PARKED_GPS_ROLLS_AFTER_S if parked and not self.speed.by_positions else _GPS_ROLLS_AFTER_S
        return self.t - self._turning_since >= needed_s

    def compare(self, t: float, another_moves: bool) -> None:
        """A zero that has been shown wrong is not believed when the sender that showed it falls silent."""
        if another_moves and not self.turning and self.fresh(t):
            self._contradicted_since = min(self._contradicted_since, t)
            self.stuck |= t - self._contradicted_since >= _STUCK_AFTER_S
        else:
            self._contradicted_since = math.inf

    def _note(self, t: float, speed: Speed) -> None:
        self.t, self.speed = t, speed
        self._turning_since = min(self._turning_since, t) if self.turning else math.inf
        if self.surely_turning():
            self.stuck, self._contradicted_since = False, math.inf


def _best_kmh(senders: list[_Sender]) -> float | None:
    speeds = (sender.speed for sender in senders)
    best = min(speeds, key=lambda speed: (_KINDS.index(speed.kind), -speed.kmh), default=None)
    return None if best is None else best.kmh


class Motion:
    """Moving and rolling end slowly, because wrongly parked means no alerts. Only sure evidence ends a standstill."""

    def __init__(self, moving_kmh: float) -> None:
        self._moving_kmh = moving_kmh
        self._senders: dict[tuple[SpeedKind, int], _Sender] = {}
        self._last_moving_t = self._last_near_t = self._last_turning_t = -math.inf
        self._moving, self._rolling = False, True
        self._stood_since, self._is_lost = math.inf, False
        self.fastest_kmh: float | None = None  # of the senders that were fresh at the latest step

    @property
    def ever_heard(self) -> bool:
        return bool(self._senders)

    def activity(self, t: float) -> Activity:
        """As of the latest step with a speed."""
        if self._stood_since > t:
            return "driving"
        return "parked" if t - self._stood_since >= PARKED_AFTER_S else "stopped"

    def add(self, t: float, speed: Speed) -> None:
        if speed.doubtful and speed.kmh < self._moving_kmh:
            return
        key = (speed.kind, speed.sender)
        if key in self._senders:
            self._senders[key].add(t, speed)
        else:
            self._senders[key] = _Sender(t, speed)
        if not (speed.doubtful or self._senders[key].stuck):
            for other in self._senders.values():
                if other is not self._senders[key]:
                    other.compare(t, speed.kmh >= self._moving_kmh)

    def step(self, t: float) -> Movement:
        if not self._senders:
            return Movement(None, True, True)
        senders = [sender for sender in self._senders.values() if sender.fresh(t) and not sender.stuck]
        is_parked = self.activity(t) == "parked"
        if self._stood_since <= t and not any(sender.surely_turning(is_parked) for sender in senders):
            # A receiver's first fixes after a gap are its worst, so a speed in them shows neither motion nor rest.
            self._is_lost = (self._is_lost or not senders) and all(sender.turning for sender in senders)
            self.fastest_kmh = None if self._is_lost else 0.0
            return Movement(None, True, True) if self._is_lost else Movement(_best_kmh(senders), False, False)
        self._stood_since, self._is_lost = math.inf, False
        # Slowness is timed by the readings, so one wrong zero that stands for seconds is no stop.
        heard_t = max((sender.t for sender in senders), default=t)
        # The fastest decides, so that one sender stuck at zero cannot silence the alerts.
        fastest_kmh = max((sender.speed.kmh for sender in senders), default=math.inf)
        self.fastest_kmh = fastest_kmh if senders else None
        if fastest_kmh >= self._moving_kmh * _CLEARLY_SLOW:
            self._last_near_t = t
        if fastest_kmh >= self._moving_kmh:
            self._last_moving_t, self._moving = t, True
        elif heard_t - self._last_near_t >= _CLEARLY_SLOW_FOR_S or heard_t - self._last_moving_t >= _SLOW_FOR_S:
            self._moving = False
        if not senders or any(sender.turning for sender in senders):
            self._last_turning_t = t
        if self._moving or any(sender.surely_turning() for sender in senders):
            self._rolling = True
        elif heard_t - self._last_turning_t >= _STILL_FOR_S:
            self._rolling, self._stood_since = False, t
        return Movement(_best_kmh(senders), self._moving, self._rolling)
