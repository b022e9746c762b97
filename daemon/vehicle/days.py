"""A driver's daily mean headways, protected against a wrong clock."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta

from daemon.vehicle.settings import HeadwaySettings
from forecast.headway import MAX_GAP_DAYS, Day, analyse

# An earlier date comes from an unset clock, or from a GPS receiver whose week number has rolled over.
_EARLIEST = date(2025, 1, 1)
_LATEST = date(2200, 1, 1)
_MAX_GAP = timedelta(days=MAX_GAP_DAYS)

SaveDay = Callable[[date, float, float], None]


class Days:
    """Days are local ones. `today` is None while no clock can be trusted."""

    def __init__(
        self, settings: HeadwaySettings, stored: Iterable[tuple[date, float, float]], save: SaveDay | None
    ) -> None:
        self._settings = settings
        self._save = save
        self.change_driver(stored)
        # Each clock is kept as its time at t = 0.
        self._gps_start: datetime | None = None
        self._believed_start: datetime | None = None
        self.today: date | None = None

    def change_driver(self, stored: Iterable[tuple[date, float, float]]) -> None:
        self._days = {day: (mean_s, following_s) for day, mean_s, following_s in stored if mean_s > 0}
        self._unfiled = (0.0, 0.0)

    def set_gps_time(self, t: float, utc: datetime) -> None:
        if _EARLIEST <= utc.date() < _LATEST:
            self._gps_start = utc.astimezone().replace(tzinfo=None) - timedelta(seconds=t)

    def find_today(self, t: float, system_now: datetime) -> None:
        elapsed = timedelta(seconds=t)
        if self._gps_start is not None:
            self.today = (self._gps_start + elapsed).date()
            return
        clocks = [system_now, *([self._believed_start + elapsed] if self._believed_start else [])]
        usable = [now for now in clocks if self._may_write(now.date())]
        # If the system clock jumps away from the driver's history, time counted on from before the jump is better.
        now = min(usable, key=lambda now: not self._continues(now.date()), default=None)
        self.today = now.date() if now else None
        if now:
            self._believed_start = now - elapsed

    def add(self, mean_s: float | None, following_s: float) -> None:
        """Add following time to today's total, or hold it until the date is known."""
        if mean_s is not None:
            self._unfiled = _merge(self._unfiled, (mean_s, following_s))
        if self.today is not None and self._unfiled[1]:
            self._days[self.today] = _merge(self._days.get(self.today, (0.0, 0.0)), self._unfiled)
            self._unfiled = (0.0, 0.0)
            if self._save:
                self._save(self.today, *self._days[self.today])

    def recent(self, count: int) -> list[tuple[date, float]]:
        """Up to `count` days with enough following that lead up to today with no long pause, oldest first."""
        found: list[tuple[date, float]] = []
        if (later := self.today) is None:
            return found
        for day in sorted(self._days, reverse=True):
            mean_s, following_s = self._days[day]
            if len(found) == count or later - day > _MAX_GAP:
                break
            if day <= later and following_s >= self._settings.min_following_s:
                found.append((day, mean_s))
                later = day
        return found[::-1]

    def verdict(self) -> Day | None:
        """The last finished day's. Today's mean so far may be that of one traffic jam."""
        # Older days have next to no weight.
        finished = [(day, mean_s) for day, mean_s in self.recent(200) if day != self.today]
        return list(analyse(finished, self._settings.limit_s))[-1] if finished else None

    def _may_write(self, day: date) -> bool:
        # A date just before a stored day means a clock that is behind. Days far ahead came from a wrong clock.
        return _EARLIEST <= day < _LATEST and not any(day < stored <= day + _MAX_GAP for stored in self._days)

    def _continues(self, day: date) -> bool:
        return any(day - _MAX_GAP <= stored <= day for stored in self._days)


def _merge(a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    """Join two (mean, duration)."""
    duration = a[1] + b[1]
    return (a[0] * a[1] + b[0] * b[1]) / duration, duration
