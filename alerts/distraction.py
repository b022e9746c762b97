"""The timers for looks away from the road. docs/accuracy.md gives their results.

We have read neither of these in the original, and lidwatch has not been assessed against them:

- Euro NCAP counts a look of 3 s, or 10 s within 30 s, according to Forster and colleagues' abstract (Accident Analysis
  and Prevention 205, 2024). The closure timers and the 20 km/h are as others quote its protocol.
- EU Regulation 2023/2590 asks for a warning within 3.5 s above 50 km/h, and after 6 s from 20 km/h, according to the
  test house UTAC's summary of April 2024.
"""

import itertools
import math

from alerts.evidence import Call, Evidence
from alerts.settings import AlertSettings
from alerts.timing import SLACK_S, RecentTime

# How much longer than a look down a look aside may last, by the speed in km/h.
_LONGER_ASIDE_S = ((20.0, 3.0), (50.0, 1.0), (80.0, 0.5))
# Looks down add up to this many times the limit for one, and each second on the road takes this much off the sum.
# With the default limit, any 10 s down within 30 s is too much.
_DOWN_ADDS_UP_TO, _ROAD_TAKES_OFF = 1.5, 0.25
_GLANCES_OVER_S, _GLANCES_LIMIT_S, _GLANCES_END_AFTER_S = 30.0, 10.0, 2.0
BACK_ON_ROAD_S = 0.3
_ON_ROAD_CLEARS_S = 1.0
_UNHEEDED_S = 3.0
# These words are right for a look away and for shut eyes alike.
EYES_ON_THE_ROAD = Call("warning", "Eyes on the road")


def _longer_aside_s(speed_kmh: float | None) -> float:
    speed_kmh = math.inf if speed_kmh is None else speed_kmh  # an unknown speed may be a high one
    for (slow_kmh, longer_s), (fast_kmh, shorter_s) in itertools.pairwise(_LONGER_ASIDE_S):
        if speed_kmh < fast_kmh:
            return longer_s + (shorter_s - longer_s) * max(speed_kmh - slow_kmh, 0.0) / (fast_kmh - slow_kmh)
    return _LONGER_ASIDE_S[-1][1]


def look_limit_s(settings: AlertSettings, seen: Evidence) -> float:
    """How long the present look may last. It is infinite in slow traffic, where drivers must look about."""
    if seen.speed_kmh is not None and seen.speed_kmh < settings.distraction_from_kmh:
        return math.inf
    return settings.distraction_s + (_longer_aside_s(seen.speed_kmh) if seen.look == "side" else 0.0)


class DistractionRule:
    """One long look away, or many short ones. `unheeded` is the critical call that follows."""

    def __init__(self, settings: AlertSettings) -> None:
        self.unheeded: Call | None = None
        self.look: str | None = None  # the zone that raised the latest call
        self.away_s: float | None = None  # the longest look of the latest call, so far
        self._limit_s, self._unresponsive_s = settings.distraction_s, settings.unresponsive_s
        self._glances = RecentTime(_GLANCES_OVER_S)
        self._away_since: float | None = None
        self._granted_s = self._down_s = 0.0
        self._away_t = self._warned_t = -math.inf
        self._call: Call | None = None

    def update(
        self,
        t: float,
        step_s: float,
        off_road: bool,
        sure: bool = True,
        overdue: bool = False,
        look: str | None = None,
        limit_s: float | None = None,
    ) -> Call | None:
        """`limit_s` is that of `look_limit_s`."""
        limit_s = self._limit_s if limit_s is None else limit_s
        if math.isinf(limit_s):
            self._away_since, self._down_s = None, 0.0
            self._glances.clear()
            # A driver who has not heeded the warning may be why the vehicle has slowed.
            self._call = self.unheeded and self._call
            if off_road:
                self._away_t = t
                return self._call
        glances_s = self._glances.add(t, step_s * off_road)
        if off_road:
            self._down_s += step_s * (look == "down")
            away_s = self._time_look(t, step_s, limit_s)
            repeated = look == "down" and self._down_s + SLACK_S >= _DOWN_ADDS_UP_TO * self._limit_s
            too_long = away_s - self._granted_s >= self._limit_s or glances_s >= max(_GLANCES_LIMIT_S, limit_s)
            if (overdue or repeated or too_long) and not self._call:
                self._call, self._warned_t, self.look = EYES_ON_THE_ROAD, t, look
            if self._call:
                self.away_s = round(max(self.away_s or 0.0, away_s), 1)
            unheeded_s = min(away_s, t - self._warned_t + SLACK_S)
            if self._call and sure and (away_s - self._granted_s >= self._unresponsive_s or unheeded_s >= _UNHEEDED_S):
                self.unheeded = Call("critical", "Look at the road now!")
            return self._call
        self._down_s = max(self._down_s - _ROAD_TAKES_OFF * step_s, 0.0)
        if (back_s := t - self._away_t) + SLACK_S >= BACK_ON_ROAD_S:
            self._away_since = None
            # The driver has been told about these glances. The next one must not bring it back.
            if self._call and back_s >= _ON_ROAD_CLEARS_S:
                self._call, self.unheeded, self._down_s = None, None, 0.0
                self._glances.clear()
            elif back_s > _GLANCES_END_AFTER_S + SLACK_S:
                self._glances.clear()
        return self._call

    def cross_road(self) -> None:
        """Someone who looks left and right has seen the road between. Only the sum of their glances goes on."""
        self._away_since = self._away_since if self._call else None

    def _time_look(self, t: float, step_s: float, limit_s: float) -> float:
        """A look may pass through zones and speeds. Each moment is granted its share of the longer limit there."""
        self._away_t = t
        if self._away_since is None:
            self._away_since, self._granted_s = t, 0.0
        elif not self._call:
            self._granted_s += step_s * (1 - self._limit_s / limit_s)
        return t - self._away_since + SLACK_S
