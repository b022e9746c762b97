"""What a stream on loopback cannot play: a driver call with no time limit, and exact timing."""

import contextlib
import math
import threading
import time

import numpy as np
import pytest

from tests.vision.camera import streams
from vision.camera import Camera
from vision.camera.health import CameraHealth
from vision.errors import VisionError
from vision.frames import Frame
from vision.settings import CameraSettings

SHAPE = (480, 640, 3)


class Driver:
    """Its first `hangs` reads block until the test is over."""

    def __init__(self, hangs):
        self.hangs, self.hanging, self.over = hangs, threading.Semaphore(0), threading.Event()

    def read(self):
        if self.hangs > 0:
            self.hangs -= 1
            self.hanging.release()
            self.over.wait()
        self.over.wait(0.01)
        return True, np.random.default_rng().integers(0, 255, (8, 8, 3), np.uint8)

    def release(self):
        pass


@contextlib.contextmanager
def hung_camera(hangs):
    driver = Driver(hangs)
    camera = Camera("987", CameraSettings(), lambda *_: driver)
    camera.start(time.monotonic())
    try:
        assert driver.hanging.acquire(timeout=60)
        yield camera
    finally:
        driver.over.set()
        camera.close()


def test_a_read_that_never_returns_is_left_behind():
    with hung_camera(1) as camera:
        camera.restart_if_stuck(time.monotonic() + 7, at_fault=True)
        assert camera.newest.take(60) is not None


def test_a_driver_that_stays_stuck_for_a_minute_ends_the_process_with_the_reason():
    with hung_camera(math.inf) as camera:
        camera.restart_if_stuck(time.monotonic() + 30, at_fault=True)
        with pytest.raises(VisionError, match="stopped answering"):
            camera.restart_if_stuck(time.monotonic() + 61, at_fault=True)


def test_a_call_left_behind_long_ago_does_not_make_a_later_fault_fatal():
    with hung_camera(1) as camera:
        camera.restart_if_stuck(time.monotonic() + 3600, at_fault=False)
        camera.restart_if_stuck(time.monotonic() + 3602, at_fault=True)
        assert camera.newest.take(60) is not None


def test_closing_outwaits_an_open_that_could_return_during_shutdown():
    before = set(threading.enumerate())
    with streams.StreamCamera(streams.driver(), answers=False) as stream:
        camera = Camera(stream.url, CameraSettings())
        camera.start(time.monotonic())
        while not stream.connections:
            camera.newest.take(0.01)
        camera.close()
        assert "camera" not in [thread.name for thread in set(threading.enumerate()) - before]


def faults_with(picture_ts, until_s):
    """The tenths of a second at which the camera counts as faulty."""
    health, pictures = CameraHealth(), {round(t * 10) for t in picture_ts}
    faults = []
    for tenth in range(until_s * 10):
        if tenth in pictures:
            health.see(tenth / 10, SHAPE)
        if health.fault(tenth / 10 + 1e-9):
            faults.append(tenth)
    return faults


def test_a_slow_start_and_a_hiccup_are_no_fault():
    assert faults_with([*np.arange(2.4, 5, 0.1), *np.arange(6.5, 10, 0.1)], 10) == []


def test_a_fault_begins_after_2_s_and_ends_after_1_s_of_steady_pictures():
    assert faults_with([*np.arange(0, 3.05, 0.1), *np.arange(8, 12, 0.1)], 12) == list(range(50, 90))


def test_a_picture_now_and_then_is_one_lasting_fault():
    assert faults_with([*np.arange(0, 3.05, 0.1), *np.arange(4, 20, 1.5)], 20) == list(range(50, 200))


def test_a_board_that_cannot_keep_up_is_blamed_and_not_the_plug():
    health = CameraHealth()
    for t in range(5):
        health.see(t, SHAPE, dropped=29 * t)
    assert "too slow" in health.fault(4)
    assert "plug" in health.fault(6)


@pytest.mark.parametrize(("level", "blank"), [(0, True), (16, True), (128, False), (255, True)])
def test_only_black_and_white_are_blank(level, blank):
    pixels = np.full(SHAPE, level, np.uint8)
    jpeg = np.frombuffer(streams.jpeg_of(pixels), np.uint8)[None]
    assert Frame(0, pixels).is_blank() is blank
    assert Frame(0, jpeg).is_blank() is blank


def test_a_frame_of_no_bytes_is_no_picture():
    assert Frame(0, np.zeros((1, 0), np.uint8)).upright(CameraSettings()) is None
