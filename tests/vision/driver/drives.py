"""A simulated driver, as observations, through the whole pure pipeline."""

import random

import pytest

from daemon.config import Config
from daemon.failures import Failures
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from daemon.vehicle.state import VehicleState
from simulation.playback import raised
from vision.observation import Face, Lids, Observation

CLOSURES = {"microsleep", "sleep", "unresponsive"}
OPEN, SHUT = Lids(-5.0, 0.28), Lids(3.5, 0.0)


class Car:
    problem = None

    def __init__(self, kmh):
        self.kmh = kmh

    def step(self, t):
        if self.kmh is None:
            return VehicleState()
        return VehicleState(self.kmh, moving=self.kmh >= 10, rolling=self.kmh > 0, signal="ok")

    def end_interval(self):
        return None


class Drive:
    def __init__(self, open_ear=0.3, shut_ear=0.04, fps=30, camera_deg=0, stored=None, vehicle=None):
        self.open_ear, self.shut_ear, self.fps, self.camera_deg = open_ear, shut_ear, fps, camera_deg
        self.messages, self._frames, self._random = [], 0, random.Random(1)
        config = Config()
        forecasting = InlineForecasting(config.forecast)
        wiring = {"vehicle": vehicle, "stored_calibration": stored, "failures": Failures(strict=True)}
        self.pipeline = Pipeline(config, forecasting, self.messages.append, **wiring)
        self.person, self.camera_moved_t = 0, None

    @property
    def t(self):
        return self._frames / self.fps

    def begin_anew(self):
        """For a pipeline that has just been replaced."""
        self._frames, self.camera_moved_t = 0, None

    def stalls(self, seconds):
        self._frames += round(seconds * self.fps)
        return self

    def _frame_ts(self, seconds):
        for _ in range(round(seconds * self.fps)):
            yield self._frames / self.fps
            self._frames += 1

    def shows(self, seconds, lids=1.0, yaw=0, pitch=0, mouth=0.0, smile=0.0, noise=0.004, network=None, **more):
        """`network` is what the eye network reads, where there is one."""
        for t in self._frame_ts(seconds):
            ear = self.shut_ear + lids * (self.open_ear - self.shut_ear) + self._random.gauss(0, noise)
            face = Face(self.camera_deg + yaw, pitch, mouth, smile, lids=network, **{"person": self.person} | more)
            self.pipeline.observe(Observation(t, abs(ear), face, camera_moved_t=self.camera_moved_t))
        return self

    def unseen(self, seconds, face=None, hidden="no_face"):
        for t in self._frame_ts(seconds):
            self.pipeline.observe(Observation(t, None, face, hidden, self.camera_moved_t))
        return self

    def drives(self, seconds=20, lids=1.0):
        """Looks at the road, with a blink every 4 s."""
        for _ in range(round(seconds / 4)):
            self.shows(2, lids).shows(0.2, lids=0).shows(1.8, lids)
        return self

    def of(self, topic):
        return [message for message in self.messages if message["topic"] == topic]

    @property
    def alerts(self):
        return {kind: t for t, kind in reversed(raised(self.messages))}

    @property
    def active(self):
        return {alert["kind"]: alert["level"] for alert in self.of("status")[-1]["alerts"]}

    @property
    def calibration(self):
        return self.pipeline.driver.calibration


def awake(drive, seconds=20, network=OPEN, blink=SHUT, blink_lids=0.0):
    """As `Drive.drives`, with the eye network."""
    for _ in range(round(seconds / 4)):
        drive.shows(2, network=network).shows(0.2, blink_lids, network=blink).shows(1.8, network=network)
    return drive


def near(t):
    return pytest.approx(t, abs=0.11)


def between(earliest, latest):
    """For a moment that the fitted filter decides."""
    return pytest.approx((earliest + latest) / 2, abs=(latest - earliest) / 2 + 1e-3)
