"""The scorecard's rules. Closures and closure alarms are judged as by `lidwatch score`, and the other alerts here.

- A look down or up of 4 s or more is caught if `distraction` comes within 4 s of its start and stays to its end. For a
  look aside these are 4.5 s and 5 s. Looks at a junction need no alert.
- `distraction` is false if the look has lasted under 2 s or is at a junction, unless glances add up to 10 s in 30 s.
- `eyes_not_visible` is false if the eyes were hidden for under 2 s of the last 10 s.
- `drowsy` and `fatigue_forecast` are false if the driver has had no closure.

Only some real clips say where the driver looks or that the eyes are in view. In the others, those alerts are not
judged.
"""

from collections.abc import Container, Iterable, Sequence
from typing import NamedTuple

from alerts.closures import CLOSURE_KINDS
from daemon.scoring import judging
from daemon.scoring.judging import Alarm, is_within, lasts
from simulation.driver.glances import TARGETS
from simulation.truth import Event, Labels

# Looks that are this long need an alarm, within so long of their start.
LOOK_FROM_S, LOOK_WITHIN_S = 4.0, 4.0
ASIDE_FROM_S, ASIDE_WITHIN_S = 4.5, 5.0
# The step at which the real clips were labelled.
_SLACK_S = 0.2
_URGENT = (*CLOSURE_KINDS, "distraction", "eyes_not_visible")
# Shorter looks need no alarm, but one that comes after this long is not false.
_MAY_WARN_AFTER_S, _LOOK_LINGERS_S = 2.0, 0.5
_GLANCES_OVER_S, _GLANCES_ADD_UP_TO_S = 30.0, 10.0
_UNSEEN_OVER_S, _UNSEEN_ADDS_UP_TO_S = 10.0, 2.0


class Outcome(NamedTuple):
    """What became of one closure or long look."""

    event: Event
    delay_s: float | None  # None if no alarm came
    in_time: bool
    ended_early: bool
    short_of_sleep: bool  # it was long enough for `sleep`, and got none
    warned_otherwise: bool  # by an alert of another kind, such as that the eyes cannot be seen

    @property
    def caught(self) -> bool:
        return self.in_time and not (self.ended_early or self.short_of_sleep)


class Score(NamedTuple):
    closures: list[Outcome]
    looks: list[Outcome]
    false_alarms: list[Alarm]
    awake_s: float


def _overlap_s(events: Iterable[Event], start: float, end: float) -> float:
    return sum(max(0.0, min(event.end, end) - max(event.start, start)) for event in events)


def _outcome(event: Event, judged: judging.Outcome, alarms: Sequence[Alarm], kinds: Container[str]) -> Outcome:
    during = (alarm for alarm in alarms if alarm.start <= event.end + _SLACK_S and alarm.end > event.start)
    return Outcome(
        event,
        judged.delay_s,
        in_time=not {"missed", "late"}.intersection(judged.faults),
        ended_early="ended_early" in judged.faults,
        short_of_sleep="no_sleep" in judged.faults,
        warned_otherwise=any(alarm.kind in _URGENT and alarm.kind not in kinds for alarm in during),
    )


def _is_due(alarm: Alarm, labels: Labels, looks: Sequence[Event]) -> bool:
    t = alarm.start
    if is_within(t, labels.unjudged + labels.closures, -_SLACK_S, _SLACK_S):
        return True
    if alarm.kind == "distraction":
        glances = (look for look in looks if look.duration_s < LOOK_FROM_S)
        added_up = _overlap_s(glances, t - _GLANCES_OVER_S, t) >= _GLANCES_ADD_UP_TO_S
        return added_up or is_within(t, looks, _MAY_WARN_AFTER_S, _LOOK_LINGERS_S)
    if alarm.kind == "eyes_not_visible":
        return labels.unseen is None or _overlap_s(labels.unseen, t - _UNSEEN_OVER_S, t) >= _UNSEEN_ADDS_UP_TO_S
    # Someone who has slept is drowsy.
    return any(closure.start < t for closure in labels.closures)


def _look_timers_s(look: Event) -> tuple[float, float]:
    """The looks in the real clips have no target, and are aside."""
    aside = not look.target or TARGETS[look.target].zone == "side"
    return (ASIDE_FROM_S, ASIDE_WITHIN_S) if aside else (LOOK_FROM_S, LOOK_WITHIN_S)


def _look_outcome(look: Event, alarms: Sequence[Alarm]) -> Outcome:
    kinds = ("distraction",)
    return _outcome(look, judging.outcome_of(look, alarms, kinds, _look_timers_s(look)[1]), alarms, kinds)


def score(labels: Labels, alarms: Sequence[Alarm]) -> Score:
    # Looking up and down a crossing road is good driving.
    looks = [each for each in labels.looks_away if each.kind != "junction"]
    judged = judging.score(alarms, labels.length_s, labels.closures, labels.unjudged, looks)
    by_start = {each.start: each for each in labels.closures}
    return Score(
        [_outcome(by_start[each.start], each, alarms, CLOSURE_KINDS) for each in judged.closures],
        [_look_outcome(each, alarms) for each in looks if lasts(each, _look_timers_s(each)[0])],
        judged.false_alerts
        + [each for each in alarms if not (each.kind in CLOSURE_KINDS or _is_due(each, labels, looks))],
        judged.awake_s,
    )
