"""Observations through the product's own pipeline."""

from collections.abc import Container, Iterable
from contextlib import ExitStack, closing
from pathlib import Path

from alerts.messages import Message
from daemon.config import Config
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.vehicle.signals import open_vehicle
from vision.observation import Observation

FATIGUE_OR_CLOSURE = {"fatigue_forecast", "drowsy", "microsleep", "sleep", "unresponsive"}


def messages_of(
    observations: Iterable[Observation],
    config: Config | None = None,
    speed_log: Path | None = None,
    until: Container[str] = (),
) -> list[Message]:
    """All that the pipeline publishes, frame by frame as it would live. An alert of a kind in `until` ends it."""
    config = config or Config()
    messages: list[Message] = []
    with ExitStack() as stack:
        vehicle = open_vehicle(config.vehicle, live=False, log=speed_log) if speed_log else None
        if vehicle:
            stack.enter_context(closing(vehicle))
        pipeline = Pipeline(
            config, InlineForecasting(config.forecast), messages.append, vehicle=vehicle, failures=Failures(strict=True)
        )
        for seen in observations:
            before = len(messages)
            pipeline.observe(seen)
            if any(each["topic"] == "alert" and each["kind"] in until for each in messages[before:]):
                break
        pipeline.finish()
    return messages


def raised(messages: Iterable[Message], kinds: Container[str] | None = None) -> list[tuple[float, str]]:
    """(t, kind) of each alert that is raised."""
    alerts = {(each["since"], each["kind"]) for each in messages if each["topic"] == "alert"}
    return sorted(alert for alert in alerts if kinds is None or alert[1] in kinds)
