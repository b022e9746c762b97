"""What counts as one incident. The report, the exports and the office all go by this. Pure.

Closure and `distraction` alerts are one incident as long as each is raised within 10 s of the end of the last.
Any other alert is an incident by itself.
"""

from collections.abc import Iterable
from typing import NamedTuple

from alerts.closures import CLOSURE_KINDS
from alerts.messages import LEVELS, Level
from alerts.policy import PRIORITY
from alerts.settings import AlertSettings
from alerts.timing import AWAKE_S

JOIN_WITHIN_S = 10.0
EYES = "eyes"
# These say that the driver is not seen. They count as time not monitored.
BLIND = ("camera_fault", "eyes_not_visible")

_DEFAULTS = AlertSettings()
# For an alert that does not say how long the eyes had been shut.
RAISED_AFTER_S = {"microsleep": _DEFAULTS.microsleep_s, "sleep": _DEFAULTS.sleep_s}


class AlertSpan(NamedTuple):
    """One alert at its highest level, from its raising until it cleared or was last heard of."""

    kind: str
    level: Level
    start: float
    end: float
    has_cleared: bool = True
    shut_s: float | None = None  # as it was raised
    wrong: bool = False  # in the driver's view


class Incident(NamedTuple):
    """`alerts` are in the order of their raising."""

    alerts: list[AlertSpan]

    @property
    def start(self) -> float:
        return self.alerts[0].start

    @property
    def end(self) -> float:
        return max(each.end for each in self.alerts)

    @property
    def worst(self) -> AlertSpan:
        return max(self.alerts, key=lambda each: severity(each.kind, each.level))

    @property
    def is_counted(self) -> bool:
        return is_counted(self.worst.kind, self.worst.level)

    @property
    def closures_s(self) -> list[float]:
        """The approximate length of each closure. Closures that keep one alarm sounding count as one."""
        return [_closure_s(alarm) for alarm in _alarms(self.alerts) if alarm[0].kind in RAISED_AFTER_S]


def priority_of(kind: str | None) -> int:
    return PRIORITY.index(kind) if kind in PRIORITY else len(PRIORITY)


def severity(kind: str, level: Level) -> tuple[int, int]:
    return LEVELS.index(level), -priority_of(kind)


def is_counted(kind: str, level: Level) -> bool:
    """Whether an incident with this worst alert counts in totals."""
    return level != "notice" and kind not in BLIND


def family_of(kind: str) -> str:
    return EYES if kind in (*CLOSURE_KINDS, "distraction") else kind


def belongs(alert: AlertSpan, family: str, start: float, end: float) -> bool:
    """Whether an alert is part of an incident of this family and time."""
    if family_of(alert.kind) != family:
        return False
    if family != EYES:
        return alert.start == start
    return alert.start - JOIN_WITHIN_S <= end and start <= alert.end + JOIN_WITHIN_S


def group_alerts(alerts: Iterable[AlertSpan]) -> list[Incident]:
    """In the order of their starts."""
    incidents: list[Incident] = []
    latest: dict[str, tuple[Incident, float]] = {}
    for alert in sorted(alerts, key=lambda each: each.start):
        family = family_of(alert.kind)
        incident, end = latest.get(family, (None, 0.0))
        if incident is None or not belongs(alert, family, incident.start, end):
            incidents.append(incident := Incident([]))
        incident.alerts.append(alert)
        latest[family] = incident, max(end, alert.end)
    return incidents


def _alarms(alerts: Iterable[AlertSpan]) -> list[list[AlertSpan]]:
    """Closure alerts are raised one after the other, each kind once, and clear together."""
    alarms: list[list[AlertSpan]] = []
    for alert in (each for each in alerts if each.kind in CLOSURE_KINDS):
        if not alarms or any(e.kind == alert.kind or (e.has_cleared and e.end < alert.start) for e in alarms[-1]):
            alarms.append([])
        alarms[-1].append(alert)
    return alarms


def _closure_s(alarm: list[AlertSpan]) -> float:
    first = alarm[0]
    shut_until = max(max(each.start, each.end - AWAKE_S * each.has_cleared) for each in alarm)
    return shut_until - first.start + (first.shut_s or RAISED_AFTER_S[first.kind])
