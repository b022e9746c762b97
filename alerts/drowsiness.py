"""How drowsy the driver is now. What the lids show and the yawns add up, and 1 is enough for an alert.

The monitor scores the lids with the fitted signs of `forecast.lapses`. A caller that has no such score can feed
closures and openness here instead, and gets four hand-set signs in its place.
"""

import statistics
from collections import deque

from alerts.timing import BLINK_S

_PERCLOS_OVER_S = 60.0
_PERCLOS_LIMIT = 0.15

# Some people always blink slowly, so a long closure must also be long for this driver, up to a point.
_LONG_IN_USUAL_BLINKS = 3.0
_ALWAYS_LONG_S = 0.75
_LONG_OVER_S = 300.0
# Each counts up to a second, so that it takes at least two.
_LONG_COUNTS_UP_TO_S = 1.0
_LONG_LIMIT_S = 1.5

_DURATION_OF_LAST = 15
_DURATION_AWAKE_S, _DURATION_LIMIT_S = 0.3, 0.5

_YAWNS_OVER_S = 600.0
_YAWN_LIMIT = 3

# Lids that no longer open fully. Glances down leave the widest tenth of samples alone.
_DROOP_SAMPLES = 900
_DROOP_LIMIT = 0.1


class Drowsiness:
    def __init__(self) -> None:
        self._closures: deque[tuple[float, float]] = deque()  # when each ended, and its length
        self._yawn_ts: deque[float] = deque(maxlen=2 * _YAWN_LIMIT)
        self._openness: deque[float] = deque(maxlen=_DROOP_SAMPLES)

    def add_closure(self, t: float, duration_s: float) -> None:
        self._closures.append((t, duration_s))

    def add_yawn(self, t: float) -> None:
        self._yawn_ts.append(t)

    def add_openness(self, openness: float) -> None:
        """Take a 100 ms sample of open eyes: 1 is this driver's usual, 0 shut."""
        self._openness.append(openness)

    def score(self, t: float, lids: float | None = None) -> float:
        while self._closures and t - self._closures[0][0] > _LONG_OVER_S:
            self._closures.popleft()
        yawns = sum(t - yawn_t < _YAWNS_OVER_S for yawn_t in self._yawn_ts)
        return yawns / _YAWN_LIMIT + (self._closure_signs(t) + self._droop() if lids is None else lids)

    def _closure_signs(self, t: float) -> float:
        lengths = [length for _, length in self._closures]
        if not lengths:
            return 0.0
        shut_s = sum(length for end, length in self._closures if length > BLINK_S and t - end < _PERCLOS_OVER_S)
        long_s = min(max(BLINK_S, _LONG_IN_USUAL_BLINKS * statistics.median(lengths)), _ALWAYS_LONG_S)
        long_total_s = sum(min(length, _LONG_COUNTS_UP_TO_S) for length in lengths if length > long_s)
        typical_s = statistics.median(lengths[-_DURATION_OF_LAST:]) if len(lengths) >= _DURATION_OF_LAST else 0.0
        return (
            shut_s / _PERCLOS_OVER_S / _PERCLOS_LIMIT
            + long_total_s / _LONG_LIMIT_S
            + max(0.0, typical_s - _DURATION_AWAKE_S) / (_DURATION_LIMIT_S - _DURATION_AWAKE_S)
        )

    def _droop(self) -> float:
        if len(self._openness) < _DROOP_SAMPLES:
            return 0.0
        widest = sorted(self._openness)[-_DROOP_SAMPLES // 10]
        # Low sun narrows the eyes as well, so this sign alone stops at a notice.
        return min(max(0.0, 1 - widest) / _DROOP_LIMIT, 1.0)
