"""A camera that stops sending frames, before it is known to be at fault."""

import pytest

from daemon.config import Config
from daemon.fitting import InlineForecasting
from daemon.pipeline import Pipeline
from vision.observation import Face, Lids, Observation

FPS = 30


def alerts_after_a_stall(open_s, shut_frames):
    config, messages = Config(), []
    pipeline = Pipeline(config, InlineForecasting(config.forecast), messages.append)
    for frame in range(open_s * FPS + shut_frames):
        ear, lids = (0.3, Lids(-4.5, 0.3)) if frame < open_s * FPS else (0.04, Lids(4.0, 0.0))
        pipeline.observe(Observation(frame / FPS, ear, Face(0, 0, 0, lids=lids)))
    pipeline.advance(frame / FPS + 1.9)
    return [each["kind"] for each in messages if each["topic"] == "alert"]


@pytest.mark.parametrize("shut_frames", [1, 2, 4])
@pytest.mark.parametrize("open_s", [1, 2, 5, 20])
def test_a_stall_in_a_blink_is_no_microsleep(open_s, shut_frames):
    assert alerts_after_a_stall(open_s, shut_frames) == []


def test_a_stall_in_a_longer_closure_does_not_put_off_its_alarm():
    assert alerts_after_a_stall(20, 24) == ["microsleep"]
