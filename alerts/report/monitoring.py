"""When the driver was monitored. The verdict, the totals and the timeline all take that from here."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from alerts.incidents import BLIND
from alerts.report.drive_data import DriveData
from alerts.report.events import LOOKED_AWAY, LOW_LIDS, SHUT, Event
from alerts.report.records import Interval
from alerts.report.words import kind_name

BLINDNESS = {kind_name(kind) for kind in BLIND}
_ALARMS = {SHUT, LOW_LIDS, LOOKED_AWAY, kind_name("unresponsive")}


class Stretch(NamedTuple):
    """`share` is how much of it was monitored, or None if that is not known."""

    start: float
    end: float
    share: float | None

    @property
    def duration_s(self) -> float:
        return self.end - self.start


def stretches_of(drive: DriveData, incidents: Sequence[Event]) -> list[Stretch]:
    """The whole drive, in order. An alarm goes on when the eyes drop out of sight, so its time counts as monitored."""
    intervals = [interval for interval, _ in drive.outcomes if not drive.eyes]
    spans: list[tuple[float, float, object]] = [(*span, "blind") for span in drive.eyes.unmonitored]
    # Samples tell more exactly than its alert when the eyes were not seen.
    blind = {kind_name("camera_fault")} if drive.eyes else BLINDNESS
    spans += [(each.start, each.end, "blind") for each in incidents if each.name in blind]
    spans += [(each.start, each.end, "alarm") for each in incidents if each.name in _ALARMS]
    spans += [(each.start, each.end, number) for number, each in enumerate(intervals)]
    stretches: list[Stretch] = []
    for number, pieces in itertools.groupby(_pieces(spans, drive.duration_s), key=lambda piece: piece[0]):
        own = [stretch for _, stretch in pieces]
        rest = 1.0 if drive.eyes else None if number is None else _share_of_the_rest(intervals[number], own)
        stretches += [each._replace(share=rest) if each.share is None else each for each in own]
    return stretches


def unmonitored_s(stretches: Iterable[Stretch]) -> float:
    """The least, if some stretch is not known."""
    return sum(each.duration_s * (1 - each.share) for each in stretches if each.share is not None)


def _pieces(spans: Iterable[tuple[float, float, object]], duration_s: float) -> Iterator[tuple[int | None, Stretch]]:
    """The drive, cut at every edge. A piece has its interval's number, and a share if an incident settles that."""
    edges = [(min(max(t, 0.0), duration_s), step, what) for a, b, what in spans for t, step in ((a, 1), (b, -1))]
    active: Counter[object] = Counter()
    before = 0.0
    for t, step, what in sorted([*edges, (duration_s, 0, None)], key=lambda edge: edge[0]):
        if t > before:
            number = max((each for each in active if isinstance(each, int)), default=None)
            yield number, Stretch(before, t, 1.0 if active["alarm"] > 0 else 0.0 if active["blind"] > 0 else None)
            before = t
        active[what] += step
        if not active[what]:
            del active[what]


def _share_of_the_rest(interval: Interval, pieces: Sequence[Stretch]) -> float:
    """The store knows how much of an interval was seen, but of which part only by its incidents."""
    open_s = math.fsum(each.duration_s for each in pieces if each.share is None)
    unplaced_s = interval.duration * (1 - interval.coverage) - unmonitored_s(pieces)
    return min(max(1 - unplaced_s / open_s, 0.0), 1.0) if open_s else 1.0
