"""The policy's rules that run on timers. docs/alerts.md describes each timer."""

import math

from alerts.closures import CLOSURE_KINDS
from alerts.distraction import BACK_ON_ROAD_S, look_limit_s
from alerts.distraction import DistractionRule as DistractionRule
from alerts.evidence import UNRECORDED, UNRECORDED_TEXT, Call, Evidence
from alerts.settings import AlertSettings
from alerts.timing import AWAKE_S, BLINK_S, EMPTY_SEAT_S, LOW_LIDS_S, SLACK_S, RecentTime

# A driver who has blinked, talked or turned to and fro this lately is not unresponsive.
_ACTIVE_WITHIN_S = 5.0
# As `EMPTY_SEAT_S`, for a face that turned away as it went.
_TURNED_OUT_OF_SIGHT_S = 20.0
_MICROSLEEP_REPEATS_WITHIN_S = 300.0
_CLOSURE_CALLS = {
    "microsleep": Call("warning", "Open your eyes!"),
    "sleep": Call("critical", "Wake up!"),
    "unresponsive": Call("critical", "Wake up! Stop the vehicle"),
}
_REPEATED_MICROSLEEP = Call("critical", "Open your eyes! Stop and rest")

_DOUBT_IN_A_REST_S = 300.0

_UNSEEN_WINDOW_IN_LIMITS = 1.8
_SEEN_CLEARS_S = 1.5
_WHY_UNSEEN = {
    "no_face": "Can't see your face. Check that the camera is clear",
    "dark": "Too dark to see your eyes. Check that the camera is clear",
    "glare": "Glare is hiding your eyes",
    "sunglasses": "Can't see your eyes. Sunglasses may be hiding them",
    "no_blinks": "Can't see your eyes blink. Glasses may be hiding them",
    "unclear": "Can't make out your eyes. Glare or hair may be hiding them",
    "blocked": "Can't see your face. Someone may be in the way",
    "too_far": "Can't see a driver. Check where the camera points",
    UNRECORDED: UNRECORDED_TEXT,
}


def _may_have_left(seen: Evidence, after_s: float) -> bool:
    return seen.face_unseen_s >= after_s and not (seen.speed_known and (seen.moving or seen.rolling))


def _went_with_camera(seen: Evidence) -> bool:
    return seen.camera_moved and bool(seen.face_unseen_s) and not seen.seen_since_camera_moved


def is_blind(seen: Evidence) -> bool:
    """Whether a camera fault explains why no face is seen."""
    return bool(seen.camera_fault) or _went_with_camera(seen)


def is_active(seen: Evidence) -> bool:
    return seen.still_s is not None and seen.still_s < _ACTIVE_WITHIN_S


class ClosureRule:
    """`microsleep`, `sleep` and `unresponsive` pile up while the eyes stay shut, and clear together."""

    def __init__(self, settings: AlertSettings) -> None:
        self._settings = settings
        self._calls: dict[str, Call] = {}
        self._awake_s = self._unseen_s = self._shut_s = 0.0
        self._cleared_t = -math.inf

    def update(self, t: float, step_s: float, seen: Evidence) -> dict[str, Call]:
        self._unseen_s = self._unseen_s + step_s if seen.eyes == "unknown" else 0.0
        # A face that is in view, with hidden eyes and no sign of life, may be a sleeper's.
        may_sleep_on = not (seen.face_unseen_s or seen.still_s is None or is_active(seen))
        left = _may_have_left(seen._replace(face_unseen_s=self._unseen_s), EMPTY_SEAT_S) and not may_sleep_on
        # Under an alarm, closures with less than `BLINK_S` of open eyes between them add up.
        goes_on = self._calls and self._awake_s < BLINK_S
        self._shut_s = max(seen.shut_s, self._shut_s + step_s * bool(seen.shut_s) if goes_on else 0.0)
        # A face that went with the whole picture has not fallen asleep, whatever it seemed before that was known.
        left |= _went_with_camera(seen) and not seen.shut_s
        left |= seen.parked
        due = self._due(seen) if (seen.moving or seen.rolling or self._calls) and not left else []
        for kind in CLOSURE_KINDS:
            if kind not in self._calls and (kind in due or kind in seen.required):
                again = kind == "microsleep" and t - self._cleared_t < _MICROSLEEP_REPEATS_WITHIN_S
                self._calls[kind] = _REPEATED_MICROSLEEP if again else _CLOSURE_CALLS[kind]
        if self._calls:
            asleep = seen.shut_s >= BLINK_S or seen.low_s >= self._settings.sleep_s
            self._awake_s = 0.0 if asleep else self._awake_s + step_s * (seen.eyes == "open" and seen.plainly_open)
            if (self._awake_s >= AWAKE_S or left) and not seen.required:
                self._calls, self._awake_s = {}, 0.0
                self._cleared_t = self._cleared_t if seen.checking else t
        return self._calls

    def interrupt(self, t: float) -> None:
        self._cleared_t = t if self._calls else self._cleared_t
        self._calls, self._awake_s, self._shut_s = {}, 0.0, 0.0

    def cleared_ago_s(self, t: float) -> float:
        return t - self._cleared_t

    def recall(self, calls: dict[str, Call], cleared_ago_s: float) -> None:
        """As it was at t = 0."""
        self._calls, self._cleared_t = calls, -cleared_ago_s

    def _due(self, seen: Evidence) -> list[str]:
        settings = self._settings
        # Lids that stay low are a closure that takes longer to raise an alarm.
        shut_s = max(self._shut_s, seen.low_s - LOW_LIDS_S + settings.sleep_s) + SLACK_S
        is_due = {
            "microsleep": seen.confirmed_closure_s + SLACK_S >= settings.microsleep_s
            and seen.moving
            and "sleep" not in self._calls,
            "sleep": shut_s >= settings.sleep_s,
            "unresponsive": shut_s >= settings.unresponsive_s and not is_active(seen),
        }
        return [kind for kind in CLOSURE_KINDS if is_due[kind]]


