"""Stand-ins for the camera. tests/board/test_camera.py asks and reads the kernel's own driver."""

import os
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from tests.vision.camera.board import Board
from vision.camera import connecting, devices, webcam
from vision.drawing import draw_driver
from vision.frames import Frame
from vision.settings import CameraSettings

CUT_SHORT = np.zeros((1, 1000), np.uint8)
USB_2 = {("YUYV", 640, 480): [15, 29.97], ("YUYV", 1280, 720): [10], ("GREY", 640, 480): [30]}


@pytest.mark.parametrize(
    ("formats", "settings", "order"),
    [
        ("MJPG YUYV", {}, "YUYV MJPG"),
        ("MJPG GREY", {}, "GREY MJPG"),
        ("GREY YUYV MJPG", {}, "YUYV MJPG"),
        ("MJPG YUYV", {"format": "mjpg"}, "MJPG"),
        ("MJPG YUYV", {"fps": 60}, "MJPG"),
        ("MJPG YUYV", {"width": 1280, "height": 720}, "MJPG"),
        ("MJPG YUYV", {"width": 1280, "height": 720, "fps": 10}, "YUYV MJPG"),
        ("MJPG YUYV", {"width": 800, "height": 600}, "MJPG"),
        ("YUYV", {"width": 800, "height": 600}, "YUYV MJPG"),
    ],
)
def test_uncompressed_is_taken_only_at_the_wanted_size_and_rate(tmp_path, monkeypatch, formats, settings, order):
    Board(tmp_path, monkeypatch).plug(0, "Webcam", "usb1/1-1:1.0", formats=formats.split(), rates=USB_2)
    assert webcam.formats_to_try("/dev/video0", CameraSettings(**settings)) == order.split()


@pytest.fixture
def sends(monkeypatch):
    """What the camera's reads give in each format."""
    frames = {}

    class Capture(dict):
        def __init__(self, *_):
            self.set, self.release = self.__setitem__, self.clear

        def read(self):
            queue = frames[self[cv2.CAP_PROP_FOURCC].to_bytes(4, "little").decode()]
            return (True, queue.pop(0)) if queue else (False, None)

    monkeypatch.setattr(cv2, "VideoCapture", Capture)
    return frames


@pytest.mark.parametrize("yuyv", [[], [CUT_SHORT] * 99], ids=["no room on the bus", "all cut short"])
def test_mjpg_takes_over_if_uncompressed_gives_no_frame(sends, yuyv):
    sends.update(YUYV=yuyv, MJPG=["a JPEG"])
    camera = webcam.Webcam("/dev/video0", CameraSettings(), ["YUYV", "MJPG"])
    assert [read for _ in range(20) if (read := camera.read())[1]] == [(True, "a JPEG")]
    assert camera.read() == (False, None)


def test_neither_a_spoilt_frame_nor_a_pulled_plug_moves_a_camera_to_mjpg(sends):
    sends.update(YUYV=[CUT_SHORT, np.zeros((1, 640 * 480 * 2), np.uint8)] * 20, MJPG=["a JPEG"])
    camera = webcam.Webcam("/dev/video0", CameraSettings(), ["YUYV", "MJPG"])
    for _ in range(20):
        assert camera.read() == (True, None)
        assert camera.read()[1].shape == (480, 640, 2)
    assert camera.read() == (False, None)


def test_a_program_that_does_not_ask_for_uncompressed_frames_gets_jpeg(tmp_path, monkeypatch, sends):
    Board(tmp_path, monkeypatch).plug(0, "Webcam", "usb1/1-1:1.0", rates=USB_2)
    sends.update(MJPG=["a JPEG"])
    assert connecting.open_capture("/dev/video0", CameraSettings()).read() == (True, "a JPEG")


def test_yuyv_gives_the_same_grey_as_its_colours_do():
    frame, turned = Frame(0, cv2.cvtColor(draw_driver(), cv2.COLOR_BGR2YUV_YUYV)), CameraSettings(rotate_deg=90)
    colour, grey = frame.upright(turned), frame.upright(turned, grey_will_do=True)
    assert cv2.absdiff(colour, np.rot90(draw_driver(), -1).copy()).mean() < 2
    assert cv2.absdiff(grey, cv2.cvtColor(colour, cv2.COLOR_BGR2GRAY)).mean() < 1
    assert not frame.is_blank()
    assert Frame(0, np.full((480, 640, 2), (16, 128), np.uint8)).is_blank()


@pytest.mark.parametrize(("group", "reason"), [(0, "not ready yet"), (44, "join the group 'video'")])
def test_the_group_is_blamed_only_once_udev_has_handed_the_camera_to_it(monkeypatch, group, reason):
    system = SimpleNamespace(stat=lambda _: SimpleNamespace(st_gid=group), access=lambda *_: False)
    monkeypatch.setattr(devices, "os", SimpleNamespace(**vars(os) | vars(system)))
    assert reason in devices.explain(["/dev/video0"])
