"""The alert that "That was wrong" would be about. Pure."""

import math

from alerts.closures import CLOSURE_KINDS
from alerts.controls import LastAlert
from alerts.messages import LEVELS
from alerts.policy import Alert

# Time enough to finish a manoeuvre first.
_OFFERED_FOR_S = 120.0


def _is_one_event(earlier: Alert, alert: Alert) -> bool:
    """As in the report: one closure or one look away may raise several alerts."""
    family = (*CLOSURE_KINDS, "distraction") if alert.kind == "unresponsive" else CLOSURE_KINDS
    return earlier.active and earlier.kind in family and alert.kind in family


class LatestEvent:
    def __init__(self) -> None:
        self._alerts: dict[tuple[str, float], Alert] = {}
        self._wrong: set[tuple[str, float]] = set()
        self._until_t = -math.inf

    def hear(self, t: float, alert: Alert) -> None:
        """Take each alert that is raised, changes or clears."""
        key = alert.kind, alert.since
        if alert.test:
            return
        if key not in self._alerts and not any(_is_one_event(each, alert) for each in self._alerts.values()):
            # The tiredness that a false alarm is taken for must not take its place.
            highest = max((LEVELS.index(each.level) for each in self._alerts.values()), default=0)
            yields = t > self._until_t or self._wrong or LEVELS.index(alert.level) >= highest
            if not (alert.active and (yields or alert.kind in (*CLOSURE_KINDS, "distraction", "headway_low"))):
                return
            self._alerts, self._wrong = {}, set()
        self._alerts[key], self._until_t = alert, t + _OFFERED_FOR_S

    def offered(self, t: float) -> LastAlert | None:
        if t > self._until_t:
            return None
        kind, since = next(iter(self._alerts))
        return LastAlert(kind=kind, since=since, wrong=self._wrong == self._alerts.keys())

    def call_wrong(self, t: float, kind: str, since: float) -> list[Alert] | None:
        """The event's alerts that had not been called so yet, or None if it is no longer offered."""
        if t > self._until_t or (kind, since) not in self._alerts:
            return None
        fresh, self._wrong = [each for key, each in self._alerts.items() if key not in self._wrong], set(self._alerts)
        return fresh
