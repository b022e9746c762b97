"""Five signs of tiredness in the lids, over the last five minutes. Openness is 1 for a driver's open eyes, 0 shut."""

import bisect
import math
import statistics
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from forecast.intervals import LONG_CLOSURE_S, Interval

WINDOW_S = 300.0
# A blink is timed where it crosses half open. The lids move fastest there, so the exact line hardly matters.
_HALF = 0.5
_BLINK_REACHES = 0.35
# A dip that outlasts LONG_CLOSURE_S is a glance down, unless the lids were this low for half of it.
_SHUT_BELOW = 0.2
_LONGEST_BLINK_S = 1.0
_REOPENS_WITHIN_S = 0.5
_SPEED_OVER_S = 1 / 15
# Frames further apart than the first cannot time the lids' rise; and further than the second, not a blink at all.
_REOPENING_STEP_S, _BLINK_STEP_S = 0.08, 0.15
# One sleep must not outweigh all else.
_CLOSURE_COUNTS_UP_TO_S = 1.0
# A few blinks or seconds say little, so ordinary ones are mixed in.
_ORDINARY_BLINKS, _ORDINARY_BLINK_S, _ORDINARY_REOPENING_S = 4, 0.14, 0.11
ENOUGH_SEEN_S = 120
_HANG_OVER_S = 180


@dataclass(frozen=True)
class Signs:
    """A second's level is the widest that the lids get in it, which no blink lowers."""

    blink_s: float  # the mean time that a blink spends under half open
    reopening_s: float  # the median time that the lids would take to reopen at their top speed
    overlong_s: float  # the time by which closures outlast a blink
    droop: float  # how far the lowest tenth of seconds is under open
    sag: float  # the same, less how far the highest tenth is over open: glances go both ways, tiredness only down
    hang: float  # not in the model: how far the median of the last three minutes is under open
    # How much data the signs are based on.
    seen_s: int
    blinks: int


@dataclass(frozen=True)
class SignedInterval(Interval):
    """An interval with the signs at its end, if enough was seen, and their drowsiness against the driver's baseline."""

    signs: Signs | None = None
    drowsiness: float = 0.0


class _Blink(NamedTuple):
    t: float
    length_s: float
    reopening_s: float | None


class Lids:
    """Takes every frame, at any rate."""

    def __init__(self) -> None:
        self._frames: deque[tuple[float, float]] = deque()  # the latest unbroken run
        self._down_t: float | None = None
        self._rising: deque[tuple[float, float]] = deque()  # when each dip began and ended
        self._blinks: deque[_Blink] = deque()
        self._closures: deque[tuple[float, float]] = deque()
        self._seconds: deque[tuple[float, float]] = deque()
        self._second, self._level, self._on_road_less_away = 0, -math.inf, 0

    def add_frame(self, t: float, openness: float | None, looks_away: bool = False) -> None:
        """`openness` is None where it says nothing of tiredness: unseen eyes, a yawn, a parked vehicle."""
        if math.floor(t) != self._second:
            # The lids follow the gaze, so a second spent looking away is left out.
            if self._on_road_less_away > 0:
                self._seconds.append((self._second + 1, self._level))
            self._second, self._level, self._on_road_less_away = math.floor(t), -math.inf, 0
        if openness is None or (self._frames and t - self._frames[-1][0] > _BLINK_STEP_S):
            self._frames.clear()
            self._rising.clear()
            self._down_t = None
        if openness is None:
            return
        self._on_road_less_away += -1 if looks_away else 1
        self._level = max(self._level, openness)
        if not self._frames or t > self._frames[-1][0]:
            self._follow_blinks(t, openness)

    def add_closure(self, t: float, duration_s: float) -> None:
        if duration_s > LONG_CLOSURE_S:
            self._closures.append((t, min(duration_s, _CLOSURE_COUNTS_UP_TO_S) - LONG_CLOSURE_S))

    def signs(self, t: float) -> Signs:
        for kept in (self._blinks, self._closures, self._seconds):
            while kept and t - kept[0][0] > WINDOW_S:
                kept.popleft()
        lengths = [blink.length_s for blink in self._blinks] + [_ORDINARY_BLINK_S] * _ORDINARY_BLINKS
        reopenings = [blink.reopening_s for blink in self._blinks if blink.reopening_s]
        seen_s = len(self._seconds)
        in_order = [1.0] * max(0, ENOUGH_SEEN_S - seen_s) + [level for _, level in self._seconds]
        levels = sorted(in_order)
        lowest, highest = levels[len(levels) // 10], levels[-1 - len(levels) // 10]
        return Signs(
            blink_s=round(statistics.fmean(lengths), 4),
            reopening_s=round(statistics.median(reopenings + [_ORDINARY_REOPENING_S] * _ORDINARY_BLINKS), 4),
            overlong_s=round(math.fsum(over_s for _, over_s in self._closures), 3),
            droop=round(1 - lowest, 3),
            sag=round(2 - lowest - highest, 3),
            hang=round(1 - statistics.median(in_order[-_HANG_OVER_S:]), 3),
            seen_s=seen_s,
            blinks=len(self._blinks),
        )

    def _follow_blinks(self, t: float, openness: float) -> None:
        frames = self._frames
        if frames and (frames[-1][1] < _HALF) != (openness < _HALF):
            before_t, before = frames[-1]
            crossed_t = before_t + (t - before_t) * (before - _HALF) / (before - openness)
            if self._down_t is not None and crossed_t - self._down_t < _LONGEST_BLINK_S:
                self._rising.append((self._down_t, crossed_t))
            self._down_t = crossed_t if openness < _HALF else None
        frames.append((t, openness))
        while self._rising and t - self._rising[0][1] >= _REOPENS_WITHIN_S:
            self._measure(*self._rising.popleft())
        while t - frames[0][0] > _LONGEST_BLINK_S + _REOPENS_WITHIN_S:
            frames.popleft()

    def _measure(self, down_t: float, up_t: float) -> None:
        dip = {t: level for t, level in self._frames if down_t <= t <= up_t}
        lowest_t = min(dip, key=dip.__getitem__, default=None)
        if lowest_t is None or dip[lowest_t] >= _BLINK_REACHES:
            return
        if up_t - down_t < LONG_CLOSURE_S or statistics.median(dip.values()) < _SHUT_BELOW:
            rise = [frame for frame in self._frames if frame[0] >= lowest_t]
            self._blinks.append(_Blink(up_t, min(up_t - down_t, LONG_CLOSURE_S), _reopening_s(rise)))


def _reopening_s(rise: list[tuple[float, float]]) -> float | None:
    """Height over top speed, which is the same on any scale of openness."""
    times, levels = zip(*rise, strict=True)
    step_s = (times[-1] - times[0]) / (len(times) - 1)
    if step_s > _REOPENING_STEP_S:
        return None
    gains = []
    for t, level in rise:
        later = bisect.bisect_left(times, t + _SPEED_OVER_S)
        if later < len(times):
            share = (times[later] - t - _SPEED_OVER_S) / (times[later] - times[later - 1])
            gains.append(levels[later] - share * (levels[later] - levels[later - 1]) - level)
    # A faster camera has more tries at the top speed. Taken as several slow ones, it reads the same as they do.
    cameras = max(1, round(_SPEED_OVER_S / step_s))
    gain = statistics.fmean(max(gains[first::cameras], default=0.0) for first in range(cameras))
    return float((max(levels) - levels[0]) / gain * _SPEED_OVER_S) if gain > 0 else None
