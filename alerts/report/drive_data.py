"""What happened on one drive, gathered from its messages."""

import contextlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import fmean
from typing import NamedTuple, TypeVar

from alerts.incidents import AlertSpan, Incident, group_alerts
from alerts.messages import LEVELS, Level, Message
from alerts.report.eyes import EyeLog, Span
from alerts.report.records import (
    Alert,
    Closure,
    Feedback,
    Forecast,
    Headway,
    Interval,
    Sample,
    Sleepiness,
    Status,
    Vehicle,
    Yawn,
    record_of,
)
from alerts.report.words import moment

_WHOLE_SHARE = 0.9
_Self = TypeVar("_Self", bound="DriveData")


@dataclass
class Episode:
    """One alert from raised to cleared, at its highest level. `end` is None if it never cleared."""

    kind: str
    level: Level
    text: str
    start: float
    end: float | None = None
    # As it was raised, where the message says so.
    shut_s: float | None = None
    speed_kmh: float | None = None
    wrong: bool = False  # in the driver's view
    # Of a `distraction`: its zone, how long the look had lasted as it was raised, and its longest look.
    look: str | None = None
    away_s: float | None = None
    longest_away_s: float | None = None
    eyes_shut: bool = False


class Outcome(NamedTuple):
    """An interval, and the forecast that was made for it."""

    interval: Interval
    forecast: Forecast | None


class Score(NamedTuple):
    """Mean absolute errors over the same intervals, and how many of those fell within the forecast's range."""

    intervals: int
    error: float
    persistence_error: float
    within_range: int


