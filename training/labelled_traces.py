"""Real eye traces with labelled blinks, and how a blink that is found is matched to one."""

import itertools
from collections.abc import Iterable

Trace = list[tuple[float, float | None]]
Spans = list[tuple[float, float]]

FRAME_S = 1 / 30
_MATCH_WITHIN_S = 3.01 * FRAME_S


def trace_of(rows: Iterable[dict[str, str]]) -> Trace:
    return [(float(row["t"]), float(row["ear"]) if row["ear"] else None) for row in rows]


def runs(flags: Iterable[tuple[float, bool]]) -> Spans:
    """First and last t of each stretch of true flags, from (t, flag) pairs."""
    stretches = (list(group) for flag, group in itertools.groupby(flags, key=lambda pair: pair[1]) if flag)
    return [(stretch[0][0], stretch[-1][0]) for stretch in stretches]


def labelled_blinks(rows: Iterable[dict[str, str]]) -> Spans:
    return runs((float(row["t"]), float(row["blink"] or 0) > 0) for row in rows)


def count_matches(found: Spans, labelled: Spans) -> int:
    """Each detection takes one free labelled run that it overlaps within 3 frames."""
    free = list(labelled)
    for first, last in found:
        near = (run for run in free if first <= run[1] + _MATCH_WITHIN_S and last >= run[0] - _MATCH_WITHIN_S)
        if match := next(near, None):
            free.remove(match)
    return len(labelled) - len(free)
