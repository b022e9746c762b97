"""How often a rule alerts, and whether it does when it matters."""

import itertools
from collections.abc import Iterable, Sequence

from benchmarks.glances.logs import STEPS_PER_S, Log, zone_of
from benchmarks.glances.rules import Rule

WARNED_WITHIN_S = 10.0
LONG_IN_THE_CAB_S = 3.3
# So that no rule is charged twice for one spell.
_NEW_AFTER_S = 1.0


def _onsets(standing: Iterable[bool]) -> list[int]:
    steps = [step for step, stands in enumerate(standing) if stands]
    return [b for a, b in itertools.pairwise([-(10**9), *steps]) if b - a > _NEW_AFTER_S * STEPS_PER_S]


def alerts_an_hour(rule: Rule, logs: Sequence[Log]) -> float:
    return sum(len(_onsets(rule(log))) for log in logs) / sum(log.hours for log in logs)


def warned(rule: Rule, logs: Sequence[Log]) -> int:
    """The events with an alert standing at some time in the last seconds before them."""

    def is_warned(log: Log) -> bool:
        end = max(round((log.event_s or 0.0) * STEPS_PER_S), 0)
        return any(list(rule(log))[max(end - round(WARNED_WITHIN_S * STEPS_PER_S), 0) : end])

    return sum(map(is_warned, logs))


def long_looks_into_the_cab(rule: Rule, logs: Sequence[Log]) -> list[bool]:
    """For each, whether an alert stood in it."""
    found = []
    for log in logs:
        steps = zip(map(zone_of, log.locations), rule(log), strict=True)
        for zone, look in itertools.groupby(steps, key=lambda step: step[0]):
            standing = [stands for _, stands in look]
            if zone == "down" and len(standing) >= round(LONG_IN_THE_CAB_S * STEPS_PER_S):
                found.append(any(standing))
    return found
