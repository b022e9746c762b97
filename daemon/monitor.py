"""The live monitor: a feed, the drives, the sockets and the store, tied to the clock."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from alerts.bus import Publisher
from alerts.messages import Message
from daemon.aiming.monitoring import Aiming
from daemon.config import Config
from daemon.control_handler import ControlHandler
from daemon.failures import Failures
from daemon.feed import Feed
from daemon.journal import Journal
from daemon.live_drive import LiveDrive
from daemon.notify import Notifier
from daemon.pipeline import Pipeline
from daemon.store.recorder import Recorder
from daemon.timekeeping.clock import Clock
from daemon.vehicle.signals import open_vehicle

log = logging.getLogger(__name__)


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
        notifier, journal, failures = Notifier(), Journal(), Failures()
        days = recorder.past.headway_days
        vehicle = open_vehicle(
            config.vehicle, live=True, log=vehicle_log, days=days, save_day=recorder.save_headway_day
        )
        if vehicle:
            stack.enter_context(closing(vehicle))
        clock = stack.enter_context(closing(Clock()))
        control_handler = stack.enter_context(closing(ControlHandler(recorder)))

        def send(message: Message) -> None:
            publisher.send(message)
            if listener:
                listener(message)
            else:
                with failures.contained("log"):
                    journal(message)
            if message["topic"] == "sample":
                # Only a pipeline that advances makes samples, so only that feeds the watchdog.
                notifier.alive()

        def begin_drive(t: float, previous: Pipeline | None = None) -> LiveDrive:
            fresh = LiveDrive(config, feed, recorder, vehicle, clock, send, failures, t, previous)
            fresh.pipeline.surroundings.simulated = simulated
            control_handler.attach(fresh.pipeline)
            return fresh

        drive = begin_drive(0.0)
        stack.callback(lambda: drive.close())
        stack.enter_context(closing(feed))
        stack.callback(notifier.stopping)
        notifier.ready()
        if not simulated:
            log.info("Publishing on %s", publisher.endpoint)
        aiming, began = Aiming(config, feed.picture), time.monotonic()
        feed.start(began)
        while not feed.ended:
            t, choice = _step(feed, drive, recorder, aiming, began, failures), None
            with failures.contained("cab's controls"):
                choice = control_handler.step(drive.pipeline, t)
            if choice:
                drive.close(for_next_driver=True)
                with failures.contained("record of the drive"):
                    recorder.begin_drive(*choice)
                with failures.contained("vehicle signal"):
                    if vehicle:
                        vehicle.change_driver(recorder.past.headway_days, t)
                with failures.contained("log"):
                    log.info("Another driver is chosen, so a new drive begins")
                drive = begin_drive(t, drive.pipeline)
        drive.finish()


def _step(feed: Feed, drive: LiveDrive, recorder: Recorder, aiming: Aiming, began: float, failures: Failures) -> float:
    """Take a frame, or wait for one until a sample is due. Gives the time that the feed has reached."""
    pipeline, around = drive.pipeline, drive.pipeline.surroundings
    # A frame that is due with a sample gets a moment to arrive first.
    due_t = max(drive.began_t + pipeline.next_sample_t + 0.02, time.monotonic() - began)
    seen = feed.next(max(0.0, began + due_t - time.monotonic()))
    around.camera_fault = feed.fault(seen.t if seen else due_t)
    around.dropped, around.drive = feed.dropped, recorder.drive
    around.problems = [problem] if (problem := recorder.problem) else []
    if seen is None:
        t = min(due_t, time.monotonic() - began)
        pipeline.advance(t - drive.began_t)
        return t
    drive.observe(seen)
    with failures.contained("set-up view"):
        if aim := aiming.update(seen, pipeline.state):
            pipeline.publish("aim", aim)
    return seen.t
