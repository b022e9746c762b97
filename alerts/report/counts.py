"""The totals of a report, each added up from the rows that the page shows."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence

from alerts.incidents import EYES, family_of
from alerts.messages import Level
from alerts.report.drive import Drive
from alerts.report.events import LOOKED_AWAY, LOW_LIDS, SHUT, Event, Spell
from alerts.report.words import kind_name

_OF_THE_EYES = (SHUT, LOW_LIDS, LOOKED_AWAY, kind_name("unresponsive"))


def incidents_by_spell(drive: Drive, spells: Sequence[Spell]) -> dict[int, Counter[Level]]:
    """Keyed by each spell's `id`. An incident may reach over several, and counts in that of its worst event."""
    counts: dict[int, Counter[Level]] = {id(spell): Counter() for spell in spells}
    events = [(each.raised_t, each, spell) for spell in spells for each in spell.incidents if each.raised_t is not None]
    events.sort(key=lambda each: each[0])
    times = [t for t, _, _ in events]
    for incident in (each for each in drive.incidents if each.is_counted):
        worst = incident.worst
        names = _OF_THE_EYES if family_of(worst.kind) == EYES else (kind_name(worst.kind),)
        during = events[bisect_right(times, incident.start - 0.001) : bisect_right(times, incident.end)]
        if own := [(event.gravity, id(spell)) for _, event, spell in during if event.name in names]:
            counts[max(own, key=lambda each: each[0])[1]][worst.level] += 1
    return counts


def closures_by_interval(drive: Drive, events: Sequence[Event]) -> Counter[int]:
    """Keyed by each interval's place. Those after the last interval are under the place that would follow it."""
    ends = [interval.end for interval, _ in drive.outcomes]
    return Counter(bisect_right(ends, each.start) for each in events if each.name == SHUT)
