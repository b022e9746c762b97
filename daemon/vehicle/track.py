"""Cross-checks a GPS receiver's speed against the movement of its position.

These limits, and motion.py's for a receiver's jitter, were tried on simulated tracks and one real NMEA log.
"""

import math
from collections import deque
from typing import NamedTuple

_M_PER_DEGREE = 111_195.0
# The position of a standing receiver wanders by a few metres and now and then jumps, but does not go on travelling.
# So travel is two legs in a row, each this much longer than the reported speeds explain, that lead the same way.
_LEG_M = 10.0
_STRAIGHT_SHARE = 0.8
# The first finds 36 km/h within 2 s, and the last 3 km/h within 24 s.
_LEGS_S = (1.0, 3.0, 6.0, 12.0)
_EVERY_S = 0.95
_MAX_GAP_S = 20.0

Position = tuple[float, float]  # degrees north and east


class _Point(NamedTuple):
    t: float
    position: Position
    kmh: float
    reported_m: float  # the most that the reported speeds add up to, since the first point


class Track:
    def __init__(self) -> None:
        self._points: deque[_Point] = deque(maxlen=32)
        self._travel_kmh = 0.0

    def unreported_kmh(self, t: float, position: Position, reported_kmh: float) -> float:
        """The speed at which the position travels, if the receiver reports far less. Else 0."""
        if self._points and not 0 <= t - self._points[-1].t <= _MAX_GAP_S:
            self._points.clear()
        last = self._points[-1] if self._points else None
        if last is None or t - last.t >= _EVERY_S:
            reported_m = last.reported_m + max(last.kmh, reported_kmh) / 3.6 * (t - last.t) if last else 0.0
            self._points.append(_Point(t, position, reported_kmh, reported_m))
            self._travel_kmh = next(filter(None, map(self._travel_over, _LEGS_S)), 0.0)
        return self._travel_kmh

    def _travel_over(self, leg_s: float) -> float:
        end = self._points[-1]
        middle = self._before(end, leg_s)
        start = middle and self._before(middle, leg_s)
        if middle is None or start is None:
            return 0.0
        first_m, second_m = _metres(start, middle), _metres(middle, end)
        unexplained = first_m >= _LEG_M + 2 * (middle.reported_m - start.reported_m) and second_m >= _LEG_M + 2 * (
            end.reported_m - middle.reported_m
        )
        straight = _metres(start, end) >= _STRAIGHT_SHARE * (first_m + second_m)
        return second_m / (end.t - middle.t) * 3.6 if unexplained and straight else 0.0

    def _before(self, later: _Point, seconds: float) -> _Point | None:
        return next((point for point in reversed(self._points) if later.t - point.t >= seconds * _EVERY_S), None)


def _metres(a: _Point, b: _Point) -> float:
    north, east = b.position[0] - a.position[0], (b.position[1] - a.position[1] + 180) % 360 - 180
    return math.hypot(north, east * math.cos(math.radians(a.position[0]))) * _M_PER_DEGREE
