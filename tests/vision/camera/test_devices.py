import contextlib
import os
import time
from types import SimpleNamespace

import numpy as np
import pytest

from tests.vision.camera.board import CODEC, METADATA, NEEDS_MEDIA_CONTROLLER, Board
from vision.camera import Camera, devices
from vision.settings import CameraSettings


@pytest.fixture
def board(tmp_path, monkeypatch):
    return Board(tmp_path, monkeypatch)


def test_codecs_metadata_and_depth_are_not_cameras(board):
    board.plug(0, "bcm2835-isp-capture0", "platform/isp")
    board.plug(1, "some-decoder", "platform/codec", bits=CODEC)
    board.plug(2, "some-isp", "platform/other", bits=NEEDS_MEDIA_CONTROLLER)
    board.plug(3, "RealSense", "usb1/1-2", formats=["Z16"])
    assert devices.candidates("auto", None, board.sysfs) == []
    assert devices.explain([]) == "/dev/video* (none plugged in)"
    board.plug(7, "Dummy video device", "virtual")
    board.plug(10, "Webcam", "usb1/1-1")
    board.plug(11, "Webcam", "usb1/1-1", index=1, bits=METADATA)
    assert devices.candidates("auto", None, board.sysfs) == ["/dev/video10", "/dev/video7"]


def test_a_camera_that_may_not_be_opened_is_listed_once(board):
    for index in range(2):
        board.plug(index, "Webcam", "usb1/1-1", index, bits=None)
    assert devices.cameras(board.sysfs) == ["/dev/video0"]


@pytest.mark.parametrize(
    ("name", "formats", "source"),
    [
        ("unicam-image", ["YUYV", "pBAA"], "rpicam"),
        ("rp1-cfe-csi2_ch0", ["YUYV", "pBAA"], "rpicam"),
        ("vi-output, imx219 9-0010", ["RG10"], "argus"),
        ("vi-output, ar0234 11-0042", ["UYVY"], "/dev/video0"),
    ],
)
def test_a_ribbon_camera_is_found_and_comes_after_those_on_usb(board, name, formats, source):
    board.plug(0, name, "platform/csi", formats=formats)
    assert devices.candidates("auto", None, board.sysfs) == [source]
    board.plug(8, "Webcam", "usb1/1-1")
    assert devices.candidates("auto", None, board.sysfs) == ["/dev/video8", source]
    known = devices.identify("/dev/video8", board.sysfs)
    assert devices.candidates("auto", devices.identify(source, board.sysfs), board.sysfs) == [source]
    board.unplug(8)
    assert devices.candidates("auto", known, board.sysfs) == []


def plug_twin(board, first, port, one_interface, name="BRIO", formats=("GREY",)):
    """A colour node and an infrared one, each followed by its metadata."""
    board.plug(first, "BRIO", f"usb1/{port}/{port}:1.0")
    board.plug(first + 1, "BRIO", f"usb1/{port}/{port}:1.0", 1, METADATA)
    interface, index = (f"usb1/{port}/{port}:1.0", 2) if one_interface else (f"usb1/{port}/{port}:1.2", 0)
    board.plug(first + 2, name, interface, index, formats=formats)
    board.plug(first + 3, name, interface, index + 1, METADATA)


@pytest.mark.parametrize(
    ("name", "formats"), [("BRIO", ["GREY"]), ("BRIO", ["GREY", "MJPG"]), ("HP Wide Vision FHD Camera: HP I", ["YUYV"])]
)
def test_each_picture_node_is_listed_and_the_infrared_one_can_be_asked_for(board, name, formats):
    plug_twin(board, 0, "1-1", True, name, formats)
    assert devices.cameras(board.sysfs) == ["/dev/video0", "/dev/video2"]
    assert devices.candidates("infrared", None, board.sysfs) == ["/dev/video2"]


