"""One driver's drive on the live monitor: their pipeline, forecaster and time at the wheel."""

import time
from collections.abc import Callable
from datetime import datetime
from functools import partial

from alerts.messages import Message, Stamper
from daemon.config import Config
from daemon.failures import Failures
from daemon.feed import Feed
from daemon.fitting import WorkerForecasting
from daemon.incidents.file import encode
from daemon.pipeline import Pipeline
from daemon.pipeline.incident_buffer import BufferedIncident, IncidentBuffer
from daemon.store.backlog import Incident
from daemon.store.recorder import Recorder
from daemon.timekeeping import Timekeeper
from daemon.timekeeping.clock import Clock
from daemon.vehicle.signals import Vehicle
from vision.observation import Observation

_LAST_FORECAST_WAIT_S = 30.0


def _wall_time() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


class LiveDrive:
    """It is the recorder's present drive. Its `t` begins at 0, which is `began_t` on the feed's clock."""

    def __init__(
        self,
        config: Config,
        feed: Feed,
        recorder: Recorder,
        vehicle: Vehicle | None,
        clock: Clock,
        send: Callable[[Message], None],
        failures: Failures,
        began_t: float = 0.0,
        previous: Pipeline | None = None,
    ) -> None:
        self.began_t, self._contained = began_t, failures.contained
        self._config, self._feed, self._recorder, self._vehicle, self._send = config, feed, recorder, vehicle, send
        past = recorder.past
        self._is_calibration_stored = past.calibration is not None
        self._forecasting = WorkerForecasting(config.forecast)
        with self._contained("forecast"):
            self._forecasting.resume(past.drives)
        self._incident_buffer = IncidentBuffer(self._save_incident) if config.storage.keep_observations else None
        self.pipeline = Pipeline(
            config.model_copy(update={"driver": recorder.driver}),
            self._forecasting,
            self._emit,
            vehicle=vehicle,
            stamper=Stamper(_wall_time),
            stored_calibration=past.calibration,
            keeper=self._incident_buffer,
            failures=failures,
            previous=previous,
        )
        feed.recall(past.calibration or {})
        self._timekeeper = Timekeeper(self.pipeline.fatigue, recorder, 60 * config.alerts.break_min, clock)

    def observe(self, seen: Observation) -> None:
        if self.began_t:
            moved_t = seen.camera_moved_t
            # Ignore camera moves from before this drive.
            moved_t = moved_t - self.began_t if moved_t is not None and moved_t > self.began_t else None
            seen = seen._replace(t=max(seen.t - self.began_t, 0.0), camera_moved_t=moved_t)
        self.pipeline.observe(seen)

    def finish(self) -> None:
        """The feed has ended, so nothing is held up by a wait for the last forecast."""
        self.pipeline.finish()
        deadline = time.monotonic() + _LAST_FORECAST_WAIT_S
        while self._forecasting.busy and time.monotonic() < deadline:
            time.sleep(0.05)
            self.pipeline.take_forecasts()

    def close(self, for_next_driver: bool = False) -> None:
        with self._contained("record of the drive"):
            # The next driver sits down before they choose their name, so the latest eyes are likely theirs.
            if not (for_next_driver and self._is_calibration_stored):
                self._save_calibration()
            if self._incident_buffer:
                self._incident_buffer.finish()
        with self._contained("vehicle signal"):
            if self._vehicle:
                self._vehicle.end_interval()
        with self._contained("forecast"):
            self._forecasting.close()

    def _emit(self, message: Message) -> None:
        # In this order, a stop between the two cannot lose an alert that subscribers have heard.
        with self._contained("record of the drive"):
            self._recorder.record(message)
        self._send(message)
        with self._contained("record of the drive"):
            if message["topic"] == "interval":
                self._save_calibration()
            elif message["topic"] == "status":
                self._timekeeper.update()

    def _save_calibration(self) -> None:
        if levels := self.pipeline.driver.calibration.snapshot():
            self._recorder.save_calibration(levels | self._feed.remember())
            self._is_calibration_stored = True

    def _save_incident(self, buffered: BufferedIncident) -> None:
        start, end = buffered.seconds[0].t, buffered.seconds[-1].t + 1
        self._recorder.save_incident(
            Incident(start, buffered.first_t, end, partial(encode, buffered, self._config.alerts))
        )
