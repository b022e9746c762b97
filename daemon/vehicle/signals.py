"""The vehicle as the monitor sees it: sources in, one state out."""

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

from daemon.errors import UserError
from daemon.vehicle.days import Days, SaveDay
from daemon.vehicle.following import Following
from daemon.vehicle.motion import MAX_STALE_S, Motion
from daemon.vehicle.readings import GpsTime, Source, Speed, Target
from daemon.vehicle.settings import VehicleSettings
from daemon.vehicle.state import VehicleState
from forecast.headway import Day, advice

_SHOWN_DAYS = 30
_DATE_EVERY_S = 60.0
# A verdict holds all day. Told all day, it would sound again after every red light.
_TOLD_FOR_S = 300.0
# How long a source gets to deliver its first reading before its silence is called a problem.
_GRACE_S = MAX_STALE_S / 2
_FIX_HOLDS_S = 5.0


class Vehicle:
    """Call it from one thread. `now` is the system clock, which only ever names the day."""

    def __init__(
        self,
        settings: VehicleSettings,
        sources: Sequence[Source],
        days: Days | None = None,
        now: Callable[[], datetime] = datetime.now,
    ) -> None:
        self._damaged = 0
        self._settings, self._sources, self._days, self._now = settings, sources, days, now
        self._motion = Motion(settings.moving_kmh)
        self._following = Following(settings.headway)
        self._t, self._drive_began_t, self._dated_t = 0.0, 0.0, -math.inf
        self._fix_t, self._fix_utc_s = -math.inf, 0.0
        self._verdict: Day | None = None
        self._told_since: dict[date, float] = {}
        self._state = VehicleState()

    def step(self, t: float) -> VehicleState:
        """The state at `t`, in seconds since the drive began."""
        self._t = t = self._drive_began_t + t
        for source in self._sources:
            for at, reading in source.take(t):
                if isinstance(reading, Target):
                    self._following.add(at, reading)
                elif isinstance(reading, Speed):
                    self._motion.add(at, reading)
                elif isinstance(reading, GpsTime):
                    self._fix_t, self._fix_utc_s = at, reading.utc.timestamp()
                    if self._days:
                        self._days.set_gps_time(at, reading.utc)
                else:
                    self._damaged += 1
        if self._days and t - self._dated_t >= _DATE_EVERY_S:
            self._find_today(self._days)
        speed_kmh, moving, rolling = self._motion.step(t)
        # Gap over speed grows without bound as the vehicle stops.
        fast_enough = speed_kmh is not None and speed_kmh >= self._settings.moving_kmh
        headway_s, low = self._following.step(t, speed_kmh if fast_enough else None)
        self._state = VehicleState(
            speed_kmh=_rounded(speed_kmh, 2),
            moving=moving,
            signal="stale" if speed_kmh is None else "ok",
            headway_s=_rounded(headway_s, 3),
            headway_low=low,
            decline_text=self._decline_text(moving),
            damaged=self._damaged,
            rolling=rolling,
            utc_s=self._fix_utc_s + t - self._fix_t if t - self._fix_t <= _FIX_HOLDS_S else None,
            fastest_kmh=self._motion.fastest_kmh,
            activity="unknown" if speed_kmh is None else self._motion.activity(t),
        )
        return self._state

    def change_driver(self, days: Sequence[tuple[date, float, float]], t: float) -> None:
        """A new drive begins at `t` since the source began, with this driver's stored days."""
        self._drive_began_t, self._told_since = t, {}
        if self._days:
            self._days.change_driver(days)
            self._find_today(self._days)

    def end_interval(self) -> dict[str, Any] | None:
        """Save the day so far. Returns the fields of the `headway` message, or None with no distance signal."""
        if self._days is None:
            return None
        mean_s, following_s = self._following.take_mean()
        self._find_today(self._days)
        self._days.add(mean_s, following_s)
        verdict = self._verdict if self._verdict and self._verdict.warn else None
        return {
            "mean_s": _rounded(mean_s, 3),
            "following_s": round(following_s, 1),
            "limit_s": self._settings.headway.limit_s,
            "days": [{"date": str(day), "headway": round(mean, 3)} for day, mean in self._days.recent(_SHOWN_DAYS)],
            "declining": bool(verdict and verdict.declining),
            "remaining_days": _rounded(verdict.remaining_days, 1) if verdict else None,
        }

    @property
    def source_problem(self) -> str | None:
        return next(filter(None, (source.problem for source in self._sources)), None)

    @property
    def problem(self) -> str | None:
        """A sentence on what is degraded, the root cause first."""
        if problem := self.source_problem:
            return problem
        if self._state.signal == "stale" and self._motion.ever_heard:
            return "The speed signal is lost, so the vehicle counts as moving"
        if self._t < _GRACE_S:
            return None
        if self._state.signal == "stale":
            return "No speed has come, so the vehicle counts as moving; check 'vehicle' in the config, and the wiring"
        if self._days and self._state.moving and not self._following.fresh(self._t):
            return "The distance signal is silent, so headway is not watched"
        if self._days and self._days.today is None:
            return "The clock is wrong, so daily headway is not stored; set the clock or add a GPS"
        return None

    def has_readings_after(self, t: float) -> bool:
        """For a log, which is used up by asking."""
        return any(at > t for source in self._sources for at, _ in source.take(math.inf))

    def close(self) -> None:
        for source in self._sources:
            source.close()

    def _decline_text(self, moving: bool) -> str | None:
        if self._verdict is None:
            return None
        if moving:
            self._told_since.setdefault(self._verdict.date, self._t)
        since = self._told_since.get(self._verdict.date, -math.inf)
        return advice(self._verdict) if self._t - since < _TOLD_FOR_S else None

    def _find_today(self, days: Days) -> None:
        days.find_today(self._t, self._now())
        self._dated_t, self._verdict = self._t, days.verdict()


def open_vehicle(
    settings: VehicleSettings,
    *,
    live: bool,
    log: Path | None = None,
    days: Sequence[tuple[date, float, float]] = (),
    save_day: SaveDay | None = None,
    log_offset_s: float = 0.0,
) -> Vehicle | None:
    """The vehicle, or None if it has no source. A log stands in for all devices; only `live` opens any.

    `days` is the driver's stored (day, mean headway s, following s), and `save_day` upserts one without blocking.
    """
    if log is None and not (live and settings.configured):
        return None
    from daemon.vehicle.frames import FrameDecoder, wanted_messages

    sources: list[Source]
    if log is not None:
        from daemon.vehicle.logs import LogSource, ReadAheadLogSource

        decoder = FrameDecoder(wanted_messages(settings), standard_speed=not settings.speed.dbc)
        sources = [(ReadAheadLogSource if live else LogSource)(log, decoder, log_offset_s)]
    else:
        from daemon.vehicle.live import open_devices

        if not (settings.can.channel or settings.speed.dbc or settings.gps.port or settings.gps.gpsd):
            raise UserError("headway needs a speed; set 'vehicle.can.channel', 'vehicle.speed' or 'vehicle.gps'")
        sources = open_devices(settings)
    return Vehicle(settings, sources, Days(settings.headway, days, save_day) if settings.distance.dbc else None)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