@pytest.mark.parametrize("formats", [["GREY"], ["YUYV"]], ids=["told by its format", "looks like colour"])
@pytest.mark.parametrize("one_interface", [True, False])
@pytest.mark.parametrize("port", ["1-1", "1-2"])
def test_the_colour_node_never_stands_in_for_the_infrared_one(board, port, one_interface, formats):
    plug_twin(board, 0, "1-1", one_interface, formats=formats)
    known = devices.identify("/dev/video2", board.sysfs)
    board.unplug(0, 1, 2, 3)
    plug_twin(board, 2, port, one_interface, formats=formats)
    assert devices.candidates("2", known, board.sysfs) == ["/dev/video4"]
    board.unplug(4)
    assert devices.candidates("2", known, board.sysfs) == []


def test_a_lasting_name_is_offered(tmp_path):
    (tmp_path / "usb-0:1:1.2-video-index0").symlink_to("/dev/video2")
    assert devices.lasting_name("/dev/video2", tmp_path) == f"{tmp_path}/usb-0:1:1.2-video-index0"
    assert devices.lasting_name("rpicam", tmp_path) == "rpicam"


def test_a_camera_is_forbidden_to_slow_down_in_the_dark(board):
    board.plug(987, "Webcam", "usb1/1-1")
    driver = SimpleNamespace(read=lambda: (time.sleep(0.01) or True, np.zeros((8, 8, 3), np.uint8)), release=list)
    with contextlib.closing(Camera("987", CameraSettings(), lambda *_: driver)) as camera:
        camera.start(time.monotonic())
        camera.newest.take(60)
    assert board.controls == [("/dev/video987", 0x009A0903, 0)]


@pytest.mark.parametrize("source", ["auto", "0", "/dev/video0"])
def test_a_camera_is_found_again_under_another_number_and_port(board, source):
    board.plug(0, "Webcam", "usb1/1-1")
    known = devices.identify("/dev/video0", board.sysfs)
    board.unplug(0)
    board.plug(2, "Webcam", "usb1/1-2")
    assert devices.candidates(source, known, board.sysfs)[0] == "/dev/video2"


@pytest.mark.parametrize("other_model", ["Dashcam", "Webcam"])
@pytest.mark.parametrize("source", ["auto", "0"])
def test_the_camera_that_faces_the_road_never_stands_in(board, source, other_model):
    board.plug(0, "Webcam", "usb1/1-1")
    board.plug(2, other_model, "usb1/1-2")
    known = devices.identify("/dev/video0", board.sysfs)
    board.unplug(0)
    assert "/dev/video2" not in devices.candidates(source, known, board.sysfs)
    board.unplug(2)
    board.plug(0, other_model, "usb1/1-2")
    board.plug(2, "Webcam", "usb1/1-1")
    assert devices.candidates(source, known, board.sysfs) == ["/dev/video2"]


def test_a_camera_that_vanishes_while_it_is_listed_is_no_error(board, monkeypatch):
    board.plug(0, "Webcam", "usb1/1-1")
    known, read_link = devices.identify("/dev/video0", board.sysfs), os.readlink

    def unplug_first(path):
        if path == str(board.sysfs / "video0"):
            board.unplug(0)
        return read_link(path)

    monkeypatch.setattr(os, "readlink", unplug_first)
    assert devices.candidates("0", known, board.sysfs) == ["/dev/video0"]
    assert devices.cameras(board.sysfs) == []


def test_a_replacement_of_another_model_is_taken_up(board):
    board.plug(0, "Webcam", "usb1/1-1")
    known = devices.identify("/dev/video0", board.sysfs)
    board.unplug(0)
    board.plug(1, "Infrared", "usb1/1-1")
    assert devices.candidates("auto", known, board.sysfs) == ["/dev/video1"]


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        ("/dev/video0", "/dev/video0"),
        ("rtsp://cam:554/live", "rtsp://cam:554/live"),
        ("rtsp://admin:se@cret@cam/live", "rtsp://cam/live"),
        ("rtsp://admin:se/cret@cam/live", "rtsp://..."),
        ("http://cam/video?user=admin&pwd=secret", "http://cam/video"),
        ("http://cam/video?user=a@b.c&pwd=secret", "http://..."),
        ("rtsp://cam/user=admin&password=secret&channel=1", "rtsp://cam/..."),
    ],
)
def test_passwords_are_never_shown(source, shown):
    assert devices.without_password(source) == shown
