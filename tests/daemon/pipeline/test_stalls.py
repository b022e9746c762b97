"""Frames that stop coming for a while, from a camera that stalls or on a board that is starved of time."""

import pytest

from simulation.playback import messages_of, raised
from tests.vision.driver.drives import CLOSURES, Drive, between
from vision.observation import Lids
from vision.settings import VisionSettings
from vision.tracker import Tracker
from vision.video import VideoFile


def alerts_after_a_stall(open_s, shut_frames):
    drive = Drive().shows(open_s, noise=0, network=Lids(-4.5, 0.3))
    drive.shows(shut_frames / drive.fps, lids=0, noise=0, network=Lids(4.0, 0.0))
    drive.pipeline.advance(open_s + (shut_frames - 1) / drive.fps + 1.9)
    return [kind for _, kind in raised(drive.messages)]


@pytest.mark.parametrize("shut_frames", [1, 2, 4])
@pytest.mark.parametrize("open_s", [1, 2, 5, 20])
def test_a_stall_in_a_blink_is_no_microsleep(open_s, shut_frames):
    assert alerts_after_a_stall(open_s, shut_frames) == []


def test_a_stall_in_a_longer_closure_does_not_put_off_its_alarm():
    assert alerts_after_a_stall(20, 24) == ["microsleep"]


@pytest.mark.parametrize("fps", [0.5, 1, 1.5])
@pytest.mark.parametrize(("opened", "shut"), [(None, None), (Lids(-4.5, 0.3), Lids(4.0, 0.0))])
def test_a_sleeper_is_woken_though_every_frame_is_followed_by_a_stall(fps, opened, shut):
    drive = Drive(fps=fps).shows(20, network=opened).shows(12, lids=0, network=shut)
    assert min(each["t"] for each in drive.of("alert") if each["level"] == "critical") == between(23, 24 + 2.5 / fps)


@pytest.fixture(scope="module")
def blinks_then_sleep(data):
    """At 20 fps. The eyes blink in frames 15 to 18, 39 to 45 and 63 to 66, and are shut from 4.4 s to 8.9 s."""
    tracker = Tracker(VisionSettings())
    return [tracker.observe(frame.t, frame.data) for frame in VideoFile(data / "video/blinks_then_sleep.mp4")]


@pytest.mark.parametrize("first", [88, 92, 100])
def test_a_stall_does_not_join_a_real_blink_to_the_sleep_after_it(blinks_then_sleep, first):
    """The filter counts a closure from up to 0.5 s before it is sure of it."""
    right = [
        (between(first / 20 + s - 0.5, first / 20 + s + 0.3), kind) for s, kind in ((1, "microsleep"), (3, "sleep"))
    ]
    for last in (*range(14, 20), *range(39, 47), *range(63, 68)):
        assert raised(messages_of(blinks_then_sleep[: last + 1] + blinks_then_sleep[first:]), CLOSURES) == right
