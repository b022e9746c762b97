"""The rows of a report: each closure, look away or other alert is one event, however many alerts it raised.

Events are finer than the incidents of `alerts.incidents`. Released arguments and fields that hold events are still
named `incident` and `incidents`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from alerts.incidents import RAISED_AFTER_S
from alerts.messages import LEVELS, Level
from alerts.report.drive_data import DriveData, Episode
from alerts.report.records import Closure
from alerts.report.words import kind_name, length
from alerts.settings import AlertSettings
from alerts.timing import AWAKE_S

# Names of events that are not named after an alert.
SHUT, LOW_LIDS, LOOKED_AWAY = "Eyes shut", "Lids low", "Looked away"

_DEFAULTS = AlertSettings()
# No config raises `sleep` for a shorter closure, so one raised sooner came of lids that stayed low.
_LEAST_SLEEP_S = 0.99
# An alert is decided on a frame or a sample, so it can lag its cause by this much.
_LAG_S = 0.15
_REPEATS_WITHIN_S = 300.0
_DIRECTIONS = {"side": "To the side", "down": "Down", "up": "Up"}


class Event(NamedTuple):
    """`level` is None for a closure that raised no alert. `known` says how far its length can be trusted."""

    name: str
    level: Level | None
    text: str
    start: float
    end: float
    known: Literal["exactly", "about", "at least"] = "exactly"
    speed_kmh: float | None = None
    raised_t: float | None = None  # when its first alert came
    wrong: bool = False  # in the driver's view
    is_active: bool = False  # its alert had not cleared

    @property
    def duration_s(self) -> float:
        return self.end - self.start

    @property
    def gravity(self) -> int:
        return LEVELS.index(self.level) if self.level else -1

    @property
    def lasted(self) -> str:
        if self.known == "about":
            return f"about {length(max(1, round(self.duration_s)))}"
        return length(self.duration_s) if self.known == "exactly" else f"at least {length(self.duration_s)}"


class Spell(NamedTuple):
    """Events of one name, each within five minutes of the last."""

    incidents: list[Event]

    @property
    def start(self) -> float:
        return self.incidents[0].start

    @property
    def end(self) -> float:
        return self.incidents[-1].end

    @property
    def worst(self) -> Event:
        return max(self.incidents, key=lambda each: (each.gravity, each.duration_s))

    @property
    def longest(self) -> Event:
        return max(self.incidents, key=lambda each: each.duration_s)


def events_of(drive: DriveData) -> list[Event]:
    """In the order of their starts."""
    alarms = _overlapping(drive, (each for each in drive.episodes if each.kind in RAISED_AFTER_S))
    looks = _overlapping(drive, (each for each in drive.episodes if each.kind == "distraction"))
    alone = [each for each in drive.episodes if each.kind not in (*RAISED_AFTER_S, "distraction", "unresponsive")]
    # `unresponsive` has two causes, told apart by the alerts that it follows.
    for episode in (each for each in drive.episodes if each.kind == "unresponsive"):
        (_during(drive, alarms, episode.start) or _during(drive, looks, episode.start) or alone).append(episode)
    incidents = [_of_alerts(drive, kind_name(each.kind), [each]) for each in alone]
    incidents += [_of_a_look(drive, look) for look in looks]
    closures = sorted(drive.closures, key=lambda each: each.start)
    ends, alarmed = [each.start + each.duration for each in closures], set()
    for alarm in alarms:
        first, last = bisect_left(ends, alarm[0].start - _LAG_S), _end_of(drive, alarm)
        during = closures[first : bisect_right(closures, last, key=lambda each: each.start)]
        during = [each for each in during if each not in alarmed]
        alarmed.update(during)
        incidents += _under_alarm(drive, alarm, during)
    incidents += [Event(SHUT, None, "", c.start, c.start + c.duration) for c in closures if c not in alarmed]
    return sorted(incidents, key=lambda each: each.start)


def spells_of(incidents: Iterable[Event]) -> list[Spell]:
    spells: list[Spell] = []
    latest: dict[str, Spell] = {}
    for incident in incidents:
        spell = latest.get(incident.name)
        if spell is None or incident.start - spell.end > _REPEATS_WITHIN_S:
            spell = latest[incident.name] = Spell([])
            spells.append(spell)
        spell.incidents.append(incident)
    return spells


def longest_closure(incidents: Iterable[Event]) -> Event | None:
    return max((each for each in incidents if each.name == SHUT), key=lambda each: each.duration_s, default=None)


def _end_of(drive: DriveData, episodes: Iterable[Episode]) -> float:
    return max(drive.span_of(each).end for each in episodes)


def _overlapping(drive: DriveData, episodes: Iterable[Episode]) -> list[list[Episode]]:
    groups: list[list[Episode]] = []
    for episode in episodes:
        if groups and (episode.start < _end_of(drive, groups[-1]) or groups[-1][-1].end is None):
            groups[-1].append(episode)
        else:
            groups.append([episode])
    return groups


def _during(drive: DriveData, groups: Sequence[list[Episode]], t: float) -> list[Episode] | None:
    index = bisect_right(groups, t, key=lambda group: group[0].start) - 1
    return groups[index] if index >= 0 and t <= _end_of(drive, groups[index]) else None


def _of_alerts(drive: DriveData, name: str, episodes: Sequence[Episode]) -> Event:
    """From the first one's raising to the last one's clearing, in the words of the most severe and latest."""
    worst = max(episodes, key=lambda each: (LEVELS.index(each.level), each.start))
    known: Literal["exactly", "at least"] = "at least" if any(each.end is None for each in episodes) else "exactly"
    start, end = episodes[0].start, _end_of(drive, episodes)
    wrong = any(each.wrong for each in episodes)
    return Event(
        name, worst.level, worst.text, start, end, known, episodes[0].speed_kmh, start, wrong, known != "exactly"
    )


def _of_a_look(drive: DriveData, alerts: Sequence[Episode]) -> Event:
    """The look itself, which began before its alert and ended before that cleared."""
    first, whole = alerts[0], _of_alerts(drive, LOOKED_AWAY, alerts)
    if first.eyes_shut and first.longest_away_s is None:
        return whole._replace(text="Down, or with the eyes shut")
    whole = whole._replace(text=_DIRECTIONS.get(first.look or "", "In a direction that was not seen"))
    if first.longest_away_s is None:
        start, end = max(first.start - _DEFAULTS.distraction_s, 0.0), max(whole.end - AWAKE_S, first.start)
        return whole._replace(start=start, end=end, known="at least" if whole.is_active else "about")
    start = max(first.start - (first.away_s or 0.0), 0.0)
    repeats = ", one of many glances" * (first.longest_away_s + _LAG_S < _DEFAULTS.distraction_s)
    return whole._replace(text=whole.text + repeats, start=start, end=start + first.longest_away_s)


def _under_alarm(drive: DriveData, alarm: list[Episode], closures: list[Closure]) -> Iterator[Event]:
    """The closures of one alarm. Where one has no message of its own, the alarm tells what it can."""
    for closure in closures:
        end = closure.start + closure.duration
        raised = [each for each in alarm if each.start <= end + _LAG_S] or alarm[:1]
        found = _of_alerts(drive, SHUT, raised)
        yield found._replace(
            start=closure.start, end=end, known="exactly", is_active=found.is_active and closure is closures[-1]
        )
    told_until = max((each.start + each.duration + _LAG_S for each in closures), default=-1.0)
    untold = [each for each in alarm if each.start > told_until]
    if not untold:
        return
    first, whole = untold[0], _of_alerts(drive, SHUT, untold)
    is_unended = whole.known == "at least"
    if first.shut_s is None:
        start = max(0.0, first.start - RAISED_AFTER_S.get(first.kind, 0.0))
        last_raised = max(each.start for each in untold)
        if is_unended:
            yield whole._replace(start=start, end=last_raised)
        else:
            yield whole._replace(start=start, end=max(last_raised, whole.end - AWAKE_S), known="about")
    elif first.kind != "microsleep" and first.shut_s < _LEAST_SLEEP_S:
        yield whole._replace(name=LOW_LIDS)
    else:
        # The drive ended first, or the eyes went out of sight. They were shut for as long as they were seen to be.
        seen_until = max((each.start for each in untold if each.shut_s), default=first.start)
        end = max(seen_until, drive.eyes.shut_until(first.start))
        yield whole._replace(start=max(0.0, first.start - first.shut_s), end=end, known="at least")
