"""Holds the last half minute of observations, and passes those around each alert to `save`. It does no I/O."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from alerts.guard import Guard
from alerts.messages import Message
from alerts.policy import PolicyMemory
from daemon.pipeline.conditions import Conditions
from vision.driver.memory import DriverMemory
from vision.observation import Observation

BEFORE_S, AFTER_S = 30, 10
# An alert that comes within another's time shares its incident, unless that has grown this long.
_LONGEST_S = 90
_SAMPLE_S = 0.1


class Estimate(NamedTuple):
    """What the monitor made of the latest frame at one sample. It is for drawing, and a replay does not read it."""

    eyes: str = "unknown"
    shut: float | None = None
    open_ear: float | None = None
    closed_below: float | None = None
    aside_deg: float | None = None
    down_deg: float | None = None


@dataclass
class Second:
    """It begins just after the last sample before `t`. Each frame has the count of its samples so far."""

    t: int
    driver: DriverMemory
    policy: PolicyMemory
    guard: Guard = field(default_factory=Guard)
    frames: list[tuple[int, Observation]] = field(default_factory=list)
    samples: list[tuple[Conditions, Estimate]] = field(default_factory=list)
    alerts: list[Message] = field(default_factory=list)


@dataclass
class BufferedIncident:
    """`first_t` is when the first alert came that it was kept for."""

    seconds: list[Second]
    first_t: float
    until_t: float


class IncidentBuffer:
    def __init__(self, save: Callable[[BufferedIncident], None]) -> None:
        self._save = save
        self._lately: deque[Second] = deque(maxlen=BEFORE_S + 1)
        self._open: list[BufferedIncident] = []

    def begin_second(self, second: Second) -> None:
        while self._open and self._open[0].until_t < second.t - _SAMPLE_S:
            self._save(self._open.pop(0))
        self._lately.append(second)
        for buffered in self._open:
            buffered.seconds.append(second)

    def add_frame(self, seen: Observation) -> None:
        second = self._lately[-1]
        second.frames.append((len(second.samples), seen))

    def add_sample(self, conditions: Conditions, estimate: Estimate) -> None:
        self._lately[-1].samples.append((conditions, estimate))

    def add_alert(self, alert: Message) -> None:
        self._lately[-1].alerts.append(alert)
        if not alert["active"] or alert["test"]:
            return
        if self._open and alert["t"] - self._open[-1].seconds[0].t < _LONGEST_S:
            self._open[-1].until_t = alert["t"] + AFTER_S
        else:
            self._open.append(BufferedIncident(list(self._lately), alert["t"], alert["t"] + AFTER_S))

    def finish(self) -> None:
        """The drive has ended, so what is open is cut short."""
        while self._open:
            self._save(self._open.pop(0))
