"""An incident's closure alerts as its row keeps them, from which its closures are counted. Pure."""

import json
from collections.abc import Iterable
from typing import Any

from alerts.closures import CLOSURE_KINDS
from alerts.incidents import AlertSpan, Incident

# Drives are numbered again in a vehicle whose store is replaced. Their starts tell them apart.
SAME_START_S = 120.0
# An alert that claims to have lasted longer has a wrong `since`.
_LONGEST_ALERT_S = 30 * 86_400.0
_MOST_SPANS = 1000


def start_of(since: float | None, t: float) -> float:
    return since if since is not None and 0 <= t - since <= _LONGEST_ALERT_S else t


def span_of(alert: Any) -> AlertSpan:
    """What one message, or its row, tells of its alert."""
    start = start_of(alert.since, alert.t)
    shut_s = alert.shut_s if alert.active and alert.t - start < 0.01 else None
    return AlertSpan(alert.kind, alert.level, start, alert.t, not alert.active, shut_s)


def stored_spans(stored: str | None) -> list[AlertSpan]:
    return [AlertSpan(*each) for each in json.loads(stored or "[]")]


def closure_columns(stored: str | None, more: Iterable[AlertSpan]) -> dict[str, Any]:
    """The result is the same in whatever order the messages come, and however often."""
    spans: dict[tuple[float, str], AlertSpan] = {}
    for span in (each for each in (*stored_spans(stored), *more) if each.kind in CLOSURE_KINDS):
        known = spans.get((span.start, span.kind), span)
        spans[span.start, span.kind] = known._replace(
            end=max(known.end, span.end),
            has_cleared=known.has_cleared or span.has_cleared,
            shut_s=known.shut_s or span.shut_s,
        )
    ordered = sorted(spans.values(), key=lambda each: (each.start, CLOSURE_KINDS.index(each.kind)))[:_MOST_SPANS]
    closures_s = Incident(ordered).closures_s
    longest_s = round(max(closures_s), 1) if closures_s else None
    return {"spans": json.dumps(ordered), "closures": len(closures_s), "longest_closure_s": longest_s}