def looks_away(seen: Evidence) -> bool:
    return seen.off_road and not seen.parked and not _may_have_left(seen, _TURNED_OUT_OF_SIGHT_S)


class VisibilityRule:
    """Eyes unseen for most of the last seconds, so that a face found now and then hides nothing."""

    def __init__(self, settings: AlertSettings) -> None:
        self._limit_s = settings.eyes_not_visible_s
        self._unseen = RecentTime(_UNSEEN_WINDOW_IN_LIMITS * self._limit_s)
        self._unseen_t = -math.inf
        self._call: Call | None = None

    @property
    def unseen(self) -> bool:
        return self._call is not None

    def update(self, t: float, step_s: float, seen: Evidence, overdue: bool = False) -> Call | None:
        if is_blind(seen):
            self._unseen.clear()
            self._call = None
            return None
        unseen = seen.eyes == "unknown"
        unseen_s = self._unseen.add(t, step_s * unseen)
        if unseen:
            self._unseen_t = t
            # The first reason stands, except that a gap in a recording begins and ends for certain.
            outdated = self._call and (self._call.text == UNRECORDED_TEXT) != (seen.hidden == UNRECORDED)
            if outdated or (self._call is None and (overdue or unseen_s + SLACK_S >= self._limit_s)):
                self._call = Call("warning", _WHY_UNSEEN[seen.hidden])
        elif self._call and t - self._unseen_t >= _SEEN_CLEARS_S:
            self._unseen.clear()
            self._call = None
        return self._call


class UnwatchedTime:
    """Turns of hidden, shut and averted eyes add up, though each is too short for its own alert."""

    def __init__(self, settings: AlertSettings) -> None:
        self._limit_s = max(settings.eyes_not_visible_s, settings.distraction_s)
        self._settings = settings
        self._unwatched_s = self._watched_s = 0.0

    def update(self, step_s: float, seen: Evidence, warned: bool) -> bool:
        """Whether an alert is overdue. `warned` says that one is already about where the eyes are."""
        if seen.eyes != "open" or seen.off_road:
            # A look that is allowed longer counts more slowly, so that its own timer runs out first.
            allowed_s = look_limit_s(self._settings, seen) + BACK_ON_ROAD_S if seen.off_road else 0.0
            pace = self._limit_s / max(allowed_s, self._limit_s)
            self._unwatched_s, self._watched_s = self._unwatched_s + pace * step_s, 0.0
        elif not seen.low_s:
            self._watched_s += step_s
        has_watched = self._watched_s + SLACK_S >= BACK_ON_ROAD_S or seen.crossed_road
        if has_watched or warned or is_blind(seen) or not seen.moving:
            self._unwatched_s = 0.0
        return self._unwatched_s + SLACK_S >= self._limit_s


class DrivingTime:
    """Time at the wheel since the last break."""

    def __init__(self, settings: AlertSettings) -> None:
        self.driving_s = 0.0
        self._break_s = 60 * settings.break_min
        self._rest_s = self._doubt_s = 0.0

    def update(self, step_s: float, resting: bool | None) -> bool:
        """Whether a rest has just grown long enough to be a break. None is a rest that may or may not go on."""
        if not resting:
            self.driving_s += step_s
            self._doubt_s += step_s
            if resting is not None or self._doubt_s > _DOUBT_IN_A_REST_S:
                self._rest_s = self._doubt_s = 0.0
            return False
        # The unknown time lay between two times of rest, so it was rest too.
        settled_s, self._doubt_s = self._doubt_s * bool(self._rest_s), 0.0
        self.driving_s = max(self.driving_s - settled_s, 0.0)
        self._rest_s += step_s + settled_s
        if self._rest_s < self._break_s or not self.driving_s:
            return False
        self.driving_s = 0.0
        return True
