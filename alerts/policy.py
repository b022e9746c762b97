"""The one place that decides what the driver is told: escalation, cool-down and priority. Pure."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from alerts.closures import CLOSURE_KINDS
from alerts.distraction import EYES_ON_THE_ROAD, DistractionRule, look_limit_s
from alerts.evidence import Call, Evidence
from alerts.messages import LEVELS, Level
from alerts.rules import ClosureRule, UnwatchedTime, VisibilityRule, is_active, is_blind, looks_away
from alerts.settings import AlertSettings

# Within a level, the most urgent first.
PRIORITY = (
    "unresponsive",
    "sleep",
    "microsleep",
    "distraction",
    "headway_low",
    "camera_fault",
    "eyes_not_visible",
    "drowsy",
    "fatigue_forecast",
    "break_due",
    "headway_decline",
)
CAMERA_MOVED = "The camera has moved. Check its mount"
# The closure rule checks the speed itself, and a broken camera is best known before setting off.
_ALSO_WHEN_PARKED = {*CLOSURE_KINDS, "camera_fault"}
# What an empty seat sets off. That the eyes are not seen is still said: the driver may be back, and hidden.
_ENDED_BY_PARKING = {*CLOSURE_KINDS, "distraction"}
_OF_THE_CHECK, _OF_AIMING = ("microsleep", "sleep"), ("distraction", "unresponsive")
# Slowing down silences nothing. Standing this long does.
_PARKED_AFTER_S = 30.0
# A driver who is reversing looks away for long, so in a crawl they are told this much later that they are not seen.
_MANOEUVRE_S = 7.0
# After it clears, an alert comes back this soon only at a higher level.
_COOL_DOWN_S = {"drowsy": 120.0, "headway_low": 10.0}

_DROWSY_CLEARS_BELOW, _DROWSY_NOTICE, _DROWSY_WARNING = 0.5, 1.0, 2.0
_BREAK_OVERDUE = 1.5  # times the limit


class Alert(NamedTuple):
    """The fields of an `alert` message."""

    kind: str
    level: Level
    active: bool
    text: str
    since: float
    test: bool = False


@dataclass(frozen=True)
class PolicyMemory:
    """What outlasts half a minute, for the replay of an incident. A time of None is never."""

    active: dict[str, Call]
    cleared: dict[str, tuple[float, Level]]  # how long ago
    closure_cleared_ago_s: float | None
    moving_ago_s: float | None


def _urgency(alert: Alert) -> tuple[int, int]:
    return -LEVELS.index(alert.level), PRIORITY.index(alert.kind)


class Policy:
    def __init__(self, settings: AlertSettings) -> None:
        self._settings = settings
        self._break_due_s = 60 * settings.break_due_min
        self._closure = ClosureRule(settings)
        self._distraction = DistractionRule(settings)
        self._visibility = VisibilityRule(settings)
        self._unwatched = UnwatchedTime(settings)
        self._active: dict[str, Alert] = {}
        self._cleared: dict[str, tuple[float, Level]] = {}
        self._t, self._eyes_shut = 0.0, False
        self._unseen_since = math.inf
        self._moving_t = self._alarm_t = -math.inf

    @property
    def active(self) -> list[Alert]:
        """The most urgent first."""
        return sorted(self._active.values(), key=_urgency)

    def fields_of(self, alert: Alert) -> dict[str, Any]:
        """As it is published."""
        about_look = {"look": self._distraction.look, "eyes_shut": self._eyes_shut, "away_s": self._distraction.away_s}
        return alert._asdict() | (about_look if alert.kind == "distraction" else {})

    @property
    def closure_alarm_ago_s(self) -> float | None:
        return None if self._alarm_t == -math.inf else self._t - self._alarm_t

    def update(self, t: float, seen: Evidence) -> list[Alert]:
        """The alerts that are raised, changed or cleared at this moment."""
        step_s, self._t = t - self._t, t
        if seen.moving:
            self._moving_t = t
        self._unseen_since = min(self._unseen_since, t) if seen.rolling and self._visibility.unseen else math.inf
        calls = {kind: call for kind, call in self._calls(t, step_s, seen) if call and self._allows(t, kind, call)}
        if seen.parked and not seen.required:
            calls = {kind: call for kind, call in calls.items() if kind not in _ENDED_BY_PARKING}
        # The closure rule has taken up the guard's other kinds, and any of those says more than this warning.
        self._eyes_shut = "distraction" in seen.required
        if self._eyes_shut and calls.keys().isdisjoint(CLOSURE_KINDS):
            calls.setdefault("distraction", EYES_ON_THE_ROAD)
        changes, tests = [], self._tests(seen, calls)
        for kind, call in calls.items():
            before = self._active.get(kind)
            # A test can turn out to be real, and never the other way.
            test = kind in tests and (not before or before.test)
            alert = Alert(kind, call.level, True, call.text, before.since if before else round(t, 3), test)
            if alert != before:
                self._active[kind] = alert
                changes.append(alert)
            if kind in CLOSURE_KINDS and not test:
                self._alarm_t = t
        for kind in [kind for kind in self._active if kind not in calls]:
            ended = self._active.pop(kind)
            self._cleared[kind] = (t, ended.level)
            changes.append(ended._replace(active=False))
        return changes

    def interrupt(self) -> None:
        """A recording breaks off. A closure or a look must not be timed through what nobody filmed."""
        self._closure.interrupt(self._t)
        self._distraction, self._unwatched = DistractionRule(self._settings), UnwatchedTime(self._settings)

    def memory(self, t: float) -> PolicyMemory:
        agos_s = self._closure.cleared_ago_s(t), t - self._moving_t
        return PolicyMemory(
            {kind: Call(alert.level, alert.text) for kind, alert in self._active.items()},
            {kind: (t - at, level) for kind, (at, level) in self._cleared.items() if kind in _COOL_DOWN_S},
            *(ago_s if math.isfinite(ago_s) else None for ago_s in agos_s),
        )

    def recall(self, memory: PolicyMemory) -> None:
        """Before the first update, for a memory of t = 0."""
        active = {kind: call for kind, call in memory.active.items() if kind in PRIORITY}
        self._active = {kind: Alert(kind, call.level, True, call.text, 0.0) for kind, call in active.items()}
        self._cleared = {kind: (-ago_s, level) for kind, (ago_s, level) in memory.cleared.items()}
        agos_s = memory.closure_cleared_ago_s, memory.moving_ago_s
        cleared_ago_s, moving_ago_s = (math.inf if ago_s is None else ago_s for ago_s in agos_s)
        self._closure.recall({kind: call for kind, call in active.items() if kind in CLOSURE_KINDS}, cleared_ago_s)
        self._moving_t = -moving_ago_s

    def _calls(self, t: float, step_s: float, seen: Evidence) -> list[tuple[str, Call | None]]:
        closures = self._closure.update(t, step_s, seen)
        warned = bool(closures) or "distraction" in self._active or self._visibility.unseen
        overdue = self._unwatched.update(step_s, seen, warned)
        unseen = self._visibility.update(t, step_s, seen, overdue)
        # One cause, one alert: shut eyes or a dead camera are not also a distraction.
        watched = (seen.moving or "distraction" in self._active) and not (closures or is_blind(seen))
        away, limit_s = watched and looks_away(seen), look_limit_s(self._settings, seen)
        if "distraction" not in self._active:
            self._distraction.look = self._distraction.away_s = None
        if seen.crossed_road:
            self._distraction.cross_road()
        overdue &= seen.eyes != "unknown"
        distraction = self._distraction.update(t, step_s, away, seen.sure_of_road, overdue, seen.look, limit_s)
        unheeded = self._distraction.unheeded if t - self._moving_t < _PARKED_AFTER_S else None
        if unheeded and is_active(seen) and "unresponsive" not in self._active:
            distraction, unheeded = None if math.isinf(limit_s) else unheeded, None
        if closures and (before := self._active.get("unresponsive")):
            # An alarm must not grow quieter because the eyes are now known to be shut.
            unheeded = Call(before.level, before.text)
        fault = seen.camera_fault or (CAMERA_MOVED if seen.camera_moved else None)
        return [
            *closures.items(),
            ("unresponsive", closures.get("unresponsive", unheeded)),
            ("distraction", distraction),
            ("headway_low", Call("warning", "Keep your distance!") if seen.headway_low else None),
            ("camera_fault", Call("warning", fault) if fault else None),
            ("eyes_not_visible", unseen),
            ("drowsy", self._drowsy(seen.drowsiness)),
            ("fatigue_forecast", Call("warning", seen.forecast_warning) if seen.forecast_warning else None),
            ("break_due", self._break_due(seen.driving_s)),
            ("headway_decline", Call("notice", seen.headway_decline) if seen.headway_decline else None),
        ]

    def _tests(self, seen: Evidence, calls: dict[str, Call]) -> list[str]:
        """The kinds that sound as ever, but are not counted."""
        tests = list(_OF_THE_CHECK) if seen.checking and "unresponsive" not in calls else []
        # Turning the camera cannot cause shut eyes.
        if seen.aiming and not seen.required and calls.keys().isdisjoint(_OF_THE_CHECK):
            tests += _OF_AIMING
        return tests

    def _allows(self, t: float, kind: str, call: Call) -> bool:
        if kind in _ALSO_WHEN_PARKED:
            return True
        if kind == "eyes_not_visible" and t - self._unseen_since >= _MANOEUVRE_S:
            return True
        if kind in self._active:
            return t - self._moving_t < _PARKED_AFTER_S
        if t != self._moving_t:
            return False
        if kind not in self._cleared:
            return True
        cleared_t, level = self._cleared[kind]
        return t - cleared_t >= _COOL_DOWN_S.get(kind, 0.0) or LEVELS.index(call.level) > LEVELS.index(level)

    def _drowsy(self, score: float) -> Call | None:
        before = self._active.get("drowsy")
        if score >= (_DROWSY_NOTICE if before and before.level == "warning" else _DROWSY_WARNING):
            return Call("warning", "You are drowsy. Stop and rest")
        if score >= (_DROWSY_CLEARS_BELOW if before else _DROWSY_NOTICE):
            return Call("notice", "You show signs of tiredness. Plan a break")
        return None

    def _break_due(self, driving_s: float) -> Call | None:
        if driving_s >= _BREAK_OVERDUE * self._break_due_s:
            return Call("warning", "Your break is long overdue. Stop and rest")
        return Call("notice", "You have driven a long time. Take a break") if driving_s >= self._break_due_s else None
