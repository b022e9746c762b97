"""Which closures were caught, and which closure alarms were false. Pure. docs/accuracy.md states the rules."""

import math
from collections.abc import Container, Iterable, Sequence
from typing import Literal, NamedTuple, Protocol

from alerts.closures import CLOSURE_KINDS
from alerts.messages import Message

CLOSURE_FROM_S, SLEEP_FROM_S = 1.3, 3.7
ALARM_WITHIN_S = 1.7
# A closure that begins with the recording meets a monitor that has not found the face yet.
_START_S, _ALARM_WITHIN_AT_START_S = 1.0, 2.7
_MAY_END_EARLY_S, _MAY_FOLLOW_S = 0.3, 1.0
# `unresponsive` is also what a long look away turns into, and is then no closure alarm.
_LOOK_ESCALATES_AFTER_S, _LOOK_LINGERS_S = 5.0, 0.5
_SLACK_S = 1e-3  # messages round their times to this

Fault = Literal["missed", "late", "ended_early", "no_sleep"]


class Timed(Protocol):
    @property
    def start(self) -> float: ...

    @property
    def end(self) -> float: ...


class Alarm(NamedTuple):
    start: float
    end: float
    kind: str


class Outcome(NamedTuple):
    """The result for one closure or look."""

    start: float
    end: float
    alarm: Alarm | None
    faults: list[Fault]

    @property
    def caught(self) -> bool:
        return not self.faults

    @property
    def delay_s(self) -> float | None:
        return self.alarm and max(self.alarm.start - self.start, 0.0)


class Score(NamedTuple):
    closures: list[Outcome]
    false_alerts: list[Alarm]  # of each kind of closure alarm
    awake_s: float

    @property
    def false_alarms(self) -> list[Alarm]:
        return joined(self.false_alerts, CLOSURE_KINDS)


def alarms_in(messages: Iterable[Message], length_s: float = math.inf) -> list[Alarm]:
    """Each alert, from when it was raised until it cleared or the recording ended."""
    ends: dict[tuple[float, str], float] = {}
    for each in messages:
        if each["topic"] == "alert":
            ends[each["since"], each["kind"]] = length_s if each["active"] else each["t"]
    return sorted(Alarm(start, end, kind) for (start, kind), end in ends.items())


def joined(alarms: Iterable[Alarm], kinds: Container[str]) -> list[Alarm]:
    """Alarms of these kinds that overlap are one to the driver. Each keeps the kind with which it began."""
    whole: list[Alarm] = []
    for alarm in sorted(alarm for alarm in alarms if alarm.kind in kinds):
        if whole and alarm.start <= whole[-1].end + _SLACK_S:
            whole[-1] = whole[-1]._replace(end=max(whole[-1].end, alarm.end))
        else:
            whole.append(alarm)
    return whole


def lasts(span: Timed, seconds: float) -> bool:
    return span.end - span.start + _SLACK_S / 2 >= seconds


def is_within(t: float, spans: Iterable[Timed], after_s: float = 0.0, lingers_s: float = 0.0) -> bool:
    return any(span.start + after_s - _SLACK_S <= t <= span.end + lingers_s + _SLACK_S for span in spans)


def outcome_of(span: Timed, alarms: Iterable[Alarm], kinds: Container[str], within_s: float) -> Outcome:
    """By its best alarm, so that one which lingers from the closure before does not hide a fresh one."""
    due_t = span.start + within_s + _SLACK_S
    outcomes = []
    for alarm in joined(alarms, kinds):
        if alarm.end > span.start and alarm.start <= max(due_t, span.end + _MAY_FOLLOW_S):
            faults: list[Fault] = ["late"] if alarm.start > due_t else []
            faults += ["ended_early"] if alarm.end + _SLACK_S < span.end - _MAY_END_EARLY_S else []
            outcomes.append(Outcome(span.start, span.end, alarm, faults))
    return min(outcomes, key=lambda each: len(each.faults), default=Outcome(span.start, span.end, None, ["missed"]))


def _closure_outcome(closure: Timed, alarms: Sequence[Alarm]) -> Outcome:
    within_s = _ALARM_WITHIN_AT_START_S if closure.start < _START_S else ALARM_WITHIN_S
    outcome = outcome_of(closure, alarms, CLOSURE_KINDS, within_s)
    if outcome.alarm and lasts(closure, SLEEP_FROM_S):
        since, until = max(outcome.alarm.start, closure.start), closure.end + _MAY_END_EARLY_S
        if not any(each.kind == "sleep" and each.start <= until and each.end > since for each in alarms):
            outcome.faults.append("no_sleep")
    return outcome


def score(
    alarms: Sequence[Alarm],
    length_s: float,
    closures: Sequence[Timed],
    unjudged: Sequence[Timed] = (),
    looks_away: Sequence[Timed] = (),
) -> Score:
    def is_false(alarm: Alarm) -> bool:
        if is_within(alarm.start, closures, lingers_s=_MAY_FOLLOW_S) or is_within(alarm.start, unjudged):
            return False
        looked_away = is_within(alarm.start, looks_away, _LOOK_ESCALATES_AFTER_S, _LOOK_LINGERS_S)
        return not (alarm.kind == "unresponsive" and looked_away)

    not_awake = joined((Alarm(each.start, each.end, "") for each in (*closures, *unjudged)), [""])
    return Score(
        [_closure_outcome(each, alarms) for each in closures if lasts(each, CLOSURE_FROM_S)],
        [alarm for alarm in alarms if alarm.kind in CLOSURE_KINDS and is_false(alarm)],
        length_s - sum(min(each.end, length_s) - min(each.start, length_s) for each in not_awake),
    )
