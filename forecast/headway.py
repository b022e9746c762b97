"""The decline of a driver's daily mean time headway, after Chen, Feng, Pei, Zhang and Yao.

The model is H(t) = beta(t) H(t-1) + e, fitted by recursive least squares that forgets old days. A step is one
driving day: days off are left out, so someone who drives twice a week is judged like anyone else. The change across
a holiday is no step at all.

The variance is the paper's L = P H^2, where P is the fit's gain. The forgetting rate, the limit, the handling of
pauses and the rule for `warn` are our own choices.
"""

import math
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal, NamedTuple

from forecast.phrases import phrase

LIMIT_S = 1.0
FORGETTING = 0.85
DECLINE_BETA = 0.98
DECLINE_DAYS = 3
# The variance settles near 1 - FORGETTING, so this must be larger than that.
MAX_VARIANCE = 0.20
WARN_DAYS = 14.0
# The change across a longer pause is not one day's.
_MAX_STEP_DAYS = 7
# After a longer pause the old habit says little, and the model starts again.
MAX_GAP_DAYS = 60
_FIRST_P = 1e6
_RECENT_RATE, _USUAL_RATE = 0.3, 0.05
# In day-to-day standard deviations. The two means differ by 0.33 of one by chance, so this is 2.7 sigma.
_REAL_DROP = 0.9

Alert = Literal["low_headway", "remaining_life"]


class Day(NamedTuple):
    """What is known at the end of a driving day. `warn` is whether it is worth telling the driver."""

    date: date
    headway: float
    beta: float
    variance: float
    declining: bool
    remaining_days: float | None
    alert: Alert | None
    warn: bool


class _Habit:
    """Tells a real fall from scatter, which by itself pulls beta under 1: by 0.04 at a scatter of 20%."""

    def __init__(self, headway_s: float) -> None:
        self._last = self._recent = self._usual = math.log(headway_s)
        self._scatter = 0.0
        self._count = 1

    def add(self, headway_s: float) -> None:
        level = math.log(headway_s)
        self._scatter += ((level - self._last) ** 2 / 2 - self._scatter) * max(_USUAL_RATE, 1 / self._count)
        self._count += 1
        self._recent += (level - self._recent) * max(_RECENT_RATE, 1 / self._count)
        self._usual += (level - self._usual) * max(_USUAL_RATE, 1 / self._count)
        self._last = level

    def has_fallen(self) -> bool:
        return self._usual - self._recent > _REAL_DROP * math.sqrt(self._scatter)


def remaining_days(headway_s: float, beta: float, limit_s: float) -> float | None:
    """Driving days until the limit is reached at this rate: 0 if it has been, None if it never will."""
    if headway_s <= limit_s:
        return 0.0
    return math.log(limit_s / headway_s) / math.log(beta) if 0 < beta < 1 else None


def table_alert(headway_s: float, beta: float, variance: float, limit_s: float) -> Alert | None:
    """The paper's warning table."""
    if headway_s <= limit_s:
        return "low_headway"
    return "remaining_life" if beta < 1 and variance < MAX_VARIANCE else None


def analyse(days: Iterable[tuple[date, float]], limit_s: float = LIMIT_S) -> Iterator[Day]:
    """Judge each of a driver's (date, mean headway over 0 s), oldest first, on itself and the days before it."""
    last_day: date | None = None
    last_s, beta, p, falling_days = 0.0, 1.0, _FIRST_P, 0
    for day, headway_s in days:
        pause_days = math.inf if last_day is None else (day - last_day).days
        if pause_days > MAX_GAP_DAYS:
            beta, p, habit = 1.0, _FIRST_P, _Habit(headway_s)
        else:
            habit.add(headway_s)
        if is_step := pause_days <= _MAX_STEP_DAYS:
            p /= FORGETTING + last_s * last_s * p
            beta += p * last_s * (headway_s - beta * last_s)
        last_day, last_s = day, headway_s
        variance = p * headway_s * headway_s
        falling_days = falling_days + 1 if is_step and beta < DECLINE_BETA and variance < MAX_VARIANCE else 0
        declining = falling_days >= DECLINE_DAYS
        remaining = remaining_days(headway_s, beta, limit_s)
        alert = table_alert(headway_s, beta, variance, limit_s)
        # A steady driver's beta is just under 1 on half of all days, so the table alone would nag.
        soon = alert is not None and remaining is not None and remaining <= WARN_DAYS
        warn = alert == "low_headway" or ((declining or soon) and habit.has_fallen())
        yield Day(day, headway_s, beta, variance, declining, remaining, alert, warn)


def advice(day: Day) -> str | None:
    """A sentence for the driver, if the day calls for one."""
    if not day.warn:
        return None
    if day.alert == "low_headway":
        return phrase("You have been following too closely ({span}). Leave more room", span=f"{day.headway:.1f} s")
    if day.remaining_days is None or day.remaining_days > WARN_DAYS:
        return "Your following distance is shrinking. Leave more room"
    if (count := round(day.remaining_days)) <= 1:
        return phrase("Your following distance is shrinking: too close in about {n} driving day", n="1")
    return phrase("Your following distance is shrinking: too close in about {n} driving days", n=str(count))
