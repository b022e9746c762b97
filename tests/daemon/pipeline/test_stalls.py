"""A camera that stops sending frames, before it is known to be at fault."""

import pytest

from simulation.playback import raised
from tests.vision.driver.drives import Drive
from vision.observation import Lids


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
