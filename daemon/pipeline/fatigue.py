"""All that builds up over a drive: intervals, drowsiness, time at the wheel and the forecast."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from alerts.drowsiness import Drowsiness
from alerts.policy import Alert
from alerts.rules import DrivingTime
from daemon.config import Config
from daemon.fitting import InlineForecasting, WorkerForecasting
from daemon.vehicle.state import VehicleState
from forecast.intervals import SAMPLES_PER_S, Aggregator, Interval
from forecast.lapses.baseline import Baseline
from forecast.lapses.model import Context
from forecast.lapses.signs import ENOUGH_SEEN_S, Lids, SignedInterval
from forecast.verdict import RecentAlerts
from vision.driver import DriverState


def show_lids(lids: Lids, t: float, state: DriverState, moving: bool) -> None:
    """What of a frame counts towards the signs. The lapse model is fitted through this too."""
    excused = state.eyes == "closed" and state.yawning
    openness = state.openness if moving and not excused else None
    lids.add_frame(t, openness, looks_away=state.off_road and state.eyes != "closed")
    if state.closure and moving and not state.closure_excused:
        lids.add_closure(t, state.closure.duration)


def _is_resting(motion: VehicleState, seat_is_empty: bool) -> bool | None:
    """With no speed to go by, only an empty seat shows a break."""
    if not motion.moving or (motion.signal != "ok" and seat_is_empty):
        return True
    return None if motion.lost_standing else False


class Fatigue:
    def __init__(self, config: Config, forecasting: InlineForecasting | WorkerForecasting) -> None:
        self.aggregator = Aggregator(config.forecast.interval_s)
        self.drowsiness = 0.0
        self.warning: str | None = None  # the words of the latest forecast, if it warns
        self.gps_utc_s: float | None = None
        # The local time of day. Only a live run with a clock that is known to be set gives it.
        self.hour: float | None = None
        self._forecasting = forecasting
        self._forecast: dict[str, Any] | None = None
        self._forecast_is_wanted = False
        self._enough_seen_s = min(ENOUGH_SEEN_S, config.forecast.interval_s / 2)
        self._driving = DrivingTime(config.alerts)
        self._alerts = RecentAlerts()
        self._lids, self._signs = Lids(), Drowsiness()
        # With no name, the stored drives may be anyone's.
        self._baseline = Baseline(forecasting.model, forecasting.openings if config.driver else ())
        self._anyone_seen = False
        self._t = 0.0

    @property
    def driving_s(self) -> float:
        return self._driving.driving_s

    @property
    def forecast(self) -> dict[str, Any] | None:
        """The latest one, with a verdict that has heard the alerts since."""
        return self._forecast and self._alerts.temper(self._forecast)

    @property
    def problem(self) -> str | None:
        return self._forecasting.problem

    def carry_over(self, driving_s: float) -> None:
        """Add the time at the wheel from before a restart."""
        self._driving.driving_s += driving_s

    def see_alerts(self, t: float, active: Iterable[Alert]) -> None:
        self._alerts.update(t, ((alert.kind, alert.level) for alert in active if not alert.test))

    def add_frame(self, t: float, state: DriverState, moving: bool) -> None:
        # The first to sit down is the driver whom the config names.
        if state.new_driver and self._anyone_seen:
            # The time at the wheel stays, as it may still be the same person.
            self.aggregator.change_driver()
            self._alerts.change_driver()
            self._baseline = Baseline(self._forecasting.model)
            self._start_afresh()
        self._anyone_seen |= state.eyes != "unknown"
        show_lids(self._lids, t, state, moving)
        if state.blink:
            self.aggregator.add_blink()
        if state.closure and moving:
            self.aggregator.add_closure(state.closure.duration)
        if state.yawn:
            self.aggregator.add_yawn()
            self._signs.add_yawn(t)

    def add_sample(
        self, t: float, state: DriverState, motion: VehicleState, camera_works: bool, counts: bool = True
    ) -> None:
        self._t, self.gps_utc_s = t, motion.utc_s
        # A nap in a parked vehicle says nothing about the drive.
        counts &= motion.moving and state.eyes != "unknown"
        self.aggregator.add_sample(state.eyes == "closed" if counts else None)
        if round(t * SAMPLES_PER_S) % SAMPLES_PER_S == 0:
            self.drowsiness = self._signs.score(t, lids=self._baseline.update(self._lids.signs(t)))
        empty = state.eyes == "unknown" and state.hidden == "no_face" and camera_works
        if self._driving.update(1 / SAMPLES_PER_S, _is_resting(motion, empty)):
            self._baseline.add_break()
            self._start_afresh()

    def take_interval(self) -> Interval | None:
        """The interval that has just ended, if any. It goes to the forecaster too."""
        counts = self.aggregator.take_finished()
        if counts is None:
            return None
        signs = self._lids.signs(self._t)
        interval = SignedInterval(
            **vars(counts),
            signs=signs if signs.seen_s >= self._enough_seen_s else None,
            drowsiness=round(self.drowsiness, 2),
        )
        own = replace(interval, blink_number=self.aggregator.own_blink_number)
        self._forecasting.submit(own, Context(self.driving_s, self.hour, self._baseline.rested))
        self._forecast_is_wanted = True
        return interval

    def take_forecasts(self, t: float) -> Iterator[dict[str, Any]]:
        for forecast in self._forecasting.poll(t):
            # One that was still being fitted at a break or a change of driver is not about whoever drives now.
            if self._forecast_is_wanted:
                self._forecast, self.warning = forecast, forecast["text"] if forecast["warn"] else None
                yield self._alerts.temper(forecast)

    def _start_afresh(self) -> None:
        self._forecasting.mark_break()
        self._forecast, self.warning, self._forecast_is_wanted = None, None, False
        self._lids, self._signs, self.drowsiness = Lids(), Drowsiness(), 0.0