@dataclass
class DriveData:
    duration_s: float = 0.0
    episodes: list[Episode] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    yawns: list[Yawn] = field(default_factory=list)
    headways: list[Headway] = field(default_factory=list)
    next_forecast: Forecast | None = None
    # Only a replay has these two: samples and status are not stored.
    eyes: EyeLog = field(default_factory=EyeLog)
    motion: list[tuple[float, Vehicle]] = field(default_factory=list)
    _active: dict[str, Episode] = field(default_factory=dict)
    forecasts: list[Forecast] = field(default_factory=list)
    closures: list[Closure] = field(default_factory=list)
    # The wall-clock time at which `t` was 0, and the length that a video claims to have.
    started: datetime | None = None
    stated_s: float | None = None
    # The alerts of alarm checks, which are not among `episodes` and count nowhere.
    tests: list[Episode] = field(default_factory=list)
    ratings: list[Sleepiness] = field(default_factory=list)
    flaws: list[str] = field(default_factory=list)  # sentences on what is missing from a recording's files
    notes: list[str] = field(default_factory=list)  # and on what was assumed of them
    unread: list[dict[str, str]] = field(default_factory=list)  # each other `file` of its card, with the `reason`

    @classmethod
    def of(cls: type[_Self], messages: Iterable[Message], duration_s: float = 0.0) -> _Self:
        drive = cls(duration_s)
        for message in messages:
            drive._add(message)
        drive.episodes.sort(key=lambda episode: episode.start)
        return drive

    def _add(self, message: Message) -> None:
        if (record := record_of(message)) is None:
            return
        self.duration_s = max(self.duration_s, record.t)
        if isinstance(message.get("time"), str) and (now := moment(message["time"])):
            # The last word counts, as a board's clock is often set only after the start.
            with contextlib.suppress(OverflowError):
                self.started = now - timedelta(seconds=record.t)
        match record:
            case Sample():
                self.eyes.add(record, parked=bool(self.motion) and not self.motion[-1][1].moving)
            case Status():
                self.motion += [(record.t, record.vehicle)] if record.vehicle else []
                for alert in record.alerts:
                    if alert.away_s is not None and (episode := self._active.get(alert.kind)):
                        episode.longest_away_s = alert.away_s
            case Alert():
                self._add_alert(record)
            case Interval():
                # A forecast from before the interval began was for an earlier one, whose message is lost.
                made = self.next_forecast
                self.outcomes.append(Outcome(record, made if made and made.t >= record.start - 0.01 else None))
                self.next_forecast = None
            case Forecast():
                self.next_forecast = record
                self.forecasts.append(record)
            case Headway():
                self.headways.append(record)
            case Yawn():
                self.yawns.append(record)
            case Closure():
                self.closures.append(record)
            case Feedback():
                for episode in self.episodes:
                    if (episode.kind, episode.start) == (record.kind, record.since):
                        episode.wrong = record.wrong
            case Sleepiness():
                self.ratings.append(record)

    def _add_alert(self, alert: Alert) -> None:
        episode = self._active.get(alert.kind)
        if episode is None or episode.start != alert.since:
            if episode:  # Its clearing was lost.
                episode.end = alert.since
            episode = self._active[alert.kind] = Episode(alert.kind, alert.level, alert.text, alert.since)
            if alert.active and abs(alert.t - alert.since) < 0.01:
                episode.shut_s, episode.speed_kmh = alert.shut_s, alert.speed_kmh
                episode.away_s, episode.eyes_shut = alert.away_s, alert.eyes_shut
            self.episodes.append(episode)
        elif LEVELS.index(alert.level) > LEVELS.index(episode.level):
            episode.level, episode.text = alert.level, alert.text
        episode.look, episode.longest_away_s = episode.look or alert.look, alert.away_s or episode.longest_away_s
        if not alert.active:
            self._active.pop(alert.kind).end = alert.t
            # Only its end shows that it was no more than a test.
            if alert.test:
                self.episodes.remove(episode)
                self.tests.append(episode)

    def span_of(self, episode: Episode) -> Span:
        return Span(episode.start, self.duration_s if episode.end is None else episode.end)

    @property
    def incidents(self) -> list[Incident]:
        return group_alerts(
            AlertSpan(each.kind, each.level, *self.span_of(each), each.end is not None, each.shut_s, each.wrong)
            for each in self.episodes
        )

    @property
    def driving_s(self) -> float | None:
        """Within the finished intervals. None for a drive that was stored before intervals told of it."""
        times_s = [each.moving_s for each, _ in self.outcomes]
        return None if None in times_s else sum(filter(None, times_s))

    def count(self, level: Level) -> int:
        return sum(episode.level == level for episode in self.episodes)

    def alerted_s(self, kinds: Iterable[str], after_t: float = 0.0) -> float:
        """The time during which any of these alerts was active."""
        total_s = 0.0
        for span in sorted(self.span_of(episode) for episode in self.episodes if episode.kind in kinds):
            total_s += max(0.0, span.end - max(span.start, after_t))
            after_t = max(after_t, span.end)
        return total_s

    @property
    def is_cut_short(self) -> bool:
        """A stated length is often a little off, so a small shortfall does not count."""
        return self.stated_s is not None and self.duration_s + 1 < _WHOLE_SHARE * self.stated_s

    @property
    def unmeasured_s(self) -> float:
        """Time in no finished interval, of which the store knows only the alerts."""
        return 0.0 if self.eyes else max(0.0, self.duration_s - sum(each.duration for each, _ in self.outcomes))

    def spans_of_activity(self, activity: str) -> list[Span]:
        """Only a replay has any."""
        ends = [t for t, _ in self.motion[1:]] + [self.duration_s]
        return [Span(t, end) for (t, now), end in zip(self.motion, ends, strict=False) if now.activity == activity]

    @property
    def not_moving_s(self) -> float:
        """Time that the vehicle stood or crawled. Of a stored drive, that within its finished intervals."""
        if self.motion:
            ends = [t for t, _ in self.motion[1:]] + [self.duration_s]
            return sum(end - t for (t, now), end in zip(self.motion, ends, strict=True) if not now.moving)
        return sum(max(each.duration - each.moving_s, 0.0) for each, _ in self.outcomes if each.moving_s is not None)

    @property
    def riskiest(self) -> Forecast | None:
        """The forecast with the highest risk of lapses, if any has one."""
        known = (each for each in self.forecasts if each.lapse_risk is not None)
        return max(known, key=lambda each: each.lapse_risk or 0.0, default=None)

    @property
    def weights(self) -> dict[str, float]:
        """Each predictor's mean weight in the fusion. It counts as 0 before the predictor has joined."""
        names = dict.fromkeys(name for each in self.forecasts for name in each.weights)
        return {name: fmean(each.weights.get(name, 0.0) for each in self.forecasts) for name in names}

    @property
    def mean_headway_s(self) -> float | None:
        if self.motion:
            gaps = [(vehicle.headway_s, 1.0) for _, vehicle in self.motion if vehicle.headway_s is not None]
        else:
            gaps = [(each.mean_s, each.following_s) for each in self.headways if each.mean_s is not None]
        total = sum(weight for _, weight in gaps)
        return sum(gap * weight for gap, weight in gaps) / total if total else None

    @property
    def score(self) -> Score | None:
        """The forecast beside the plainest rival, which says that the last known blink number will repeat."""
        errors, rival_errors, within = [], [], 0
        last = None
        for interval, forecast in self.outcomes:
            if (actual := interval.blink_number) is None:
                continue
            if forecast and last is not None:
                errors.append(abs(forecast.blink_number - actual))
                rival_errors.append(abs(last - actual))
                within += forecast.low <= actual <= forecast.high
            last = actual
        return Score(len(errors), fmean(errors), fmean(rival_errors), within) if errors else None
