"""The live monitor: a feed, the pipeline, the socket and the store, tied to the clock."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

from alerts.bus import Publisher
from alerts.messages import Message, Stamper
from daemon.config import Config
from daemon.doctor.aiming import Aiming
from daemon.fitting import WorkerForecasting
from daemon.journal import Journal
from daemon.notify import Notifier
from daemon.pipeline import Pipeline
from daemon.recordings.feeds import Feed
from daemon.store.recorder import Recorder
from daemon.timekeeping import Timekeeper
from daemon.vehicle.signals import open_vehicle

log = logging.getLogger(__name__)

_LAST_FORECAST_WAIT_S = 30.0


def _wall_time() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def monitor(
    feed: Feed,
    config: Config,
    publisher: Publisher,
    recorder: Recorder,
    *,
    vehicle_log: Path | None = None,
    simulated: bool = False,
    listener: Callable[[Message], None] | None = None,
) -> None:
    """Run until the feed ends or the process is interrupted."""
    with ExitStack() as stack:
        notifier, tell = Notifier(), listener or Journal()
        forecasting = stack.enter_context(closing(WorkerForecasting(config.forecast)))
        forecasting.resume(recorder.past.drives)
        days = recorder.past.headway_days
        vehicle = open_vehicle(
            config.vehicle, live=True, log=vehicle_log, days=days, save_day=recorder.save_headway_day
        )
        if vehicle:
            stack.enter_context(closing(vehicle))
            stack.callback(vehicle.end_interval)

        def save_calibration() -> None:
            if levels := pipeline.driver.calibration.snapshot():
                recorder.save_calibration(levels | feed.remember())

        def emit(message: Message) -> None:
            # In this order, a stop between the two cannot lose an alert that subscribers have heard.
            recorder.record(message)
            publisher.send(message)
            tell(message)
            if message["topic"] == "interval":
                save_calibration()
            elif message["topic"] == "status":
                timekeeper.update()
            elif message["topic"] == "sample":
                # Only a pipeline that advances makes samples, so only that feeds the watchdog.
                notifier.alive()

        stamper, calibration = Stamper(_wall_time), recorder.past.calibration
        pipeline = Pipeline(config, forecasting, emit, vehicle=vehicle, stamper=stamper, stored_calibration=calibration)
        feed.recall(calibration or {})
        pipeline.surroundings.simulated = simulated
        timekeeper = stack.enter_context(closing(Timekeeper(pipeline.fatigue, recorder, 60 * config.alerts.break_min)))
        stack.callback(save_calibration)
        stack.enter_context(closing(feed))
        stack.callback(notifier.stopping)
        notifier.ready()
        if not simulated:
            log.info("Publishing on %s", publisher.endpoint)
        _follow(feed, pipeline, recorder, Aiming(config, feed.picture))
        pipeline.finish()
        deadline = time.monotonic() + _LAST_FORECAST_WAIT_S
        while forecasting.busy and time.monotonic() < deadline:
            time.sleep(0.05)
            pipeline.take_forecasts()


def _follow(feed: Feed, pipeline: Pipeline, recorder: Recorder, aiming: Aiming) -> None:
    around = pipeline.surroundings
    began = time.monotonic()
    feed.start(began)
    while not feed.ended:
        # A frame that is due with a sample gets a moment to arrive first.
        due_t = max(pipeline.next_sample_t + 0.02, time.monotonic() - began)
        seen = feed.next(max(0.0, began + due_t - time.monotonic()))
        around.camera_fault = feed.fault(seen.t if seen else due_t)
        around.dropped, around.drive = feed.dropped, recorder.drive
        around.problems = [problem] if (problem := recorder.problem) else []
        if seen:
            pipeline.observe(seen)
            if aim := aiming.update(seen, pipeline.state):
                pipeline.publish("aim", aim)
        else:
            pipeline.advance(min(due_t, time.monotonic() - began))
